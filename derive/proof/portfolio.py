"""The provers that `derive prove` tries, in order."""

from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.core.nodes import Assumptions
from derive.proof.provers.algebra import by_algebra, prove_algebra
from derive.proof.provers.inequalities import prove_inequality
from derive.proof.provers.limits import prove_limit
from derive.proof.provers.series.methods import prove_abel, prove_series
from derive.proof.provers.series.prover import has_open
from derive.proof.provers.sums.prover import Obstacle, prove_sums
from derive.proof.verdicts import Result, Verdict

# None means that the statement is not of the prover's kind.
Prover = Callable[[sp.Basic, Assumptions], Result | Obstacle | None]


def _by_algebra(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    if statement.has(sp.Sum, sp.Product, sp.Integral):
        return None
    return prove_inequality(statement, assumptions) or prove_algebra(statement, assumptions)


def _by_inequalities(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    iterates = statement.has(sp.Sum, sp.Product, sp.Integral)
    return prove_inequality(statement, assumptions) if iterates else None


def _by_abel_first(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    suits = statement.has(sp.Sum, sp.Product) and is_abel_type(statement)
    return prove_abel(statement, assumptions) if suits else None


def _by_abel_last(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    suits = statement.has(sp.Sum, sp.Product) and not is_abel_type(statement)
    return prove_abel(statement, assumptions) if suits else None


def _where_defined(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    if not statement.has(AppliedUndef, sp.Indexed, sp.Derivative, sp.Piecewise):
        return None
    return by_algebra(statement, assumptions)


def is_abel_type(statement: sp.Basic) -> bool:
    """Whether an integer stands in both the base and the exponent of a power, as in k^k.

    Or whether the top of a binomial moves by a step that is a name, as in binomial(t*k, k).
    """
    powers, tops = statement.atoms(sp.Pow), [x.args[0] for x in statement.atoms(sp.binomial)]
    if any(len(x.free_symbols) > 1 for top in tops for x in top.atoms(sp.Mul)):
        return True
    return any(x.is_integer and p.base.has(x) for p in powers for x in p.exp.free_symbols)


PROVERS: list[Prover] = [
    _by_algebra,
    _by_abel_first,
    prove_sums,
    _by_abel_last,
    _by_inequalities,
    _where_defined,
]
LIMIT_PROVERS: list[Prover] = [prove_limit]
SERIES_PROVERS: list[Prover] = [prove_series]


def attempt(statement: sp.Basic, assumptions: Assumptions) -> Result | Obstacle:
    """The first proof or refutation, or else the last obstacle."""
    is_limit = statement.has(sp.Limit)
    reach = "no expansion in powers, logarithms and exponentials shows the limit"
    obstacle = Obstacle(reach if is_limit else "the terms do not cancel")
    plain = SERIES_PROVERS if has_open(statement) else PROVERS
    for prover in LIMIT_PROVERS if is_limit else plain:
        found = prover(statement, assumptions)
        if isinstance(found, Obstacle):
            obstacle = found
        elif found is not None and found.verdict in (Verdict.PROVED, Verdict.REFUTED):
            return found
    return obstacle
