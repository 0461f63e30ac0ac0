"""The certificate that exponential polynomials solve a chain's forward equations.

The Laplace transform turns the equations and the initial condition into

    (s + a_x) F_x(s) = [x is the start] + sum of r(y, x) F_y(s).

In an acyclic chain each F_x is a proper rational function whose poles are among the -a_y, so its
principal parts determine P_x(t). The certificate holds the Laurent series of every F_x at every
pole, and the check substitutes them. The negative orders are the differential equations term by
term, and the others carry the initial condition, without the huge common denominator that adding
up the coefficients at t = 0 would need.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.logic import conjuncts
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.proof.checker.rate_field import Element, RateField
from derive.typeset import Step

# The sum of c t^j exp(-a t), as {(a, j): c} with no zero c.
ExponentialPolynomial = dict[tuple[Element, int], Element]


@dataclass(frozen=True)
class Generator:
    """A chain that starts in state 0. `inflows[x]` lists (y, the rate from y to x)."""

    field: RateField
    states: tuple[tuple[int, ...], ...]
    inflows: tuple[tuple[tuple[int, Element], ...], ...]

    def exit_rates(self) -> list[Element]:
        totals = [self.field.zero] * len(self.states)
        for inflow in self.inflows:
            for source, rate in inflow:
                totals[source] = totals[source] + rate
        return totals


@dataclass(frozen=True)
class Pole:
    """At s = -rate, F_x is the sum of series[x][k] (s + rate)^k, up to order precision[x] - 1."""

    rate: Element
    precision: Sequence[int]
    series: Sequence[Mapping[int, Element]]


@dataclass(frozen=True)
class ForwardCertificate:
    """Its statements are equations P(x1, ..., xd, t) = closed form, with a symbol for t."""

    generator: Generator
    poles: tuple[Pole, ...]

    theorems = ("uniqueness for linear ODEs", "partial fractions of the Laplace transform")

    def check(self) -> None:
        """Establish that `solution()` is the chain's law, wherever its denominators are not 0."""
        exits = self.generator.exit_rates()
        rates = [pole.rate for pole in self.poles]
        require(set(rates) == set(exits), "the poles are not the exit rates")
        require(len(set(rates)) == len(rates), "a pole is listed twice")
        for pole in self.poles:
            check_pole(self.generator, exits, pole)

    def solution(self) -> list[ExponentialPolynomial]:
        return [
            {
                (pole.rate, -order - 1): coefficient / math.factorial(-order - 1)
                for pole in self.poles
                for order, coefficient in pole.series[x].items()
                if order < 0 and coefficient
            }
            for x in range(len(self.generator.states))
        ]

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        self.check()
        law = dict(zip(self.generator.states, self.solution(), strict=True))
        for part in conjuncts(statement):
            require(isinstance(part, sp.Eq), "the statement is not an equation")
            require(isinstance(part.lhs, AppliedUndef), "the left side is not a probability")
            *state, time = part.lhs.args
            require(time.is_Symbol and all(x.is_Integer for x in state), "no state is named")
            try:
                stated = read_exponential_polynomial(part.rhs, time, self.generator.field)
            except (ValueError, ZeroDivisionError) as error:
                raise ReplayError(str(error)) from None
            require(stated == law.get(tuple(map(int, state)), {}), f"{part.lhs} is different")

    def describe(self) -> Sequence[Step]:
        return [
            Step(
                f"The Laurent series at the {len(self.poles)} poles of the Laplace transform "
                f"satisfy the {len(self.generator.states)} forward equations and the initial "
                "condition, by exact substitution."
            )
        ]


def check_pole(generator: Generator, exits: Sequence[Element], pole: Pole) -> None:
    zero, one = generator.field.zero, generator.field.one
    for x, inflow in enumerate(generator.inflows):
        own, gap = pole.series[x], exits[x] - pole.rate
        # Where the gap is zero, the equation of order k fixes the coefficient of order k - 1.
        needed = pole.precision[x] + (not gap)
        require(pole.precision[x] >= 0, "a principal part is cut short")
        require(all(y < x for y, _ in inflow), "the states are not in causal order")
        require(all(pole.precision[y] >= needed for y, _ in inflow), "a series is cut short")
        orders = {0, *own, *(k + 1 for k in own), *(k for y, _ in inflow for k in pole.series[y])}
        for k in orders:
            if k < needed:
                arriving = one if x == 0 and k == 0 else zero
                for y, rate in inflow:
                    if k in pole.series[y]:
                        arriving = arriving + rate * pole.series[y][k]
                leaving = own.get(k - 1, zero) + gap * own.get(k, zero)
                if leaving != arriving:
                    raise ReplayError(f"the equation of the state {generator.states[x]} fails")


def read_exponential_polynomial(
    expression: sp.Expr, time: sp.Symbol, field: RateField
) -> ExponentialPolynomial:
    """The terms of `expression`. Raises ValueError if it is no such sum over `field`."""

    def read(node: sp.Expr) -> ExponentialPolynomial:
        if not node.has(time):
            return _collected([((field.zero, 0), field.element(node))])
        if node == time:
            return {(field.zero, 1): field.one}
        if node.is_Add:
            return _collected([term for part in node.args for term in read(part).items()])
        if node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
            product = {(field.zero, 0): field.one}
            for factor in map(read, node.args) if node.is_Mul else [read(node.base)] * node.exp:
                product = _collected(
                    [
                        ((a + b, i + j), c * d)
                        for (a, i), c in product.items()
                        for (b, j), d in factor.items()
                    ]
                )
            return product
        if node.func is sp.exp and set(exponent := read(node.args[0])) == {(field.zero, 1)}:
            return {(-exponent[field.zero, 1], 0): field.one}
        raise ValueError(f"{node} is not an exponential polynomial in {time}")

    return read(expression)


def _collected(terms: list[tuple[tuple[Element, int], Element]]) -> ExponentialPolynomial:
    totals: ExponentialPolynomial = {}
    for key, coefficient in terms:
        totals[key] = totals[key] + coefficient if key in totals else coefficient
    return {key: coefficient for key, coefficient in totals.items() if coefficient}
