"""Uniformization on a lattice, with an exponent for each state, so that nothing underflows.
Its terms are never negative, but its work grows with time.
"""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Int32s
from derive.numerics.births.contour import LOG_BLOCK, rescaled
from derive.numerics.compiling import kernel
from derive.numerics.fused import fma
from derive.numerics.lattice.states import Lattice
from derive.numerics.threads import checkpoint

_STRIDE = 64


class _SteppedLaw(NamedTuple):
    """A chance is a value, or an entry of a row, times the exponential of a whole scale.

    `poisson` is the next weight, as a mantissa and blocks, and `logs` are the sums so far.
    """

    values: Floats
    scales: Floats
    rows: FloatGrid
    row_scales: Floats
    poisson: Floats
    logs: Floats


@kernel
def step_plan(lattice: Lattice, states: Int32s, clock: float) -> tuple[float, float]:
    """The expected number of steps, and the number after which no state gains anything."""
    fastest, depth = 0.0, 0.0
    for state in states:
        fastest, depth = max(fastest, lattice.exits[state]), max(depth, lattice.levels[state])
    # With this margin no state's value changes by a factor of 1e200 within a stride.
    expected = max(1.0625 * fastest * clock, depth + 1)
    return expected, depth + expected + 9 * math.sqrt(expected) + 40


@kernel
def _log_sum(one: float, other: float) -> float:
    high, low = max(one, other), min(one, other)
    return high + math.log1p(math.exp(low - high)) if low > -math.inf else high


def stepped_logs(lattice: Lattice, states: Int32s, clock: float, rows: FloatGrid) -> Floats:
    """log P for `states`, which hold their own ancestors. `rows` has a row for each slot."""
    expected, steps = step_plan(lattice, states, clock)
    size, batch = len(lattice.slots), _STRIDE * (1 + 1_000_000 // len(states))
    logs, scales = np.full(size, -math.inf), np.full(size, -math.inf)
    run = _SteppedLaw(np.zeros(size), scales, rows, np.zeros(len(rows)), np.zeros(2), logs)
    run.values[0], run.scales[0], run.poisson[0] = 1.0, 0.0, 1.0
    for first in range(0, int(steps), batch):
        checkpoint()
        _take_strides(lattice, states, clock, expected, first, min(first + batch, int(steps)), run)
    return logs


@kernel
def _take_strides(
    lattice: Lattice,
    states: Int32s,
    clock: float,
    expected: float,
    start: int,
    stop: int,
    run: _SteppedLaw,
) -> None:
    """One sweep takes each state through a stride of steps, from the rows that its parents left."""
    parents, inflows, slots = lattice.parents, lattice.inflows, lattice.slots
    values, scales, rows, row_scales, logs = (
        run.values,
        run.scales,
        run.rows,
        run.row_scales,
        run.logs,
    )
    pace, weights, gains = clock / expected, np.zeros(_STRIDE), np.zeros(_STRIDE)
    poisson, blocks = run.poisson[0], int(run.poisson[1])
    for first in range(start, stop, _STRIDE):
        heaviest = -math.inf
        for j in range(_STRIDE):
            weights[j] = (blocks * LOG_BLOCK - expected) + math.log(poisson)
            heaviest = max(heaviest, weights[j])
            poisson, blocks = rescaled(poisson * expected / (first + j + 1), blocks)
        for j in range(_STRIDE):
            weights[j] = math.exp(weights[j] - heaviest)
        for state in states:
            if lattice.levels[state] > first + _STRIDE:
                continue
            scale, row = scales[state], slots[state]
            for r in range(parents.shape[1]):
                if inflows[state, r] > 0:
                    source = slots[parents[state, r]]
                    scale = max(scale, row_scales[source] + math.log(pace * inflows[state, r]))
            scale = float(math.floor(scale))
            for j in range(_STRIDE):
                gains[j] = 0.0
            for r in range(parents.shape[1]):
                if inflows[state, r] > 0:
                    source = slots[parents[state, r]]
                    factor = pace * inflows[state, r] * math.exp(row_scales[source] - scale)
                    for j in range(_STRIDE):
                        gains[j] += factor * rows[source, j]
            value, stay = (
                values[state] * math.exp(scales[state] - scale),
                1 - pace * lattice.exits[state],
            )
            total, largest = 0.0, 0.0
            for j in range(_STRIDE):
                rows[row, j] = value
                total += weights[j] * value
                value = fma(stay, value, gains[j])
                largest = max(largest, value)
            logs[state] = _log_sum(logs[state], heaviest + scale + math.log(total))
            shift = float(math.floor(math.log(largest)))
            factor = math.exp(-shift)
            for j in range(_STRIDE):
                rows[row, j] *= factor
            values[state], scales[state], row_scales[row] = (
                value * factor,
                scale + shift,
                scale + shift,
            )
    run.poisson[0], run.poisson[1] = poisson, blocks
