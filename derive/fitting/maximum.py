"""The maximum of a likelihood, and what is wrong with it if anything is.

The search runs on logarithms and logits, so that no parameter can leave its range.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
from scipy.special import expit, logit

from derive.fitting.ascent import Point, Surface, ascend, point_at
from derive.numerics.arrays import FloatGrid, Floats

# The step of the differences of gradients that give the Hessian.
_STEP = 1e-3
# Below these, a curvature counts as none: alone, and in the matrix of correlations.
_WEAK = 1e-2
_SINGULAR = 1e-5
_ROUNDS = 4


@dataclass(frozen=True)
class Scale:
    """Maps all numbers x onto a parameter's range. An infinite x is an end of the range."""

    low: float
    high: float
    unit: float = 1.0

    def value(self, x: float) -> float:
        if self.high == 1:
            return float(expit(x))
        return float(np.exp(x)) if self.low == 0 else x * self.unit

    def slope(self, x: float) -> float:
        if self.high == 1:
            return float(expit(x) * expit(-x))
        return self.value(x) if self.low == 0 else self.unit

    def start(self, value: float) -> float:
        """The x of a first guess, which is moved off an end."""
        if self.high == 1:
            return float(logit({0: 0.1, 1: 0.9}.get(value, value)))  # type: ignore[call-overload]
        return math.log(value or 0.1) if self.low == 0 else value / self.unit


class Flaw(Enum):
    """Why a parameter has no standard error."""

    IDLE = auto()
    AT_END = auto()
    RUNAWAY = auto()
    AT_EDGE = auto()
    AT_KINK = auto()


@dataclass
class Maximum:
    """`information` is minus the Hessian in the coordinates that are `free` of `flaws`."""

    point: Point
    flaws: dict[int, Flaw] = field(default_factory=dict)
    information: FloatGrid = field(default_factory=lambda: np.zeros((0, 0)))
    converged: bool = False

    @property
    def free(self) -> list[int]:
        return [i for i in range(len(self.point.x)) if i not in self.flaws]

    def confounded(self) -> list[int]:
        """The coordinates along a ridge."""
        sizes, directions, _ = _spectrum(self.information)
        flat = (directions[:, np.abs(sizes) < _SINGULAR] ** 2).sum(axis=1)
        return [i for i, share in zip(self.free, flat, strict=True) if share > 1e-4]


def _spectrum(information: FloatGrid) -> tuple[Floats, FloatGrid, Floats]:
    """The eigenvalues and vectors once the diagonal is 1, and the factors that make it so."""
    factors = 1 / np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-12))
    sizes, directions = np.linalg.eigh(information * np.outer(factors, factors))
    return sizes, directions, factors


def covariance_of(information: FloatGrid) -> FloatGrid:
    """The inverse, without the directions of a ridge. It points uphill even at a saddle."""
    sizes, directions, factors = _spectrum(information)
    curved = np.abs(sizes) >= _SINGULAR
    kept = directions[:, curved] * factors[:, None]
    return np.asarray(kept / np.abs(sizes[curved]) @ kept.T)


def find_maximum(rough: Surface, exact: Surface, start: Point, scales: Sequence[Scale]) -> Maximum:
    """`start` is a point of the `rough` surface, which is cheaper and leads the way."""
    near = ascend(rough, start, list(range(len(scales))), None, 1e-5)
    found = Maximum(point_at(exact, near.x))
    for _ in range(_ROUNDS + len(scales)):
        before = found.point
        if before.value == -math.inf:
            break
        if _examine(found, exact, start.x, scales):
            found.point = ascend(exact, found.point, found.free, None, 1e-7)
            continue
        inverse, slope = covariance_of(found.information), before.gradient[found.free]
        found.point = ascend(exact, before, found.free, inverse, 1e-13)
        # The Hessian holds only where it was taken, and a ridge shows only on its crest.
        sizes, directions, factors = _spectrum(found.information)
        gain, least = slope @ inverse @ slope / 2, sizes.min(initial=1)
        if gain < (1e-6 if least > 1e-2 else 1e-11) or found.point is before:
            along = (factors * found.point.gradient[found.free]) @ directions
            found.converged = bool(gain < 1e-6 and least > -_SINGULAR and along @ along < 1e-6)
            break
    return found


def _examine(found: Maximum, surface: Surface, start: Floats, scales: Sequence[Scale]) -> bool:
    """Take the Hessian, or else find a flaw in one coordinate and say so."""
    point, free, rows = found.point, found.free, []
    for place, i in enumerate(free):
        below, above = (_moved(surface, point, i, point.x[i] + h) for h in (-_STEP, _STEP))
        rows.append((below.gradient - above.gradient)[free] / (2 * _STEP))
        slopes = below.gradient[i], point.gradient[i], above.gradient[i]
        if min(below.value, above.value) == -math.inf:
            found.flaws[i] = Flaw.AT_EDGE
        elif abs(rows[-1][place]) < _WEAK:
            _examine_weak(found, surface, i, start[i], scales[i])
        elif slopes[0] > 0 > slopes[2] and abs(np.diff(slopes, 2)[0]) > 0.3 * np.ptp(slopes):
            found.flaws[i] = Flaw.AT_KINK
        if i in found.flaws:
            return True
    information = np.reshape(rows, (len(free), len(free)))
    found.information = (information + information.T) / 2
    return False


def _examine_weak(found: Maximum, surface: Surface, i: int, start: float, scale: Scale) -> None:
    point = found.point
    sides = [_moved(surface, point, i, point.x[i] + step) for step in (-2, 2)]
    gains = [side.value - point.value for side in (*sides, _moved(surface, point, i, start))]
    if max(map(abs, gains)) < 1e-9:
        found.flaws[i] = Flaw.IDLE
        return
    is_flat = abs(gains[1] - gains[0]) < 1e-9
    end = math.inf if (point.x[i] > start if is_flat else gains[1] > gains[0]) else -math.inf
    best = sides[end > 0]
    if best.value < point.value - 1e-9:
        return
    if math.isfinite(scale.value(end)):
        best = _moved(surface, point, i, end)
        if best.value > max(side.value for side in (point, *sides)) - 1e-8:
            found.flaws[i], found.point = Flaw.AT_END, best
    elif (further := _moved(surface, point, i, best.x[i] + np.sign(end))).value > best.value - 1e-9:
        found.flaws[i], found.point = Flaw.RUNAWAY, further


def _moved(surface: Surface, point: Point, i: int, x: float) -> Point:
    moved = point.x.copy()
    moved[i] = x
    return point_at(surface, moved)
