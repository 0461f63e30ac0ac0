"""Non-negative numbers as mantissa * 2^(256*blocks), with a double's precision and no underflow.

Blocks are whole numbers held in doubles, so that loops over both parts vectorize.
"""

import math

import numpy as np

from derive.numerics.arrays import Floats
from derive.numerics.compiling import kernel

WIDE_BASE = 2.0**256
_LOG_WIDE_BASE = 256 * math.log(2)


@kernel
def widened(mantissa: float, blocks: float) -> tuple[float, float]:
    """The same finite number, with a mantissa between 2^-128 and 2^128. Zero has -inf blocks."""
    if mantissa == 0.0:
        return 0.0, -math.inf
    while mantissa > 2.0**128:
        mantissa /= WIDE_BASE
        blocks += 1.0
    while mantissa < 2.0**-128:
        mantissa *= WIDE_BASE
        blocks -= 1.0
    return mantissa, blocks


@kernel
def wide_ratio(top: float, bottom: float) -> tuple[float, float]:
    """top/bottom, even where a double could not hold it."""
    top, top_blocks = widened(top, 0.0)
    bottom, bottom_blocks = widened(bottom, 0.0)
    return widened(top / bottom, top_blocks - bottom_blocks)


@kernel
def wide_exp(x: float) -> tuple[float, float]:
    """exp(x), for x below 88."""
    if x > -88.0:
        return math.exp(x), 0.0
    if x < -1e15:  # x itself is uncertain by a tenth, so the mantissa means nothing
        return (1.0 if x > -math.inf else 0.0), x / _LOG_WIDE_BASE
    blocks = float(int(x / _LOG_WIDE_BASE - 0.5))
    return math.exp(x - blocks * _LOG_WIDE_BASE), blocks


@kernel
def wide_log(mantissa: float, blocks: float) -> float:
    return math.log(mantissa) + blocks * _LOG_WIDE_BASE if mantissa > 0.0 else -math.inf


@kernel
def _wide_weight(lead: float) -> float:
    """The weight in a sum of a term that has `lead` blocks more than the other."""
    weight = 2.0**-512 if lead >= -2.0 else 0.0
    weight = 2.0**-256 if lead >= -1.0 else weight
    return 1.0 if lead >= 0.0 else weight


@kernel
def wide_sum(a: float, a_blocks: float, b: float, b_blocks: float) -> tuple[float, float]:
    """a + b, where each mantissa may be the product of two from `widened`."""
    lead = a_blocks - b_blocks
    blocks = a_blocks if lead >= 0.0 else b_blocks
    return a * _wide_weight(lead) + b * _wide_weight(-lead), blocks


@kernel
def add_wide_multiple(
    target: Floats,
    target_blocks: Floats,
    weight: float,
    weight_blocks: float,
    source: Floats,
    source_blocks: Floats,
) -> None:
    for i in range(len(target)):
        target[i], target_blocks[i] = wide_sum(
            target[i], target_blocks[i], weight * source[i], weight_blocks + source_blocks[i]
        )


@kernel
def log_shares(mantissas: Floats, blocks: Floats) -> Floats:
    """The logarithms of a law that is known up to a constant factor."""
    total, total_blocks = 0.0, -math.inf
    for i in range(len(mantissas)):
        total, total_blocks = wide_sum(total, total_blocks, mantissas[i], blocks[i])
    logs = np.empty(len(mantissas))
    for i in range(len(mantissas)):
        share, share_blocks = widened(mantissas[i] / total, blocks[i] - total_blocks)
        logs[i] = wide_log(share, share_blocks)
    return logs
