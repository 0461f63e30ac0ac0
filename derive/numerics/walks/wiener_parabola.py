"""The chance that a standard Wiener process stays below g(t) = 1 + slope*t + bend*t^2.

The density of the first crossing is t^(-3/2) phi(z(t)) A(t), with z(t) = g(t)/sqrt(t). The first
factors hold every peak. A is 1 for a line and does not depend on the slope. It solves Durbin's
integral equation, which with L = bend t^(3/2) and s = t/(1 + w^2) reads
    A(t) = 1 - bend t^2 + L int_0^inf 2 w^2/(1 + w^2) phi(w/sqrt(t) - L w/(1 + w^2)) A(s) dw.
Panel i, from edges[i] to edges[i + 1], holds A as a Chebyshev series; before edges[0] it is 1.
"""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.compiling import kernel
from derive.numerics.fused import fma
from derive.numerics.walks.wiener_line import GAUSS_NODES, GAUSS_WEIGHTS, below_line, normal_pdf

_BATCH_POINTS = 4000
_SERIES_DEGREE = 14
_MOST_FACTOR_PANELS = 400
_FAR = 9.0  # standard deviations past which a Gaussian factor leaves no trace


@kernel
def _factor_at(t: float, start: float, end: float, series: Floats) -> float:
    """Clenshaw's sum of one panel."""
    u = (2.0 * t - start - end) / (end - start)
    nearer, further = 0.0, 0.0
    for i in range(_SERIES_DEGREE, 0, -1):
        nearer, further = series[i] + 2.0 * u * nearer - further, nearer
    return float(series[0] + u * nearer - further)


@kernel
def _memory_integral(t: float, bend: float, start: float, end: float, series: Floats) -> float:
    """What the times from `start` to `end` add to A(t), by the integral equation."""
    pull, height = bend * t * math.sqrt(t), 1.0 / math.sqrt(t)
    w = math.sqrt(max(t - end, 0.0) / end)
    last = math.sqrt((t - start) / start) if start > 0.0 else w + (_FAR + abs(pull)) / height
    total, width = 0.0, last - w
    while w < last:
        width = min(2.0 * width, min(1.0 + w, last - w))
        while True:
            # The Gaussian's argument is w times a factor that is monotone in w.
            near = height - pull / (1.0 + w * w)
            far = height - pull / (1.0 + (w + width) ** 2)
            unseen = near * far > 0.0 and w * min(abs(near), abs(far)) > _FAR
            spread = width * max(abs(near), abs(far)) + (w + width) * abs(far - near)
            if unseen or spread < 3.0:
                break
            width /= 2.0
        if w + width == w and width < last - w:
            raise ValueError("x, beta0 and gamma0 are past the limit of what doubles can resolve")
        for i in range(0 if unseen else len(GAUSS_NODES)):
            node = w + 0.5 * width * (1.0 + GAUSS_NODES[i])
            share = 1.0 / (1.0 + node * node)
            weight = width * GAUSS_WEIGHTS[i] * node * node * share
            factor = _factor_at(t * share, start, end, series)
            total += weight * normal_pdf(node * (height - pull * share)) * factor
        w = w + width if width < last - w else last
    return pull * total


@kernel
def _solve_panel(bend: float, edges: Floats, table: FloatGrid, panel: int) -> bool:
    """Collocate at the Chebyshev points, by fixed-point iteration. Is the panel short enough?"""
    start, end, series = edges[panel], edges[panel + 1], table[panel]
    points = _SERIES_DEGREE + 1
    times, known, values = np.empty(points), np.empty(points), np.empty(points)
    for i in range(points):
        t = 0.5 * (start + end + (end - start) * math.cos(math.pi * (i + 0.5) / points))
        times[i], known[i] = t, 1.0 - bend * t * t
        for earlier in range(panel):
            known[i] += _memory_integral(
                t, bend, edges[earlier], edges[earlier + 1], table[earlier]
            )
    tolerance = 1e-13 * (1.0 + abs(bend) * end * end)
    series[:] = 0.0
    for _ in range(40):
        for i in range(points):
            values[i] = known[i] + _memory_integral(times[i], bend, start, end, series)
        change = 0.0
        for degree in range(points):
            term = 0.0
            for i in range(points):
                term += values[i] * math.cos(math.pi * degree * (i + 0.5) / points)
            term *= (2.0 if degree else 1.0) / points
            change = max(change, abs(term - series[degree]))
            series[degree] = term
        if change < 0.1 * tolerance:
            return bool(
                abs(series[_SERIES_DEGREE - 1]) + abs(series[_SERIES_DEGREE]) < 10.0 * tolerance
            )
    return False


