"""Proves laws of birth processes and sums of exponentials, for all n, by Laplace transforms."""

from collections.abc import Iterator, Sequence

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.nodes import Assumptions, HasValue
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.checker.theories.chains.births import (
    LAWS,
    Forward,
    Geometric,
    MultiplyOut,
    PowerSeries,
)
from derive.proof.checker.theories.chains.laplace import (
    AtZero,
    Convolve,
    SameIntegrand,
    SameTransform,
    Transform,
)
from derive.proof.checker.theories.chains.notation import Inverse, OverCompositions
from derive.proof.checker.theories.chains.replacing import is_free, variable
from derive.proof.provers.algebra import Prover, attempt
from derive.proof.provers.sequences import by_sums, in_turn
from derive.proof.verdicts import Result, proved


def prove_over_sequences(
    statement: sp.Basic, assumptions: Assumptions, steps: Sequence[Rule] = ()
) -> Result | None:
    """A `proved` result that starts with the `steps`, or None. It never refutes.

    A statement about a process needs an assumption such as t ≥ 0, for the time in its notation.
    """
    if not all(isinstance(part, sp.Eq) for part in conjuncts(statement)):
        return None
    timed = statement.has(*LAWS, sp.Integral)
    method = "Laplace transforms" if timed else "finite sums"
    return found(lambda goal: in_turn(steps, goal, by_transforms), statement, assumptions, method)


def found(
    prover: Prover, statement: sp.Basic, assumptions: Assumptions, method: str
) -> Result | None:
    """The replayed result, if `prover` finds a proof of each part of the statement."""
    goal = Goal.of(statement, assumptions)
    try:
        both = isinstance(statement, sp.And)
        proof = attempt(rules.Both(), goal, prover) if both else prover(goal)
    except FAILURES:
        return None
    result = proof and proved(statement, assumptions, proof, method)
    return result if result and result.passed else None


def by_transforms(goal: Goal, then: Prover = by_sums) -> Proof | None:
    """Write both sides as inverse transforms, and leave the transforms to `then`."""
    for rule in _unfolding(goal):
        try:
            (premise,) = infer(rule, goal).premises
        except FAILURES:
            continue
        proof = by_transforms(premise, then)
        return proof and Proof(rule, (proof,))
    readings = sorted({x.args[2] for x in goal.claim.atoms(Inverse)}, key=sp.default_sort_key)
    if not readings:
        return then(goal)
    now = max(sp.Add.make_args(readings[0]), key=lambda x: x.as_coeff_Mul()[0])
    steps = [
        Transform(now, now - readings[0], right=bool(right))
        for right, side in enumerate(goal.claim.args)
        if not isinstance(side, Inverse)
    ]
    return in_turn(steps, goal, lambda rest: _by_the_same_transform(rest, then))


def _unfolding(goal: Goal) -> Iterator[Rule]:
    if HasValue(goal.claim.rhs) in goal.assumptions:
        yield SameIntegrand()
    for right, side in ((False, goal.claim.lhs), (True, goal.claim.rhs)):
        if side.has(*LAWS):
            yield Forward(right=right)
        if side.has(OverCompositions):
            yield MultiplyOut(right=right)
            times = sorted({x.args[2] for x in goal.claim.atoms(Inverse)}, key=str)
            yield from (PowerSeries(x, right=right) for x in times)
        if side.has(sp.Integral):
            yield Convolve(right=right)
        if side.has(sp.oo):
            yield from (Geometric(right=right), AtZero(right=right))


def _by_the_same_transform(goal: Goal, then: Prover) -> Proof | None:
    context, (left, right) = goal.context, (side.args[0] for side in goal.claim.args)
    gap = (
        sp.S.Zero if (left - right).has(sp.Sum) else context.expression(context.form(left - right))
    )
    constant = gap if is_free(gap, variable(context)) else sp.S.Zero
    # Steps within the brackets make one chain with those before and after.
    within = then(goal) if constant == 0 else None
    return within or attempt(SameTransform(constant), goal, then)
