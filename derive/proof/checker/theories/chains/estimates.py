"""Bounds and expansions of a sum of a function's values at evenly spaced points."""

from dataclasses import dataclass
from itertools import pairwise

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.derivatives import derivative, is_smooth
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.nodes import Meaning
from derive.proof.checker.core.trees import (
    iterated,
    minus,
    over,
    plus,
    raw,
    relation,
    symbols_of,
    times,
)
from derive.proof.checker.theories.chains.notation import BigO, LittleO, NonIncreasing
from derive.proof.checker.theories.chains.replacing import (
    at,
    inside,
    is_free,
    require_holds,
    require_in_order,
    tidied,
)


@dataclass(frozen=True)
class MonotoneSum(Rule):
    """For h that does not increase, h(1) ≤ the sum of h(1 - j δ) up to k, less ∫ h/δ, ≤ h(`least`).

    `total` is `scale` times that sum. The integral is `area`; or `area` is a primitive of h.
    """

    x: sp.Symbol
    h: sp.Expr
    step: sp.Expr
    least: sp.Expr
    total: sp.Expr
    scale: sp.Expr
    area: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        context, x, h, area = goal.context, self.x, self.h, self.area
        goal.require_fresh(x)
        others = sp.Tuple(self.step, self.least, self.total, self.scale)
        named = symbols_of(others) <= goal.names and symbols_of(sp.Tuple(h, area)) <= goal.names | {
            x
        }
        require(named and not x.is_integer and type(self.total) is sp.Sum, "a part has a new name")
        inner, term, j, low, high = context.inside(self.total)
        require_in_order(context, (low, high), "the sum may be empty")
        context.require_defined(self.total)
        end = tidied(1 - (high - low) * self.step)
        for left, sign, right in ((self.step, ">", 0), (self.least, "<=", end)):
            require_holds(context, left, sign, right, "the points may leave the range")
        context.require(relation(self.scale, "!=", 0), "the scale may be 0")
        value = times(self.scale, at(h, x, 1 - (j - low) * self.step))
        require(inner.equal(term, value), "the terms are not the function's values")
        between = goal.given(relation(x, ">=", self.least), relation(x, "<=", 1))
        premises = []
        if NonIncreasing(h, x) not in goal.assumptions:
            require(
                is_smooth(between.context, h, x) and between.context.is_real(h),
                "the function may not be smooth",
            )
            premises.append(between.about(relation(tidied(derivative(h, x)), "<=", 0)))
        if area != iterated(sp.Integral, h, x, end, 1):
            premises.append(
                between.about(relation(raw(sp.Derivative, area, sp.Tuple(x, 1)), "==", h))
            )
            area = minus(at(area, x, 1), at(area, x, end))
        remainder = minus(_divided(self.total, self.scale), _divided(area, self.step))
        bounds = (
            relation(at(h, x, 1), "<=", remainder),
            relation(remainder, "<=", at(h, x, self.least)),
        )
        reason = "each term lies between the integrals over the cells on its two sides"
        theorem = "the Maclaurin–Cauchy bounds on a monotone sum"
        return Inference(reason, (*premises, goal.given(*bounds)), bounds, (theorem,))


def _divided(node: sp.Expr, divisor: sp.Expr) -> sp.Expr:
    return node if divisor == 1 else times(tidied(over(1, divisor)), node)


@dataclass(frozen=True)
class TaylorSum(Rule):
    """A sum of f(i/n) over 0 ≤ i ≤ k is a polynomial + O(...) or + o(...), as k and n/k grow."""

    k: sp.Symbol
    n: sp.Symbol

    def apply(self, goal: Goal) -> Inference:
        shown, excess = self.expansion(goal)
        require(not excess, "the error is larger than stated")
        reason = "each term is its tangent at 0, with a uniform remainder"
        return Inference(reason, shown=shown, theorems=("Taylor's theorem",))

    def expansion(self, goal: Goal) -> tuple[tuple[sp.Basic, ...], list[sp.Expr]]:
        """The chain from the left side to the right, and the terms that exceed the stated error."""
        context, k, n = goal.context, self.k, self.n
        require(isinstance(goal.claim, sp.Eq) and type(goal.claim.lhs) is sp.Sum, "it is no sum")
        require(k != n and is_free(sp.Tuple(*goal.assumptions), k, n), "k or n is restricted")
        errors, stated = sp.sift(sp.Add.make_args(goal.claim.rhs), _is_error, binary=True)
        require(len(errors) == 1 and bool(k.is_integer), "one error term is needed")
        _, term, i, low, high = context.inside(goal.claim.lhs)
        y = trees.fresh(context.names, "y", integer=False)
        shape = at(term, i, low + n * y)
        require(
            low.is_Integer and high - low == k and is_free(shape, k, n), "it is no sum of f(i/n)"
        )
        near = context.given(relation(y, "==", 0))
        require(is_smooth(near, shape, y), "the terms may be singular")
        level, slope = (at(x, y, 0) for x in (shape, derivative(shape, y)))
        tangents = iterated(sp.Sum, level + slope * (i - low) / n, i, low, high)
        summed, rest = level * (k + 1) + slope * k * (k + 1) / (2 * n), BigO(k**3 / n**2)
        context.given(n >= 1).require_defined(plus(*stated))
        orders = self._orders(context, errors[0].args[0], y)
        require(
            len(orders) == 1 and context.is_nonzero(*orders.values()), "the error is no monomial"
        )
        ((most, least),) = orders

        def is_within(growth: int, decay: int) -> bool:
            small = growth <= most and decay >= least
            return small and (isinstance(errors[0], BigO) or (growth, decay) != (most, least))

        require(is_within(1, 2), "Taylor's remainder is too large")
        gaps = self._orders(context, minus(summed, plus(*stated)), y)
        chain = goal.claim.lhs, tangents + rest, summed + rest, goal.claim.rhs
        shown = tuple(relation(a, "==", b) for a, b in pairwise(chain))
        return shown, [c * k**p * (k / n) ** q for (p, q), c in gaps.items() if not is_within(p, q)]

    def _orders(
        self, context: Context, node: sp.Expr, y: sp.Symbol
    ) -> dict[tuple[int, int], sp.Expr]:
        """The coefficient of each k^p y^q, where y is k/n."""
        form = context.form(at(node, self.n, self.k / y))
        others = sp.Tuple(context.expression(form.denominator), *context.atoms(form))
        require(is_free(others, self.k, y), "it is no polynomial in k and k/n")
        context.forms(self.k, y)
        first, second = (context.field.symbols.index(x) for x in (self.k, y))
        return {
            (p, q): context.expression(c / form.denominator)
            for p, part in enumerate(form.coefficients(first))
            for q, c in enumerate(part.coefficients(second))
            if c
        }


def _is_error(node: sp.Expr) -> bool:
    return isinstance(node, BigO | LittleO)


RULES = (MonotoneSum, TaylorSum)
NODES = (NonIncreasing,)
MEANINGS = {
    **dict.fromkeys((BigO, LittleO), Meaning()),
    sp.Integral: Meaning(real=lambda context, node: Context.is_real(*inside(context, node)[:2])),
}
