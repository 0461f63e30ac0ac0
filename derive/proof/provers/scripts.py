"""Provers from which to write a proof by hand: one rule after another, and known relations."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp

from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.trees import substituted, symbols_of
from derive.proof.provers.algebra import Prover, attempt, close
from derive.proof.provers.sequences import in_turn


class Use(NamedTuple):
    """A multiple of an inequality that holds on sight, or of an assumed ForAll `at` some values."""

    factor: sp.Expr
    fact: sp.Basic
    at: tuple[sp.Expr, ...] = ()

    @property
    def instance(self) -> sp.Basic:
        if not self.at:
            return self.fact
        variables, _, general = self.fact.args
        return substituted(general, dict(zip(variables, self.at, strict=True)))


def then(rule: Rule, *provers: Prover) -> Prover:
    return lambda goal: attempt(rule, goal, *provers)


def after(steps: Sequence[Rule], rest: Prover) -> Prover:
    """Rules of one premise each, in this order."""
    return lambda goal: in_turn(steps, goal, rest)


def after_proving(steps: Sequence[tuple[Rule, Prover]], rest: Prover) -> Prover:
    """Lemmas or rewritings in this order, each with its own prover."""
    for rule, own in reversed(steps):
        rest = then(rule, own, rest)
    return rest


def focused(prover: Prover, keeps: Callable[[sp.Basic], bool] = lambda _: True) -> Prover:
    """Without the assumptions about other names, and any more that it never `keeps`.

    They only slow the test of signs.
    """

    def prove(goal: Goal) -> Proof | None:
        own = (x for x in goal.assumptions if symbols_of(x) <= symbols_of(goal.claim))
        return attempt(rules.Widen(tuple(filter(keeps, own))), goal, prover)

    return prove


def _what_is_left(goal: Goal) -> Proof | None:
    """To say that it cancels spares the test of signs a search through its terms."""
    return attempt(rules.Sign((sp.S.Zero,)), goal) or close(goal)


def using(*uses: Use) -> Prover:
    """Subtract these multiples. What is left must hold on sight."""
    prover = then(
        rules.Combine(tuple((sp.S(use.factor), use.instance) for use in uses)), _what_is_left
    )
    return after([rules.Instance(use.fact, use.at) for use in uses if use.at], prover)


def by_induction(count: sp.Symbol, factor: sp.Expr, *uses: Use) -> Prover:
    """From 0 up. Each step takes `factor` times the claim for one less."""

    def step(goal: Goal) -> Proof | None:
        hypothesis = Use(factor, goal.assumptions[-1], (count - 1,))
        return attempt(rules.Cases(sp.Le(count, 0)), goal, close, using(hypothesis, *uses))

    return then(rules.Induction(count, sp.S.Zero), step)
