"""The ways in which the claims are decided."""

from typing import Any

import sympy as sp

from derive.logic import conjuncts
from derive.papers.sedov.notation import p1, p2
from derive.proof.cases import on_cases
from derive.proof.checker.core import rules
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import substituted
from derive.proof.checker.theories.chains.notation import Defined
from derive.proof.claims import Method, equation
from derive.proof.comparison import Point
from derive.proof.provers.algebra import Prover, on_sight
from derive.proof.provers.scripts import after_proving, focused, then
from derive.proof.provers.series.methods import by_series, closed_form
from derive.proof.provers.series.prover import Search, has_open
from derive.proof.verdicts import Result, Verdict

ratio, other = sp.symbols("x y")


class GeometricSeries:
    """A series in the `ratio` and one `other` number, taken at the chances p2 and p1."""

    def __init__(self, series: sp.Expr, value: sp.Expr) -> None:
        self.at = {x: p for x, p in ((ratio, p2), (other, p1)) if series.has(x)}
        self.lemma = rules.Lemma(equation(series, value), tuple(self.at), (ratio > 0, ratio < 1))
        self.series, self.value = substituted(self.lemma.claim, self.at).args
        self.for_any_ratio = focused(lambda goal: Search().prove(goal))
        self.by_the_lemma = then(rules.Instance(self.lemma.fact, tuple(self.at.values())), on_sight)


def with_sums(*series: GeometricSeries, rest: Prover) -> Prover:
    """Sum each series for any ratio, put the values in, and leave what remains to `rest`."""
    rest = after_proving([(rules.Rewrite(x.series, x.value), x.by_the_lemma) for x in series], rest)
    return after_proving([(x.lemma, x.for_any_ratio) for x in series], rest)


def unless_at(counterexample: Point, method: Method, functions: Any = None) -> Method:
    """Refute the statement at this point if it fails there, and else leave it to `method`."""
    at_point = on_cases([counterexample], "", functions, digits=15)

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        values = dict(x.args for x in assumptions if isinstance(x, Defined))
        plain = tuple(x for x in assumptions if not isinstance(x, Defined))
        parts = [
            part.func(*(_worked_out(_opened(x, values), plain) for x in part.args), evaluate=False)
            for part in conjuncts(statement)
        ]
        result = at_point(sp.And(*parts), plain)
        return result if result.verdict == Verdict.REFUTED else method(statement, assumptions)

    return decide


def _opened(side: sp.Expr, values: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    return _opened(side.xreplace(values), values) if side.has(*values) else side


def _worked_out(side: sp.Expr, assumptions: Assumptions) -> sp.Expr:
    """Without its series, integrals and limits, if their values can be proved."""
    value = closed_form(side, assumptions) if has_open(side) else None
    return (
        side if value is None or not by_series(equation(side, value), assumptions).passed else value
    )
