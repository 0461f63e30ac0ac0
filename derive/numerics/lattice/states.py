"""The lattice of counts k_1 + ... + k_m <= n of a chain whose every step adds 1 to one count."""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Int32Grid, Int32s
from derive.numerics.births.contour import NODES
from derive.numerics.compiling import kernel
from derive.numerics.lattice import model


class Lattice(NamedTuple):
    """States in lexicographic order. Column r is about the step that adds 1 to the count r.

    `inflows` has the rate of that step into a state, or 0, and `parents` the state that it leaves.
    `slowest` is the least exit rate on any path to a state, its own included, and inf if there is
    no path. States that differ in the first count alone share one of the `slots`.
    """

    states: Int32s
    counts: Int32Grid
    levels: Int32s
    parents: Int32Grid
    inflows: FloatGrid
    exits: Floats
    slowest: Floats
    slots: Int32s


MOST_CASES = 10_000
MOST_BYTES = 2e9


@kernel
def lattice_size(n: int, m: int) -> tuple[float, float]:
    """The number of states, and the bytes that a sweep over them needs."""
    slab = 1.0
    for r in range(1, m):
        slab = slab * (n + r) / r
    size = slab * (n + m) / m
    return size, size * (110 + 24 * m) + slab * 16 * NODES


def build_lattice(n: int, alpha: Floats, b: Floats) -> Lattice:
    m = len(b)
    size = int(lattice_size(n, m)[0] + 0.5)
    lattice = Lattice(
        states=np.zeros(size, np.int32),
        counts=np.zeros((size, m), np.int32),
        levels=np.zeros(size, np.int32),
        parents=np.zeros((size, m), np.int32),
        inflows=np.zeros((size, m)),
        exits=np.zeros(size),
        slowest=np.full(size, math.inf),
        slots=np.zeros(size, np.int32),
    )
    _fill_lattice(n, alpha, b, lattice)
    return lattice


@kernel
def _fill_lattice(n: int, alpha: Floats, b: Floats, lattice: Lattice) -> None:
    states, counts, levels, parents, inflows, exits, slowest, slots = lattice
    size, m = len(states), len(b)
    # Adding 1 to a count keeps the order, so each parent is the next unused state below level n.
    unused = np.zeros(m, np.int64)
    for state in range(size):
        if state > 0:
            carry = m - 1
            if levels[state - 1] == n:
                while counts[state - 1, carry] == 0:
                    carry -= 1
                carry -= 1
            for r in range(carry + 1):
                counts[state, r] = counts[state - 1, r] + (1 if r == carry else 0)
                levels[state] += counts[state, r]
        level, least = float(levels[state]), math.inf
        for r in range(m):
            count = float(counts[state, r])
            if level < n:
                exits[state] += model.rate(n, alpha[r], b[r], count, level)
            if count > 0:
                while levels[unused[r]] == n:
                    unused[r] += 1
                parent, inflow = unused[r], model.rate(n, alpha[r], b[r], count - 1, level - 1)
                unused[r] += 1
                if inflow > 0 and slowest[parent] < math.inf:
                    parents[state, r], inflows[state, r] = parent, inflow
                    least = min(least, slowest[parent])
        states[state] = state
        slots[state] = slots[unused[0] - 1] if counts[state, 0] else state
        if state == 0 or least < math.inf:
            slowest[state] = min(least, exits[state])


@kernel
def ancestors_of(parents: Int32Grid, states: Int32s) -> Int32s:
    """The sorted `states` and all that lead to them, in order."""
    end = states[len(states) - 1] + 1
    marked, found, place = np.zeros(end, np.bool_), np.empty(end, np.int32), end
    for state in states:
        marked[state] = True
    for state in range(end - 1, -1, -1):
        if marked[state]:
            place -= 1
            found[place] = state
            for r in range(parents.shape[1]):
                marked[parents[state, r]] = True
    return found[place:end]
