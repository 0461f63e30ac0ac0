"""A real expression in n as a `Growth`. That also shows that it has a value for all large n."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import sympy as sp
from flint import fmpq

from derive.proof.checker.core import signs
from derive.proof.checker.core.asymptotics import LOG, ONE, Growth, Order, Series, as_weight
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.derivatives import derivative
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.factorials import factorial
from derive.proof.checker.core.functions import as_quotient
from derive.proof.checker.core.normal import is_regular, reduced
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import (
    minus,
    over,
    plus,
    power,
    raw,
    relation,
    substituted,
    symbols_of,
    times,
)

# What decays exponentially is O(n^NEGLIGIBLE), as it is for every other power.
NEGLIGIBLE = -100
_MOST_FACTORS = 8
_UNIT, _BOUNDED = Growth.of(Series.of(1)), Growth.of(Series(error=0))
_GOLDEN = (1 + sp.sqrt(5)) / 2


class TooShallow(ReplayError):
    """Deeper expansions may show what these do not."""


@dataclass(frozen=True)
class Expander:
    """Each expansion is carried to the relative order n^(-depth). The context does not name n."""

    context: Context
    n: sp.Symbol
    depth: int

    def growth(self, node: sp.Expr) -> Growth:
        if self.n not in symbols_of(node):
            return Growth.of(Series.of(self.constant(node)))
        if node == self.n:
            return Growth.of(Series.of(1, (Fraction(1), 0)))
        require(type(node) in _READINGS, f"no rule gives the growth of {node}")
        value = _READINGS[type(node)](self, node, *node.args)
        scale, series = (
            Series(((order, reduced(self.context, c)) for order, c in x.terms.items()), x.error)
            for x in (value.scale, value.series)
        )
        return Growth(scale, series)

    def series(self, node: sp.Expr) -> Series:
        return self.plain(self.growth(node))

    def constant(self, node: sp.Expr) -> Form:
        self.context.require_defined(node)
        require(self.context.is_real(node), f"{node} may not be real")
        return self.context.form(node)

    def written(self, weight: Form) -> sp.Expr:
        require(is_regular(self.context, weight), "a coefficient may have a pole")
        return self.context.expression(weight)

    def leading(self, series: Series) -> tuple[Order, Form]:
        for order, weight in series.terms.items():
            return order, weight
        raise TooShallow("the expansion shows no leading term")

    def sign(self, weight: Form) -> int:
        node = self.written(weight)
        sign = signs.sign_of(self.context, weight, strict=True)
        require(sign != 0, f"the sign of {node} is not known")
        return sign

    def trend(self, series: Series) -> int:
        """1 or -1 if it goes to +∞ or -∞ as fast as a power of n."""
        (exponent, _), weight = self.leading(series)
        require(exponent > 0, "a quantity does not grow like a power of n")
        return self.sign(weight)

    def plain(self, value: Growth) -> Series:
        if not value.scale.terms:
            return value.series
        require(self.trend(value.scale) < 0, "a quantity grows too fast")
        return Series(error=NEGLIGIBLE)

    def add(self, a: Growth, b: Growth) -> Growth:
        gap = a.scale - b.scale
        if not gap.terms:
            return Growth(a.scale, a.series + b.series)
        if -math.inf in (a.series.degree, b.series.degree):
            return b if a.series.degree == -math.inf else a
        larger = a if self.trend(gap) > 0 else b
        return Growth(larger.scale, larger.series.within(larger.series.degree + NEGLIGIBLE))

    def _split(self, series: Series) -> tuple[Order, sp.Expr, Series]:
        """The series as weight·order·(1 + small)."""
        (exponent, logs), weight = self.leading(series)
        node = self.written(weight)
        require(self.context.is_nonzero(node), f"{node} may be 0")
        rest = Series(list(series.terms.items())[1:], series.error)
        return (exponent, logs), node, rest * Series.of(weight**-1, (-exponent, -logs))

    def log(self, value: Growth) -> Series:
        (exponent, logs), weight, small = self._split(value.series)
        require(logs == 0, "a logarithm of a logarithm is out of reach")
        lead = Series.of(self.constant(raw(sp.log, weight))) + Series.of(exponent, LOG)
        tail = small.put_into(lambda i: fmpq(-((-1) ** i), i) if i else 0, self.depth)
        return value.scale + lead + tail

    def exp(self, series: Series) -> Growth:
        if series.error >= 0:
            raise TooShallow("an exponent is not known closely enough")
        terms = series.terms.items()
        small = Series(((order, c) for order, c in terms if order < ONE), series.error)
        constant = self.context.form(raw(sp.exp, self.written(series.terms.get(ONE, as_weight(0)))))
        tail = small.put_into(lambda i: fmpq(1, math.factorial(i)), self.depth)
        return Growth.of(Series.of(constant) * tail, Series(x for x in terms if x[0] > ONE))

    def raised(self, base: Growth, count: sp.Expr) -> Growth:
        """For a count that does not depend on n."""
        if count.is_Integer and 0 <= count <= _MOST_FACTORS:
            return math.prod([base] * int(count), start=_UNIT)
        (exponent, logs), weight, small = self._split(base.series)
        require(count.is_Integer or not logs, "a root of a logarithm is out of reach")
        order = Fraction(0), logs and logs * int(count)
        lead, a = Series.of(self.constant(power(weight, count)), order), self.constant(count)
        tail = small.put_into(
            lambda i: math.prod(((a - j) / (j + 1) for j in range(i)), start=as_weight(1)),
            self.depth,
        )
        return Growth.of(lead * tail, (base.scale + Series.of(exponent, LOG)) * Series.of(a))

    def equivalent(self, value: Growth) -> sp.Expr:
        """The leading term, for a reader."""
        n, tidy = self.n, self.context.field.factored
        (exponent, logs), weight = self.leading(value.series)
        parts = [tidy(weight), n ** sp.Rational(exponent), sp.log(n) ** logs]
        for (p, l), rate in value.scale.terms.items():
            base, count = (n, tidy(rate) * sp.log(n) ** (l - 1)) if l else (sp.exp(tidy(rate)), 1)
            parts.append(base ** (count * n ** sp.Rational(p)))
        return sp.Mul(*parts)

    def in_inverse(self, x: Series, coefficient: Callable[[int], fmpq]) -> Series:
        """An asymptotic series in 1/x without a constant term, for an x that grows."""
        require(self.trend(x) > 0, "an argument goes to -∞")
        inverse = self.plain(self.raised(Growth.of(x), sp.S.NegativeOne))
        return inverse.put_into(lambda i: coefficient(i) if i else 0, self.depth)


def _power(e: Expander, _: sp.Expr, base: sp.Expr, count: sp.Expr) -> Growth:
    value = e.growth(base)
    if e.n not in symbols_of(count):
        return e.raised(value, count)
    if value.series.degree == -math.inf:
        require(e.trend(e.series(count)) > 0, "0 has no negative power")
        return value
    if e.context.is_integer(count) and e.sign(e.leading(value.series)[1]) < 0:
        return _BOUNDED * e.growth(power(minus(0, base), count))
    return e.exp(e.series(count) * e.log(value))


def _factorial(e: Expander, _: sp.Expr, argument: sp.Expr) -> Growth:
    """Stirling's series: log x! = (x + 1/2) log x - x + log √(2π) + Σ B_(i+1)/(i(i+1) x^i)."""
    x = e.series(argument)
    tail = e.in_inverse(x, lambda i: fmpq.bernoulli(i + 1) / (i * (i + 1)))
    constant = e.series(over(raw(sp.log, times(2, sp.pi)), 2))
    return e.exp((x + Series.of(fmpq(1, 2))) * e.log(Growth.of(x)) - x + constant + tail)


