"""The coefficient of u^m in R(u) exp(cu), or in R(u) (1 + u)^c, for a rational function R.

Call the second factor E. Since u d/du multiplies the coefficient of u^m by m, that coefficient is 0
in (u (SE)' - m SE). Subtracting such terms leaves R with powers of u and simple poles only.
"""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import minus, over, plus, power, raw, relation, times


class Coefficient(sp.Function):  # type: ignore[misc]
    """Coefficient(F, u, m) is the coefficient of u^m in F. It is shown, and is in no goal."""

    def _sympystr(self, printer: Any) -> str:
        series, u, m = self.args
        shown = f"({printer._print(series)})" if series.is_Add else printer._print(series)
        return f"([{printer._print(power(u, m))}] {shown})"

    def _latex(self, printer: Any) -> str:
        series, u, m = self.args
        shown = (
            rf"\left({printer._print(series)}\right)" if series.is_Add else printer._print(series)
        )
        return rf"\left(\left[{printer._print(power(u, m))}\right] {shown}\right)"


@dataclass(frozen=True)
class Series:
    """`rational` times exp(rate u), or if `binomial` times (1 + u)^rate."""

    u: sp.Symbol
    rational: sp.Expr
    rate: sp.Expr
    binomial: bool = False

    def function(self) -> sp.Expr:
        u, rate = self.u, self.rate
        growth = power(1 + u, rate) if self.binomial else raw(sp.exp, product(rate, u))
        return product(self.rational, *[growth] * (rate != 0))

    def shown(self, m: sp.Expr) -> sp.Expr:
        return raw(Coefficient, self.function(), self.u, m)

    def checked(self, context: Context) -> Form:
        """The rational factor, which is a power series at each point."""
        u, form = self.u, context.form(self.rational)
        constants = sp.Tuple(self.rate, *context.atoms(form))
        require(u not in trees.symbols_of(constants), "a series is of another kind")
        for part in constants:
            context.require_defined(part)
        start = context.expression(powers(context, form.denominator, u)[0])
        require(context.is_nonzero(start), "a series may have a pole at 0")
        return form

    def coefficient(self, context: Context, m: sp.Expr) -> sp.Expr:
        """For any integer m."""
        require(context.has_value(m) and context.is_integer(m), "an index may not be an integer")
        u, rest, rate = self.u, self.checked(context), context.form(self.rate)
        z = context.form(u)
        base = z * int(self.binomial) + 1
        while self.binomial and not rest.denominator.divided(base)[1]:
            rest, rate = rest * base, rate - 1
        c, found = context.expression(rate), []
        for factor, order in rest.denominator.factors()[1]:
            constant, *slope = powers(context, factor, u)
            require(len(slope) <= 1, "a pole is not rational")
            for r in (-x / constant for x in slope):
                pole, ratio = -r * z + 1, _valued(context, r)
                for j in range(order, 1, -1):
                    lead = value_at(context, rest * pole**j / base, u, r**-1) / (j - 1)
                    _valued(context, lead)
                    S = lead * base / pole ** (j - 1)
                    rest -= z * slope_of(context, S, u) + (z * rate / base - context.form(m)) * S
                lead = value_at(context, rest * pole, u, r**-1)
                rest -= lead / pole
                found.append(times(_valued(context, lead), self._summed(context, ratio, c, m)))
        for s, weight in enumerate(powers(context, rest, u)):
            if weight:
                share = _valued(context, weight / rest.denominator)
                found.append(times(share, self._plain(context, c, minus(m, s))))
        return plus(*found)

    def _plain(self, context: Context, c: sp.Expr, m: sp.Expr) -> sp.Expr:
        """The coefficient in E."""
        if self.binomial:
            return raw(sp.binomial, c, m)
        term = over(power(c, m), raw(sp.factorial, m))
        return term if context.is_nonzero(c) else _from_zero(context, m, term)

    def _summed(self, context: Context, r: sp.Expr, c: sp.Expr, m: sp.Expr) -> sp.Expr:
        """The coefficient in E/(1 - ru)."""
        if c == 0 or (self.binomial and context.equal(c, m)):
            return _from_zero(context, m, power(r if c == 0 else plus(r, 1), m))
        j = trees.fresh(context.names | trees.symbols_of(sp.Tuple(r, c, m)), "j")
        outside, inside = trees.ONE, power(r, minus(m, j))
        if not self.binomial and context.is_nonzero(r):
            outside, inside, c = (
                power(r, m),
                trees.ONE,
                context.expression(context.form(over(c, r))),
            )
        term = product(inside, self._plain(context.given(relation(j, ">=", 0)), c, j))
        return times(outside, trees.iterated(sp.Sum, term, j, trees.ZERO, m))


def _from_zero(context: Context, m: sp.Expr, term: sp.Expr) -> sp.Expr:
    condition = relation(m, ">=", 0)
    if context.holds(condition):
        return term
    pair = sp.functions.elementary.piecewise.ExprCondPair
    return raw(sp.Piecewise, raw(pair, term, condition), raw(pair, 0, sp.true))


def _valued(context: Context, form: Form) -> sp.Expr:
    node = context.expression(form)
    context.require_defined(node)
    return node


def product(*factors: sp.Expr) -> sp.Expr:
    """As written, but for the factors 1."""
    return times(*(x for x in factors if x != 1))


def powers(context: Context, form: Form, x: sp.Symbol) -> list[Form]:
    """The numerator's coefficients in x, from the constant term up."""
    context.atom(x)
    return form.coefficients(context.field.symbols.index(x))


def value_at(context: Context, form: Form, x: sp.Symbol, point: Form) -> Form:
    top, bottom = (
        sum((c * point**i for i, c in enumerate(powers(context, part, x))), context.field.zero)
        for part in (form.numerator, form.denominator)
    )
    return top / bottom


def slope_of(context: Context, form: Form, x: sp.Symbol) -> Form:
    """The derivative in x, with the atoms held still."""
    form += context.atom(x) * 0
    top, bottom, place = form.top, form.bottom, context.field.symbols.index(x)
    return Form(top.derivative(place) * bottom - top * bottom.derivative(place), bottom * bottom)
