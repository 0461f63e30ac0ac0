"""The Laplace transform of one transition probability of an acyclic chain, at many points at once.

It is a sum over the paths to the end of prod(rates)/prod(s + exit rates), which one backward sweep
gathers. The points fill the vector lanes, and only the states within reach of a move are stored.
"""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Int32Grid, Int32s
from derive.numerics.compiling import fused_loop, inline, loop
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.jobs import ONE

LANES = 32
# Values are raised to these and not dropped, so a bound stays one and nothing is subnormal.
_LEAST_TRANSFORM = 2.0**-900
_LEAST_SHARE = 1e-120


class Paths(NamedTuple):
    """The states that lead to the end, which is the first. Each comes after those it moves to.

    Move j from state i has the weight `weights[i, j]`, which is 0 if it leads nowhere. A state's
    values stand in row i & `mask` of a table, and its move's in row `rows[i, j]`. No path has more
    than `depth` jumps.
    """

    rows: Int32Grid
    weights: FloatGrid
    exits: Floats
    mask: int
    depth: int


@loop
def order_states(targets: Int32Grid, waiting: Int32s, order: Int32s) -> None:
    """Kahn's topological sort, from row 0."""
    for row in range(len(targets)):
        for target in targets[row]:
            if target >= 0:
                waiting[target] += 1
    count = 1
    for place in range(len(targets)):
        for target in targets[order[place]]:
            if target >= 0:
                waiting[target] -= 1
                if waiting[target] == 0:
                    order[count], count = target, count + 1


@loop
def link_states(chain: Chain, end: int, scratch: Int32Grid, paths: Paths) -> tuple[int, int]:
    """Fill in the paths, with places for rows. Return their states, and the longest move."""
    order, places, depths = scratch[0], scratch[1], scratch[2]
    count, reach = 0, 0
    for back in range(len(order)):
        row, total, depth = order[len(order) - 1 - back], 0.0, 0
        for move in range(chain.targets.shape[1]):
            target, rate = chain.targets[row, move], chain.rates[row, move]
            place = places[target] if target >= 0 else -1
            total += rate
            paths.rows[count, move], paths.weights[count, move] = max(place, 0), 0.0
            if place >= 0:
                paths.weights[count, move] = rate
                reach, depth = max(reach, count - place), max(depth, depths[place] + 1)
        places[row] = -1
        if depth > 0 or row == end:
            places[row], depths[count], paths.exits[count] = count, depth, total
            count += 1
    return count, reach


def paths_to(chain: Chain, end: int) -> Paths:
    """The paths of an acyclic chain from its first row to this one."""
    size, moves = chain.targets.shape
    scratch = np.zeros((3, size), np.int32)
    order_states(chain.targets, scratch[1], scratch[0])
    rows, weights, exits = (
        np.empty((size, moves), np.int32),
        np.empty((size, moves)),
        np.empty(size),
    )
    count, reach = link_states(chain, end, scratch, Paths(rows, weights, exits, 0, 0))
    mask = 1
    while mask < reach:
        mask = 2 * mask + 1
    return Paths(rows, weights, exits[:count], mask, int(scratch[2, count - 1]))


@inline
def gather(paths: Paths, i: int, table: FloatGrid, sums: Floats) -> None:
    """Add the weighted values of the states that state i moves to."""
    for move in range(paths.rows.shape[1]):
        weight, values = paths.weights[i, move], table[paths.rows[i, move] & paths.mask]
        if weight > 0:
            for lane in range(len(sums)):
                sums[lane] += weight * values[lane]


@fused_loop
def sweep_real(paths: Paths, points: Floats, table: FloatGrid) -> None:
    """Upper bounds on ONE times the transform at real points. They are exact within range."""
    for i in range(len(paths.exits)):
        own, rate = table[i & paths.mask][:LANES], paths.exits[i]
        for lane in range(LANES):
            own[lane] = 0.0 if i else ONE
        gather(paths, i, table, own)
        for lane in range(LANES):
            own[lane] = own[lane] / (rate + points[lane]) + _LEAST_TRANSFORM


@loop
def tilt(paths: Paths, point: float, transforms: Floats) -> float:
    """Condition the paths on the end, and weigh them by exp(-point*time). Return the log transform.

    In place, each weight becomes a probability, and each exit rate a mean wait.
    """
    for i in range(len(paths.exits)):
        total, wait = 0.0 if i else ONE, 1 / (paths.exits[i] + point)
        for move in range(paths.rows.shape[1]):
            paths.weights[i, move] *= transforms[paths.rows[i, move]]
            total += paths.weights[i, move]
        total = max(total, _LEAST_TRANSFORM * (1 + 1 / wait))
        for move in range(paths.rows.shape[1]):
            paths.weights[i, move] /= total
        transforms[i], paths.exits[i] = total * wait, wait
    return math.log(transforms[len(transforms) - 1]) - math.log(ONE)


@fused_loop
def sweep_moduli(paths: Paths, frequencies: Floats, table: FloatGrid) -> None:
    """For tilted paths: the mean modulus of a path's transform at each i*frequency."""
    for i in range(len(paths.exits)):
        own, wait = table[i & paths.mask][:LANES], paths.exits[i]
        for lane in range(LANES):
            own[lane] = _LEAST_SHARE if i else 1.0
        gather(paths, i, table, own)
        for lane in range(LANES):
            x = wait * frequencies[lane]
            own[lane] /= math.sqrt(1 + x * x)


@fused_loop
def sweep_complex(paths: Paths, frequencies: Floats, table: FloatGrid) -> None:
    """For tilted paths: the real parts of the transform at each i*frequency, then the imaginary."""
    for i in range(len(paths.exits)):
        own, wait = table[i & paths.mask][: 2 * LANES], paths.exits[i]
        for lane in range(LANES):
            own[lane], own[LANES + lane] = _LEAST_SHARE if i else 1.0, 0.0
        gather(paths, i, table, own)
        for lane in range(LANES):
            x, real, imag = wait * frequencies[lane], own[lane], own[LANES + lane]
            scale = 1 / (1 + x * x)
            own[lane], own[LANES + lane] = (real + x * imag) * scale, (imag - x * real) * scale
