"""Rewrites the notation of birth processes as convolutions of exponentials, on the clock λ."""

import sympy as sp

from derive.proof.checker.certificate import require
from derive.proof.checker.notation import (
    ArrivalDensity,
    ArrivalDistribution,
    AtMost,
    Clock,
    Exponential,
    Intensity,
    Rate,
    Transition,
)
from derive.proof.checker.residues.facts import Facts, new_index, opened

NOTATION = (Transition, ArrivalDensity, ArrivalDistribution, AtMost)


class Convolution(sp.Function):  # type: ignore[misc]
    """`(Product(rate), z, x)`: at x, the function whose transform is s^−z ∏ 1/(s + rate)."""


class Slope(sp.Function):  # type: ignore[misc]
    """`(function, x)`: the derivative of `function` by the clock's reading x."""


class Moment(sp.Function):  # type: ignore[misc]
    """The time at which the clock shows the argument."""


def as_convolutions(node: sp.Expr, facts: Facts) -> sp.Expr:
    """The forward equations transform to (s + a_n) P_n = a_(n−1) P_(n−1), whence the products."""

    def rates(low: sp.Expr, high: sp.Expr) -> sp.Expr:
        return sp.Product(Rate(index := new_index()), (index, low, high))

    def transition(start: sp.Expr, end: sp.Expr, before: sp.Expr, time: sp.Expr) -> sp.Expr:
        return rates(start, end - 1) * Convolution(
            rates(start, end), 0, Clock(time) - Clock(before)
        )

    def arrival(end: sp.Expr, time: sp.Expr, zeros: int) -> sp.Expr:
        return rates(1, end - 1) * Convolution(rates(1, end - 1), zeros, Clock(time))

    def at_most(total: sp.Expr, time: sp.Expr) -> sp.Expr:
        if total == 0:
            return Convolution(rates(1, 0), 1, time)
        require(type(total) is sp.Sum, "the variable is not a sum")
        body, index, low, high = opened(total)
        rate = Exponential(index) / body
        require(not rate.has(Exponential), "the terms are not independent exponentials")
        require(facts.within(index, low, high).sign(rate) > 0, "a rate may not be positive")
        product = sp.Product(rate, (index, low, high))
        return product * Convolution(product, 1, time)

    return (
        node.replace(Transition, transition)
        .replace(ArrivalDensity, lambda end, time: Intensity(time) * arrival(end, time, 0))
        .replace(ArrivalDistribution, lambda end, time: arrival(end, time, 1))
        .replace(AtMost, at_most)
    )


def speed_of(node: sp.Expr, facts: Facts) -> sp.Expr | None:
    """β, if the assumptions make it constant, and 1 if `node` knows no clock."""
    x = sp.Dummy()
    reading = facts.spelled_out(Clock(x))
    if reading == Clock(x):
        return None if node.has(Clock, Intensity) else sp.S.One
    require(not (reading / x).has(x) and facts.sign(reading / x) > 0, "the clock is not linear")
    return reading / x


def on_the_clock(node: sp.Expr, times: frozenset[sp.Symbol], speed: sp.Expr | None) -> sp.Expr:
    """`node` with each symbol of `times` standing for the clock's reading at that time."""

    def pace(time: sp.Expr) -> sp.Expr:
        return Intensity(time) if speed is None else speed

    if isinstance(node, Clock | Intensity):
        (time,) = node.args
        if isinstance(node, Clock) and time in (0, sp.oo):
            return time
        if speed is not None:
            reading = sp.expand(speed * on_the_clock(time, times, speed))
            return reading if isinstance(node, Clock) else speed
        require(time in times or not time.has(*times), f"{node} is not read at a plain time")
        return time if isinstance(node, Clock) and time in times else node
    if node in times:
        return Moment(node) if speed is None else node / speed
    if isinstance(node, sp.Integral):
        require(len(node.limits) == 1 and len(node.limits[0]) == 3, "an integral is not definite")
        ((time, start, end),) = node.limits
        require(start == 0 and (end in times or end is sp.oo), "an integral has other limits")
        own = sp.Dummy()
        integrand = on_the_clock(node.function.xreplace({time: own}), times | {own}, speed)
        return sp.Integral(integrand / pace(own), (own, 0, end))
    if isinstance(node, sp.Derivative):
        require(node.derivative_count == 1 and node.variables[0] in times, "it is not d/dt")
        inner = on_the_clock(node.expr, times, speed)
        require(not inner.has(Intensity, Moment, Slope), "it is not a function of the clock")
        return pace(node.variables[0]) * Slope(inner, node.variables[0])
    if not node.has(Clock, Intensity, sp.Integral, sp.Derivative, *times):
        return node
    return node.func(*(on_the_clock(part, times, speed) for part in node.args))
