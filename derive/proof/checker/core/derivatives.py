"""Derivatives, by the rules of calculus. An arbitrary function is taken to be smooth."""

from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.core import trees
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.nodes import Meaning
from derive.proof.checker.core.trees import minus, over, plus, power, raw, symbols_of, times

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context

_SLOPES = {
    sp.exp: lambda u: raw(sp.exp, u),
    sp.log: lambda u: power(u, -1),
    sp.sin: lambda u: raw(sp.cos, u),
    sp.cos: lambda u: minus(0, raw(sp.sin, u)),
    sp.sinh: lambda u: raw(sp.cosh, u),
    sp.cosh: lambda u: raw(sp.sinh, u),
    sp.tan: lambda u: power(raw(sp.cos, u), -2),
    sp.tanh: lambda u: power(raw(sp.cosh, u), -2),
    sp.atan: lambda u: power(plus(1, power(u, 2)), -1),
    sp.erf: lambda u: over(times(2, raw(sp.exp, times(-1, u, u))), sp.sqrt(sp.pi)),
    sp.erfc: lambda u: over(times(-2, raw(sp.exp, times(-1, u, u))), sp.sqrt(sp.pi)),
}


def derivative(node: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The formula for the derivative, which is right wherever `is_smooth` says so."""
    if x not in symbols_of(node):
        return trees.ZERO
    if node == x:
        return trees.ONE
    parts = node.args
    moving = [i for i, part in enumerate(parts) if x in symbols_of(part)]
    if node.is_Add:
        return plus(*(derivative(parts[i], x) for i in moving))
    if node.is_Mul:
        return plus(*(times(*parts[:i], derivative(parts[i], x), *parts[i + 1 :]) for i in moving))
    if node.is_Pow and moving == [0]:
        lower = node.exp - 1 if node.exp.is_Rational else minus(node.exp, 1)
        return times(node.exp, power(node.base, lower), derivative(node.base, x))
    if node.is_Pow:
        return times(node, derivative(times(node.exp, raw(sp.log, node.base)), x))
    if node.func in _SLOPES and len(parts) == 1:
        return times(_SLOPES[node.func](*parts), derivative(parts[0], x))
    if isinstance(node, sp.Sum):
        term, index, *ends = trees.outermost(node)
        finite = not any(x in symbols_of(end) or end.has(sp.oo, -sp.oo) for end in ends)
        require(finite, f"the limits of {node} are infinite, or depend on {x}")
        return trees.iterated(sp.Sum, derivative(term, x), index, *ends)
    if _is_partial(node):
        function, *orders = parts if isinstance(node, sp.Derivative) else (node,)
        counts = dict.fromkeys(function.args, 0)
        for y, count in (*orders, (x, 1)):
            counts[y] += count
        return raw(
            sp.Derivative, function, *(sp.Tuple(*pair) for pair in counts.items() if pair[1])
        )
    if isinstance(node, sp.Derivative):
        return derivative(_worked(node)[-1][0], x)
    raise ReplayError(f"no rule gives the derivative of {node}")


def _is_partial(node: sp.Expr) -> bool:
    """Whether it is an arbitrary function of distinct names, or a derivative of one."""
    function, *orders = node.args if isinstance(node, sp.Derivative) else (node,)
    names = {y for y in function.args if isinstance(y, sp.Symbol)}
    plain = isinstance(function, AppliedUndef) and len(names) == len(function.args)
    return plain and all(y in names and count.is_Integer for y, count in orders)


def _worked(node: sp.Expr) -> list[tuple[sp.Expr, sp.Symbol | None]]:
    """Each stage of a derivative, with the variable in which it is differentiated next."""
    value, *orders = node.args
    stages: list[tuple[sp.Expr, sp.Symbol | None]] = []
    for x, count in orders:
        require(isinstance(x, sp.Symbol) and count.is_Integer, "a derivative has no fixed order")
        for _ in range(count):
            stages.append((value, x))
            value = derivative(value, x)
    return [*stages, (value, None)]


def is_smooth(context: "Context", node: sp.Expr, x: sp.Symbol) -> bool:
    """Whether `node` has a value, and derivatives of all orders in x, near each point."""
    if x not in symbols_of(node) or node == x:
        return context.has_value(node)
    if isinstance(node, sp.Derivative):
        return _is_partial(node) or all(
            is_smooth(context, node.args[0], y) for y in (x, *node.variables)
        )
    if isinstance(node, sp.Sum):
        inner, term, _, *ends = context.inside(node)
        finite = all(x not in symbols_of(end) and context.has_value(end) for end in ends)
        return finite and is_smooth(inner, term, x)
    known = node.is_Add or node.is_Mul or node.is_Pow or node.func in _SLOPES or _is_partial(node)
    if not (known and all(is_smooth(context, part, x) for part in node.args)):
        return False
    if node.is_Pow and x not in symbols_of(node.exp) and context.is_integer(node.exp):
        return context.shows(node.exp, ">=") or context.is_nonzero(node.base)
    if node.is_Pow or isinstance(node, sp.log):
        return _stays_real(node.args[0], context) and context.is_nonzero(node.args[0])
    if isinstance(node, sp.atan):
        return _stays_real(node.args[0], context)
    return context.has_value(node)


def _stays_real(node: sp.Expr, context: "Context") -> bool:
    """Whether it is real near each point, and so does not cross a branch cut."""
    radicands = [
        x.args[0]
        for x in node.atoms(sp.Pow, sp.log)
        if not (x.is_Pow and context.is_integer(x.exp))
    ]
    return not node.has(sp.I) and all(context.shows(x, ">") for x in radicands)


def _derivative(context: "Context", node: sp.Expr) -> sp.Expr | None:
    try:
        stages = _worked(node)
    except ReplayError:
        return None
    smooth = all(is_smooth(context, node.args[0], x) for _, x in stages if x is not None)
    return stages[-1][0] if smooth else None


def _at_a_point(context: "Context", node: sp.Expr) -> sp.Expr | None:
    """The derivatives are taken in a context that knows the point."""
    body, variables, point = node.args
    taken = context.names | node.atoms(sp.Symbol)
    places: dict[sp.Symbol, sp.Symbol] = {}
    for x in variables:
        places[x] = trees.fresh(taken | set(places.values()), integer=False)
    at = dict(zip(places.values(), point, strict=True))
    if not all(context.has_value(x) and context.is_real(x) for x in point):
        return None
    inner = context.given(*(trees.relation(x, "==", value) for x, value in at.items()))
    body = trees.substituted(body, places)
    worked = _derivative(inner, body) if isinstance(body, sp.Derivative) else body
    return None if worked is None or worked.has(sp.Derivative) else trees.substituted(worked, at)


_DEFINITION = Meaning.by_definition(_derivative)


def _form(context: "Context", node: sp.Expr) -> object:
    if not _is_partial(node):
        return _DEFINITION.form(context, node)
    return context.atom(_worked(node)[-1][0])


MEANINGS = {
    sp.Derivative: Meaning(
        _form,  # type: ignore[arg-type]
        lambda context, node: _is_partial(node) or _DEFINITION.defined(context, node),
        lambda context, node: _is_partial(node) or _DEFINITION.real(context, node),
    ),
    sp.Subs: Meaning.by_definition(_at_a_point),
}
