"""Sums and products, functions given by cases, trigonometric functions, and arbitrary ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.core import signs
from derive.proof.checker.core.factorials import integer_parts, real_parts
from derive.proof.checker.core.nodes import Meaning, always
from derive.proof.checker.core.normal import few, is_regular, product, reduced, summands, total
from derive.proof.checker.core.powers import finest, like
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import minus, negation, over, plus, power, raw, relation, times

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context


def valued_parts(context: "Context", node: sp.Expr) -> bool:
    return all(map(context.has_value, node.indices if isinstance(node, sp.Indexed) else node.args))


def _real_valued_parts(context: "Context", node: sp.Expr) -> bool:
    return valued_parts(context, node) and real_parts(context, node)


def _abs(context: "Context", node: sp.Expr) -> Form | None:
    (x,), form = node.args, context.form(node.args[0])
    if not form or context.shows(x, ">="):
        return form
    if context.shows(minus(0, x), ">="):
        return -form
    if not (context.is_real(x) and is_regular(context, form)):
        return None
    number, factors = form.factors()
    parts = []
    for factor, count in factors:
        size, inner = (
            factor * signs.sign_of(context, factor, strict=False),
            context.expression(factor),
        )
        if not size:
            size = context.atom(raw(sp.Abs, inner))
            if context.is_real(inner):
                context.roots[raw(sp.Abs, inner)] = 2, reduced(context, factor**2)
                context.doubt(relation(inner, ">=", 0))
        parts.append(size**count)
    return product(context, [*parts, context.field.constant(abs(number))])


def _abs_facts(context: "Context", node: sp.Expr) -> Iterator[sp.Basic]:
    yield relation(node, ">=", 0)
    if context.is_real(node.args[0]):
        yield from (relation(node, ">=", times(side, node.args[0])) for side in (1, -1))


def _extreme(context: "Context", node: sp.Expr) -> Form:
    """max(a, b) = (a + b + |a - b|)/2."""
    best, *others = node.args
    for other in others:
        gap = times(1 if isinstance(node, sp.Max) else -1, raw(sp.Abs, minus(best, other)))
        best = times(sp.S.Half, plus(best, other, gap))
    return context.form(best)


def _floor(context: "Context", node: sp.Expr) -> Form | None:
    """The whole terms come out. ceiling(x) is -floor(-x)."""
    side = 1 if isinstance(node, sp.floor) else -1
    x = context.form(node.args[0]) * side
    if context.is_integer(node.args[0]):
        return x * side
    if not is_regular(context, x):
        return None
    terms = [(c, unit) for c, unit in summands(x) if context.is_integer(context.expression(unit))]
    whole = total(context, [unit * share.floor() for share, unit in terms])
    rest = context.expression(x - whole)
    if not (context.shows(rest, ">=") and context.shows(minus(1, rest), ">")):
        context.doubt_remainder(rest)
        whole += context.atom(raw(sp.floor, rest))
    return whole * side


def _floor_facts(context: "Context", node: sp.Expr) -> Iterator[sp.Basic]:
    if isinstance(node, sp.floor):
        yield from (relation(node, "<=", node.args[0]), relation(node, ">", minus(node.args[0], 1)))
        if context.shows(node.args[0], ">="):
            yield relation(node, ">=", 0)


def _branch(context: "Context", node: sp.Expr) -> sp.Expr | None:
    for value, condition in (pair.args for pair in node.args):
        if (applies := context.decides(condition)) is not False:
            return value if applies else None
    return None


def _branches_defined(context: "Context", node: sp.Expr) -> bool:
    for value, condition in (pair.args for pair in node.args):
        if not is_decidable(context, condition):
            return False
        inside = context.given(condition)
        if not (context.holds(negation(condition)) or inside.has_value(value)):
            return False
        if context.holds(condition):
            return True
        context = context.given(negation(condition))
    return context.region.is_empty


def is_decidable(context: "Context", condition: sp.Basic) -> bool:
    """Whether the condition or its negation holds at each point."""
    if isinstance(condition, sp.And | sp.Or):
        return all(is_decidable(context, part) for part in condition.args)
    if not condition.is_Relational:
        return condition in (sp.true, sp.false)
    ordered = isinstance(condition, sp.Eq | sp.Ne) or real_parts(context, condition)
    return valued_parts(context, condition) and ordered


def _delta(context: "Context", node: sp.Expr) -> Form | None:
    same = context.decides(relation(node.args[0], "==", node.args[1]))
    return None if same is None or len(node.args) > 2 else context.field.constant(int(same))


def _circular(context: "Context", node: sp.Expr) -> Form | None:
    """By the addition formulas, with sin² = 1 - cos². Multiples of π/12 have values in roots."""
    angle = context.form(node.args[0])
    if not is_regular(context, angle):
        return None
    cos, sin = context.field.one, context.field.zero
    for share, unit in summands(angle):
        if context.expression(unit) is sp.pi and 12 % share.q == 0:
            c, s = (context.form((sp.sqrt(6) + side * sp.sqrt(2)) / 4) for side in (1, -1))
            count = int((share * 12).p) % 24
        elif context.is_integer(turns := context.expression(unit * share / context.form(sp.pi))):
            c, s, count = context.form(power(-1, turns)), context.field.zero, 1
        else:
            context.doubt_remainder(turns)
            degree = finest(context, (sp.cos, unit), share)
            part, count = context.expression(unit / degree), int((share * degree).p)
            c, s = context.atom(raw(sp.cos, part)), context.atom(raw(sp.sin, part))
            context.roots[raw(sp.sin, part)] = 2, -(c**2) + 1
        s = s if count > 0 else -s
        for _ in few(abs(count)):
            cos, sin = (reduced(context, x) for x in (cos * c - sin * s, sin * c + cos * s))
    return cos if isinstance(node, sp.cos) else sin


def _circular_facts(context: "Context", node: sp.Expr) -> Iterator[sp.Basic]:
    if real_parts(context, node):
        yield from (relation(node, ">=", -1), relation(node, "<=", 1))
        angle = plus(node.args[0], sp.pi / 2 * int(isinstance(node, sp.cos)))
        if context.shows(angle, ">") and context.shows(minus(sp.pi, angle), ">"):
            yield relation(node, ">", 0)


def as_quotient(context: "Context", node: sp.Expr) -> sp.Expr:
    (x,) = node.args
    up, down = raw(sp.exp, x), raw(sp.exp, minus(0, x))
    top, bottom = {
        sp.tan: (raw(sp.sin, x), raw(sp.cos, x)),
        sp.sinh: (minus(up, down), 2),
        sp.cosh: (plus(up, down), 2),
        sp.tanh: (minus(up, down), plus(up, down)),
    }[node.func]
    return over(top, bottom)


def _odd(context: "Context", node: sp.Expr) -> Form | None:
    """atan and erf are odd, atan 1 = π/4, and erfc = 1 - erf."""
    (x,), form = node.args, context.form(node.args[0])
    if isinstance(node, sp.erfc):
        return -context.form(raw(sp.erf, x)) + 1
    if not form or form.top.leading_coefficient() < 0:
        return form and -context.form(raw(node.func, minus(0, x)))
    return context.form(sp.pi) / 4 if form == 1 and isinstance(node, sp.atan) else None


def _odd_facts(context: "Context", node: sp.Expr) -> Iterator[sp.Basic]:
    bound = sp.pi / 2 if isinstance(node, sp.atan) else 1
    yield from (relation(node, "<", bound), relation(node, ">", -bound))
    yield from like(context, node, node.args[0])


ARBITRARY = Meaning(
    defined=valued_parts,
    real=always,
    integer=lambda context, node: getattr(type(node), "is_integer", None) is True,
)
_ARITHMETIC = Meaning(defined=valued_parts, real=real_parts, integer=integer_parts)
_ROUNDED = Meaning(_floor, _real_valued_parts, always, always, facts=_floor_facts)

MEANINGS = {
    sp.Add: replace(_ARITHMETIC, form=lambda c, node: total(c, list(map(c.form, node.args)))),
    sp.Mul: replace(
        _ARITHMETIC,
        form=lambda context, node: product(context, list(map(context.form, node.args))),
        nonzero=lambda context, node: all(map(context.is_nonzero, node.args)),
    ),
    sp.Abs: Meaning(
        _abs,
        valued_parts,
        always,
        integer_parts,
        nonzero=lambda context, node: context.is_nonzero(node.args[0]),
        facts=_abs_facts,
    ),
    **dict.fromkeys((sp.Min, sp.Max), Meaning(_extreme, _real_valued_parts, always, integer_parts)),
    **dict.fromkeys((sp.floor, sp.ceiling), _ROUNDED),
    sp.Piecewise: replace(
        Meaning.by_definition(_branch),
        defined=_branches_defined,
        real=lambda context, node: all(context.is_real(pair.args[0]) for pair in node.args),
    ),
    sp.KroneckerDelta: Meaning(_delta, valued_parts, always, always),
    **dict.fromkeys(
        (sp.sin, sp.cos), Meaning(_circular, valued_parts, real_parts, facts=_circular_facts)
    ),
    **dict.fromkeys((sp.tan, sp.sinh, sp.cosh, sp.tanh), Meaning.by_definition(as_quotient)),
    **dict.fromkeys(
        (sp.atan, sp.erf, sp.erfc), Meaning(_odd, _real_valued_parts, always, facts=_odd_facts)
    ),
    **dict.fromkeys((AppliedUndef, sp.Indexed), ARBITRARY),
}
