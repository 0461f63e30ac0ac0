"""Infinite products of rational functions: Euler's, or by the gamma function."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Goal, Rule
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import over, raw, relation, substituted
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.checker.theories.series.expansions import Expansion
from derive.proof.checker.theories.series.sums import PartialProducts
from derive.proof.provers.series.forms import (
    depends,
    evaluated,
    linear_factors,
    neat,
    neatly,
    square_root,
)
from derive.proof.provers.series.steps import completed, limit_or_none

_MOST_SHIFT = 6


def product_plans(goal: Goal, node: sp.Expr) -> Iterator[list[Rule]]:
    term, k, low, _ = trees.outermost(node)
    low, context = evaluated(low), goal.given(relation(k, ">=", low)).context
    form = context.form(term)
    square = (form - 1) * context.form(k) ** 2
    for name, sign in (("sin", -1), ("sinh", 1)) if not depends(context, square, k) else ():
        values = (square_root(context, square * sign),)
        rule = Expansion(
            node, sp.S.Zero, sp.S.One, sp.S.Zero, f"Euler's product for {name}", values
        )
        with suppress(*FAILURES):
            yield [completed(rule, goal)]
    constant, roots = linear_factors(context, form, k)
    whole = _cancelling(context, form, k)
    parts = [neat(context, constant) ** (k - low), over(whole, substituted(whole, {k: low}))]
    for root, count in roots:
        rising = raw(sp.RisingFactorial, low + neat(context, root), k - low)
        parts.append(trees.power(rising, count))
    partial = neatly(context, trees.times(*parts))
    if (limit := limit_or_none(goal, partial, k)) is None:
        raise ReplayError("the partial products have no known limit")
    yield [PartialProducts(node, partial, limit)]


def _cancelling(context: Context, form: Form, k: sp.Symbol) -> sp.Expr:
    """A rational R for which R(k + 1)/R(k) has the form's factors of higher degree."""
    higher = [x for x in form.factors()[1] if len(powers(context, x[0], k)) > 2]
    found = sp.S.One
    for (late, count), (early, other) in itertools.permutations(higher, 2):
        shifts = [neat(context, early).subs(k, k + h) for h in range(_MOST_SHIFT)]
        for h, shifted in enumerate(shifts):
            if count == -other and not depends(context, context.form(shifted) / late, k):
                found *= sp.Mul(*shifts[:h]) ** count
    return found
