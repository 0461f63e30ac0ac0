"""Proves identities and inequalities in sums, products, factorials and powers."""

from dataclasses import dataclass, replace

import sympy as sp

from derive.proof.checker.certificate import Assumptions
from derive.proof.checker.sums import rules
from derive.proof.checker.sums.certificate import FAILURES, SumCertificate
from derive.proof.checker.sums.goals import Goal, goals_of
from derive.proof.checker.sums.polynomials import Pole
from derive.proof.provers.sums import regions
from derive.proof.provers.sums.narration import narrated
from derive.proof.provers.sums.probing import Falsified
from derive.proof.provers.sums.search import Exhausted, Search
from derive.proof.verdicts import Result, proved


@dataclass(frozen=True)
class Obstacle:
    """Why no proof was found, and points where the statement may be false."""

    reason: str
    suspects: tuple[regions.Point, ...] = ()


def prove_sums(statement: sp.Basic, assumptions: Assumptions) -> Result | Obstacle:
    if obstacle := possible_pole(statement, assumptions):
        return obstacle
    goals = goals_of(statement, assumptions)
    try:
        certificate = SumCertificate(tuple(map(Search().prove, goals)))
    except Falsified as failure:
        return Obstacle("a case of the proof is false", (failure.point,))
    except (*FAILURES, Exhausted) as failure:
        return Obstacle(str(failure))
    except RecursionError:
        return Obstacle("the cases are nested too deeply")
    result = proved(statement, assumptions, certificate, _method(certificate))
    if not result.passed:
        return Obstacle(result.scope)
    return replace(result, steps=tuple(narrated(goals, certificate.proofs, statement)))


def possible_pole(statement: sp.Basic, assumptions: Assumptions) -> Obstacle | None:
    """None if both sides are known to have a value on the whole range."""
    try:
        for goal in goals_of(statement, assumptions):
            try:
                goal.require_defined()
            except Pole as pole:
                return Obstacle(f"a pole is not ruled out: {pole}", _points_of(pole, goal))
    except FAILURES as failure:
        return Obstacle(str(failure))
    return None


def _points_of(pole: Pole, goal: Goal) -> tuple[regions.Point, ...]:
    own = {x: sp.Symbol(x.name, integer=True) for x, _ in goal.case}
    variables = list(dict.fromkeys([*own.values(), *pole.region.variables]))
    points = (point for i in range(4) for point in regions.layer(pole.region, variables, i))
    return tuple({x: point[plain] for x, plain in own.items()} for point in points)


def _method(certificate: SumCertificate) -> str:
    used = certificate.rules
    inducts = any(isinstance(rule, rules.Recurrence) for rule in used)
    if any(isinstance(rule, rules.Telescope) and rule.antidifference != 0 for rule in used):
        return "Zeilberger's algorithm" if inducts else "Gosper's algorithm"
    return "induction" if inducts else "algebra"
