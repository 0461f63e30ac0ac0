"""The lecture on the collective Reed–Frost model."""

from collections.abc import Mapping

import sympy as sp

from derive.emit.notebooks import (
    Cell,
    claim_cell,
    code,
    mathematics,
    of_paper,
    prose,
    with_other_claims,
)
from derive.papers.eseghir import live_cells
from derive.papers.eseghir.families import FAMILIES
from derive.papers.eseghir.notebook_figures import distance_figure, section_five
from derive.proof.claims import Outcome, equation
from derive.typeset import Step

_Outcomes = Mapping[str, Outcome]


def notebook(outcomes: _Outcomes) -> list[Cell]:
    ours = of_paper("eseghir", outcomes)
    lecture = [
        *_a_household(),
        *_escape_functions(ours),
        *live_cells.derivation(),
        *_final_size(ours),
        *_branching_limit(ours),
        *section_five(ours),
        *distance_figure(ours),
    ]
    return with_other_claims(lecture, ours)


def _a_household() -> list[Cell]:
    return [
        prose(r"""
            # The collective Reed–Frost epidemic and its branching limit

            A few infectives enter a population of several groups. How many people fall ill, and
            when can we forget that the population is finite?

            Eseghir, Kissami, El Maroufy and Ziad show that in a large population the first
            generations are those of a Galton–Watson process. We compute the exact law, follow
            their argument, redo their figures, and measure how large is large.

            ## A household

            Start with one case and three susceptibles, where each infective spares each person
            with probability 0.77. Nobody else falls ill with probability $0.77^3 = 0.4565$.
            """),
        code("""
            import matplotlib.pyplot as plt
            import numpy as np

            from derive.generated import reed_frost as rf

            rf.ChainBinomial(n=3, m=1, q=0.77).pmf()
            """),
    ]


def _escape_functions(ours: _Outcomes) -> list[Cell]:
    q = sp.Function("q")(sp.Symbol("k1"))
    return [
        prose(r"""
            ## One function for many models

            There the pairs were independent. They are not if some infectives stay ill for longer,
            or meet a set number of people. The *collective* model asks for one thing only: the
            chance $q^{(j)}(k_1, \dots, k_J)$ that an infective of group $j$ infects nobody in
            given sets of $k_1, \dots, k_J$ susceptibles. These are the families of section 4, for
            one group. A random number $R$ of contacts is averaged over.
            """),
        mathematics(Step(f"{f.title}:", equation(q, f.escape(1))) for f in FAMILIES),
        prose("Inclusion and exclusion then give the law of the next generation."),
        claim_cell(ours["eq-3"]),
        prose("""
            Does the family matter? Give each infective two contacts on average, among 100 people.
            A large outbreak reaches about 80 of them in every family. What differs is the chance
            that it never starts.
            """),
        code("""
            models = {
                "exactly two contacts": rf.WithoutReplacement(100, 1, contacts=2),
                "fixed period": rf.FixedPeriod(100, 1, beta=2),
                "exponential period": rf.ExponentialPeriod(100, 1, beta=2),
                "gamma period, shape 0.3": rf.GammaPeriod(100, 1, beta=2, shape=0.3),
            }
            for name, model in models.items():
                plt.semilogy(model.pmf(), label=name)
            plt.gca().set(xlabel="final size", ylabel="probability", ylim=(1e-6, 1))
            plt.legend();
            """),
    ]


def _final_size(ours: _Outcomes) -> list[Cell]:
    return [
        prose("""
            ## The exact final size

            Lefèvre and Picard found a martingale for every $k$. Stopped at the end of the
            epidemic, they make a triangular system, which Gontcharoff polynomials solve.
            """),
        claim_cell(ours["martingale"], with_proof=True),
        claim_cell(ours["final-size"]),
        prose("It takes five lines to solve the system in doubles. Can we trust them?"),
        code("""
            from math import comb


            def triangular(n, q):
                law = []
                for size in range(n + 1):
                    escape = q(n - size)
                    row = [comb(n - k, size - k) * escape ** (size - k) for k in range(size)]
                    law.append(comb(n, size) * escape ** (size + 1) - np.dot(row, law))
                return np.array(law)


            for n in (10, 30, 60, 100):
                naive = triangular(n, lambda k: 1 / (1 + 2 * k / n))
                error = np.abs(naive / rf.ExponentialPeriod(n, 1, beta=2).pmf() - 1).max()
                print(f"n = {n:3}: worst relative error {error:.0e}")
            """),
        prose("""
            Only for a household: the terms cancel. The module never subtracts probabilities. It
            lets the infectives act one at a time, which leaves the final size as it is.
            """),
        claim_cell(ours["scheme-queue"]),
    ]


def _branching_limit(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## The branching limit

            The generating function of the next generation is a Bernstein polynomial in $q$. So if
            $q$ settles to a function $\hat g$ of the shares $1 - k_i/M_i$, Bernstein's theorem
            gives its limit. As transcribed, the lemma has $x$ where it needs $1 - x$.
            """),
        claim_cell(ours["eq-7"]),
        claim_cell(ours["lemma-3.1"]),
        claim_cell(ours["lemma-3.1/corrected"]),
        claim_cell(ours["proposition-3.1"]),
        prose(r"""
            The limit is a product with one factor for each infective. That is a Galton–Watson
            process: the infectives have children independently. Its mean matrix is $\Lambda\Pi$,
            whose largest eigenvalue is $R$, and its lines die out with the probabilities $\rho$.
            """),
        claim_cell(ours["eq-20"]),
        prose(r"""
            A known case: one group with an exponential period has $\rho = 1/R$. The chance of an
            outbreak keeps its digits even just above the threshold.
            """),
        code("""
            for R in (0.5, 1, 1 + 1e-8, 2):
                (chance,) = rf.ExponentialPeriod(1000, 1, beta=R).outbreak_probabilities()
                print(f"R = {R:<10}  1 - ρ = {chance:<22}  known: {max(R - 1, 0) / R}")
            """),
    ]
