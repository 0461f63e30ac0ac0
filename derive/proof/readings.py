"""Decides a user's statement over its domains, and over the integers where that was in doubt."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from derive.budget import OverBudget, within_budget
from derive.errors import InputError
from derive.proof.automatic import search
from derive.proof.checker.core.trees import symbols_of
from derive.proof.provers.series.methods import range_that_holds
from derive.proof.refutation import ranges
from derive.proof.scopes import with_domains
from derive.proof.verdicts import Result, Verdict, unknown
from derive.syntax.statements import Statement


@dataclass(frozen=True)
class Decision:
    """A result, with the reading of the statement that it is about."""

    statement: Statement
    result: Result

    def named(self) -> "Decision":
        """With the domains in its scope."""
        parts = self.statement.relation, self.statement.assumptions
        return replace(self, result=with_domains(self.result, *parts))


def check_range(statement: Statement) -> bool:
    """Refuses an empty range, and one that stops a limit's variable. False if it cannot tell."""
    try:
        return within_budget(lambda: _has_points(statement))
    except OverBudget:
        return False


def _has_points(statement: Statement) -> bool:
    if not ranges.require_point(statement.assumptions):
        return False
    bounded = symbols_of(sp.Tuple(*statement.assumptions))
    for n in {limit.args[1] for limit in statement.relation.atoms(sp.Limit)} & bounded:
        if not ranges.reaches_infinity(n, statement.assumptions, 1):
            raise InputError(f"the range is empty for large {n}, so {n} cannot go to infinity")
    return True


def decide_statement(
    statement: Statement,
    seconds: float = 30.0,
    report: Callable[[Decision], None] = lambda _: None,
) -> Decision:
    """`report` is told the best decision so far, in case the work is cut short.

    Where there is an integer reading to fall back on, the real one gets half of `seconds`.
    """
    latest = Decision(statement, unknown("automatic", ""))
    if not check_range(statement):
        reason = "no exact point of the range was found, so it may be empty"
        return Decision(statement, unknown("automatic", reason)).named()

    def keep(result: Result) -> None:
        nonlocal latest
        latest = Decision(statement, result)
        report(latest.named())

    def over_reals() -> Result:
        return search(statement.relation, statement.assumptions, keep)

    unbounded = tuple(name for name in statement.presumed if _is_unbounded(name, statement))
    try:
        result = within_budget(over_reals, seconds / 2) if unbounded else over_reals()
    except OverBudget:
        result = cut_short(latest.result, f"the time limit of {seconds:g} s ran out")
    decision = Decision(statement, result).named()
    if result.verdict == Verdict.PROVED:
        return decision
    if statement.relation.has(sp.oo):
        report(decision)
        with suppress(OverBudget):
            parts = statement.relation, statement.assumptions
            if words := within_budget(lambda: range_that_holds(*parts), seconds / 4):
                return _advised(decision, f"It holds for {words}: add that to the range")
    if result.verdict == Verdict.REFUTED:
        if statement.presumed:
            report(
                _advised(decision, f"For integers, add '{_words(statement.presumed)}' to the range")
            )
        return _with_integer_verdict(decision, unbounded or statement.presumed, seconds)
    if unbounded:
        report(decision)
    whole = _over_integers(statement, unbounded, seconds)
    if whole is None or whole.result.verdict not in (Verdict.PROVED, Verdict.REFUTED):
        return decision
    if whole.result.verdict == Verdict.REFUTED:
        is_limit = statement.relation.has(sp.Limit)
        return (whole if is_limit else Decision(statement, whole.result)).named()
    scope = (
        f"for integers only: {whole.named().result.scope}; "
        f"for real {', '.join(unbounded)} it is neither proved nor refuted"
    )
    return replace(whole, result=replace(whole.result, scope=scope))


def cut_short(result: Result, reason: str) -> Result:
    """A result that was reported on the way, as the last word."""
    if result.verdict == Verdict.CHECKED and "; no proof, because" not in result.scope:
        return replace(result, scope=f"{result.scope}; no proof, because {reason}")
    return result if result.scope else unknown("automatic", reason)


def _is_unbounded(name: str, statement: Statement) -> bool:
    x = sp.Symbol(name, real=True)
    return any(ranges.reaches_infinity(x, statement.assumptions, sign) for sign in (1, -1))


def _over_integers(statement: Statement, names: tuple[str, ...], seconds: float) -> Decision | None:
    """None if there are no such names, or the range has no such point."""
    if not names:
        return None
    try:
        whole = statement.over_integers(names)
        if not check_range(whole):
            return None
    except InputError:
        return None
    try:
        result = within_budget(lambda: search(whole.relation, whole.assumptions), seconds / 2)
    except OverBudget as error:
        result = unknown("automatic", str(error))
    return Decision(whole, result)


def _with_integer_verdict(decision: Decision, names: tuple[str, ...], seconds: float) -> Decision:
    """A refutation, which says whether the statement holds for integers."""
    whole = _over_integers(decision.statement, names, seconds)
    if whole is None:
        return decision
    listed, advice = ", ".join(names), f"add '{_words(names)}' to the range"
    if whole.result.verdict == Verdict.PROVED:
        return _advised(decision, f"It holds for integer {listed}: {advice}")
    if whole.result.verdict != Verdict.REFUTED:
        return _advised(
            decision, f"For integer {listed} it is neither proved nor refuted: {advice}"
        )
    if names != decision.statement.presumed:
        return _with_integer_verdict(decision, decision.statement.presumed, seconds)
    return _advised(decision, f"It fails for integer {listed} too")


def _words(names: tuple[str, ...]) -> str:
    return ", ".join(f"{name} integer" for name in names)


def _advised(decision: Decision, advice: str) -> Decision:
    result = replace(decision.result, scope=f"{decision.result.scope}. {advice}")
    return replace(decision, result=result)
