"""Chooses the rules of a proof. Whatever a rule cannot decide becomes a split into cases."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp

from derive.proof.checker.certificate import ReplayError
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.sums import rules
from derive.proof.checker.sums.certificate import FAILURES, Proof, open_goals
from derive.proof.checker.sums.forms import Fractional, Undetermined
from derive.proof.checker.sums.goals import MOST_MODULUS, Goal
from derive.proof.provers.sums import ranges, regions
from derive.proof.provers.sums.plans import Plan, plans
from derive.proof.provers.sums.probing import Falsified, probe

MOST_GOALS = 3_000
MOST_DEPTH = 60
# A strip of at most this width is taken value by value.
_STRIP = 8
_FEW_POINTS = 200

Tactic = Callable[[], Proof]


class Exhausted(Exception):
    """The search has used up its steps."""


class Search:
    """`prove` raises Falsified if the goal is false, and one of FAILURES if no proof is found."""

    def __init__(self) -> None:
        self.goals_left = MOST_GOALS
        self.depth = 0
        self.open_steps = 0

    def prove(self, goal: Goal) -> Proof:
        self._spend()
        if self.depth >= MOST_DEPTH:
            raise ReplayError("the cases are nested too deeply")
        self.depth += 1
        try:
            return self._prove(replace(goal, hypothesis=None))
        finally:
            self.depth -= 1

    def _spend(self) -> None:
        self.goals_left -= 1
        if self.goals_left < 0:
            raise Exhausted(f"the proof is past the limit of {MOST_GOALS:,} cases")

    def apply(self, rule: rules.Rule, goal: Goal) -> Proof:
        return Proof(rule, tuple(map(self.prove, open_goals(rule, goal))))

    def _prove(self, goal: Goal) -> Proof:
        narrow = regions.narrowest(goal.region)
        if narrow and narrow[0] == 0:
            return self.apply(_solved(narrow[1]), goal)
        if narrow and goal.expression.has(sp.Sum) and _has_few_points(goal):
            return self.apply(_halved(narrow), goal)
        try:
            return _cancelled(goal)
        except FAILURES as error:
            failure: Exception = error
        probe(goal)
        for rule in _generalizations(goal, narrow):
            # A more general goal may be false, or lose its value somewhere.
            with suppress(Falsified, *FAILURES):
                return self.apply(rule, goal)
        if narrow:
            return self.apply(_halved(narrow), goal)
        try:
            if isinstance(failure, Undetermined | Fractional):
                raise failure
            cut = _cut(goal)
            goals = open_goals(cut, goal) if cut else []
        except (Undetermined, Fractional) as doubt:
            return self.apply(_cases_for(doubt), goal)
        if cut:
            return Proof(cut, tuple(map(self.prove, goals)))
        for tactic in self._tactics(goal):
            with suppress(*FAILURES):
                return tactic()
        if type(failure) is ReplayError and goal.variables:
            raise ReplayError("no recurrence was found")
        raise failure

    def _tactics(self, goal: Goal) -> Iterator[Tactic]:
        walls = list(_walls(goal))
        if walls and not goal.expression.has(sp.Sum):
            yield partial(self.apply, rules.Split(walls[0]), goal)
            return
        for plan in plans(goal):
            yield partial(self._follow, plan, goal)
        if walls:
            yield partial(self.apply, rules.Split(walls[0]), goal)

    def _follow(self, plan: Plan, goal: Goal) -> Proof:
        if plan.variable is None:
            return self._descend(plan, goal)
        rule = rules.Induction(plan.variable, plan.step)
        return Proof(rule, tuple(self._descend(plan, x) for x in open_goals(rule, goal)))

    def _descend(self, plan: Plan, goal: Goal) -> Proof:
        """Follow the plan wherever it applies, and prove the remaining cases on their own."""
        self._spend()
        try:
            return self._step(plan, goal)
        except Undetermined as doubt:
            rule = rules.Split(doubt.form)
        sides = open_goals(rule, goal)
        widths = [regions.narrowest(side.region) for side in sides]
        proofs = {}
        # The general case goes first: if the plan fails there, the others are wasted.
        for i in sorted(range(len(sides)), key=lambda i: widths[i] is not None):
            width = widths[i]
            try:
                if width is None or width[0] > _STRIP:
                    proofs[i] = self._descend(plan, sides[i])
                    continue
            except FAILURES:
                if width is None and any(widths):
                    raise
            proofs[i] = self.prove(sides[i])
        return Proof(rule, tuple(proofs[i] for i in range(len(sides))))

    def _step(self, plan: Plan, goal: Goal) -> Proof:
        if plan.variable is None:
            return self._telescope(plan, goal, list(plan.antidifferences))
        rule = rules.Recurrence(plan.weights)
        (step,) = rule.premises(goal)
        return Proof(rule, (self._telescope(plan, step, list(plan.antidifferences)),))

    def _telescope(self, plan: Plan, goal: Goal, keys: list[object]) -> Proof:
        if not keys:
            return self._finish(goal)
        found = ranges.members(goal.expression, goal.reader(), plan.index, plan.variable)
        group = [member for member in found if member.key == keys[0]]
        if not group:
            return self._telescope(plan, goal, keys[1:])
        places = tuple(member.place for member in group)

        def attempt(low: Linear, high: Linear) -> tuple[rules.Rule, list[Proof], Goal]:
            rule = rules.Telescope(places, plan.index, low, high, plan.antidifferences[keys[0]])
            *inner, outer = open_goals(rule, goal)
            return rule, [_cancelled(termwise) for termwise in inner], outer

        ends = ranges.shared_range(group)
        rule, proofs, outer = ranges.trimmed(goal.region, plan.index, ends, attempt)
        return Proof(rule, (*proofs, self._telescope(plan, outer, keys[1:])))

    def _finish(self, goal: Goal) -> Proof:
        """What is left of a step. For an inequality it may need an induction of its own."""
        try:
            return _cancelled(goal)
        except ReplayError as failure:
            if isinstance(failure, Undetermined) or goal.sign == "==" or self.open_steps >= 2:
                raise
        self.open_steps += 1
        try:
            return self.prove(goal)
        except Falsified:
            raise ReplayError("the step of the induction is false") from None
        finally:
            self.open_steps -= 1


def _cancelled(goal: Goal) -> Proof:
    try:
        rules.Cancel().premises(goal)
    except ReplayError as failure:
        if type(failure) is ReplayError:
            ranges.Watchful(goal.ring, goal.region).form(goal.expression)
        raise
    return Proof(rules.Cancel())


def _has_few_points(goal: Goal) -> bool:
    """Whether the region is small enough to be taken point by point."""
    points = 1
    for x in {*goal.variables, *goal.region.variables}:
        low, high = (goal.region.least(Linear.build({x: sign})) for sign in (1, -1))
        if low is None or high is None:
            return False
        points *= 1 - high - low
    return points <= _FEW_POINTS


def _halved(narrow: tuple[int, Linear]) -> rules.Rule:
    width, bound = narrow
    return rules.Split(bound - (width + 1) // 2)


def _cases_for(doubt: Undetermined | Fractional) -> rules.Rule:
    if isinstance(doubt, Undetermined):
        return rules.Split(doubt.form)
    if doubt.modulus > MOST_MODULUS:
        raise ReplayError(str(doubt))
    return rules.Residues(doubt.variable, doubt.modulus)


def _solved(zero: Linear) -> rules.Rule:
    """A step toward solving the equation `zero` = 0 for one of its variables."""
    x, *others = sorted(zero.variables, key=lambda x: (abs(zero.slope(x)), x.name != "n", x.name))
    slope = zero.slope(x)
    if abs(slope) == 1:
        return rules.Fix(x, Linear.build({x: 1}) - zero * slope)
    return _cases_for(Fractional(next(y for y in others if zero.slope(y) % slope), abs(slope)))


def _generalizations(goal: Goal, narrow: tuple[int, Linear] | None) -> Iterator[rules.Rule]:
    """Ways to be rid of a variable, or of the far end of a long finite range."""
    shadow = goal.region.onto(goal.variables)
    if shadow != goal.region:
        yield rules.Widen(shadow)
    elif narrow and narrow[0] > _STRIP:
        bounds = sorted(goal.region.ordered, key=lambda b: sum(slope for _, slope in b.slopes))
        near = [b for b in bounds if goal.region.least(-b) is not None]
        yield rules.Widen(Region(goal.region.bounds - {near[0]}))
    elif not narrow and goal.sign == "==":
        free = [x for x in goal.variables if rules.is_rational_in(goal.expression, x)]
        yield from map(rules.Generalize, free[:1])


def _cut(goal: Goal) -> rules.Rule | None:
    """A cut of a sum at a place where its term changes form, as a binomial does with its sign."""
    k, reader = ranges.index_for(goal.expression, goal.region), goal.reader()
    for member in ranges.members(goal.expression, reader, k):
        inside = regions.interior(goal.region.between(k, member.low, member.high))
        try:
            if not inside.is_empty:
                reader.on(inside).form(member.term)
        except Undetermined as doubt:
            if not (slope := doubt.form.slope(k)):
                raise
            wall = (doubt.form if slope < 0 else -doubt.form - 1).replaced(k, Linear())
            return rules.Cut(member.place, reader.rounded(wall.expression / abs(slope), up=False))
        except Fractional as doubt:
            if doubt.variable == k:
                raise ReplayError(f"a term depends on the remainder of {k}") from None
            raise
    return None


def _walls(goal: Goal) -> Iterator[Linear]:
    """Where a reciprocal factorial turns zero, and 0 for a variable that has no bound."""
    reader = goal.reader()
    with suppress(*FAILURES):
        for atom in reader.form(goal.expression).atoms:
            wall = reader.whole(reader.argument(atom)) if isinstance(atom, sp.factorial) else None
            if wall is not None:
                deep = regions.interior(goal.region)
                if not (deep.implies(wall) or deep.implies(-wall)):
                    yield wall
    for x in goal.variables:
        if x not in goal.region.variables:
            yield Linear.build({x: 1})
