"""Section 3, up to (3.6): the size of the epidemic as a boundary problem for a random walk."""

from typing import Any

import sympy as sp

from derive.logic import all_of
from derive.markov.embedded import jump_probabilities
from derive.papers.sedov import exact
from derive.papers.sedov.methods import GeometricSeries, other, ratio, unless_at, with_sums
from derive.papers.sedov.model import DOWNTON, MODEL, a, lam, m, n, r, rho1, rho2, s, theta
from derive.papers.sedov.notation import ABOUT_W, STEPS, SizeAbove, p1, p2, p3, probability
from derive.papers.sedov.walk import (
    k,
    theta1,
    theta2,
    w,
)
from derive.papers.stating import claim
from derive.papers.steps import by_parts, by_steps
from derive.proof.automatic import by_algebra
from derive.proof.cases import grid, on_cases
from derive.proof.checker.core.rules import Substitute
from derive.proof.claims import Claim, Kind, Method, by_proof, equation
from derive.proof.comparison import Point
from derive.proof.provers.algebra import close
from derive.proof.provers.scripts import after, then

j = sp.Symbol("j", integer=True)

RATES = (theta1 > 0, theta2 >= 0, w > 0)
# The law (3.3) of η.
BY_INFECTION, BY_IMMUNIZATION = w / (theta2 + w), theta2 / (theta2 + w)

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
    weights = ((r / n) ** a, theta1, theta2)
    rates = {rho1: theta1 * scale, rho2: theta2 * scale}
    derived = [p.xreplace(rates) for p in jump_probabilities(MODEL)]
    return all_of(*(equation(p, x / sum(weights)) for p, x in zip(derived, weights, strict=True)))


def _walk() -> Claim:
    f, (across, up) = sp.Function("f"), sp.symbols("r' s'")
    moves = []
    for move, p in zip(MODEL.transitions, jump_probabilities(MODEL), strict=True):
        left, ill = r + move.change[0], s + move.change[1]
        moves.append(p * f(n - left, n - left - (ill - m)))
    force = (1 - across / n) ** a
    walk = force * f(across + 1, up) + theta1 * f(across, up + 1) + theta2 * f(across + 1, up + 1)
    values = {across: n - r, up: n - r - (s - m), rho1: theta1 * n**a, rho2: theta2 * n**a}
    proof = after([Substitute(*pair) for pair in values.items()], close)
    return claim(
        "sedov/eq-3.1",
        "The walk (r', s') steps by (1, 0), (0, 1) and (1, 1)",
        equation(sp.Add(*moves), walk / (theta1 + theta2 + force)),
        *(n > 0, r > 0, theta1 > 0, theta2 >= 0),
        *(equation(*pair) for pair in values.items()),
        by=by_proof(proof, "algebra"),
        note="Each side is the mean of any function f of the point (r', s') "
        "after one jump: on the left by the rates (2.1), and on the right by (3.1). In "
        "(1 − r'/n)^a the transcription has lost the prime.",
    )


def _law_of_zeta() -> Claim:
    total = GeometricSeries(sp.Sum((1 - ratio) * ratio**j, (j, 0, sp.oo)), sp.S.One)
    law, printed = p2**k * (p1 + p3), (1 - p2) * p2**k
    steps = {
        total.series: then(total.lemma, total.for_any_ratio, total.by_the_lemma),
        law: by_steps(("as the three chances add up to 1", printed)),
    }
    return claim(
        "sedov/eq-3.2",
        "The number ζ of removals on a line is geometric",
        all_of(equation(law, printed), equation(total.series, sp.S.One)),
        *(*RATES, k >= 0, *STEPS),
        by=by_proof(by_parts(steps), "a geometric series"),
        note=f"{ABOUT_W} The walk makes k steps along it, and then one of the other two. The text "
        "lists k only up to n, but the law needs every k.",
    )


def _law_of_eta() -> Claim:
    infection, _, immunization = (move.rate for move in DOWNTON.transitions)
    return claim(
        "sedov/eq-3.3",
        "The chance that a line is left by immunization, and the same in Downton's model",
        all_of(
            equation(p3 / (p1 + p3), BY_IMMUNIZATION),
            equation(p1 / (p1 + p3), BY_INFECTION),
            equation(immunization / (infection + immunization), theta / (lam + theta)),
        ),
        *(*RATES, *STEPS),
        by=by_algebra,
        note=ABOUT_W,
    )


def _law_of_xi(exponent: sp.Expr) -> tuple[sp.Basic, Method]:
    printed = (1 - other) * (1 - ratio) * ratio**exponent
    tail = GeometricSeries(sp.Sum(printed.subs(k, j), (j, 1, sp.oo)), 1 - other)
    either = (1 - p2) * p2**k * BY_INFECTION + (1 - p2) * p2 ** (k - 1) * BY_IMMUNIZATION
    statement = all_of(
        equation((1 - p2) * BY_INFECTION, p1),
        equation(either, printed.xreplace(tail.at)),
        equation(p1 + tail.series, sp.S.One),
    )
    steps = by_steps(
        ("by the values of the three chances", p1 * p2**k + p3 * p2 ** (k - 1)),
        ("as they add up to 1", (p1 * p2 + 1 - p1 - p2) * p2 ** (k - 1)),
    )
    proof = by_parts({either: steps, p1 + tail.series: with_sums(tail, rest=close)})
    return statement, by_proof(proof, "a geometric series")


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
    (printed, by_printed), (repaired, by_repaired) = _law_of_xi(k), _law_of_xi(k - 1)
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
        _walk(),
        _law_of_zeta(),
        _law_of_eta(),
        claim(
            "sedov/eq-3.4",
            "The law of ξ = ζ + η",
            printed,
            *(*RATES, k >= 1, *STEPS),
            by=unless_at({theta1: 1, theta2: 1, w: 1, k: 1}, by_printed),
            note=f"{ABOUT_W} As transcribed, the law does not sum to one.",
            wrong=Kind.SLIP,
        ),
        claim(
            "sedov/eq-3.4/corrected",
            "The law of ξ = ζ + η, with the exponent k - 1",
            repaired,
            *(*RATES, k >= 1, *STEPS),
            by=by_repaired,
            note=f"{ABOUT_W} Both ζ and η belong to that line: see sedov/mean. The sum ξ is k if "
            "(ζ, η) is (k, 0) or (k − 1, 1), with the chances (3.2) and (3.3).",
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
