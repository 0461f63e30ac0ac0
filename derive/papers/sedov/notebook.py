"""The lecture on the epidemic with immunization."""

from collections.abc import Mapping

import sympy as sp

from derive.emit.notebooks import (
    Cell,
    Change,
    claim_cell,
    code,
    live,
    mathematics,
    of_paper,
    prose,
    with_other_claims,
)
from derive.markov.master import forward_equation
from derive.papers.sedov import exact, live_cells
from derive.papers.sedov.generating_claims import w, z
from derive.papers.sedov.model import MODEL
from derive.proof.claims import Outcome, equation
from derive.typeset import Step

_Outcomes = Mapping[str, Outcome]


def notebook(outcomes: _Outcomes) -> list[Cell]:
    ours = of_paper("sedov", outcomes)
    lecture = [
        *_the_model(ours),
        *_the_walk(ours),
        *_the_limit(ours),
        *_three_curves(ours),
    ]
    return with_other_claims(lecture, ours)


def _the_model(ours: _Outcomes) -> list[Cell]:
    law = exact.law_in_time(1, 1).probabilities
    coefficient = sp.Function("P")
    terms = sp.Add(*(coefficient(r, s) * z**r * w**s for r, s in law))
    return [
        prose(r"""
            # An epidemic with immunization, near its threshold

            The more people are ill, the faster the healthy get their vaccine. How many are
            infected or immunized before the epidemic stops?

            Sedov finds the limit law of that number near the threshold, as the chance that a
            Brownian motion stays under a parabola. We derive the parabola again, get a different
            one, and let the exact law decide between them.

            ## The model

            There are $r$ susceptibles and $s$ infectives, starting from $n$ and $m$. Infections
            come at the rate $r^a s$, removals at $\rho_1 s$, and immunizations at $\rho_2 s$.
            """),
        mathematics([Step("", forward_equation(MODEL))]),
        *live_cells.derivation(),
        prose("The checker confirms Bartlett's equation from the model's transitions."),
        claim_cell(ours["eq-1.3"]),
        prose("""
            The paper calls an explicit generating function for its own model an open question. But
            the chain never returns to a state, so for given $n$ and $m$ the forward equations are
            triangular. Here is the solution for $n = m = 1$. `derive solve immunization --set n=3`
            gives a larger one, with the forms for equal rates.
            """),
        mathematics(
            [
                Step("", equation(sp.Function("Pi")(z, w, sp.Symbol("t")), terms)),
                *(Step("", equation(coefficient(*state), p)) for state, p in law.items()),
            ]
        ),
        claim_cell(ours["generating-function"]),
    ]


def _the_walk(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## The size is a walk's first passage

            The size $\nu$ does not depend on when things happen, only on their order. Every rate
            has the factor $s$, so the order is a walk whose steps depend on $r$ alone. It counts
            the susceptibles who are lost, $r'$, and the removed and immunized, $s'$.
            """),
        claim_cell(ours["eq-3.1"]),
        prose("""
            Follow the chance of visiting each state, and we have the exact law, from sums of
            positive terms. Start well above the threshold: the epidemic either dies at once or
            takes a fixed share, and immunization moves the second peak.
            """),
        *live(r"""
            import matplotlib.pyplot as plt
            import numpy as np

            from derive.generated import immunization_epidemic as ie

            for immunity in (0, 200, 600):
                law = ie.size_pmf(n=1000, m=1, rho1=500, rho2=immunity)
                plt.semilogy(law, label=rf"$\rho_2$ = {immunity}")
            plt.gca().set(xlabel=r"size $\nu$", ylabel="probability", ylim=(1e-14, 1))
            plt.legend();
            """),
        prose("""
            For each susceptible lost, the number of infectives changes by a random amount. Its mean
            and its variance are all that the limit will remember.
            """),
        claim_cell(ours["drift-and-variance"]),
        prose("The size passes $k$ if the sums of those changes stay below a line until then."),
        claim_cell(ours["eq-3.5/corrected"], with_proof=True),
    ]


def _the_limit(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## The boundary

            Near the threshold, $\theta_1 = 1 - \beta_0/m$, the drift is so weak that it takes some
            $m^2$ steps to lose $m$ infectives by chance. Over so many steps the loss of
            susceptibles also tells, if $m^3/n \to \gamma_0$. Add up the drift, and divide by the
            standard deviation: the epidemic goes on while a Wiener process stays below $g(t)$.
            """),
        *live_cells.boundary(),
        prose("The paper's own route, from the moments (3.9) and (3.10), leads to the same curve."),
        claim_cell(ours["boundary/corrected"], with_proof=True),
        prose(r"""
            The theorem as printed has $\sqrt{x/2}$ where this has $\sqrt{x}/2$. Its curvature is
            larger by $\sqrt 2$, and lacks the factor $a$.
            """),
        claim_cell(ours["theorem-2.1"]),
        claim_cell(ours["theorem-2.1/corrected"]),
    ]


