"""A claim is data: a statement, where it comes from, and a way to decide it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import sympy as sp

from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.replay import FAILURES
from derive.proof.scopes import beside, range_in_words, range_step
from derive.proof.verdicts import Result, Verdict, proved, unknown
from derive.typeset import Step, Typeset, as_proof, as_text, steps_as_page

_LONGEST_INLINE = 40  # characters

# A method sees nothing of a claim but these two, so a changed statement changes the verdict.
Method = Callable[[sp.Basic, Assumptions], Result]


def equation(left: sp.Expr, right: sp.Expr) -> sp.Basic:
    """An equation that SymPy does not decide on sight."""
    return sp.Eq(left, right, evaluate=False)


def by_proof(prover: Callable[[Goal], Proof | None], name: str) -> Method:
    """The method that has the checker replay whatever proof `prover` finds."""

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        try:
            proof = prover(Goal.of(statement, assumptions))
        except FAILURES as failure:
            return unknown(name, str(failure))
        if proof is None:
            return unknown(name, "these steps do not lead to the statement")
        return proved(statement, assumptions, proof, name)

    return decide


class Kind(StrEnum):
    """How a refuted statement of a paper is wrong."""

    ERROR = "error"  # on any fair reading
    SLIP = "slip"  # in an index or a factor, with an evident repair
    HYPOTHESIS = "hypothesis"  # only in a degenerate case, which the paper does not exclude


@dataclass(frozen=True, kw_only=True)
class Claim:
    """`statement` is a relation, or an And of relations. `note` explains its notation.

    `missing` is the step that keeps a checked claim from being proved. `kind` says how a refuted
    one is wrong, and `changes` what follows from that. `aliases` are its other ids.
    """

    id: str
    title: str
    citation: str
    statement: sp.Basic
    assumptions: Assumptions = ()
    method: Method
    recorded: Verdict
    note: str = ""
    missing: str = ""
    kind: Kind | None = None
    changes: str = ""
    aliases: tuple[str, ...] = ()

    def decide(self) -> "Outcome":
        result = self.method(self.statement, self.assumptions)
        if self.missing and result.verdict == Verdict.CHECKED:
            result = replace(result, scope=f"{result.scope}; missing for a proof: {self.missing}")
        return Outcome(
            id=self.id,
            title=self.title,
            citation=self.citation,
            statement=self.statement,
            assumptions=self.assumptions,
            note=self.note,
            recorded=self.recorded,
            result=result,
            kind=self.kind if result.verdict == Verdict.REFUTED else None,
            changes=self.changes,
            aliases=self.aliases,
        )


@dataclass(frozen=True, kw_only=True, repr=False)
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
    kind: Kind | None = None
    changes: str = ""
    aliases: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return self.result.verdict

    @property
    def as_recorded(self) -> bool:
        return self.verdict == self.recorded != Verdict.UNKNOWN

    @property
    def _covers_its_range(self) -> bool:
        """Whether the scope only repeats the range that follows the statement."""
        return self.result.scope == range_in_words(beside(self.statement, self.assumptions))

    def _statement_steps(self) -> Iterator[Step]:
        yield Step("", self.statement)
        long = [x for x in self.assumptions if _is_long_definition(x)]
        if short := tuple(x for x in self.assumptions if x not in long):
            yield range_step(beside(self.statement, short))
        if long:
            yield Step("Here", sp.Tuple(*long))
        if self.note:
            yield Step(self.note)

    def _steps(self) -> Iterator[Step]:
        heading = ": ".join(filter(None, [self.id, self.title]))
        yield Step(f"{heading} [{self.citation}]" if self.citation else heading)
        yield from self._statement_steps()
        result = self.result
        if self.citation and len(result.scope) > _LONGEST_INLINE and self._covers_its_range:
            result = replace(result, scope="on the whole range above")
        yield from as_proof(result._steps())

    def __str__(self) -> str:
        # A user's verdict stays on one line, for the programs that read it.
        return steps_as_page(self._steps(), wrap_prose=bool(self.citation))


def _is_long_definition(condition: sp.Basic) -> bool:
    """Whether it is an equation that is better displayed than set within a sentence."""
    return isinstance(condition, sp.Equality) and len(as_text(condition)) > _LONGEST_INLINE
