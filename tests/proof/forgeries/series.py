"""Each of these is wrong in one side condition of a rule for series, integrals or coefficients."""

import sympy as sp
from forging import Forgery, by
from sympy import exp, factorial, oo

from derive.proof.checker.core.limits import TakeLimit
from derive.proof.checker.core.rules import Algebra, Sign
from derive.proof.checker.core.trees import iterated, raw
from derive.proof.checker.core.trees import relation as rel
from derive.proof.checker.theories.coefficients import labelled as spec
from derive.proof.checker.theories.coefficients.convolution import Convolution, Difference, Factors
from derive.proof.checker.theories.coefficients.reading import Series
from derive.proof.checker.theories.series.convergence import RatioTest, Termwise
from derive.proof.checker.theories.series.equations import DifferentialEquation
from derive.proof.checker.theories.series.expansions import Expansion, LagrangeSeries
from derive.proof.checker.theories.series.integrals import (
    Antiderivative,
    Split,
    StandardIntegral,
    Substitution,
)
from derive.proof.checker.theories.series.sums import (
    Mirror,
    PartialProducts,
    Reduction,
    Rename,
    TailBound,
    limit_of,
)

k, n = sp.symbols("k n", integer=True)
t, u, v, x = sp.symbols("t u v x", real=True)
ZERO, ONE, TWO, HALF = sp.S.Zero, sp.S.One, sp.S(2), sp.S.Half
ALGEBRA, SIGN, LIMIT = Algebra(), Sign(), by(TakeLimit(), Algebra())


def total(term, low, high=oo):
    return iterated(sp.Sum, term, k, sp.S(low), sp.S(high))


def integral(term, low, high, variable=t):
    return iterated(sp.Integral, term, variable, sp.S(low), sp.S(high))


def forged(rule, value, match, *parts, where=()):
    """That the rule's own node equals `value`."""
    return Forgery(rel(rule.of, "==", sp.S(value)), where, by(rule, *parts), match)


def convolution(term, G, H, combined, value, match, a=ZERO, first=ZERO, scale=ONE):
    part = Factors(scale, ZERO, n, G, H, a, combined)
    rule = Convolution(total(term, 0, n), first, n, (part,), value)
    return forged(rule, value, match, *[ALGEBRA] * 3, where=(n >= 1,))


GEOMETRIC, EXPONENTIAL = Series(u, 1 / (1 - u), ZERO), Series(u, ONE, ONE)
POWERS = (-1) ** k * k**n / (factorial(k) * factorial(n - k))
COEFFICIENTS = [
    # With a pole, the product of two series has terms beyond the ends of the sum.
    convolution(
        ONE, Series(u, 1 / (u - u**2), ZERO), GEOMETRIC, 1 / (u * (1 - u) ** 2), n + 2, "pole at 0"
    ),
    convolution(ONE, GEOMETRIC, GEOMETRIC, 1 / (1 - u), ONE, "product of the series"),
    convolution(k, GEOMETRIC, GEOMETRIC, (1 - u) ** -2, n + 1, "depends on k", scale=k),
    convolution(ONE, GEOMETRIC, GEOMETRIC, (1 - u) ** -2, n + 1, "may be above", first=n + 3),
    convolution(ONE, EXPONENTIAL, Series(u, ONE, ONE, True), ONE, ONE, "different kinds"),
    convolution(ONE, Series(u, exp(u), ZERO), EXPONENTIAL, exp(u), ONE, "another kind"),
    forged(
        Convolution(total(POWERS, 0, n), ZERO, n, (Difference(ONE, ZERO, n, ONE, k, n),), ZERO),
        0,
        "too low an order",
        where=(n >= 1,),
    ),
    forged(
        spec.Construction(spec.Count(spec.Pair(spec.Tree(), spec.Tree()), n)),
        0,
        "no such construction",
        where=(n >= 0,),
    ),
    forged(
        spec.GeneratingFunction(
            spec.Count(spec.SetOf(spec.SetOf(spec.Point())), n), ONE, ZERO, EXPONENTIAL, ONE
        ),
        1,
        "may be empty",
        where=(n >= 0,),
    ),
]


def vanishes(term, rule, match, *parts):
    return Forgery(rel(limit_of(term, k), "==", 0), (), by(rule, *parts), match)


def power_series(point, F, match, *parts):
    value = F.subs(u, point)
    rule = DifferentialEquation(total(point**k, 0), ONE, ONE, point, 1, 0, (-ONE, ONE), u, F, value)
    return forged(rule, value, match, *parts)


def lagrange(term, low, G, w, value, match, *parts):
    rule = LagrangeSeries(total(term, low), ZERO, ONE, value, Series(u, G, ZERO), ONE, w)
    return forged(rule, value, match, *parts)


def expansion(node, name, values, value, match, *parts, offset=ZERO, scale=ONE):
    return forged(Expansion(node, offset, scale, sp.S(value), name, values), value, match, *parts)


