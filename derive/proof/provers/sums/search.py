"""Chooses the rules of a proof. Whatever the checker cannot decide becomes a split into cases."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.trees import relation, symbols_of
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.provers import algebra
from derive.proof.provers.sums import edges, inequalities, ranges, rearranging, regions, renaming
from derive.proof.provers.sums.edges import Undecided
from derive.proof.provers.sums.following import Provers, by_cases, follow, require_shown
from derive.proof.provers.sums.plans import Planner
from derive.proof.provers.sums.probing import Falsified, probe

MOST_GOALS = 1_500
MOST_DEPTH = 60
# How often what is left of a step may need an induction of its own.
_MOST_OPEN_STEPS = 3
_MOST_CUTS = 3

Tactic = Callable[[], Proof]


class Exhausted(Exception):
    """The search has used up its steps."""


class Search:
    """`prove` raises Falsified if the goal is false, and one of FAILURES if no proof is found."""

    def __init__(self) -> None:
        self.goals_left, self.depth, self.open_steps, self.cuts = MOST_GOALS, 0, 0, 0
        self.in_general = 0  # A strip that a general case leaves over is never widened again.
        self.rearranged: set[type] = set()
        self.provers = Provers(self.prove, self.side_goal, self.side_goal)
        self.shallow = Provers(self.prove, *[partial(self.side_goal, steps=2)] * 2)

    def prove(self, goal: Goal) -> Proof:
        self.goals_left -= 1
        if self.goals_left < 0:
            raise Exhausted(f"the proof is past the limit of {MOST_GOALS:,} cases")
        require(self.depth < MOST_DEPTH, "the cases are nested too deeply")
        self.depth += 1
        try:
            return self._prove(goal)
        finally:
            self.depth -= 1

    def side_goal(self, goal: Goal, steps: int = 1) -> Proof:
        """A goal that the search chose: if it is false, the statement need not be."""
        self.open_steps += steps
        try:
            return self.prove(goal)
        except Falsified:
            raise ReplayError("a step of the proof is false") from None
        finally:
            self.open_steps -= steps

    def apply(self, rule: Rule, goal: Goal) -> Proof:
        parts = []
        for place, premise in enumerate(infer(rule, goal).premises):
            try:
                parts.append(self.prove(premise))
            except Falsified as failure:
                raise Falsified(ranges.point_before(rule, place, failure.point, goal)) from None
        return Proof(rule, tuple(parts))

    def _prove(self, goal: Goal) -> Proof:
        region = goal.context.region
        if region.is_empty:
            return Proof(rules.Impossible())
        if isinstance(goal.claim, sp.And):
            return self.apply(rules.Both(), goal)
        narrow = regions.narrowest(region)
        if rule := ranges.plain_step(goal, narrow):
            return self.apply(rule, goal)
        if leaf := algebra.attempt(
            rules.Algebra() if isinstance(goal.claim, sp.Eq) else rules.Sign(), goal
        ):
            return leaf
        if goal.claim.is_Relational:
            probe(goal)
        if (needed := ranges.needed(goal)) is not None:
            return self.apply(rules.Widen(needed), goal)
        for rule in (
            ranges.generalizations(goal, narrow) if not (narrow and self.in_general) else ()
        ):
            # A more general goal may be false, or lose its value somewhere.
            with suppress(Falsified, *FAILURES):
                return self.apply(rule, goal)
        if narrow:
            return self.apply(ranges.halved(narrow), goal)
        self.in_general += 1
        try:
            return self._in_general(goal)
        finally:
            self.in_general -= 1

    def _in_general(self, goal: Goal) -> Proof:
        """The region is wide. First the claim is given one form deep inside it."""
        far, sides = edges.deep(edges.detached(goal.context)), goal.claim.args
        valued = edges.read(far, *sides)
        cancels = valued and _shows(far, goal.claim)
        if cancels or not valued:
            near = edges.detached(goal.context)
            if edges.read(near, *sides):
                _shows(near, goal.claim)
            for bound in edges.margins(near, *sides):
                return self._split(bound, goal)
        if cancels:
            for bound in edges.clearance(edges.detached(goal.context), goal.claim):
                return self._split(bound, goal)
        if isinstance(asked := edges.question(goal.context, *sides), Linear):
            return self._split(asked, goal)
        if asked:
            return self.apply(rules.Remainders(*asked), goal)
        require(goal.claim.is_Relational, "a pole is not ruled out")
        try:
            if rule := rearranging.cut(goal):
                return self.apply(rule, goal)
        except Undecided as doubt:
            return self._split(doubt.bound, goal)
        for side in sides:
            far.require_defined(side)
        for tactic in self._tactics(goal):
            with suppress(*FAILURES):
                return tactic()
        raise ReplayError(
            "no recurrence was found" if goal.context.region.bounds else "the terms do not cancel"
        )

    def _split(self, bound: Linear, goal: Goal) -> Proof:
        region = goal.context.region
        require(not (region.implies(bound) or region.implies(-bound - 1)), "a term has no one form")
        return by_cases(bound, goal, self.prove, self.prove)

    def _tactics(self, goal: Goal) -> Iterator[Tactic]:
        gap, sign = goal.difference
        planner, may_induct = Planner(gap, goal.context), self.open_steps < _MOST_OPEN_STEPS
        if self.open_steps > _MOST_OPEN_STEPS + 2:
            return
        if sign != "==":
            yield partial(self._close, goal)
            yield from inequalities.by_bounds_on_powers(goal, self.shallow.rest)
            plans = inequalities.plans(goal, planner, may_induct=self.open_steps < 2)
        else:
            plans = planner.plans() if may_induct else planner.direct()
        walls = list(ranges.vanishing_walls(gap, goal.context))
        if walls and not gap.has(sp.Sum):
            yield partial(self._split, walls[0], goal)
            return
        if self.open_steps and sign == "==" and gap.has(sp.Sum):
            yield from (
                partial(follow, x, goal, self.provers) for x in planner.direct() if x.closes
            )
            yield partial(self._rewrite, goal)
        later = []
        yield from (partial(self.apply, rule, goal) for rule in rearranging.clearings(goal))
        for plan in plans:
            later += [plan] * (sign != "==" and not self.open_steps)
            yield partial(follow, plan, goal, self.provers if sign == "==" else self.shallow)
        yield from (partial(follow, plan, goal, self.provers) for plan in later)
        if planner.poles and self.cuts < _MOST_CUTS:
            yield partial(self._round_pole, planner.poles[0], goal)
        for rule in (*rearranging.reversals(goal), *rearranging.exchanges(goal)):
            if type(rule) not in self.rearranged:
                yield partial(self._rearrange, rule, goal)
        yield partial(renaming.by_new_name, goal, self.side_goal)
        if sign != "==" and not self.open_steps:
            yield from inequalities.by_comparison(goal, self.shallow.rest, self.prove)
        if walls:
            yield partial(self._split, walls[0], goal)
        elif sign == "==":
            yield partial(self._close, goal)
        signs = (x.exp for x in gap.atoms(sp.Pow) if x.base == -1 and sign != "==")
        for n in [
            n
            for x in signs
            if (line := Linear.of(x))
            for n in trees.integers_of(gap)
            if line.slope(n) % 2
        ][:1]:
            yield partial(self.apply, rules.Remainders(n, 2), goal)

    def _close(self, goal: Goal) -> Proof:
        """By the provers for real names and functions."""
        reals = any(not x.is_integer for x in symbols_of(goal.claim) - goal.generic)
        proof = None
        if isinstance(goal.claim, sp.Eq):
            proof = algebra.close(goal, 3) if reals and not goal.claim.has(sp.Sum) else None
        elif reals or goal.claim.has(sp.log, sp.exp, sp.atan):
            proof = inequalities.by_calculus(goal)
        if proof is None:
            raise ReplayError("the terms do not cancel")
        return proof

    def _rewrite(self, goal: Goal) -> Proof:
        rule = rearranging.rewrite(goal)
        if not isinstance(rule, rules.Rewrite):
            raise ReplayError("the sums are not related")
        try:
            require_shown(goal, [relation(rule.new, "==", rule.new)])
        except Undecided as doubt:
            return self._split(doubt.bound, goal)
        return self.apply(rule, goal)

    def _round_pole(self, line: Linear, goal: Goal) -> Proof:
        self.cuts += 1
        try:
            return self.apply(rearranging.cut_along(line, goal), goal)
        except Undecided as doubt:
            return self._split(doubt.bound, goal)
        finally:
            self.cuts -= 1

    def _rearrange(self, rule: Rule, goal: Goal) -> Proof:
        self.rearranged.add(type(rule))
        try:
            return self.apply(rule, goal)
        finally:
            self.rearranged.remove(type(rule))


def _shows(context: Context, claim: sp.Basic) -> bool:
    return context.equal(*claim.args) if isinstance(claim, sp.Eq) else context.holds(claim)
