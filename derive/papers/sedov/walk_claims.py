"""Section 3, up to (3.6): the size of the epidemic as a boundary problem for a random walk."""

from typing import Any

import sympy as sp

from derive.markov.embedded import jump_probabilities
from derive.papers.sedov import exact
from derive.papers.sedov.methods import SizeAbove, by_calculus, probability, unless_at
from derive.papers.sedov.model import DOWNTON, MODEL, a, lam, m, n, r, rho1, rho2, theta
from derive.papers.sedov.walk import (
    IMMUNIZATION,
    INFECTION,
    REMOVAL,
    k,
    leaving_law,
    removals_law,
    step_probabilities,
    theta1,
    theta2,
    w,
)
from derive.proof.automatic import by_algebra
from derive.proof.cases import grid, on_cases
from derive.proof.claims import Claim, equation
from derive.proof.comparison import Point
from derive.proof.verdicts import Verdict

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
        equation(removals_law(sp.S.Zero) * by_infection, p1),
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
        "SumsBelow": lambda count, _: exact.sums_within(case, int(count), below),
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
    p, downton = step_probabilities(), jump_probabilities(DOWNTON)
    chain_range = (r > 0, n > 0, theta1 > 0, theta2 >= 0)
    return [
        Claim(
            id="sedov/embedded-chain",
            title="The embedded chain, with theta_i = rho_i/n",
            citation="Sedov, sections 2 and 3",
            statement=_embedded_chain(n),
            assumptions=chain_range,
            method=unless_at({n: 4, r: 1, a: sp.S.Half, theta1: 1, theta2: 1}, by_algebra),
            recorded=Verdict.REFUTED,
            note="On the left are the rates of (2.1) over their sum. It holds for a = 1.",
        ),
        Claim(
            id="sedov/embedded-chain/corrected",
            title="The embedded chain, with theta_i = rho_i/n^a",
            citation="Sedov, sections 2 and 3",
            statement=_embedded_chain(n**a),
            assumptions=chain_range,
            method=by_algebra,
            recorded=Verdict.PROVED,
            note="Every later claim reads theta_i as rho_i/n^a.",
        ),
        Claim(
            id="sedov/eq-3.1",
            title="The walk (r', s') steps by (1, 0), (0, 1) and (1, 1)",
            citation="Sedov (3.1)",
            statement=sp.And(
                equation(p[INFECTION], p1), equation(p[REMOVAL], p2), equation(p[IMMUNIZATION], p3)
            ),
            assumptions=RATES,
            method=by_algebra,
            recorded=Verdict.PROVED,
            note="On the left is the chance of the model's transition that makes each step. "
            "Here w = (1 - r'/n)^a; as transcribed, r' has lost its prime.",
        ),
        Claim(
            id="sedov/eq-3.2",
            title="The number zeta of removals on a line is geometric",
            citation="Sedov (3.2)",
            statement=sp.And(
                equation(removals_law(k), (1 - p2) * p2**k),
                equation(sp.Sum((1 - p2) * p2**k, (k, 0, sp.oo)), sp.S.One),
            ),
            assumptions=(*RATES, k >= 0),
            method=by_calculus,
            recorded=Verdict.PROVED,
            note=f"{ABOUT_W} The text lists k only up to n, but the law needs every k.",
        ),
        Claim(
            id="sedov/eq-3.3",
            title="The chance that a line is left by immunization, and the same in Downton's model",
            citation="Sedov (3.3)",
            statement=sp.And(
                equation(leaving_law(IMMUNIZATION), theta2 / (theta2 + w)),
                equation(leaving_law(INFECTION), w / (theta2 + w)),
                equation(downton[2] / (downton[0] + downton[2]), theta / (lam + theta)),
            ),
            assumptions=RATES,
            method=by_algebra,
            recorded=Verdict.PROVED,
            note=ABOUT_W,
        ),
        Claim(
            id="sedov/eq-3.4",
            title="The law of xi = zeta + eta",
            citation="Sedov (3.4)",
            statement=_law_of_xi(k),
            assumptions=(*RATES, k >= 1),
            method=unless_at({theta1: 1, theta2: 1, w: 1, k: 1}, by_calculus),
            recorded=Verdict.REFUTED,
            note=f"{ABOUT_W} As transcribed, the law does not sum to one.",
        ),
        Claim(
            id="sedov/eq-3.4/corrected",
            title="The law of xi = zeta + eta, with the exponent k - 1",
            citation="Sedov (3.4)",
            statement=_law_of_xi(k - 1),
            assumptions=(*RATES, k >= 1),
            method=by_calculus,
            recorded=Verdict.PROVED,
            note=f"{ABOUT_W} Both zeta and eta belong to that line: see sedov/mean.",
        ),
        Claim(
            id="sedov/eq-3.5",
            title="The tail of the size as a boundary problem",
            citation="Sedov (3.5)",
            statement=equation(SizeAbove(k), PrintedSums(k + 1, m + k)),
            assumptions=(k >= 1, k < n),
            method=_on_small_chains,
            recorded=Verdict.REFUTED,
            note="As transcribed, the bound m on the first sum is missing.",
        ),
        Claim(
            id="sedov/eq-3.5/corrected",
            title="The tail of the size as a boundary problem, with S_1 < m",
            citation="Sedov (3.5)",
            statement=equation(SizeAbove(k), SumsBelow(k + 1, m + k)),
            assumptions=(k >= 0, k < n),
            method=_on_small_chains,
            recorded=Verdict.CHECKED,
            note="S_k sums the independent xi_i = zeta_i + eta_(i-1) of (3.2) and (3.3).",
        ),
        Claim(
            id="sedov/eq-3.6",
            title="The same for broken lines with k vertices",
            citation="Sedov (3.6)",
            statement=equation(SizeAbove(k), Polyline(k)),
            assumptions=(k >= 1, k < n),
            method=_on_small_chains,
            recorded=Verdict.REFUTED,
            note="The lines stop one vertex short of (3.5). The limit does not feel it.",
        ),
        Claim(
            id="sedov/eq-3.6/corrected",
            title="Broken lines with k vertices give the chance that the size is at least k",
            citation="Sedov (3.6)",
            statement=equation(SizeAbove(k - 1), Polyline(k)),
            assumptions=(k >= 1, k <= n),
            method=_on_small_chains,
            recorded=Verdict.CHECKED,
        ),
    ]
