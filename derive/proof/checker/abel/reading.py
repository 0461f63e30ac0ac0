"""An expression as a form. A sum of variable length is read through its rule, which is checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.abel.forms import Form
from derive.proof.checker.abel.notation import (
    Coefficient,
    Convolution,
    Difference,
    SumRule,
    TruncatedExp,
    outermost,
)
from derive.proof.checker.abel.reduction import by_powers, coefficient
from derive.proof.checker.abel.scope import MOST_SHIFT, Scope
from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.linear import Linear
from derive.proof.checker.rational import RationalFunction


@dataclass(frozen=True)
class Reader:
    """Reading succeeds only if the expression has a value at every point of the scope."""

    rules: Mapping[sp.Expr, SumRule]
    u: sp.Symbol

    def form(self, node: sp.Expr, scope: Scope) -> Form:
        field = scope.field
        if node.is_Rational or node.is_Symbol:
            return Form.of(field.of(scope.values.get(node, node)))
        if node.is_Add:
            return Form.total(self.form(part, scope) for part in node.args)
        if node.is_Mul:
            return math.prod((self.form(part, scope) for part in node.args), start=scope.number(1))
        if node.is_Pow and node.base is not sp.E:
            return self._power(node.base, node.exp, scope)
        if node.as_base_exp()[0] is sp.E:
            exponent = field.factored(self.rational(node.as_base_exp()[1], scope))
            return Form.of(field.one, {sp.E: sp.expand(exponent)})
        if isinstance(node, sp.factorial):
            return scope.factorial(scope.linear(node.args[0]))
        if isinstance(node, sp.binomial):
            return self._binomial(node.args[0], node.args[1], scope)
        if isinstance(node, sp.subfactorial):
            (top,) = node.args
            return self.form(sp.factorial(top) * TruncatedExp(-1, top), scope)
        if isinstance(node, TruncatedExp):
            return self.form(Coefficient(1 / (1 - self.u), *node.args, self.u), scope)
        if isinstance(node, Coefficient) and node.args[3] == self.u:
            series, rate = (self.rational(part, scope) for part in node.args[:2])
            return coefficient(scope, series, rate, scope.linear(node.args[2]), self.u)
        if isinstance(node, sp.Sum | sp.Product):
            return self._iterated(node, scope)
        raise ReplayError(f"{node} is not made of powers, factorials and sums")

    def rational(self, node: sp.Expr, scope: Scope) -> RationalFunction:
        if not (form := self.form(node, scope)):
            return scope.field.zero
        powers, weight = form.single()
        require(not powers, "a rational function is needed")
        return scope.finite(weight)

    def _power(self, base: sp.Expr, exponent: sp.Expr, scope: Scope) -> Form:
        count = scope.linear(exponent)
        if base.is_rational_function():
            return scope.power(self.rational(base, scope), count)
        if base.is_Pow:
            self.form(base, scope)
            return self._power(base.base, sp.expand(base.exp * exponent), scope)
        require(not count.slopes and abs(count.constant) <= MOST_SHIFT, "a power is out of reach")
        factor = self.form(base, scope) if count.constant >= 0 else self._inverse(base, scope)
        return math.prod([factor] * abs(count.constant), start=scope.number(1))

    def _inverse(self, node: sp.Expr, scope: Scope) -> Form:
        if isinstance(node, sp.factorial):
            return scope.inverse_factorial(scope.linear(node.args[0]))
        if node.is_Mul:
            parts = (self._power(part, sp.S.NegativeOne, scope) for part in node.args)
            return math.prod(parts, start=scope.number(1))
        if isinstance(node, sp.binomial):
            top, count = map(scope.linear, node.args)
            below = scope.factorial(count) * scope.factorial(top - count)
            return below * scope.inverse_factorial(top)
        return scope.power(self.rational(node, scope), Linear(constant=-1))

    def _binomial(self, top: sp.Expr, bottom: sp.Expr, scope: Scope) -> Form:
        count = scope.linear(bottom)
        below = scope.inverse_factorial(count)
        if count.slopes:
            size = scope.linear(top)
            return scope.factorial(size) * below * scope.inverse_factorial(size - count)
        value = self.rational(top, scope)
        return math.prod((Form.of(value - i) for i in range(count.constant)), start=below)

    def _iterated(self, node: sp.Expr, scope: Scope) -> Form:
        term, k, *ends = outermost(node)
        low, high = map(scope.linear, ends)
        if not (high - low).slopes:
            forms = self._terms(term, k, low, high, scope)
            if isinstance(node, sp.Sum):
                return Form.total(forms)
            return math.prod(forms, start=scope.number(1))
        if isinstance(node, sp.Product):
            return self._product(term, k, low, high, scope)
        require(node in self.rules, "a sum has no rule")
        return self._by_rule(self.rules[node], scope)

    def _terms(
        self, term: sp.Expr, k: sp.Symbol, low: Linear, high: Linear, scope: Scope
    ) -> list[Form]:
        span = high - low
        require(not span.slopes and span.constant <= MOST_SHIFT, "too many terms to write out")
        return [self.form(term, scope.at(k, low + i)) for i in range(span.constant + 1)]

    def _product(
        self, term: sp.Expr, k: sp.Symbol, low: Linear, high: Linear, scope: Scope
    ) -> Form:
        """A product of linear factors is a quotient of factorials."""
        field, count, index = scope.field, high - low + 1, Linear.build({k: 1})
        require(scope.region.implies(count), "a product may run backwards")
        inside = scope.where(index - low, high - index)
        rest, found = self.rational(term, inside), scope.number(1)
        for factor, order in rest.top.factor()[1]:
            if 1 not in by_powers(field, factor, k):
                continue
            line = scope.linear(field.expanded(factor))
            line = line if inside.region.implies(line) else -line
            require(abs(line.slope(k)) == 1, "a product is not one of consecutive integers")
            top = line.replaced(k, high if line.slope(k) > 0 else low)
            run = scope.factorial(top) * scope.inverse_factorial(top - count)
            found = math.prod([run] * int(order), start=found)
            rest /= field.of(line.expression) ** int(order)
        require(not field.factored(rest).has(k), "a product is not one of consecutive integers")
        return found * scope.power(scope.finite(rest), count)

    def check_summand(self, rule: SumRule, scope: Scope) -> None:
        """Between the rule's ends, the summand is the sum of the rule's products."""
        term, k, _, _ = outermost(rule.of)
        first, last, index = scope.linear(rule.first), scope.linear(rule.last), scope.linear(k)
        inside = scope.where(index - first, last - index)
        products = Form.total(self.form(part.term(k, self.u), inside) for part in rule.parts)
        require(not self.form(term, inside) - products, "a summand is not the stated product")

    def _by_rule(self, rule: SumRule, scope: Scope) -> Form:
        """The totals of the rule's parts, corrected by the terms outside its ends."""
        term, k, low, high = outermost(rule.of)
        first, last = scope.linear(rule.first), scope.linear(rule.last)
        require(scope.region.implies(last - first + 1), "a sum may be too short for its rule")
        require(not sp.Tuple(rule.first, rule.last).has(k), "a rule depends on its sum's index")

        def outside(summand: sp.Expr, start: sp.Expr, end: sp.Expr) -> Form:
            spans = [(scope.linear(start), first - 1), (last + 1, scope.linear(end))]
            return Form.total(self._overhang(summand, k, *span, scope) for span in spans)

        self.check_summand(rule, scope)
        total = outside(term, low, high)
        for part in rule.parts:
            require(not sp.Tuple(*vars(part).values()).has(sp.Sum, sp.Product), "a rule has a sum")
            if isinstance(part, Convolution):
                self._check_convolution(part, k, scope)
            else:
                self._check_difference(part, k, scope)
            total += self.form(part.total(self.u), scope)
            total -= outside(part.term(k, self.u), part.start, part.end)
        return total

    def _overhang(
        self, term: sp.Expr, k: sp.Symbol, low: Linear, high: Linear, scope: Scope
    ) -> Form:
        """A few terms, or any number of terms that all vanish."""
        require(scope.region.implies(high - low + 1), "a rule overruns its sum")
        if not (high - low).slopes:
            return Form.total(self._terms(term, k, low, high, scope))
        index = scope.linear(k)
        rest = self.form(term, scope.where(index - low, high - index))
        require(not rest, "the terms outside a rule do not vanish")
        return rest

    def _check_convolution(self, part: Convolution, k: sp.Symbol, scope: Scope) -> None:
        require(not sp.Tuple(*vars(part).values()).has(k), "a rule depends on its sum's index")
        require(not sp.Tuple(part.a, part.x, part.y).has(self.u), "a rate depends on u")
        for series in (part.G, part.H):
            bottom = self.rational(series, scope).bottom
            require(0 in by_powers(scope.field, bottom, self.u), "a series has a pole at 0")

    def _check_difference(self, part: Difference, k: sp.Symbol, scope: Scope) -> None:
        def degree(node: sp.Expr) -> int:
            value = self.rational(node, scope)
            require(max(by_powers(scope.field, value.bottom, k)) == 0, "a term has a pole in k")
            return max(by_powers(scope.field, value.top, k), default=0)

        fixed = sp.Tuple(part.scale, part.count, part.start, part.end)
        require(not fixed.has(k), "a rule depends on its sum's index")
        count, order = scope.linear(part.count), scope.linear(part.end - part.start)
        spare = order - count * degree(part.base) - degree(part.polynomial) - 1
        require(scope.region.implies(count), "a power may not be a polynomial")
        require(scope.region.implies(spare), "a difference may be of too low an order to vanish")
