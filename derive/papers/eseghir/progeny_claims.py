"""Proposition 1 and its proof, (21) and (22), and the R₀ of section 5."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp

from derive.generations import branching
from derive.generations.final_size import Counts, final_size_law, up_to
from derive.generations.formulas import over_groups
from derive.papers.eseghir import families
from derive.papers.eseghir.families import D, beta
from derive.papers.eseghir.final_size_claims import sum_over_chains
from derive.papers.eseghir.notation import N, by_leading_terms, counts, limit, point
from derive.papers.eseghir.samples import SAMPLES, SHARES, sample_escape, sample_limits
from derive.papers.eseghir.two_groups import (
    FAMILY,
    limits,
    periods,
    rates,
    shares,
    z,
)
from derive.papers.stating import claim
from derive.proof.cases import by_convergence, on_cases
from derive.proof.claims import Claim, Kind, by_proof, equation
from derive.proof.provers.algebra import close


def limit_law() -> Iterator[Claim]:
    yield _total_progeny()
    yield _proposition()


def proof_of_the_limit() -> Iterator[Claim]:
    yield sum_over_chains()
    printed = limits[0].xreplace({x: pi * (1 - x) for x, pi in zip(z, shares, strict=True)})
    yield claim(
        "eseghir/eq-22",
        "The offspring law in the proof of Proposition 1, as transcribed, has total mass one",
        equation(sp.Subs(printed, z, (1, 1)), sp.S.One),
        by=on_cases([dict.fromkeys([*rates, *periods], 1) | point((shares, SHARES))], "β = 1"),
        cites="after (22)",
        note="This is ĝ(π(1 - z)) at z = 1, for an exponential period.",
        wrong=Kind.SLIP,
    )
    # With a fixed period the susceptibles escape independently, so (7) is a product.
    family = families.FIXED_PERIOD
    assert family.transform is not None
    term = family.term.xreplace({families.k: 1, families.N: N})
    spared = [
        family.transform.xreplace({families.x: term.subs(beta, x), D: periods[0]})
        for x in rates[:2]
    ]
    exact = over_groups(lambda x, q, pi: (q + (1 - q) * x) ** (pi * N), z, spared, shares)
    (children,) = branching.offspring([family.limit(2)], z, shares)
    yield claim(
        "eseghir/eq-22/corrected",
        "For a fixed period, the cases of one infective tend to the law ĝ(1 − π(1 − z))",
        equation(limit(exact), children),
        *(x > 0 for x in (*z, *shares, *rates[:2], periods[0])),
        by=by_leading_terms("two groups"),
        cites="(10), and after (22)",
        note="On the left is their generating function (7), in groups of π n people. The right "
        "side has the argument of (10) and (11).",
    )


def _total_progeny() -> Claim:
    (m, l), f = counts("ml"), [sp.Function(f"f{j}")(*z) for j in (1, 2)]
    powers = [a for a in up_to((2, 2)) if sum(a) <= 2]
    names = [f"p{j}_{a}{b}" for j in (1, 2) for a, b in powers]
    ring, s1, s2, *chances = sp.ring(["s1", "s2", *names], sp.ZZ)
    laws = chances[: len(powers)], chances[len(powers) :]

    def children(j: int, x: Any, y: Any, laws: Any) -> Any:
        return sum(p * x**a * y**b for p, (a, b) in zip(laws[j], powers, strict=True))

    @cache
    def lines() -> list[Any]:
        """The generating function of each type's descendants, generation by generation."""
        series = [ring.one] * 2
        for _ in range(3):
            new = (children(j, s1 * series[0], s2 * series[1], laws) for j in range(2))
            series = [ring({k: c for k, c in x.items() if sum(k[:2]) <= 2}) for x in new]
        return series

    def by_generations(*counts: sp.Expr) -> sp.Expr:
        a, b, *wanted = map(int, counts)
        product = lines()[0] ** a * lines()[1] ** b
        return product.coeff_wrt(s1, wanted[0]).coeff_wrt(s2, wanted[1]).as_expr()

    symbols = [[p.as_expr() for p in law] for law in laws]
    integrand = branching.good_integrand(f, z, m, l, sp.Derivative)
    coefficient = sp.Subs(sp.Derivative(integrand, *zip(z, l, strict=True)), z, (0, 0))
    return claim(
        "eseghir/total-progeny",
        "The law of the total progeny, by Lagrange–Good inversion",
        equation(sp.Function("P")(*m, *l), coefficient / over_groups(sp.factorial, l)),
        by=on_cases(
            [point((m, start), (l, size)) for start in ((1, 0), (1, 2)) for size in powers],
            "two types with a symbolic offspring law, m = (1, 0) and (1, 2), and l1 + l2 <= 2",
            {"P": by_generations}
            | {f"f{j + 1}": lambda x, y, j=j: children(j, x, y, symbols) for j in range(2)},
            method="iteration of the generating functions",
        ),
        cites="before Proposition 1",
        note="P(m, l) is the chance that m ancestors have l descendants in all, and f_j is the "
        "generating function of the children of type j.",
        missing="Lagrange–Good inversion in two variables",
    )


@cache
def _exact_law(n: sp.Expr) -> dict[Counts, Any]:
    return final_size_law(sample_escape(FAMILY, n), (int(n), 2 * int(n)), (1, 1), largest=(2, 1))


def _proposition() -> Claim:
    exact, progeny, (l,) = sp.Function("P"), sp.Function("progeny"), counts("l")
    children = branching.offspring(sample_limits(FAMILY), z, SHARES)
    return claim(
        "eseghir/proposition-1",
        "The final size tends in law to the total progeny",
        equation(limit(exact(N, *l)), progeny(*l)),
        by=by_convergence(
            (30, 100, 1000),
            "an exponential period, every l <= (2, 1), to 1% at n = 1000",
            {
                "P": lambda n, *size: _exact_law(n)[tuple(map(int, size))],
                "progeny": cache(lambda *size: branching.total_progeny(children, z, (1, 1), size)),
            },
            cases=[point((l, size)) for size in up_to((2, 1))],
            tolerance=0.01,
        ),
        cites="Proposition 1, (21) and (22)",
        note="P(n, l) is the exact final-size law from one infective in each group, and progeny(l) "
        f"is eseghir/total-progeny. {SAMPLES}",
        missing="Proposition 3.1, for each factor of (22)",
    )


def section_five() -> Claim:
    mu = sp.symbols("mu_1 mu_2")
    _, forth, back, _ = rates
    model = point((rates, (0, forth, back, 0)), (periods, [1 / x for x in mu]))
    children = branching.offspring([g.xreplace(model) for g in limits], z, shares)
    means = [sp.Subs(sp.Derivative(children[j], z[1 - j]), z[1 - j], 1) for j in range(2)]
    printed = sp.sqrt(shares[1] * forth / mu[0] * shares[0] * back / mu[1])
    return claim(
        "eseghir/section-5-r0",
        "R₀ for two groups that infect only each other",
        equation(sp.Pow(printed, 2, evaluate=False), means[0] * means[1]),
        *(x > 0 for x in (forth, back, *mu, *shares)),
        by=by_proof(close, "differentiation"),
        cites="section 5",
        note="ΛΠ has a zero diagonal, so this is its characteristic equation, and R₀ is the larger "
        "root. The transcription's R(r, s) has a numerator that it defines nowhere. It is read as "
        "(19) demands: β(r, s) times the share of group s.",
        aliases=("section-5-r0/corrected",),
    )
