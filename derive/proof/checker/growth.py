"""Limits as n grows, from the leading term c·n^p of each part of an expression.

The rules are continuity, (1 + a/n)^n → exp(a), and Γ(an + b) ~ Γ(an)·(an)^b for a > 0. Signs come
from the symbols' own assumptions. Where leading terms cancel, no limit is claimed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.algebra import is_zero, require_equal
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.typeset import Step


def limit_at_infinity(expression: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """The finite limit. Raises ReplayError if the rules give none."""
    if expression.is_Add and not expression.is_rational_function(n):
        return sp.Add(*(limit_at_infinity(term, n) for term in expression.args))
    coefficient, order = _leading(expression, n)
    if order.is_negative:
        return sp.S.Zero
    require(order == 0, f"{expression} has no finite limit that the rules give")
    return coefficient


def _leading(node: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """c and p with node = (c + o(1))·n^p."""
    if not node.has(n):
        return node, sp.S.Zero
    if node.is_rational_function(n):
        top, bottom = (sp.Poly(part, n) for part in sp.together(node).as_numer_denom())
        if top.is_zero:
            return sp.S.Zero, sp.S.Zero
        return sp.factor_terms(sp.cancel(top.LC() / bottom.LC())), sp.S(
            top.degree() - bottom.degree()
        )
    if node.is_Add:
        return limit_at_infinity(node, n), sp.S.Zero
    if isinstance(node, sp.exp):
        return sp.exp(limit_at_infinity(node.args[0], n)), sp.S.Zero
    if node.is_Pow and node.exp.has(n):
        base = limit_at_infinity(node.base, n)
        if base == 1:
            small = isinstance(node.base, sp.exp) and limit_at_infinity(node.base.exp, n) == 0
            logarithm = node.base.exp if small else node.base - 1
            return sp.exp(limit_at_infinity(node.exp * logarithm, n)), sp.S.Zero
        require(bool(base.is_positive), f"the base of {node} may not be positive")
        return base ** limit_at_infinity(node.exp, n), sp.S.Zero
    if node.is_Pow and not node.base.has(*_GAMMAS):
        coefficient, order = _leading(node.base, n)
        whole = node.exp.is_integer and (node.exp.is_nonnegative or coefficient.is_nonzero)
        require(bool(whole or coefficient.is_positive), f"the base of {node} may not be positive")
        return coefficient**node.exp, order * node.exp
    require(node.is_Mul or isinstance(node, _GAMMAS), f"no rule gives the limit of {node}")
    return _of_product(node, n)


_GAMMAS = (sp.gamma, sp.factorial, sp.binomial, sp.RisingFactorial)


def _of_product(node: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    coefficient, order = sp.S.One, sp.S.Zero
    left_over: dict[sp.Expr, int] = {}
    for factor in sp.Mul.make_args(node):
        base, count = factor.as_base_exp()
        if not (factor.has(n) and isinstance(base, _GAMMAS) and count.is_Integer):
            require(factor != node, f"no rule gives the limit of {node}")
            own, power = _leading(factor, n)
            coefficient, order = coefficient * own, order + power
            continue
        for argument, sign in _gamma_arguments(base):
            slope = sp.factor(argument.diff(n))
            if slope == 0:
                coefficient *= sp.gamma(sp.expand(argument)) ** (sign * count)
                continue
            require(not slope.has(n) and bool(slope.is_positive), f"{argument} may not grow")
            shift = sp.expand(argument - slope * n) * sign * count
            coefficient, order = coefficient * slope**shift, order + shift
            left_over[slope] = left_over.get(slope, 0) + sign * count
    require(not any(left_over.values()), f"the gamma functions of {node} do not pair off")
    return coefficient, sp.S.Zero if is_zero(order) else order


def _gamma_arguments(node: sp.Expr) -> list[tuple[sp.Expr, int]]:
    if isinstance(node, sp.binomial):
        top, bottom = node.args
        return [(top + 1, 1), (bottom + 1, -1), (top - bottom + 1, -1)]
    if isinstance(node, sp.RisingFactorial):
        return [(sp.Add(*node.args), 1), (node.args[0], -1)]
    return [(node.args[0] + int(isinstance(node, sp.factorial)), 1)]


@dataclass(frozen=True)
class LimitCertificate:
    """Equations between expressions with limits at infinity, for symbols in assumed intervals."""

    theorems = ("continuity of the elementary functions", "Stirling's formula")

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        inside = _interior_points(assumptions)
        for part in conjuncts(statement):
            require(isinstance(part, sp.Eq), "the statement is not an equation")
            left, right = (_taken(side, inside) for side in part.args)
            require_equal(left, right, "the limit is different")

    def describe(self) -> Sequence[Step]:
        return [
            Step(
                "Each factor is replaced by its leading term, with Γ(an + b) ~ Γ(an) (an)^b. "
                "The powers of n cancel, and what is left equals the stated limit."
            )
        ]


def _interior_points(assumptions: Assumptions) -> dict[sp.Symbol, sp.Expr]:
    """A symbol with 0 < x as a positive u, and one with 0 < x < 1 as 1/(1 + u)."""
    inside = {}
    for condition in assumptions:
        if isinstance(condition, sp.Gt | sp.Lt) and condition.lts == 0 and condition.gts.is_Symbol:
            x, u = condition.gts, sp.Dummy(condition.gts.name, positive=True)
            inside[x] = 1 / (1 + u) if sp.Lt(x, 1) in assumptions else u
    return inside


def _taken(side: sp.Expr, inside: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    values = {}
    for limit in side.atoms(sp.Limit):
        term, n, end, _ = limit.args
        if end != sp.oo or n in inside:
            raise ReplayError("the limit is not taken at infinity")
        values[limit] = limit_at_infinity(term.xreplace(inside), n)
    return side.xreplace(values | inside)