def _harmonic(e: Expander, node: sp.Expr, argument: sp.Expr, r: sp.Expr = sp.S.One) -> Growth:
    """By the Euler–Maclaurin formula."""
    require(r.is_Integer and r > 0 and e.context.is_integer(argument), f"{node} is out of reach")
    x, s = e.series(argument), int(r)

    def coefficient(i: int) -> fmpq:
        j = i - s + 1
        return fmpq.bernoulli(j) * math.comb(i, j) / -i if j >= 0 else fmpq(0)

    whole = plus(raw(sp.log, argument), sp.EulerGamma) if s == 1 else raw(sp.zeta, r)
    return Growth.of(e.in_inverse(x, coefficient) + e.series(whole))


def _nearly(e: Expander, index: sp.Expr, value: sp.Expr) -> Growth:
    """A sequence that differs from `value` by an exponentially small share."""
    require(e.context.is_integer(index) and e.trend(e.series(index)) > 0, "an index does not grow")
    return e.growth(value) * Growth.of(Series.of(1).within(NEGLIGIBLE))


def _analytic(e: Expander, node: sp.Expr, argument: sp.Expr) -> Growth:
    """sin, cos, atan, erf or erfc: Taylor's series at a finite point, or the behaviour at ±∞."""
    x = e.series(argument)
    small = Series((term for term in x.terms.items() if term[0] != ONE), x.error)
    if small.degree < 0:
        at = {e.n: e.written(x.terms.get(ONE, as_weight(0)))}

        slopes = [raw(node.func, e.n)]

        def coefficient(i: int) -> Form:
            while len(slopes) <= i:
                slopes.append(e.written(e.context.form(derivative(slopes[-1], e.n))))
            return e.constant(substituted(slopes[i], at)) / math.factorial(i)

        return Growth.of(small.put_into(coefficient, e.depth))
    if isinstance(node, sp.sin | sp.cos):
        return _BOUNDED
    side = e.trend(x)
    if isinstance(node, sp.atan):
        return e.growth(minus(side * sp.pi / 2, raw(sp.atan, power(argument, -1))))
    end = side if isinstance(node, sp.erf) else 1 - side
    tail = _BOUNDED * e.growth(raw(sp.exp, times(-1, argument, argument)))
    return e.add(Growth.of(Series.of(end)), tail)


