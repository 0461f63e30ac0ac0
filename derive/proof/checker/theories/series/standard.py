"""The standard expansions and integrals. They are axioms, and the manual lists them."""

from dataclasses import dataclass
from types import MappingProxyType

import sympy as sp
from sympy import binomial, exp, factorial, gamma, harmonic, log, oo, pi, polygamma, sqrt, zeta

from derive.proof.checker.core import trees
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal
from derive.syntax.functions import stirling1, stirling2

j, k, s = sp.symbols("j k s", integer=True)
t, x, a, b, c = sp.symbols("t x a b c", real=True)


@dataclass(frozen=True)
class Standard:
    """`left` equals `value` for all `parameters` that meet the `condition`."""

    parameters: tuple[sp.Symbol, ...]
    left: sp.Expr
    value: sp.Expr
    condition: sp.Basic = sp.true

    def at(self, goal: Goal, values: tuple[sp.Expr, ...]) -> tuple[sp.Expr, sp.Expr, sp.Basic]:
        images, context = dict(zip(self.parameters, values, strict=True)), goal.context
        for name, image in images.items():
            context.require_defined(image)
            admitted = context.is_integer(image) if name.is_integer else context.is_real(image)
            require(admitted, f"{image} is not in the domain of {name}")
        left, value, condition = (
            trees.substituted(part, images) for part in (self.left, self.value, self.condition)
        )
        return left, value, condition


def _sum(term: sp.Expr, first: int = 0) -> sp.Expr:
    return trees.iterated(sp.Sum, term, k, sp.Integer(first), oo)


def _product(term: sp.Expr) -> sp.Expr:
    return trees.iterated(sp.Product, term, k, trees.ONE, oo)


def _integral(term: sp.Expr, low: sp.Expr | int, high: sp.Expr | int) -> sp.Expr:
    return trees.iterated(sp.Integral, term, t, sp.S(low), sp.S(high))


_OPEN, _CLOSED = (x > -1) & (x < 1), (x >= -1) & (x <= 1)
_EVEN, _ODD = x ** (2 * k) / factorial(2 * k), x ** (2 * k + 1) / factorial(2 * k + 1)
_CENTRAL = binomial(2 * k, k)
_CATALAN = 2 / (1 + sqrt(1 - 4 * x))

