"""Finite sums of any depth, whose terms may hold arbitrary functions and products.

A nested sum runs over the integer points of a polytope, so the order of its signs is free.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference
from derive.proof.checker.core.linear import Linear, Region
from derive.proof.checker.core.nodes import HasValue
from derive.proof.checker.core.trees import minus, over, plus, power, raw, substituted, times
from derive.proof.checker.theories.chains.notation import (
    Inverse,
    Skip,
    SkippingProduct,
    SkippingSum,
)
from derive.proof.checker.theories.chains.products import (
    Values,
    are_equal,
    cancels,
    in_every_case,
)
from derive.proof.checker.theories.chains.replacing import (
    Replacing,
    at,
    is_free,
    require_in_order,
    tidied,
)

Span = tuple[sp.Symbol, sp.Expr, sp.Expr]
Images = tuple[tuple[sp.Symbol, sp.Expr], ...]

_HIGHEST_POWER = 4


@dataclass(frozen=True)
class Term:
    """The sum of `summand` over `spans`, outermost first, but for where a pair is equal."""

    summand: sp.Expr
    spans: tuple[Span, ...] = ()
    skipped: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    @property
    def indices(self) -> frozenset[sp.Symbol]:
        return frozenset(index for index, _, _ in self.spans)

    @cached_property
    def bounds(self) -> list[Linear]:
        forms = [
            Linear.of(x) for k, low, high in self.spans for x in (minus(k, low), minus(high, k))
        ]
        require(None not in forms, "a limit is not linear")
        return [form for form in forms if form is not None]

    def moved(self, images: Values) -> "Term":
        summand, spans, skipped = substituted(
            sp.Tuple(self.summand, self.spans, self.skipped), images
        )
        return Term(summand, tuple(spans), tuple(skipped))


def flattened(node: sp.Expr, taken: frozenset[sp.Symbol]) -> list[Term]:
    """`node` as a list of multiple sums. An index keeps its name, unless that is `taken`."""
    if node.is_Add and node.has(sp.Sum):
        return [term for part in node.args for term in flattened(part, taken)]
    whole_power = node.is_Pow and node.exp.is_Integer and 0 < node.exp <= _HIGHEST_POWER
    if (node.is_Mul or whole_power) and node.has(sp.Sum):
        terms = [Term(sp.S.One)]
        for part in node.args if node.is_Mul else [node.base] * node.exp:
            terms = [
                Term(times(x.summand, y.summand), x.spans + y.spans, x.skipped + y.skipped)
                for x in terms
                for y in flattened(part, taken | x.indices)
            ]
        return terms
    if not isinstance(node, sp.Sum):
        return [Term(node)]
    body, own, low, high = trees.outermost(node)
    if Linear.of(low) is None or Linear.of(high) is None:
        return [Term(node)]
    index = trees.fresh(taken, own.name)
    body, *pair = (substituted(x, {own: index}) for x in _parts(node, body))
    return [
        Term(x.summand, ((index, low, high), *x.spans), (*[tuple(pair)] * bool(pair), *x.skipped))
        for x in flattened(body, taken | {index})
    ]


def _parts(node: sp.Expr, body: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(body.args) if isinstance(node, SkippingSum) else (body,)


@dataclass(frozen=True)
class Termwise(Replacing):
    """The side is `new`, since at every value of the indices their terms add up to the same.

    A sum that lacks the index of one of the `pins` counts as having it, at that one value.
    `mirror` is a change of indices that undoes itself; the terms may cancel with their images.
    `how` only words the step.
    """

    new: sp.Expr
    how: str = "term by term"
    pins: Images = ()
    mirror: Images = ()

    def apply(self, goal: Goal) -> Inference:
        return replace(super().apply(goal), reason=self.how)

    reason = ""

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if isinstance(node, Inverse):
            return None  # The step is about its transform.
        context.require_defined(node)
        require(trees.symbols_of(self.new) <= context.names, "the new side has a new name")
        for indices, terms in self._groups(context, minus(node, self.new)).items():
            for cell, present in _cells(context.region, terms + self._mirrored(context, terms)):
                inner = context.given(*map(HasValue, sorted(indices, key=str)), *cell.relations)
                in_every_case(inner, partial(_require_zero, present), {})
        return self.new

    def _groups(self, context: Context, node: sp.Expr) -> dict[frozenset[sp.Symbol], list[Term]]:
        for index, value in (*self.pins, *self.mirror):
            named = index == trees.fresh(context.names, index.name)
            require(named and Linear.of(value) is not None, "an index is not moved linearly")
        groups: dict[frozenset[sp.Symbol], list[Term]] = {}
        for term in flattened(node, context.names):
            for index, value in self.pins:
                if (
                    index not in term.indices
                    and trees.symbols_of(value) <= context.names | term.indices
                ):
                    term = replace(term, spans=(*term.spans, (index, value, value)))
            groups.setdefault(term.indices, []).append(term)
        return groups

    def _mirrored(self, context: Context, terms: list[Term]) -> list[Term]:
        mirror = dict(self.mirror)
        if not (mirror and mirror.keys() <= terms[0].indices):
            return []
        twice = (Linear.of(minus(substituted(y, mirror), x)) for x, y in mirror.items())
        named = trees.symbols_of(sp.Tuple(*mirror.values())) <= context.names | mirror.keys()
        require(named and all(x == Linear() for x in twice), "the mirror does not undo itself")
        return [term.moved(mirror) for term in terms]


def _cells(region: Region, terms: list[Term]) -> Iterator[tuple[Region, list[Term]]]:
    """Parts of the region that cover the ranges of the sums, each with the sums that cover it."""
    terms = [term for term in terms if not region.where(*term.bounds).is_empty]
    for form in (x for term in terms for x in term.bounds if not region.implies(x)):
        yield from _cells(region.where(form), terms)
        yield from _cells(region.where(-form - 1), terms)
        return
    if terms:
        yield region, terms


def _require_zero(terms: list[Term], context: Context, values: Values) -> None:
    moved = (term.moved(values) for term in terms)
    kept = [x.summand for x in moved if not any(are_equal(context, *pair) for pair in x.skipped)]
    require(cancels(context, plus(*kept)), "the terms do not cancel")


def require_same(context: Context, left: sp.Expr, right: sp.Expr, failure: str) -> None:
    """They are equal wherever both have values."""

    def check(case: Context, values: Values) -> None:
        require(cancels(case, substituted(minus(left, right), values)), failure)

    in_every_case(context, check, {})


@dataclass(frozen=True)
class PartialFractions(Replacing):
    """The sum `old` of c/((z - x_i) ∏ (x_i - x_j)), with j ≠ i, is `new`, c/∏ (z - x_j).

    `node` is x_i, in the index of the sum, and `gaps` is the product over j.
    """

    reason = "by the partial fractions of {}, at {}"
    theorems = ("partial fractions",)

    old: sp.Expr
    node: sp.Expr
    gaps: sp.Expr
    z: sp.Expr
    new: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        step, z, (_, j, low, high) = super().apply(goal), sp.Symbol("z"), trees.outermost(self.gaps)
        factor = z - at(self.node, trees.outermost(self.old)[1], j)
        fraction = 1 / trees.iterated(sp.Product, factor, j, low, high)
        return replace(step, shown=(fraction, trees.relation(z, "==", self.z)))

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if node != self.old or type(node) is not sp.Sum:
            return None
        context.require_defined(node)
        inner, term, i, low, high = context.inside(node)
        require(type(self.gaps) is SkippingProduct, "the gaps are not a product that skips")
        deeper, skip, j, *ends = inner.inside(self.gaps)
        other = at(self.node, i, j)
        require(ends == [low, high] and is_free(self.node, j), "the gaps have another range")
        require(isinstance(skip, Skip) and {*skip.args[1:]} == {i, j}, "the gaps skip another")
        require(deeper.equal(skip.args[0], minus(self.node, other)), "the factors are not gaps")
        require(is_free(sp.Tuple(self.z, self.new), i, j), "z or c depends on the index")
        require_in_order(context, (low, high), "the sum may be empty")
        constant = times(self.new, trees.iterated(sp.Product, minus(self.z, other), j, low, high))
        expected = over(constant, times(minus(self.z, self.node), self.gaps))
        inner.require_defined(expected)
        require_same(inner, term, expected, "the terms are not those of the partial fractions")
        return self.new


@dataclass(frozen=True)
class BinomialTheorem(Replacing):
    """The sum `old` of c C(n, k) a^k b^(n - k), where k counts its terms from 0, is c (a + b)^n."""

    reason = "by the binomial theorem"
    theorems = ("the binomial theorem",)

    old: sp.Expr
    a: sp.Expr
    b: sp.Expr
    constant: sp.Expr

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if node != self.old or type(node) is not sp.Sum:
            return None
        context.require_defined(node)
        inner, term, index, low, high = context.inside(node)
        require(is_free(sp.Tuple(self.a, self.b, self.constant), index), "a part is not constant")
        require_in_order(context, (low, high), "the sum may be empty")
        n, k = minus(high, low), minus(index, low)
        powers = power(self.a, k), power(self.b, minus(high, index))
        expected = times(self.constant, raw(sp.binomial, n, k), *powers)
        inner.require_defined(expected)
        require_same(inner, term, expected, "the terms are not those of the binomial theorem")
        return tidied(times(self.constant, power(plus(self.a, self.b), n)))


RULES = (Termwise, PartialFractions, BinomialTheorem)
