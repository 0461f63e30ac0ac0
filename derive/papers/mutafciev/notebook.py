"""The lecture on random mappings."""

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
from derive.papers.mutafciev import formulas as f
from derive.papers.mutafciev import live_cells
from derive.papers.mutafciev.scaling import DEFINITIONS, m, scaled
from derive.proof.claims import Outcome, equation
from derive.typeset import Step

_Outcomes = Mapping[str, Outcome]


def notebook(outcomes: _Outcomes) -> list[Cell]:
    ours = of_paper("mutafciev", outcomes)
    lecture = [
        *_one_mapping(),
        *live_cells.derivation(),
        *_exact_laws(ours),
        *_for_every_size(ours),
        *_limits(ours),
        *_digits(),
    ]
    return with_other_claims(lecture, ours)


def _one_mapping() -> list[Cell]:
    return [
        prose(r"""
            # Epidemics on a random mapping

            Each of $n$ people points at one other person, chosen at random. One of them is
            infected. How far does the infection go?

            Mutafčiev studies two answers. The *inverse* epidemic runs against the arrows: it
            reaches the $\nu_1$ people whose path leads to the first case. The *two-sided* epidemic
            runs both ways, and reaches the $\nu_2$ people of the first case's component.

            ## One mapping

            Follow the arrows from anybody, and you must come back to someone you have met. So each
            component is one cycle, with trees that hang from it. Here is a mapping of 40 people.
            """),
        code("""
            import matplotlib.pyplot as plt
            import numpy as np

            from derive.generated import random_mappings as rm

            n = 40
            target = (np.arange(n) + np.random.default_rng(227).integers(1, n, n)) % n
            """),
        code("""
            def path(x):
                "x, Tx, TTx, ... up to the first repeat."
                seen = []
                while x not in seen:
                    seen.append(x)
                    x = target[x]
                return seen


            inverse = {x for x in range(n) if 0 in path(x)}
            two_sided = {x for x in range(n) if set(path(x)) & set(path(0))}
            len(inverse), len(two_sided)
            """),
        prose("""
            To draw a component, move its people until their distances on the page are close to
            their distances along the arrows. The cycles get the heavy arrows.
            """),
        code("""
            from scipy.sparse.csgraph import connected_components, shortest_path


            def layout(steps):
                "Points of the complex plane, by stress majorization from classical scaling."
                centre = np.eye(len(steps)) - 1 / len(steps)
                points = np.linalg.eigh(-centre @ steps**2 @ centre)[1][:, -2:] @ [1j, 1]
                points += np.exp(1j * np.arange(len(steps))) / 100  # parts twins
                weights = np.where(steps > 0, steps, np.inf) ** -2
                for _ in range(2000):
                    directions = np.exp(1j * np.angle(points[:, None] - points))
                    points = (weights * (points + steps * directions)).sum(1) / weights.sum(1)
                return points
            """),
        code("""
            arrows = np.eye(n)[target]
            count, component = connected_components(arrows)
            place, edge = np.zeros(n, complex), 0.0
            for people in (np.flatnonzero(component == i) for i in range(count)):
                points = layout(shortest_path(arrows[np.ix_(people, people)], directed=False))
                place[people] = points - points.real.min() + edge
                edge = place.real.max() + 1
            """),
        code("""
            _, ax = plt.subplots(figsize=(11, 6))
            for x, (start, end) in enumerate(zip(place, place[target])):
                heavy = dict(lw=2.2, color="black") if x in path(target[x]) else dict(color="0.5")
                arrow = dict(arrowstyle="-|>", shrinkA=6, shrinkB=6, **heavy)
                ax.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=arrow)
            for label, group, colour in [
                ("first case", {0}, "black"),
                ("reached by both epidemics", inverse - {0}, "C3"),
                ("reached by the two-sided one only", two_sided - inverse, "C1"),
                ("not reached", set(range(n)) - two_sided, "C0"),
            ]:
                spots = place[sorted(group)]
                ax.scatter(spots.real, spots.imag, s=90, color=colour, label=label)
            ax.set_aspect("equal")
            ax.axis("off")
            ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False);
            """),
    ]


def _exact_laws(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## The exact laws

            For $\nu_1 = j$, choose the other $j - 1$ people, join them to the first case in one of
            Cayley's $j^{j-2}$ trees, and let the rest point among themselves. For $\nu_2 = j$, a
            connected mapping takes the place of the tree. The proofs count each class by its
            generating function, as in the last cell, and read off the coefficient for every $n$.
            """),
        claim_cell(ours["eq-2"]),
        claim_cell(ours["eq-3"], with_proof=True),
        prose(r"""
            If the first case lies on a cycle, an event called $C_n$, everybody in its component
            leads to it. Then the two epidemics are one.
            """),
        claim_cell(ours["eq-9"]),
        prose(r"""
            A case to do by hand: among three people, the first case infects nobody when the other
            two point at each other, which has chance $1/4$. And $n - 1$ never occurs, since the one
            person left over would have nobody to point at.
            """),
        code("rm.inverse_pmf(3)"),
    ]


def _for_every_size(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## An identity of Abel's type

            That (9) sums to one is the paper's Lemma 2, and it has a proof that counts nothing.
            Zeilberger's algorithm cannot start on it, because the ratio of
            $(k+1)^{k+1}$ to $k^k$ is not rational. But each half of the summand is a coefficient of
            a power series in the tree function, and a convolution of coefficients is a coefficient
            of the product. This is the proof that the prover found and the checker replayed.
            """),
        claim_cell(ours["lemma-2"], with_proof=True),
        prose("The same method proves the paper's curious identity with derangement numbers."),
        claim_cell(ours["eq-13"]),
        prose("It takes your own identities too. This one, for trees, is not in the paper."),
        code("""
            import derive

            trees = "sum(binomial(n,k) * k^(k-1) * (n-k)^(n-k-1), k, 1, n-1) == 2*(n-1) * n^(n-2)"
            print(derive.prove(trees, "n >= 1").verdict)
            """),
    ]


