"""Decides a statement by whichever prover reaches it."""

from collections.abc import Callable

import sympy as sp

from derive.proof.checker.algebra import AlgebraCertificate
from derive.proof.checker.certificate import Assumptions
from derive.proof.verdicts import Result, proved, unknown

# None means that the statement is out of the prover's reach.
Prover = Callable[[sp.Basic, Assumptions], Result | None]


def by_algebra(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """A method for equations that hold by algebra alone, wherever both sides have a value."""
    return proved(statement, assumptions, AlgebraCertificate(), "algebra")


def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
    result = by_algebra(statement, assumptions)
    return result if result.passed else unknown("automatic", "no prover reaches the statement")
