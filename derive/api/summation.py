"""Finds the right side of a user's sum, or else its recurrence, and proves it."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import sympy as sp

from derive.api.arguments import require
from derive.api.identities import prove, require_a_duration
from derive.budget import OverBudget, within_budget
from derive.errors import InputError
from derive.proof.checker.core import trees
from derive.proof.claims import Outcome
from derive.proof.provers.closed_forms.candidates import Sequence, candidates, sequences
from derive.proof.readings import check_range
from derive.proof.scopes import domains
from derive.proof.verdicts import Verdict, unknown
from derive.proof.worker import decide_within
from derive.syntax.domains import INTEGER_LETTERS
from derive.syntax.statements import Statement, parse_statement
from derive.typeset import Step, Typeset, as_text

_SPELLINGS = {sp.RisingFactorial: "rf", sp.FallingFactorial: "ff", sp.Abs: "abs"}
# A recurrence may start this much later than its order asks.
_LATEST_START = 3


@dataclass(frozen=True, repr=False)
class Summation(Typeset):
    """At most one of `closed_form` and `recurrence` is given, and it is proved by `outcome`.

    The recurrence is an equation in a function, usually S, that stands for the sum.
    """

    closed_form: sp.Expr | None
    recurrence: sp.Basic | None
    outcome: Outcome

    @property
    def verdict(self) -> Verdict:
        return self.outcome.verdict

    def _steps(self) -> Iterator[Step]:
        if self.recurrence is not None:
            yield Step("No closed form was found. The sum obeys the recurrence", self.recurrence)
        yield from self.outcome._steps()

    def __str__(self) -> str:
        if self.recurrence is None:
            return str(self.outcome)
        opening = "No closed form was found. The sum obeys the recurrence"
        return f"{opening}\n    {readable(self.recurrence)}\nThat is,\n{self.outcome}"


def readable(formula: sp.Basic) -> str:
    """Text that `derive prove` reads."""
    if formula.is_Relational:
        return f"{readable(formula.lhs)} == {readable(formula.rhs)}"
    for function, name in _SPELLINGS.items():
        formula = formula.replace(function, sp.Function(name))
    return as_text(formula)


def summation(expression: str, given: str = "", *, timeout: float = 60.0) -> Summation:
    """A proved closed form of `expression` on the range `given`, or else a proved recurrence.

    A name that counts, or is one of the letters i to n, runs from 0 on unless the range names it.
    """
    require_a_duration(timeout)
    require(expression, str, "the expression", "text")
    require(given, str, "the range", "text, such as 'n >= 0'")
    expression, deadline = expression.strip().removesuffix("."), time.monotonic() + timeout
    statement = _bounded(expression, given)
    known = sequences(statement.relation.lhs, statement.assumptions)
    forms = chain(
        candidates(statement.relation.lhs, statement.assumptions, known),
        _near_zero(expression, statement),
    )
    reason = ""
    with suppress(OverBudget):
        while (form := within_budget(lambda: next(forms, None), _left(deadline) / 2)) is not None:
            outcome = _tried(expression, form, statement, _left(deadline) / 2)
            if outcome and outcome.verdict == Verdict.PROVED:
                return Summation(_in_plain_names(form), None, outcome)
            if outcome and "add that to the range" in outcome.result.scope:
                reason = f"it is {readable(form)}, but not everywhere: {outcome.result.scope}"
            elif outcome and outcome.verdict != Verdict.REFUTED:
                reason = f"it may be {readable(form)}, which is not proved: {outcome.result.scope}"
    with suppress(OverBudget):
        for sequence in known:
            if found := _recurrence(sequence, statement, deadline):
                return found
    reason = reason or _why_none(statement, deadline)
    nothing = Outcome(
        id="",
        statement=statement.relation.lhs,
        assumptions=statement.assumptions,
        result=unknown("automatic", reason),
    )
    return Summation(None, None, nothing)


def _why_none(statement: Statement, deadline: float) -> str:
    """A pole or a divergence shows when the expression is held against any value, such as 0."""
    scope = decide_within(statement, min(_left(deadline), 5)).result.scope
    return scope if "is undefined" in scope else "no closed form or recurrence was found"


def _in_plain_names(formula: sp.Basic) -> sp.Basic:
    """So that a caller's own Symbol("n") matches."""
    return trees.substituted(formula, {x: sp.Symbol(x.name) for x in trees.symbols_of(formula)})