EXPANSIONS = MappingProxyType(
    {
        "the exponential series": Standard((x,), _sum(x**k / factorial(k)), exp(x)),
        "the series of cosh": Standard((x,), _sum(_EVEN), sp.cosh(x)),
        "the series of sinh": Standard((x,), _sum(_ODD), sp.sinh(x)),
        "the series of cos": Standard((x,), _sum((-1) ** k * _EVEN), sp.cos(x)),
        "the series of sin": Standard((x,), _sum((-1) ** k * _ODD), sp.sin(x)),
        "the binomial series": Standard(
            (x, a),
            _sum(binomial(a, k) * x**k),
            (1 + x) ** a,
            _OPEN | (_CLOSED & (a > 0)) | ((x > -1) & (x <= 1) & (a > -1)),
        ),
        "the negative binomial series": Standard(
            (x, a),
            _sum(binomial(a + k - 1, k) * x**k),
            (1 - x) ** -a,
            _OPEN | (_CLOSED & (a < 0)) | ((x >= -1) & (x < 1) & (a < 1)),
        ),
        "the series of log": Standard((x,), _sum(x**k / k, 1), -log(1 - x), (x >= -1) & (x < 1)),
        "the series of artanh": Standard(
            (x,), _sum(x ** (2 * k + 1) / (2 * k + 1)), (log(1 + x) - log(1 - x)) / 2, _OPEN
        ),
        "the series of atan": Standard(
            (x,), _sum((-1) ** k * x ** (2 * k + 1) / (2 * k + 1)), sp.atan(x), _CLOSED
        ),
        "the series of asin": Standard(
            (x,), _sum(_CENTRAL * x ** (2 * k + 1) / (4**k * (2 * k + 1))), sp.asin(x), _CLOSED
        ),
        "the series of the square of asin": Standard(
            (x,), _sum((2 * x) ** (2 * k) / (k**2 * _CENTRAL), 1), 2 * sp.asin(x) ** 2, _CLOSED
        ),
        "the series of the derivative of the square of asin": Standard(
            (x,),
            _sum((2 * x) ** (2 * k) / (k * _CENTRAL), 1),
            2 * x * sp.asin(x) / sqrt(1 - x**2),
            _OPEN,
        ),
        "the powers of Catalan's series": Standard(
            (x, a),
            _sum(a / (2 * k + a) * binomial(2 * k + a, k) * x**k),
            _CATALAN**a,
            (4 * x >= -1) & (4 * x <= 1) & (a > 0),
        ),
        "the powers of Catalan's series, differentiated": Standard(
            (x, a),
            _sum(binomial(2 * k + a, k) * x**k),
            _CATALAN**a / sqrt(1 - 4 * x),
            (4 * x > -1) & (4 * x < 1),
        ),
        "the logarithm of Catalan's series": Standard(
            (x,), _sum(_CENTRAL * x**k / k, 1), 2 * log(_CATALAN), (4 * x >= -1) & (4 * x <= 1)
        ),
        "Gauss's hypergeometric theorem": Standard(
            (a, b, c),
            _sum(sp.rf(a, k) * sp.rf(b, k) / (sp.rf(c, k) * factorial(k))),
            gamma(c) * gamma(c - a - b) / (gamma(c - a) * gamma(c - b)),
            (c > 0) & (c > a + b),
        ),
        "the series of zeta, with Euler's values": Standard((a,), _sum(k**-a, 1), zeta(a), a > 1),
        "the alternating series of zeta": Standard(
            (a,), _sum((-1) ** (k - 1) * k**-a, 1), (1 - 2 ** (1 - a)) * zeta(a), a > 1
        ),
        "the series of digamma, with Gauss's values": Standard(
            (a,), _sum(1 / (k + 1) - 1 / (k + a)), polygamma(0, a) + sp.EulerGamma, a > 0
        ),
        "the series of polygamma, with Euler's values": Standard(
            (a, s),
            _sum((k + a) ** (-s - 1)),
            (-1) ** (s + 1) * polygamma(s, a) / factorial(s),
            (a > 0) & (s >= 1),
        ),
        "the alternating series of polygamma, with Euler's and Gauss's values": Standard(
            (a, s),
            _sum((-1) ** k * (k + a) ** (-s - 1)),
            (polygamma(s, (a + 1) / 2) - polygamma(s, a / 2)) / (2 * (-2) ** s * factorial(s)),
            (a > 0) & (s >= 0),
        ),
        "the partial fractions of coth": Standard(
            (a,), _sum(1 / (k**2 + a**2), 1), (pi * a / sp.tanh(pi * a) - 1) / (2 * a**2), a > 0
        ),
        "the partial fractions of cot": Standard(
            (a,),
            _sum(1 / (k**2 - a**2), 1),
            (1 - pi * a * sp.cos(pi * a) / sp.sin(pi * a)) / (2 * a**2),
        ),
        "Euler's sums of harmonic numbers": Standard(
            (s,),
            _sum(harmonic(k) * k**-s, 1),
            ((s + 2) * zeta(s + 1) - sp.Sum(zeta(j) * zeta(s + 1 - j), (j, 2, s - 1))) / 2,
            s >= 2,
        ),
        "the series of the powers of exp": Standard(
            (x, s),
            _sum(stirling2(k, s) * x**k / factorial(k)),
            (exp(x) - 1) ** s / factorial(s),
            s >= 0,
        ),
        "the series of the powers of log": Standard(
            (x, s),
            _sum(stirling1(k, s) * x**k / factorial(k)),
            (-log(1 - x)) ** s / factorial(s),
            _OPEN & (s >= 0),
        ),
        "the series of the square of log": Standard(
            (x,),
            _sum(harmonic(k) * x ** (k + 1) / (k + 1)),
            log(1 - x) ** 2 / 2,
            (x >= -1) & (x < 1),
        ),
        "Dobiński's formula": Standard(
            (x, s),
            _sum(k**s * x**k / factorial(k)),
            exp(x) * sp.Sum(stirling2(s, j) * x**j, (j, 0, s)),
            s >= 0,
        ),
        "Euler's product for sin": Standard(
            (x,), _product(1 - x**2 / k**2), sp.sin(pi * x) / (pi * x)
        ),
        "Euler's product for sinh": Standard(
            (x,), _product(1 + x**2 / k**2), sp.sinh(pi * x) / (pi * x)
        ),
    }
)

INTEGRALS = MappingProxyType(
    {
        "Euler's gamma integral": Standard(
            (a, b, c),
            _integral(t ** (a - 1) * exp(-b * t**c), 0, oo),
            gamma(a / c) / (c * b ** (a / c)),
            (a > 0) & (b > 0) & (c > 0),
        ),
        "Euler's beta integral": Standard(
            (a, b),
            _integral(t ** (a - 1) * (1 - t) ** (b - 1), 0, 1),
            gamma(a) * gamma(b) / gamma(a + b),
            (a > 0) & (b > 0),
        ),
        "Gauss's integral": Standard(
            (a, b),
            _integral(exp(b * t - a * t**2), -oo, oo),
            sqrt(pi / a) * exp(b**2 / (4 * a)),
            a > 0,
        ),
    }
)
