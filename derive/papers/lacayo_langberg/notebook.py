"""The lecture on competing epidemics."""

from collections.abc import Mapping

from derive.emit.notebooks import (
    Cell,
    claim_cell,
    code,
    mathematics,
    of_paper,
    prose,
    with_other_claims,
)
from derive.markov.master import forward_equation
from derive.papers.lacayo_langberg import live_cells
from derive.papers.lacayo_langberg.model import model
from derive.proof.claims import Outcome
from derive.typeset import Step

_Outcomes = Mapping[str, Outcome]


def notebook(outcomes: _Outcomes) -> list[Cell]:
    ours = of_paper("lacayo-langberg", outcomes)
    lecture = [
        *_the_model(ours),
        *live_cells.derivation(),
        *_exact_law(ours),
        *_final_shares(),
        *_limit(ours),
        *_correction(ours),
    ]
    return with_other_claims(lecture, ours)


def _the_model(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            # Diseases that compete for the same people

            Several strains spread in one population of $n$, and whoever catches one is lost to the
            others. Which gets how many, and when do they begin to feel each other?

            Lacayo and Langberg give the exact law, and show that in a large population the strains
            grow independently at first. We check both, and then find how large $n$ has to be.

            ## The model

            Disease $r$ has $X_r$ infectives, and takes one of the $S$ susceptibles at the rate
            $\alpha_r X_r S/n$. For two diseases, the forward equation is
            """),
        mathematics([Step("", forward_equation(model(2)))]),
        prose("""
            The paper builds this process from a race between exponential clocks. The winner says
            which disease strikes next, and the wait does not depend on who wins.
            """),
        claim_cell(ours["lemma-2.1"]),
        claim_cell(ours["lemma-2.2/corrected"]),
        prose("With one disease there is no race, and we are back with Yang and Chiang."),
        claim_cell(ours["one-disease"]),
    ]


def _exact_law(ours: _Outcomes) -> list[Cell]:
    return [
        prose("""
            ## The exact law

            Given the order in which the diseases strike, the time of each infection is a sum of
            exponential waits. Theorem 3.1 gives its law as a power series. As transcribed, it can
            give a negative probability.
            """),
        claim_cell(ours["theorem-3.1"]),
        claim_cell(ours["theorem-3.1/corrected"], with_proof=True),
        prose(r"""
            Weigh each order by its chance, add them up, and we have the joint law. The $w$-th order
            has the disease $\ell^{(w)}_q$ in the $q$-th place, and $d^{(w)}_r(q)$ cases of the
            disease $r$ in the first $q$ places. $\xi_q$ is the cause of the $q$-th infection.
            """),
        claim_cell(ours["lemma-3.2/corrected"], with_proof=True),
        claim_cell(ours["eq-3.2"]),
        prose("""
            There are $m^k$ orders of $k$ infections, which is too many to add up. But orders that
            reach the same counts have the same future. So the code gathers them on the lattice of
            counts, where the Laplace transforms need one sweep.
            """),
        claim_cell(ours["scheme-transform"]),
        prose("""
            Let the first disease start with two cases, and the second with one but twice the rate.
            The law spreads from the corner, and ends on the line where nobody is left.
            """),
        code("""
            import matplotlib.pyplot as plt
            import numpy as np

            from derive.generated import competing_epidemics as ce

            alpha, b, times = (1, 2), (2, 1), [1, 2, 3]
            _, panels = plt.subplots(1, 3, figsize=(11, 3.6), sharey=True, layout="constrained")
            for panel, t, law in zip(panels, times, ce.pmf(60, times, alpha, b)):
                panel.imshow(law.T, origin="lower", cmap="Blues")
                panel.plot([0, 60], [60, 0], "k:", linewidth=1)
                panel.set(title=f"t = {t}", xlabel="cases of disease 1")
            panels[0].set_ylabel("cases of disease 2");
            """),
    ]


def _final_shares() -> list[Cell]:
    return [
        prose(r"""
            ## Who gets how many?

            A known case first. With equal rates, each new case copies a random infective. That is
            Pólya's urn, and from one case each, every split is equally likely.
            """),
        code("ce.marginal_pmf(4, np.inf, alpha=(1, 1), b=(1, 1))[0]"),
        prose("""
            With unequal rates, a head start is worth less and less as the population grows. The
            faster disease takes nearly everyone.
            """),
        code("""
            for n in (3, 10, 30, 100, 300):
                print(f"n = {n:3}: mean final shares {ce.final_shares(n, alpha, b).round(3)}")
            """),
    ]


def _limit(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## A large population

            Hold $t$ still and let $n$ grow. Then $S/n \to 1$, and each disease is a pure birth
            process that does not notice the others. Their law is a product of negative binomials.
            """),
        claim_cell(ours["eq-1.7"], with_proof=True),
        prose("The moments follow. The paper's (1.9) is the mean of the new cases alone."),
        claim_cell(ours["eq-1.9/corrected"]),
        claim_cell(ours["eq-1.10"]),
        code("""
            t = np.linspace(0, 3, 31)
            for n in (30, 100, 300):
                plt.plot(t, ce.mean(n, t, alpha, b)[:, 1], label=f"n = {n}")
            plt.plot(t, ce.limit_mean(t, alpha, b)[:, 1], "k--", label="the limit")
            plt.gca().set(xlabel="t", ylabel="mean new cases of disease 2", ylim=(0, 150))
            plt.legend();
            """),
    ]


def _correction(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## When will the limit do?

            The paper stops here, but the next term is within reach. After $s$ cases every rate is
            smaller by the factor $1 - s/n$. So to order $1/n$, the epidemic is its limit on a clock
            that runs late by $\int s\,dt/n$.
            """),
        claim_cell(ours["correction"]),
        prose("""
            Hold that against the exact law. On the left is the relative error of the limit, with
            the correction as a line. On the right is the worst error over up to ten cases.
            """),
        code("""
            def errors(n):
                exact = ce.marginal_pmf(n, 1, alpha, b)[1]
                limit = ce.limit_marginal_pmf(n, 1, alpha, b)[1]
                return exact / limit - 1, ce.limit_marginal_correction(n, 1, alpha, b)[1]


            _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
            actual, predicted = errors(400)
            left.plot(actual[:31], "o", label="exact/limit - 1")
            left.plot(predicted[:31], label="the 1/n term")
            left.set(title="n = 400, t = 1", xlabel="new cases of disease 2")
            sizes = [25, 50, 100, 200, 400]
            actual, predicted = np.stack([np.array(errors(n))[:, :11] for n in sizes], axis=1)
            right.loglog(sizes, np.abs(actual).max(axis=1), "o-", label="the limit")
            right.loglog(sizes, np.abs(actual - predicted).max(axis=1), "s-", label="corrected")
            right.set(xlabel="n", ylabel="worst relative error", xticks=sizes, xticklabels=sizes)
            right.minorticks_off()
            left.legend(), right.legend();
            """),
        prose("""
            The limit's error falls like $1/n$, and the corrected one like $1/n^2$. So
            `limit_correction` is the answer to our question: where it is small, the limit will do.
            """),
    ]