def _left(deadline: float) -> float:
    return max(deadline - time.monotonic(), 1e-3)


def _bounded(expression: str, given: str) -> Statement:
    """The statement that the expression is 0, which settles the domains."""
    if any(sign in expression for sign in ("==", "!=")):
        raise InputError("give one side alone; `derive prove` takes a whole statement")
    statement = parse_statement(f"{expression} == 0", given)
    if not statement.relation.is_Relational or not statement.relation.lhs.has(
        sp.Sum, sp.Product, sp.Integral
    ):
        raise InputError("expected a sum, a product or an integral, such as sum(k^2, k, 1, n)")
    bounded = trees.symbols_of(sp.Tuple(*statement.assumptions))
    counts = {x.args[1] for x in statement.relation.atoms(sp.binomial)}
    free = sorted(trees.symbols_of(statement.relation) - bounded, key=str)
    whole = (
        x
        for x in free
        if x.is_integer or (x.is_real is None and (x in counts or x.name in INTEGER_LETTERS))
    )
    extra = [f"{x} >= 0" for x in whole]
    statement = parse_statement(
        f"{expression} == 0", ", ".join(filter(None, [given.strip(), *extra]))
    )
    check_range(statement)
    return statement


def _near_zero(expression: str, statement: Statement) -> Iterator[sp.Expr]:
    """The value of a power series whose range was not given, so that the verdict can name one."""
    kinds = domains(statement.relation, statement.assumptions)
    bounds = [f"0 < {name} < 1/100" for name, kind in kinds.items() if kind == "generic"]
    if bounds and statement.relation.has(sp.oo):
        near = _bounded(expression, ", ".join(filter(None, [statement.texts[1], *bounds])))
        yield from candidates(near.relation.lhs, near.assumptions, [])


def _tried(expression: str, form: sp.Expr, statement: Statement, seconds: float) -> Outcome | None:
    """The verdict on the form as it is printed, with the names in the domains that they had."""
    kinds = domains(statement.relation, statement.assumptions)
    declared = [f"{name} real" for name, kind in kinds.items() if kind == "real"]
    text, given = f"{expression} == {readable(form)}", statement.texts[1]
    try:
        outcome = prove(text, ", ".join(filter(None, [given, *declared])), timeout=seconds)
    except InputError:  # the form holds a function that statements lack
        return None
    return outcome if domains(outcome.statement, outcome.assumptions) == kinds else None


def _recurrence(sequence: Sequence, statement: Statement, deadline: float) -> Summation | None:
    found = within_budget(sequence.recurrence, _left(deadline))
    if found is None:
        return None
    n, order = sequence.variable, len(found.weights) - 1
    for later in range(order, order + _LATEST_START + 1):
        bound = trees.relation(n, ">=", sequence.start + later)
        others = [
            x
            for x in statement.assumptions
            if trees.symbols_of(x) != {n} or not sequence.start.is_Integer
        ]
        stated = replace(
            statement,
            relation=found.stated_for(sequence.expression),
            assumptions=(*others, bound),
            presumed=(),
        )
        decision = decide_within(stated, _left(deadline))
        if decision.result.verdict == Verdict.PROVED:
            taken = {x.name for x in statement.relation.atoms(sp.Symbol)}
            S = sp.Function(next(x for x in ("S", "T", "U", "V", "SS") if x not in taken))
            left = trees.plus(*(w * S(n - j) for j, w in enumerate(found.weights) if w != 0))
            outcome = Outcome(
                id="",
                statement=stated.relation,
                assumptions=stated.assumptions,
                result=decision.result,
            )
            return Summation(
                None, _in_plain_names(trees.relation(left, "==", found.right)), outcome
            )
        if decision.result.verdict != Verdict.REFUTED:
            break
    return None
