"""Climbs a log-likelihood by the BFGS method.

SciPy's line searches take long first steps, to rates at which one evaluation takes hours, and
cannot start from a known curvature, which makes each point of a profile cheap.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats

# The value and the gradient. The value is -inf where the model or the data rule a point out.
# If instead it would take too long, the gradient is NaN as well.
Surface = Callable[[Floats], tuple[float, Floats]]

_MOST_STEPS = 200
_FIRST_STEP = 0.3
_LONGEST_STEP = 1.0


@dataclass(frozen=True)
class Point:
    x: Floats
    value: float
    gradient: Floats


def point_at(surface: Surface, x: Floats) -> Point:
    return Point(x, *surface(x))


def ascend(
    surface: Surface, point: Point, free: list[int], inverse: FloatGrid | None, enough: float
) -> Point:
    """Move the `free` coordinates until less than `enough` is left to gain, or no step gains.

    `inverse` estimates the inverse of minus their Hessian.
    """
    for _ in range(_MOST_STEPS if point.value > -np.inf else 0):
        slope = point.gradient[free]
        if not slope.any():
            break
        step = _FIRST_STEP * slope / np.abs(slope).max() if inverse is None else inverse @ slope
        if slope @ step < 2 * enough:
            break
        found = _line_search(
            surface, point, free, step / max(1, np.abs(step).max() / _LONGEST_STEP)
        )
        if found is None:
            break
        moved, turned = found.x[free] - point.x[free], slope - found.gradient[free]
        point, bend = found, moved @ turned
        if bend > 1e-10 * np.linalg.norm(moved) * np.linalg.norm(turned):
            identity = np.eye(len(free))
            inverse = identity * bend / (turned @ turned) if inverse is None else inverse
            mixer = identity - np.outer(moved, turned) / bend
            inverse = mixer @ inverse @ mixer.T + np.outer(moved, moved) / bend
        elif inverse is not None:
            inverse = 2 * inverse
    return point


def _line_search(surface: Surface, point: Point, free: list[int], step: Floats) -> Point | None:
    while True:
        x, promised = point.x.copy(), float(point.gradient[free] @ step)
        x[free] += step
        found = point_at(surface, x)
        gain = found.value - point.value
        # Rounding hides so small a gain, but the gradient still shows it.
        is_flatter = np.linalg.norm(found.gradient[free]) < np.linalg.norm(point.gradient[free])
        if gain > 1e-4 * promised or (promised < 1e-8 and gain > -1e-8 and is_flatter):
            return found
        if np.abs(step).max() < 1e-5:
            return None
        step = step * (max(0.1, 0.5 * promised / (promised - gain)) if gain > -np.inf else 0.3)
