"""Rules that replace parts of one side of an equation, and so make one link of a chain."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.nodes import HasValue
from derive.proof.checker.core.trees import raw, relation, substituted, symbols_of
from derive.proof.checker.theories.chains.notation import Inverse, Skip


@dataclass(frozen=True)
class Replacing(Rule):
    """The premise is the goal with each `image` put in, on the left side or on the `right`."""

    reason: ClassVar[str]
    theorems: ClassVar[tuple[str, ...]] = ()

    right: bool = field(default=False, kw_only=True)

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        """Wherever the image has a value, `node` has the same. None if the rule is not about it."""
        raise NotImplementedError

    def apply(self, goal: Goal) -> Inference:
        require(isinstance(goal.claim, sp.Eq), "the claim is not an equation")
        sides = list(goal.claim.args)
        sides[self.right] = self.within(goal.context, sides[self.right])
        require(tuple(sides) != goal.claim.args, "the rule applies nowhere")
        return Inference(self.reason, (goal.about(raw(sp.Eq, *sides)),), theorems=self.theorems)

    def within(self, context: Context, node: sp.Expr) -> sp.Expr:
        if (image := self.image(context, node)) is not None:
            return image
        if node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, Skip):
            parts = tuple(self.within(context, part) for part in node.args)
            return node if parts == node.args else raw(node.func, *parts)
        if isinstance(node, Inverse) and context.has_value(node):
            old = transform_of(node, s := variable(context))
            new = self.within(almost_all(context, s), old)
            return node if new == old else raw(Inverse, new, s, node.args[2])
        if not isinstance(node, trees.Ranged):
            return node
        inner, term, *span = inside(context, node)
        changed = self.within(inner, term)
        return node if changed == term else trees.iterated(node.func, changed, *span)


def inside(context: Context, node: sp.Expr) -> tuple[Context, sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """As `Context.inside`, for an integral too."""
    if not isinstance(node, sp.Integral):
        return context.inside(node)
    term, x, low, high = trees.outermost(node)
    new = trees.fresh(context.names | symbols_of(node), x.name, integer=False)
    bounds = [HasValue(new)]
    if high is sp.oo or context.holds(relation(low, "<=", high)):
        bounds += [relation(new, ">=", low), *[relation(new, "<=", high)] * (high is not sp.oo)]
        bounds += [relation(new, ">=", 0)] * context.holds(relation(low, ">=", 0))
    return context.given(*bounds), substituted(term, {x: new}), new, low, high


def variable(context: Context) -> sp.Symbol:
    return trees.fresh(context.names, "s", integer=False)


def almost_all(context: Context, s: sp.Symbol) -> Context:
    """Rational functions of s that agree for almost every s are the same."""
    require(s not in context.names, "the transform's variable is in use")
    generic = context.generic | {s}
    return context.remembered(
        (Inverse, s), lambda: Context(context.assumptions, generic, context.names - generic)
    )


def transform_of(node: sp.Expr, s: sp.Symbol) -> sp.Expr:
    return substituted(node.args[0], {node.args[1]: s})


def tidied(node: sp.Expr) -> sp.Expr:
    """`node` with like terms and like factors joined. It keeps any value that `node` has."""
    if not node.args or isinstance(node, sp.Derivative | sp.Limit):
        return node
    parts = tuple(map(tidied, node.args))
    plain = node.is_Add or node.is_Mul or (node.is_Pow and (parts[1].is_Integer or parts[0] == 1))
    return node.func(*parts) if plain else raw(node.func, *parts)


def at(node: sp.Expr, name: sp.Symbol, value: sp.Expr | int) -> sp.Expr:
    return tidied(substituted(node, {name: sp.S(value)}))


def is_free(node: sp.Basic, *names: sp.Symbol) -> bool:
    return symbols_of(node).isdisjoint(names)


def require_holds(
    context: Context, left: sp.Expr | int, sign: str, right: sp.Expr | int, failure: str
) -> None:
    context.require(relation(left, sign, right), failure)


def require_in_order(context: Context, values: Sequence[sp.Expr | int], failure: str) -> None:
    """They are integers, and each is at most the next."""
    require(all(context.is_integer(sp.S(x)) for x in values), failure)
    for low, high in itertools.pairwise(values):
        require_holds(context, low, "<=", high, failure)
