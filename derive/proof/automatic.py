"""Decides a statement by whichever prover reaches it, or by a counterexample."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import relation, substituted
from derive.proof.comparison import Point, place
from derive.proof.limit_cases import decide_limit
from derive.proof.portfolio import attempt
from derive.proof.provers.algebra import by_algebra as by_algebra
from derive.proof.refutation.counterexamples import Trials
from derive.proof.scopes import with_domains
from derive.proof.verdicts import Result, Verdict, checked, refuted, unknown

Report = Callable[[Result], None]

_MOST_TIES = 2


def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """The verdict, naming each symbol's domain. A pole in the range refutes the statement."""
    return with_domains(search(statement, assumptions), statement, assumptions)


def search(
    statement: sp.Basic, assumptions: Assumptions, report: Report = lambda _: None
) -> Result:
    """`report` is told the cases checked so far, in case the work is cut short."""
    if statement.has(sp.Limit):
        return decide_limit(statement, assumptions)
    trials = Trials(statement, assumptions)

    def report_cases() -> None:
        if trials.covered:
            report(checked(trials.method, trials.covered))

    if failure := trials.try_first():
        return refuted(trials.method, failure)
    report_cases()
    if failure := trials.try_near_numbers():
        return refuted(trials.method, failure)
    found = attempt(statement, assumptions)
    if isinstance(found, Result):
        return found
    if failure := trials.try_points(found.suspects) or trials.try_more():
        return refuted(trials.method, failure)
    report_cases()
    for point in trials.ties[:_MOST_TIES]:
        if result := _by_proving_equality(statement, point):
            return result
    if failure := trials.try_far():
        return refuted(trials.method, failure)
    if trials.covered and not trials.ties:
        return checked(trials.method, f"{trials.covered}; no proof, because {found.reason}")
    return unknown("automatic", "; ".join(filter(None, [found.reason, trials.obstacle])))


def _by_proving_equality(statement: sp.Basic, point: Point) -> Result | None:
    """No enclosure can show that two sides are equal, so refuting `<` there takes a proof."""
    if not statement.is_Relational:
        return None
    found = attempt(substituted(relation(statement.lhs, "==", statement.rhs), point), ())
    if not (isinstance(found, Result) and found.verdict == Verdict.PROVED):
        return None
    return replace(found, verdict=Verdict.REFUTED, scope=f"{place(point)}the two sides are equal")
