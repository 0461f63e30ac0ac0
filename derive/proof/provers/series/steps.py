"""What the searches share: filling in a rule's value, and proving its side premises."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.limits import TakeLimit, limit
from derive.proof.checker.core.rules import Algebra
from derive.proof.checker.core.trees import relation
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.checker.theories.series.convergence import (
    GOLDEN,
    RatioTest,
    Termwise,
    factors_of,
    growth_of,
)
from derive.proof.provers.algebra import attempt, close, on_sight
from derive.proof.provers.series.forms import linear_factors, neat, neatly, ratio_of

_DEPTHS = (2, 6)
_LATE = 30


def completed(rule: Any, goal: Goal, name: str = "value") -> Rule:
    """The rule with the field `name`, which its last side premise asks about, worked out."""
    value = infer(rule, goal).premises[-2].claim.lhs
    return replace(rule, **{name: neatly(goal.context.given(), value)})  # type: ignore[no-any-return]


def limit_or_none(
    goal: Goal, term: sp.Expr, x: sp.Symbol, end: sp.Expr = sp.oo, side: int = 1
) -> sp.Expr | None:
    for depth in _DEPTHS:
        with suppress(*FAILURES):
            context = goal.context.given()
            value = limit(term, x, context, depth, end, side)
            return value if value in (sp.oo, -sp.oo) else neatly(context, value)
    return None


def cancels(goal: Goal) -> Proof | None:
    """A proof of one step. The test of signs is slow to fail on an equation, and is not asked."""
    if isinstance(goal.claim, sp.Eq) and not goal.context.region.is_empty:
        return attempt(Algebra(), goal)
    return on_sight(goal)


def routine(goal: Goal) -> Proof | None:
    """A side premise is algebra, a sign or a limit."""
    if not goal.claim.has(sp.Limit):
        return close(goal, leaf=cancels)
    for depth in _DEPTHS:
        if proof := attempt(TakeLimit(depth), goal, close):
            return proof
    if goal.claim.lhs.args[0].is_Add:
        return attempt(Termwise(), goal, routine)
    with suppress(*FAILURES):
        return _by_ratio(goal)
    return None


def _by_ratio(goal: Goal) -> Proof | None:
    term, k, *_ = goal.claim.lhs.args
    if not k.is_integer:
        return None
    names = trees.integers_of(goal.claim)
    start = sp.Add(_LATE, *(2 * x for x in names if goal.context.shows(x, ">=")))
    context = goal.given(relation(k, ">=", start)).context
    main = trees.times(*(x for x in factors_of(term) if growth_of(context, x, k) is None))
    ratio = ratio_of(context, main, k)
    base = linear_factors(context, ratio, k)[0]
    rest = ratio / base
    top, bottom = (powers(context, part, k) for part in (rest.numerator, rest.denominator))
    known = start, neat(context, base), neat(context, rest)
    tests = [RatioTest(*known, sp.Integer(len(top) == len(bottom)))]
    if len(top) == len(bottom) > 1:
        tests.append(RatioTest(*known, neat(context, (bottom[-2] - top[-2]) / bottom[-1]), True))
    return next(filter(None, (attempt(test, goal, routine) for test in tests)), None)


def radius_of(goal: Goal, node: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The radius of convergence of a power series in x, if it is a number."""
    term, k, low, _ = trees.outermost(node)
    context = goal.given(relation(k, ">=", low + _LATE)).context
    growths = [(factor, growth_of(context, factor, k)) for factor in factors_of(term)]
    ratio = ratio_of(context, trees.times(*(f for f, a in growths if a is None)), k)
    size = neat(context, linear_factors(context, ratio, k)[0])
    size, degree = (size * GOLDEN ** sum(a or 0 for _, a in growths)).as_coeff_exponent(x)
    return sp.radsimp(abs(size) ** (-1 / degree)) if size.is_number and degree > 0 else None
