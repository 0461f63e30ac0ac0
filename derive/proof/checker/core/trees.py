"""Expressions built as they are written. SymPy's constructors would rewrite them: n/n to 1."""

import itertools
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.proof.checker.core.errors import require

Iterated = sp.Sum | sp.Product
Ranged = sp.Sum | sp.Product | sp.Integral

ZERO, ONE = sp.S.Zero, sp.S.One
INFINITE = (sp.oo, -sp.oo)
_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_TAKE_EVALUATE = (sp.Add, sp.Mul, sp.Pow, sp.Min, sp.Max, sp.And, sp.Or, sp.Function)


def raw(kind: Any, *parts: Any) -> Any:
    """The node with exactly these arguments."""
    parts = tuple(sp.Integer(x) if type(x) is int else x for x in parts)
    if kind in (sp.Subs, sp.Indexed):
        return kind(*parts)
    if issubclass(kind, _TAKE_EVALUATE) and kind is not sp.Piecewise:
        return kind(*parts, evaluate=False)
    node = sp.Basic.__new__(kind, *parts)
    if issubclass(kind, Ranged):
        node.is_commutative = True
    return node


def plus(*terms: sp.Expr | int) -> sp.Expr:
    return raw(sp.Add, *terms)


def times(*factors: sp.Expr | int) -> sp.Expr:
    return raw(sp.Mul, *factors)


def minus(left: sp.Expr | int, right: sp.Expr | int) -> sp.Expr:
    return plus(left) if right == 0 else plus(left, times(-1, right))


def power(base: sp.Expr | int, exponent: sp.Expr | int) -> sp.Expr:
    return raw(sp.Pow, base, exponent)


def over(top: sp.Expr | int, bottom: sp.Expr | int) -> sp.Expr:
    return times(top, power(bottom, -1))


def relation(left: sp.Expr | int, sign: str, right: sp.Expr | int) -> sp.Basic:
    return raw(sp.Rel.ValidRelationOperator[sign], left, right)


def difference(claim: sp.Basic) -> tuple[sp.Expr, str]:
    """A relation as an expression that is ==, !=, >= or > 0."""
    require(claim.is_Relational, "the claim is not an equation or an inequality")
    left, right = reversed(claim.args) if "<" in claim.rel_op else claim.args
    return minus(left, right), claim.rel_op.replace("<", ">")


def is_infinite(claim: sp.Basic) -> bool:
    """Whether a side is ±∞. Such a claim is about a limit, and takes no part in algebra."""
    return bool(claim.is_Relational) and any(side in INFINITE for side in claim.args)


def negation(condition: sp.Basic) -> sp.Basic:
    """The opposite of a condition whose sides have real values."""
    if isinstance(condition, sp.And | sp.Or):
        return raw(
            sp.Or if isinstance(condition, sp.And) else sp.And, *map(negation, condition.args)
        )
    if condition in (sp.true, sp.false):
        return sp.false if condition is sp.true else sp.true
    require(condition.is_Relational, "the condition is not a comparison")
    return relation(condition.lhs, _OPPOSITE[condition.rel_op], condition.rhs)


def iterated(kind: Any, term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return raw(kind, term, sp.Tuple(index, low, high))


def outermost(node: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The term, index and limits of a sum, product or integral, which may have several ranges."""
    term, *ranges = node.args
    require(all(len(each) == 3 for each in ranges), "a sum or integral has no limits")
    for each in ranges[:-1]:
        term = iterated(node.func, term, *each)
    index, low, high = ranges[-1]
    return term, index, low, high


@lru_cache(maxsize=65536)
def symbols_of(node: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols."""
    if node.is_Symbol and not node.args:
        return frozenset([node])
    if isinstance(node, sp.IndexedBase):
        return frozenset()
    if scope := _scope(node):
        body, bound, outside = scope
        return (symbols_of(body) - set(bound)).union(*map(symbols_of, outside))
    return frozenset().union(*map(symbols_of, node.args)) - set(getattr(node, "bound", ()))


def _scope(node: sp.Basic) -> tuple[sp.Expr, tuple[sp.Symbol, ...], tuple[sp.Expr, ...]] | None:
    """The body of one of SymPy's binders, the names bound in it, and the arguments outside it."""
    if isinstance(node, Ranged):
        term, index, *ends = outermost(node)
        return term, (index,), tuple(ends)
    if isinstance(node, sp.Limit):
        return node.args[0], (node.args[1],), (node.args[2],)
    if isinstance(node, sp.Subs):
        return node.args[0], tuple(node.args[1]), tuple(node.args[2])
    return None


def integers_of(node: sp.Basic) -> list[sp.Symbol]:
    return sorted((x for x in symbols_of(node) if x.is_integer), key=lambda x: x.name)


def fresh(taken: Collection[sp.Symbol], wish: str = "k", *, integer: bool = True) -> sp.Symbol:
    """An integer or real name of no particular sign."""
    used = {x.name for x in taken}
    names = itertools.chain([wish], "kjil" if integer else "uvw")
    names = itertools.chain(names, (f"{wish}{i}" for i in itertools.count(1)))
    name = next(name for name in names if name not in used)
    return sp.Symbol(name, integer=True) if integer else sp.Symbol(name, real=True)


def own_bounds(name: sp.Symbol, value: sp.Expr) -> list[sp.Basic]:
    """What a symbol declared as positive, nonnegative and so on asks of its `value`."""
    signs = {">": name.is_positive, "<": name.is_negative}
    signs |= {">=": name.is_nonnegative, "<=": name.is_nonpositive}
    return [relation(value, sign, 0) for sign, declared in signs.items() if declared][:1]


def substituted(node: Any, images: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """`node` with its free symbols replaced. A bound name that would capture one is renamed."""
    images = {x: sp.S(y) for x, y in images.items() if x != y and x in symbols_of(node)}
    if not images:
        return node
    if node in images:
        return images[node]
    incoming = frozenset().union(*map(symbols_of, images.values()))
    if isinstance(node, sp.Derivative):
        # A derivative at a point is not the derivative of the value at that point.
        for x in sorted({x for x, _ in node.args[1:]}, key=str):
            others = symbols_of(node).union(*(symbols_of(y) for z, y in images.items() if z != x))
            image = images.get(x)
            renames = image is not None and image.is_Symbol and image not in others
            if x in incoming if image is None else not renames:
                new = fresh(symbols_of(node) | incoming, integer=False)
                at_x = sp.Subs(substituted(node, {x: new}), new, x)
                return substituted(at_x, images)
    scope = _scope(node)
    names = scope[1] if scope else getattr(node, "bound", ())
    inner = {x: image for x, image in images.items() if x not in names}
    for x in (x for x in names if x in incoming):
        taken = sp.Tuple(node, *incoming, *inner.values()).atoms(sp.Symbol)
        inner[x] = sp.Symbol(fresh(taken, x.name).name, **x.assumptions0)
    if scope is None:
        return raw(node.func, *(substituted(part, inner) for part in node.args))
    body, bound = substituted(scope[0], inner), [inner.get(x, x) for x in scope[1]]
    outside = [substituted(part, images) for part in scope[2]]
    if isinstance(node, sp.Subs):
        return sp.Subs(body, bound, outside)
    if isinstance(node, sp.Limit):
        return raw(sp.Limit, body, *bound, *outside, node.args[3])
    return iterated(node.func, body, *bound, *outside)
