"""Section 3, up to (3.6): the size of the epidemic as a boundary problem for a random walk."""

from typing import Any

import sympy as sp

from derive.markov.embedded import jump_probabilities
from derive.papers.sedov import exact
from derive.papers.sedov.methods import SizeAbove, probability, unless_at
from derive.papers.sedov.model import DOWNTON, MODEL, a, lam, m, n, r, rho1, rho2, theta
from derive.papers.sedov.walk import (
    IMMUNIZATION,
    INFECTION,
    REMOVAL,
    by_step,
    k,
    leaving_law,
    removals_law,
    theta1,
    theta2,
    w,
)
from derive.papers.stating import claim
from derive.proof.automatic import by_algebra
from derive.proof.cases import grid, on_cases
from derive.proof.claims import Claim, Kind, by_proof, equation
from derive.proof.comparison import Point
from derive.proof.provers.algebra import close
from derive.proof.provers.series.methods import by_series

RATES = (theta1 > 0, theta2 >= 0, w > 0)
ABOUT_W = "Here w = (1 - r'/n)^a, on the line r' = i - 1."

p1, p2, p3 = (weight / (theta1 + theta2 + w) for weight in (w, theta1, theta2))

PrintedSums = probability(
    "PrintedSums",
    "S_1 < S_2 < m + 1, ..., S_(%s) < %s",
    "S_{n1} < S_{n2} < m + 1, \\dots, S_{n,%s} < %s",
)
SumsBelow = probability(
    "SumsBelow",
    "S_1 < m, S_2 < m + 1, ..., S_(%s) < %s",
    "S_{n1} < m, S_{n2} < m + 1, \\dots, S_{n,%s} < %s",
)
Polyline = probability(
    "Polyline", "xi_n(t) < g_n(t), 0 <= t <= 1", r"\xi_n(t) < g_n(t),\ 0 \le t \le 1"
)


def _embedded_chain(scale: sp.Expr) -> sp.Basic:
    printed = [p.xreplace({w: (r / n) ** a}) for p in (p1, p2, p3)]
    rates = {rho1: theta1 * scale, rho2: theta2 * scale}
    derived = [p.xreplace(rates) for p in jump_probabilities(MODEL)]
    return sp.And(*map(equation, derived, printed))


def _law_of_xi(exponent: sp.Expr) -> sp.Basic:
    by_infection, by_immunization = leaving_law(INFECTION), leaving_law(IMMUNIZATION)
    printed = (1 - p1) * (1 - p2) * p2**exponent
    return sp.And(
        equation(sp.Mul(removals_law(sp.S.Zero), by_infection, evaluate=False), p1),
        equation(removals_law(k) * by_infection + removals_law(k - 1) * by_immunization, printed),
        equation(p1 + sp.Sum(printed, (k, 1, sp.oo)), sp.S.One),
    )


def small_cases() -> list[Point]:
    rates = [(sp.Rational(2, 3), sp.Rational(1, 5), 1), (sp.Rational(5, 4), sp.Rational(3, 7), 2)]
    return [
        {**sizes, theta1: removal, theta2: immunity, a: power}
        for removal, immunity, power in rates
        for sizes in grid({n: range(1, 6), m: range(1, 4), k: range(5)})
    ]


def _meanings(case: Point) -> dict[str, Any]:
    def below(i: int, _: int, total: int) -> bool:
        return bool(total < case[m] + i - 1)

    def as_printed(i: int, before: int, total: int) -> bool:
        return i == 1 or (below(i, before, total) and (i > 2 or before < total))

    return {
        "SizeAbove": lambda size: sp.Add(*exact.size_law(case)[size + 1 :]),
        "SumsBelow": lambda count, last: exact.sums_within(
            case, int(count), lambda i, _, total: bool(total < last - count + i)
        ),
        "PrintedSums": lambda count, _: exact.sums_within(case, int(count), as_printed),
        # The two broken lines have the same knots, and share the centring and the scale.
        "Polyline": lambda count: exact.sums_within(case, int(count), below),
    }


_on_small_chains = on_cases(
    small_cases,
    "n <= 5, m <= 3, every k, and two sets of rates, exactly",
    _meanings,
    method="the sums' law against the chain's certified final law",
)


