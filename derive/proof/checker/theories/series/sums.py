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


@dataclass(frozen=True)
class Mirror(Rule):
    """A sum that comes from -∞, read from `point` downwards."""

    of: sp.Expr
    point: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        term, k, low, high = opened(goal, self.of, sp.Sum)
        require(low is -sp.oo, "the lower limit is finite")
        require_constant(k, self.point)
        require_rising(goal, self.point, *[high] * (high is not sp.oo))
        down = trees.iterated(sp.Sum, substituted(term, {k: -k}), k, -self.point, sp.oo)
        value = plus(down, trees.iterated(sp.Sum, term, k, self.point + 1, high))
        premise, shown = replaced(goal, self.of, value), relation(self.of, "==", value)
        return Inference("by reversing the index", (premise,), (shown,))


@dataclass(frozen=True)
class TailBound(Rule):
    """From `start` on, 0 <= term <= G(k) - G(k + 1), and G >= 0.

    So the tail converges, to some `name` from 0 to G(start). If `strict`, it is less than that.
    """

    of: sp.Expr
    start: sp.Expr
    G: sp.Expr
    name: sp.Symbol
    strict: bool = False

    def apply(self, goal: Goal) -> Inference:
        term, k, low = endless(goal, self.of, sp.Sum)
        G, tail, sign = self.G, self.name, "<" if self.strict else "<="
        goal.require_fresh(tail)
        require(not tail.is_integer, f"{tail} has the wrong domain")
        require_constant(k, self.start)
        require_constant(tail, G, self.start)
        require_rising(goal, low, self.start)
        late = goal.given(relation(k, ">=", self.start))
        step = relation(term, sign, minus(G, substituted(G, {k: k + 1})))
        bounds = relation(tail, ">=", 0), relation(tail, sign, substituted(G, {k: self.start}))
        value = plus(trees.iterated(sp.Sum, term, k, low, self.start - 1), tail)
        premises = (
            *(late.about(relation(x, ">=", 0)) for x in (term, G)),
            late.about(step),
            replaced(goal, self.of, value).given(*bounds),
        )
        shown = step, raw(sp.And, *bounds), relation(self.of, "==", value)
        return Inference("by comparison", premises, shown, ("the comparison test",))


@dataclass(frozen=True)
class Rename(Rule):
    """The variable of a sum, product or integral takes a name that the goal does not use."""

    of: sp.Expr
    name: sp.Symbol

    def apply(self, goal: Goal) -> Inference:
        require(isinstance(self.of, trees.Ranged), "the rule is about another kind of expression")
        term, x, *ends = trees.outermost(self.of)
        goal.require_fresh(self.name)
        new = trees.iterated(self.of.func, substituted(term, {x: self.name}), self.name, *ends)
        premise, shown = replaced(goal, self.of, new), relation(self.of, "==", new)
        return Inference("renaming", (premise,), (shown,))
