"""Expressions built without SymPy's simplification, which would cancel poles such as n/n."""

import itertools
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.proof.checker.certificate import require

Iterated = sp.Sum | sp.Product


def plus(*terms: sp.Expr) -> sp.Expr:
    return sp.Add(*terms, evaluate=False)


def times(*factors: sp.Expr) -> sp.Expr:
    return sp.Mul(*factors, evaluate=False)


def minus(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    return plus(left, times(sp.S.NegativeOne, right))


def iterated(kind: Any, term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    node = sp.Expr.__new__(kind, term, sp.Tuple(index, low, high))
    node.is_commutative = True
    return node


def outermost(node: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The term, index and limits of a sum or product, which SymPy may have merged with others."""
    term = node.function
    for limit in node.limits[:-1]:
        term = iterated(node.func, term, *limit)
    index, low, high = node.limits[-1]
    return term, index, low, high


@lru_cache(maxsize=65536)
def symbols_of(node: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols."""
    if isinstance(node, Iterated):
        found = symbols_of(node.function)
        for index, *ends in node.limits:
            found = (found - {index}).union(*map(symbols_of, ends))
        return found
    if node.is_Symbol:
        return frozenset([node])
    return frozenset().union(*map(symbols_of, node.args))


def integers_of(node: sp.Basic) -> list[sp.Symbol]:
    return sorted((x for x in symbols_of(node) if x.is_integer), key=str)


def fresh(taken: Collection[sp.Symbol], wish: str = "k", *, integer: bool = True) -> sp.Symbol:
    used = {x.name for x in taken}
    names = itertools.chain([wish], "kjil", (f"k{i}" for i in itertools.count(1)))
    return sp.Symbol(next(name for name in names if name not in used), integer=integer or None)


def substituted(node: sp.Expr, images: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """`node` with its free symbols replaced. An index that would capture an image is renamed."""
    images = {x: image for x, image in images.items() if x != image and x in symbols_of(node)}
    if not images:
        return node
    if node.is_Symbol:
        return images[node]
    if isinstance(node, Iterated):
        term, index, *ends = outermost(node)
        taken = symbols_of(node).union(*map(symbols_of, images.values()))
        new = fresh(taken) if index in taken else index
        term = substituted(term, {**images, index: new})
        return iterated(node.func, term, new, *(substituted(end, images) for end in ends))
    return _rebuilt(node, [substituted(part, images) for part in node.args])


@lru_cache(maxsize=16384)
def tidied(node: sp.Expr) -> sp.Expr:
    """SymPy's own form of `node`, which has the same value wherever `node` has one."""
    if not node.args:
        return node
    parts = [tidied(part) for part in node.args]
    if node.is_Function:
        parts = [sp.expand_mul(part) for part in parts]
    return node.func(*parts)


def addends(node: sp.Expr) -> list[tuple[sp.Expr, sp.Expr | None]]:
    """`node` as pairs (factor, sum) to be multiplied and added up. None stands for 1."""
    if isinstance(node, sp.Sum):
        return [(sp.S.One, node)]
    if node.is_Add and node.has(sp.Sum):
        return [pair for part in node.args for pair in addends(part)]
    if node.is_Mul:
        # Of several sums in a product, the largest is the likeliest to need work.
        for place in sorted(range(len(node.args)), key=lambda i: -_size(node.args[i])):
            pairs = addends(node.args[place])
            if any(total is not None for _, total in pairs):
                others = (*node.args[:place], *node.args[place + 1 :])
                return [(times(*others, factor), total) for factor, total in pairs]
    return [(node, None)]


def product_of(factor: sp.Expr, total: sp.Expr | None) -> sp.Expr:
    return factor if total is None else times(factor, total)


@lru_cache(maxsize=16384)
def _size(node: sp.Basic) -> int:
    return 1 + sum(map(_size, node.args))


def with_plain_indices(node: sp.Expr) -> sp.Expr:
    """`node` with indices that are integers and nothing more, so that SymPy assumes no sign."""
    if not node.has(sp.Sum, sp.Product):
        return node
    if isinstance(node, Iterated):
        require(all(len(limit) == 3 for limit in node.limits), "a sum has no limits")
        term, index, *ends = outermost(node)
        new = fresh(symbols_of(node), index.name)
        term = with_plain_indices(substituted(term, {index: new}))
        kind = sp.Sum if isinstance(node, sp.Sum) else sp.Product
        return iterated(kind, term, new, *map(with_plain_indices, ends))
    return _rebuilt(node, list(map(with_plain_indices, node.args)))


def _rebuilt(node: sp.Expr, parts: list[sp.Expr]) -> sp.Expr:
    if isinstance(node, sp.Indexed | sp.Tuple):
        return node.func(*parts)
    plain = node.is_Function and not isinstance(node, sp.Piecewise)
    known = plain or isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.Min | sp.Max)
    require(known, f"{node.func.__name__} is out of reach")
    return node.func(*parts, evaluate=False)


def separated(term: sp.Expr, index: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors of `term` without `index`, and those with it."""
    if index not in symbols_of(term):
        return term, sp.S.One
    if not term.is_Mul:
        return sp.S.One, term
    outside, inside = zip(*(separated(factor, index) for factor in term.args), strict=True)
    return times(*outside), times(*inside)
