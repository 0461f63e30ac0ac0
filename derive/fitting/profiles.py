"""Profile intervals: where the best log-likelihood with one parameter held has fallen by 1.92."""

import math
from collections.abc import Callable

import numpy as np

from derive.fitting.ascent import Point, Surface, ascend, point_at
from derive.fitting.maximum import Flaw, Maximum, covariance_of
from derive.numerics.arrays import Floats

# The 97.5% point of the normal law: the root of twice the fall at an end of a 95% interval.
_ROOT = 1.959963984540054
# An end further than this from the estimate, in x, counts as the end of the range.
_FARTHEST = {-1: 14.0, 1: 7.0}
_MOST_TRIES = 40


class HigherPoint(Exception):
    """A profile has met a better point than the maximum."""

    def __init__(self, point: Point) -> None:
        self.point = point


def profile_intervals(
    surface: Surface, top: Maximum, start: Floats, begin: Callable[[int, int], None]
) -> dict[int, tuple[float, float]]:
    """The ends in x, or NaN for one that was not found. `begin` is told of each end, of so many."""
    ends: dict[int, tuple[float, float]] = {}
    flawed = [i for i, flaw in top.flaws.items() if flaw is not Flaw.IDLE]
    wanted = [*flawed, *(i for i in top.free if i not in top.confounded())]
    # A parameter at an end of its range may leave it as another moves. It starts from here.
    released = {i: top.point.x[i] if np.isfinite(top.point.x[i]) else start[i] for i in flawed}
    for done, i in enumerate(wanted):
        pair = []
        for side in (-1, 1):
            begin(2 * done + (side > 0), 2 * len(wanted))
            others = {j: x for j, x in released.items() if j != i}
            pair.append(_Profile(surface, top, i, others).end(side, start[i]))
        ends[i] = (pair[0], pair[1])
        if top.flaws.get(i) in (Flaw.AT_END, Flaw.RUNAWAY):
            released[i] = next(filter(math.isfinite, pair), released[i])
    return ends


class _Profile:
    def __init__(self, surface: Surface, top: Maximum, i: int, released: dict[int, float]) -> None:
        self.surface, self.top, self.i, self.released = surface, top, i, released
        self.others = [j for j in top.free if j != i]
        places = [top.free.index(j) for j in self.others]
        self.inverse = covariance_of(top.information[np.ix_(places, places)])
        self.last, self.drift, self.error = top.point, np.zeros(len(places)), 0.25
        if i in top.free:
            place = top.free.index(i)
            self.drift = -self.inverse @ top.information[places, place]
            self.error = math.sqrt(covariance_of(top.information)[place, place])

    def at(self, x: float) -> Point:
        """The best point with this coordinate, from a guess along the line of the last two."""
        guess, distance = self.last.x.copy(), x - self.last.x[self.i]
        guess[self.i] = x
        if math.isfinite(distance):
            guess[self.others] += np.clip(self.drift * distance, -2, 2)
        point = ascend(self.surface, point_at(self.surface, guess), self.others, self.inverse, 1e-5)
        if point.value > -math.inf:
            if 0.3 * self.error < abs(distance) < math.inf:
                self.drift = (point.x[self.others] - self.last.x[self.others]) / distance
            self.last = point
        if self.released:
            guess, free = point.x.copy(), [*self.others, *self.released]
            guess[list(self.released)] = list(self.released.values())
            loose = ascend(self.surface, point_at(self.surface, guess), free, None, 1e-5)
            point = loose if loose.value > point.value else point
        if point.value > self.top.point.value + 1e-2:
            raise HigherPoint(point)
        return point

    def end(self, side: int, start: float) -> float:
        """Newton's method on the root of twice the fall, which is nearly linear, in a bracket."""
        centre, flaw = self.top.point.x[self.i], self.top.flaws.get(self.i)
        if flaw in (Flaw.AT_END, Flaw.RUNAWAY) and side * (centre - start) > 0:
            return side * math.inf
        inside, outside, is_unknown = centre, side * math.inf, False
        x = centre + side * min(_ROOT * self.error, 1.0)
        if flaw in (Flaw.AT_END, Flaw.RUNAWAY):
            x = centre = start
        for _ in range(_MOST_TRIES):
            point = self.at(x)
            root = math.sqrt(2 * max(self.top.point.value - point.value, 0))
            slope = -side * point.gradient[self.i] / root if 0 < root < math.inf else 0.0
            step = (_ROOT - root) / slope if slope > 0 else math.copysign(2, _ROOT - root)
            if abs(_ROOT - root) < 3e-3 and abs(step) < 0.01:
                return float(x + side * step)
            if root < _ROOT:
                inside = x
            else:
                outside, is_unknown = x, math.isnan(point.gradient[self.i])
            if side * (inside - centre) > _FARTHEST[side]:
                return side * math.inf
            if abs(outside - inside) < (0.1 * self.error if is_unknown else 1e-4):
                return math.nan if is_unknown else float(inside)
            x += side * float(np.clip(step, -2, 2))
            if not min(inside, outside) < x < max(inside, outside):
                x = (inside + outside) / 2
        return math.nan
