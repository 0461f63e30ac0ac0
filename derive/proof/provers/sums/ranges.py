"""Steps that change the range of a goal: cases, fixed names, and wider or more general claims."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Rule
from derive.proof.checker.core.linear import Linear, Region, bounds_of
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.trees import relation, symbols_of
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.sums import Generalize, is_rational_in
from derive.proof.provers import algebra
from derive.proof.provers.sums import edges, regions
from derive.proof.provers.sums.edges import MOST_MODULUS
from derive.proof.provers.sums.following import STRIP

_FEW_POINTS = 200


def point_before(rule: Rule, place: int, point: regions.Point, goal: Goal) -> regions.Point:
    """A point of a premise, in the goal's names. A name that it lacks takes its first value."""
    if isinstance(rule, rules.Remainders):
        return point | {rule.variable: rule.modulus * point.get(rule.variable, 0) + place}
    region = goal.context.region
    for x, value in point.items():
        region = region.replaced(x, Linear(constant=value))
    return (regions.point_at(region, region.variables, [0] * len(region.variables)) or {}) | point


def plain_step(goal: Goal, narrow: tuple[int, Linear] | None) -> Rule | None:
    """A step that makes the range simpler, and that costs nothing."""
    for fact in goal.assumptions:
        if isinstance(fact, sp.Or):
            return rules.Alternatives(fact)
        both = bounds_of(relation(fact.lhs, "==", fact.rhs)) if isinstance(fact, sp.Ne) else None
        if both and not goal.context.region.excludes_zero(both[0]):
            return rules.Cases(edges.at_least_zero(both[0] - goal.context.region.implies(both[0])))
    if narrow and narrow[0] == 0:
        return _solved(narrow[1])
    tied = any(isinstance(x, sp.Eq) and bounds_of(x) is None for x in goal.assumptions)
    if tied and (rule := next(algebra.substitutions(goal), None)):
        return rule
    if narrow and goal.claim.has(sp.Sum) and _has_few_points(goal):
        return halved(narrow)
    return None


def needed(goal: Goal) -> tuple[sp.Basic, ...] | None:
    """The assumptions without lemmas and names that the claim lacks; None if nothing changes."""
    region = goal.context.region
    others = [
        x
        for x in goal.assumptions
        if not isinstance(x, ForAll) and bounds_of(x) is None
        if not (isinstance(x, sp.Ne) and bounds_of(relation(x.lhs, "==", x.rhs)))
    ]
    shadow = region.onto(symbols_of(sp.Tuple(goal.claim, *others)))
    lines = [x for x in goal.assumptions if bounds_of(x) is not None]
    if shadow == region and len(lines) + len(others) == len(goal.assumptions):
        return None
    return (*map(edges.at_least_zero, shadow.ordered), *others)


def _has_few_points(goal: Goal) -> bool:
    """Whether the region is small enough to be taken point by point."""
    count, region = 1, goal.context.region
    for x in {*trees.integers_of(goal.claim), *region.variables}:
        low, high = (region.least(Linear.build({x: sign})) for sign in (1, -1))
        if low is None or high is None:
            return False
        count *= 1 - high - low
    return count <= _FEW_POINTS


def halved(narrow: tuple[int, Linear]) -> Rule:
    width, bound = narrow
    return rules.Cases(edges.at_least_zero(-bound + (width - 1) // 2))


def _solved(zero: Linear) -> Rule:
    """A step toward solving the equation `zero` = 0 for one of its variables."""
    x, *others = sorted(zero.variables, key=lambda x: (abs(zero.slope(x)), x.name != "n", x.name))
    slope = zero.slope(x)
    if abs(slope) == 1:
        return rules.Substitute(x, (Linear.build({x: 1}) - zero * slope).expression)
    require(abs(slope) <= MOST_MODULUS, "the range has too many remainders")
    return rules.Remainders(next(y for y in others if zero.slope(y) % slope), abs(slope))


def generalizations(goal: Goal, narrow: tuple[int, Linear] | None) -> Iterator[Rule]:
    """Ways to be rid of a name, or of the far end of a long finite range."""
    region = goal.context.region
    if narrow and narrow[0] > STRIP:
        bounds = sorted(region.ordered, key=lambda b: sum(slope for _, slope in b.slopes))
        near = next(b for b in bounds if region.least(-b) is not None)
        others = (x for x in goal.assumptions if bounds_of(x) is None)
        kept = Region(region.bounds - {near}).ordered
        yield rules.Widen((*map(edges.at_least_zero, kept), *others))
    elif not narrow and isinstance(goal.claim, sp.Eq):
        names = sorted(
            symbols_of(goal.claim) - goal.generic, key=lambda x: (bool(x.is_integer), x.name)
        )
        yield from map(Generalize, [x for x in names if is_rational_in(goal.difference[0], x)][:1])


def vanishing_walls(gap: sp.Expr, context: Context) -> Iterator[Linear]:
    """Where a reciprocal factorial turns zero, and 0 for a name that has no bound."""
    far = edges.deep(edges.detached(context))
    with suppress(*FAILURES):
        for atom in far.atoms(far.form(gap)):
            wall = Linear.of(atom.args[0]) if isinstance(atom, sp.factorial) else None
            if wall and not (far.region.implies(wall) or far.region.implies(-wall)):
                yield wall
    for x in trees.integers_of(gap):
        if x not in context.region.variables:
            yield Linear.build({x: 1})
