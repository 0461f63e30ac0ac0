"""The sweep of queue_sweep.py in wide numbers, for logarithms of probabilities that underflow."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import kernel
from derive.numerics.generations.outbreak_grid import (
    Outcomes,
    Queue,
    first_place,
    infective_queue,
    last_group,
    next_below,
    outcome_grid,
)
from derive.numerics.wide_numbers import add_wide_multiple, wide_exp, wide_log, wide_sum, widened


@kernel
def _thin_wide_laws(grid: Outcomes, levels: FloatGrid, u: int) -> None:
    """Like `thin_laws` for u > 0, with a row of blocks in place of each row of low parts."""
    counts, strides = grid.counts, grid.strides
    groups, left = len(strides), counts.shape[0] - 1 - u
    i = last_group(counts, u)
    before = counts[left, i] + 1.0
    for own in range(2 * i * groups, 2 * (i + 1) * groups, 2):
        d = 0
        while d <= left:
            more = d + strides[i]
            kept = (before - counts[d, i]) * levels[own, d]
            lost = (counts[d, i] + 1.0) * levels[own, more]
            total, blocks = wide_sum(kept, levels[own + 1, d], lost, levels[own + 1, more])
            total, blocks = widened(total / before, blocks)
            for row in range(own, levels.shape[0], 2 * groups):
                levels[row, d], levels[row + 1, d] = total, blocks
            d = next_below(counts, strides, d, left)


@kernel
def _wide_levels(log_reach: FloatGrid) -> FloatGrid:
    groups, size = log_reach.shape[0], log_reach.shape[1]
    levels = np.empty((2 * groups * groups, size))
    for row in range(0, levels.shape[0], 2):
        for d in range(size):
            levels[row, d], levels[row + 1, d] = wide_exp(log_reach[row // 2 % groups, d])
    return levels


@kernel
def _sweep_wide(
    grid: Outcomes,
    queue: Queue,
    levels: FloatGrid,
    masses: FloatGrid,
    depleting: bool,
    first: int,
    last: int,
    logs: Floats,
) -> None:
    """Finish the outcomes from `first` up to `last`. `masses` has mantissas and blocks."""
    groups, size, mass, blocks = len(grid.n), len(logs), masses[0], masses[1]
    for u in range(first, last):
        if depleting and u > 0:
            _thin_wide_laws(grid, levels, u)
        source, left = first_place(queue.initial, u), size - 1 - u
        for r in range(2 * groups):
            row, shift = 2 * ((groups - 1) * groups + r % groups), queue.shifts[r]
            start, stop = source + queue.starts[u, r], source + queue.stops[u, r]
            for at in range(start, stop):
                mass[at], blocks[at] = widened(mass[at], blocks[at])
                nobody, nobody_blocks = mass[at] * levels[row, 0], blocks[at] + levels[row + 1, 0]
                mass[at + shift], blocks[at + shift] = wide_sum(
                    mass[at + shift], blocks[at + shift], nobody, nobody_blocks
                )
            d = next_below(grid.counts, grid.strides, 0, left)
            while start < stop and d <= left:
                if levels[row, d] > 0.0:
                    moved = first_place(queue.initial, u + d) - source + shift
                    add_wide_multiple(
                        mass[start + moved : stop + moved],
                        blocks[start + moved : stop + moved],
                        levels[row, d],
                        levels[row + 1, d],
                        mass[start:stop],
                        blocks[start:stop],
                    )
                d = next_below(grid.counts, grid.strides, d, left)
        end = source + queue.initial + u
        logs[u] = wide_log(mass[end], blocks[end])


def swept_log_law(n: Ints, m: Ints, log_reach: FloatGrid, depleting: bool) -> Floats:
    """The logarithm of `swept_law`, or if nobody is depleted, of `swept_progeny`."""
    grid, levels = outcome_grid(n), _wide_levels(log_reach)
    queue, size = infective_queue(grid, m), grid.counts.shape[0]
    masses, logs = np.zeros((2, first_place(queue.initial, size))), np.empty(size)
    masses[1][1:] = -math.inf
    masses[0, 0], batch = 1.0, 1 + 50_000_000 // masses.size
    for first in range(0, size, batch):
        _sweep_wide(grid, queue, levels, masses, depleting, first, min(size, first + batch), logs)
    return logs
