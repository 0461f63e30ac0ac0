"""The clock of a rate function beta that is known only by its values: its integral from 0.

A tail probability can change 10^4 times as fast as the clock, so the integral needs nearly every
digit. Panels are halved until a Chebyshev series fits. Their nodes include both ends, so a jump
or a kink anywhere in a panel shows.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

import numpy as np

from derive.numerics.arguments import finite_number, require_function
from derive.numerics.arrays import Flags, FloatGrid, Floats

RateFunction = Callable[[float], float]

_DEGREE = 16
_MOST_PANELS = 500_000


class Panels(NamedTuple):
    """Consecutive intervals, and the integral of beta over each."""

    lefts: Floats
    rights: Floats
    integrals: Floats


def _chebyshev_rule() -> tuple[Floats, FloatGrid, FloatGrid]:
    """Nodes on [0, 1], and matrices from the values there to the last terms of the Chebyshev
    series and to the integral up to each node."""
    series = np.polynomial.chebyshev
    nodes = series.chebpts2(_DEGREE + 1)
    terms = np.linalg.inv(series.chebvander(nodes, _DEGREE))
    integrals = series.chebvander(nodes, _DEGREE + 1) @ series.chebint(terms, lbnd=-1)
    return (nodes + 1) / 2, np.asarray(terms[-4:].T, np.float64), integrals.T / integrals[-1].sum()


RULE = _chebyshev_rule()


def rate_values(beta: RateFunction, times: Floats) -> Floats:
    flat = times.ravel().tolist()
    try:
        with np.errstate(over="ignore", under="ignore"):
            answers = [beta(time) for time in flat]
    except TypeError:
        require_function("beta", beta)
        raise
    values = np.asarray(answers)
    if values.dtype.kind not in "fiub" or values.shape != (len(flat),):
        values = np.array([finite_number("beta(t)", answer) for answer in answers])
    for place in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
        raise ValueError(
            f"beta must be finite and not negative, but beta({flat[place]:.6g}) is {values[place]}"
        )
    return values.astype(np.float64).reshape(times.shape)


def panel_values(beta: RateFunction, lefts: Floats, rights: Floats) -> tuple[Floats, Floats]:
    """Each panel's nodes, and beta there times the panel's width.

    The ends move inward a little, so that beta may jump there or be infinite at 0.
    """
    widths = (rights - lefts)[:, None]
    times = lefts[:, None] + widths * RULE[0]
    times[:, 0] = np.maximum(np.nextafter(lefts, rights), widths[:, 0] * 1e-17)
    times[:, -1] = np.nextafter(rights, lefts)
    with np.errstate(over="ignore"):
        return times, np.minimum(rate_values(beta, times) * widths, 1e300)


def chebyshev_misfit(values: Floats) -> Floats:
    """For each panel, the size of the last terms of the Chebyshev series through its values."""
    return cast(Floats, np.abs((values - values[:, :1]) @ RULE[1]).max(axis=1))


def divisible(lefts: Floats, rights: Floats) -> Flags:
    return rights - lefts > 2 * np.spacing(rights)


def halved(lefts: Floats, rights: Floats) -> tuple[Floats, Floats]:
    middles = lefts + (rights - lefts) / 2
    return np.concatenate([lefts, middles]), np.concatenate([middles, rights])


def _stretches(end: float) -> Iterator[Floats]:
    """The first panels' edges: for [0, 1] and then for each doubling of time, up to `end`."""
    reached = min(end, 1.0)
    yield np.unique(reached * np.append(np.linspace(0, 1, 33), 2.0 ** np.arange(-20, -4)))
    end = 2.0**1023 if end == math.inf else float(end)
    while reached < end:
        start, reached = reached, min(2 * reached, end)
        yield np.unique(np.linspace(start, reached, 33 if reached < 2.0**20 else 5))


def _resolved_panels(beta: RateFunction, edges: Floats, stops: Floats, clock: float) -> Panels:
    """Panels between `edges`, each good to 1e-15 of the clock at the next of `stops`."""
    lefts, rights = edges[:-1], edges[1:]
    table = np.empty((4, 0))
    while len(lefts):
        if table.shape[1] + len(lefts) > _MOST_PANELS:
            raise ValueError(
                f"beta is too rough near t = {lefts[0]:.6g} to integrate to full accuracy "
                f"within the limit of {_MOST_PANELS} panels"
            )
        _, values = panel_values(beta, lefts, rights)
        errors = chebyshev_misfit(values) * divisible(lefts, rights)
        table = np.hstack([table, [lefts, rights, values @ RULE[2][:, -1], errors]])
        table = table[:, np.argsort(table[0], kind="stable")]
        clocks = clock + np.cumsum(table[2])
        next_stop = stops[np.searchsorted(stops, table[1])]
        rough = table[3] > 1e-15 * clocks[np.searchsorted(table[1], next_stop)] + 1e-322
        lefts, rights = halved(table[0, rough], table[1, rough])
        table = table[:, ~rough]
    return Panels(table[0], table[1], table[2])


