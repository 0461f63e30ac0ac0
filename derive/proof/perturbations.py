"""Slightly wrong versions of a statement. A method that passes them is not checking it."""

from collections.abc import Iterator

import sympy as sp

from derive.logic import conjuncts


def perturbations(statement: sp.Basic) -> Iterator[tuple[str, list[sp.Basic]]]:
    """Named groups of variants, of which at least one in each group must stop passing.

    A group has several members only where a change can be harmless, as when the term
    that a limit drops is zero.
    """
    parts = conjuncts(statement)
    for number, part in enumerate(parts, start=1):
        others = [other for other in parts if other != part]
        for kind, variants in _of_relation(part):
            yield f"{kind} in part {number}", [sp.And(variant, *others) for variant in variants]


def _of_relation(relation: sp.Basic) -> Iterator[tuple[str, list[sp.Basic]]]:
    left, right = relation.args
    if not isinstance(relation, sp.Eq):
        yield "direction", [relation.negated.func(left, right, evaluate=False)]
        return

    def with_right(side: sp.Expr) -> sp.Basic:
        return sp.Eq(left, side, evaluate=False)

    if right == 0:
        yield "constant", [with_right(sp.S.One)]
    else:
        yield "sign", [with_right(-right)]
        yield "coefficient", [with_right(right * sp.Rational(5, 4))]
    shifted = [sp.Eq(side, right, evaluate=False) for side in _with_changed_limits(left)]
    shifted += map(with_right, _with_changed_limits(right))
    if shifted:
        yield "limit", shifted


def _with_changed_limits(side: sp.Expr) -> Iterator[sp.Expr]:
    for old in sorted(side.atoms(sp.Sum, sp.Product), key=sp.default_sort_key):
        *inner, (index, low, high) = old.limits
        changes = [(low + 1, high), (low, high - 1)]
        if side.has(sp.Limit):  # where one term more or less may leave the statement true
            changes.append((low, low))
        for ends in changes:
            if ends != (low, high):
                yield side.xreplace({old: old.func(old.function, *inner, (index, *ends))})
