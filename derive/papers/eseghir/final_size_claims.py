"""The exact final size, which section 1 cites from Lefèvre and Picard."""

from collections.abc import Iterator
from functools import cache, partial

import sympy as sp

from derive.generations import formulas, gontcharoff, inversion
from derive.generations.final_size import Counts, minus, survivor_law, up_to
from derive.generations.formulas import Escape, Vector, over_groups
from derive.generations.gontcharoff import G
from derive.generations.model import set_sizes
from derive.logic import all_of
from derive.markov.master import guarded_rate
from derive.markov.substitution import with_values
from derive.papers.eseghir import families
from derive.papers.eseghir.notation import (
    IN_WORDS,
    at_least,
    counts,
    point,
    q,
    vector,
)
from derive.papers.sedov import model as sedov
from derive.papers.stating import claim
from derive.proof import automatic
from derive.proof.cases import on_cases
from derive.proof.checker.core.exact import Functions
from derive.proof.checker.theories.chains.notation import ByGenerations, ByJumps
from derive.proof.claims import Claim, Method, by_proof, equation
from derive.proof.comparison import Point

P = sp.Function("P")
_FINAL = "P(s) is the probability that s susceptibles are never infected, so that T = n - s. "
_GONTCHAROFF = (
    "G(k, s, x) is the Gontcharoff polynomial G_k(x | E^s U) of the family U = {q(k)}, "
    "shifted by s. "
)


def final_size_claims() -> Iterator[Claim]:
    yield from _polynomials()
    yield _triangular_system(2)
    yield _final_size(2, "")
    yield _final_size(3, "-three-groups")


def _polynomials() -> Iterator[Claim]:
    (k, i), x = counts("ki"), vector("x")
    here, (a, b) = G(*k, 0, 0, *x), sp.symbols("a b")
    derivative = sp.Derivative(here, *zip(x, i, strict=True))
    cases = [point((k, top), (i, low)) for top in up_to((2, 2)) for low in up_to(top)]
    cases += [point((k, (top, 0)), (i, (low, 0))) for top in (3, 4, 5) for low in range(top + 1)]
    scope = "symbolic q; all i <= k <= (2, 2), and k up to 5 in one group"
    yield claim(
        "eseghir/gontcharoff",
        "Gontcharoff polynomials interpolate derivatives, and a derivative shifts their family",
        all_of(
            equation(sp.Subs(derivative, x, q(i)), over_groups(sp.KroneckerDelta, k, i)),
            equation(derivative, G(*minus(k, i), *i, *x)),
        ),
        by=on_cases(cases, scope, {"G": gontcharoff.polynomials(q)}),
        cites="section 1, citing Lefèvre and Picard",
        note=_GONTCHAROFF + "It is computed from the recursion of eseghir/final-size.",
        missing="an induction on k, through the derivative of the recursion",
    )

    def moved(k: Vector) -> Vector:
        return [a * point + b for point in q(k)]

    yield claim(
        "eseghir/gontcharoff-affine",
        "An affine map of the family and the argument only scales a Gontcharoff polynomial",
        equation(sp.Function("H")(*k, 0, 0, *(a * y + b for y in x)), a ** sum(k) * here),
        by=on_cases(
            [point((k, top)) for top in (*up_to((2, 2)), (3, 0), (4, 0))],
            "symbolic q; all k <= (2, 2), and k up to 4 in one group",
            {"G": gontcharoff.polynomials(q), "H": gontcharoff.polynomials(moved)},
        ),
        cites="section 1, citing Lefèvre and Picard",
        note=_GONTCHAROFF + "H is the same for the family {a q(k) + b}.",
        missing="an induction on k, through the recursion",
    )
    (degree,), (index,) = counts("ki", 1)
    y = sp.Symbol("x")
    yield claim(
        "eseghir/abel",
        "Abel's polynomials are the Gontcharoff polynomials of an arithmetic progression",
        gontcharoff.definition(
            lambda k: [a + b * k[0]],
            *([degree], [0], [y], [index]),
            lambda k, _, x: (x - a) * (x - a - b * k) ** (k - 1) / sp.factorial(k),
        ),
        degree >= 0,
        by=automatic.decide,
        cites="section 1, citing Lefèvre and Picard",
        note="This is the recursion that defines G_k(x | U), at the points u_k = a + b k.",
    )


def _epidemic(groups: int) -> sp.Basic:
    """The chain (2) and (3), whose final law is P."""
    S, I, n, m, j, l = counts("SInmjl", groups)
    return ByGenerations(P(*j), S, I, n, m, formulas.transition_probability(q, S, I, j, l))


