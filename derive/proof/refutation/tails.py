"""Finds the envelope of a term, from the envelopes of its parts."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import sympy as sp
from flint import arb, fmpq

from derive.proof.checker.core.trees import symbols_of
from derive.proof.refutation.balls import (
    Number,
    Undecided,
    between,
    is_exact,
    is_zero,
    may_be_zero,
    raised,
)
from derive.proof.refutation.envelopes import NO_BOUND, ONE, ZERO, Envelope


@dataclass(frozen=True)
class Tail:
    """Encloses a term for all x >= `start`, where `variable` is `direction` times x.

    `constant` gives the real value of a part without the variable. `combined` gives a rational
    function over one denominator, and None for any other part.
    """

    variable: sp.Symbol
    direction: int
    start: int
    constant: Callable[[sp.Expr], Number]
    combined: Callable[[sp.Expr], sp.Expr | None]

    def envelope(self, node: sp.Expr) -> Envelope:
        if self.variable not in symbols_of(node):
            return Envelope(self.constant(node))
        if node == self.variable:
            return Envelope(fmpq(self.direction), degree=ONE)
        if node.is_Add:
            total = self._total([self.envelope(part) for part in node.args])
            if may_be_zero(total.size) and (fraction := self.combined(node)) not in (None, node):
                return replace(self, combined=lambda _: None).envelope(fraction)
            return total
        if node.is_Mul:
            return reduce(operator.mul, map(self.envelope, node.args))
        if node.is_Pow:
            return self._power(*node.args)
        if method := getattr(self, f"_of_{node.func.__name__.lower()}", None):
            envelope: Envelope = method(*node.args)
            return envelope
        raise Undecided(NO_BOUND)

    def _total(self, terms: list[Envelope]) -> Envelope:
        terms = [term for term in terms if not is_zero(term.size)]
        for lead in terms:
            unit = replace(lead, size=ONE).power(-ONE)
            shares = [self._share(term * unit) for term in terms if term is not lead]
            if all(share is not None for share in shares):
                return replace(lead, size=reduce(operator.add, shares, lead.size))
        if terms:
            raise Undecided(NO_BOUND)
        return Envelope(ZERO)

    def _share(self, term: Envelope) -> Number | None:
        """All the values of a term that does not grow."""
        if term.is_constant:
            return term.signed(ONE)
        return term.signed(between(0, term.scale(self.start))) if term.falls(self.start) else None

    def _line(self, node: sp.Expr) -> tuple[fmpq, fmpq] | None:
        """The slope and the intercept, if the node is linear in x and both are rational."""
        if self.variable not in symbols_of(node):
            value = self.constant(node)
            return (ZERO, value) if is_exact(value) else None
        if node == self.variable:
            return fmpq(self.direction), ZERO
        if not (node.is_Add or node.is_Mul):
            return None
        slope, intercept = ZERO, ZERO if node.is_Add else ONE
        for line in map(self._line, node.args):
            if line is None or (node.is_Mul and slope != 0 and line[0] != 0):
                return None
            if node.is_Add:
                slope, intercept = slope + line[0], intercept + line[1]
            else:
                slope, intercept = slope * line[1] + intercept * line[0], intercept * line[1]
        return slope, intercept

    def _rising(self, node: sp.Expr) -> tuple[fmpq, fmpq, arb]:
        """The slope, intercept and first value of a line that rises, and is past 1."""
        line = self._line(node)
        if line is None or line[0] <= 0 or line[0] * self.start + line[1] <= 1:
            raise Undecided(NO_BOUND)
        return *line, arb(line[0] * self.start + line[1])

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Envelope:
        line = self._line(exponent)
        if line is not None and line[0] == 0:
            return self.envelope(base).power(line[1])
        if self.variable in symbols_of(base):
            if line is None:
                raise Undecided(NO_BOUND)
            slope, intercept, _ = self._rising(base)
            growing = self._power_of_line(slope, intercept).power(line[0])
            return growing * self.envelope(base).power(line[1])
        number = self.constant(base)
        if line is None:
            if not number > 0:
                raise Undecided(NO_BOUND)
            return self._exponential(self.envelope(exponent) * Envelope(arb(number).log()))
        if is_zero(number) and line[0] > 0 and line[0] * self.start + line[1] > 0:
            return Envelope(ZERO)
        if not (number > 0 or (number < 0 and self.variable.is_integer)):
            raise Undecided(NO_BOUND)
        each = Envelope(ratio=abs(number), alternates=bool(number < 0))
        return each.power(line[0]) * Envelope(raised(number, line[1]))

    def _power_of_line(self, slope: fmpq, intercept: fmpq) -> Envelope:
        """(slope·x + intercept)^x. The factor (1 + w/x)^x rises to exp(w)."""
        w = intercept / slope
        size = between(arb(1 + w / self.start) ** self.start, arb(w).exp())
        return Envelope(size, order=ONE, ratio=slope)

    def _of_exp(self, exponent: sp.Expr) -> Envelope:
        if line := self._line(exponent):
            return Envelope(arb(line[1]).exp(), rate=line[0])
        return self._exponential(self.envelope(exponent))

    def _exponential(self, exponent: Envelope) -> Envelope:
        if (share := self._share(exponent)) is not None:
            return Envelope(arb(share).exp())
        steep = exponent.is_algebraic and exponent.degree >= 1 and exponent.logs >= 0
        if not (steep and exponent.size < 0) or exponent.alternates:
            raise Undecided(NO_BOUND)
        rate = (exponent.size * exponent.scale(self.start) / self.start).upper()
        return Envelope(between(0, 1), ratio=rate.exp())

    def _of_log(self, argument: sp.Expr) -> Envelope:
        inner = self.envelope(argument)
        if not (inner.is_algebraic and inner.logs == 0 and inner.size > 0) or inner.alternates:
            raise Undecided(NO_BOUND)
        return self._total([Envelope(inner.degree, logs=ONE), Envelope(arb(inner.size).log())])

    def _of_gamma(self, argument: sp.Expr) -> Envelope:
        """Stirling's formula, whose logarithm errs by between 0 and 1/(12 z)."""
        if (line := self._line(argument)) and line[0] == 0:
            if line[1].q == 1 and line[1] <= 0:
                raise Undecided(NO_BOUND)
            return Envelope(arb(line[1]).gamma())
        slope, intercept, first = self._rising(argument)
        size = (2 * arb.pi()).sqrt() * (between(0, 1 / (12 * first)) - intercept).exp()
        powers = self._power_of_line(slope, intercept).power(slope)
        rest = Envelope(slope + between(0, intercept / self.start), degree=ONE)
        return Envelope(size, rate=-slope) * powers * rest.power(intercept - fmpq(1, 2))

    def _gammas(self, above: sp.Expr, *below: sp.Expr) -> Envelope:
        return reduce(
            operator.mul, (self._of_gamma(x).power(-ONE) for x in below), self._of_gamma(above)
        )

    def _of_factorial(self, n: sp.Expr) -> Envelope:
        return self._of_gamma(n + 1)

    def _of_binomial(self, top: sp.Expr, k: sp.Expr) -> Envelope:
        line = self._line(top)
        if line is None or line[0] != 0:
            return self._gammas(top + 1, k + 1, top - k + 1)
        if not self.variable.is_integer:
            raise Undecided(NO_BOUND)
        sign = self._power(sp.S.NegativeOne, k)
        if line[1].q == 1 and 0 <= line[1] < self._rising(k)[2]:
            return Envelope(ZERO)
        return sign * self._gammas(k - top, -top, k + 1)

    def _of_risingfactorial(self, x: sp.Expr, k: sp.Expr) -> Envelope:
        return self._gammas(x + k, x)

    def _of_fallingfactorial(self, x: sp.Expr, k: sp.Expr) -> Envelope:
        return self._of_binomial(x, k) * self._of_factorial(k)

    def _of_catalan(self, n: sp.Expr) -> Envelope:
        return self._gammas(2 * n + 1, n + 1, n + 2)

    def _of_fibonacci(self, n: sp.Expr) -> Envelope:
        slope, intercept, first = self._rising(n)
        golden = (1 + arb(5).sqrt()) / 2
        size = (1 + between(-1, 1) * golden ** (-2 * first)) / arb(5).sqrt()
        return Envelope(size * raised(golden, intercept), ratio=raised(golden, slope))

    def _of_harmonic(self, n: sp.Expr, power: sp.Expr = sp.S.One) -> Envelope:
        first = self._rising(n)[2]
        if power == 1:
            rest = arb.const_euler() + between(0, 1 / (2 * first))
            return self._total([self._of_log(n), Envelope(rest)])
        if self.variable in symbols_of(power) or not (r := arb(self.constant(power))) > 1:
            raise Undecided(NO_BOUND)
        return Envelope(r.zeta() - between(0, first ** (1 - r) / (r - 1)))

    def _of_abs(self, argument: sp.Expr) -> Envelope:
        inner = self.envelope(argument)
        return replace(inner, size=abs(inner.size), alternates=False)

    def _of_sin(self, argument: sp.Expr) -> Envelope:
        self.envelope(argument)  # which shows that it is real
        return Envelope(between(-1, 1))

    _of_cos = _of_sin

    def _of_floor(self, argument: sp.Expr) -> Envelope:
        return self._total([self.envelope(argument), Envelope(between(-1, 1))])

    _of_ceiling = _of_floor
