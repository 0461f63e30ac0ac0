"""Section 3, from (3.6) on: the moments of the steps and of their sums."""

from dataclasses import replace
from functools import partial

import sympy as sp

from derive.logic import all_of
from derive.papers.sedov.methods import GeometricSeries, ratio, unless_at, with_sums
from derive.papers.sedov.model import a, n
from derive.papers.sedov.notation import ABOUT_W, STEPS, p2
from derive.papers.sedov.walk import (
    i,
    infective_moments,
    k,
    on_line,
    theta1,
    theta2,
    w,
    x,
)
from derive.papers.sedov.walk_claims import BY_IMMUNIZATION, RATES
from derive.papers.stating import claim
from derive.papers.steps import by_steps
from derive.proof.automatic import by_algebra
from derive.proof.checker.core.exact import evaluate
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.theories.chains.notation import BigO, LittleO, NonIncreasing
from derive.proof.claims import Claim, Kind, Method, by_proof, equation
from derive.proof.comparison import Point, shown
from derive.proof.provers.estimates import by_comparison, by_expansion
from derive.proof.verdicts import Result, Verdict

alpha, delta, w_before = sp.symbols("alpha delta v")
h, j = sp.Function("h"), sp.Symbol("j", integer=True)

MEAN = (theta1 + theta2) / (theta2 + w)


def _variance(last: sp.Expr) -> sp.Expr:
    return theta1**2 / (theta2 + w) ** 2 + theta1 / (theta2 + w) + last * w / (theta2 + w) ** 2


def _summed(term: sp.Expr) -> sp.Expr:
    return sp.Sum(on_line(term, i - 1), (i, 1, k + 1))


def _between(low: sp.Expr, value: sp.Expr, high: sp.Expr) -> sp.Basic:
    return all_of(sp.Le(low, value, evaluate=False), sp.Le(value, high, evaluate=False))


def _step_claims() -> list[Claim]:
    first, second = (
        GeometricSeries(sp.Sum(k**power * (1 - ratio) * ratio**k, (k, 1, sp.oo)), value)
        for power, value in ((1, ratio / (1 - ratio)), (2, ratio * (1 + ratio) / (1 - ratio) ** 2))
    )
    zeta, eta, odds = first.series, BY_IMMUNIZATION, p2 / (1 - p2)
    spread = second.series - zeta**2 + eta * (1 - eta)
    putting_in, removals = "by the value of p₂", theta1 / (theta2 + w)
    by_mean = by_proof(
        with_sums(first, rest=by_steps((putting_in, removals + eta))), "a geometric series"
    )
    to_variance = by_steps(
        ("collecting the terms", odds**2 + odds + eta * (1 - eta)),
        (putting_in, removals**2 + removals + eta * (1 - eta)),
    )
    by_variance = by_proof(with_sums(first, second, rest=to_variance), "a geometric series")
    rates = (*RATES, STEPS[1])
    laws = f"{ABOUT_W} The laws of ζ and η are (3.2) and (3.3)."
    drift, variance = infective_moments()
    return [
        claim(
            "sedov/mean",
            "The mean m_ni of ξᵢ = ζᵢ + ηᵢ₋₁",
            equation(zeta + eta.xreplace({w: w_before}), MEAN),
            *(*rates, w_before > w),
            by=unless_at({theta1: 1, theta2: 1, w: sp.S.Half, w_before: 1}, by_mean),
            cites="after (3.6)",
            note=f"{ABOUT_W} On the line before, its value is v. (3.5) needs ηᵢ₋₁, while "
            "(3.4) and the moments are those with ηᵢ. The sums differ by one η at most.",
            wrong=Kind.SLIP,
        ),
        claim(
            "sedov/mean/corrected",
            "m_ni is the mean of ζᵢ + ηᵢ",
            equation(zeta + eta, MEAN),
            *rates,
            by=by_mean,
            cites="after (3.6)",
            note=laws,
        ),
        claim(
            "sedov/variance",
            "The variance of ζᵢ + ηᵢ",
            equation(spread, _variance(theta1)),
            *rates,
            by=unless_at({theta1: 1, theta2: 0, w: 1}, by_variance),
            cites="after (3.6)",
            note=f"{ABOUT_W} As transcribed, the last term has θ₁.",
            wrong=Kind.SLIP,
        ),
        claim(
            "sedov/variance/corrected",
            "The variance of ζᵢ + ηᵢ, with θ₂ in its last term",
            equation(spread, _variance(theta2)),
            *rates,
            by=by_variance,
            cites="after (3.6)",
            note=laws,
        ),
        claim(
            "sedov/drift-and-variance",
            "For each susceptible lost, the infectives have drift 1 - m_ni and that variance",
            all_of(equation(drift, 1 - MEAN), equation(variance, _variance(theta2))),
            *RATES,
            by=by_algebra,
            cites="(2.1)",
            note=f"{ABOUT_W} The left sides come straight from the model's rates.",
        ),
    ]


