"""A statement and its range, from text."""

from dataclasses import dataclass

import sympy as sp

from derive.errors import InputError, located
from derive.logic import conjuncts
from derive.syntax.expressions import ITERATED, Builder, iteration_parts
from derive.syntax.grammar import COMPARISONS, Node, parse_tree
from derive.syntax.names import spelled_out

_INFINITY = {"oo", "inf", "infinity"}


@dataclass(frozen=True)
class Statement:
    """`as_written` is `relation` before SymPy simplified it, so it keeps every pole."""

    relation: sp.Basic
    as_written: sp.Basic
    assumptions: tuple[sp.Basic, ...]


def parse_statement(text: str, range_text: str = "") -> Statement:
    """Names in the range or in a sum's limits are integers; any other is a generic parameter.

    A side may be limit(term, n, oo), with n an integer.
    """
    tree = parse_tree(text)
    with located("in the range"):
        ranges = [parse_tree(range_text, commas_join=True)] if range_text.strip() else []
    counted = _names(_iteration_ends(tree)) | _names(_limit_variables(tree))
    integers = (_names(ranges) - _fractions(ranges, range_text)) | counted
    used = (_names([tree]) - {"pi", "π"}) | integers | _names(ranges)
    _refuse_two_spellings(used)
    names = {name: sp.Symbol(name, integer=(name in integers) or None) for name in sorted(used)}
    with located("in the range"):
        conditions = [Builder(range_text, names).condition(node) for node in ranges]
    assumptions = sorted(conjuncts(sp.And(*conditions)), key=sp.default_sort_key)
    return Statement(
        _relation(Builder(text, names), tree),
        _relation(Builder(text, names, evaluate=False), tree),
        tuple(condition for condition in assumptions if condition is not sp.true),
    )


def _relation(builder: Builder, tree: Node) -> sp.Basic:
    if tree.kind not in COMPARISONS:
        raise builder.error(tree, "a statement is one comparison, such as LEFT == RIGHT")
    if tree.kind == "!=" and builder.text[tree.position - 1 : tree.position + 1].count(" ") == 0:
        raise builder.error(tree, "'n!=' is ambiguous; write 'n! ==' or 'n !='")
    return sp.Rel(*(_side(builder, side) for side in tree.children), tree.kind, evaluate=False)


def _side(builder: Builder, node: Node) -> sp.Expr:
    """A value, or limit(term, n, oo) as a whole side."""
    if not _is_limit(node):
        return builder.value(node)
    term, *where = node.children
    ends = [end.text.lower() for end in where[1:]]
    if not where or where[0].kind != "name" or len(ends) > 1 or not {*ends} <= _INFINITY:
        raise builder.error(node, "write limit(term, n, oo); limits are taken at infinity")
    return sp.Limit(builder.value(term), builder.value(where[0]), sp.oo)


def _is_limit(node: Node) -> bool:
    return node.kind == "call" and node.text.lower() in ("limit", "lim")


def _limit_variables(tree: Node) -> list[Node]:
    return [name for side in tree.children if _is_limit(side) for name in side.children[1:2]]


def _fractions(ranges: list[Node], text: str) -> set[str]:
    """The names whose numeric bounds leave no integer, as in 0 < t < 1. They are real."""
    bounds: dict[sp.Symbol, sp.Set] = {}
    for node in ranges:
        with located("in the range"):
            parts = conjuncts(Builder(text, None).condition(node))
        for part in parts:
            plain = part.is_Relational and all(side.is_Atom for side in part.args)
            if plain and len(part.free_symbols) == 1:
                (symbol,) = part.free_symbols
                bounds[symbol] = bounds.get(symbol, sp.S.Reals) & part.as_set()
    return {
        symbol.name
        for symbol, allowed in bounds.items()
        if isinstance(allowed, sp.Interval) and (allowed & sp.S.Integers).is_empty
    }


def _names(trees: list[Node]) -> set[str]:
    return {node.text for tree in trees for node in tree.walk() if node.kind == "name"}


def _iteration_ends(tree: Node) -> list[Node]:
    calls = [node for node in tree.walk() if node.kind == "call" and node.text in ITERATED]
    return [end for call in calls for end in iteration_parts(call)[2:]]


def _refuse_two_spellings(names: set[str]) -> None:
    for name in sorted(names):
        if spelled_out(name) != name and spelled_out(name) in names:
            raise InputError(
                f"both {name} and {spelled_out(name)} appear; use one spelling if they are the "
                "same, or rename one if they differ"
            )
