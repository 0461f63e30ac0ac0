"""(18) to (22), Proposition 1 and section 5: the Galton–Watson process of the limit."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import sympy as sp

from derive.generations import branching
from derive.generations.final_size import Counts, final_size_law, up_to
from derive.generations.formulas import over_groups
from derive.papers.eseghir import families
from derive.papers.eseghir.families import D, beta, parameter
from derive.papers.eseghir.notation import N, counts, limit, point
from derive.papers.eseghir.samples import SAMPLES, SHARES, sample_escape, sample_limits
from derive.papers.stating import claim
from derive.proof.automatic import by_algebra, by_differentiating
from derive.proof.cases import by_convergence, on_cases
from derive.proof.claims import Claim, Kind, equation

_FAMILY = families.EXPONENTIAL_PERIOD
_z = families.arguments(2)
_shares = (sp.Symbol("pi_1"), sp.Symbol("pi_2"))
_rates = [parameter(beta, j, i) for j, i in up_to((1, 1))]
_periods = [parameter(D, j) for j in range(2)]
_limits = [_FAMILY.limit(2, j) for j in range(2)]
_GENERATIONS = 200


def branching_claims() -> Iterator[Claim]:
    yield from _means()
    yield from _extinction()
    yield from _offspring_in_the_proof()
    yield _total_progeny()
    yield from _proposition()
    yield from _section_five()


def _means() -> Iterator[Claim]:
    limits = [families.GAMMA_PERIOD.limit(2, j) for j in range(2)]
    offspring = branching.offspring(limits, _z, _shares)
    means = branching.mean_matrix(limits, _z, _shares)
    slopes = [
        sp.Subs(sp.Derivative(offspring[j].subs(_z[1 - i], 1), _z[i]), _z[i], 1)
        for j, i in up_to((1, 1))
    ]
    yield claim(
        "eseghir/eq-18",
        "ΛΠ is the matrix of the mean numbers of children",
        sp.And(*map(equation, slopes, means)),
        by=by_differentiating,
        cites="(18) and (19)",
        note="For two groups with gamma periods. The right sides are the entries of ΛΠ.",
    )
    matrix = sp.Matrix(2, 2, sp.symbols("a b c d"))
    radius = branching.spectral_radius(matrix)
    assert radius is not None
    yield claim(
        "eseghir/reproduction-number",
        "R, the largest eigenvalue of ΛΠ = ((a, b), (c, d))",
        equation(radius * (matrix.trace() - radius), matrix.det()),
        by=by_algebra,
        cites="after (19)",
        note="R and the trace less R multiply to the determinant, so they are the eigenvalues. "
        "R has the positive square root, which is real for non-negative entries.",
    )


@cache
def _died_out(offspring: tuple[sp.Expr, ...]) -> list[float]:
    """The chance that each type's line has ended after many generations: f(f(...f(0)...))."""
    step, chances = sp.lambdify(_z, offspring, "math"), [0.0, 0.0]
    for _ in range(_GENERATIONS):
        chances = step(*chances)
    return chances


def _offspring(rates: Sequence[Any]) -> tuple[sp.Expr, ...]:
    values = point((_rates, map(sp.S, rates)), (_periods, [sp.S.One] * 2))
    return branching.offspring([g.xreplace(values) for g in _limits], _z, SHARES)


def _extinction() -> Iterator[Claim]:
    rho, least = sp.Function("rho"), sp.Function("smallest_root")
    meanings = {
        "rho": lambda j, *rates: _died_out(_offspring(rates))[j - 1],
        "smallest_root": lambda j, *rates: branching.smallest_fixed_point(_offspring(rates), _z)[
            j - 1
        ],
    }
    note = (
        "rho(j, β) is the chance that the line of one infective of group j dies out, found by "
        "iterating the generating function. Periods are exponential of mean 1, and π = (1/3, 2/3)."
    )
    yield claim(
        "eseghir/eq-20",
        "The extinction probabilities are the smallest root of the system",
        sp.And(*(equation(rho(j, *_rates), least(j, *_rates)) for j in (1, 2))),
        by=on_cases(
            [point((_rates, x)) for x in ((1, 3, 2, 2), (0, 1, 1, 0), (6, 0, 1, 1), (1, 3, 0, 4))],
            "R above and below 1, and two reducible matrices Λ, to 10 digits",
            meanings,
            digits=10,
        ),
        cites="(20) and Proposition 1",
        note="Above the threshold (1, ..., 1) is a root too; the paper's root is the other. "
        f"{note}",
        missing="that the iterates of a generating function rise to its smallest fixed point",
        aliases=("eq-20/corrected",),
    )
    (z,), R = families.arguments(1), parameter(beta, 0, 0) * _periods[0]
    yield claim(
        "eseghir/eq-20/one-group",
        "For one group with an exponential period, the roots are 1 and 1/R",
        equation(_FAMILY.limit(1) - z, (1 - z) * (1 - R * z) / (1 + R * (1 - z))),
        by=by_algebra,
        cites="(20) and (24)",
    )


