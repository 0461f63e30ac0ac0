"""Case splits on linear conditions, and products cut into common pieces within each case."""

import itertools
from collections.abc import Callable
from functools import cmp_to_key

import sympy as sp

from derive.proof.checker.core import normal, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.trees import minus, plus, power, raw, relation, substituted, times
from derive.proof.checker.theories.chains.notation import Skip
from derive.proof.checker.theories.chains.replacing import is_free, tidied

# The indices from the first number up to, but not including, the second.
Stretch = tuple[sp.Expr, sp.Expr]
Values = dict[sp.Symbol, sp.Expr]

_MOST_SPLITS = 24


class Undecided(ReplayError):
    """The answer depends on the sign of a linear form."""

    def __init__(self, form: Linear) -> None:
        super().__init__(f"the sign of {form.expression} is not known")
        self.form = form


def in_every_case(
    context: Context, check: Callable[[Context, Values], None], values: Values, depth: int = 0
) -> None:
    """Run `check`, on both sides of each form that it cannot decide.

    It is given the names that the case determines, which no longer occur in its context.
    """
    region = context.region
    if region.is_empty:
        return None
    for bound in (x for x in region.ordered if region.implies(-x)):
        for x in sorted((x for x in bound.variables if abs(bound.slope(x)) == 1), key=str):
            new = {x: x - bound.expression * bound.slope(x)}
            known = (substituted(fact, new) for fact in context.assumptions)
            inner = Context(known, context.generic, context.fixed, context.names)
            values = {name: substituted(value, new) for name, value in values.items()} | new
            return in_every_case(inner, check, values, depth)
    try:
        check(context, values)
    except Undecided as question:
        require(depth < _MOST_SPLITS and question.form.variables <= context.names, str(question))
        for form in (question.form, -question.form - 1):
            inner = context.given(relation(form.expression, ">=", 0))
            in_every_case(inner, check, values, depth + 1)


def at_least(context: Context, high: sp.Expr | int, low: sp.Expr | int) -> bool:
    """Whether high >= low, or else high < low, throughout."""
    if (form := context.linear(minus(high, low))) is None:
        answer = context.decides(relation(high, ">=", low))
        require(answer is not None, "the order of two limits is not known")
        return bool(answer)
    if context.region.implies(form) or context.region.implies(-form - 1):
        return context.region.implies(form)
    raise Undecided(form)


def are_equal(context: Context, left: sp.Expr, right: sp.Expr) -> bool:
    """Whether they are equal, or else differ, throughout."""
    if context.equal(left, right):
        return True
    for factor, _ in context.form(minus(left, right)).numerator.factors()[1]:
        gap = context.expression(factor)
        if context.linear(gap) and at_least(context, gap, 0) and at_least(context, 0, gap):
            return True
    require(context.is_nonzero(minus(left, right)), "it is not known which terms are skipped")
    return False


def cancels(context: Context, node: sp.Expr) -> bool:
    """Whether `node` is 0 wherever it has a value. It may raise Undecided."""
    if tidied(node) == 0 or context.is_zero(in_pieces(context, node)) or context.is_zero(node):
        return True
    for x in _outermost(node, sp.KroneckerDelta):
        are_equal(context, *x.args)
    for x in sorted(node.atoms(sp.Pow), key=sp.default_sort_key):
        if context.linear(x.exp) and context.is_zero(x.base):
            are_equal(context, x.exp, sp.S.Zero)
    return False


def _outermost(node: sp.Expr, kind: type) -> list[sp.Expr]:
    """The parts of this kind, but for those under a sum or in a function."""
    if isinstance(node, kind):
        return [node]
    parts = node.args if node.is_Add or node.is_Mul or node.is_Pow else ()
    return list(dict.fromkeys(x for part in parts for x in _outermost(part, kind)))


