"""Checks the law of a chain whose states are listed, by substitution into its equations.

The Laplace transform turns the forward equations and the initial condition into

    (s + a_x) F_x(s) = [x is the start] + sum of r(y, x) F_y(s).

In an acyclic chain each F_x is a proper rational function whose poles are among the -a_y, so its
principal parts determine P_x(t). The certificate is the Laurent series of every F_x at every pole.
The negative orders are the differential equations term by term, and the others carry the initial
condition, without the huge common denominator that adding up the coefficients at t = 0 would need.

Such certificates have up to millions of terms, so they are FLINT values and not SymPy trees.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpq_mpoly

from derive.proof.checker.core.errors import require


@dataclass(frozen=True, slots=True)
class Factored:
    """`top` over the product of `factors[i] ** below[i]`. Nothing is ever cancelled."""

    top: fmpq_mpoly
    below: Mapping[int, int]
    factors: Sequence[fmpq_mpoly]

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __neg__(self) -> "Factored":
        return Factored(-self.top, self.below, self.factors)

    def __mul__(self, other: "Factored") -> "Factored":
        below = {**self.below, **{i: self.below.get(i, 0) + k for i, k in other.below.items()}}
        return Factored(self.top * other.top, below, self.factors)

    def __add__(self, other: "Factored") -> "Factored":
        if not (self and other):
            return self or other
        higher = {i: k for i, k in other.below.items() if k > self.below.get(i, 0)}
        common = {**self.below, **higher}
        return Factored(self._over(common) + other._over(common), common, self.factors)

    def _over(self, below: Mapping[int, int]) -> fmpq_mpoly:
        top = self.top
        for i, power in below.items():
            if missing := power - self.below.get(i, 0):
                top = top * self.factors[i] ** missing
        return top


# An `fmpq`, or a `Factored`. All values of one check are of one kind, and share their factors.
Value = Any
# For each state x, the pairs (y, the rate from y to x). The chain starts in state 0.
Inflows = Sequence[Sequence[tuple[int, Value]]]


@dataclass(frozen=True)
class Pole:
    """At s = -rate, F_x is the sum of series[x][k] (s + rate)^k, up to order precision[x] - 1."""

    rate: Value
    precision: Sequence[int]
    series: Sequence[Mapping[int, Value]]


def require_law(inflows: Inflows, poles: Sequence[Pole], one: Value) -> None:
    """The principal parts at `poles` are the whole transform, wherever no factor is 0."""
    found = sorted(x for states in require_series(inflows, poles, one) for x in states)
    require(found == list(range(len(inflows))), "the poles are not the exit rates, once each")


def require_series(inflows: Inflows, poles: Sequence[Pole], one: Value) -> list[list[int]]:
    """Each of `poles` has the true Laurent series. Gives the states that have its exit rate."""
    _require_alike(one, (rate for inflow in inflows for _, rate in inflow))
    exits = [one + -one] * len(inflows)
    for x, inflow in enumerate(inflows):
        for y, rate in inflow:
            require(0 <= y < x, "the states are not in causal order")
            exits[y] = exits[y] + rate
    return [_substitute(inflows, exits, pole, one) for pole in poles]


def _substitute(inflows: Inflows, exits: Sequence[Value], pole: Pole, one: Value) -> list[int]:
    _require_alike(one, (pole.rate, *(c for own in pole.series for c in own.values())))
    require(min(pole.precision) >= 0, "a principal part is cut short")
    zero, gaps = one + -one, [-pole.rate + rate for rate in exits]
    for x, (inflow, own, gap) in enumerate(zip(inflows, pole.series, gaps, strict=True)):
        # Where the gap is zero, the equation of order k fixes the coefficient of order k - 1.
        needed = pole.precision[x] + (not gap)
        leaving = {k + 1: c for k, c in own.items() if k + 1 < needed}
        for k, c in own.items():
            if k < needed:
                leaving[k] = leaving.get(k, zero) + gap * c
        arriving = {0: one} if x == 0 and needed else {}
        for y, rate in inflow:
            require(pole.precision[y] >= needed, "a series is cut short")
            for k, c in pole.series[y].items():
                if k < needed:
                    arriving[k] = arriving.get(k, zero) + rate * c
        for k in leaving.keys() | arriving.keys():
            require(not leaving.get(k, zero) + -arriving.get(k, zero), "a forward equation fails")
    return [x for x, gap in enumerate(gaps) if not gap]


def require_solution(
    rows: Sequence[Mapping[int, Value]], constants: Sequence[Value], solution: Sequence[Value]
) -> None:
    """Each sparse row, times `solution`, is its constant, wherever no factor is 0."""
    for row, constant in zip(rows, constants, strict=True):
        _require_alike(constants[0], (constant, *row.values(), *(solution[j] for j in row)))
        residual = sum((entry * solution[j] for j, entry in row.items()), -constant)
        require(not residual, "a linear equation fails")


def _require_alike(first: Value, others: Iterable[Value]) -> None:
    if type(first) is Factored:
        alike = all(type(x) is Factored and x.factors is first.factors for x in others)
    else:
        alike = type(first) is fmpq and all(type(x) is fmpq for x in others)
    require(alike, "the values are not of one field")
