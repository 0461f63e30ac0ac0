"""A claim is data: a statement, where it comes from, and a way to decide it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.certificate import Assumptions, Certificate
from derive.proof.scopes import range_in_words, range_step
from derive.proof.verdicts import Result, Verdict, proved
from derive.typeset import Step, Typeset

# A method sees nothing of a claim but these two, so a changed statement changes the verdict.
Method = Callable[[sp.Basic, Assumptions], Result]


def equation(left: sp.Expr, right: sp.Expr) -> sp.Basic:
    """An equation that SymPy does not decide on sight."""
    return sp.Eq(left, right, evaluate=False)


def replaying(certificate: Certificate, name: str, scope: str = "") -> Method:
    """The method that replays a given certificate. `scope` says what the assumptions do not."""

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        whole = "; ".join(filter(None, [scope, range_in_words(assumptions)]))
        return proved(statement, assumptions, certificate, name, scope=whole)

    return decide


def numbered_place(label: str) -> str:
    """Where a label points in its paper: (9) for eq-9/corrected, and Lemma 2 for lemma-2."""
    kind, number, *_ = re.split("[-/]", label)
    return f"({number})" if kind == "eq" else f"{kind.title()} {number}"


@dataclass(frozen=True, kw_only=True)
class Claim:
    """`statement` is a relation, or an And of relations. `note` explains its notation."""

    id: str
    title: str
    citation: str
    statement: sp.Basic
    assumptions: Assumptions = ()
    method: Method
    recorded: Verdict
    note: str = ""

    def decide(self) -> "Outcome":
        return Outcome(
            id=self.id,
            title=self.title,
            citation=self.citation,
            statement=self.statement,
            assumptions=self.assumptions,
            note=self.note,
            recorded=self.recorded,
            result=self.method(self.statement, self.assumptions),
        )


@dataclass(frozen=True, kw_only=True)
class Outcome(Typeset):
    """A statement with the verdict computed for it, and the verdict that it should get."""

    id: str
    title: str = ""
    citation: str = ""
    statement: sp.Basic
    assumptions: Assumptions = ()
    note: str = ""
    recorded: Verdict = Verdict.PROVED
    result: Result

    @property
    def verdict(self) -> Verdict:
        return self.result.verdict

    @property
    def as_recorded(self) -> bool:
        return self.verdict == self.recorded != Verdict.UNKNOWN

    def _statement_steps(self) -> Iterator[Step]:
        yield Step("", self.statement)
        if self.assumptions:
            yield range_step(self.assumptions)
        if self.note:
            yield Step(self.note)

    def _steps(self) -> Iterator[Step]:
        heading = ": ".join(filter(None, [self.id, self.title]))
        yield Step(f"{heading} [{self.citation}]" if self.citation else heading)
        yield from self._statement_steps()
        yield from self.result._steps()
