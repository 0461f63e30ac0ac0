"""Arithmetic on quantities exp(scale)·series, which is closed under powers and factorials."""

import math
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.stirling.constants import Constants, exponential
from derive.proof.checker.stirling.series import LOG, ONE, Order, Series, size

# What decays exponentially is O(n^NEGLIGIBLE), as it is for every other power.
NEGLIGIBLE = -100
_MOST_FACTORS = 8


class TooShallow(ReplayError):
    """Deeper expansions may show what these do not."""


@dataclass(frozen=True)
class Growth:
    """exp(scale)·series. The scale has no remainder, and each of its terms grows."""

    scale: Series
    series: Series

    @staticmethod
    def of(series: Series) -> "Growth":
        return Growth(Series(), series)

    def __mul__(self, other: "Growth") -> "Growth":
        return _normal(self.scale + other.scale, self.series * other.series)


UNIT = Growth.of(Series.of(1))


def _normal(scale: Series, series: Series) -> Growth:
    """A numerical power of n belongs to the series."""
    power = scale.terms.get(LOG, sp.S.Zero).as_coeff_Add(rational=True)[0]
    shift = Series.of(1, (Fraction(power.p, power.q), 0))
    return Growth(scale - Series.of(power, LOG), series * shift)


@dataclass(frozen=True)
class Calculus:
    """Each expansion is carried to the relative order n^(-depth)."""

    constants: Constants
    depth: int

    def trimmed(self, series: Series) -> Series:
        """The series without leading terms whose weights are 0 in disguise."""
        terms = list(series.terms.items())
        while terms and self.constants.is_zero(terms[0][1]):
            del terms[0]
        return Series(terms, series.error)

    def leading(self, series: Series) -> tuple[Order, sp.Expr]:
        for order, weight in self.trimmed(series).terms.items():
            return order, weight if weight.is_Rational else sp.factor(weight)
        raise TooShallow("the expansion shows no leading term")

    def trend(self, series: Series) -> int:
        """1 or -1 if it goes to +∞ or -∞ as fast as a power of n."""
        (power, _), weight = self.leading(series)
        require(power > 0, "a quantity does not grow like a power of n")
        return self.constants.sign(weight)

    def plain(self, value: Growth) -> Series:
        if not self.trimmed(value.scale).terms:
            return value.series
        require(self.trend(value.scale) < 0, "a quantity grows too fast")
        return Series(error=NEGLIGIBLE)

    def add(self, a: Growth, b: Growth) -> Growth:
        gap = self.trimmed(a.scale - b.scale)
        if not gap.terms:
            return Growth(a.scale, a.series + b.series)
        larger = a if self.trend(gap) > 0 else b
        return Growth(larger.scale, larger.series.within(NEGLIGIBLE))

    def _split(self, series: Series) -> tuple[Order, sp.Expr, Series]:
        """The series as weight·order·(1 + small)."""
        (power, logs), weight = self.leading(series)
        require(self.constants.is_nonzero(weight), f"{weight} may be 0")
        rest = Series(list(self.trimmed(series).terms.items())[1:], series.error)
        return (power, logs), weight, rest * Series.of(1 / weight, (-power, -logs))

    def log(self, value: Growth) -> Series:
        (power, logs), weight, small = self._split(value.series)
        require(logs == 0, "a logarithm of a logarithm is out of reach")
        lead = Series([(ONE, self.constants.log(weight)), (LOG, sp.Rational(power))])
        tail = small.put_into(lambda i: -sp.Rational((-1) ** i, i) if i else sp.S.Zero, self.depth)
        return value.scale + lead + tail

    def exp(self, series: Series) -> Growth:
        if series.error >= 0:
            raise TooShallow("an exponent is not known closely enough")
        terms = series.terms.items()
        small = Series(((order, c) for order, c in terms if order < ONE), series.error)
        constant = Series.of(exponential(series.terms.get(ONE, sp.S.Zero)))
        tail = small.put_into(lambda i: 1 / sp.factorial(i), self.depth)
        return _normal(Series((order, c) for order, c in terms if order > ONE), constant * tail)

    def power(self, base: Growth, count: sp.Expr) -> Growth:
        """For a count that does not depend on n."""
        if count.is_Integer and 0 <= count <= _MOST_FACTORS:
            return math.prod([base] * int(count), start=UNIT)
        (power, logs), weight, small = self._split(base.series)
        require(count.is_integer or self.constants.is_positive(weight), "a base may be negative")
        require(count.is_Integer or not logs, "a root of a logarithm is out of reach")
        lead = Series.of(weight**count, (Fraction(0), int(logs * count)))
        tail = small.put_into(
            lambda i: math.prod(count - j for j in range(i)) / sp.factorial(i), self.depth
        )
        scale = (base.scale + Series.of(sp.Rational(power), LOG)) * Series.of(count)
        return _normal(scale, lead * tail)

    def factorial(self, x: Series) -> Growth:
        """Stirling's series: log x! = (x + 1/2) log x - x + log √(2π) + Σ B_(i+1)/(i(i+1) x^i)."""
        require(self.trend(x) > 0, "the argument of a factorial goes to -∞")
        whole = Growth.of(x)
        tail = self.plain(self.power(whole, sp.S.NegativeOne)).put_into(
            lambda i: sp.bernoulli(i + 1) / (i * (i + 1)) if i else sp.S.Zero, self.depth
        )
        constant = Series.of(self.constants.log(2 * sp.pi) / 2)
        return self.exp((x + Series.of(sp.S.Half)) * self.log(whole) - x + constant + tail)

    def poisson_sum(self, mean: Series, last: Series) -> Growth:
        """Σ mean^k/k! from a fixed k to `last`, for a mean that grows.

        By the Berry–Esseen theorem it is e^mean·(Φ(z) + O(mean^(-1/2))), with z the standard score.
        """
        require(self.trend(mean) > 0, "the mean of a Poisson sum goes to -∞")
        spread = self.plain(self.power(Growth.of(mean), -sp.S.Half))
        z = self.trimmed((last - mean) * spread)
        if z.degree < 0:
            share = Series.of(sp.S.Half).within(z.degree)
        else:
            require(self.trend(z) > 0, "a Poisson sum ends far below its mean")
            share = Series.of(1).within(NEGLIGIBLE)
        return self.exp(mean) * Growth.of(share.within(spread.degree))

    def limit(self, value: Growth) -> sp.Expr:
        scale, series = self.trimmed(value.scale), self.trimmed(value.series)
        if scale.terms:
            order, rate = self.leading(scale)
            # A power of n in the scale competes with the one in the series.
            rate += sp.Rational(self.leading(series)[0][0]) if order == LOG else 0
            grows = self.constants.sign(rate) > 0
            if not grows:
                return sp.S.Zero
        else:
            grows = any(order > ONE for order in series.terms)
        if grows:
            return self.constants.sign(self.leading(series)[1]) * sp.oo
        if series.error >= 0:
            raise TooShallow("the expansion does not show the limit")
        return self.leading(series)[1] if ONE in series.terms else sp.S.Zero

    def equivalent(self, value: Growth, n: sp.Symbol) -> sp.Expr:
        """The leading term."""
        order, weight = self.leading(value.series)
        scale = sp.expand_mul(self.trimmed(value.scale).expression(n))
        return weight * size(order, n) * exponential(scale)
