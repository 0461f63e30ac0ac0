"""Expansions in powers of n and log n, as n grows, that keep track of their remainder."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

import sympy as sp

from derive.proof.checker.certificate import require

# The pair (p, l) stands for n^p·log(n)^l, so the larger pair grows faster.
Order = tuple[Fraction, int]
ONE: Order = (Fraction(0), 0)
LOG: Order = (Fraction(0), 1)

MOST_TERMS = 200


class Series:
    """A sum of terms, plus a remainder that is O(n^(error + ε)) for every ε > 0."""

    def __init__(
        self, terms: Iterable[tuple[Order, sp.Expr]] = (), error: Fraction | float = -math.inf
    ) -> None:
        collected: dict[Order, list[sp.Expr]] = {}
        for order, weight in terms:
            if order[0] > error:
                collected.setdefault(order, []).append(weight)
        require(len(collected) <= MOST_TERMS, "an expansion has too many terms")
        totals = ((order, _tidy(sp.Add(*collected[order]))) for order in sorted(collected)[::-1])
        self.terms = {order: weight for order, weight in totals if weight != 0}
        self.error = error

    @staticmethod
    def of(weight: sp.Expr | int, order: Order = ONE) -> "Series":
        return Series([(order, sp.S(weight))])

    @property
    def degree(self) -> Fraction | float:
        """The whole is O(n^(degree + ε))."""
        return next((power for power, _ in self.terms), self.error)

    def within(self, error: Fraction | float) -> "Series":
        """The series with a further remainder."""
        return Series(self.terms.items(), max(self.error, error))

    def __add__(self, other: "Series") -> "Series":
        return Series([*self.terms.items(), *other.terms.items()], max(self.error, other.error))

    def __neg__(self) -> "Series":
        return self * Series.of(-1)

    def __sub__(self, other: "Series") -> "Series":
        return self + -other

    def __mul__(self, other: "Series") -> "Series":
        error = max(self.error + other.degree, other.error + self.degree)
        products = (
            ((p + q, l + m), a * b)
            for (p, l), a in self.terms.items()
            for (q, m), b in other.terms.items()
            if p + q > error
        )
        return Series(products, error)

    def put_into(self, coefficient: Callable[[int], sp.Expr], depth: int) -> "Series":
        """Σ coefficient(i)·self^i, for a convergent or asymptotic power series."""
        require(self.degree < 0, "an expansion is not in a small quantity")
        total, power = Series.of(coefficient(0)), self
        for i in range(1, MOST_TERMS):
            if power.degree <= -depth:
                break
            total += Series.of(coefficient(i)) * power
            power = (power * self).within(-depth)
        return total.within(max(power.degree, self.error))

    def expression(self, n: sp.Symbol) -> sp.Expr:
        """The terms, without the remainder."""
        return sp.Add(*(weight * size(order, n) for order, weight in self.terms.items()))


def size(order: Order, n: sp.Symbol) -> sp.Expr:
    return n ** sp.Rational(order[0]) * sp.log(n) ** order[1]


def _tidy(weight: sp.Expr) -> sp.Expr:
    return weight if weight.is_Rational else sp.expand_mul(weight)
