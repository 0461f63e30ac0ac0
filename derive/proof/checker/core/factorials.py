"""Factorials, the gamma function, binomial coefficients, and rising and falling factorials."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import sympy as sp

from derive.proof.checker.core import signs
from derive.proof.checker.core.exact import evaluate
from derive.proof.checker.core.nodes import Meaning, always
from derive.proof.checker.core.normal import few, is_movable, is_regular, opaque, product, summands
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import minus, over, plus, power, raw, relation, times

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context


def _argument(node: sp.Expr) -> sp.Expr:
    """The x for which `node` is x!."""
    return minus(node.args[0], int(isinstance(node, sp.gamma)))


def factorial(x: sp.Expr) -> sp.Expr:
    return raw(sp.factorial, x)


def _factorial(context: "Context", node: sp.Expr) -> Form | None:
    """Through the factorial whose argument has a constant term in [0, 1)."""
    x = context.form(_argument(node))
    if x.number is not None and x.number.q == 1:
        return context.form(evaluate(factorial(context.expression(x)), {}))
    offset = sum(int(share.floor()) for share, unit in summands(x) if unit == 1)
    start, movable = x - offset, is_movable(context, x)
    ends = (context.expression(end + 1) for end in (x, start))
    if not (movable or (is_regular(context, x) and all(context.shows(end, ">") for end in ends))):
        return opaque(context, factorial(_argument(node)))
    above = product(context, [start + i + 1 for i in few(offset)])
    shift = above / product(context, [start - i for i in few(-offset)])
    whole = context.expression((start * 2 - 1) / 2)
    if not (movable and context.linear(whole)):
        return shift * context.atom(factorial(context.expression(start)))
    odd = context.expression(start * 2)  # Legendre's duplication formula
    doubled = times(power(sp.pi, sp.S.Half), factorial(odd), power(2, minus(0, odd)))
    return shift * context.form(doubled) / context.form(factorial(whole))


def _is_fraction(context: "Context", x: sp.Expr) -> bool:
    """Whether x is never an integer."""
    form = context.form(x)
    return any(
        unit == 1 and share.q != 1 and context.is_integer(context.expression(form - share))
        for share, unit in summands(form)
    )


def _is_no_pole(context: "Context", x: sp.Expr) -> bool:
    """Whether x! has a value, if x has one."""
    if context.shows(plus(x, 1), ">") or _is_fraction(context, x):
        return True
    if signs.moves(context, x, context.generic):
        return True
    context.doubt(relation(x, ">", -1))
    return False


def _factorial_facts(context: "Context", node: sp.Expr) -> Iterator[sp.Basic]:
    x = _argument(node)
    if context.shows(plus(x, 1), ">"):
        yield relation(node, ">=", 1) if context.is_integer(x) else relation(node, ">", 0)


def _binomial(context: "Context", node: sp.Expr) -> Form | None:
    top, bottom = node.args
    k, x = context.form(bottom).number, context.form(top)
    whole = context.is_integer(bottom)
    if whole and context.shows(minus(0, bottom), ">"):
        return context.field.zero
    if whole and k is not None:
        if x.number is not None:
            return context.form(evaluate(raw(sp.binomial, context.expression(x), int(k.p)), {}))
        return product(context, [(x - i) / (i + 1) for i in few(int(k.p))])
    if whole and context.is_integer(top) and context.shows(minus(0, top), ">"):
        if not context.decides(relation(bottom, ">=", 0)):
            return None
        mirrored = raw(sp.binomial, plus(minus(bottom, top), -1), bottom)
        return context.form(times(power(-1, bottom), mirrored))
    # The quotient of factorials is wrong only where the top is a negative integer.
    reals = frozenset(name for name in context.variables(x) if not context.is_integer(name))
    movable = not context.atoms(x) and not context.atoms(context.form(bottom))
    reals -= bottom.atoms(sp.Symbol)
    if (whole and movable and signs.moves(context, top, reals)) or _is_no_pole(context, top):
        below = times(factorial(bottom), factorial(minus(top, bottom)))
        return context.form(over(factorial(top), below))
    return None


def _binomial_defined(context: "Context", node: sp.Expr) -> bool:
    top, bottom = node.args
    parts = context.has_value(top) and context.has_value(bottom)
    return parts and (context.is_integer(bottom) or _is_no_pole(context, top))


def _binomial_nonzero(context: "Context", node: sp.Expr) -> bool:
    top, bottom = node.args
    if not _is_no_pole(context, bottom):
        return False
    negative = context.is_integer(bottom) and context.shows(minus(0, top), ">")
    return negative or _is_no_pole(context, minus(top, bottom))


def _as_binomial(context: "Context", node: sp.Expr) -> sp.Expr | None:
    """A rising or falling factorial, by its definition."""
    x, k = node.args
    top = plus(x, k, -1) if isinstance(node, sp.RisingFactorial) else x
    if not context.is_integer(k):
        away = _is_no_pole(context, top) and _is_no_pole(context, minus(top, k))
        return over(factorial(top), factorial(minus(top, k))) if away else None
    forwards = context.decides(relation(k, ">=", 0))
    if forwards is None:
        return None
    if forwards:
        return times(raw(sp.binomial, top, k), factorial(k))
    return power(times(raw(sp.binomial, minus(top, k), minus(0, k)), factorial(minus(0, k))), -1)


def real_parts(context: "Context", node: sp.Expr) -> bool:
    return all(map(context.is_real, node.args))


def integer_parts(context: "Context", node: sp.Expr) -> bool:
    return all(map(context.is_integer, node.args))


_FACTORIAL = Meaning(
    _factorial,
    lambda context, node: context.has_value(node.args[0]) and _is_no_pole(context, _argument(node)),
    real_parts,
    integer_parts,
    always,
    _factorial_facts,
)
_POCHHAMMER = Meaning.by_definition(_as_binomial)

MEANINGS = {
    sp.factorial: _FACTORIAL,
    sp.gamma: _FACTORIAL,
    sp.binomial: Meaning(
        _binomial, _binomial_defined, real_parts, integer_parts, _binomial_nonzero
    ),
    sp.RisingFactorial: _POCHHAMMER,
    sp.FallingFactorial: _POCHHAMMER,
}
