"""The duration of a bounded acyclic chain, level by level. Only one front of states is stored.

Each state carries its mass, and the mean and variance of the time at which it is reached. Arrivals
are pooled by the update of Chan, Golub and LeVeque, in which no large terms cancel.
"""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Int32s, IntGrid, Ints
from derive.numerics.compiling import inline, loop
from derive.numerics.markov import model
from derive.numerics.markov.errors import LARGEST_RATE, refuse_rates, states_error
from derive.numerics.markov.jobs import FLOOR, ONE, TRIAL, Job, afford, spend
from derive.numerics.markov.state_space import NO_CAP, SEARCH_WORK, grown, hash_slot, make_move
from derive.numerics.progress import report


class Arrivals(NamedTuple):
    """The first `used[0]` rows of `times` hold a mass, a mean, and the mass times the variance."""

    states: IntGrid
    times: FloatGrid
    used: Ints


def arrivals_with_room(old: Arrivals, rows: int) -> Arrivals:
    times = np.empty((rows, 3))
    times[: old.used[0]] = old.times[: old.used[0]]
    return Arrivals(grown(old.states, old.used[0], rows), times, old.used.copy())


@inline
def pool(times: FloatGrid, row: int, mass: float, mean: float, variance: float) -> None:
    total, gap = times[row, 0] + mass, mean - times[row, 1]
    share = mass / total
    times[row, 2] += mass * variance + gap * gap * share * times[row, 0]
    times[row, 1] = (times[row, 0] * times[row, 1] + mass * mean) / total
    times[row, 0] = total


@inline
def arrive(front: Arrivals, slots: Int32s, mass: float, mean: float, variance: float) -> None:
    """At the state that stands in the first unused row. A mass too small to matter still does."""
    count = front.used[0]
    slot = hash_slot(front.states[count], front.states, slots)
    mass = max(mass, FLOOR)
    if slots[slot] > 0:
        pool(front.times, slots[slot] - 1, mass, mean, variance)
    else:
        slots[slot], front.used[0] = count + 1, count + 1
        front.times[count, 0], front.times[count, 1] = mass, mean
        front.times[count, 2] = mass * variance


@inline
def time_level(
    front: Arrivals,
    following: Arrivals,
    stopped: FloatGrid,
    slots: Int32s,
    p: model.Parameters,
    rates: Floats,
) -> int:
    """Pass on the lowest level. Return the row of a state with a wrong rate, or -1."""
    terms, lowest = model.terms(p, 0.0), NO_CAP
    for row in range(front.used[0]):
        lowest = min(lowest, model.level(front.states[row]))
    for slot in range(len(slots)):
        slots[slot] = 0
    following.used[0] = 0
    for row in range(front.used[0]):
        state, mass, mean = front.states[row], front.times[row, 0], front.times[row, 1]
        variance = front.times[row, 2] / mass
        if model.level(state) > lowest:
            for i in range(model.COUNTS):
                following.states[following.used[0], i] = state[i]
            arrive(following, slots, mass, mean, variance)
            continue
        model.rates(state, terms, rates)
        total = 0.0
        for move in range(model.MOVES):
            total += rates[move]
        wait = 1 / total
        for move in range(model.MOVES):
            if rates[move] != 0:
                target = following.states[following.used[0]]
                if not (0 < rates[move] < LARGEST_RATE and make_move(state, move, target)):
                    return row
                share = rates[move] * wait
                arrive(following, slots, mass * share, mean + wait, variance + wait * wait)
        if total == 0:
            pool(stopped, 0, mass, mean, variance)
    return -1


@loop
def time_levels(
    front: Arrivals,
    following: Arrivals,
    stopped: FloatGrid,
    slots: Int32s,
    p: model.Parameters,
    rates: Floats,
) -> tuple[int, int, int]:
    """Swap the fronts from level to level, for a while or until room runs out.

    Return the numbers of levels and of states, and the result of the last `time_level`.
    """
    levels, passed, fault = 0, 0, -1
    while fault < 0 and passed < 2_000_000 and 0 < front.used[0] * model.MOVES < len(front.times):
        count = front.used[0]
        fault = time_level(front, following, stopped, slots[: 2 * count * model.MOVES], p, rates)
        front, following = following, front
        levels, passed = levels + 1, passed + count
    return levels, passed, fault


def moments_by_sweep(start: Ints, job: Job) -> Floats:
    """The probability, which is 1, the mean and the standard deviation."""
    front = Arrivals(start[None, :], np.array([[ONE, 0.0, 0.0]]), np.ones(1, np.int64))
    stopped, rates = np.zeros((1, 3)), np.empty(model.MOVES)
    work, visited = SEARCH_WORK * model.MOVES, 0
    while front.used[0] > 0:
        if front.used[0] > job.p.max_states:
            raise states_error("the job is past the limit on states", job.size, job.p)
        rows = 2 * front.used[0] * model.MOVES + 4096
        front, following = arrivals_with_room(front, rows), arrivals_with_room(front, rows)
        slots = np.empty(2 * rows, np.int32)
        levels, passed, fault = time_levels(front, following, stopped, slots, job.p, rates)
        if levels % 2 == 1:
            front, following = following, front
        if fault >= 0:
            refuse_rates(following.states[fault], rates, math.nan)
        visited += passed
        spend(job, passed * work)
        if front.used[0] > 0 and job.spent[0] > TRIAL * job.p.max_work:
            afford(job, (job.size - visited) * work)
        report(visited / job.size)
    mass, mean, spread = stopped[0]
    if not (mean == 0 or (1e-140 < mean < math.inf and spread < math.inf)):
        raise ValueError("the duration's variance is past the limit of double precision")
    return np.array([1.0, mean, math.sqrt(spread / mass)])
