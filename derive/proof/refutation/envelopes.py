"""A term from some point on, as a ball times a scale such as 2^x x^(-3/2).

The scale's tail is bounded by a geometric series or by an integral. Nothing is extrapolated.
"""

from dataclasses import dataclass

import sympy as sp
from flint import arb, fmpq

from derive.proof.refutation.balls import (
    Number,
    Undecided,
    between,
    is_exact,
    is_zero,
    may_be_zero,
    raised,
)

ZERO, ONE = fmpq(0), fmpq(1)
NO_BOUND = "no bound on a tail was found"


class Diverges(ArithmeticError):
    """A sum or integral has no finite value. `sign` is that of its infinity, or 0."""

    def __init__(self, sign: int, node: sp.Basic | None = None) -> None:
        super().__init__("it diverges")
        self.sign, self.node = sign, node


@dataclass(frozen=True)
class Envelope:
    """The values size · x^(order·x) · ratio^x · exp(rate·x) · x^degree · log(x)^logs.

    `size` may vary with x inside its ball. If it `alternates`, there is a factor (-1)^x too.
    """

    size: Number = ONE
    order: fmpq = ZERO
    ratio: Number = ONE
    rate: fmpq = ZERO
    degree: fmpq = ZERO
    logs: fmpq = ZERO
    alternates: bool = False

    def __mul__(self, other: "Envelope") -> "Envelope":
        return Envelope(
            ZERO if is_zero(self.size) or is_zero(other.size) else self.size * other.size,
            self.order + other.order,
            self.ratio * other.ratio,
            self.rate + other.rate,
            self.degree + other.degree,
            self.logs + other.logs,
            self.alternates != other.alternates,
        )

    def power(self, count: fmpq) -> "Envelope":
        if self.alternates and count.q != 1:
            raise Undecided(NO_BOUND)
        return Envelope(
            raised(self.size, count),
            self.order * count,
            raised(self.ratio, count),
            self.rate * count,
            self.degree * count,
            self.logs * count,
            self.alternates and count.p % 2 == 1,
        )

    @property
    def is_algebraic(self) -> bool:
        """Whether the scale is only a power of x and of its logarithm."""
        return bool(self.order == self.rate == 0 and is_exact(self.ratio) and self.ratio == 1)

    @property
    def is_constant(self) -> bool:
        return self.is_algebraic and self.degree == self.logs == 0

    def scale(self, x: int) -> arb:
        log = arb(x).log()
        exponent = x * (self.order * log + self._log_ratio) + self.degree * log
        return (exponent + self.logs * log.log()).exp()

    @property
    def _log_ratio(self) -> arb:
        return arb(self.ratio).log() + self.rate

    def slope(self, start: int) -> arb | None:
        """A negative upper bound on the derivative of the scale's logarithm, if there is one."""
        log = arb(start).log()
        slow = (max(self.degree, ZERO) + max(self.logs, ZERO) / log) / start
        bound = (self.order * (log + 1) + self._log_ratio + slow).upper()
        return bound if self.order <= 0 and bound < 0 else None

    def power_bound(self, start: int) -> arb:
        """An algebraic scale is at most its value at `start` times (x/start) to this power."""
        return self.degree + max(self.logs, ZERO) / arb(start).log()

    def falls(self, start: int) -> bool:
        if self.is_algebraic:
            return bool(self.power_bound(start) <= 0)
        return self.slope(start) is not None

    def signed(self, part: Number) -> Number:
        """The ball's product with `part`, under a sign that may be either."""
        return self.size * part * (between(-1, 1) if self.alternates else ONE)

    def tail(self, start: int, *, discrete: bool) -> Number:
        """The sum, or the integral, from `start` to infinity."""
        if is_zero(self.size):
            return ZERO
        geometric = self.order == self.rate == self.degree == self.logs == 0 and self.ratio < 1
        if discrete and geometric and (is_exact(self.size) or not self.alternates):
            ratio = -self.ratio if self.alternates else self.ratio
            return self.size * raised(ratio, fmpq(start)) / (1 - ratio)
        first = self.scale(start)
        if (slope := self.slope(start)) is not None:
            return self.signed(between(0, first / (1 - slope.exp() if discrete else -slope)))
        if self.is_algebraic and (power := self.power_bound(start)) < -1:
            area = first * start / (-1 - power)
            least = area if self.logs == 0 else 0
            return self.signed(between(least, area + first if discrete else area))
        if self._diverges:
            raise Diverges(0 if self.alternates else 1 if self.size > 0 else -1)
        raise Undecided(NO_BOUND)

    @property
    def _diverges(self) -> bool:
        if may_be_zero(self.size):
            return False
        if self.is_algebraic:
            return (self.degree, self.logs) >= ((0, 0) if self.alternates else (-1, -1))
        return bool(self.order > 0 or (self.order == 0 and self._log_ratio > 0))
