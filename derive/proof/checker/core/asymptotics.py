"""Expansions in powers of n and log n, as n grows, that keep track of their remainder."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq

from derive.proof.checker.core.errors import require
from derive.proof.checker.core.rational import Field
from derive.proof.checker.core.rational import RationalFunction as Form

# The pair (p, l) stands for n^p·log(n)^l, so the larger pair grows faster.
Order = tuple[Fraction, int]
ONE: Order = (Fraction(0), 0)
LOG: Order = (Fraction(0), 1)

MOST_TERMS = 200
_UNIT = Field(()).one


def as_weight(number: Any) -> Form:
    return _UNIT.__mul__(fmpq(*number.as_integer_ratio()) if type(number) is Fraction else number)


class Series:
    """A sum of terms, plus a remainder that is O(n^(error + ε)) for every ε > 0."""

    def __init__(
        self, terms: Iterable[tuple[Order, Form]] = (), error: Fraction | float = -math.inf
    ) -> None:
        totals: dict[Order, Form] = {}
        for order, weight in terms:
            if order[0] > error:
                totals[order] = totals[order] + weight if order in totals else weight
        require(len(totals) <= MOST_TERMS, "an expansion has too many terms")
        self.terms = {order: totals[order] for order in sorted(totals)[::-1] if totals[order]}
        self.error = error

    @staticmethod
    def of(weight: Any, order: Order = ONE) -> "Series":
        return Series([(order, as_weight(weight))])

    @property
    def degree(self) -> Fraction | float:
        """The whole is O(n^(degree + ε))."""
        return next((power for power, _ in self.terms), self.error)

    def within(self, error: Fraction | float) -> "Series":
        """The series with a further remainder."""
        return Series(self.terms.items(), max(self.error, error))

    def __add__(self, other: "Series") -> "Series":
        return Series([*self.terms.items(), *other.terms.items()], max(self.error, other.error))

    def __sub__(self, other: "Series") -> "Series":
        return self + other * Series.of(-1)

    def __mul__(self, other: "Series") -> "Series":
        error = max(self.error + other.degree, other.error + self.degree)
        products = (
            ((p + q, l + m), a * b)
            for (p, l), a in self.terms.items()
            for (q, m), b in other.terms.items()
            if p + q > error
        )
        return Series(products, error)

    def put_into(self, coefficient: Callable[[int], Any], depth: int) -> "Series":
        """Σ coefficient(i)·self^i, for a convergent or asymptotic power series."""
        require(self.degree < 0, "an expansion is not in a small quantity")
        total, power = Series.of(coefficient(0)), self
        for i in range(1, MOST_TERMS):
            if power.degree <= -depth:
                break
            total += Series.of(coefficient(i)) * power
            power = (power * self).within(-depth)
        return total.within(max(power.degree, self.error))


@dataclass(frozen=True)
class Growth:
    """exp(scale)·series. The scale has no remainder, and each of its terms grows."""

    scale: Series
    series: Series

    @staticmethod
    def of(series: Series, scale: Series | None = None) -> "Growth":
        """A numerical power of n belongs to the series."""
        scale = scale or Series()
        weight = scale.terms.get(LOG, as_weight(0))
        number = (weight.top // weight.bottom)[(0,) * weight.top.context().nvars()]
        shift = Series.of(1, (Fraction(int(number.p), int(number.q)), 0))
        return Growth(scale - Series.of(number, LOG), series * shift)

    def __mul__(self, other: "Growth") -> "Growth":
        return Growth.of(self.series * other.series, self.scale + other.scale)