def walk_claims() -> list[Claim]:
    p, downton = by_step(jump_probabilities(MODEL)), jump_probabilities(DOWNTON)
    scaled = equation(rho1, theta1 * n**a), equation(rho2, theta2 * n**a)
    chain_range = (r > 0, n > 0, theta1 > 0, theta2 >= 0)
    return [
        claim(
            "sedov/embedded-chain",
            "The embedded chain, with θᵢ = ρᵢ/n",
            _embedded_chain(n),
            *chain_range,
            by=unless_at({n: 4, r: 1, a: sp.S.Half, theta1: 1, theta2: 1}, by_algebra),
            cites="sections 2 and 3",
            note="On the left are the rates of (2.1) over their sum. It holds for a = 1.",
            wrong=Kind.ERROR,
            changes="For a ≠ 1 the parameters θ must be ρ/n^a, not ρ/n. That moves the threshold.",
        ),
        claim(
            "sedov/embedded-chain/corrected",
            "The embedded chain, with θᵢ = ρᵢ/n^a",
            _embedded_chain(n**a),
            *chain_range,
            by=by_algebra,
            cites="sections 2 and 3",
            note="Every later claim reads θᵢ as ρᵢ/n^a.",
        ),
        claim(
            "sedov/eq-3.1",
            "The walk (r', s') steps by (1, 0), (0, 1) and (1, 1)",
            sp.And(
                equation(p[INFECTION], p1), equation(p[REMOVAL], p2), equation(p[IMMUNIZATION], p3)
            ),
            *chain_range,
            *scaled,
            equation(w, (r / n) ** a),
            by=by_proof(close, "algebra"),
            note="On the left is the chance of the model's transition that makes each step. The "
            "paper writes w as (1 − r'/n)^a, where the transcription has lost the prime.",
        ),
        claim(
            "sedov/eq-3.2",
            "The number ζ of removals on a line is geometric",
            sp.And(
                equation(removals_law(k), (1 - p2) * p2**k),
                equation(sp.Sum((1 - p2) * p2**k, (k, 0, sp.oo)), sp.S.One),
            ),
            *(*RATES, k >= 0),
            by=by_series,
            note=f"{ABOUT_W} The text lists k only up to n, but the law needs every k.",
        ),
        claim(
            "sedov/eq-3.3",
            "The chance that a line is left by immunization, and the same in Downton's model",
            sp.And(
                equation(leaving_law(IMMUNIZATION), theta2 / (theta2 + w)),
                equation(leaving_law(INFECTION), w / (theta2 + w)),
                equation(downton[2] / (downton[0] + downton[2]), theta / (lam + theta)),
            ),
            *RATES,
            by=by_algebra,
            note=ABOUT_W,
        ),
        claim(
            "sedov/eq-3.4",
            "The law of ξ = ζ + η",
            _law_of_xi(k),
            *(*RATES, k >= 1),
            by=unless_at({theta1: 1, theta2: 1, w: 1, k: 1}, by_series),
            note=f"{ABOUT_W} As transcribed, the law does not sum to one.",
            wrong=Kind.SLIP,
        ),
        claim(
            "sedov/eq-3.4/corrected",
            "The law of ξ = ζ + η, with the exponent k - 1",
            _law_of_xi(k - 1),
            *(*RATES, k >= 1),
            by=by_series,
            note=f"{ABOUT_W} Both ζ and η belong to that line: see sedov/mean.",
        ),
        claim(
            "sedov/eq-3.5",
            "The tail of the size as a boundary problem",
            equation(SizeAbove(k), PrintedSums(k + 1, m + k)),
            *(k >= 1, k < n),
            by=_on_small_chains,
            note="As transcribed, the bound m on the first sum is missing.",
            wrong=Kind.SLIP,
        ),
        claim(
            "sedov/eq-3.5/corrected",
            "The tail of the size as a boundary problem, with S_1 < m",
            equation(SizeAbove(k), SumsBelow(k + 1, m + k)),
            *(k >= 0, k < n),
            by=_on_small_chains,
            note="S_k sums the independent ξᵢ = ζᵢ + ηᵢ₋₁ of (3.2) and (3.3).",
            missing="the strong Markov property, by which the walk's lines are independent",
        ),
        claim(
            "sedov/eq-3.6",
            "The same for broken lines with k vertices",
            equation(SizeAbove(k), Polyline(k)),
            *(k >= 1, k < n),
            by=_on_small_chains,
            note="The lines stop one vertex short of (3.5). The limit does not feel it.",
            wrong=Kind.SLIP,
        ),
        claim(
            "sedov/eq-3.6/corrected",
            "Broken lines with k vertices give the chance that the size is at least k",
            equation(SizeAbove(k - 1), Polyline(k)),
            *(k >= 1, k <= n),
            by=_on_small_chains,
            missing="the strong Markov property, as for (3.5)",
        ),
    ]