@kernel
def _factor_table(bend: float, horizon: float) -> tuple[Floats, FloatGrid]:
    """The edges and series of panels that reach the horizon."""
    edges, table = (
        np.zeros(_MOST_FACTOR_PANELS + 1),
        np.zeros((_MOST_FACTOR_PANELS, _SERIES_DEGREE + 1)),
    )
    edges[1], table[0, 0] = 1e-8 / math.sqrt(abs(bend)), 1.0
    panel, growth = 1, 1.0
    while edges[panel] < horizon:
        if panel == _MOST_FACTOR_PANELS or growth < 1e-9:
            raise ValueError("x, beta0 and gamma0 are past the limit of what doubles can resolve")
        edges[panel + 1] = edges[panel] * (1.0 + growth)
        if _solve_panel(bend, edges, table, panel):
            panel, growth = panel + 1, min(1.5 * growth, 2.0)
        else:
            growth /= 2.0
    return edges[: panel + 1].copy(), table


@kernel
def _standardized_boundary(t: float, slope: float, bend: float) -> float:
    """z(t), the boundary in standard deviations of the process."""
    return fma(fma(bend, t, slope), t, 1.0) / math.sqrt(t)


@kernel
def _crossing_mass(
    t: float, until: float, slope: float, bend: float, edges: Floats, table: FloatGrid
) -> float:
    """The integral of the crossing density, in steps over which z changes little."""
    total, width, panel = 0.0, t, 0
    while t < until:
        while edges[panel + 1] <= t:
            panel += 1
        stop = min(until, edges[panel + 1])
        width = min(2.0 * width, min(t, stop - t))
        z = abs(_standardized_boundary(t, slope, bend))
        while True:
            end = t + width
            # 2 t^(3/2) z'(t) is a quadratic: bound it by its ends and its curvature.
            rise = max(abs((3 * bend * t + slope) * t - 1), abs((3 * bend * end + slope) * end - 1))
            spread = 0.5 * width / t * (rise + abs(bend) * width * width) / math.sqrt(t)
            unseen = z - spread > 39.0
            if unseen or spread * (z + 3.0) < 9.0:
                break
            width /= 2.0
        blur = 1e-16 * (1.0 + abs(slope) * t + abs(bend) * t * t) / math.sqrt(t)
        if (t + width == t and width < stop - t) or (blur > 1e-9 and not unseen):
            raise ValueError("x, beta0 and gamma0 are past the limit of what doubles can resolve")
        for i in range(0 if unseen else len(GAUSS_NODES)):
            node = t + 0.5 * width * (1.0 + GAUSS_NODES[i])
            factor = _factor_at(node, edges[panel], edges[panel + 1], table[panel])
            density = (
                normal_pdf(_standardized_boundary(node, slope, bend)) * factor / math.sqrt(node)
            )
            total += 0.5 * GAUSS_WEIGHTS[i] * density * (width / node)
        t = t + width if width < stop - t else stop
    return total


@kernel
def _tail_horizon(x: float, slope: float, bend: float) -> float:
    """Past this time the density adds nothing to a tail from x on. Above the mean, x itself."""
    z, end = _standardized_boundary(x, slope, bend), x
    while z < 0.0 and _standardized_boundary(end, slope, bend) > -math.hypot(z, _FAR):
        end *= 1.25
    return end


@kernel
def _below_parabola_at(x: Floats, slope: float, bend: float) -> Floats:
    chance, ceiling, horizon = np.ones(len(x)), np.ones(len(x)), np.zeros(len(x))
    latest = 0.0
    for i in range(len(x)):
        t = x[i]
        if t > 0.0 and bend == 0.0:
            chance[i] = below_line(t, slope)
        elif t == math.inf or (t > 0.0 and _standardized_boundary(t, slope, bend) < -38.0):
            chance[i] = 0.0
        elif t > 0.0:
            # The parabola lies between its chord and its first tangent, which may settle it.
            chance[i], ceiling[i] = below_line(t, slope + bend * t), below_line(t, slope)
            if ceiling[i] - chance[i] > 1e-14 * ceiling[i]:
                horizon[i] = _tail_horizon(t, slope, bend)
                latest = max(latest, horizon[i])
    if latest == 0.0:
        return chance
    edges, table = _factor_table(bend, latest)
    # Before this, z is so large that nothing crosses.
    onset = min(1e-4, min(0.25 / (abs(slope) + 1.0), 0.5 / math.sqrt(-bend)))
    for i in range(len(x)):
        if horizon[i] > 0.0:
            floor = chance[i]
            if horizon[i] > x[i]:
                chance[i] = _crossing_mass(x[i], horizon[i], slope, bend, edges, table)
            else:
                chance[i] = 1.0 - _crossing_mass(onset, x[i], slope, bend, edges, table)
            if not floor * (1.0 - 1e-8) <= chance[i] <= ceiling[i] + 1e-9:
                raise ValueError(
                    "x, beta0 and gamma0 are past the limit of what doubles can resolve"
                )
    return chance


def below_parabola(x: Floats, slope: float, bend: float) -> Floats:
    """The chance of staying below g until each x >= 0, for bend <= 0, to 1e-8 or better."""
    chance = np.empty(len(x))
    for start in range(0, len(x), _BATCH_POINTS):
        stop = min(start + _BATCH_POINTS, len(x))
        chance[start:stop] = _below_parabola_at(x[start:stop], slope, bend)
    return chance
