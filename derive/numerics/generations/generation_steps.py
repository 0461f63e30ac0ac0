"""The law of the cases so far, generation by generation.

The state is the outcome u and its newest cases c, which are the next infectives. Together they
act like one infective, whose law among the susceptibles left follows from that among all.
"""

import math
from typing import cast

import numpy as np
from numpy.typing import NDArray

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import kernel, vector_kernel
from derive.numerics.generations.outbreak_grid import Outcomes, last_group, next_below, outcome_grid
from derive.numerics.generations.thinning import (
    NEGLIGIBLE,
    SCALE,
    add_multiple,
    scaled_reach,
    thin_laws,
)
from derive.numerics.progress import report

# The laws of this many c are thinned side by side.
_LANES = 32


def _transition_table(grid: Outcomes, levels: FloatGrid) -> FloatGrid:
    """Row u*J + j is the law of the cases that an infective of group j adds to the outcome u."""
    size, groups = grid.counts.shape[0], len(grid.n)
    table = np.zeros((size * groups, size))
    for u in range(size):
        thin_laws(grid, levels, u, table, u * groups)
    return table


@kernel
def _after_one_more(table: FloatGrid, group: int, law: Floats) -> Floats:
    """The scaled law of the outcome, after one more infective of this group has acted."""
    size = len(law)
    after = np.zeros(size)
    for u in range(size):
        if law[u] > NEGLIGIBLE:
            add_multiple(after[u:], law[u], table[u * (len(table) // size) + group, : size - u])
    return after / SCALE


@vector_kernel
def _thin_lanes(grid: Outcomes, levels: NDArray[np.float64], u: int) -> None:
    """Like `thin_laws` for u > 0, on levels[level, d, lane]."""
    counts, strides = grid.counts, grid.strides
    left, i = counts.shape[0] - 1 - u, last_group(counts, u)
    before, thinned = counts[left, i] + 1.0, np.empty(_LANES)
    d = 0
    while d <= left:
        kept, lost = (before - counts[d, i]) / before, (counts[d, i] + 1.0) / before
        same, more = levels[i, d], levels[i, d + strides[i]]
        for lane in range(_LANES):
            chance = kept * same[lane] + lost * more[lane]
            thinned[lane] = chance if chance > NEGLIGIBLE else 0.0
        for level in range(i, len(strides)):
            for lane in range(_LANES):
                levels[level, d, lane] = thinned[lane]
        d = next_below(counts, strides, d, left)


@vector_kernel
def _advance_lanes(
    grid: Outcomes, reaches: FloatGrid, first: int, state: FloatGrid, after: FloatGrid
) -> None:
    """Add to after[u + d, d] what comes of state[u, c], for _LANES values of c from `first`."""
    counts, strides = grid.counts, grid.strides
    size, groups = counts.shape
    levels = np.empty((groups, size, _LANES))
    for level in range(groups):
        for d in range(size):
            for lane in range(_LANES):
                levels[level, d, lane] = reaches[first + lane, d]
    for u in range(size):
        if u > 0:
            _thin_lanes(grid, levels, u)
        weights, d = state[u, first : first + _LANES], 0
        if weights.max() > 0.0:
            while d < size - u:
                total = 0.0
                for lane in range(_LANES):
                    total += weights[lane] * levels[groups - 1, d, lane]
                after[u + d, d] += total
                d = next_below(counts, strides, d, size - 1 - u)


def generations_cost(generations: int, n: Ints, m: Ints) -> tuple[float, float]:
    """The numbers that `law_after` stores, and its multiplications."""
    outcomes = math.prod(size + 1.0 for size in n.tolist())
    pairs = math.prod((size + 1.0) * (size + 2.0) / 2 for size in n.tolist())
    powers = (int(m.sum()) + (outcomes if generations > 1 else 0)) * outcomes * outcomes / 2
    stored = max(3, len(n) + 1) * outcomes * outcomes
    return stored, powers + 3 * max(0, generations - 1) * outcomes * pairs


def law_after(generations: int, n: Ints, m: Ints, log_reach: FloatGrid) -> Floats:
    """The law of the cases in the first `generations` generations."""
    grid = outcome_grid(n)
    size = len(grid.counts)
    table = _transition_table(grid, scaled_reach(log_reach))
    # Row c is the law of the cases that c infectives cause among all the susceptibles.
    reaches = np.zeros((size + -size % _LANES, size))
    reaches[0, 0] = SCALE
    law: Floats = reaches[0]
    if generations == 0:
        return law / SCALE
    for group in np.repeat(range(len(m)), m):
        law = _after_one_more(table, group, law)
    if generations == 1:
        return law / SCALE
    for c in range(1, size):
        group = last_group(grid.counts, c)
        reaches[c] = _after_one_more(table, group, reaches[c - grid.strides[group]])
        report(c / size / generations)
    del table
    state = np.zeros((size, len(reaches)))
    np.fill_diagonal(state, law)
    for generation in range(1, generations):
        if not state[:, 1:].any():
            break
        after = np.zeros_like(state)
        for first in np.unique(np.flatnonzero(state.any(axis=0)) // _LANES) * _LANES:
            _advance_lanes(grid, reaches, first, state, after)
            report((generation + first / size) / generations)
        after /= SCALE
        after[after < NEGLIGIBLE] = 0.0
        state = after
    return cast(Floats, state.sum(axis=1) / SCALE)