def _lemma_claims() -> list[Claim]:
    end = 1 - alpha * k / n
    remainder = sp.Sum(h(1 - alpha * j / n), (j, 0, k)) - n / alpha * sp.Integral(h(x), (x, end, 1))
    assumptions = (k >= 0, k < n, alpha > 0, alpha <= 1, NonIncreasing(h(x), x))
    comparing = partial(by_comparison, x=x, h=h(x), step=alpha / n, least=end)
    by_cells = by_proof(comparing, "a sum against its integral")
    example = {"h": lambda point: (1 - point) / 2}
    return [
        claim(
            "sedov/lemma",
            "A monotone sum exceeds its integral by R_n ≥ 1",
            _between(sp.S.One, remainder, h(end)),
            *assumptions[:-1],
            by=unless_at({n: 2, k: 1, alpha: 1}, by_cells, example),
            cites="the Lemma",
            note="It is stated for every h ≥ 0 that does not increase. Take h(x) = (1 - x)/2.",
            wrong=Kind.ERROR,
            changes="The remainder is at least h(1), not 1. Where the paper applies it h(1) = 1, "
            "so nothing later changes.",
        ),
        claim(
            "sedov/lemma/corrected",
            "A monotone sum exceeds its integral by R_n ≥ h(1)",
            _between(h(1), remainder, h(end)),
            *assumptions,
            by=by_cells,
            cites="the Lemma",
        ),
    ]


def _by_expansion_or_at(rates: Point) -> Method:
    """No single k and n refute an order of growth, so the counterexample is a sequence of them."""
    expand = by_expansion(k, n, [rates])

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        result = expand(statement, assumptions)
        if result.verdict != Verdict.REFUTED:
            return result
        (error,) = statement.atoms(BigO)
        gap = statement.lhs - statement.rhs.xreplace({error: sp.S.Zero})
        sizes = [{k: sp.S(size), n: sp.S(size) ** 2} for size in (10, 30, 100)]
        rows = (
            f"{shown(evaluate(gap / error.args[0], {**rates, **size}).evalf(), 4)} times at "
            f"k = {size[k]}, n = {size[n]}"
            for size in sizes
        )
        return replace(result, scope=f"{result.scope}: {'; '.join(rows)}")

    return decide


