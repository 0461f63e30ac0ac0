"""Finite sums and products in the normal form.

The index runs over the integers between the limits. A short one is written out. Two with the same
term, whose limits differ by constants, share an atom and differ by the terms at their ends.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core import normal, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.nodes import HasValue, Meaning
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import (
    minus,
    plus,
    power,
    raw,
    relation,
    substituted,
    symbols_of,
    times,
)


@dataclass(frozen=True)
class Span:
    """The terms from `low` to `high`, which are integers."""

    term: sp.Expr
    index: sp.Symbol
    low: sp.Expr
    high: sp.Expr

    def at(self, place: sp.Expr, steps: int = 0) -> sp.Expr:
        return substituted(self.term, {self.index: moved(place, steps)})


def moved(place: sp.Expr, steps: int) -> sp.Expr:
    """place + steps, with like terms collected if it is linear."""
    line = Linear.of(place)
    return (line + steps).expression if line else plus(place, steps) if steps else place


def separated(term: sp.Expr, index: sp.Symbol) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The factors of `term` without `index`, and those with it."""
    if index not in symbols_of(term):
        return [term], []
    if not term.is_Mul:
        return [], [term]
    parts = [separated(factor, index) for factor in term.args]
    return [x for part in parts for x in part[0]], [x for part in parts for x in part[1]]


def offset(context: Context, node: sp.Expr) -> tuple[Form, int]:
    """An integer as a form without a whole constant term, and that term."""
    form = context.form(node)
    steps = sum(int(share.floor()) for share, unit in normal.summands(form) if unit == 1)
    return form - steps, steps


def _rounded(context: Context, end: sp.Expr, rounding: type) -> sp.Expr:
    return context.expression(context.form(raw(rounding, end)))


def _form(context: Context, node: sp.Expr) -> Form | None:
    term, index, *ends = trees.outermost(node)
    if not all(context.has_value(end) and context.is_real(end) for end in ends):
        return None
    low, high = _rounded(context, ends[0], sp.ceiling), _rounded(context, ends[1], sp.floor)
    length = moved(minus(high, low), 1)
    combine = normal.total if isinstance(node, sp.Sum) else normal.product
    if context.shows(minus(0, length), ">="):
        return combine(context, [])
    count = context.form(length).number
    if count is not None and count <= normal.MOST_WRITTEN_OUT:
        terms = map(Span(term, index, low, high).at, [low] * int(count.p), range(int(count.p)))
        return combine(context, list(map(context.form, terms)))
    if not (context.has_value(node) and context.decides(relation(length, ">=", 0))):
        return None
    # One name for every index, so that equal terms have equal forms.
    j = trees.fresh(context.names | symbols_of(node), "j")
    renamed = trees.iterated(node.func, substituted(term, {index: j}), j, low, high)
    inner, term, j, *_ = context.inside(renamed)
    span = Span(term, j, low, high)
    if isinstance(node, sp.Product):
        closed = _linear_factors(context, inner, span, length)
        return _shared(context, inner, sp.Product, span) if closed is None else context.form(closed)
    outside, inside = separated(term, j)
    if not all(map(context.has_value, outside)):  # They need have none where the sum is empty.
        return _shared(context, inner, sp.Sum, span)
    if not inside:
        return context.form(times(term, length))
    rest = _shared(context, inner, sp.Sum, Span(times(*inside), j, low, high))
    return context.form(times(*outside)) * rest


def _linear_factors(
    context: Context, inner: Context, span: Span, length: sp.Expr
) -> sp.Expr | None:
    """A product of factors that are constant or linear in the index, by falling factorials."""
    form = inner.form(span.term)
    if not form or not normal.is_regular(inner, form):
        return None
    if span.index in symbols_of(sp.Tuple(*inner.atoms(form))):
        return None
    number, factors = form.factors()
    parts = [power(normal.rational(number), length)]
    inner.atom(span.index)
    for factor, count in factors:
        *lower, lead = factor.coefficients(inner.field.symbols.index(span.index))
        slope = inner.expression(lead)
        if len(lower) > 1 or not context.holds(
            relation(slope, "!=", 0) if lower else HasValue(slope)
        ):
            return None
        whole = power(slope, length)
        if lower:
            last = substituted(inner.expression(factor / lead), {span.index: span.high})
            whole = times(whole, raw(sp.binomial, last, length), raw(sp.factorial, length))
        parts.append(power(whole, count))
    closed = times(*parts)
    return closed if context.has_value(closed) else None


def _shared(context: Context, inner: Context, kind: type, span: Span) -> Form:
    """The atom of an earlier span like this one, with the terms between their ends."""
    (start, first), (end, last) = offset(context, span.low), offset(context, span.high)
    (form,) = inner.forms(span.term)
    if kind is sp.Sum and not form:
        return form
    met = context.memory.setdefault((kind, start, end), [])
    for other, their_form, before, after in met:
        alike = other.index == span.index and (other.term == span.term or their_form == form)
        if not alike or max(abs(first - before), abs(last - after)) > normal.MOST_WRITTEN_OUT:
            continue
        low = span.low if first > before else other.low
        high = span.high if last < after else other.high
        if not context.decides(relation(moved(high, 1), ">=", low)):
            continue
        own = _ends(span, before - first, last - after)
        theirs = _ends(other, first - before, after - last)
        atom = context.atom(trees.iterated(kind, other.term, other.index, other.low, other.high))
        if kind is sp.Sum:
            return atom + context.form(minus(plus(*own), plus(*theirs)))
        if all(map(context.is_nonzero, theirs)):
            return atom * context.form(times(*own)) / context.form(times(*theirs))
        if not own:
            context.degrees[span, context.assumptions] = 2  # The longer one is to be read again.
            break
    met.insert(0, (span, form, first, last))
    return context.atom(trees.iterated(kind, span.term, span.index, span.low, span.high))


def _ends(span: Span, below: int, above: int) -> list[sp.Expr]:
    """So many of the first terms, and of the last."""
    return [span.at(span.low, i) for i in range(below)] + [
        span.at(span.high, -i) for i in range(above)
    ]


def _defined(context: Context, node: sp.Expr) -> bool:
    inner, term, _, *ends = context.inside(node)
    finite = all(context.has_value(end) and context.is_real(end) for end in ends)
    return finite and (inner.region.is_empty or inner.has_value(term))


def _real(context: Context, node: sp.Expr) -> bool:
    inner, term, *_ = context.inside(node)
    return inner.region.is_empty or inner.is_real(term)


def _integer(context: Context, node: sp.Expr) -> bool:
    inner, term, *_ = context.inside(node)
    return _defined(context, node) and inner.is_integer(term)


def _nonzero(context: Context, node: sp.Expr) -> bool:
    inner, term, *_ = context.inside(node)
    return isinstance(node, sp.Product) and _defined(context, node) and inner.is_nonzero(term)


def _facts(context: Context, node: sp.Expr) -> Iterator[sp.Basic]:
    inner, term, _, low, high = context.inside(node)
    if _defined(context, node) and inner.shows(term, ">="):
        some = isinstance(node, sp.Product) or (
            context.is_integer(low) and context.shows(minus(high, low), ">=")
        )
        yield relation(node, ">" if some and inner.shows(term, ">") else ">=", 0)


MEANINGS = dict.fromkeys(
    (sp.Sum, sp.Product), Meaning(_form, _defined, _real, _integer, _nonzero, _facts)
)
