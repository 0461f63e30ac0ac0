"""Proofs in an author's own steps. The checker replays each equality; only its words are free."""

import sympy as sp

from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.theories.chains.multiple_sums import Termwise
from derive.proof.provers.algebra import Prover, close
from derive.proof.provers.scripts import after, then


def by_steps(*steps: tuple[str, sp.Expr], last: Prover = close) -> Prover:
    """The left side equals each expression in turn, for the reason that stands before it."""
    return after([Termwise(new, reason) for reason, new in steps], last)


def by_parts(provers: dict[sp.Expr, Prover]) -> Prover:
    """For a conjunction: the prover of each part, by its left side. The others hold by algebra."""

    def part(goal: Goal) -> Proof | None:
        return provers.get(goal.claim.lhs, close)(goal)

    return then(rules.Both(), part)
