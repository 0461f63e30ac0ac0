"""The general epidemic of two groups with exponential periods, as a branching process."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import sympy as sp

from derive.generations import branching
from derive.generations.final_size import up_to
from derive.papers.eseghir import families
from derive.papers.eseghir.families import D, beta, parameter
from derive.papers.eseghir.notation import point
from derive.papers.eseghir.samples import SHARES

FAMILY = families.EXPONENTIAL_PERIOD
z = families.arguments(2)
shares = (sp.Symbol("pi_1"), sp.Symbol("pi_2"))
rates = [parameter(beta, j, i) for j, i in up_to((1, 1))]
periods = [parameter(D, j) for j in range(2)]
limits = [FAMILY.limit(2, j) for j in range(2)]

SETTING = "Periods are exponential of mean 1, and π = (1/3, 2/3)."


def offspring(values: Sequence[Any]) -> tuple[sp.Expr, ...]:
    """For these values of β, in the `SETTING`."""
    given = point((rates, map(sp.S, values)), (periods, [sp.S.One] * 2))
    return branching.offspring([g.xreplace(given) for g in limits], z, SHARES)


@cache
def died_out(functions: tuple[sp.Expr, ...], generations: int = 200) -> list[float]:
    """The chance that each type's line has ended after so many generations: f(f(...f(0)...))."""
    step, chances = sp.lambdify(z, functions, "math"), [0.0, 0.0]
    for _ in range(generations):
        chances = step(*chances)
    return chances
