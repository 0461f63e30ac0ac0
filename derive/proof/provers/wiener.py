"""Proves formulas for the chance that a Wiener process stays below a line."""

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.limits import TakeLimit
from derive.proof.checker.core.trees import relation, symbols_of
from derive.proof.checker.theories.chains.replacing import at, tidied
from derive.proof.checker.theories.chains.stopping import BackwardEquation
from derive.proof.checker.theories.series.integrals import Antiderivative
from derive.proof.provers.algebra import attempt, close, on_sight


def below_a_line(height: sp.Expr, slope: sp.Expr, span: sp.Expr) -> sp.Expr:
    """By the method of images: the Gaussian law, less its image in the line."""
    own, image = (sp.erfc((side * height - slope * span) / sp.sqrt(2 * span)) for side in (-1, 1))
    return (own - sp.exp(-2 * height * slope) * image) / 2


def by_images(goal: Goal) -> Proof | None:
    line, t, _ = goal.claim.lhs.args
    height, span = goal.fresh("y", integer=False), goal.fresh("tau", integer=False)
    rule = BackwardEquation(height, span, below_a_line(height, line.diff(t), span))
    return attempt(rule, goal, _premise)


def _premise(goal: Goal) -> Proof | None:
    if isinstance(goal.claim.lhs, sp.Limit):
        return attempt(TakeLimit(), goal, close)
    for integral in goal.claim.atoms(sp.Integral):
        if proof := _by_an_antiderivative(goal, integral):
            return proof
    if proof := on_sight(goal):
        return proof
    for size in sorted(goal.claim.atoms(sp.Abs), key=str):
        positive = relation(size.args[0], ">", 0)
        if goal.context.decides(positive) is None:
            return attempt(rules.Cases(positive), goal, _premise)
    return close(goal)


def _by_an_antiderivative(goal: Goal, integral: sp.Expr) -> Proof | None:
    """What the claim says the integral is, as a function of its upper limit, is a primitive."""
    _, u, _, high = trees.outermost(integral)
    (known, stated), unknown = goal.claim.args, sp.Dummy()
    stated = stated.xreplace({integral: unknown})
    value = (tidied(known) - stated.xreplace({unknown: sp.S.Zero})) / stated.diff(unknown)
    size, end = sp.Dummy(positive=True), sp.Dummy(positive=True)
    for name in sorted(symbols_of(high), key=str):
        constant, power = high.xreplace({name: size}).as_coeff_exponent(size)
        if power in (1, sp.Rational(-1, 2)) and goal.context.holds(relation(name, ">", 0)):
            primitive = at(value, name, ((end / constant) ** (1 / power)).xreplace({end: u}))
            rule = Antiderivative(integral, (), primitive, (sp.S.Zero, value))
            return attempt(rule, goal, _premise)
    return None
