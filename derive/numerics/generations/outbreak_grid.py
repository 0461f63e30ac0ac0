"""The outcomes 0 <= u <= n of an epidemic in several groups, and an order for its infectives.

The final size does not depend on the order in which infectives act, so they act one at a time:
the initial ones first, and then always one of the first group that has any left.
"""

from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import IntGrid, Ints
from derive.numerics.compiling import Function, kernel, replaceable

# Each infective adds a few roundings, so this many still keep ten digits.
MOST_INFECTIVES = 100_000


@replaceable
def setup_kernel(function: Function) -> Function:
    """Compile a function that runs once a call. A module that must start quickly may not."""
    return kernel(function)


class Outcomes(NamedTuple):
    """Outcomes are numbered in C order; number u has counts[u, i] cases in group i."""

    n: Ints
    strides: Ints
    counts: IntGrid


class Queue(NamedTuple):
    """Who acts next, given the outcome u so far and the place that the queue has reached.

    Places below `initial` count the initial infectives that have acted. Place initial + a means
    that the cases of outcome a have acted too, so the epidemic is over at initial + u. In stretch
    r, from starts[u, r] up to stops[u, r], one of group r mod J acts and the place moves shifts[r].
    """

    initial: int
    starts: IntGrid
    stops: IntGrid
    shifts: Ints


@setup_kernel
def outcome_grid(n: Ints) -> Outcomes:
    groups = len(n)
    strides = np.empty(groups, np.int64)
    size = 1
    for i in range(groups - 1, -1, -1):
        strides[i] = size
        size *= n[i] + 1
    counts = np.empty((size, groups), np.int64)
    for u in range(size):
        for i in range(groups):
            counts[u, i] = u // strides[i] % (n[i] + 1)
    return Outcomes(n, strides, counts)


@kernel
def last_group(counts: IntGrid, u: int) -> int:
    """The last group with a case in outcome u > 0: the one that grew from u - 1."""
    i = int(counts.shape[1]) - 1
    while counts[u, i] == 0:
        i -= 1
    return i


@kernel
def next_below(counts: IntGrid, strides: Ints, u: int, top: int) -> int:
    """The outcome after u that passes `top` in no group, or top + 1 if there is none."""
    for i in range(len(strides) - 1, -1, -1):
        if counts[u, i] < counts[top, i]:
            return int(u + strides[i])
        u -= counts[u, i] * strides[i]
    return top + 1


@setup_kernel
def infective_queue(grid: Outcomes, m: Ints) -> Queue:
    size, groups = grid.counts.shape[0], len(m)
    starts = np.empty((size, 2 * groups), np.int64)
    stops = np.empty((size, 2 * groups), np.int64)
    shifts = np.empty(2 * groups, np.int64)
    initial = 0
    for j in range(groups):
        shifts[j], shifts[groups + j] = 1, grid.strides[j]
        for u in range(size):
            starts[u, j], stops[u, j] = initial, initial + m[j]
        initial += m[j]
    for u in range(size):
        place = initial
        for j in range(groups):
            starts[u, groups + j] = place
            stops[u, groups + j] = initial + u - grid.strides[j] + 1
            place += grid.counts[u, j] * grid.strides[j]
    return Queue(initial, starts, stops, shifts)


@kernel
def first_place(initial: int, u: int) -> int:
    """Where outcome u starts in an array that holds the places 0 to initial + u of each."""
    return u * (initial + 1) + u * (u - 1) // 2
