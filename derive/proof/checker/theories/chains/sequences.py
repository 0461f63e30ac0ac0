"""What assumptions say of arbitrary functions, and the meaning of sums that skip terms."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.core.context import Context
from derive.proof.checker.core.functions import ARBITRARY
from derive.proof.checker.core.nodes import Meaning
from derive.proof.checker.core.trees import minus, relation, substituted
from derive.proof.checker.theories.chains.notation import (
    Defined,
    Distinct,
    Each,
    Skip,
    SkippingProduct,
    SkippingSum,
)


def definition(context: Context, node: sp.Expr) -> sp.Expr | None:
    """The value that a `Defined` among the assumptions gives to a function's application."""
    for fact in context.assumptions:
        if isinstance(fact, Defined) and fact.args[0].func == node.func:
            images = dict(zip(fact.bound, node.args, strict=True))
            named = len(images) == len(node.args) and all(x.is_Symbol for x in images)
            if named and all(context.is_integer(y) for x, y in images.items() if x.is_integer):
                return substituted(fact.args[1], images)
    return None


def _in_range(context: Context, fact: sp.Basic, place: sp.Expr) -> bool:
    low, high = fact.args[2:]
    ends = relation(low, "<=", place), relation(place, "<=", high)
    return context.is_integer(place) and all(map(context.holds, ends))


def _instances(context: Context, node: sp.Expr) -> Iterator[sp.Basic]:
    """What each `Each` says at the argument of `node`."""
    for fact in context.assumptions:
        about = isinstance(fact, Each) and fact.args[0].has(node.func) and len(node.args) == 1
        if about and _in_range(context, fact, node.args[0]):
            yield substituted(fact.args[0], {fact.args[1]: node.args[0]})


def _is_a_gap(context: Context, node: sp.Expr) -> bool:
    """Whether `node` is the difference of two members of a `Distinct` sequence."""
    for fact in (x for x in context.assumptions if isinstance(x, Distinct)):
        member, index = fact.args[:2]
        calls = node.atoms(member.func) if index in member.args else ()
        places = sorted({x.args[member.args.index(index)] for x in calls}, key=str)
        if len(places) == 2 and all(_in_range(context, fact, x) for x in places):
            first, second = (substituted(member, {index: x}) for x in places)
            gaps = minus(first, second), minus(second, first)
            if any(context.equal(node, gap) for gap in gaps):
                return context.is_nonzero(minus(*places))
    return False


def _kept(context: Context, node: sp.Expr) -> tuple[list[Context], sp.Expr]:
    """Contexts that cover the terms which are not skipped, and the term."""
    inner, skip, *_ = context.inside(node)
    term, x, y = skip.args
    sides = ("<", ">") if inner.linear(minus(x, y)) else ("!=",)
    cases = (inner.given(relation(x, sign, y)) for sign in sides)
    return [case for case in cases if not case.region.is_empty], term


def _skipping_defined(context: Context, node: sp.Expr) -> bool:
    inner, skip, _, *ends = context.inside(node)
    if not (isinstance(skip, Skip) and all(map(inner.has_value, skip.args[1:]))):
        return False
    cases, term = _kept(context, node)
    finite = all(context.has_value(end) and context.is_integer(end) for end in ends)
    return finite and all(case.has_value(term) for case in cases)


def _skipping_nonzero(context: Context, node: sp.Expr) -> bool:
    cases, term = _kept(context, node)
    return all(_is_a_gap(case, term) or case.is_nonzero(term) for case in cases)


_DEFINED = Meaning.by_definition(definition)


def _defined_or_arbitrary(question: str) -> Callable[[Context, sp.Expr], bool]:
    def ask(context: Context, node: sp.Expr) -> bool:
        meaning = ARBITRARY if definition(context, node) is None else _DEFINED
        return ARBITRARY.defined(context, node) and getattr(meaning, question)(context, node)

    return ask


FUNCTION = Meaning(
    _DEFINED.form,
    defined=_defined_or_arbitrary("defined"),
    real=_defined_or_arbitrary("real"),
    integer=_defined_or_arbitrary("integer"),
    nonzero=_is_a_gap,
    facts=_instances,
)
_SKIPPING = Meaning(defined=_skipping_defined)

NODES = (Defined, Each, Distinct, Skip)
MEANINGS = {
    AppliedUndef: FUNCTION,
    SkippingSum: _SKIPPING,
    SkippingProduct: replace(_SKIPPING, nonzero=_skipping_nonzero),
}
