"""The final size when all pairs meet independently, in time quadratic in the number of outcomes.

Let c(u, m) be the chance that m infectives infect all of u given people, directly or not. Single
out one of them, in group i. Without that person some k are infected; these and the m infect
that person but none of the rest r = u - e_i - k, whom that person's own epidemic must reach:
c(u, m) = sum over k of binomial(u - e_i, k) c(k, m) P(hit) P(r escape) c(r, e_i).
Source j < J stands for m = e_j, and source J for the real m. Row source*size + u is for c(u, m).
"""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, IntGrid, Ints
from derive.numerics.compiling import kernel
from derive.numerics.generations.outbreak_grid import Outcomes, last_group, next_below, outcome_grid
from derive.numerics.wide_numbers import wide_exp, wide_log, wide_sum, widened


@kernel
def _infection_pressures(counts: IntGrid, m: Ints, rates: FloatGrid) -> FloatGrid:
    """Minus the log of the chance that one of each group escapes a source and the cases u."""
    size, groups = counts.shape[0], len(m)
    pressures = np.zeros(((groups + 1) * size, groups))
    for source in range(groups + 1):
        for j in range(groups):
            initial = m[j] if source == groups else int(source == j)
            for u in range(size):
                if initial + counts[u, j] > 0:  # a rate may be infinite
                    for i in range(groups):
                        pressures[source * size + u, i] += (initial + counts[u, j]) * rates[j, i]
    return pressures


@kernel
def _log_escape(pressures: FloatGrid, row: int, counts: IntGrid, rest: int) -> float:
    total = 0.0
    for i in range(counts.shape[1]):
        if counts[rest, i] > 0:
            total -= counts[rest, i] * pressures[row, i]
    return total


class _Connections(NamedTuple):
    """c(u, m)/u!, and that times the chance of hitting one given person of each group."""

    whole: Floats
    whole_blocks: Floats
    hit: FloatGrid
    hit_blocks: FloatGrid


@kernel
def _connect(
    grid: Outcomes, pressures: FloatGrid, table: _Connections, start: int, stop: int
) -> None:
    """Fill in the table for the outcomes from `start` up to `stop`."""
    counts, strides = grid.counts, grid.strides
    whole, whole_blocks, hit, hit_blocks = table
    groups, size, rows = len(strides), counts.shape[0], len(whole)
    for u in range(start, stop):
        for first in range(0, rows, size):
            total, blocks = 1.0, 0.0
            if u > 0:
                i = last_group(counts, u)
                total, blocks, k, others = 0.0, -math.inf, 0, u - strides[i]
                while k <= others:
                    row, onward = first + k, i * size + others - k
                    term, term_blocks = wide_exp(_log_escape(pressures, row, counts, others - k))
                    term, term_blocks = widened(
                        term * hit[row, i], term_blocks + hit_blocks[row, i]
                    )
                    total, blocks = wide_sum(
                        total, blocks, term * whole[onward], term_blocks + whole_blocks[onward]
                    )
                    k = next_below(counts, strides, k, others)
                total, blocks = widened(total / counts[u, i], blocks)
            row = first + u
            whole[row], whole_blocks[row] = total, blocks
            for i in range(groups):
                chance, chance_blocks = widened(-math.expm1(-pressures[row, i]), 0.0)
                hit[row, i], hit_blocks[row, i] = widened(total * chance, blocks + chance_blocks)


@kernel
def _connected_log_law(grid: Outcomes, pressures: FloatGrid, table: _Connections) -> Floats:
    """P(T = u) = n!/(n - u)! * c(u, m)/u! * P(n - u escape)."""
    n, strides, counts = grid
    groups, size, whole, whole_blocks = len(n), counts.shape[0], table.whole, table.whole_blocks
    ways, ways_blocks, logs = np.ones(size), np.zeros(size), np.empty(size)
    for u in range(size):
        if u > 0:
            i = last_group(counts, u)
            less = u - strides[i]
            ways[u], ways_blocks[u] = widened(
                ways[less] * (n[i] - counts[less, i]), ways_blocks[less]
            )
        row = groups * size + u
        spared, blocks = wide_exp(_log_escape(pressures, row, counts, size - 1 - u))
        blocks += ways_blocks[u] + whole_blocks[row]
        chance, blocks = widened(spared * ways[u] * whole[row], blocks)
        logs[u] = wide_log(chance, blocks)
    return logs


def independent_log_law(n: Ints, m: Ints, rates: FloatGrid) -> Floats:
    """log P(T = u), where one of group j spares one of group i with chance exp(-rates[j, i])."""
    grid = outcome_grid(n)
    pressures, size = _infection_pressures(grid.counts, m, rates), grid.counts.shape[0]
    rows, groups = pressures.shape[0], len(n)
    hit, hit_blocks = np.empty((rows, groups)), np.empty((rows, groups))
    table, batch = (
        _Connections(np.empty(rows), np.empty(rows), hit, hit_blocks),
        1 + 5_000_000 // rows,
    )
    for start in range(0, size, batch):
        _connect(grid, pressures, table, start, min(size, start + batch))
    return _connected_log_law(grid, pressures, table)
