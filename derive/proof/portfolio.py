"""The provers that `derive prove` tries, in order."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.algebra import AlgebraCertificate
from derive.proof.checker.certificate import Assumptions
from derive.proof.checker.core.goals import Goal
from derive.proof.provers.abel import prove_abel
from derive.proof.provers.algebra import close
from derive.proof.provers.stirling import prove_limit
from derive.proof.provers.sums.prover import Obstacle, prove_sums
from derive.proof.verdicts import Result, Verdict, proved

# None means that the statement is not of the prover's kind.
Prover = Callable[[sp.Basic, Assumptions], Result | Obstacle | None]


def _by_algebra(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    if statement.has(sp.Sum, sp.Product, sp.Integral):
        return None
    proof = close(Goal.of(statement, assumptions))
    return proof and proved(statement, assumptions, proof, "algebra")


def _by_abel_first(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    suits = statement.has(sp.Sum, sp.Product) and _is_abel_type(statement)
    return prove_abel(statement, assumptions) if suits else None


def _by_abel_last(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    suits = statement.has(sp.Sum, sp.Product) and not _is_abel_type(statement)
    return prove_abel(statement, assumptions) if suits else None


def _where_defined(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    if not statement.has(AppliedUndef, sp.Indexed, sp.Derivative, sp.Piecewise):
        return None
    result = proved(statement, assumptions, AlgebraCertificate(), "algebra")
    return replace(result, scope=f"{result.scope}, wherever both sides have a value")


def _is_abel_type(statement: sp.Basic) -> bool:
    """Whether an integer stands in both the base and the exponent of a power, as in k^k."""
    powers = statement.atoms(sp.Pow)
    return any(x.is_integer and p.base.has(x) for p in powers for x in p.exp.free_symbols)


PROVERS: list[Prover] = [
    _by_algebra,
    _by_abel_first,
    prove_sums,
    _by_abel_last,
    _where_defined,
]
LIMIT_PROVERS: list[Prover] = [
    prove_limit,
]


def attempt(statement: sp.Basic, assumptions: Assumptions) -> Result | Obstacle:
    """The first proof or refutation, or else the last obstacle."""
    is_limit = statement.has(sp.Limit)
    reach = "the limit is not one of factorials, powers and exponentials"
    obstacle = Obstacle(reach if is_limit else "the terms do not cancel")
    for prover in LIMIT_PROVERS if is_limit else PROVERS:
        found = prover(statement, assumptions)
        if isinstance(found, Obstacle):
            obstacle = found
        elif found is not None and found.verdict in (Verdict.PROVED, Verdict.REFUTED):
            if found.trace is not None or not (gap := _left_open(statement, assumptions)):
                return found
            obstacle = Obstacle(gap)
    return obstacle


def _left_open(statement: sp.Basic, assumptions: Assumptions) -> str:
    """A certificate without a trace takes real names as generic, and knows nothing of ties."""
    goal = Goal.of(statement, assumptions)
    if goal.is_tied:
        return "no proof keeps the assumptions on the limit's variable"
    has_reals = any(not x.is_integer for x in goal.fixed)
    if (
        not has_reals
        or statement.has(sp.Limit, AppliedUndef, sp.Indexed)
        or not statement.is_Relational
    ):
        return ""
    return "" if all(map(goal.context.has_value, statement.args)) else "a pole is not ruled out"
