"""Slightly wrong versions of a statement. A method that passes them is not checking it."""

from collections.abc import Iterator
from itertools import islice

import sympy as sp

from derive.logic import all_of, conjuncts

Variants = Iterator[tuple[str, list[sp.Basic]]]


def perturbations(statement: sp.Basic, *, exhaustive: bool = True) -> Variants:
    """Named groups of variants, of which at least one in each group must stop passing.

    A group has several members only where a change can be harmless, as when the term
    that a limit drops is zero. Unless `exhaustive`, each part of the statement has one variant.
    """
    parts = conjuncts(statement)
    for number, part in enumerate(parts, start=1):
        before, after = parts[: number - 1], parts[number:]
        for kind, variants in islice(_of_relation(part), None if exhaustive else 1):
            yield f"{kind} in part {number}", [all_of(*before, x, *after) for x in variants]


def _of_relation(relation: sp.Basic) -> Variants:
    left, right = relation.args
    if not isinstance(relation, sp.Eq):
        yield "direction", [relation.negated.func(left, right, evaluate=False)]
        return

    def with_right(side: sp.Expr) -> sp.Basic:
        return sp.Eq(left, side, evaluate=False)

    if right == 0:
        yield "constant", [with_right(sp.Rational(1, 50))]
    else:
        yield "coefficient", [with_right(right * sp.Rational(49, 50))]
        yield "sign", [with_right(-right)]
    for name in sorted(right.free_symbols, key=str):
        if name not in _variables(right):
            images = (name + 1, name - 1) if name.is_integer else (name**2, name / 2)
            yield f"{name}", [with_right(right.xreplace({name: image})) for image in images]
    shifted = [sp.Eq(side, right, evaluate=False) for side in _with_changed_limits(left)]
    shifted += map(with_right, _with_changed_limits(right))
    if shifted:
        yield "limit", shifted


def _variables(side: sp.Expr) -> set[sp.Basic]:
    """The names that stand somewhere as a variable, where only a name may stand."""
    found = {x for node in side.atoms(sp.Derivative) for x, _ in node.variable_count}
    found |= {limit.args[1] for limit in side.atoms(sp.Limit)}
    return found.union(*(node.variables for node in side.atoms(sp.Sum, sp.Product, sp.Integral)))


def _with_changed_limits(side: sp.Expr) -> Iterator[sp.Expr]:
    for old in sorted(side.atoms(sp.Sum, sp.Product), key=sp.default_sort_key):
        *inner, (index, low, high) = old.limits
        changes = [(low + 1, high), (low, high - 1)]
        # One term less may leave a limit true, and a series has no last term to drop.
        if side.has(sp.Limit) or high is sp.oo:
            changes.append((low, low))
        for ends in changes:
            if ends != (low, high):
                yield side.xreplace({old: old.func(old.function, *inner, (index, *ends))})
