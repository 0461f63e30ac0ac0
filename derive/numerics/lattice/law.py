"""The law on a lattice at one time: by contours, or by steps where those are cheaper or needed.
The functions that only call sweeps are not compiled, so that a sweep is compiled when it is
first needed.
"""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Int32s
from derive.numerics.births.contour import NODES, sharpen_likeliest, working_clock
from derive.numerics.compiling import kernel
from derive.numerics.lattice.contour_sweeps import apply_contour, empty_tilt
from derive.numerics.lattice.states import Lattice, ancestors_of
from derive.numerics.lattice.uniformization import step_plan, stepped_logs
from derive.numerics.threads import checkpoint

# Work is counted in states times contours. One contour costs as much as this many steps.
_STEPS_PER_CONTOUR = 20.0
_MOST_WORK = 4e9

# Rounding errors can add up from step to step, and this many stay well within 1e-10.
_SAFE_STEPS = 1e5


@kernel
def _contours_needed(lattice: Lattice, pending: Int32s, clock: float, floor: float) -> float:
    """Roughly: slowest poles need a contour each, if they are far apart and leave any mass."""
    seen, count = np.zeros(len(pending), np.bool_), 0.0
    for state in pending:
        decay = lattice.slowest[state] * clock
        if decay < -2 * floor:
            place = int(decay / 8) % len(seen)
            count += 0.0 if seen[place] else 1.0
            seen[place] = True
    return count


@kernel
def _slowest_pending(slowest: Floats, pending: Int32s, share: float) -> int:
    """The place in `pending` of a state with the slowest pole, a `share` of the way through."""
    least, ties = math.inf, 0
    for state in pending:
        if slowest[state] <= least:
            least, ties = slowest[state], ties + 1 if slowest[state] == least else 1
    place, passed = -1, int(share * ties)
    while passed >= 0:
        place += 1
        passed -= 1 if slowest[pending[place]] == least else 0
    return place


@kernel
def _still_unknown(states: Int32s, logs: Floats) -> Int32s:
    """Those of `states` whose logarithm is still NaN."""
    kept, count = np.empty(len(states), np.int32), 0
    for state in states:
        if math.isnan(logs[state]):
            kept[count] = state
            count += 1
    return kept[:count]


def _by_contours(
    lattice: Lattice,
    pending: Int32s,
    clock: float,
    floor: float,
    patience: float,
    terms: FloatGrid,
    logs: Floats,
) -> None:
    """Serve the pending states, slowest pole first, until more than `patience` have failed.

    A state can fail when a rare path is much slower than the likely ones. It stays NaN.
    """
    tilt = empty_tilt(len(logs), lattice.parents.shape[1])
    failed, failures, offset, share = np.empty(len(pending), np.int32), 0, 1.0, 0.0
    while len(pending) > 0 and failures <= patience:
        checkpoint()
        share = (share + 0.618034) % 1
        place = _slowest_pending(lattice.slowest, pending, share)
        target = pending[place : place + 1]
        offset = apply_contour(lattice, pending, target, clock, offset, floor, tilt, terms, logs)
        if math.isnan(logs[target[0]]):
            failed[failures], logs[target[0]] = target[0], 0.0
            failures += 1
        pending = _still_unknown(pending, logs)
    for state in failed[:failures]:
        logs[state] = math.nan


@kernel
def _leading_terms(slowest: Floats, time: float) -> Floats:
    """log P where the slowest exponential alone gives it to 11 digits, and NaN elsewhere."""
    logs = np.empty(len(slowest))
    for state in range(len(slowest)):
        decay = slowest[state] * time if slowest[state] > 0 else 0.0
        logs[state] = -decay if decay > 1e18 else math.nan
    return logs


def _by_steps(
    lattice: Lattice, pending: Int32s, clock: float, rows: FloatGrid, logs: Floats
) -> None:
    paths = ancestors_of(lattice.parents, pending)
    steps = step_plan(lattice, paths, clock)[1]
    _require_work(len(paths) * steps / _STEPS_PER_CONTOUR)
    _keep_stepped(pending, stepped_logs(lattice, paths, clock, rows), steps, logs)


@kernel
def _keep_stepped(pending: Int32s, stepped: Floats, steps: float, logs: Floats) -> None:
    for state in pending:
        logs[state] = stepped[state]
        if steps > _SAFE_STEPS * (1.0 if logs[state] > -700 else -logs[state]):
            raise ArithmeticError("a probability cannot be found to ten digits")


@kernel
def _move_earlier(levels: Int32s, log_ratio: float, logs: Floats) -> None:
    """At an extremely early time, a probability goes as time to the power of its level."""
    for state in range(len(logs)):
        logs[state] += levels[state] * log_ratio


def lattice_logs(lattice: Lattice, time: float, floor: float) -> Floats:
    """log P(state) at `time`. Those below `floor` may be left at -inf."""
    size = len(lattice.exits)
    if time == 0:
        logs = np.full(size, -math.inf)
        logs[0] = 0.0
        return logs
    clock, logs = working_clock(lattice.exits, time), _leading_terms(lattice.slowest, time)
    pending = _still_unknown(lattice.states, logs)
    terms = np.zeros((lattice.slots.max() + 2, 2 * NODES))
    steps = step_plan(lattice, lattice.states, clock)[1]
    contours = _contours_needed(lattice, pending, clock, floor)
    if contours < steps / _STEPS_PER_CONTOUR or steps > _SAFE_STEPS:
        _require_work(size * contours)
        patience = min(steps / _STEPS_PER_CONTOUR, _MOST_WORK / size)
        _by_contours(lattice, pending, clock, floor, patience, terms, logs)
        pending = _still_unknown(pending, logs)
    if len(pending) > 0:
        _by_steps(lattice, pending, clock, terms, logs)
    if time < clock:
        _move_earlier(lattice.levels, math.log(time) - math.log(clock), logs)
    sharpen_likeliest(logs)
    return logs


def _require_work(work: float) -> None:
    if work > _MOST_WORK:
        raise ValueError(
            "this n and t are past the limit of 4e9 states times contours. A smaller n needs "
            "fewer, and at a large t so does pmf in place of logpmf"
        )
