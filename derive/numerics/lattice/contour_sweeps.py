"""The contour integral of contour.py for every state of a lattice at once.

A state's transform is a sum over the paths to it, which the forward equation gathers in one
sweep. A real sweep at the point s0 finds the transform's size, and the moments of the time in
the tilted law. A complex sweep then finds transform(s0 + z)/transform(s0) at the nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Int32s
from derive.numerics.births.contour import (
    BLOCK,
    LOG_BLOCK,
    NODES,
    TILT,
    WIDTH,
    contour_node,
    node_weight,
    rescaled,
)
from derive.numerics.compiling import kernel, vector_kernel
from derive.numerics.fused import fma
from derive.numerics.lattice.states import Lattice, ancestors_of


class _Tilt(NamedTuple):
    """For each state, at a real s0: its wait 1/(s0 + exit rate); the transform over that wait,
    as a mantissa and blocks; each parent's term in the mantissa; and the tilted time's moments."""

    waits: Floats
    mantissas: Floats
    blocks: Int32s
    flows: FloatGrid
    means: Floats
    squares: Floats


def empty_tilt(size: int, m: int) -> _Tilt:
    waits, mantissas, means, squares = (
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
    )
    return _Tilt(waits, mantissas, np.zeros(size, np.int32), np.zeros((size, m)), means, squares)


@kernel
def _tilt_sweep(
    lattice: Lattice, states: Int32s, clock: float, base: float, offset: float, tilt: _Tilt
) -> None:
    """Fill `tilt` at s0 = offset - base*clock, for `states` that hold their own ancestors."""
    parents, inflows, exits = lattice.parents, lattice.inflows, lattice.exits
    waits, mantissas, blocks, flows, means, squares = tilt
    for state in states:
        total, mean, square, count = 1.0 if state == 0 else 0.0, 0.0, 0.0, 0
        for r in range(parents.shape[1]):
            parent = parents[state, r]
            flow = mantissas[parent] * (waits[parent] * (clock * inflows[state, r]))
            flow, own = rescaled(flow if inflows[state, r] > 0 else 0.0, int(blocks[parent]))
            if own != count and flow > 0:
                if own > count or total == 0:
                    shrink = 1 / BLOCK if own == count + 1 else 0.0
                    total, mean, square, count = total * shrink, mean * shrink, square * shrink, own
                    for earlier in range(r):
                        flows[state, earlier] *= shrink
                else:
                    flow = flow / BLOCK if own == count - 1 else 0.0
            flows[state, r] = flow
            total += flow
            mean += flow * means[parent]
            square += flow * squares[parent]
        wait, scale = 1 / ((exits[state] - base) * clock + offset), 1 / total
        waits[state], mantissas[state], blocks[state] = wait, total, count
        means[state] = mean * scale + wait
        squares[state] = square * scale + 2 * wait * means[state]


def _find_saddle(
    lattice: Lattice, paths: Int32s, clock: float, offset: float, tilt: _Tilt
) -> tuple[float, float]:
    """The saddle point of the last of `paths`, as an offset of at least 1 from its slowest pole,
    and the variance there. The search starts at `offset`."""
    target = paths[len(paths) - 1]
    low, high = 0.0, lattice.levels[target] + 2.0
    offset, sweeps = min(offset, high - 1), 0
    while True:
        _tilt_sweep(lattice, paths, clock, lattice.slowest[target], offset, tilt)
        mean, variance = tilt.means[target], tilt.squares[target] - tilt.means[target] ** 2
        low, high = (offset, high) if mean > 1 else (low, offset)
        if (mean - 1) ** 2 < 0.25 * variance or high - max(low, 1.0) < 0.1:
            return offset, variance
        # Newton's method on 1/mean, within a bracket, since a mixture of paths may bend it.
        offset, sweeps = max(1.0, offset + (mean - 1) * mean / variance), sweeps + 1
        if not low < offset < high or sweeps > 8:
            offset = math.sqrt(max(low, 1.0) * high)


@vector_kernel
def _contour_sweep(
    lattice: Lattice, states: Int32s, wanted: Int32s, tilt: _Tilt, width: float, terms: FloatGrid
) -> FloatGrid:
    """For each wanted state, the tilted density at time 1 and an estimate of its error.

    `states` are their ancestors. A row of `terms` has the real and then the imaginary parts for
    the latest state in that slot. The last row is zero.
    """
    parents, slots, flows = lattice.parents, lattice.slots, tilt.flows
    m, nodes, last = parents.shape[1], np.zeros((5, NODES)), 0
    for j in range(NODES):
        terms[0, j], terms[0, NODES + j] = 1.0, 0.0
        real, imag = contour_node(width, j)
        # Further left a term is negligible, and its factors could overflow.
        if real > -500:
            nodes[0, j], nodes[1, j], nodes[4, j], last = real, imag, 1.0 if j % 2 else -1.0, j
            nodes[2, j], nodes[3, j] = node_weight(width, real, imag, 0.0)
    results, found = np.zeros((len(wanted), 2)), 0
    for state in states:
        row, wait, whole = slots[state], tilt.waits[state], 1 / tilt.mantissas[state]
        own = flows[state, 0] * whole if state else 1.0
        # The last parent is added in the pass that divides, and any others before it.
        other, share = len(terms) - 1, 0.0
        for r in range(1, m):
            if flows[state, r] > 0:
                if share > 0:
                    for j in range(2 * NODES):
                        terms[row, j] = own * terms[row, j] + share * terms[other, j]
                    own = 1.0
                other, share = int(slots[parents[state, r]]), flows[state, r] * whole
        for j in range(NODES):
            # The tiny constant keeps the far nodes from becoming subnormal.
            x = fma(own, terms[row, j], fma(share, terms[other, j], 1e-120))
            y = own * terms[row, NODES + j] + share * terms[other, NODES + j]
            p, q = 1 + wait * nodes[0, j], wait * nodes[1, j]
            scale = 1 / (p * p + q * q)
            terms[row, j], terms[row, NODES + j] = (x * p + y * q) * scale, (y * p - x * q) * scale
        if state == wanted[found]:
            total, size, alias = 0.0, 0.0, 0.0
            for j in range(NODES):
                x = terms[row, j] * nodes[2, j] - terms[row, NODES + j] * nodes[3, j]
                y = terms[row, j] * nodes[3, j] + terms[row, NODES + j] * nodes[2, j]
                total += x
                size += abs(x) + abs(y)
                alias += y * nodes[4, j]
            tail = abs(terms[row, last]) + abs(terms[row, NODES + last])
            tail *= abs(nodes[2, last]) + abs(nodes[3, last])
            # Rounding; the step, from `alias`, which is the error at twice the step; and the cut.
            results[found, 0], results[found, 1] = total, 5e-15 * size + 1e-7 * abs(alias) + tail
            found += 1
    return results


@kernel
def _states_in_reach(
    slowest: Floats,
    pending: Int32s,
    clock: float,
    base: float,
    offset: float,
    width: float,
    floor: float,
    tilt: _Tilt,
    logs: Floats,
) -> Int32s:
    """The pending states that a contour here may serve. Those that Chernoff's bound puts below
    `floor` get -inf."""
    saddle = offset - base * clock
    # Far below 1e-290 the promise is about the logarithm, so more digits may cancel.
    reach = 8 + math.log(max(1.0, -saddle / 50))
    wanted, count = np.empty(len(pending), np.int32), 0
    for state in pending:
        scale, mean = saddle + tilt.blocks[state] * LOG_BLOCK, tilt.means[state]
        variance = tilt.squares[state] - mean * mean
        # To the left of its saddle point an integrand grows off the hyperbola, which spoils the
        # trapezoid rule. To the right it only cancels, which shows.
        left = max(0.0, mean - 1 - math.sin(TILT) * width * variance)
        near = (1 - mean) ** 2 < 16 * variance or (slowest[state] - base) * clock + offset < reach
        if scale - LOG_BLOCK < floor and scale + math.log(tilt.mantissas[state]) < floor:
            logs[state] = -math.inf
        elif near and left * left < 0.25 * variance:
            wanted[count] = state
            count += 1
    return wanted[:count]


@kernel
def _keep_accurate(
    wanted: Int32s, results: FloatGrid, saddle: float, tilt: _Tilt, logs: Floats
) -> None:
    """Undo the tilt for each density whose error is well within the promise."""
    for i in range(len(wanted)):
        state, density, error = wanted[i], results[i, 0], results[i, 1]
        if error < 1e-3 * density:
            log = saddle + tilt.blocks[state] * LOG_BLOCK
            log += math.log(tilt.mantissas[state] * tilt.waits[state] * density)
            if error < (5e-12 if log > -700 else -1e-13 * log) * density:
                logs[state] = log


def apply_contour(
    lattice: Lattice,
    pending: Int32s,
    target: Int32s,
    clock: float,
    offset: float,
    floor: float,
    tilt: _Tilt,
    terms: FloatGrid,
    logs: Floats,
) -> float:
    """One contour, for the one state in `target`, whose pole is the slowest of those pending.

    Each pending state that it serves gets its logarithm. Returns the offset from the pole.
    """
    offset, variance = _find_saddle(
        lattice, ancestors_of(lattice.parents, target), clock, offset, tilt
    )
    # The trapezoid rule needs a strip without poles, a third of the width to the left.
    base, width = lattice.slowest[target[0]], min(WIDTH / math.sqrt(variance), 3 * offset)
    _tilt_sweep(lattice, ancestors_of(lattice.parents, pending), clock, base, offset, tilt)
    wanted = _states_in_reach(
        lattice.slowest, pending, clock, base, offset, width, floor, tilt, logs
    )
    if len(wanted) > 0:
        results = _contour_sweep(
            lattice, ancestors_of(lattice.parents, wanted), wanted, tilt, width, terms
        )
        _keep_accurate(wanted, results, offset - base * clock, tilt, logs)
    return offset
