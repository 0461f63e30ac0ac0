"""The walk with its crossings counted, in wide numbers, which cannot underflow."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.compiling import kernel
from derive.numerics.walks import model
from derive.numerics.walks.steps import TINY, log_steps
from derive.numerics.walks.sweep import CLIMB, CROSS, FALL
from derive.numerics.wide_numbers import WIDE_BASE, wide_exp, wide_log, wide_sum, widened


@kernel
def _wide_step(steps: FloatGrid, step: int, k: int, p: model.Parameters) -> tuple[float, float]:
    if steps[step, k] > TINY or k == steps.shape[1] - 1:
        return widened(steps[step, k], 0.0)
    return wide_exp(log_steps(p, k)[step])


@kernel
def _tally_row(
    now: FloatGrid,
    now_blocks: FloatGrid,
    old: FloatGrid,
    old_blocks: FloatGrid,
    columns: int,
    most: int,
    tally: int,
    climb: tuple[float, float],
    fall: tuple[float, float],
    cross: tuple[float, float],
) -> None:
    """Cell [j + 1, c + 1] is the chance of visiting column j after c <= `most` crossings."""
    for j in range(1, columns + 1):
        end = min(most, j - 1) + 2
        here, here_blocks = now[j][1:end], now_blocks[j][1:end]
        left, left_blocks = now[j - 1][1:], now_blocks[j - 1][1:]
        above, above_blocks = old[j][1:], old_blocks[j][1:]
        corner, corner_blocks = old[j - 1][1 - tally :], old_blocks[j - 1][1 - tally :]
        for c in range(len(here)):
            mass, blocks = wide_sum(
                fall[0] * left[c],
                fall[1] + left_blocks[c],
                climb[0] * above[c],
                climb[1] + above_blocks[c],
            )
            mass, blocks = wide_sum(mass, blocks, cross[0] * corner[c], cross[1] + corner_blocks[c])
            # `widened` without its loops, which would not vectorize.
            carry = (1.0 if mass > 2.0**128 else 0.0) - (1.0 if mass < 2.0**-128 else 0.0)
            scale = WIDE_BASE if carry < 0.0 else 1.0
            here[c] = mass * (1.0 / WIDE_BASE if carry > 0.0 else scale)
            here_blocks[c] = blocks + carry


@kernel
def _record_row(
    law: FloatGrid, k: int, visits: Floats, blocks: Floats, fall: tuple[float, float], logs: bool
) -> None:
    for c in range(min(k + 1, law.shape[1])):
        mass, size = widened(fall[0] * visits[c + 1], fall[1] + blocks[c + 1])
        law[k - c, c] = wide_log(mass, size) if logs else mass * WIDE_BASE**size


def tallied_law(steps: FloatGrid, p: model.Parameters, m: int, tally: int, logs: bool) -> FloatGrid:
    """[i, c] is the probability of stopping after i climbs and c crossings, from height m.

    With `tally` 0 rather than 1, crossings are counted with the climbs and there is a single c.
    """
    rows = steps.shape[1] - 1
    width = tally * rows + 1
    if float(m + rows) * width > 1e7 or float(rows) * (m + rows / 2) * (width + 20) > 1.5e10:
        raise ValueError("n and m are past the limit of work for this law")
    law = np.full((rows + 1, width), -math.inf if logs else 0.0)
    if m == 0:
        law[0, 0] = 0.0 if logs else 1.0
        return law
    shape = (m + rows + 1, width + 1)
    now, now_blocks = np.zeros(shape), np.full(shape, -math.inf)
    old, old_blocks = np.zeros(shape), np.full(shape, -math.inf)
    old[1, 1], old_blocks[1, 1] = 1.0, 0.0
    climb, cross = (1.0, 0.0), (0.0, -math.inf)
    for k in range(rows + 1):
        fall = _wide_step(steps, FALL, k, p)
        _tally_row(now, now_blocks, old, old_blocks, m + k, tally * k, tally, climb, fall, cross)
        _record_row(law, k, now[m + k], now_blocks[m + k], fall, logs)
        climb = _wide_step(steps, CLIMB, k, p)
        cross = _wide_step(steps, CROSS, k, p)
        now, now_blocks, old, old_blocks = old, old_blocks, now, now_blocks
    return law
