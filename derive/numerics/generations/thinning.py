"""The law of the cases that one infective causes, as the susceptibles dwindle.

Among s susceptibles it is that among s + 1, with one of them left out at random:
p_s(d) = ((s + 1 - d) p_(s+1)(d) + (d + 1) p_(s+1)(d + 1))/(s + 1).
"""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.compiling import kernel, vector_kernel
from derive.numerics.fused import fma
from derive.numerics.generations.outbreak_grid import Outcomes, last_group, next_below, setup_kernel

# Probabilities are held times _SCALE, and dropped below _NEGLIGIBLE (1e-313 before scaling), so
# that their products are seldom subnormal.
SCALE = 2.0**500
NEGLIGIBLE = 2.0**-540


@setup_kernel
def scaled_reach(log_reach: FloatGrid) -> FloatGrid:
    """The work space of `thin_laws`: each group's law, and its low part, once for each level."""
    groups, size = log_reach.shape[0], log_reach.shape[1]
    levels = np.zeros((2 * groups * groups, size))
    for j in range(groups):
        for d in range(size):
            chance = math.exp(log_reach[j, d]) * SCALE
            for level in range(groups):
                levels[2 * (level * groups + j), d] = chance
    return levels


@kernel
def _thinned_chance(
    kept: float, a: float, a_low: float, lost: float, b: float, b_low: float
) -> tuple[float, float]:
    """(kept*a + lost*b)/(kept + lost - 1), to twice the working precision."""
    first, second, total = kept * a, lost * b, kept + lost - 1.0
    low = fma(kept, a, -first) + fma(lost, b, -second) + kept * a_low + lost * b_low
    high = first + second
    low += min(first, second) - (high - max(first, second))
    quotient = high / total
    low = (fma(-quotient, total, high) + low) / total
    high = quotient + low
    if high < NEGLIGIBLE:
        return 0.0, 0.0
    return high, low - (high - quotient)


@kernel
def thin_laws(grid: Outcomes, levels: FloatGrid, u: int, rows: FloatGrid, first: int) -> None:
    """Set rows[first + j, d] to the chance that an infective of group j adds d to the outcome u.

    Call it for u = 0, 1, 2, ... in turn. Level i holds the laws for u without its cases in the
    groups after i. Every later infective would repeat an error made here, hence the low parts.
    """
    counts, strides = grid.counts, grid.strides
    groups, left = len(strides), counts.shape[0] - 1 - u
    i = last_group(counts, u) if u > 0 else groups - 1
    for j in range(groups):
        own = 2 * (i * groups + j)
        d = 0
        while d <= left:
            high, low = levels[own, d], levels[own + 1, d]
            if u > 0:
                kept, more = counts[left, i] + 1.0 - counts[d, i], d + strides[i]
                lost = counts[d, i] + 1.0
                high, low = _thinned_chance(
                    kept, high, low, lost, levels[own, more], levels[own + 1, more]
                )
            for row in range(own, levels.shape[0], 2 * groups):
                levels[row, d], levels[row + 1, d] = high, low
            rows[first + j, d] = high
            d = next_below(counts, strides, d, left)


@vector_kernel
def add_multiple(target: Floats, weight: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += weight * source[i]