def _three_curves(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## The exact law decides

            `limit_sf` has the derived boundary. The printed one is a parabola too: it is what the
            derived one would be with $\sqrt 2\,\beta_0$, $\sqrt 2\,\gamma_0$ and $a = 1$.
            """),
        *live(r"""
            def exact_sf(x, m, beta0, gamma0, theta2, a):
                n = round(m**3 / gamma0) if gamma0 else m**4  # so that m^3/n tends to gamma0
                sizes = ((1 + theta2) * m**2 * x / 2).astype(int)
                rates = (1 - beta0 / m) * n**a, theta2 * n**a
                return ie.size_sf(n, m, *rates, a, upto=sizes.max())[sizes]


            def compare(panel, beta0, gamma0, theta2, a):
                x = np.linspace(0.1, 3, 30)
                for m, style in ((20, "C0."), (100, "C1o")):
                    exact = exact_sf(x, m, beta0, gamma0, theta2, a)
                    panel.plot(x, exact, style, markersize=4, label=f"exact, m = {m}")
                corrected = ie.limit_sf(x, beta0, gamma0, theta2, a)
                panel.plot(x, corrected, "k", label="corrected limit")
                printed = ie.limit_sf(x, np.sqrt(2) * beta0, np.sqrt(2) * gamma0, theta2, 1)
                panel.plot(x, printed, "C3--", label="printed limit")
                names = rf"$\beta_0$ = {beta0}, $\gamma_0$ = {gamma0}, $\theta_2$ = {theta2}"
                panel.set(title=f"{names}, a = {a}", xlabel="x")
            """),
        code(r"""
            _, panels = plt.subplots(1, 3, figsize=(12, 3.8), sharey=True, layout="constrained")
            for panel, case in zip(panels, [(1, 1, 1, 1), (0, 2, 0.5, 0.5), (-1, 1, 0, 1)]):
                compare(panel, *case)
            panels[0].set_ylabel(r"$P(\nu > (1 + \theta_2)\, m^2 x/2)$")
            panels[0].legend();
            """),
        prose(
            "Already at $m = 20$ the exact law is on the corrected curve. Here is how it closes in."
        ),
        *live(
            """
            case = dict(beta0=0, gamma0=2, theta2=0.5, a=0.5)
            limit = ie.limit_sf(2, **case)
            for m in (25, 50, 100, 200):
                (exact,) = exact_sf(np.array([2.0]), m, **case)
                print(f"m = {m:3}: exact {exact:.4f}, less the limit {exact - limit:+.4f}")
            """,
            Change("gamma0=2", "gamma0=0", "The parabola becomes the level line of Consequence 2."),
        ),
        prose(r"""
            ## A straight boundary

            If $\gamma_0 = 0$ the parabola is a line, and Wald's formula gives the chance in closed
            form. Consequence 1 inherits the slope of the paper's proof, and needs the same repair.
            Consequence 2 has no slope, and stands.
            """),
        claim_cell(ours["wald"], with_proof=True),
        claim_cell(ours["consequence-1/corrected"]),
        claim_cell(ours["consequence-2"]),
    ]
