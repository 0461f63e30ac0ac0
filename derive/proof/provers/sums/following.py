"""The steps of a plan, with a case of its own for each edge of the range where it fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core import rules
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.trees import minus, plus, relation, substituted, times
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.checker.theories.sums import Telescope, addends, scaled
from derive.proof.provers.sums import edges, regions
from derive.proof.provers.sums.edges import Undecided
from derive.proof.provers.sums.plans import Plan, Shift
from derive.proof.provers.sums.telescoping import Member, members, shared_range

Prover = Callable[[Goal], Proof]

# A strip of at most this width is taken value by value.
STRIP = 8


@dataclass(frozen=True)
class Provers:
    """For a case that the plan leaves out, for a relation between terms, and for what is left."""

    case: Prover
    termwise: Prover
    rest: Prover


def follow(plan: Plan, goal: Goal, provers: Provers) -> Proof:
    if not plan.names:
        return _Follower(plan, goal, provers).descend(goal)
    n, *general = plan.names
    step = -next(shift[0] for shift in plan.weights if shift[0])
    step, region = step // abs(step), goal.context.region
    bounds = [b for b in (*region.onto([n]).ordered, *region.ordered) if b.slope(n) * step > 0]
    start = -bounds[0].replaced(n, Linear()).expression / bounds[0].slope(n)
    rule = rules.Induction(n, start, step, tuple(general))
    (premise,) = infer(rule, goal).premises
    return Proof(rule, (_Follower(plan, premise, provers).descend(premise),))


def by_cases(bound: Linear, goal: Goal, general: Prover, other: Prover) -> Proof:
    """Split at `bound`. The wide side goes first: if it fails, the other would be wasted."""
    rule = rules.Cases(edges.at_least_zero(bound))
    sides = infer(rule, goal).premises
    widths = [regions.narrowest(side.context.region) for side in sides]
    proofs = {}
    for i in sorted(range(2), key=lambda i: widths[i] is not None):
        width = widths[i]
        try:
            if width is None or width[0] > STRIP:
                proofs[i] = general(sides[i])
                continue
        except FAILURES:
            if width is None and any(widths):
                raise
        proofs[i] = other(sides[i])
    return Proof(rule, (proofs[0], proofs[1]))


class _Follower:
    def __init__(self, plan: Plan, goal: Goal, provers: Provers) -> None:
        self.plan, self.provers = plan, provers
        self.bounds = goal.context.region.ordered
        self.hypothesis = goal.assumptions[-1] if plan.names else None

    def descend(self, goal: Goal) -> Proof:
        try:
            steps, last = self._recurrence(goal) if self.plan.names else ([], goal)
            telescopes, last = self._telescopes(last)
        except Undecided as doubt:
            region = goal.context.region
            if region.implies(doubt.bound) or region.implies(-doubt.bound - 1):
                raise ReplayError(str(doubt)) from None
            return by_cases(doubt.bound, goal, self.descend, self.provers.case)
        termwise = [self.provers.termwise(premise) for _, premise in telescopes]
        proof = self.provers.rest(last)
        for (rule, _), first in reversed(list(zip(telescopes, termwise, strict=True))):
            proof = Proof(rule, (first, proof))
        for step in reversed(steps):
            proof = Proof(step, (proof,))
        return proof

    def _recurrence(self, goal: Goal) -> tuple[list[Rule], Goal]:
        """The steps that subtract the earlier cases."""
        (_, lead), *earlier = self.plan.weights.items()
        for shift, _ in reversed(earlier):
            self._require_in_range(goal, shift)
        factors = [_negated(weight) for _, weight in earlier]
        if goal.difference[1] == "==":
            require_shown(goal, [relation(lead, "!=", 0), *(relation(x, "==", x) for x in factors)])
        else:
            require_shown(goal, [relation(lead, ">", 0), *(relation(x, ">=", 0) for x in factors)])
        steps: list[Rule] = []
        known, terms = goal.assumptions, []
        for (shift, _), factor in zip(earlier, factors, strict=True):
            values = tuple(x + by for x, by in zip(self.plan.names, shift, strict=True))
            steps.append(rules.Instance(self.hypothesis, values))
            (goal,) = infer(steps[-1], goal).premises
            terms.append((factor, goal.assumptions[-1]))
        for rule in (
            rules.Combine(tuple(terms), lead),
            rules.Widen(tuple(x for x in known if x != self.hypothesis)),
        ):
            steps.append(rule)
            (goal,) = infer(rule, goal).premises
        return steps, goal

    def _require_in_range(self, goal: Goal, shift: Shift) -> None:
        for bound in self.bounds:
            earlier = bound + sum(
                bound.slope(x) * by for x, by in zip(self.plan.names, shift, strict=True)
            )
            if not goal.context.region.implies(earlier):
                raise Undecided(earlier)

    def _telescopes(self, goal: Goal) -> tuple[list[tuple[Telescope, Goal]], Goal]:
        """A step for each group of sums with its relation between terms, and what is left."""
        k, found = self.plan.index, []
        for key, ways in self.plan.antidifferences.items():
            present = members(goal.difference[0], goal.context, k, self.plan.moving)
            if not (group := [member for member in present if member.key == key]):
                continue
            terms = plus(*(member.term for member in group))
            g, (low, high) = _best(goal, k, shared_range(group), ways, terms)
            if not goal.context.region.implies(high - low + 1):
                raise Undecided(high - low + 1)
            require_shown(goal, [relation(x, "==", x) for x in _factors(goal, group)])
            rule = Telescope(tuple(x.place for x in group), k, low.expression, high.expression, g)
            termwise, goal = infer(rule, goal).premises
            found.append((rule, termwise))
        return found, goal


def _factors(goal: Goal, group: Sequence[Member]) -> list[sp.Expr]:
    pairs = addends(goal.difference[0])
    return [pairs[member.place][0] for member in group]


def _best(
    goal: Goal, k: sp.Symbol, ends: tuple[Linear, Linear], ways: Sequence[sp.Expr], terms: sp.Expr
) -> tuple[sp.Expr, tuple[Linear, Linear]]:
    """The first way to write the antidifference that has no pole, or else the last."""
    whole = edges.between(edges.detached(goal.context), k, ends[0], ends[1] + 1)
    g = next(filter(whole.has_value, ways[:-1]), ways[-1])
    claim = minus(plus(terms, g), substituted(g, {k: k + 1}))
    return g, edges.trimmed(edges.detached(goal.context), k, ends, [g], claim)


def _negated(value: sp.Expr) -> sp.Expr:
    number, *others = value.args if value.is_Mul else [value]
    return scaled(-number, *others) if number.is_Rational else times(-1, value)


def require_shown(goal: Goal, conditions: Sequence[sp.Basic]) -> None:
    """Raises Undecided where a narrower range would show the conditions."""
    for condition in conditions:
        context = edges.detached(goal.context)
        if not context.holds(condition):
            for bound in (
                *edges.margins(context),
                *edges.walls(context),
                *edges.clearance(context, condition),
            ):
                raise Undecided(bound)
            raise ReplayError("a coefficient of the recurrence may be zero or have the wrong sign")
