"""Exact sample paths: Gillespie's direct method, with thinning for rates that vary in time."""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import Floats, IntGrid, Ints
from derive.numerics.compiling import inline, loop
from derive.numerics.markov import model
from derive.numerics.markov.errors import LARGEST_RATE, refuse_rates
from derive.numerics.markov.jobs import TRIAL, Job, afford, spend
from derive.numerics.markov.state_space import make_move
from derive.numerics.progress import report


class Paths(NamedTuple):
    """Row k of `counts` is path k // len(times) at one of the `times`; `state` is the path now."""

    start: Ints
    times: Floats
    counts: IntGrid
    state: Ints
    rates: Floats
    lows: Floats
    highs: Floats


@loop
def run_direct(
    paths: Paths, p: model.Parameters, rng: np.random.Generator, row: int, now: float, events: int
) -> tuple[int, float, int]:
    """Go on from this row and time for so many events. Return the row, time and events left.

    It stops early, with rows unfilled, in a state where a rate is wrong.
    """
    state, rates, times = paths.state, paths.rates, paths.times
    time = row % len(times)
    terms = model.terms(p, 0.0)
    while events > 0:
        model.rates(state, terms, rates)
        ceiling, least = 0.0, 0.0
        for move in range(model.MOVES):
            ceiling += rates[move]
            least = min(least, rates[move])
        if not (least >= 0 and ceiling < LARGEST_RATE):
            break
        now = now + rng.standard_exponential() / ceiling if ceiling > 0 else math.inf
        proposed = now < times[time]
        if not proposed:
            # Waiting times have no memory, so the path can start afresh from the time observed.
            now = times[time]
            for i in range(model.COUNTS):
                paths.counts[row, i] = state[i]
            row, time = row + 1, time + 1
            if row == len(paths.counts):
                break
            if time == len(times):
                time, now = 0, 0.0
                for i in range(model.COUNTS):
                    state[i] = paths.start[i]
        else:
            mark, below, chosen = rng.random() * ceiling, 0.0, 0
            for move in range(model.MOVES - 1):
                below += rates[move]
                chosen += int(below <= mark)
            if not make_move(state, chosen, state):
                for i in range(model.COUNTS):
                    state[i] -= model.CHANGES[chosen, i]
                break
        events -= 1
    return row, now, events


@inline
def rate_ceiling(
    paths: Paths, p: model.Parameters, now: float, later: float
) -> tuple[float, float]:
    """A bound on the total rate between two times, and by how much it may be too high."""
    model.rate_bounds(paths.state, p, (now, later), paths.lows, paths.highs)
    ceiling, slack = 0.0, 0.0
    for move in range(model.MOVES):
        ceiling += abs(paths.highs[move])
        slack += abs(paths.highs[move]) - paths.lows[move]
    return ceiling, slack


@loop
def run_thinned(
    paths: Paths, p: model.Parameters, rng: np.random.Generator, row: int, now: float, events: int
) -> tuple[int, float, int]:
    """Go on from this row and time for so many events. Return the row, time and events left.

    It stops early, with rows unfilled, in a state where a rate is wrong.
    """
    state, rates, times = paths.state, paths.rates, paths.times
    time = row % len(times)
    window = 1.0
    while events > 0:
        # Events are proposed at a rate that bounds the true one over a short window.
        edge = min(now + window, times[time], 1e300)
        ceiling, slack = rate_ceiling(paths, p, now, edge)
        if not slack * (edge - now) <= 1 and edge - now > 1e-14 * now + 1e-300:
            window = (edge - now) / 2
            continue
        wait = rng.standard_exponential() / ceiling
        proposed = now + wait < edge
        now, window = now + wait if proposed else edge, window * 1.25
        if ceiling == 0 and rate_ceiling(paths, p, now, times[time])[0] == 0:
            now = times[time]
        else:
            model.rates(state, model.terms(p, now), rates)
            for move in range(model.MOVES):
                if not (0 <= rates[move] < LARGEST_RATE and ceiling < math.inf):
                    return row, now, events
        if not proposed and now >= min(times[time], 1e300):
            # Waiting times have no memory, so the path can start afresh from the time observed.
            now = times[time]
            for i in range(model.COUNTS):
                paths.counts[row, i] = state[i]
            row, time = row + 1, time + 1
            if row == len(paths.counts):
                break
            if time == len(times):
                time, now, window = 0, 0.0, 1.0
                for i in range(model.COUNTS):
                    state[i] = paths.start[i]
        elif proposed:
            mark, below, chosen = rng.random() * ceiling, 0.0, 0
            for move in range(model.MOVES):
                below += rates[move]
                chosen += int(below <= mark)
            if chosen < model.MOVES and not make_move(state, chosen, state):
                for i in range(model.COUNTS):
                    state[i] -= model.CHANGES[chosen, i]
                break
        events -= 1
    return row, now, events


def sample_paths(
    start: Ints, times: Floats, size: int, rng: np.random.Generator, job: Job
) -> IntGrid:
    if float(size) * len(times) * model.COUNTS > 2e9:
        raise ValueError("size times the numbers of times and of counts is past the limit of 2e9")
    counts, rates = np.empty((size * len(times), model.COUNTS), np.int64), np.zeros(model.MOVES)
    paths = Paths(
        start, times, counts, start.copy(), rates, np.empty(model.MOVES), np.empty(model.MOVES)
    )
    row, now = 0, 0.0
    event_work = 100.0 + 100.0 * model.MOVES if model.TIME_VARYING else 20.0 + 5.0 * model.MOVES
    batch = int(1 + min(2e8, TRIAL * job.p.max_work) / event_work)
    while row < len(counts):
        if model.TIME_VARYING:
            row, now, left = run_thinned(paths, job.p, rng, row, now, batch)
        else:
            row, now, left = run_direct(paths, job.p, rng, row, now, batch)
        if row == len(counts):
            break
        if left > 0:
            refuse_rates(paths.state, rates, now if model.TIME_VARYING else math.nan)
        spend(job, batch * event_work)
        finished = row // len(times)
        if job.spent[0] > TRIAL * job.p.max_work:
            ahead = rates.sum() * (times[len(times) - 1] - now) * event_work
            afford(job, job.spent[0] * (size - finished) / finished if finished > 0 else ahead)
        report(row / len(counts))
    return counts
