"""The final size for exponential periods, from the jump chain.

The infective whose turn it is either infects one more person or is removed, with chances that do
not depend on the past.
"""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import kernel
from derive.numerics.generations import model
from derive.numerics.generations.outbreak_grid import Outcomes, Queue, infective_queue, outcome_grid
from derive.numerics.wide_numbers import add_wide_multiple, wide_log, wide_ratio, wide_sum, widened


@kernel
def _follow_jumps(
    grid: Outcomes,
    queue: Queue,
    rates: FloatGrid,
    mass: FloatGrid,
    blocks: FloatGrid,
    first: int,
    last: int,
    logs: Floats,
) -> None:
    """Finish the outcomes from `first` up to `last`."""
    groups, size, kept = len(grid.n), len(logs), mass.shape[0]
    for u in range(first, last):
        here, here_blocks, left = mass[u % kept], blocks[u % kept], grid.counts[size - 1 - u]
        for r in range(2 * groups):
            start, stop, shift = queue.starts[u, r], queue.stops[u, r], queue.shifts[r]
            if start >= stop:
                continue
            pair_rates, pressure = rates[r % groups], 0.0
            for i in range(groups):
                pressure += left[i] * pair_rates[i]
            leaving, meeting, total = model.jump_odds(pressure)
            removal, removal_blocks = wide_ratio(leaving, total)
            for at in range(start, stop):
                here[at], here_blocks[at] = widened(here[at], here_blocks[at])
                term, term_blocks = here[at] * removal, here_blocks[at] + removal_blocks
                here[at + shift], here_blocks[at + shift] = wide_sum(
                    here[at + shift], here_blocks[at + shift], term, term_blocks
                )
            for i in range(groups):
                if left[i] > 0:
                    chance, chance_blocks = wide_ratio(meeting * left[i] * pair_rates[i], total)
                    row = (u + grid.strides[i]) % kept
                    add_wide_multiple(
                        mass[row][start:stop],
                        blocks[row][start:stop],
                        chance,
                        chance_blocks,
                        here[start:stop],
                        here_blocks[start:stop],
                    )
        end = queue.initial + u
        logs[u] = wide_log(here[end], here_blocks[end])
        for at in range(end + 1):
            here[at], here_blocks[at] = 0.0, -math.inf


def jump_log_law(n: Ints, m: Ints, rates: FloatGrid) -> Floats:
    """log P(T = u), where rates[j, i] is a pair's rate of contact over the rate of removal."""
    grid = outcome_grid(n)
    queue = infective_queue(grid, m)
    groups, size = len(n), grid.counts.shape[0]
    # No case moves the outcome on by more than `kept` - 1, so rows are used in rotation.
    kept = 1
    for i in range(groups):
        if n[i] > 0:
            kept = max(kept, grid.strides[i] + 1)
    mass = np.zeros((kept, queue.initial + size))
    blocks = np.full((kept, queue.initial + size), -math.inf)
    mass[0, 0], blocks[0, 0] = 1.0, 0.0
    logs = np.empty(size)
    batch = 1 + 20_000_000 // ((groups + 1) * (queue.initial + size))
    for first in range(0, size, batch):
        _follow_jumps(grid, queue, rates, mass, blocks, first, min(size, first + batch), logs)
    return logs
