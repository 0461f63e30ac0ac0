"""Powers, exp and log, on their principal branches. 0^0 is 1.

A power splits over the terms of its exponent. It splits over every factor of its base if the
exponent is whole, and otherwise over the positive ones.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import sympy as sp
from flint import fmpq

from derive.proof.checker.core import signs
from derive.proof.checker.core.nodes import Meaning, always
from derive.proof.checker.core.normal import (
    is_movable,
    is_regular,
    product,
    rational,
    summands,
    total,
)
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import ONE, minus, over, power, raw, relation, times

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context

Factors = list[tuple[Form, int]]


def divisors(node: sp.Expr) -> Iterator[tuple[sp.Expr, int]]:
    """The factors of a divisor as written, with their powers. A factorial may be at a pole."""
    if node.is_Mul:
        for factor in node.args:
            yield from divisors(factor)
    elif node.is_Pow and node.exp.is_Integer and node.exp > 0:
        yield from ((factor, count * int(node.exp)) for factor, count in divisors(node.base))
    else:
        yield node, 1


def _power(context: "Context", node: sp.Expr) -> Form | None:
    if node.exp.is_Integer and node.exp < 0:
        parts = [_reciprocal(context, x) ** count for x, count in divisors(node.base)]
        return product(context, parts) ** -int(node.exp)
    base, exponent = context.form(node.base), context.form(node.exp)
    if exponent.number is not None and exponent.number.q == 1:
        return base ** int(exponent.number.p)
    if not base:
        vanishes = context.decides(relation(node.exp, "!=", 0))
        return None if vanishes is None else context.field.constant(int(not vanishes))
    if not (is_regular(context, base) and is_regular(context, exponent)):
        return None
    terms = [(c, unit, c.q == 1 and _is_whole(context, unit)) for c, unit in summands(exponent)]
    if all(whole for *_, whole in terms):
        safe = all(_leaves_zero(context, factor) for factor, _ in base.factors()[1])
    else:
        safe = context.is_nonzero(node.base)
    if not (safe or (len(terms) == 1 and terms[0][0] > 0)):
        context.doubt(relation(node.base, "==", 0))
        return None
    parts = [
        _raised(context, factor, unit, share * count)
        for share, unit, whole in terms
        for factor, count in _factors(context, base, whole=whole)
    ]
    return product(context, parts)


def _reciprocal(context: "Context", node: sp.Expr) -> Form:
    if isinstance(node, sp.factorial | sp.gamma):
        argument = minus(node.args[0], int(isinstance(node, sp.gamma)))
        if context.is_integer(argument) and context.shows(minus(0, argument), ">"):
            return context.field.zero
    return context.form(node) ** -1


def _is_whole(context: "Context", unit: Form) -> bool:
    return unit.bottom.is_one() and all(map(context.is_integer, context.variables(unit)))


def _leaves_zero(context: "Context", factor: Form) -> bool:
    """Whether `factor` is not 0, at least after the slightest move."""
    node = context.expression(factor)
    if node.is_Pow and node in context.field.generators and context.is_integer(node.exp):
        factor = context.form(node.base)
    return (bool(factor) and is_movable(context, factor)) or context.is_nonzero(node)


def _factors(context: "Context", base: Form, *, whole: bool) -> Factors:
    """Factors that are not negative, and then the others: apart if `whole`, else as one."""
    number, factors = base.factors()
    primes = sp.factorrat(abs(rational(number)), limit=10_000)
    found = [(context.field.constant(int(prime)), int(count)) for prime, count in primes.items()]
    sign, others = 1 if number > 0 else -1, []
    for factor, count in factors:
        if own := signs.sign_of(context, factor, strict=False):
            found.append((factor * own, count))
            sign *= own ** abs(count)
        elif not whole and count % 2 == 0 and context.is_real(context.expression(factor)):
            found.append((context.form(raw(sp.Abs, context.expression(factor))), count))
        else:
            others.append((factor, count))
    if whole:
        return found + others + [(-context.field.one, 1)] * (sign < 0)
    rest = product(context, [factor**count for factor, count in others]) * sign
    return found if rest == 1 else [*found, (rest, 1)]


def _as_power(context: "Context", form: Form) -> tuple[sp.Expr, sp.Expr] | None:
    """The base and exponent of an atom that is a real power of a positive number."""
    node = context.expression(form)
    if node in context.field.generators and isinstance(node, sp.exp | sp.Pow):
        base, exponent = node.args if node.is_Pow else (sp.E, node.args[0])
        if context.is_real(exponent) and context.shows(base, ">"):
            return base, exponent
    return None


def _raised(context: "Context", base: Form, unit: Form, share: fmpq) -> Form:
    """base^(share unit), as a power of the finest root of base^unit that has been met."""
    if unit == 1 and share.q == 1:
        return base ** int(share.p)
    node, exponent = context.expression(base), context.expression(unit * share)
    if inner := _as_power(context, base):
        count = times(inner[1], exponent)
        return context.form(raw(sp.exp, count) if inner[0] is sp.E else power(inner[0], count))
    degree = finest(context, (node, unit), share)
    atom = power(node, context.expression(unit / degree))
    root = context.atom(atom)
    if unit == 1:
        context.roots[atom] = degree, base
    elif node == -1 and _is_whole(context, unit):
        context.roots[atom] = 2 * degree, context.field.one
    return root ** int((share * degree).p)


def finest(context: "Context", key: object, share: fmpq) -> int:
    context.degrees[key] = math.lcm(context.degrees.get(key, 1), int(share.q))
    return context.degrees[key]


def _exp(context: "Context", node: sp.Expr) -> Form | None:
    exponent = context.form(node.args[0] if node.args else ONE)
    if not is_regular(context, exponent):
        return None
    parts = []
    for share, unit in summands(exponent):
        logs = [x for x in context.atoms(unit.numerator) if isinstance(x, sp.log)]
        if logs:
            count = context.expression(unit * share / context.atom(logs[0]))
            parts.append(context.form(power(logs[0].args[0], count)))
        else:
            degree = finest(context, (sp.E, unit), share)
            root = context.atom(raw(sp.exp, context.expression(unit / degree)))
            parts.append(root ** int((share * degree).p))
    return product(context, parts)


def _log(context: "Context", node: sp.Expr) -> Form | None:
    argument = context.form(node.args[0])
    if len(node.args) > 1 or not argument or not is_regular(context, argument):
        return None
    parts = []
    for factor, count in _factors(context, argument, whole=False):
        if inner := _as_power(context, factor):
            scale = ONE if inner[0] is sp.E else raw(sp.log, inner[0])
            parts.append(context.form(times(scale, inner[1])) * count)
        else:
            parts.append(context.atom(raw(sp.log, context.expression(factor))) * count)
    return total(context, parts)


def _power_defined(context: "Context", node: sp.Expr) -> bool:
    base, exponent = node.args
    if exponent.is_Integer and exponent < 0:
        return all(_divides(context, factor) for factor, _ in divisors(base))
    if not (context.has_value(base) and context.has_value(exponent)):
        return False
    if context.shows(exponent, ">=") or context.is_nonzero(base):
        return True
    context.doubt(relation(exponent, ">=", 0))
    at_zero = context.given(relation(base, "==", 0))
    return at_zero.region.is_empty or at_zero.shows(exponent, ">=")


def _divides(context: "Context", node: sp.Expr) -> bool:
    if isinstance(node, sp.factorial | sp.gamma):
        return context.has_value(node.args[0])
    return context.has_value(node) and context.is_nonzero(node)


def _power_nonzero(context: "Context", node: sp.Expr) -> bool:
    if node.exp.is_Integer and node.exp < 0:
        return context.has_value(node.base)
    return context.is_nonzero(node.base)


def _power_real(context: "Context", node: sp.Expr) -> bool:
    if not all(map(context.is_real, node.args)):
        return False
    return context.is_integer(node.exp) or context.shows(node.base, ">=")


def _power_integer(context: "Context", node: sp.Expr) -> bool:
    whole = all(map(context.is_integer, node.args))
    return whole and (node.base == -1 or context.shows(node.exp, ">="))


def like(context: "Context", node: sp.Expr, guide: sp.Expr) -> Iterator[sp.Basic]:
    """`node` has the sign of `guide`."""
    for side, value in ((1, guide), (-1, minus(0, guide))):
        for sign in [sign for sign in (">", ">=") if context.shows(value, sign)][:1]:
            yield relation(times(side, node), sign, 0)


def _power_facts(context: "Context", node: sp.Expr) -> Iterator[sp.Basic]:
    base, exponent = node.args
    if base == -1 and context.is_integer(exponent):
        context.doubt_remainder(over(exponent, 2))
        yield from (relation(node, ">=", -1), relation(node, "<=", 1))
    elif context.is_real(exponent) and context.shows(base, ">="):
        yield relation(node, ">" if context.shows(base, ">") else ">=", 0)
        yield from like(context, minus(node, 1), times(minus(base, 1), exponent))
    elif context.is_real(node):
        context.doubt(relation(base, ">=", 0))


def _exp_facts(context: "Context", node: sp.Expr) -> Iterator[sp.Basic]:
    if context.is_real(node):
        yield relation(node, ">", 0)
        yield from like(context, minus(node, 1), node.args[0])


def _log_defined(context: "Context", node: sp.Expr) -> bool:
    return len(node.args) == 1 and context.holds(relation(node.args[0], "!=", 0))


MEANINGS = {
    sp.Pow: Meaning(
        _power, _power_defined, _power_real, _power_integer, _power_nonzero, _power_facts
    ),
    sp.exp: Meaning(
        _exp,
        defined=lambda context, node: context.has_value(node.args[0]),
        real=lambda context, node: context.is_real(node.args[0]),
        nonzero=always,
        facts=_exp_facts,
    ),
    type(sp.E): Meaning(_exp, nonzero=always),
    type(sp.I): Meaning(lambda context, _: context.form(power(-1, sp.S.Half)), always),
    sp.log: Meaning(
        _log,
        _log_defined,
        real=lambda context, node: context.shows(node.args[0], ">="),
        nonzero=lambda context, node: context.is_nonzero(minus(node.args[0], 1)),
        facts=lambda context, node: like(context, node, minus(node.args[0], 1)),
    ),
}
