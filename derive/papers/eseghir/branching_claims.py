"""(18) to (20), and the two cases of Proposition 1: the Galton–Watson process of the limit."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import sympy as sp
from sympy.polys.ring_series import rs_series_inversion, rs_trunc

from derive.generations import branching, formulas
from derive.generations.final_size import Counts
from derive.generations.formulas import over_groups
from derive.logic import all_of
from derive.papers.eseghir import families
from derive.papers.eseghir.families import beta, parameter
from derive.papers.eseghir.notation import N, counts, limit, point
from derive.papers.eseghir.progeny_claims import limit_law
from derive.papers.eseghir.two_groups import (
    FAMILY,
    SETTING,
    died_out,
    offspring,
    periods,
    rates,
    shares,
    z,
)
from derive.papers.stating import claim
from derive.proof.automatic import by_algebra
from derive.proof.cases import by_convergence, on_cases
from derive.proof.checker.core import rules
from derive.proof.checker.core.exact import Functions
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.claims import Claim, Kind, by_proof, equation
from derive.proof.comparison import Point
from derive.proof.provers.algebra import Prover, attempt, close, on_sight
from derive.proof.provers.scripts import then
from derive.proof.provers.sequences import term_by_term

_HARRIS = "the extinction theorem for branching processes, which the paper takes from Harris"


def branching_claims() -> Iterator[Claim]:
    yield from _means()
    yield from limit_law()
    yield from _at_most_critical()
    yield _supercritical()
    yield from _extinction()


def _under_the_sums(slopes: dict[sp.Expr, sp.Expr]) -> Prover:
    """Each derivative in `slopes` is taken under its sum; then the sums agree term by term."""

    def prove(goal: Goal) -> Proof | None:
        sides = goal.claim.lhs, *(side.xreplace(slopes) for side in goal.claim.args), goal.claim.rhs
        chain = rules.Chain(tuple(equation(*pair) for pair in pairwise(sides)))
        return attempt(chain, goal, on_sight, term_by_term, on_sight)

    return prove


def _means() -> Iterator[Claim]:
    (r,), M = counts("r"), sp.Symbol("M", integer=True)

    def mean(value: sp.Expr) -> sp.Expr:
        return formulas.summed(sp.Function("p")(*r) * value, r, 0, (M, M))

    law = mean(over_groups(sp.Pow, z, r))
    (children,) = branching.offspring([law], z, shares)

    def slope(function: sp.Expr, j: int) -> sp.Expr:
        # SymPy takes two variables with one value in a Subs for the same.
        return sp.Subs(sp.Derivative(function.subs(z[1 - j], 1), z[j]), z[j], 1)

    slopes = {slope(law, j): mean(r[j]) for j in range(2)}
    slopes |= {slope(children, j): mean(shares[j] * r[j]) for j in range(2)}
    yield claim(
        "eseghir/eq-18",
        "For two groups and any polynomial ĝ, ΛΠ holds the mean numbers of children",
        all_of(*(equation(slope(children, j), slope(law, j) * shares[j]) for j in range(2))),
        M >= 0,
        by=by_proof(then(rules.Both(), _under_the_sums(slopes)), "differentiation"),
        cites="(18) and (19)",
        note="ĝ is that of any one group, with the coefficients p. On the left is the slope of "
        "ĝ(1 − π(1 − z)), and on the right an entry of Λ times a share.",
    )
    matrix = sp.Matrix(2, 2, sp.symbols("a b c d"))
    radius = branching.spectral_radius(matrix)
    assert radius is not None
    radius = sp.factor_terms(sp.together(radius))
    other = sp.Add(matrix.trace(), sp.Mul(-1, radius, evaluate=False), evaluate=False)
    yield claim(
        "eseghir/reproduction-number",
        "For two groups, R is the largest eigenvalue of ΛΠ = ((a, b), (c, d))",
        all_of(equation(radius * other, matrix.det()), sp.Ge(radius, other, evaluate=False)),
        *(entry >= 0 for entry in matrix),
        by=by_proof(close, "algebra"),
        cites="after (19)",
        note="R and the trace less R multiply to the determinant, so they are the eigenvalues. "
        "And R is the larger.",
    )


def _at_most_critical() -> Iterator[Claim]:
    p = sp.symbols("p0:3")
    mean, ended = p[1] + 2 * p[2], sp.Function("F")
    law = (*(x >= 0 for x in p), equation(sum(p), 1), mean <= 1)
    cases = [(0, 1, 0), (2, 1, 1), (1, 0, 1), (1, 8, 1)]

    def by_generation(n: sp.Expr, *chances: sp.Expr) -> float:
        function = sum(x * z[0] ** count for count, x in enumerate(chances))
        return died_out((function, z[1]), int(n))[0]

    statement = equation(limit(ended(N, *p)), 1)
    method = by_convergence(
        (100, 1000, 100_000),
        "one group, with R < 1 and R = 1, to 0.1% after 100,000 generations",
        {"F": by_generation},
        cases=[point((p, [sp.Rational(x, sum(case)) for x in case])) for case in cases],
        tolerance=1e-3,
        method="iteration of the generating function",
    )
    note = (
        "An infective makes 0, 1 or 2 contacts, with the chances p, as in section 4.3. F(n, p) is "
        "the chance that its line has ended after n generations."
    )
    yield claim(
        "eseghir/proposition-1/i",
        "For R ≤ 1 the epidemic dies out",
        statement,
        *law,
        by=method,
        cites="Proposition 1(i)",
        note=f"{note} With exactly one contact, R = 1 and no line ever ends.",
        wrong=Kind.HYPOTHESIS,
    )
    yield claim(
        "eseghir/proposition-1/i/corrected",
        "In one group with R ≤ 1 it dies out, unless every infective has exactly one child",
        statement,
        *(*law, p[1] < 1),
        by=method,
        cites="Proposition 1(i)",
        note=note,
        missing=_HARRIS,
    )


@cache
def _mass_up_to(most: int, ancestors: Counts, values: tuple[sp.Expr, ...]) -> float:
    """By iterating the generating functions of the descendants, as series in one variable."""
    functions = offspring(values)
    ring, s = sp.ring("s", sp.RR)
    lines = [ring(0)] * 2
    # An exponential period has 1/ĝ linear in z.
    inverses = [sp.Poly(1 / function, *z) for function in functions]
    for _ in range(most + 1):
        linear = (
            sum(float(x.coeff_monomial(y)) * s * line for y, line in zip(z, lines, strict=True))
            + float(x.coeff_monomial(1))
            for x in inverses
        )
        lines = [rs_series_inversion(x, s, most + 1) for x in linear]
    return float(rs_trunc(lines[0] ** ancestors[0] * lines[1] ** ancestors[1], s, most + 1)(1))


def _supercritical() -> Claim:
    (m,), rho = counts("m"), [sp.Function("rho")(j) for j in (1, 2)]
    cases = [
        ((3, 3, 3, 3), (1, 1)),
        ((1, 6, 9, 2), (1, 0)),
        ((1, 6, 9, 2), (1, 2)),
        ((12, 0, 3, 6), (0, 1)),
    ]

    def meanings(case: Point) -> Functions:
        values = tuple(case[x] for x in rates)
        return {
            "F": lambda n, *start: _mass_up_to(int(n), tuple(map(int, start)), values),
            "rho": lambda j: died_out(offspring(values))[j - 1],
        }

    return claim(
        "eseghir/proposition-1/mass",
        "For R > 1 the total progeny is finite with the probability that every line dies out",
        equation(limit(sp.Function("F")(N, *m)), over_groups(sp.Pow, rho, m)),
        by=by_convergence(
            (6, 12, 36),
            "three matrices β, one of them reducible, and up to three ancestors, to 0.01%",
            meanings,
            cases=[point((rates, values), (m, start)) for values, start in cases],
            tolerance=1e-4,
        ),
        cites="Proposition 1(ii)",
        note=f"F(n, m) is the chance that m ancestors have at most n descendants. {SETTING}",
        missing=_HARRIS,
    )


def _extinction() -> Iterator[Claim]:
    rho, least = sp.Function("rho"), sp.Function("smallest_root")
    meanings = {
        "rho": lambda j, *values: died_out(offspring(values))[j - 1],
        "smallest_root": lambda j, *values: branching.smallest_fixed_point(offspring(values), z)[
            j - 1
        ],
    }
    note = (
        "rho(j, β) is the chance that the line of one infective of group j dies out, found by "
        "iterating the generating function. " + SETTING
    )
    yield claim(
        "eseghir/eq-20",
        "The extinction probabilities are the smallest root of the system",
        all_of(*(equation(rho(j, *rates), least(j, *rates)) for j in (1, 2))),
        by=on_cases(
            [point((rates, x)) for x in ((1, 3, 2, 2), (0, 1, 1, 0), (6, 0, 1, 1), (1, 3, 0, 4))],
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
    (y,), R = families.arguments(1), parameter(beta, 0, 0) * periods[0]
    yield claim(
        "eseghir/eq-20/one-group",
        "For one group with an exponential period, the roots are 1 and 1/R",
        equation(FAMILY.limit(1) - y, (1 - y) * (1 - R * y) / (1 + R * (1 - y))),
        by=by_algebra,
        cites="(20) and (24)",
    )
