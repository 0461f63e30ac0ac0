"""Proves identities and inequalities in finite sums, products, factorials, powers and sequences."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.sums import Telescope
from derive.proof.provers.sums import regions
from derive.proof.provers.sums.probing import Falsified
from derive.proof.provers.sums.search import Exhausted, Search
from derive.proof.verdicts import Result, proved


@dataclass(frozen=True)
class Obstacle:
    """Why no proof was found, and points where the statement may be false."""

    reason: str
    suspects: tuple[regions.Point, ...] = ()


def by_summation(goal: Goal) -> Proof | None:
    """A proof of a goal about finite sums, for use as a part of another proof."""
    found = _searched(goal)
    return found if isinstance(found, Proof) else None


def prove_sums(statement: sp.Basic, assumptions: Assumptions) -> Result | Obstacle:
    found = _searched(Goal.of(statement, assumptions))
    if isinstance(found, Obstacle):
        return found
    result = proved(statement, assumptions, found, method_of(found))
    return result if result.passed else Obstacle(result.scope)


def _searched(goal: Goal) -> Proof | Obstacle:
    try:
        return Search().prove(goal)
    except Falsified as failure:
        return Obstacle("a case of the proof is false", (failure.point,))
    except (*FAILURES, Exhausted) as failure:
        return Obstacle(str(failure))
    except RecursionError:
        return Obstacle("the cases are nested too deeply")


def _rules(proof: Proof) -> Iterator[Rule]:
    yield proof.rule
    for part in proof.parts:
        yield from _rules(part)


def method_of(proof: Proof) -> str:
    used = list(_rules(proof))
    inducts = any(isinstance(rule, rules.Induction) for rule in used)
    if any(isinstance(rule, Telescope) and rule.antidifference != 0 for rule in used):
        return "Zeilberger's algorithm" if inducts else "Gosper's algorithm"
    return "induction" if inducts else "algebra"