def far_future(beta: RateFunction, enough: float) -> tuple[float, float]:
    """A time past which beta shows nothing new, and the clock's gain per unit of log(t) there.

    The gain is 0 if the clock is bounded, and the time is inf if the clock is not. Doublings of
    time are sampled roughly until they add nothing, or stop adding less, or doubles run out.
    """
    gains: list[float] = []
    total, settled = 0.0, 0.0
    for edges in _stretches(math.inf):
        try:
            _, values = panel_values(beta, edges[:-1], edges[1:])
        except OverflowError:  # as 1/(1 + math.exp(t)) does, long after it has vanished
            break
        gains.append(float(values.sum(axis=0) @ RULE[2][:, -1]))
        total += gains[-1]
        if gains[-1] >= 1e-17 * total:
            settled = edges[-1]
        steady = len(gains) > 40 and gains[-1] >= 0.99 * gains[-21] and settled == edges[-1]
        if total > 1e300 or (steady and total > enough) or edges[-1] > 2.0**40 * settled:
            break
    if not gains:
        raise ValueError("beta overflows before t = 1")
    if gains[-1] <= 1e-17 * total:
        return settled if total else 0.0, 0.0
    growing = gains[-1] >= 0.99 * gains[max(0, len(gains) - 21)]
    return math.inf if growing else math.nan, gains[-1] / math.log(2)


def clock_panels(beta: RateFunction, stops: Floats) -> Iterator[tuple[Panels, Floats]]:
    """Resolved panels up to the last of the sorted `stops`, a stretch at a time, each with the
    clock at its left end and, last, at the end of the stretch. Each stop ends a panel."""
    clock, spent = np.longdouble(0), 0
    for edges in _stretches(stops[-1]):
        inside = stops[(edges[0] < stops) & (stops <= edges[-1])]
        edges = np.union1d(edges, inside)
        panels = _resolved_panels(beta, edges, np.append(inside, edges[-1]), float(clock))
        clocks = np.cumsum(np.append(clock, panels.integrals))
        clock, spent = clocks[-1], spent + len(clocks) - len(edges)
        if spent > _MOST_PANELS or clock >= 1e300:
            raise ValueError(
                f"the integral of beta is past the limit of {_MOST_PANELS} panels, or of 1e300, "
                f"at t = {edges[-1]:.6g}"
            )
        yield panels, clocks.astype(np.float64)


def clock_readings(beta: RateFunction, times: Floats, enough: float, exact: bool) -> Floats:
    """The integral of beta from 0 to each time.

    From `enough` on, every transient probability underflows. Unless `exact` is asked for, the
    integration stops there, and later readings are inf.
    """
    if np.isinf(times).any():
        horizon, _ = far_future(beta, enough)
        if math.isnan(horizon):
            raise ValueError("the integral of beta settles too slowly to find its limit at t = inf")
        times = np.where(np.isinf(times), horizon, times)
    readings = np.where(times > 0, math.inf, 0.0)
    stops = np.unique(times[np.isfinite(times) & (times > 0)])
    for panels, clocks in clock_panels(beta, stops) if len(stops) else ():
        inside = (panels.lefts[0] < times) & (times <= panels.rights[-1])
        readings[inside] = clocks[1 + np.searchsorted(panels.rights, times[inside])]
        if clocks[-1] > enough and not exact:
            break
    return readings


def time_of_reading(beta: RateFunction, reading: float) -> float:
    """The first time at which the integral of beta reaches `reading`, or inf if it never does."""
    if reading in (0, math.inf):
        return reading
    horizon, _ = far_future(beta, reading)
    for panels, clocks in clock_panels(beta, np.array([horizon if horizon > 0 else math.inf])):
        if clocks[-1] >= reading:
            place = np.searchsorted(clocks, reading) - 1
            early, late, clock = panels.lefts[place], panels.rights[place], clocks[place]
            while late - early > 1e-15 * late + 1e-320:
                middle = np.array([early + (late - early) / 2])
                half = _resolved_panels(beta, np.append(early, middle), middle, clock)
                reached = clock + half.integrals.sum()
                if reached < reading:
                    early, clock = middle[0], reached
                else:
                    late = middle[0]
            return float(late)
    return math.inf
