"""Section 3, from (3.6) on: the moments of the steps and of their sums."""

import sympy as sp

from derive.papers.sedov.methods import by_calculus, by_expansion, unless_at
from derive.papers.sedov.model import a, n
from derive.papers.sedov.walk import (
    IMMUNIZATION,
    i,
    infective_moments,
    k,
    leaving_law,
    on_line,
    removals_law,
    theta1,
    theta2,
    w,
    x,
)
from derive.papers.sedov.walk_claims import ABOUT_W, RATES
from derive.proof.automatic import by_algebra
from derive.proof.checker.sum_estimates import (
    MonotoneSumCertificate,
    big_o,
    little_o,
    non_increasing,
)
from derive.proof.claims import Claim, equation, replaying
from derive.proof.verdicts import Verdict

alpha, delta, w_before = sp.symbols("alpha delta v")
h, j = sp.Function("h"), sp.Symbol("j", integer=True)

MEAN = (theta1 + theta2) / (theta2 + w)


def _variance(last: sp.Expr) -> sp.Expr:
    return theta1**2 / (theta2 + w) ** 2 + theta1 / (theta2 + w) + last * w / (theta2 + w) ** 2


def _summed(term: sp.Expr) -> sp.Expr:
    return sp.Sum(on_line(term, i - 1), (i, 1, k + 1))


def _between(low: sp.Expr, value: sp.Expr, high: sp.Expr) -> sp.Basic:
    return sp.And(sp.Le(low, value, evaluate=False), sp.Le(value, high, evaluate=False))


def _step_claims() -> list[Claim]:
    zeta, zeta_squared = (sp.Sum(k**power * removals_law(k), (k, 1, sp.oo)) for power in (1, 2))
    eta = leaving_law(IMMUNIZATION)
    spread = zeta_squared - zeta**2 + eta * (1 - eta)
    drift, variance = infective_moments()
    return [
        Claim(
            id="sedov/mean",
            title="The mean m_ni of xi_i = zeta_i + eta_(i-1)",
            citation="Sedov, after (3.6)",
            statement=equation(zeta + eta.xreplace({w: w_before}), MEAN),
            assumptions=(*RATES, w_before > w),
            method=unless_at({theta1: 1, theta2: 1, w: sp.S.Half, w_before: 1}, by_calculus),
            recorded=Verdict.REFUTED,
            note=f"{ABOUT_W} On the line before, its value is v. (3.5) needs eta_(i-1), while "
            "(3.4) and the moments are those with eta_i. The sums differ by one eta at most.",
        ),
        Claim(
            id="sedov/mean/corrected",
            title="m_ni is the mean of zeta_i + eta_i",
            citation="Sedov, after (3.6)",
            statement=equation(zeta + eta, MEAN),
            assumptions=RATES,
            method=by_calculus,
            recorded=Verdict.PROVED,
            note=ABOUT_W,
        ),
        Claim(
            id="sedov/variance",
            title="The variance of zeta_i + eta_i",
            citation="Sedov, after (3.6)",
            statement=equation(spread, _variance(theta1)),
            assumptions=RATES,
            method=unless_at({theta1: 1, theta2: 0, w: 1}, by_calculus),
            recorded=Verdict.REFUTED,
            note=f"{ABOUT_W} As transcribed, the last term has theta1.",
        ),
        Claim(
            id="sedov/variance/corrected",
            title="The variance of zeta_i + eta_i, with theta2 in its last term",
            citation="Sedov, after (3.6)",
            statement=equation(spread, _variance(theta2)),
            assumptions=RATES,
            method=by_calculus,
            recorded=Verdict.PROVED,
            note=ABOUT_W,
        ),
        Claim(
            id="sedov/drift-and-variance",
            title="For each susceptible lost, the infectives have drift 1 - m_ni and that variance",
            citation="From Sedov (2.1)",
            statement=sp.And(equation(drift, 1 - MEAN), equation(variance, _variance(theta2))),
            assumptions=RATES,
            method=by_algebra,
            recorded=Verdict.PROVED,
            note=f"{ABOUT_W} The left sides come straight from the model's rates.",
        ),
    ]


def _lemma_claims() -> list[Claim]:
    end = 1 - alpha * k / n
    remainder = sp.Sum(h(1 - alpha * j / n), (j, 0, k)) - n / alpha * sp.Integral(h(x), (x, end, 1))
    assumptions = (k >= 0, k < n, alpha > 0, alpha <= 1, non_increasing(h))
    by_comparison = replaying(MonotoneSumCertificate(k, k, n), "a sum against its integral")
    example = {"h": lambda point: (1 - point) / 2}
    return [
        Claim(
            id="sedov/lemma",
            title="A monotone sum exceeds its integral by R_n >= 1",
            citation="Sedov, the Lemma",
            statement=_between(sp.S.One, remainder, h(end)),
            assumptions=assumptions[:-1],
            method=unless_at({n: 2, k: 1, alpha: 1}, by_comparison, example),
            recorded=Verdict.REFUTED,
            note="It is stated for every h >= 0 that does not increase. Take h(x) = (1 - x)/2.",
        ),
        Claim(
            id="sedov/lemma/corrected",
            title="A monotone sum exceeds its integral by R_n >= h(1)",
            citation="Sedov, the Lemma",
            statement=_between(h(1), remainder, h(end)),
            assumptions=assumptions,
            method=by_comparison,
            recorded=Verdict.PROVED,
        ),
    ]