def _triangular_system(groups: int) -> Claim:
    n, m, k, j = counts("nmkj", groups)
    return claim(
        "eseghir/martingale",
        f"The triangular system of the final size, for {IN_WORDS[groups]} groups",
        formulas.stopped_martingale(q, P, n, m, k, j),
        *(*at_least(n, k), *at_least(k), *at_least(m), _epidemic(groups)),
        by=by_proof(partial(inversion.by_stopping, escape=q, k=k), "optional stopping"),
        cites="section 1, citing Lefèvre and Picard",
        note=_FINAL + "The chain moves by (2) and (3), with any q, and stops at (4).",
    )


def _by_inversion(escape: Escape, s: Vector, i: Vector) -> Method:
    prover = partial(inversion.by_inversion, escape=escape, s=s, i=i)
    return by_proof(prover, "optional stopping and inversion")


def _final_size(groups: int, suffix: str) -> Claim:
    n, m, s, i = counts("nmsi", groups)
    return claim(
        f"eseghir/final-size{suffix}",
        f"The exact final-size law of {IN_WORDS[groups]} groups, by Gontcharoff polynomials",
        equation(P(*s), gontcharoff.final_size(q, n, m, s, i)),
        *(*at_least(n, s), *at_least(s), *at_least(m)),
        *(_epidemic(groups), inversion.defined(q, s, i)),
        by=_by_inversion(q, s, i),
        cites="section 1, citing Lefèvre and Picard",
        note=_FINAL + _GONTCHAROFF,
    )


def sum_over_chains() -> Claim:
    n, m, s, i = counts("nmsi")

    def escape(k: Vector) -> Vector:
        return q(k) if any(k) else [sp.S.One] * 2

    @cache
    def ends_with(left: Counts, susceptible: Counts, infective: Counts) -> sp.Expr:
        if not any(infective):
            return sp.Integer(left == susceptible)
        step = survivor_law(escape, susceptible, infective)
        return sp.Add(*(p * ends_with(left, x, minus(susceptible, x)) for x, p in step.items()))

    polynomial = gontcharoff.polynomials(escape)

    def meanings(case: Point) -> Functions:
        start = [tuple(case[x] for x in names) for names in (n, m)]
        named = {f"q{j + 1}": lambda *k, j=j: escape(k)[j] for j in range(2)}
        return {
            "by_chains": lambda *left: ends_with(tuple(map(int, left)), *start),
            "G": polynomial,
            **named,
        }

    starts = [((1, 1), (1, 1)), ((2, 1), (0, 2)), ((2, 2), (1, 0)), ((4, 0), (2, 0))]
    return claim(
        "eseghir/eq-21",
        "The sum over all chains of generations agrees with the Gontcharoff formula",
        equation(sp.Function("by_chains")(*s), gontcharoff.final_size(q, n, m, s, i)),
        by=on_cases(
            [
                point((n, size), (m, seeds), (s, left))
                for size, seeds in starts
                for left in up_to(size)
            ],
            "symbolic q with q(0) = 1; n = (1, 1), (2, 1), (2, 2) and (4, 0), and every s",
            meanings,
            method="iteration of the transition law",
        ),
        cites="(3), (21) and (22)",
        note="by_chains(s) is the sum (21) of the products (22), for T = n - s. " + _GONTCHAROFF,
        missing="the sum over all chains of generations, for every n; eseghir/final-size goes by "
        "a martingale",
    )


def sedov_as_reed_frost() -> Claim:
    (S,), (I,), n, m, s, i, j = counts("SInmsij", 1)
    # Sedov's pair meets at rate 1, and an infective is removed at rate rho1.
    rates = {families.parameter(families.beta, 0, 0): families.group_sizes(1)[0]}
    rates[families.parameter(families.D, 0)] = 1 / sedov.rho1

    def escape(k: Vector) -> Vector:
        return [families.EXPONENTIAL_PERIOD.escape(1).xreplace(rates | {set_sizes(1)[0]: k[0]})]

    model = with_values(sedov.MODEL, {sedov.a: sp.S.One, sedov.rho2: sp.S.Zero})
    moves = [
        (guarded_rate(model, x).xreplace({sedov.r: S, sedov.s: I}), x.change[0], x.change[1])
        for x in model.transitions
    ]
    chain = ByJumps(P(*j), [S], [I], n, m, [x for x in moves if x[0] != 0])
    return claim(
        "eseghir/sedov",
        "Sedov's model with a = 1 and no immunization has the final size of an exponential period",
        equation(P(*s), gontcharoff.final_size(escape, n, m, s, i)),
        *(*at_least(n, s), *at_least(s), *at_least(m), sedov.rho1 > 0),
        *(chain, inversion.defined(escape, s, i)),
        by=_by_inversion(escape, s, i),
        cites="section 4.1; Sedov, (2.1)",
        note="P(s) is the probability that Sedov's chain in continuous time ends with s "
        "susceptibles. The right side is eseghir/final-size for one group and "
        "q(k) = 1/(1 + k/rho1). " + _GONTCHAROFF,
    )
