"""The functions in which sums come out: zeta, polygamma, atan and asin, and their exact values."""

import math
from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.proof.checker.core import functions
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.nodes import Meaning, always
from derive.proof.checker.core.normal import few, rational
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import minus, over, plus, power, raw, relation, times

MOST_ORDER = 100
_ATAN = functions.MEANINGS[sp.atan]


def _zeta(context: Context, node: sp.Expr) -> Form | None:
    s = context.form(node.args[0]).number
    if len(node.args) > 1 or s is None or s.q != 1 or s.p % 2 or not 0 < s <= MOST_ORDER:
        return None
    n = int(s.p)
    return context.form(abs(sp.bernoulli(n)) * (2 * sp.pi) ** n / (2 * math.factorial(n)))


def _above_one(context: Context, node: sp.Expr) -> bool:
    return len(node.args) == 1 and context.holds(relation(node.args[0], ">", 1))


def _polygamma(context: Context, node: sp.Expr) -> Form | None:
    """Through an argument in (0, 1/2] if it is a number, and by harmonic numbers if it is whole."""
    order, x = (context.form(part).number for part in node.args)
    if order is None or order.q != 1 or not 0 <= order <= MOST_ORDER:
        return None
    m, a = int(order.p), node.args[1] if x is None else rational(x)
    step = (-1) ** m * math.factorial(m)
    at_one = times(-step, raw(sp.zeta, m + 1)) if m else -sp.EulerGamma
    if x is None:
        first = raw(sp.harmonic, minus(a, 1), *[m + 1] * (m > 0))
        return context.form(plus(at_one, times(step, first))) if context.is_integer(a) else None
    if a > 1:
        start = a + 1 - sp.ceiling(a)
        passed = sum((start + i) ** (-m - 1) for i in few(int(a - start)))
        return context.form(plus(raw(sp.polygamma, m, start), step * passed))
    if a == 1 or (m and 2 * a == 1):
        return context.form(times(at_one, 1 if a == 1 else 2 ** (m + 1) - 1))
    if 2 * a > 1:
        reflected = plus(raw(sp.polygamma, m, 1 - a), _cotangent(m, 1 - a))
        return context.form(times((-1) ** m, reflected))
    return context.form(plus(at_one, _GAUSS[a])) if not m and a in _GAUSS else None


# Gauss's digamma theorem: the values less that at 1.
_GAUSS = {
    sp.Rational(1, 2): -2 * sp.log(2),
    sp.Rational(1, 3): -sp.pi * sp.sqrt(3) / 6 - 3 * sp.log(3) / 2,
    sp.Rational(1, 4): -sp.pi / 2 - 3 * sp.log(2),
    sp.Rational(1, 6): -sp.pi * sp.sqrt(3) / 2 - 2 * sp.log(2) - 3 * sp.log(3) / 2,
}


def _cotangent(m: int, a: sp.Rational) -> sp.Expr:
    """The m-th derivative of π cot(πa), which is a polynomial in the cotangent."""
    c = sp.Dummy()
    polynomial = sp.Poly(c, c)
    for _ in range(m):
        polynomial = -polynomial.diff(c) * (1 + c**2)
    cot = over(raw(sp.cos, sp.pi * a), raw(sp.sin, sp.pi * a))
    terms = (times(weight, power(cot, count)) for (count,), weight in polynomial.terms())
    return times(sp.pi ** (m + 1), plus(*terms))


def _polygamma_defined(context: Context, node: sp.Expr) -> bool:
    order, x = node.args
    bounds = relation(order, ">=", 0), relation(x, ">", 0)
    return context.is_integer(order) and all(map(context.holds, bounds))


def _atan(context: Context, node: sp.Expr) -> Form | None:
    """Multiples of π/12 are known."""
    (x,) = node.args
    for twelfths in range(-5, 6) if not context.expression(context.form(x)).free_symbols else ():
        angle = sp.pi * twelfths / 12
        if context.equal(times(x, raw(sp.cos, angle)), raw(sp.sin, angle)):
            return context.form(angle)
    return _ATAN.form(context, node)


def _asin(context: Context, node: sp.Expr) -> sp.Expr | None:
    (x,) = node.args
    if not all(context.holds(relation(x, *end)) for end in ((">=", -1), ("<=", 1))):
        return None
    for twelfths in range(-6, 7) if not x.free_symbols else ():
        if context.equal(x, raw(sp.sin, sp.pi * twelfths / 12)):
            return sp.pi * twelfths / 12
    return times(2, raw(sp.atan, over(x, plus(1, power(minus(1, power(x, 2)), sp.S.Half)))))


def _zeta_facts(context: Context, node: sp.Expr) -> Iterator[sp.Basic]:
    if _above_one(context, node):
        yield relation(node, ">", 1)


MEANINGS = {
    sp.zeta: Meaning(_zeta, _above_one, _above_one, facts=_zeta_facts),
    sp.polygamma: Meaning(_polygamma, _polygamma_defined, always),
    sp.digamma: Meaning.by_definition(lambda _, node: raw(sp.polygamma, 0, *node.args)),
    sp.atan: replace(_ATAN, form=_atan),
    sp.asin: Meaning.by_definition(_asin),
}
