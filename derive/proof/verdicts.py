"""The four verdicts. `proved` below is the only source of a proved result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import sympy as sp

from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Proof
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.replay import Deduction, replay
from derive.proof.narration import narrated
from derive.proof.scopes import beside, range_in_words
from derive.typeset import Step, Typeset


class Verdict(StrEnum):
    """`checked` covers a stated finite range only, and `unknown` never counts as a pass."""

    PROVED = "proved"
    CHECKED = "checked"
    REFUTED = "refuted"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Certificate:
    """A proof that the checker has accepted, with the steps that it checked."""

    proof: Proof
    trace: Deduction

    @property
    def theorems(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for step in self.trace.walk() for name in step.theorems))

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        """Check the proof against any statement. Raises ReplayError if it does not fit."""
        replay(statement, assumptions, self.proof)

    def describe(self) -> Sequence[Step]:
        return narrated(self.trace)


@dataclass(frozen=True, repr=False)
class Result(Typeset):
    """A verdict with its grounds.

    `scope` is the range covered; for `refuted` the counterexample; for `unknown` the reason.
    """

    verdict: Verdict
    method: str
    scope: str
    steps: tuple[Step, ...] = ()
    certificate: Certificate | None = None

    @property
    def passed(self) -> bool:
        return self.verdict in (Verdict.PROVED, Verdict.CHECKED)

    @property
    def trace(self) -> Deduction | None:
        """The steps that the checker checked."""
        return self.certificate.trace if self.certificate else None

    @property
    def theorems(self) -> tuple[str, ...]:
        """The textbook theorems that a proof rests on."""
        return self.certificate.theorems if self.certificate else ()

    def _steps(self) -> Iterator[Step]:
        yield Step(f"{self.verdict} ({self.method}): {self.scope}")
        yield from self.steps
        if self.certificate:
            yield from self.certificate.describe()
        if self.theorems:
            yield Step(f"Rests on: {'; '.join(self.theorems)}.")


def proved(
    statement: sp.Basic,
    assumptions: Assumptions,
    proof: Proof,
    method: str,
    steps: Sequence[Step] = (),
    scope: str = "",
) -> Result:
    """Replay the proof. The result is `unknown` if the replay fails."""
    try:
        certificate = Certificate(proof, replay(statement, assumptions, proof))
    except ReplayError as failure:
        return unknown(method, f"the certificate does not replay: {failure}")
    scope = scope or range_in_words(beside(statement, assumptions))
    return Result(Verdict.PROVED, method, scope, tuple(steps), certificate)


def checked(method: str, scope: str, steps: Sequence[Step] = ()) -> Result:
    return Result(Verdict.CHECKED, method, scope, tuple(steps))


def refuted(method: str, counterexample: str, steps: Sequence[Step] = ()) -> Result:
    return Result(Verdict.REFUTED, method, counterexample, tuple(steps))


def unknown(method: str, reason: str, steps: Sequence[Step] = ()) -> Result:
    return Result(Verdict.UNKNOWN, method, reason, tuple(steps))