def _sum_claims() -> list[Claim]:
    rates = (theta1 > 0, theta2 >= 0)
    span = (*rates, k >= 0, k < n, delta > 0, k <= n * (1 - delta))
    mean, variance = _summed(MEAN), _summed(_variance(theta2))
    squares = _summed(1 / (theta2 + w) ** 2)
    force = theta2 + x**a
    shrunk = 1 - k * a / (n * (1 + theta2))
    example = {n: 100, k: 50, delta: sp.S.Half, theta1: 1, theta2: 1}

    def by_lemma(function: sp.Expr, primitive: sp.Expr | None = None) -> Method:
        points = {"step": 1 / n, "least": delta, "primitive": primitive}
        return by_proof(partial(by_comparison, x=x, h=function, **points), "the Lemma")

    def integral(power: int) -> sp.Expr:
        return n * sp.Integral(force**-power, (x, 1 - k / n, 1))

    def bounded(remainder: sp.Expr, least: sp.Expr, power: int) -> sp.Basic:
        return _between(sp.S.One, remainder, ((1 + theta2) / (theta2 + least)) ** power)

    r1 = (1 + theta2) * (mean / (theta1 + theta2) + n / a * sp.log(shrunk))
    r2 = variance / theta1**2 - k / (1 + theta2) ** 2 / shrunk
    linear, quadratic = 1 / (1 + theta2), a * k * (k + 1) / (2 * (1 + theta2) ** 2 * n)
    sigma_squared = (theta1 * linear) ** 2 + theta1 * linear + theta2 * linear**2
    error = BigO(k**3 / n**2)
    return [
        claim(
            "sedov/eq-3.7",
            "The mean M of the sum, as a logarithm and a bounded remainder R_1",
            bounded(r1, delta, 1),
            *(*span, a > 0),
            by=unless_at({**example, n: 400, k: 200, a: sp.S.Half}, by_lemma(1 / force)),
            note="(3.7) is solved for R_1. It replaces (1 - y)^a by 1 - ay, which costs order n.",
            wrong=Kind.ERROR,
            changes="For a ≠ 1 the mean is off by order n when k is of order n. The theorem has k "
            "= o(n), and does not feel it.",
        ),
        claim(
            "sedov/eq-3.7/linear",
            "(3.7) holds as printed for a = 1",
            bounded(r1.xreplace({a: sp.S.One}), delta, 1),
            *span,
            by=by_lemma(1 / (theta2 + x), sp.log(theta2 + x)),
        ),
        claim(
            "sedov/eq-3.7/corrected",
            "The mean M of the sum, as an integral and a bounded remainder",
            bounded((1 + theta2) * (mean / (theta1 + theta2) - integral(1)), delta**a, 1),
            *(*span, a > 0),
            by=by_lemma(1 / force),
        ),
        claim(
            "sedov/eq-3.8",
            "The variance B² of the sum, with a bounded remainder R_2",
            bounded(r2, delta, 2),
            *(*span, a > 0),
            by=unless_at({**example, a: 1}, by_lemma(force**-2)),
            note="(3.8) is solved for R_2. It sums only the first of the variance's three terms.",
            wrong=Kind.ERROR,
            changes="The variance lacks two of its three terms. The theorem uses (3.10), which has "
            "them.",
        ),
        claim(
            "sedov/eq-3.8/corrected",
            "The variance B² of the sum, from M and one more integral",
            all_of(
                equation(variance, mean + (theta1**2 - theta2**2) * squares),
                bounded((1 + theta2) ** 2 * (squares - integral(2)), delta**a, 2),
            ),
            *(*span, a > 0),
            by=by_lemma(force**-2),
        ),
        claim(
            "sedov/eq-3.9",
            "The mean M of the sum, for k = o(n)",
            equation(mean, (theta1 + theta2) * k * linear + quadratic + error),
            *rates,
            by=_by_expansion_or_at(dict.fromkeys((theta1, theta2, a), sp.S.One)),
            note="As transcribed, the second term lacks θ₁ + θ₂, and the first counts k "
            "of the k + 1 terms.",
            wrong=Kind.SLIP,
        ),
        claim(
            "sedov/eq-3.9/corrected",
            "The mean M of the sum, for k = o(n), with both factors restored",
            equation(mean, (theta1 + theta2) * ((k + 1) * linear + quadratic) + error),
            *rates,
            by=by_expansion(k, n),
        ),
        claim(
            "sedov/eq-3.10",
            "The variance B² of the sum, for k = o(n)",
            equation(variance, sigma_squared * k + LittleO(k)),
            *rates,
            by=by_expansion(k, n),
            note="The terms are those of sedov/variance/corrected. The paper's own σ²(n) has the "
            "θ₂ that its variance lacks.",
        ),
    ]


def moment_claims() -> list[Claim]:
    return [*_step_claims(), *_lemma_claims(), *_sum_claims()]