def _offspring_in_the_proof() -> Iterator[Claim]:
    printed = _limits[0].xreplace({z: pi * (1 - z) for z, pi in zip(_z, _shares, strict=True)})
    repaired = branching.offspring(_limits, _z, _shares)[0]
    yield claim(
        "eseghir/eq-22",
        "The offspring law in the proof of Proposition 1, as transcribed, has total mass one",
        equation(sp.Subs(printed, _z, (1, 1)), sp.S.One),
        by=on_cases([dict.fromkeys([*_rates, *_periods], 1) | point((_shares, SHARES))], "β = 1"),
        cites="after (22)",
        note="This is ĝ(π(1 - z)) at z = 1, for an exponential period.",
        wrong=Kind.SLIP,
    )
    yield claim(
        "eseghir/eq-22/corrected",
        "The offspring law is ĝ(1 - π(1 - z)), as in (10)",
        equation(sp.Subs(repaired, _z, (1, 1)), sp.S.One),
        by=by_differentiating,
        cites="(10), and after (22)",
    )


def _total_progeny() -> Claim:
    (m, l), f = counts("ml"), [sp.Function(f"f{j}")(*_z) for j in (1, 2)]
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
    integrand = branching.good_integrand(f, _z, m, l, sp.Derivative)
    coefficient = sp.Subs(sp.Derivative(integrand, *zip(_z, l, strict=True)), _z, (0, 0))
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
    return final_size_law(sample_escape(_FAMILY, n), (int(n), 2 * int(n)), (1, 1), largest=(2, 1))


def _mass_up_to(most: sp.Expr, *ancestors: sp.Expr) -> float:
    """For geometric offspring in which every type acts alike, the types can be lumped."""
    (z,) = families.arguments(1)
    one_type = _FAMILY.limit(1).xreplace({parameter(beta, 0, 0): 3, _periods[0]: 1})
    sizes = range(int(most) + 1)
    return float(sum(_lumped(one_type, z, int(sum(ancestors)), size) for size in sizes))


@cache
def _lumped(offspring: sp.Expr, z: sp.Symbol, ancestors: int, size: int) -> sp.Expr:
    return branching.total_progeny([offspring], [z], (ancestors,), (size,))


def _proposition() -> Iterator[Claim]:
    exact, progeny, (l, m) = sp.Function("P"), sp.Function("progeny"), counts("lm")
    offspring = branching.offspring(sample_limits(_FAMILY), _z, SHARES)
    yield claim(
        "eseghir/proposition-1",
        "The final size tends in law to the total progeny",
        equation(limit(exact(N, *l)), progeny(*l)),
        by=by_convergence(
            (30, 100, 1000),
            "an exponential period, every l <= (2, 1), to 1% at n = 1000",
            {
                "P": lambda n, *size: _exact_law(n)[tuple(map(int, size))],
                "progeny": cache(
                    lambda *size: branching.total_progeny(offspring, _z, (1, 1), size)
                ),
            },
            cases=[point((l, size)) for size in up_to((2, 1))],
            tolerance=0.01,
        ),
        cites="Proposition 1, (21) and (22)",
        note="P(n, l) is the exact final-size law from one infective in each group, and progeny(l) "
        f"is eseghir/total-progeny. {SAMPLES}",
        missing="Proposition 3.1, for each factor of (22)",
    )
    rho = [sp.Function("rho")(j) for j in (1, 2)]
    yield claim(
        "eseghir/proposition-1/mass",
        "The total progeny is finite with the probability that every line dies out",
        equation(limit(sp.Function("F")(N, *m)), over_groups(sp.Pow, rho, m)),
        by=by_convergence(
            (3, 6, 12),
            "an exponential period with β = 3, m = (1, 0) and (1, 1), to 2% at n = 12",
            {"F": _mass_up_to, "rho": lambda j: _died_out(_offspring([3] * 4))[j - 1]},
            cases=[point((m, start)) for start in ((1, 0), (1, 1))],
            tolerance=0.02,
        ),
        cites="Proposition 1, (i) and (ii)",
        note="F(n, m) is the chance that m ancestors have at most n descendants.",
        missing="the extinction theorem for branching processes, which the paper takes from Harris",
    )


def _section_five() -> Iterator[Claim]:
    mu = (sp.Symbol("mu_1"), sp.Symbol("mu_2"))
    _, forth, back, _ = _rates
    model = point((_rates, (0, forth, back, 0)), (_periods, [1 / x for x in mu]))
    means = branching.mean_matrix([g.xreplace(model) for g in _limits], _z, _shares)
    radius, printed = branching.spectral_radius(means), forth / mu[0] * back / mu[1]
    note = "The left side is the largest eigenvalue of ΛΠ, from (18), (19) and (24)."
    yield claim(
        "eseghir/section-5-r0",
        "R₀ for two groups that infect only each other",
        equation(radius, sp.sqrt(printed * _shares[0] * _shares[1])),
        *tuple(x > 0 for x in (forth, back, *mu, *_shares)),
        by=by_algebra,
        cites="section 5",
        note=f"{note} The transcription's R(r, s) has a numerator that it defines "
        "nowhere. It is read as the paper's (19) demands: β(r, s) times the share of group s.",
        aliases=("section-5-r0/corrected",),
    )