def _limits(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## Large populations

            The two-sided epidemic usually takes most of the population: $\nu_2/n$ has the beta
            density in the limit. Started on a cycle, it has the arcsine density, so that one half
            is the *least* likely share. That is the paper's theorem.
            """),
        claim_cell(ours["eq-5"]),
        claim_cell(ours["eq-10"]),
        code("""
            t = np.linspace(0.005, 0.995, 400)
            _, axes = plt.subplots(1, 2, figsize=(10, 3.6), sharey=True, layout="constrained")
            for ax, title, pmf, density in [
                (axes[0], "Two-sided", rm.two_sided_pmf, rm.two_sided_limit_density),
                (axes[1], "Started on a cycle", rm.cyclic_pmf, rm.cyclic_limit_density),
            ]:
                for n in (20, 200, 2000):
                    ax.plot(np.arange(2, n - 1) / n, n * pmf(n)[2:-2], label=f"n = {n}")
                ax.plot(t, density(t), "k--", label="limit")
                ax.set(title=title, xlabel="share infected, j/n", ylim=(0, 3))
            axes[0].set_ylabel("n P(j infected), for 2 ≤ j ≤ n − 2")
            axes[0].legend();
            """),
        prose(r"""
            The inverse epidemic is of another kind. Each person is pointed at by one other on
            average, so it is a critical branching process, and it stays small.
            """),
        claim_cell(ours["borel-limit"]),
        prose(r"""
            Borel's law has mass one, so no mass is left for sizes $tn$. Yet the paper, as
            transcribed, gives each such size a chance of order $1/n$. Stirling's formula decides.
            """),
        claim_cell(ours["local-limit"]),
        claim_cell(ours["local-limit/corrected"], with_proof=True),
        code("""
            n = 10**6
            j = np.unique(np.geomspace(1, n / 2, 25).astype(int))
            j = np.append(j, n - np.array([10**5, 10**4, 10**3]))
            t = j / n
            transcribed = 1 / (n * t * np.sqrt(2 * np.pi * (1 - t)))
            _, ax = plt.subplots(figsize=(7, 4))
            ax.loglog(j, rm.inverse_pmf(n)[j], "ko", fillstyle="none", label="exact")
            ax.loglog(j, rm.inverse_limit_pmf(n)[j], label="Borel's law")
            ax.loglog(j, rm.inverse_limit_density(t) / n**1.5, "--", label="local limit, corrected")
            ax.loglog(j, transcribed, ":", label="local limit, as transcribed")
            ax.set(title="The inverse epidemic among a million", xlabel="j", ylabel="P(j infected)")
            ax.legend();
            """),
    ]


def _digits() -> list[Cell]:
    return [
        prose(r"""
            ## Where the digits go

            The factors of (2) overflow long before $n = 1000$. The usual cure is to add their
            logarithms. But those are of size $n \log n$ and their sum is small, so about
            $\log_{10}(n \log n)$ digits cancel. It is better to cancel the large factors exactly.
            """),
        mathematics(
            [
                *(
                    Step("" if i else "With the functions", equation(function(m), definition))
                    for i, (function, definition) in enumerate(DEFINITIONS.items())
                ),
                Step("which are all of moderate size, the law (2) is", scaled(f.INVERSE)),
                Step("and the law (3) is", scaled(f.TWO_SIDED)),
            ]
        ),
        prose("The generated module is printed from these. Compare both ways with 50 digits."),
        code("""
            import math

            import mpmath


            def by_logarithms(n, j, log, lgamma, exp):
                choices = lgamma(n) - lgamma(j) - lgamma(n - j + 1)
                others = (n - j) * log(n - j - 1) - (n - 1) * log(n - 1)
                return exp(choices + (j - 2) * log(j) + others)


            print(f"{'n':>10}  {'logarithms':>10}  {'generated':>10}   (relative error at j = n/4)")
            for n in (10**3, 10**5, 10**7):
                usual = by_logarithms(n, n // 4, math.log, math.lgamma, math.exp)
                with mpmath.workdps(50):
                    exact = by_logarithms(n, n // 4, mpmath.log, mpmath.loggamma, mpmath.exp)
                    errors = [float(abs(x / exact - 1)) for x in (usual, rm.inverse_pmf(n)[n // 4])]
                print(f"{n:>10,}  {errors[0]:>10.0e}  {errors[1]:>10.0e}")
            """),
    ]
