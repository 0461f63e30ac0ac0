"""The row in which a walk stops, if it climbs, falls or crosses with chances set by its row.

A state is a cell (k, j), where j = m + k - s counts the falls and crossings so far. The chance
of visiting it comes from (k, j - 1), (k - 1, j) and (k - 1, j - 1). A tile is a few cells of a
row, which are done in registers. The tiles of an anti-diagonal are independent and fill the
vector lanes, and a strip of rows stays in the cache.
"""

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.compiling import fused_loop
from derive.numerics.progress import report
from derive.numerics.tails import running_sum

CLIMB = 0
FALL = 1
CROSS = 2
TILE_CELLS = 4
STRIP = 256
# One compiled call sweeps this many rows.
BLOCK_ROWS = 6 * STRIP
# Mass is scaled up, so that it can be dropped at 1e-310 without being subnormal.
SCALE = 2.0**1000
_NEGLIGIBLE = 2.0**-30
# Longer paths could gather a rounding error of 1e-10.
_MOST_COLUMNS = 750_000


@fused_loop
def advance_tiles(
    visits: Floats, flow: FloatGrid, at: int, climb: Floats, fall: Floats, cross: Floats
) -> None:
    """One anti-diagonal. Each row takes the flow from the row before, and passes its own on."""
    flow0 = flow[0][at:]
    flow1 = flow[1][at:]
    flow2 = flow[2][at:]
    flow3 = flow[3][at:]
    for i in range(len(visits)):
        up, down, level, before = climb[i], fall[i], cross[i], visits[i]
        here0 = down * before + flow0[i]
        here1 = down * here0 + flow1[i]
        here2 = down * here1 + flow2[i]
        here3 = down * here2 + flow3[i]
        flow0[i] = up * here0 + level * before
        flow1[i] = up * here1 + level * here0
        flow2[i] = up * here2 + level * here1
        flow3[i] = up * here3 + level * here2
        visits[i] = here3


@fused_loop
def sweep_band(
    steps: FloatGrid,
    m: int,
    start: int,
    stop: int,
    flow: FloatGrid,
    low: int,
    high: int,
    law: Floats,
    visits: Floats,
) -> tuple[int, int]:
    """Carry `flow` from row `start` to row `stop`, and add what stops on the way to `law`.

    Only the band of tiles low..high that carries mass is swept; the result is the new band. Cell c
    of tile j is `flow[c, origin - j]`, so that an anti-diagonal is a contiguous slice.
    """
    origin = flow.shape[1] - 1
    for top in range(start, stop, STRIP):
        rows = min(STRIP, stop - top) if low <= high else 0
        climb, fall, cross = steps[CLIMB][top:], steps[FALL][top:], steps[CROSS][top:]
        for i in range(rows):
            visits[i] = 0.0
        first, j = 0, low  # row i of the strip is at tile j - i; those before `first` are done
        while first < rows:
            if j - first > origin:
                raise ValueError("m and rho1 are past the limit of 750,000 removals")
            last, at = min(rows, j - low + 1), origin - j
            alive = m + top + first - (j - first) * TILE_CELLS
            if alive < TILE_CELLS:  # this row reaches height 0 within its tile
                before = visits[first]
                for c in range(alive):
                    here = fall[first] * before + flow[c, at + first]
                    flow[c, at + first] = climb[first] * here + cross[first] * before
                    before = here
                flow[alive, at + first] = cross[first] * before
                law[top + first] += fall[first] * before / SCALE
                first += 1
            elif j - first > high:  # no more mass comes in, so the strip may be spent
                i = last - 1
                while i >= first and max(visits[i], tile_mass(flow, at + i)) <= _NEGLIGIBLE:
                    i -= 1
                if i < first:
                    break
            advance_tiles(
                visits[first:last], flow, at + first, climb[first:], fall[first:], cross[first:]
            )
            j += 1
        high = min(j, origin) if rows else high
        while low <= high and is_dropped(flow, origin - low):
            low += 1
        while low <= high and is_dropped(flow, origin - high):
            high -= 1
    return low, high


@fused_loop
def tile_mass(flow: FloatGrid, at: int) -> float:
    return float(flow[0, at] + flow[1, at] + flow[2, at] + flow[3, at])


@fused_loop
def is_dropped(flow: FloatGrid, at: int) -> bool:
    """Empty a tile if its mass is negligible."""
    if tile_mass(flow, at) > _NEGLIGIBLE:
        return False
    for c in range(TILE_CELLS):
        flow[c, at] = 0.0
    return True


def first_flow(m: int, rows: int) -> FloatGrid:
    origin = min(m + rows, _MOST_COLUMNS) // TILE_CELLS
    flow = np.zeros((TILE_CELLS, origin + 1))
    flow[0, origin] = SCALE
    return flow


def stopping_law(steps: FloatGrid, m: int) -> Floats:
    """[k] is the probability of stopping in row k, from height m; the last row takes the rest."""
    rows = steps.shape[1] - 1
    law, flow = np.zeros(rows + 1), first_flow(m, rows)
    if m == 0:
        law[0] = 1.0
        return law
    low, high, visits = 0, 0, np.empty(STRIP)
    for start in range(0, rows, BLOCK_ROWS):
        stop = min(start + BLOCK_ROWS, rows)
        low, high = sweep_band(steps, m, start, stop, flow, low, high, law, visits)
        report(stop / rows)
    law[rows] = running_sum(flow.ravel())[flow.size - 1] / SCALE
    return law
