"""The time change: the chain runs with constant rates on the clock that integrates their speed."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import inline, loop
from derive.numerics.markov import model
from derive.numerics.markov.errors import refuse_rates
from derive.numerics.markov.jobs import TRIAL, Job, afford, spend
from derive.numerics.markov.smoothness import resolved_step, smooth_until

# Gauss-Legendre on [0, 1].
_NODES = np.array(
    [
        0.019855071751231884,
        0.10166676129318664,
        0.2372337950418355,
        0.4082826787521751,
        0.591717321247825,
        0.7627662049581645,
        0.8983332387068134,
        0.9801449282487681,
    ]
)
_WEIGHTS = np.array(
    [
        0.05061426814518813,
        0.11119051722668724,
        0.15685332293894363,
        0.181341891689181,
        0.181341891689181,
        0.15685332293894363,
        0.11119051722668724,
        0.05061426814518813,
    ]
)
_PANEL_WORK = 5000.0
# By this reading every chain has settled, so the clock need not go further.
_LAST_READING = 1e250


@inline
def panel(p: model.Parameters, start: float, width: float, wrong: Floats) -> float:
    """The integral over one panel. A time at which the speed is no rate is noted in `wrong`."""
    total = 0.0
    for i in range(len(_NODES)):
        t = start + _NODES[i] * width
        speed = model.speed(p, t)
        if not 0 <= speed < math.inf and math.isnan(wrong[0]):
            wrong[0] = t
        total += _WEIGHTS[i] * speed
    return total * width


@loop
def integrate(
    p: model.Parameters, now: float, end: float, clock: Floats, wrong: Floats, bounds: FloatGrid
) -> tuple[float, int]:
    """Add panels to the clock, a sum and its rounding error. Return how far and how many."""
    width, panels, least = end - now, 0, 1e-15 * now + 1e-200 * end
    while now < end and panels < 100_000 and math.isnan(wrong[0]) and clock[0] < _LAST_READING:
        width = min(width, end - now, 1 + now)
        if model.FORCED:
            width = resolved_step(p, now, width, bounds)
        later = end if width >= end - now else now + width
        half, panels = (later - now) / 2, panels + 1
        fine = panel(p, now, half, wrong) + panel(p, now + half, half, wrong)
        error = abs(fine - panel(p, now, later - now, wrong))
        # The last term is the speed's own rounding, where it is a small difference.
        noise = 1e-16 * width * model.speed(p, min(end, 1 + now))
        if error > 1e-14 * (clock[0] + fine) + noise and width > least + 1e-15 * now:
            width /= 2
            continue
        term = fine + clock[1]
        total = clock[0] + term
        clock[0], clock[1] = total, term - (total - clock[0])
        now, width = later, 1.5 * width
    return now, panels


@loop
def run_down_by(p: model.Parameters, wrong: Floats) -> float:
    """A time after which the clock gains nothing; inf if it never stops, and NaN if unclear.

    The gain over each doubling of time, up to 1e90, decides.
    """
    horizon, total, gain, earlier, start = 1.0, panel(p, 0.0, 1.0, wrong), 0.0, 0.0, 1.0
    for doubling in range(300):
        if doubling > 8 and math.isnan(model.speed(p, 2 * start)):
            break  # the formula overflows, as exp(t)/(1 + exp(t)) does
        if model.speed(p, 2 * start) > _LAST_READING:
            return math.inf
        earlier = gain if doubling <= 4 or doubling == 280 else earlier
        gain = panel(p, start, start, wrong)
        total += gain
        bound = start * model.speed_bounds(p, (start, 2 * start))[1]
        start *= 2
        if gain > 1e-17 * total or 1e-17 * total < bound < math.inf:
            horizon = start
    if gain <= 1e-17 * total:
        return horizon
    return math.inf if gain > 0.9 * earlier or gain > 1e-3 * total else math.nan


@loop
def true_rates(state: Ints, p: model.Parameters, t: float, rates: Floats) -> None:
    model.rates(state, model.terms(p, 0.0), rates)
    for move in range(model.MOVES):
        rates[move] = rates[move] * model.speed(p, t) if rates[move] != 0 else 0.0


def check_speed(start: Ints, p: model.Parameters, t: float) -> None:
    if not math.isnan(t):
        rates = np.empty(model.MOVES)
        true_rates(start, p, t, rates)
        if rates.min() != 0 or rates.max() != 0:
            refuse_rates(start, rates, t)


def closed_reading(p: model.Parameters, t: float) -> float:
    """The integral in closed form, or NaN where that cancels or the speed may be negative."""
    terms = np.empty(model.INTEGRAL_TERMS)
    model.integral_terms(p, t, terms)
    low, high = model.speed_bounds(p, (0.0, t))
    reading, size = float(terms.sum()), max(terms.max(), -terms.min())
    return (
        min(reading, _LAST_READING) if low >= 0 and high > 0 and size <= 8 * reading else math.nan
    )


def clock_readings(start: Ints, times: Floats, job: Job) -> Floats:
    """The clock, from the origin, at each of the increasing times, which may end with inf."""
    p, readings = job.p, np.full(len(times), math.inf)
    clock, wrong, bounds = np.zeros(2), np.full(1, math.nan), np.empty((7, model.WATCHED))
    now, states = job.origin, start.reshape((1, len(start)))
    for time in range(len(times)):
        end = times[time] if times[time] < math.inf else run_down_by(p, wrong)
        check_speed(start, p, wrong[0])
        if math.isnan(end):
            raise ValueError("the rates fade too slowly to find the limit of their integral")
        if end == math.inf:
            break
        if model.CLOSED_CLOCK and job.origin == 0:
            closed = closed_reading(p, end)
            if not math.isnan(closed) and end > now:
                clock[0], clock[1], now = max(closed, clock[0]), 0.0, end
        while now < end and clock[0] < _LAST_READING and math.isnan(wrong[0]):
            stop = smooth_until(states, p, now, end, bounds) if model.SWITCHED else end
            now, panels = integrate(p, now, stop, clock, wrong, bounds)
            check_speed(start, p, wrong[0])
            spend(job, (panels + 10) * _PANEL_WORK)
            if job.spent[0] > TRIAL * p.max_work:
                afford(job, job.spent[0] * (end - now) / (now - job.origin))
        readings[time] = clock[0] if math.isnan(wrong[0]) else 0.0
    return readings
