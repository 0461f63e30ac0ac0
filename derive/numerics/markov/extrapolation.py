"""One step of the forward equation with rates that vary, by Richardson extrapolation.

The step is made in ever more substeps, by the explicit midpoint rule, or by implicit Euler for
stiff rates, until the extrapolated results agree in every state.
"""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.compiling import inline, loop
from derive.numerics.markov import model
from derive.numerics.markov.chain import FORBIDDEN, NEVER, Chain
from derive.numerics.markov.elimination import Elimination, factor_rows, solve
from derive.numerics.markov.errors import LARGEST_RATE
from derive.numerics.markov.smoothness import inside_stretch, resolved_step

_RELATIVE = 1e-11
_ABSOLUTE = 1e-20
_NEGLIGIBLE_MASS = 1e-40
_MIDPOINT_COLUMNS = 6
EULER_COUNTS = np.array([1, 2, 3, 4, 6, 8, 12, 16])
# The midpoint rule is stable while a step times the fastest rate stays below this.
_STABLE = 2.0


class Stepper(NamedTuple):
    """The law, scratch vectors, and the smooth stretch of time that is being crossed.

    `fault` holds the row and the time of a wrong rate, or -1. `last` is the last time wanted, if
    known, and `began` the work that the job had spent at time 0.
    """

    law: Floats
    table: FloatGrid
    vectors: FloatGrid
    bounds: FloatGrid
    stretch: Floats
    fault: Floats
    last: float
    began: float


@inline
def load_row(chain: Chain, row: int, terms: model.Terms, t: float, fault: Floats) -> float:
    """Bring one state's rates up to date, and return their sum."""
    rates, total = chain.rates[row], 0.0
    model.rates(chain.states[row], terms, rates)
    for move in range(model.MOVES):
        target = chain.targets[row, move]
        rate = rates[move] if target != NEVER else 0.0
        wrong = not 0 <= rate < LARGEST_RATE or (target == FORBIDDEN and rate > 0)
        if wrong and fault[0] < 0:
            fault[0], fault[1] = row, t
        rates[move] = rate
        total += rate
    return total


@loop
def load_rates(chain: Chain, p: model.Parameters, t: float, stepper: Stepper) -> float:
    """Bring all rates up to date. Return the fastest total in a state that holds mass."""
    t = inside_stretch(t, stepper.stretch[0], stepper.stretch[1])
    terms, fastest = model.terms(p, t), 0.0
    for row in range(len(chain.states)):
        total = load_row(chain, row, terms, t, stepper.fault)
        fastest = max(fastest, total) if stepper.law[row] > 0 else fastest
    return fastest


@loop
def add_drift(
    chain: Chain,
    p: model.Parameters,
    t: float,
    stepper: Stepper,
    time: float,
    law: Floats,
    total: Floats,
) -> None:
    """total += time * law Q(t)."""
    t = inside_stretch(t, stepper.stretch[0], stepper.stretch[1])
    terms = model.terms(p, t)
    for row in range(len(law)):
        if law[row] != 0:
            mass = time * law[row]
            total[row] -= mass * load_row(chain, row, terms, t, stepper.fault)
            for move in range(model.MOVES):
                if chain.targets[row, move] >= 0:
                    total[chain.targets[row, move]] += mass * chain.rates[row, move]


@loop
def extrapolate(stepper: Stepper, column: int, implicit: bool) -> bool:
    """Enter the first vector in Neville's table. If that has converged, make it the law."""
    table, newest, misses = stepper.table, stepper.table[column], 0
    for row in range(len(newest)):
        newest[row] = stepper.vectors[0, row]
    for k in range(column):
        # Euler's error is a series in the substep, and the midpoint rule's in its square.
        ratio = (column + 1) / (column - k)
        ratio = EULER_COUNTS[column] / EULER_COUNTS[column - 1 - k] if implicit else ratio * ratio
        weight, misses = 1 / (ratio - 1), 0
        for row in range(len(newest)):
            change = (newest[row] - table[k, row]) * weight
            table[k, row] = newest[row]
            newest[row] += change
            misses += int(not abs(change) <= _RELATIVE * newest[row] + _ABSOLUTE)
    if column < 2 or misses > 0:
        return False
    for row in range(len(newest)):
        stepper.law[row] = newest[row] if newest[row] > _NEGLIGIBLE_MASS else 0.0
    return True


@inline
def midpoint_step(
    chain: Chain, p: model.Parameters, now: float, step: float, stepper: Stepper
) -> int:
    """Return the number of columns that the step took, or 0 if it failed."""
    even, odd = stepper.vectors[0], stepper.vectors[1]
    for column in range(_MIDPOINT_COLUMNS):
        count = 2 * column + 2
        for row in range(len(even)):
            even[row], odd[row] = stepper.law[row], stepper.law[row]
        for k in range(count + 1):
            time = step / count * (2 if 0 < k < count else 1)
            source, total = (even, odd) if k % 2 == 0 else (odd, even)
            add_drift(chain, p, now + k * step / count, stepper, time, source, total)
        for row in range(len(even)):
            even[row] = (even[row] + odd[row]) / 2
        if extrapolate(stepper, column, False):
            return column + 1
    return 0


@loop
def explicit_steps(
    chain: Chain, p: model.Parameters, now: float, step: float, stepper: Stepper, most: int
) -> tuple[float, float, int, float]:
    """Try up to `most` steps. Return the time, next step, number tried, and stable step."""
    end, tried, stable = stepper.stretch[1], 0, math.inf
    while now < end and tried < most and stepper.fault[0] < 0:
        stable = _STABLE / load_rates(chain, p, now, stepper)
        step = min(step, stable)
        length = min(step, end - now)
        if model.FORCED:
            length = resolved_step(p, now, length, stepper.bounds)
        later, tried = end if length >= end - now else now + length, tried + 1
        columns = midpoint_step(chain, p, now, later - now, stepper)
        if columns == 0:
            step = length / 3
        else:
            now = later
            step = max(step, 1.5 * length) if columns < _MIDPOINT_COLUMNS else 0.9 * length
    return now, step, tried, stable


@loop
def euler_substeps(
    chain: Chain,
    p: model.Parameters,
    now: float,
    step: float,
    count: int,
    stepper: Stepper,
    plan: Elimination,
) -> None:
    law = stepper.vectors[0]
    for row in range(len(law)):
        law[row] = stepper.law[row]
    for k in range(1, count + 1):
        load_rates(chain, p, now + k * step / count, stepper)
        factor_rows(chain, count / step, plan, 0, len(law))
        solve(chain, plan, math.sqrt(count / step), law, law)


def implicit_step(
    chain: Chain, p: model.Parameters, now: float, step: float, stepper: Stepper, plan: Elimination
) -> int:
    """Return the number of columns that the step took, or 0 if it failed."""
    for column in range(len(EULER_COUNTS)):
        euler_substeps(chain, p, now, step, EULER_COUNTS[column], stepper, plan)
        if extrapolate(stepper, column, True):
            return column + 1
    return 0