def _abs(e: Expander, _: sp.Expr, argument: sp.Expr) -> Growth:
    value = e.growth(argument)
    if not value.series.terms:
        return value
    return value * Growth.of(Series.of(e.sign(e.leading(value.series)[1])))


def _extreme(e: Expander, node: sp.Expr, *parts: sp.Expr) -> Growth:
    side = 1 if isinstance(node, sp.Max) else -1

    def better(a: sp.Expr, b: sp.Expr) -> sp.Expr:
        return a if e.sign(e.leading(e.growth(minus(a, b)).series)[1]) == side else b

    return e.growth(reduce(better, parts))


def _exponential_sum(e: Expander, node: sp.Expr, *_: sp.Expr) -> Growth:
    """Σ c w^k/k!. For a w that grows it is c e^w (Φ(z) + O(w^(-1/2))), by Berry and Esseen."""
    large = e.context.given(relation(e.n, ">=", 10**6))
    inner, term, k, first, last = large.inside(node)
    zeroth, next_one = (substituted(term, {k: place}) for place in (sp.S.Zero, plus(k, 1)))
    ratio = inner.form(times(next_one, plus(k, 1))) / inner.form(term)
    w, c = inner.expression(ratio), large.expression(large.form(zeroth))
    model = over(power(w, k), factorial(k))
    plain = first.is_Integer and first >= 0 and k not in symbols_of(w)
    require(plain and inner.holds(relation(term, "==", times(c, model))), f"{node} is out of reach")
    end = e.series(last)
    if e.n not in symbols_of(w):
        require(e.trend(end) > 0, "a sum does not lengthen")
        missing = (substituted(model, {k: sp.S(i)}) for i in range(first))
        whole = e.series(minus(raw(sp.exp, w), plus(*missing)))
        return e.growth(c) * Growth.of(whole.within(NEGLIGIBLE))
    mean = e.series(w)
    require(e.trend(mean) > 0, "the mean of a Poisson sum goes to -∞")
    spread = e.series(power(w, -sp.S.Half))
    z = (end - mean) * spread
    if z.degree >= 0:
        require(e.trend(z) > 0, "a Poisson sum ends far below its mean")
    share = Series.of(fmpq(1, 2)).within(z.degree) if z.degree < 0 else Series.of(1)
    return e.growth(c) * e.exp(mean) * Growth.of(share.within(spread.degree))


def _quotient(e: Expander, top: sp.Expr, *below: sp.Expr) -> Growth:
    """top! over other factorials. A part of an argument may cancel, as in (n + 2 - n)!."""
    growing = e.growth(factorial(top))
    for x in below:
        series = e.series(x)
        if set(series.terms) <= {ONE} and series.error == -math.inf:
            x = e.written(series.terms.get(ONE, as_weight(0)))
        growing *= e.growth(power(factorial(x), -1))
    return growing


_READINGS: dict[type, Callable[..., Growth]] = {
    sp.Add: lambda e, _, *terms: reduce(e.add, map(e.growth, terms)),
    sp.Mul: lambda e, _, *factors: math.prod(map(e.growth, factors), start=_UNIT),
    sp.Pow: _power,
    sp.exp: lambda e, _, x: e.exp(e.series(x)),
    sp.log: lambda e, _, x: Growth.of(e.log(e.growth(x))),
    sp.factorial: _factorial,
    sp.gamma: lambda e, node, x: _factorial(e, node, minus(x, 1)),
    sp.binomial: lambda e, _, x, k: _quotient(e, x, k, minus(x, k)),
    sp.FallingFactorial: lambda e, _, x, k: _quotient(e, x, minus(x, k)),
    sp.RisingFactorial: lambda e, _, x, k: _quotient(e, plus(x, k, -1), minus(x, 1)),
    sp.catalan: lambda e, _, x: _nearly(e, x, over(raw(sp.binomial, times(2, x), x), plus(x, 1))),
    sp.subfactorial: lambda e, _, x: _nearly(e, x, over(factorial(x), sp.E)),
    sp.fibonacci: lambda e, _, x: _nearly(e, x, over(power(_GOLDEN, x), sp.sqrt(5))),
    sp.harmonic: _harmonic,
    sp.Abs: _abs,
    sp.Sum: _exponential_sum,
    **dict.fromkeys((sp.Min, sp.Max), _extreme),
    **dict.fromkeys((sp.floor, sp.ceiling), lambda e, _, x: e.add(e.growth(x), _BOUNDED)),
    **dict.fromkeys((sp.sin, sp.cos, sp.atan, sp.erf, sp.erfc), _analytic),
    **dict.fromkeys(
        (sp.tan, sp.sinh, sp.cosh, sp.tanh),
        lambda e, node, _: e.growth(as_quotient(e.context, node)),
    ),
}
