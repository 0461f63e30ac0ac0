"""The provers that `derive prove` tries, in order."""

from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.logic import conjuncts
from derive.proof.checker.certificate import Assumptions
from derive.proof.checker.core.goals import Goal
from derive.proof.provers import stirling
from derive.proof.provers.abel import prove_abel
from derive.proof.provers.algebra import by_algebra, prove_algebra
from derive.proof.provers.inequalities import prove_inequality
from derive.proof.provers.limits import prove_limit
from derive.proof.provers.sums.prover import Obstacle, prove_sums
from derive.proof.verdicts import Result, Verdict

# None means that the statement is not of the prover's kind.
Prover = Callable[[sp.Basic, Assumptions], Result | Obstacle | None]


def _by_algebra(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    if statement.has(sp.Sum, sp.Product, sp.Integral):
        return None
    return prove_algebra(statement, assumptions) or prove_inequality(statement, assumptions)


def _by_inequalities(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    iterates = statement.has(sp.Sum, sp.Product, sp.Integral)
    return prove_inequality(statement, assumptions) if iterates else None


def _by_stirling(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    is_tied = Goal.of(statement, assumptions).is_tied
    return None if is_tied else stirling.prove_limit(statement, assumptions)


def _by_abel_first(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    suits = statement.has(sp.Sum, sp.Product) and _is_abel_type(statement)
    return prove_abel(statement, assumptions) if suits else None


def _by_abel_last(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    suits = statement.has(sp.Sum, sp.Product) and not _is_abel_type(statement)
    return prove_abel(statement, assumptions) if suits else None


def _where_defined(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    if not statement.has(AppliedUndef, sp.Indexed, sp.Derivative, sp.Piecewise):
        return None
    return by_algebra(statement, assumptions)


def _is_abel_type(statement: sp.Basic) -> bool:
    """Whether an integer stands in both the base and the exponent of a power, as in k^k."""
    powers = statement.atoms(sp.Pow)
    return any(x.is_integer and p.base.has(x) for p in powers for x in p.exp.free_symbols)


PROVERS: list[Prover] = [
    _by_algebra,
    _by_abel_first,
    prove_sums,
    _by_abel_last,
    _by_inequalities,
    _where_defined,
]
LIMIT_PROVERS: list[Prover] = [
    prove_limit,
    _by_stirling,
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
        elif found is None or found.verdict not in (Verdict.PROVED, Verdict.REFUTED):
            continue
        elif found.passed and found.trace is None and _may_have_real_pole(statement, assumptions):
            obstacle = Obstacle("a pole is not ruled out")
        else:
            return found
    return obstacle


def _may_have_real_pole(statement: sp.Basic, assumptions: Assumptions) -> bool:
    """A certificate without a trace takes real names as generic, so it overlooks their poles."""
    goal = Goal.of(statement, assumptions)
    if all(x.is_integer for x in goal.fixed) or statement.has(sp.Limit):
        return False
    return not all(goal.context.has_value(x) for part in conjuncts(statement) for x in part.args)
