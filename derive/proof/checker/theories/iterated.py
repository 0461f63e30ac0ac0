"""Finite sums and products as atoms of the normal form."""

from collections.abc import Iterator

import sympy as sp

from derive.proof.checker.core import normal, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.nodes import Meaning
from derive.proof.checker.core.rational import RationalFunction
from derive.proof.checker.core.trees import minus, plus, relation, substituted


def _form(context: Context, node: sp.Expr) -> RationalFunction | None:
    """A short one is written out. Others share an atom if their terms and limits are equal."""
    inner, term, index, low, high = context.inside(node)
    if not (context.is_integer(low) and context.is_integer(high)):
        return None
    combine = normal.total if isinstance(node, sp.Sum) else normal.product
    if context.shows(minus(low, high), ">"):
        return combine(context, [])
    length = context.form(minus(high, low)).number
    if length is not None and length < normal.MOST_WRITTEN_OUT:
        places = (context.expression(context.form(plus(low, i))) for i in range(int(length.p) + 1))
        return combine(context, [context.form(substituted(term, {index: k})) for k in places])
    met = context.memory.setdefault((node.func, context.form(low), context.form(high)), [])
    for other in met:
        other_term, other_index, *_ = trees.outermost(other)
        if inner.equal(term, substituted(other_term, {other_index: index})):
            return context.atom(other)
    met.append(node)
    return context.atom(node)


def _defined(context: Context, node: sp.Expr) -> bool:
    inner, term, _, *ends = context.inside(node)
    finite = all(context.has_value(end) and context.is_real(end) for end in ends)
    return finite and (inner.region.is_empty or inner.has_value(term))


def _real(context: Context, node: sp.Expr) -> bool:
    inner, term, *_ = context.inside(node)
    return inner.is_real(term)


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


RULES, NODES, DATA = (), (), ()
MEANINGS = dict.fromkeys(
    (sp.Sum, sp.Product), Meaning(_form, _defined, _real, nonzero=_nonzero, facts=_facts)
)
