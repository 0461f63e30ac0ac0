"""Quantiles and moments of the time at which a birth chain enters its last state, of rate 0."""

import math
import sys
from collections.abc import Iterator

import numpy as np

from derive.numerics.arrays import Floats
from derive.numerics.births.birth_chain import passage_log_density, passage_logs
from derive.numerics.births.contour import log_total
from derive.numerics.births.time_change import (
    RULE,
    Panels,
    RateFunction,
    chebyshev_misfit,
    clock_panels,
    divisible,
    far_future,
    halved,
    panel_values,
)


def passage_quantile(rates: Floats, chance: float, side: int) -> float:
    """The clock reading with this `chance` before it (side 0) or after it (side 1)."""
    if len(rates) == 1 or chance == 0:
        return math.inf if side and len(rates) > 1 else 0.0
    # Newton's method on the tail's logarithm, against log(clock) if early and the clock if late.
    # It is concave in both, so the steps come from one side after the first.
    clock, waits = float(np.sum(1 / rates[:-1])), len(rates) - 1
    # P(T <= t) is at most prod(rates) t^k/k!, for k waits. A first step could go far below the
    # time at which that bound is `chance`, and underflow.
    early = math.log(chance) + math.lgamma(waits + 1) - np.log(rates[:-1]).sum()
    earliest = 0.0 if side else math.exp(early / waits)
    for _ in range(100):
        tail = passage_logs(rates, 1.0, clock, -math.inf)[side]
        step = (tail - math.log(chance)) * math.exp(
            tail - passage_log_density(rates, 1.0, clock) - math.log(clock)
        )
        clock = max(earliest, clock * (1 + step if side else math.exp(-step)))
        if abs(step) < 1e-10 or clock < sys.float_info.min:
            return clock
    raise ArithmeticError("the search for a quantile failed")


def _log_densities(rates: Floats, clocks: Floats) -> Floats:
    logs = [passage_log_density(rates, 1.0, clock) for clock in clocks.ravel().tolist()]
    return np.reshape(logs, clocks.shape)


def _passage_masses(
    beta: RateFunction,
    panels: Panels,
    starts: Floats,
    rates: Floats,
) -> Iterator[tuple[Floats, Floats]]:
    """Quadrature nodes in `panels`, and the logarithm of the passage time's mass at each.

    `starts` has the clock at each panel's left end.
    """
    mean, spread = np.sum(1 / rates[:-1]), math.sqrt(np.sum(rates[:-1] ** -2.0))
    lefts, rights = panels.lefts, panels.rights
    while len(lefts):
        times, values = panel_values(beta, lefts, rights)
        clocks = starts[:, None] + np.maximum(values @ RULE[2], 0.0)
        # The density's peak could hide between the nodes of a panel that is longer than this.
        reach = 4 * spread + np.maximum(0.0, np.maximum(starts - mean, mean - clocks[:, -1]))
        rough = (clocks[:, -1] - starts > reach) & divisible(lefts, rights)
        with np.errstate(divide="ignore"):
            logs = np.log(values[~rough]) + _log_densities(rates, clocks[~rough])
        # Far out, the second moment weighs a small density heavily.
        late = 2 * np.log(np.maximum(rights[~rough] / max(panels.lefts[0], 1.0), 1.0))
        top = logs.max(axis=1, keepdims=True, initial=-1e300)
        misfit = chebyshev_misfit(np.exp(logs - top))
        fits = (misfit < 1e-10) | (misfit * np.exp(top[:, 0] + late) < 1e-16)
        fits |= ~divisible(lefts, rights)[~rough]
        yield times[~rough][fits].ravel(), (logs[fits] + np.log(RULE[2][:, -1])).ravel()
        rough[~rough] = ~fits
        count = np.count_nonzero(rough)
        lefts, rights = halved(lefts[rough], rights[rough])
        gains = panel_values(beta, lefts[:count], rights[:count])[1] @ RULE[2][:, -1]
        starts = np.concatenate([starts[rough], starts[rough] + gains])


def passage_moment(beta: RateFunction, rates: Floats, order: int) -> float:
    """The mean (order 1) or the variance (order 2) of the passage time. It is inf if the clock is
    bounded, or grows so slowly that the moment diverges."""
    slowest, typical = rates[:-1].min(), np.sum(1 / rates[:-1])
    horizon, gain = far_future(beta, 2 * typical + 1600 / slowest)
    # On the clock gain*log(t), the survival function falls as t to the power -slowest*gain.
    if math.isnan(horizon) or slowest * gain <= order * (1 + 1e-9):
        return math.inf
    pieces, moment = [], -math.inf
    for panels, clocks in clock_panels(beta, np.array([math.inf])):
        to_come = passage_logs(rates, 1.0, clocks[0], -math.inf)[1]
        if to_come + order * math.log(sys.float_info.max) < moment - 40:
            break
        negligible = to_come + order * math.log(panels.rights[-1]) < moment - 40
        if not negligible:
            for times, logs in _passage_masses(beta, panels, clocks[:-1], rates):
                pieces.append((times, logs))
                moment = np.logaddexp(moment, log_total(logs + order * np.log(times)))
    else:
        if not negligible:
            raise ValueError("beta decays so slowly that the moment is past the limit of doubles")
    times, logs = (np.concatenate(part) for part in zip(*pieces, strict=True))
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        mean = np.exp(logs + np.log(times)).sum()
        return float(mean if order == 1 else np.exp(logs + 2 * np.log(abs(times - mean))).sum())
