"""The rules for finite sums. A rule names a sum by its place among the `addends` of the claim."""

from dataclasses import dataclass, replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.nodes import HasValue
from derive.proof.checker.core.trees import (
    ONE,
    ZERO,
    minus,
    outermost,
    plus,
    relation,
    substituted,
    symbols_of,
    times,
)
from derive.proof.checker.theories.iterated import moved

Addend = tuple[sp.Expr, sp.Expr | None]

_MOST_END_TERMS = 4


def addends(node: sp.Expr) -> list[Addend]:
    """`node` as pairs (factor, sum) to be multiplied and added up. None stands for 1."""
    if isinstance(node, sp.Sum):
        return [(ONE, node)]
    if node.is_Add and node.has(sp.Sum):
        return [pair for part in node.args for pair in addends(part)]
    if node.is_Mul:
        # Of several sums in a product, the largest is the likeliest to need work.
        sizes = [sum(1 for _ in sp.preorder_traversal(part)) for part in node.args]
        for place in sorted(range(len(sizes)), key=lambda i: -sizes[i]):
            pairs = addends(node.args[place])
            if any(total is not None for _, total in pairs):
                others = (*node.args[:place], *node.args[place + 1 :])
                return [(scaled(*others, factor), total) for factor, total in pairs]
    return [(node, None)]


def scaled(*factors: sp.Expr | None) -> sp.Expr:
    return times(*(x for x in factors if x is not None and x != 1))


def _picked(
    goal: Goal, places: tuple[int, ...]
) -> tuple[list[tuple[sp.Expr, sp.Expr]], list[sp.Expr]]:
    """The pairs (factor, sum) at `places`, and the other addends."""
    pairs = list(enumerate(addends(goal.difference[0])))
    chosen = [(factor, total) for i, (factor, total) in pairs if i in places and total is not None]
    require(len(chosen) == len(places), "there is no sum at that place")
    for factor, total in chosen:
        for part in (factor, *outermost(total)[2:]):
            goal.context.require_defined(part)
        require(all(map(goal.context.is_real, outermost(total)[2:])), "a limit may not be real")
    return chosen, [scaled(*pair) for i, pair in pairs if i not in places and pair != (0, None)]


def _left(goal: Goal, parts: list[sp.Expr]) -> Goal:
    return goal.about(relation(plus(*parts), goal.difference[1], 0))


