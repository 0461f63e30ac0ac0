"""A step that replaces a sum, product or integral by something simpler, which may be one too."""

from itertools import pairwise

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal

# These have a value only if all their arguments have one.
STRICT = sp.Rel | sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.Abs


def replaced(goal: Goal, old: sp.Expr, new: sp.Expr) -> Goal:
    """For an `old` that equals `new` wherever `new` has a value, as the new goal says it does."""

    def within(node: sp.Basic) -> sp.Basic:
        if node == old:
            return new
        if isinstance(node, STRICT) and node.has(old):
            return trees.raw(node.func, *map(within, node.args))
        return node

    claim = within(goal.claim)
    require(claim != goal.claim, f"{old} does not occur")
    return goal.about(claim)


def opened(goal: Goal, node: sp.Expr, kinds: type) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The term, variable and limits of `node`. The variable is new to the goal."""
    require(isinstance(node, kinds), "the rule is about another kind of expression")
    term, x, low, high = trees.outermost(node)
    goal.require_fresh(x)
    require(bool(x.is_integer) != isinstance(node, sp.Integral), f"{x} has the wrong domain")
    require_constant(x, low, high)
    return term, x, low, high


def require_constant(x: sp.Symbol, *parts: sp.Expr) -> None:
    require(x not in trees.symbols_of(sp.Tuple(*parts)), f"a constant depends on {x}")


def require_rising(goal: Goal, *integers: sp.Expr) -> None:
    context = goal.context
    whole = all(context.has_value(x) and context.is_integer(x) for x in integers)
    require(whole, "a limit may not be an integer")
    for low, high in pairwise(integers):
        context.require(trees.relation(low, "<=", high), f"{low} may be above {high}")


def equal(goal: Goal, left: sp.Expr, right: sp.Expr) -> Goal:
    return goal.about(trees.relation(left, "==", right))
