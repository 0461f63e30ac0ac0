"""Steps that put sums in shape for telescoping: cuts, remainders of the index, and exchanges."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Rule
from derive.proof.checker.core.linear import Linear, Region, scaled
from derive.proof.checker.core.trees import ZERO, minus, outermost, relation
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.checker.theories.sums import Cut, Exchange, Reindex, Telescope, addends
from derive.proof.provers.sums import edges, writing
from derive.proof.provers.sums.edges import Undecided
from derive.proof.provers.sums.regions import interior
from derive.proof.provers.sums.telescoping import Algebra, Member, index_for, limits, members, moves
from derive.proof.provers.sums.terms import Terms


def _members(goal: Goal) -> tuple[sp.Symbol, list[Member]]:
    context, gap = edges.detached(goal.context), goal.difference[0]
    k = index_for(context, gap)
    return k, list(members(gap, context, k, (k,)))


def cut(goal: Goal) -> Rule | None:
    """A step toward terms that keep one form throughout their sums, as |k - m| does not.

    Raises Undecided where the place of a cut depends on the case.
    """
    for place, (_, total) in enumerate(addends(goal.difference[0])):
        ends = limits(goal.context, total) if total is not None else None
        short = ends and not (ends[1] - ends[0]).slopes and 0 <= (ends[1] - ends[0]).constant <= 20
        if ends and short and any(map(moves, outermost(total)[0].atoms(sp.Sum))):
            return Cut(place, ends[0].expression)  # Its terms are sums that the search must see.
    k, found = _members(goal)
    for member in found:
        asked = edges.question(edges.between(goal.context, k, member.low, member.high), member.term)
        if isinstance(asked, Linear):
            return _cut_at(asked, member, k, goal.context)
        if asked:
            return Reindex(member.place, asked[1]) if asked[0] == k else rules.Remainders(*asked)
        if member.term.has(sp.Sum) and (rule := _cut_inside(goal, member, k)):
            return rule
    return None


def cut_along(line: Linear, goal: Goal) -> Rule:
    """A cut of the first sum that crosses the line. Raises Undecided as `cut` does."""
    k, found = _members(goal)
    require(line.variables <= goal.names | {k}, "an inner sum has a pole in its antidifference")
    for member in found:
        far = interior(goal.context.region.between(k, member.low, member.high))
        if not (far.implies(line) or far.implies(-line)):
            return _cut_at(line, member, k, goal.context)
    raise Undecided(line)


def _cut_at(wall: Linear, member: Member, k: sp.Symbol, context: Context) -> Rule:
    if not (slope := wall.slope(k)):
        raise Undecided(wall)
    last = (wall if slope < 0 else -wall - 1).replaced(k, Linear())
    for x in sorted(last.variables, key=str):
        if last.slope(x) % slope:
            return rules.Remainders(x, abs(slope) // sp.igcd(slope, last.slope(x)))
    point = Linear.build({x: c // abs(slope) for x, c in last.slopes}, last.constant // abs(slope))
    for bound in (point - member.low + 1, member.high - point):
        if not context.region.implies(bound):
            raise Undecided(bound)
    return Cut(member.place, point.expression)


def _cut_inside(goal: Goal, member: Member, k: sp.Symbol) -> Rule | None:
    """The sum with a cut made in its term, which is itself a sum."""
    index = Linear.build({k: 1})
    ends = map(edges.at_least_zero, (index - member.low, member.high - index))
    inner = goal.given(*ends).about(relation(member.term, "==", 0))
    with suppress(*FAILURES):
        rule = cut(inner.given(*interior(inner.context.region).relations))
        if isinstance(rule, rules.Remainders):
            return Reindex(member.place, rule.modulus) if rule.variable == k else rule
        if rule is not None:
            new = infer(rule, inner).premises[0].claim.lhs
            return Telescope(
                (member.place,), k, member.low.expression, member.high.expression, ZERO, new
            )
    return None


def rewrite(goal: Goal) -> Rule | None:
    """A sum in a product or power, written through the other sums by their recurrence."""
    algebra = Algebra(edges.deep(edges.detached(goal.context)))
    if algebra.form(goal.difference[0]):
        return None
    for total in _outer_sums(goal.claim):
        long = any(members(total, algebra.context, index_for(algebra.context, total), None))
        if long and (value := algebra.form(total)) != algebra.context.form(total):
            return rules.Rewrite(total, writing.as_terms(algebra, algebra.split(value)))
    return None


def _outer_sums(node: sp.Basic) -> Iterator[sp.Expr]:
    if isinstance(node, sp.Sum):
        yield node
    elif not isinstance(node, trees.Ranged):
        for part in node.args:
            yield from _outer_sums(part)


def clearings(goal: Goal) -> Iterator[Rule]:
    """An equation multiplied through by a divisor that has a Fibonacci number."""
    if isinstance(goal.claim, sp.Eq) and goal.claim.has(sp.fibonacci):
        algebra = Terms(edges.deep(edges.detached(goal.context)))
        form = algebra.form(goal.difference[0])
        below = writing.factored(algebra, form.denominator)
        if below.has(sp.fibonacci) and not any(
            isinstance(x, sp.Sum) for x in algebra.context.atoms(form)
        ):
            yield rules.Combine((), below)


def reversals(goal: Goal) -> Iterator[Rule]:
    """Each sum backwards, if its terms have a function that is known only going forwards."""
    k, found = _members(goal)
    for member in found:
        calls = [x for x in member.term.atoms(sp.Function) if type(x) not in _EITHER_WAY]
        lines = [Linear.of(call.args[0]) for call in calls]
        if any(line and line.slope(k) < 0 for line in lines):
            yield Reindex(member.place, -1, (member.low + member.high).expression)


_EITHER_WAY = (sp.binomial, sp.factorial, sp.gamma, sp.exp, sp.harmonic, sp.fibonacci, sp.catalan)


def exchanges(goal: Goal) -> Iterator[Rule]:
    """Each double sum in the other order, where single limits describe it."""
    i, found = _members(goal)
    for member in found:
        (_, nested), *others = addends(member.term)
        if nested is None or others:
            continue
        _, index, *ends = outermost(nested)
        j = trees.fresh(goal.names | {i}, index.name)
        first, last = (scaled(minus(*pair)) for pair in ((j, ends[0]), (ends[1], j)))
        if not (first and last):
            continue
        region = goal.context.region.between(i, member.low, member.high).where(first[0], last[0])
        outer, inner = _range(region.without(i), j), _range(region, i)
        if outer and inner:
            yield Exchange(member.place, (i, j), outer, inner)


def _range(region: Region, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    for bound in region.ordered:
        if bound.slope(x) and (others := Region(region.bounds - {bound})).implies(bound):
            region = others
    sides = [[b for b in region.ordered if b.slope(x) * side > 0] for side in (1, -1)]
    if [len(side) for side in sides] != [1, 1]:
        return None
    low, high = (-b.replaced(x, Linear()).expression / b.slope(x) for (b,) in sides)
    return low, high
