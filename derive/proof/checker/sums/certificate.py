"""A proof is a tree of rules. The replay applies each rule, and must end with no goal left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.errors import LimitError
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.proof.checker.exact import Undefined
from derive.proof.checker.rational import NotRational
from derive.proof.checker.sums import rules
from derive.proof.checker.sums.goals import Goal, goals_of
from derive.typeset import Step

# Every way in which a step can fail.
FAILURES = (ReplayError, NotRational, Undefined, LimitError)

_THEOREMS = {
    rules.Induction: "induction",
    rules.Telescope: "telescoping",
    rules.Generalize: "the identity theorem for rational functions",
}


@dataclass(frozen=True)
class Proof:
    """A rule, and a proof of each goal that it leaves."""

    rule: rules.Rule
    parts: tuple["Proof", ...] = ()

    def walk(self) -> Iterator[rules.Rule]:
        yield self.rule
        for part in self.parts:
            yield from part.walk()


def open_goals(rule: rules.Rule, goal: Goal) -> list[Goal]:
    return [premise for premise in rule.premises(goal) if not premise.region.is_empty]


@dataclass(frozen=True)
class SumCertificate:
    """A proof for each part of the statement, on each part of the range."""

    proofs: tuple[Proof, ...]

    @property
    def rules(self) -> list[rules.Rule]:
        return [rule for proof in self.proofs for rule in proof.walk()]

    @property
    def theorems(self) -> tuple[str, ...]:
        used = set(map(type, self.rules))
        return tuple(name for kind, name in _THEOREMS.items() if kind in used)

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        try:
            goals = goals_of(statement, assumptions)
            for goal in goals:
                goal.require_defined()
            _replay(self.proofs, goals)
        except FAILURES as failure:
            raise ReplayError(str(failure)) from None

    def describe(self) -> Sequence[Step]:
        count = len(self.rules)
        if count == 1:
            return []
        return [Step(f"The checker replayed all {count} steps in exact arithmetic.")]


def _replay(proofs: Sequence[Proof], goals: Sequence[Goal]) -> None:
    require(len(proofs) == len(goals), "a case has no proof")
    for proof, goal in zip(proofs, goals, strict=True):
        require(type(proof.rule).__module__ == rules.__name__, "the step is not a rule")
        _replay(proof.parts, open_goals(proof.rule, goal))