def _sum(term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The limits are read outside the sum, so an index that they name is renamed."""
    new = trees.fresh(symbols_of(sp.Tuple(low, high)) | (symbols_of(term) - {index}), index.name)
    return trees.iterated(sp.Sum, substituted(term, {index: new}), new, low, high)


def _pieces(context: Context, total: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    """The part of a sum between other limits: a few terms, or else a sum."""
    term, index, *_ = outermost(total)
    if context.shows(minus(low, high), ">"):
        return []
    for count in range(1, _MOST_END_TERMS + 1) if context.is_integer(low) else ():
        if context.equal(moved(low, count - 1), high):
            return [substituted(term, {index: moved(low, i)}) for i in range(count)]
    return [_sum(term, index, low, high)]


def _require_whole(context: Context, *values: sp.Expr) -> None:
    whole = all(context.has_value(x) and context.is_integer(x) for x in values)
    require(whole, "a limit may not be an integer")


@dataclass(frozen=True)
class Telescope(Rule):
    """From `low` to `high`, the terms of the sums at `places` add up to G(k + 1) - G(k) + `rest`.

    G is the `antidifference`. The premises are this relation, and what is left of the claim.
    """

    places: tuple[int, ...]
    index: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    antidifference: sp.Expr
    rest: sp.Expr = ZERO

    def apply(self, goal: Goal) -> Inference:
        context, k, low, high = goal.context, self.index, self.low, self.high
        goal.require_fresh(k)
        require(bool(k.is_integer) and k not in symbols_of(sp.Tuple(low, high)), f"{k} is no index")
        require(goal.difference[1] != "!=", "the claim is not an equation or an inequality")
        _require_whole(context, low, high)
        before, after = moved(low, -1), moved(high, 1)
        context.require(relation(after, ">=", low), "the range is reversed")
        chosen, others = _picked(goal, self.places)
        terms = []
        for factor, total in chosen:
            term, index, first, last = outermost(total)
            for inside in (relation(low, ">=", first), relation(last, ">=", high)):
                context.require(inside, "the range is too wide")
            terms.append(scaled(factor, substituted(term, {index: k})))
            ends = _pieces(context, total, first, before) + _pieces(context, total, after, last)
            others += [scaled(factor, end) for end in ends]
        step, value = self._between(k, moved(k, 1)), self._between(low, after)
        if self.rest != 0:
            step, value = plus(step, self.rest), plus(value, _sum(self.rest, k, low, high))
        sign = "==" if goal.difference[1] == "==" else ">="
        inside = goal.given(relation(k, ">=", low), relation(k, "<=", high))
        termwise = inside.about(relation(plus(*terms), sign, step))
        shown = relation(_sum(plus(*terms), k, low, high), sign, value)
        premises = termwise, _left(goal, [value, *others])
        return Inference("the sum telescopes", premises, (shown,), ("telescoping",))

    def _between(self, start: sp.Expr, end: sp.Expr) -> sp.Expr:
        return minus(*(substituted(self.antidifference, {self.index: x}) for x in (end, start)))


@dataclass(frozen=True)
class _Resum(Rule):
    """The sum at `place` is replaced by the same terms in another arrangement."""

    place: int

    def rearranged(self, goal: Goal, total: sp.Expr) -> tuple[str, sp.Expr]:
        raise NotImplementedError

    def apply(self, goal: Goal) -> Inference:
        ((factor, total),), others = _picked(goal, (self.place,))
        reason, new = self.rearranged(goal, total)
        premise = _left(goal, [scaled(factor, new), *others])
        return Inference(reason, (premise,), (relation(total, "==", new),))


@dataclass(frozen=True)
class Cut(_Resum):
    """The terms up to `point`, and those after it."""

    point: sp.Expr

    def rearranged(self, goal: Goal, total: sp.Expr) -> tuple[str, sp.Expr]:
        context, (_, _, low, high), after = goal.context, outermost(total), moved(self.point, 1)
        _require_whole(context, self.point)
        for inside in (relation(after, ">=", low), relation(high, ">=", self.point)):
            context.require(inside, "the cut lies outside the sum")
        parts = _pieces(context, total, low, self.point) + _pieces(context, total, after, high)
        return "cutting the sum in two", plus(*parts)


@dataclass(frozen=True)
class Reindex(_Resum):
    """The index k is replaced by `step` k + `shift` + r, with a sum for each 0 <= r < |step|."""

    step: int
    shift: sp.Expr = ZERO

    def rearranged(self, goal: Goal, total: sp.Expr) -> tuple[str, sp.Expr]:
        term, index, *ends = outermost(total)
        require(type(self.step) is int and self.step != 0, "the step is not a nonzero integer")
        _require_whole(goal.context, self.shift)
        k = trees.fresh(goal.names | symbols_of(self.shift), index.name)
        parts = []
        for start in (moved(self.shift, r) for r in range(abs(self.step))):
            limits = [moved(times(sp.Rational(1, self.step), minus(x, start)), 0) for x in ends]
            new = substituted(term, {index: moved(plus(times(self.step, k), start), 0)})
            parts.append(_sum(new, k, *(limits if self.step > 0 else reversed(limits))))
        return "changing the index", plus(*parts)


@dataclass(frozen=True)
class Exchange(_Resum):
    """A double sum in the other order. The `names` of its indices may occur in the new limits."""

    names: tuple[sp.Symbol, sp.Symbol]
    outer: tuple[sp.Expr, sp.Expr]
    inner: tuple[sp.Expr, sp.Expr]

    def rearranged(self, goal: Goal, total: sp.Expr) -> tuple[str, sp.Expr]:
        (i, j), (row, index, *rows) = self.names, outermost(total)
        for name in self.names:
            goal.require_fresh(name)
        free = symbols_of(sp.Tuple(*self.outer)) | (symbols_of(sp.Tuple(*self.inner)) - {j})
        require(bool(i != j and i.is_integer and j.is_integer) and not free & {i, j}, "no indices")
        (factor, nested), *others = addends(substituted(row, {index: i}))
        if nested is None or others:
            raise ReplayError("it is not a double sum")
        term, index, *columns = outermost(nested)
        on_row = goal.context.given(*_bounds(i, *rows))
        on_row.require_defined(factor)
        require(
            all(on_row.has_value(x) and on_row.is_real(x) for x in columns),
            "a limit may have no value",
        )
        old = [*_bounds(i, *rows), *_bounds(j, *columns)]
        new = [*_bounds(j, *self.outer), *_bounds(i, *self.inner)]
        for given, wanted in ((old, new), (new, old)):
            inside = goal.context.given(*given)
            for bound in wanted:
                inside.require(bound, "the limits cover other pairs")
        column = _sum(scaled(factor, substituted(term, {index: j})), i, *self.inner)
        return "exchanging the order of summation", _sum(column, j, *self.outer)


def _bounds(index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Basic]:
    return [relation(index, ">=", low), relation(index, "<=", high)]


@dataclass(frozen=True)
class Generalize(Rule):
    """A rational function of `variable` that is 0 almost everywhere is 0 wherever it has a value.

    The premises are that the claim has a value, and that it holds with a generic name.
    """

    variable: sp.Symbol

    def apply(self, goal: Goal) -> Inference:
        x, (gap, sign) = self.variable, goal.difference
        require(isinstance(x, sp.Symbol) and sign == "==", "the claim is not an equation in a name")
        require(is_rational_in(gap, x), f"the claim is not rational in {x}")
        new = sp.Symbol(trees.fresh(goal.names - {x}, x.name).name)
        kept = tuple(each for each in goal.assumptions if x not in symbols_of(each))
        claim = substituted(goal.claim, {x: new})
        general = replace(goal, claim=claim, assumptions=kept, generic=goal.generic | {new})
        return Inference(
            f"both sides are rational functions of {x}, so it may be taken as an indeterminate",
            (goal.about(HasValue(gap)), replace(general, fixed=goal.fixed - {x})),
            theorems=("the identity theorem for rational functions",),
        )


def is_rational_in(node: sp.Expr, x: sp.Symbol) -> bool:
    if node == x or x not in symbols_of(node):
        return True
    if node.is_Add or node.is_Mul:
        return all(is_rational_in(part, x) for part in node.args)
    if isinstance(node, trees.Iterated):
        term, _, *ends = outermost(node)
        finite = not sp.Tuple(*ends).has(sp.oo, -sp.oo)
        return finite and x not in symbols_of(sp.Tuple(*ends)) and is_rational_in(term, x)
    if isinstance(node, sp.Pow | sp.binomial | sp.RisingFactorial | sp.FallingFactorial):
        top, count = node.args
        return (
            x not in symbols_of(count) and Linear.of(count) is not None and is_rational_in(top, x)
        )
    return False


RULES = (Telescope, Cut, Reindex, Exchange, Generalize)
