"""The sweep of sweep.py on two threads. It has no C form."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.tails import running_sum
from derive.numerics.walks.sweep import (
    BLOCK_ROWS,
    SCALE,
    STRIP,
    TILE_CELLS,
    first_flow,
    stopping_law,
    sweep_band,
)

# The threads share a band of this many tiles or more, and meet after each block of rows.
_WIDE_BAND = 3000


def shared_stopping_law(steps: FloatGrid, m: int) -> Floats:
    """`stopping_law` on two threads.

    The sweep is linear. So each half of a wide band can go through a block of rows on its own,
    after which the halves, which now overlap, are added.
    """
    rows = steps.shape[1] - 1
    if rows < _WIDE_BAND * TILE_CELLS or m == 0:
        return stopping_law(steps, m)
    flow, law, visits = first_flow(m, rows), np.zeros(rows + 1), np.empty(STRIP)
    other, other_law, other_visits = map(np.zeros_like, (flow, law, visits))
    origin, low, high = flow.shape[1] - 1, 0, 0
    with ThreadPoolExecutor(1) as helper:
        for start in range(0, rows, BLOCK_ROWS):
            block = (steps, m, start, min(start + BLOCK_ROWS, rows))
            if high - low < _WIDE_BAND:
                low, high = sweep_band(*block, flow, low, high, law, visits)
                continue
            middle = (low + high) // 2
            half = np.s_[:, origin - high : origin - middle]
            other[half], flow[half] = flow[half], 0.0
            job = helper.submit(
                sweep_band, *block, other, middle + 1, high, other_law, other_visits
            )
            low, high = sweep_band(*block, flow, low, middle, law, visits)
            other_low, other_high = job.result()
            if other_low <= other_high:
                half = np.s_[:, origin - other_high : origin - other_low + 1]
                flow[half] += other[half]
                other[half] = 0.0
                low, high = min(low, other_low), max(high, other_high)
    law[rows] = running_sum(flow.ravel())[-1] / SCALE
    law += other_law
    return law
