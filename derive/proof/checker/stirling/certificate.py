"""The certificate of a limit as n goes to infinity.

The replay expands the term in powers of n and log n, with exact coefficients and a bound on the
order of each remainder, and reads off the limit. A factorial is read as a gamma function, so that
(tn)! makes sense for every n.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.abel.certificate import UNREADABLE, AbelCertificate
from derive.proof.checker.algebra import require_equal
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.proof.checker.linear import Region
from derive.proof.checker.stirling.constants import Constants
from derive.proof.checker.stirling.growth import Calculus
from derive.proof.checker.stirling.reading import Expander
from derive.typeset import Step


@dataclass(frozen=True)
class Summation:
    """`total` equals `value` from n = `start` on."""

    total: sp.Expr
    value: sp.Expr
    start: int
    certificate: AbelCertificate


@dataclass(frozen=True)
class StirlingCertificate:
    """Expansions to the relative order n^(-depth) show the limit."""

    depth: int
    summations: tuple[Summation, ...] = ()
    has_poisson_sum: bool = False

    @property
    def theorems(self) -> tuple[str, ...]:
        inner = {name for part in self.summations for name in part.certificate.theorems}
        normal = ["the Berry–Esseen theorem"] if self.has_poisson_sum else []
        return ("Stirling's formula", *normal, *sorted(inner))

    def expander(self, n: sp.Symbol, assumptions: Assumptions) -> Expander:
        calculus = Calculus(Constants(on_parameters(assumptions, n)), self.depth)
        return Expander(calculus, n, {part.total: part.value for part in self.summations})

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        parts = limit_parts(statement)
        if parts is None:
            raise ReplayError("the statement is not a limit at infinity")
        term, n, stated = parts
        known, expander = on_parameters(assumptions, n), self.expander(n, assumptions)
        require(not Region.of(known).is_empty, "no value of the parameters is in the range")
        for part in self.summations:
            identity = sp.Eq(part.total, part.value, evaluate=False)
            part.certificate.replay(identity, (*known, sp.Ge(n, part.start)))
        left = term.xreplace(expander.values).has(sp.Sum)
        require(self.has_poisson_sum or not left, "a theorem that is needed is not listed")
        try:
            limit = expander.calculus.limit(expander.growth(term))
        except UNREADABLE as failure:
            raise ReplayError(str(failure)) from None
        if limit != stated:
            require(expander.calculus.constants.has_value(stated), f"{stated} may have no value")
            require_equal(limit, stated, f"the limit is {limit}", known)

    def describe(self) -> Sequence[Step]:
        return []


def limit_parts(statement: sp.Basic) -> tuple[sp.Expr, sp.Symbol, sp.Expr] | None:
    """The term, the variable and the stated value of a limit at infinity."""
    if not isinstance(statement, sp.Eq):
        return None
    limit, stated = sorted(statement.args, key=lambda side: not isinstance(side, sp.Limit))
    if not isinstance(limit, sp.Limit) or limit.args[2] != sp.oo:
        return None
    term, n = limit.args[:2]
    return None if stated.has(n, sp.Limit) else (term, n, stated)


def on_parameters(assumptions: Assumptions, n: sp.Symbol) -> Assumptions:
    return tuple(part for part in assumptions if not part.has(n))
