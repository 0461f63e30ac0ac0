"""Keeps the steps of an integration from passing over a switch, a pulse or a steep edge."""

import math

from derive.numerics.arrays import FloatGrid, IntGrid
from derive.numerics.compiling import inline, loop
from derive.numerics.markov import model


@inline
def inside_stretch(t: float, start: float, end: float) -> float:
    """t, moved off the ends of a smooth stretch, at which a rate may jump."""
    if end - start <= 2e-13 * end:  # too short to place a jump in, so its rates are held still
        return start + (end - start) / 2
    inset = min(1e-14 * end, 0.25 * (end - start))
    return min(max(t, start + min(inset, 1e-14 * start + 1e-100 * end)), end - inset)


@inline
def may_switch(
    states: IntGrid, p: model.Parameters, start: float, end: float, bounds: FloatGrid
) -> bool:
    span = (inside_stretch(start, start, end), end)
    for row in range(len(states) if model.SWITCHED_BY_STATE else 1):
        model.switch_bounds(states[row], p, span, bounds[0], bounds[1])
        for i in range(model.SWITCHES):
            if bounds[0, i] < 0 < bounds[1, i]:
                return True
    return False


@loop
def smooth_until(
    states: IntGrid, p: model.Parameters, start: float, end: float, bounds: FloatGrid
) -> float:
    """The end of the stretch from `start` in which no rate jumps or has a kink."""
    low, high, middle = min(start + 1e-13 * start + 1e-90 * end, end), end, end
    while low < middle <= high:
        if may_switch(states, p, start, middle, bounds):
            high = middle
        else:
            low = middle
        middle = low + (high - low) / 2 if high - low > 1e-15 * high else low
    # A switch within rounding of the end is at the end.
    return end if end - low < 8e-15 * end else low


_PROBES = (0.0, 0.0625, 0.5, 0.9375, 1.0)


@inline
def is_resolved(p: model.Parameters, start: float, end: float, bounds: FloatGrid) -> bool:
    """Do a few samples show the whole range of each function of time, and no edge at an end?"""
    model.forcing_bounds(p, (start, end), bounds[0], bounds[1])
    for probe in range(5):
        t = start + _PROBES[probe] * (end - start)
        model.forcing_bounds(p, (t, t), bounds[2 + probe], bounds[2 + probe])
    for i in range(model.FORCINGS):
        least, greatest = math.inf, -math.inf
        for probe in range(5):
            least, greatest = min(least, bounds[2 + probe, i]), max(greatest, bounds[2 + probe, i])
        seen, size = greatest - least + 1e-13, max(greatest, -least)
        edge = max(abs(bounds[3, i] - bounds[2, i]), abs(bounds[6, i] - bounds[5, i]))
        if bounds[1, i] - bounds[0, i] > 3 * seen + 1e-4 * size or edge > 0.5 * seen + 1e-13 * size:
            return False
    return True


@loop
def resolved_step(p: model.Parameters, now: float, step: float, bounds: FloatGrid) -> float:
    while step > 1e-11 * now + 1e-30 and not is_resolved(p, now, now + step, bounds):
        step /= 2
    return step
