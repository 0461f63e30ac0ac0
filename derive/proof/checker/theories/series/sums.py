"""Infinite sums and products, through their partial sums and products."""

from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.trees import minus, plus, raw, relation, substituted, times
from derive.proof.checker.theories.coefficients.reading import product
from derive.proof.checker.theories.replacing import (
    equal,
    opened,
    replaced,
    require_constant,
    require_rising,
)

# A constant, and a term that it multiplies.
Parts = tuple[tuple[sp.Expr, sp.Expr], ...]


def endless(goal: Goal, node: sp.Expr, kinds: type) -> tuple[sp.Expr, sp.Symbol, sp.Expr]:
    term, k, low, high = opened(goal, node, kinds)
    require(high is sp.oo, "the upper limit is finite")
    require_rising(goal, low)
    return term, k, low


def limit_of(term: sp.Expr, x: sp.Symbol, end: sp.Expr = sp.oo, side: str = "-") -> sp.Expr:
    return raw(sp.Limit, term, x, end, sp.Symbol(side))


def total(*terms: sp.Expr) -> sp.Expr:
    """As written, but for the terms 0."""
    return plus(*(x for x in terms if x != 0))


@dataclass(frozen=True)
class Reduction(Rule):
    """From `start` on, the term is that of the `parts`, plus G(k + 1) - G(k).

    G tends to `limit`. `rest` is what the first terms and the telescoping sum come to.
    """

    of: sp.Expr
    start: sp.Expr
    parts: Parts
    G: sp.Expr
    limit: sp.Expr
    rest: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        term, k, low = endless(goal, self.of, sp.Sum)
        G, start = self.G, self.start
        require_constant(k, start, self.limit, self.rest, *(c for c, _ in self.parts))
        require(self.limit not in (sp.oo, -sp.oo), "the sum diverges")
        require_rising(goal, low, start)
        step = [minus(substituted(G, {k: k + 1}), G)] * (G != 0)
        split = total(*(product(c, x) for c, x in self.parts), *step)
        tails = (product(c, trees.iterated(sp.Sum, x, k, start, sp.oo)) for c, x in self.parts)
        value = total(self.rest, *tails)
        head = trees.iterated(sp.Sum, term, k, low, minus(start, 1))
        premises = (
            equal(goal.given(relation(k, ">=", start)), term, split),
            equal(goal, limit_of(G, k) if G != 0 else G, self.limit),
            equal(goal, plus(head, minus(self.limit, substituted(G, {k: start}))), self.rest),
            replaced(goal, self.of, value),
        )
        shown = premises[0].claim, premises[1].claim, relation(self.of, "==", value)
        return Inference("by splitting the term", premises, shown)


@dataclass(frozen=True)
class PartialProducts(Rule):
    """`partial` is the product of the factors before the k-th, and tends to `limit`."""

    of: sp.Expr
    partial: sp.Expr
    limit: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        term, k, low = endless(goal, self.of, sp.Product)
        require_constant(k, self.limit)
        require(self.limit not in (sp.oo, -sp.oo), "the product diverges")
        first, following = (substituted(self.partial, {k: x}) for x in (low, k + 1))
        premises = (
            equal(goal, first, trees.ONE),
            equal(goal.given(relation(k, ">=", low)), following, times(term, self.partial)),
            equal(goal, limit_of(self.partial, k), self.limit),
            replaced(goal, self.of, self.limit),
        )
        j = goal.fresh("j")
        before = trees.iterated(sp.Product, substituted(term, {k: j}), j, low, k - 1)
        shown = (
            relation(before, "==", self.partial),
            premises[2].claim,
            relation(self.of, "==", self.limit),
        )
        return Inference("by induction on the partial products", premises, shown)
