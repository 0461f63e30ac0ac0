"""Tries a goal at a few points, so that no search is spent on a false one."""

import itertools
from collections.abc import Iterator

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.errors import Undefined
from derive.proof.checker.core.exact import evaluate
from derive.proof.checker.core.goals import Goal
from derive.proof.checker.replay import FAILURES
from derive.proof.provers.sums import regions

_MOST_TERMS = 5_000
_POINTS = 10


class Falsified(Exception):
    """The goal is false, or has no value, where its integer names take the values in `point`."""

    def __init__(self, point: regions.Point) -> None:
        super().__init__("the goal is false")
        self.point = point


def points(goal: Goal) -> Iterator[regions.Point]:
    """The first points of the goal's region."""
    region = goal.context.region
    variables = sorted({*trees.integers_of(goal.claim), *region.variables}, key=str)
    layers = (regions.layer(region, variables, distance) for distance in range(5))
    return itertools.islice(itertools.chain(*layers), _POINTS)


def probe(goal: Goal) -> None:
    conditions = [x for x in goal.context.assumptions if x.is_Relational]
    names = sorted(trees.symbols_of(sp.Tuple(goal.claim, *conditions)), key=str)
    reals = {
        x: sp.Rational(i + 2, sp.prime(i + 5)) for i, x in enumerate(names) if not x.is_integer
    }
    for point in points(goal):
        if (
            all(_holds(x, reals | point) for x in conditions)
            and _holds(goal.claim, reals | point) is False
        ):
            raise Falsified(point)


def _holds(condition: sp.Basic, point: dict[sp.Symbol, sp.Expr]) -> bool | None:
    gap, sign = trees.difference(condition)
    try:
        value = evaluate(gap, point, most_terms=_MOST_TERMS)
    except Undefined:
        return False
    except FAILURES:
        return None
    return bool(sp.Rel(value, 0, sign)) if value.is_Rational else None