def _sum_claims() -> list[Claim]:
    rates = (theta1 > 0, theta2 >= 0)
    span = (*rates, k >= 0, k < n, delta > 0, k <= n * (1 - delta))
    mean, variance = _summed(MEAN), _summed(_variance(theta2))
    squares = _summed(1 / (theta2 + w) ** 2)
    shrunk = 1 - k * a / (n * (1 + theta2))
    by_lemma = replaying(MonotoneSumCertificate(k, n * (1 - delta), n), "the Lemma")
    example = {n: 100, k: 50, delta: sp.S.Half, theta1: 1, theta2: 1}

    def integral(power: int) -> sp.Expr:
        return n * sp.Integral((theta2 + x**a) ** -power, (x, 1 - k / n, 1))

    def bounded(remainder: sp.Expr, least: sp.Expr, power: int) -> sp.Basic:
        return _between(sp.S.One, remainder, ((1 + theta2) / (theta2 + least)) ** power)

    r1 = (1 + theta2) * (mean / (theta1 + theta2) + n / a * sp.log(shrunk))
    r2 = variance / theta1**2 - k / (1 + theta2) ** 2 / shrunk
    linear, quadratic = 1 / (1 + theta2), a * k * (k + 1) / (2 * (1 + theta2) ** 2 * n)
    sigma_squared = (theta1 * linear) ** 2 + theta1 * linear + theta2 * linear**2
    error = big_o(k**3 / n**2)
    return [
        Claim(
            id="sedov/eq-3.7",
            title="The mean M of the sum, as a logarithm and a bounded remainder R_1",
            citation="Sedov (3.7)",
            statement=bounded(r1, delta, 1),
            assumptions=(*span, a > 0),
            method=unless_at({**example, n: 400, k: 200, a: sp.S.Half}, by_lemma),
            recorded=Verdict.REFUTED,
            note="(3.7) is solved for R_1. It replaces (1 - y)^a by 1 - ay, which costs order n.",
        ),
        Claim(
            id="sedov/eq-3.7/linear",
            title="(3.7) holds as printed for a = 1",
            citation="Sedov (3.7)",
            statement=bounded(r1.xreplace({a: sp.S.One}), delta, 1),
            assumptions=span,
            method=by_lemma,
            recorded=Verdict.PROVED,
        ),
        Claim(
            id="sedov/eq-3.7/corrected",
            title="The mean M of the sum, as an integral and a bounded remainder",
            citation="Sedov (3.7)",
            statement=bounded((1 + theta2) * (mean / (theta1 + theta2) - integral(1)), delta**a, 1),
            assumptions=(*span, a > 0),
            method=by_lemma,
            recorded=Verdict.PROVED,
        ),
        Claim(
            id="sedov/eq-3.8",
            title="The variance B^2 of the sum, with a bounded remainder R_2",
            citation="Sedov (3.8)",
            statement=bounded(r2, delta, 2),
            assumptions=(*span, a > 0),
            method=unless_at({**example, a: 1}, by_lemma),
            recorded=Verdict.REFUTED,
            note="(3.8) is solved for R_2. It sums only the first of the variance's three terms.",
        ),
        Claim(
            id="sedov/eq-3.8/corrected",
            title="The variance B^2 of the sum, from M and one more integral",
            citation="Sedov (3.8)",
            statement=sp.And(
                equation(variance, mean + (theta1**2 - theta2**2) * squares),
                bounded((1 + theta2) ** 2 * (squares - integral(2)), delta**a, 2),
            ),
            assumptions=(*span, a > 0),
            method=by_lemma,
            recorded=Verdict.PROVED,
        ),
        Claim(
            id="sedov/eq-3.9",
            title="The mean M of the sum, for k = o(n)",
            citation="Sedov (3.9)",
            statement=equation(mean, (theta1 + theta2) * k * linear + quadratic + error),
            assumptions=rates,
            method=by_expansion(k, n, [{theta1: sp.S.One, theta2: sp.S.One, a: sp.S.One}]),
            recorded=Verdict.REFUTED,
            note="As transcribed, the second term lacks theta1 + theta2, and the first counts k "
            "of the k + 1 terms.",
        ),
        Claim(
            id="sedov/eq-3.9/corrected",
            title="The mean M of the sum, for k = o(n), with both factors restored",
            citation="Sedov (3.9)",
            statement=equation(mean, (theta1 + theta2) * ((k + 1) * linear + quadratic) + error),
            assumptions=rates,
            method=by_expansion(k, n),
            recorded=Verdict.PROVED,
        ),
        Claim(
            id="sedov/eq-3.10",
            title="The variance B^2 of the sum, for k = o(n)",
            citation="Sedov (3.10)",
            statement=equation(variance, sigma_squared * k + little_o(k)),
            assumptions=rates,
            method=by_expansion(k, n),
            recorded=Verdict.PROVED,
            note="The terms are the true variances, so the paper's own (3.10) has theta2 there.",
        ),
    ]


def moment_claims() -> list[Claim]:
    return [*_step_claims(), *_lemma_claims(), *_sum_claims()]
