"""Decides a statement by whichever prover reaches it, or by a counterexample."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.logic import conjuncts
from derive.proof.checker.algebra import AlgebraCertificate
from derive.proof.checker.certificate import Assumptions
from derive.proof.checker.exact import evaluate
from derive.proof.counterexamples import Trials
from derive.proof.provers.abel import prove_abel
from derive.proof.provers.stirling import prove_limit
from derive.proof.provers.sums.prover import Obstacle, prove_sums
from derive.proof.verdicts import Result, checked, proved, refuted, unknown

_EVALUATION = "exact evaluation"


def by_algebra(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """A method for equations that hold by algebra alone, wherever both sides have a value."""
    return proved(statement, assumptions, AlgebraCertificate(), "algebra")


def by_differentiating(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """`by_algebra`, once the derivatives and substitutions in a statement are carried out."""
    parts = conjuncts(statement)
    worked = [part.func(*(evaluate(x, {}) for x in part.args), evaluate=False) for part in parts]
    return by_algebra(sp.And(*worked), assumptions)


def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """Symbols that are not integers are generic. A pole in the range refutes the statement."""
    return decide_as_written(statement, assumptions, lambda _: None)


def decide_as_written(
    statement: sp.Basic,
    assumptions: Assumptions,
    report: Callable[[str], None],
) -> Result:
    """`report` is told the cases checked so far, in case the work is cut short."""
    if statement.has(sp.Limit):
        reason = "the limit is not one of factorials, powers and exponentials"
        return prove_limit(statement, assumptions) or unknown("Stirling's formula", reason)
    trials = Trials(statement, assumptions)
    if failure := trials.try_first():
        return refuted(_EVALUATION, failure)
    report(trials.covered)
    if failure := trials.try_near_numbers(statement):
        return refuted(_EVALUATION, failure)
    obstacle = None
    for prover in PROVERS:
        attempt = prover(statement, assumptions)
        if isinstance(attempt, Obstacle):
            obstacle = attempt
        elif attempt is not None and attempt.verdict != "unknown":
            return _with_parameters(attempt, trials.parameters)
    obstacle = obstacle or Obstacle("the terms do not cancel")
    if failure := trials.try_points(obstacle.suspects) or trials.try_more():
        return refuted(_EVALUATION, failure)
    report(trials.covered)
    if failure := trials.try_far():
        return refuted(_EVALUATION, failure)
    if trials.covered:
        return checked(_EVALUATION, f"{trials.covered}; no proof, because {obstacle.reason}")
    return unknown("automatic", "; ".join(filter(None, [obstacle.reason, trials.obstacle])))


def _by_algebra_alone(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    symbols = sp.Tuple(statement, *assumptions).free_symbols
    if statement.has(sp.Sum, sp.Product) or any(x.is_real for x in symbols):
        return None
    return by_algebra(statement, assumptions)


def _by_abel_first(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    suits = statement.has(sp.Sum, sp.Product) and _is_abel_type(statement)
    return prove_abel(statement, assumptions) if suits else None


def _by_abel_last(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    suits = statement.has(sp.Sum, sp.Product) and not _is_abel_type(statement)
    return prove_abel(statement, assumptions) if suits else None


def _where_defined(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    if not statement.has(AppliedUndef, sp.Indexed, sp.Derivative, sp.Piecewise):
        return None
    result = by_algebra(statement, assumptions)
    return replace(result, scope=f"{result.scope}, wherever both sides have a value")


# Tried in order. None means that the statement is not of the prover's kind.
PROVERS: list[Callable[[sp.Basic, Assumptions], Result | Obstacle | None]] = [
    _by_algebra_alone,
    _by_abel_first,
    prove_sums,
    _by_abel_last,
    _where_defined,
]


def _is_abel_type(statement: sp.Basic) -> bool:
    """Whether an integer stands in both the base and the exponent of a power, as in k^k."""
    powers = statement.atoms(sp.Pow)
    return any(x.is_integer and p.base.has(x) for p in powers for x in p.exp.free_symbols)


def _with_parameters(result: Result, parameters: list[sp.Symbol]) -> Result:
    if not parameters or result.scope == "identically":
        return result
    return replace(result, scope=f"{result.scope}, for generic {', '.join(map(str, parameters))}")
