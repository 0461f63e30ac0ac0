"""What is known of signs, as polynomials: the assumptions, and the properties of each atom."""

from copy import copy
from typing import TYPE_CHECKING

import sympy as sp

from derive.proof.checker.core import signs
from derive.proof.checker.core.constants import enclosure
from derive.proof.checker.core.errors import Undefined
from derive.proof.checker.core.linear import bounds_of
from derive.proof.checker.core.nodes import HasValue
from derive.proof.checker.core.normal import has_finite_atoms, is_regular
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import (
    Ranged,
    difference,
    is_infinite,
    relation,
)

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context

# A polynomial and its sign: ">", ">=" or "!=".
Fact = tuple[Form, str]


def is_real_atom(context: "Context", atom: sp.Expr) -> bool:
    return context.is_real(atom) and has_finite_atoms(context, context.atom(atom))


def known_signs(context: "Context", polynomial: Form) -> list[Fact]:
    """What is known of the atoms, and what is assumed beyond linear bounds on integers."""
    found = list(assumed(context))
    for atom in context.atoms(polynomial):
        found += context.remembered(("facts", atom), lambda x=atom: _about(context, x), [])  # type: ignore[misc]
    return found


def assumed(context: "Context") -> list[Fact]:
    return context.remembered("assumed", lambda: _read_assumptions(context))


def _read_assumptions(context: "Context") -> list[Fact]:
    """Each is read in the light of the simpler ones. Those about sums are left to `Combine`."""
    stated = [x for x in context.assumptions if x.is_Relational and bounds_of(x) is None]
    for node in context.valued:
        divides = node.is_Pow and node.exp.is_Rational and node.exp < 0
        if (divides or isinstance(node, sp.log)) and node.args[0] in context.valued:
            stated.append(relation(node.args[0], "!=", 0))
    usable = [x for x in stated if not (is_infinite(x) or x.has(*Ranged.__args__))]
    found: list[Fact] = []
    known = [x for x in context.assumptions if x not in stated and not isinstance(x, HasValue)]
    for condition in sorted(usable, key=lambda x: sum(1 for _ in sp.preorder_traversal(x))):
        reader = copy(context)
        reader.region = context.region
        reader.assumptions, reader.answers = tuple(known), {"assumed": list(found)}
        reader.doubts, reader.memory = [], {}
        found += _as_facts(reader, condition)
        known.append(condition)
    apart = [side for fact, sign in found if sign == "!=" for side in (fact, -fact)]
    found = [(x, ">" if sign == ">=" and x in apart else sign) for x, sign in found]
    return [x for x in dict.fromkeys(found) if x[0].places]


def _about(context: "Context", atom: sp.Expr) -> list[Fact]:
    known = enclosure(atom) or context.meaning(atom).facts(context, atom)
    return [fact for condition in known for fact in _as_facts(context, condition)]


def _as_facts(context: "Context", condition: sp.Basic) -> list[Fact]:
    node, sign = difference(condition)
    try:
        form = context.form(node)
    except Undefined:
        return []
    if not form or not is_regular(context, form):
        return []
    if sign == "!=":
        return [(form.numerator, sign), (form.denominator, sign)]
    if not all(is_real_atom(context, x) for x in context.atoms(form)):
        return []
    if sign == "==":
        return [(form.numerator, ">="), (-form.numerator, ">=")]
    below = signs.sign_of(context, form.denominator, strict=False) or form.denominator
    return [(form.numerator * below, sign), (form.denominator, "!=")]
