"""The test of signs: on sight, by linear bounds on integers, or else factor by factor."""

from typing import TYPE_CHECKING

import sympy as sp

from derive.proof.checker.core import bounds, facts
from derive.proof.checker.core.derivatives import derivative, is_smooth
from derive.proof.checker.core.linear import scaled
from derive.proof.checker.core.normal import has_finite_atoms, is_regular, reduced
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import (
    relation,
    symbols_of,
)

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context


def shows(context: "Context", node: sp.Expr, strict: bool) -> bool:
    """Whether `node` is positive, or unless `strict` zero, wherever it has a value."""
    if node.is_Rational:
        return bool(node > 0 if strict else node >= 0)
    line = scaled(node)
    if line and context.region.implies(line[0] - int(strict)):
        return True
    if line and not facts.assumed(context):
        if not context.region.implies(-line[0] + int(strict) - 1):
            context.doubt(relation(node, ">" if strict else ">=", 0))
        return False
    if not line and _on_sight(context, node) and (not strict or context.is_nonzero(node)):
        return True
    form = context.form(node)
    if not form:
        return not strict
    sign = sign_of(context, form, strict=strict) if is_regular(context, form) else 0
    if sign < 0 and not strict:  # It may be 0 throughout.
        return bounds.Search(context).holds(form.numerator * form.denominator, False, frozenset())
    return sign > 0


def _on_sight(context: "Context", node: sp.Expr) -> bool:
    """Whether `node` is written as a sum of products of squares and other nonnegative parts."""
    if node.is_Add:
        return all(_on_sight(context, term) for term in node.args)
    if node.is_Mul:
        return all(context.shows(factor, ">=") for factor in node.args)
    if node.is_Pow and node.exp.is_Integer and node.exp.p % 2 == 0:
        return context.is_real(node.base)
    if node.is_Pow:
        return (
            context.is_real(node.exp)
            and context.has_value(node.base)
            and context.shows(node.base, ">=")
        )
    if isinstance(node, sp.binomial):
        return all(map(context.is_integer, node.args)) and context.shows(node.args[0], ">=")
    return isinstance(node, sp.Abs) or bool(node.is_Rational and node >= 0)


def sign_of(context: "Context", form: Form, *, strict: bool) -> int:
    """1 or -1 for a regular form that keeps this sign, else 0. It may vanish unless `strict`."""

    def compute() -> int:
        if not all(facts.is_real_atom(context, x) for x in context.atoms(form)):
            return 0
        if strict:
            weak = sign_of(context, form, strict=False)
            return weak if weak and is_nonzero(context, form.numerator) else 0
        return bounds.Search(context).sign(form, frozenset())

    return context.remembered(("sign", form, strict), compute, 0)


def is_nonzero(context: "Context", polynomial: Form) -> bool:
    def is_clear(factor: Form) -> bool:
        return context.remembered(("factor", factor), lambda: _has_no_zero(context, factor), False)

    return bool(polynomial) and all(is_clear(factor) for factor, _ in polynomial.factors()[1])


def _has_no_zero(context: "Context", factor: Form) -> bool:
    """For an irreducible polynomial."""
    node, variables = context.expression(factor), context.variables(factor)
    line = scaled(node)
    if line and context.region.excludes_zero(line[0]):
        return True
    if len(variables) == 1 and context.is_integer(variables[0]) and factor.top.total_degree() > 1:
        return context.has_value(variables[0])  # It has no rational root.
    atoms = context.atoms(factor)
    if not has_finite_atoms(context, factor):
        return False
    if any(
        context.meaning(x).nonzero(context, node) for x in atoms if x == node or _takes_factors(x)
    ):
        return True
    known = (fact for fact, sign in facts.known_signs(context, factor) if sign != ">=")
    if any(not fact.divided(factor)[1] for fact in known):
        return True
    if moves(context, node, context.generic):
        return True
    angles = {x.args[0] if isinstance(x, sp.sin | sp.cos) else None for x in variables}
    circular = len(angles) == 1 and None not in angles and bool(reduced(context, factor))
    if circular and moves(context, angles.pop(), context.generic):
        return True  # It has finitely many zeros on the circle.
    search = bounds.Search(context)
    if all(facts.is_real_atom(context, x) for x in atoms) and any(
        search.holds(side, True, frozenset()) for side in (factor, -factor)
    ):
        return True
    context.doubt(relation(node, "==", 0))
    return False


def _takes_factors(atom: sp.Expr) -> bool:
    return isinstance(atom, sp.core.function.AppliedUndef)


def moves(context: "Context", node: sp.Expr, names: frozenset[sp.Symbol], depth: int = 3) -> bool:
    """Whether `node` takes each value only on a null set of the real `names`."""
    present = symbols_of(node)
    if not all(x in names | context.fixed | context.generic or x.is_integer for x in present):
        return False
    for x in sorted(present & names, key=str):
        form = context.form(node)
        place = context.field.symbols.index(x) if x in context.field.symbols else None
        tied = x in symbols_of(sp.Tuple(*context.atoms(form), context.expression(form.denominator)))
        if place is not None and not tied and has_finite_atoms(context, form):
            if any(is_nonzero(context, c) for c in form.coefficients(place)[:0:-1]):
                return True
        elif (level := context.memory.get(moves, 0)) < depth and is_smooth(context, node, x):
            context.memory[moves] = level + 1
            try:
                if context.is_nonzero(derivative(node, x)):
                    return True
            finally:
                context.memory[moves] = level
    return False