def in_pieces(context: Context, node: sp.Expr) -> sp.Expr:
    """`node` with each product as products of irreducible factors, cut at each other's limits."""
    index = trees.fresh(context.names | node.atoms(sp.Symbol))
    runs = {x: _runs(context, x, index) for x in _outermost(node, sp.Product)}
    ends: dict[sp.Expr, set[sp.Expr]] = {}
    for factor, _, stretch in itertools.chain(*runs.values()):
        ends.setdefault(factor, set()).update(stretch)

    def over(factor: sp.Expr, start: sp.Expr, stop: sp.Expr) -> sp.Expr:
        if is_free(factor, index):
            return power(factor, minus(stop, start))
        if (quotient := _as_factorials(context, factor, index, start, stop)) is not None:
            return quotient
        cuts = _in_order(context, ends[factor])
        first, last = cuts.index(start), cuts.index(stop)
        stretches = itertools.pairwise(cuts[first : last + 1])
        return times(*(trees.iterated(sp.Product, factor, index, a, b - 1) for a, b in stretches))

    images = {
        product: times(*(power(over(factor, *stretch), count) for factor, count, stretch in parts))
        for product, parts in runs.items()
    }
    return _put_in(node, {x: image for x, image in images.items() if context.has_value(image)})


def _put_in(node: sp.Expr, images: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    if node.is_Add or node.is_Mul or node.is_Pow:
        return raw(node.func, *(_put_in(part, images) for part in node.args))
    return images.get(node, node)


def _runs(
    context: Context, product: sp.Expr, index: sp.Symbol
) -> list[tuple[sp.Expr, int, Stretch]]:
    """Each irreducible factor of the term, its power, and a stretch that it runs over."""
    term, own, low, high = trees.outermost(product)
    require(context.is_integer(low) and context.is_integer(high), "a limit is not an integer")
    inner = context.given(relation(index, ">=", low), relation(index, "<=", high))
    term, start, stop = substituted(term, {own: index}), tidied(low), tidied(plus(high, 1))
    stretches = [(start, stop)] if at_least(context, stop, start) else []
    if isinstance(term, Skip):
        for place in _zeros(inner, minus(*term.args[1:]), index):
            stretches = [piece for x in stretches for piece in _without(context, x, place)]
        term = term.args[0]
    if not stretches:
        return []
    form = inner.form(in_pieces(inner, term) if term.has(sp.Product) else term)
    if not form or not normal.is_regular(inner, form):
        return [(term, 1, stretch) for stretch in stretches]
    number, factors = form.factors()
    found = [(normal.rational(number), 1)]
    for factor, count in factors:
        plain, opposite = inner.expression(factor), inner.expression(-factor)
        flip = sp.default_sort_key(opposite) > sp.default_sort_key(plain) and plain.is_Add
        found += [(opposite, count), (sp.S.NegativeOne, count)] if flip else [(plain, count)]
    return [(factor, count, stretch) for factor, count in found for stretch in stretches]


def _zeros(context: Context, gap: sp.Expr, index: sp.Symbol) -> list[sp.Expr]:
    """All the values of the index at which `gap` is 0."""
    form, places = context.form(gap), []
    require(bool(form), "every factor is skipped")
    for node in (context.expression(factor) for factor, _ in form.numerator.factors()[1]):
        line = context.linear(node)
        if line and abs(line.slope(index)) == 1:
            places.append(index - line.expression * line.slope(index))
        else:
            require(context.is_nonzero(node), "it is not known which factors are skipped")
    return places


def _without(context: Context, stretch: Stretch, place: sp.Expr) -> list[Stretch]:
    start, stop = stretch
    if at_least(context, place, start) and at_least(context, stop, place + 1):
        return [(start, place), (place + 1, stop)]
    return [stretch]


def _in_order(context: Context, ends: set[sp.Expr]) -> list[sp.Expr]:
    def compare(left: sp.Expr, right: sp.Expr) -> int:
        if context.holds(relation(left, "<=", right)):
            return -1
        return 1 if at_least(context, left, right) else -1

    return sorted(sorted(ends, key=sp.default_sort_key), key=cmp_to_key(compare))


def _as_factorials(
    context: Context, factor: sp.Expr, index: sp.Symbol, start: sp.Expr, stop: sp.Expr
) -> sp.Expr | None:
    """The product of consecutive integers, if that is what the factors are."""
    for slope in (1, -1):
        shift = context.expression(context.form(minus(times(slope, factor), index)))
        if is_free(shift, index) and context.is_integer(shift):
            first, after, count = plus(start, shift), plus(stop, shift), minus(stop, start)
            if at_least(context, first, 1):
                top, bottom = minus(after, 1), minus(first, 1)
            elif at_least(context, 0, after):
                top, bottom, slope = minus(0, first), minus(0, after), -slope
            else:
                return sp.S.Zero  # It starts at 0 or below, and ends at 0 or above.
            quotient = trees.over(raw(sp.factorial, top), raw(sp.factorial, bottom))
            return times(power(slope, count), quotient)
    return None
