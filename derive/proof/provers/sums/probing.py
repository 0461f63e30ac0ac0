"""Tries a goal at a few points, so that no search is spent on a false one."""

import itertools

import sympy as sp

from derive.errors import LimitError
from derive.proof.checker.exact import Undefined, evaluate
from derive.proof.checker.linear import Linear
from derive.proof.checker.sums import trees
from derive.proof.checker.sums.goals import Goal
from derive.proof.provers.sums import regions

_MOST_TERMS = 20_000


class Falsified(Exception):
    """The goal is false at `point`, which is given in the statement's own variables."""

    def __init__(self, point: regions.Point) -> None:
        super().__init__("the goal is false")
        self.point = point


def probe(goal: Goal) -> None:
    variables = sorted({*goal.variables, *goal.region.variables}, key=str)
    parameters = sorted(trees.symbols_of(goal.expression) - set(variables), key=str)
    values = {x: sp.Rational(i + 2, sp.prime(i + 5)) for i, x in enumerate(parameters)}
    layers = (regions.layer(goal.region, variables, distance) for distance in range(5))
    for point in itertools.islice(itertools.chain(*layers), 12):
        try:
            value = evaluate(goal.expression, {**values, **point}, most_terms=_MOST_TERMS)
        except (Undefined, LimitError):
            return
        if not value.is_Rational:
            return
        if not sp.Rel(value, 0, goal.sign):
            raise Falsified({x: _value(form, point) for x, form in goal.case})


def _value(form: Linear, point: regions.Point) -> int:
    """A variable that the goal has lost is taken to be 0."""
    return form.constant + sum(slope * point.get(x, 0) for x, slope in form.slopes)