SERIES = [
    # 1 + 2 + 4 + ... telescopes, but its tail does not vanish.
    forged(
        Reduction(total(2**k, 0), ZERO, (), 2**k, ZERO, -ONE),
        -1,
        "limit is oo",
        ALGEBRA,
        LIMIT,
        ALGEBRA,
        ALGEBRA,
    ),
    forged(Reduction(total(2**k, 0), ZERO, (), 2**k, oo, -ONE), -1, "diverges"),
    forged(Reduction(total(2**-k, 1), ZERO, (), -2 * 2**-k, ZERO, TWO), 2, "may be above"),
    forged(Reduction(total(2**-k, 0, 5), ZERO, (), -2 * 2**-k, ZERO, TWO), 2, "limit is finite"),
    forged(Reduction(total(k / 2**k, 0), ZERO, ((k, 2**-k),), ZERO, ZERO, ZERO), 0, "depends on k"),
    forged(PartialProducts(iterated(sp.Product, TWO, k, ZERO, oo), 2**k, oo), 1, "diverges"),
    forged(
        PartialProducts(iterated(sp.Product, ONE, k, ZERO, oo), TWO, TWO),
        2,
        "do not cancel",
        ALGEBRA,
        ALGEBRA,
        LIMIT,
        ALGEBRA,
    ),
    expansion(
        total((-2) ** k / k, 1),
        "the series of log",
        (-TWO,),
        -sp.log(3),
        "sign does not show",
        SIGN,
        *[ALGEBRA] * 3,
    ),
    expansion(total(1 / factorial(k), 0), "any series", (ONE,), 3, "no such expansion"),
    expansion(total(k**k / factorial(k), 0), "the exponential series", (k,), 1, "depends on k"),
    expansion(total(sp.I**k / k, 1), "the series of log", (sp.I,), 1, "not in the domain"),
    expansion(total(1 / (k - 2), 0), "the series of log", (HALF,), 1, "may be above", offset=-TWO),
    expansion(
        iterated(sp.Product, 2 - 1 / (2 * k**2), k, ONE, oo),
        "Euler's product for sin",
        (HALF,),
        2 / sp.pi,
        "scaled",
        scale=TWO,
    ),
    # Beyond 1, the tree function takes its other branch.
    lagrange(
        k**k / factorial(k) * (2 * exp(-2)) ** k,
        1,
        ONE,
        TWO,
        -TWO,
        "sign does not show",
        SIGN,
        *[ALGEBRA] * 3,
    ),
    lagrange(ONE, 0, 1 / (1 - 4 * u), HALF, -TWO, "another pole"),
    power_series(TWO, 1 / (1 - u), "analytic"),
    power_series(
        -TWO, 1 / (1 - u), "sign does not show", ALGEBRA, ALGEBRA, SIGN, SIGN, *[ALGEBRA] * 4
    ),
    power_series(HALF, 2 / (1 - u), "do not cancel", ALGEBRA, ALGEBRA, SIGN, SIGN, *[ALGEBRA] * 4),
    vanishes(
        raw(sp.Pow, -1, k),
        RatioTest(ZERO, -ONE, ONE, ONE),
        "sign does not show",
        ALGEBRA,
        LIMIT,
        SIGN,
        SIGN,
    ),
    vanishes(
        raw(sp.Pow, -1, k),
        RatioTest(ZERO, -ONE, ONE, ZERO, True),
        "sign does not show",
        ALGEBRA,
        LIMIT,
        *[SIGN] * 3,
    ),
    vanishes(
        sp.fibonacci(2 * k) / 2**k,
        RatioTest(ZERO, HALF, ONE, ONE),
        "sign does not show",
        ALGEBRA,
        LIMIT,
        SIGN,
        SIGN,
    ),
    vanishes(1 / (k * x - 1), RatioTest(ZERO, ZERO, ONE, ONE), "may have no value"),
    vanishes(raw(sp.Pow, 1 / k, 1 / k), Termwise(), "not a sum"),
]

BOUNDS = [
    forged(Mirror(total(2**k, -3, 0), ZERO), 2, "lower limit is finite"),
    forged(Mirror(total(2**k, -oo, 0), TWO), 8, "may be above"),
    forged(Rename(total(2**-k * n, 0), n), 2, "not a new name"),
    # The differences of -k bound the terms 1, but -k is negative.
    forged(TailBound(total(ONE, 0), ZERO, -k, x), 0, "sign does not show", *[SIGN] * 4),
    forged(TailBound(total(-ONE, 0), ZERO, ZERO, x), 0, "sign does not show", *[SIGN] * 4),
    forged(TailBound(total(3**-k, 0), ZERO, 2**-k, n), 1, "wrong domain"),
    Forgery(
        rel(total(2**-k, 0), "<", 2),
        (),
        by(TailBound(total(2**-k, 0), ZERO, 2 * 2**-k, x, True), *[SIGN] * 4),
        "sign does not show",
    ),
]

INTEGRALS = [
    forged(Antiderivative(integral(t**-2, -1, 1), (), -1 / t, (ONE, -ONE)), -2, "not be smooth"),
    forged(
        Antiderivative(integral(t**-2, 1, x), (), -1 / t, (-ONE, -1 / x)),
        1 - 1 / x,
        "not be smooth",
    ),
    forged(Antiderivative(integral(1 / t, 1, oo), (), sp.log(t), (ZERO, oo)), 1, "diverges"),
    forged(Antiderivative(integral(t, 0, 1), ((t, ONE),), ZERO, (ZERO, ZERO)), 1, "depends on t"),
    forged(
        Substitution(integral(ONE, 0, oo), integral(ONE, 0, 1, v), v, False), 1, "does not reach"
    ),
    forged(
        Substitution(integral(ONE, -1, 1), integral(v**-2, -1, 1, v), -1 / v, False),
        2,
        "not be smooth",
    ),
    forged(Split(integral(exp(-t), 0, 1), TWO), 1, "may lie outside"),
    forged(
        StandardIntegral(integral(exp(-t), 1, oo), ONE, ONE, "Euler's gamma integral", (ONE,) * 3),
        1,
        "not the standard ones",
    ),
    forged(
        StandardIntegral(
            integral(exp(t), 0, oo), ONE, -ONE, "Euler's gamma integral", (ONE, -ONE, ONE)
        ),
        -1,
        "sign does not show",
        SIGN,
        *[ALGEBRA] * 3,
    ),
]

FORGERIES = [*COEFFICIENTS, *SERIES, *BOUNDS, *INTEGRALS]
