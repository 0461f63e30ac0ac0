"""Harmonic, Catalan, derangement, Fibonacci and Stirling numbers, each by its definition."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from derive.proof.checker.core import normal, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.exact import evaluate
from derive.proof.checker.core.factorials import factorial
from derive.proof.checker.core.nodes import Meaning, always
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import (
    ONE,
    ZERO,
    minus,
    over,
    plus,
    power,
    raw,
    relation,
    times,
)
from derive.proof.checker.theories.iterated import moved, offset
from derive.syntax.functions import stirling1, stirling2


def _is_whole(context: Context, n: sp.Expr) -> bool:
    if context.has_value(n) and context.is_integer(n):
        return True
    context.doubt_remainder(n)
    return False


def _is_count(context: Context, n: sp.Expr) -> bool:
    return _is_whole(context, n) and bool(context.decides(relation(n, ">=", 0)))


def _from_zero(formula: Callable[..., sp.Expr]) -> Meaning:
    """A sequence that is `formula` for n = 0, 1, 2, ..., and has no value elsewhere."""

    def define(context: Context, node: sp.Expr) -> sp.Expr | None:
        index = trees.fresh(context.names | trees.symbols_of(node), "j")
        known = _is_count(context, node.args[0]) and all(map(context.has_value, node.args))
        return formula(index, *node.args) if known else None

    return Meaning.by_definition(define)


def _harmonic(j: sp.Symbol, n: sp.Expr, order: sp.Expr = ONE) -> sp.Expr:
    return trees.iterated(sp.Sum, power(power(j, order), -1), j, ONE, n)


def _catalan(_: sp.Symbol, n: sp.Expr) -> sp.Expr:
    return over(raw(sp.binomial, times(2, n), n), plus(n, 1))


def _subfactorial(j: sp.Symbol, n: sp.Expr) -> sp.Expr:
    return times(factorial(n), trees.iterated(sp.Sum, over(power(-1, j), factorial(j)), j, ZERO, n))


def _fibonacci(context: Context, node: sp.Expr) -> Form | None:
    """F(n + c) = F(c - 1) F(n) + F(c) F(n + 1), for all integers."""
    if not (
        _is_whole(context, node.args[0]) and normal.is_regular(context, context.form(node.args[0]))
    ):
        return None
    n, c = offset(context, node.args[0])
    weights = [context.form(evaluate(raw(sp.fibonacci, i), {})) for i in (c - 1, c)]
    if not n:
        return weights[1]
    atoms = [context.atom(raw(sp.fibonacci, context.expression(n + i))) for i in (0, 1)]
    return weights[0] * atoms[0] + weights[1] * atoms[1]


def _fibonacci_facts(context: Context, node: sp.Expr) -> Iterator[sp.Basic]:
    (n,) = node.args
    if context.shows(n, ">"):
        yield from (relation(node, ">=", x) for x in (ONE, raw(sp.fibonacci, moved(n, -1))))
    elif context.shows(n, ">="):
        yield relation(node, ">=", 0)


def _has_stirling(context: Context, node: sp.Expr) -> bool:
    return _is_count(context, node.args[0]) and _is_whole(context, node.args[1])


def _stirling(context: Context, node: sp.Expr) -> Form | None:
    """By the triangle's recurrence, in terms of the earliest row that has been met."""
    if not _has_stirling(context, node):
        return None
    n, k = node.args
    if context.shows(minus(0, k), ">") or context.shows(minus(k, n), ">"):
        return context.field.zero
    (row, down), (column, across) = offset(context, n), offset(context, k)
    if not (row or column):
        return context.form(evaluate(raw(node.func, down, across), {}))
    if context.equal(n, k):
        return context.field.one
    if context.is_zero(n) or context.is_zero(k):
        corner = context.decides(relation(n, "==", k))
        return None if corner is None else context.field.constant(int(corner))
    key = node.func, row, column
    # A change in `degrees`, whose entries start at 1, has the earlier rows read again.
    earliest = min(context.degrees.get(key, 2 * down) // 2, down) if row else 0
    context.degrees[key] = 2 * earliest
    if down <= earliest or not context.shows(n, ">"):
        return None
    normal.few(25 * (down - earliest))
    above = moved(n, -1)
    weight = above if isinstance(node, stirling1) else k
    first, second = raw(node.func, above, k), raw(node.func, above, moved(k, -1))
    return context.form(plus(times(weight, first), second))


_STIRLING = Meaning(
    _stirling, _has_stirling, always, always, facts=lambda _, node: [relation(node, ">=", 0)]
)

MEANINGS = {
    sp.harmonic: _from_zero(_harmonic),
    sp.catalan: replace(_from_zero(_catalan), integer=always, nonzero=always),
    sp.subfactorial: _from_zero(_subfactorial),
    sp.fibonacci: Meaning(
        _fibonacci,
        lambda context, node: len(node.args) == 1 and _is_whole(context, node.args[0]),
        always,
        always,
        lambda context, node: context.is_nonzero(node.args[0]),
        _fibonacci_facts,
    ),
    stirling1: _STIRLING,
    stirling2: _STIRLING,
}
