"""Series in (x + ak)^k/k! or C(x + ak, k), such as the laws of a total progeny."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.goals import Goal, Rule
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.series.expansions import LagrangeSeries
from derive.proof.checker.theories.series.sums import Reduction
from derive.proof.provers.series.convolutions import geometric_ratio, powered
from derive.proof.provers.series.forms import Atoms, monomial, neat, pieces, slope
from derive.proof.provers.series.sides import Reading, sides
from derive.proof.provers.series.steps import completed


def lagrange_series(
    goal: Goal, context: Context, node: sp.Expr, atoms: Atoms, weight: Form
) -> Iterator[list[Rule]]:
    k, u = trees.outermost(node)[1], goal.fresh("u", integer=False)
    for side in sides(context, atoms, k, 1):
        rest = monomial(context, atoms) * weight / context.form(side.plain)
        if side.kind == "summed" or (z := geometric_ratio(context, rest, k)) is None:
            continue
        a, binomial = slope(context, side.base, k), side.kind == "binomial"
        rest = context.form(context.expression(rest / powered(context, z, side.index)))
        found = a and Reading(context, k, u, a, binomial).series(side, context.field.one, rest)
        if not found:
            continue
        scale, G, shift = found
        known = node, side.index - k + shift, neat(context, scale / z**shift), sp.S.Zero
        for w in _points(context, z, neat(context, a), binomial):
            with suppress(*FAILURES):
                rule = LagrangeSeries(*known, G, neat(context, a), w)
                yield [completed(rule, goal)]
                yield _after_the_first_term(goal, rule)
        return


def _after_the_first_term(goal: Goal, rule: LagrangeSeries) -> list[Rule]:
    term, k, low, _ = trees.outermost(rule.of)
    zero, tail = sp.S.Zero, trees.iterated(sp.Sum, term, k, low + 1, sp.oo)
    head = Reduction(rule.of, low + 1, ((sp.S.One, term),), zero, zero, zero)
    rest = completed(replace(rule, of=tail), goal.about(trees.relation(tail, "==", 0)))
    return [completed(head, goal, "rest"), rest]


def _points(context: Context, z: Form, a: sp.Expr, binomial: bool) -> Iterator[sp.Expr]:
    """Guesses at the w with z = w/φ(w)."""
    if not binomial:
        yield neat(context, pieces(context, z, lambda x: isinstance(x, sp.exp))[0][1])
        return
    if z.number is not None and a.is_Integer:
        w = sp.Dummy()
        yield from sorted(sp.Poly(neat(context, z) * (1 + w) ** a - w, w).ground_roots())
    for factor, _ in z.factors()[1]:
        for w in (x for p in (factor, -factor) if p != 1 for x in (p / (-p + 1), p)):
            point = neat(context, w)
            if context.equal(point / (1 + point) ** a, context.expression(z)):
                yield point
