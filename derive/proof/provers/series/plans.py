"""A plan is a list of rules, each of which replaces a part of the claim and leaves one goal."""

import itertools
from collections.abc import Iterable
from dataclasses import replace

from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.provers.series.steps import routine

Steps = list[tuple[Rule, tuple[Proof, ...]]]


def aimed(plan: list[Rule], goal: Goal) -> list[Rule]:
    """If one step finishes the proof, its value is written as the other side is."""
    fields = vars(plan[0])
    for side, other in itertools.permutations(goal.claim.args, 2):
        last = fields["of"] == side and "value" in fields and goal.context.has_value(other)
        if last and goal.context.equal(fields["value"], other):
            return [replace(plan[0], value=other), *plan[1:]]  # type: ignore[call-arg]
    return plan


def carried_out(plan: Iterable[Rule], goal: Goal) -> tuple[Steps, Goal] | None:
    """Each rule with the proofs of its side premises, and the goal that is left."""
    steps: Steps = []
    for rule in plan:
        try:
            *sides, goal = infer(rule, goal).premises
        except FAILURES:
            return None
        proofs = []
        for side in sides:
            if (proof := routine(side)) is None:
                return None
            proofs.append(proof)
        steps.append((rule, tuple(proofs)))
    return steps, goal


def joined(steps: Steps, proof: Proof | None) -> Proof | None:
    for rule, sides in reversed(steps):
        proof = proof and Proof(rule, (*sides, proof))
    return proof
