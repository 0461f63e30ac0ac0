"""A power series against the function that it is claimed to be, by a differential equation."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Goal, Rule
from derive.proof.checker.core.trees import over, relation, substituted, symbols_of
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.checker.theories.series.equations import DifferentialEquation
from derive.proof.provers.series.forms import by_monomial, evaluated, moving_atoms, neat, neatly
from derive.proof.provers.sums.elimination import dependencies

_MOST_ORDER = 4


def equation_plans(goal: Goal, node: sp.Expr) -> Iterator[list[Rule]]:
    """For a claim that is linear in the series, whose variable is a name."""
    term, k, low, _ = trees.outermost(node)
    if not (isinstance(goal.claim, sp.Eq) and low.is_Integer):
        return
    context, u = goal.given(relation(k, ">=", low)).context, goal.fresh("u", integer=False)
    with suppress(*FAILURES):
        constant, *slope = powers(context, context.forms(goal.difference[0])[0], node)
        claimed = neat(context, -constant / slope[0]) if len(slope) == 1 else node
        for x, step, shift, a in _coefficients(context, term, k) if not claimed.has(sp.Sum) else ():
            lift = max(_pole(context, claimed, x), -int(step * low + shift))
            F = neatly(goal.context, substituted(claimed, {x: u}) * u**lift)
            weights = _recurrence(context, a, k)
            yield [
                DifferentialEquation(
                    node, x**-lift, a, x, step, shift + lift, weights, u, F, claimed
                )
            ]


def _coefficients(
    context: Context, term: sp.Expr, k: sp.Symbol
) -> Iterator[tuple[sp.Symbol, int, int, sp.Expr]]:
    """The ways to write the term as a x^(step k + shift)."""
    bases = [
        evaluated(x.base) for x in moving_atoms(context, context.forms(term)[0], k) if x.is_Pow
    ]
    for x in sorted((x for x in symbols_of(term) - {k} if x in bases or -x in bases), key=str):
        for step, shift in itertools.product(range(1, _MOST_ORDER + 1), range(-2, _MOST_ORDER)):
            a = neatly(context, over(term, x ** (step * k + shift)))
            if x not in symbols_of(a):
                yield x, step, shift, a if context.has_value(a) else substituted(term, {x: 1})


def _pole(context: Context, function: sp.Expr, x: sp.Symbol) -> int:
    below = powers(context, context.forms(function)[0].denominator, x)
    return next(order for order, c in enumerate(below) if c)


def _recurrence(context: Context, a: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, ...]:
    """The shifts of `a` span a space of finite dimension over the rational functions."""
    for order in range(1, _MOST_ORDER + 1):
        forms = context.forms(*(substituted(a, {k: k + j}) for j in range(order + 1)))
        common = context.field.one
        for form in forms:
            common *= (form * common).denominator
        forms = [form * common for form in forms]
        atoms = list(dict.fromkeys(x for form in forms for x in moving_atoms(context, form, k)))
        vectors = [by_monomial(context, form, atoms) for form in forms]
        for weights in dependencies(vectors, context.field.one):
            scale = context.field.one
            for weight in weights.values():
                scale *= (weight * scale).denominator
            zero = context.field.zero
            return tuple(neat(context, weights.get(j, zero) * scale) for j in range(order + 1))
    raise ReplayError("the coefficients have no short recurrence")
