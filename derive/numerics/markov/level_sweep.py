"""The final law of an acyclic chain, level by level. Only one front of states is ever stored."""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import Floats, Int32s, IntGrid, Ints
from derive.numerics.compiling import inline, loop
from derive.numerics.markov import model
from derive.numerics.markov.errors import LARGEST_RATE, endless_error, refuse_rates, states_error
from derive.numerics.markov.jobs import FLOOR, LOST_MASS, ONE, TRIAL, Job, Law, afford, spend
from derive.numerics.markov.state_space import NO_CAP, SEARCH_WORK, grown, hash_slot, make_move
from derive.numerics.progress import report


class Front(NamedTuple):
    """States and their masses. The first `used[0]` rows are in use."""

    states: IntGrid
    masses: Floats
    used: Ints


def roomy(front: Front, rows: int) -> Front:
    """The front, with room for at least this many rows."""
    if rows <= len(front.masses):
        return front
    count = front.used[0]
    masses = np.empty(2 * rows)
    masses[:count] = front.masses[:count]
    return Front(grown(front.states, count, 2 * rows), masses, front.used)


def empty_front() -> Front:
    return Front(np.empty((1024, model.COUNTS), np.int64), np.empty(1024), np.zeros(1, np.int64))


@inline
def copy_state(state: Ints, copy: Ints) -> None:
    for i in range(model.COUNTS):
        copy[i] = state[i]


@inline
def deposit(front: Front, slots: Int32s, mass: float) -> None:
    """Add mass to the state that stands in the first unused row."""
    count = front.used[0]
    slot = hash_slot(front.states[count], front.states, slots)
    if slots[slot] == 0:
        slots[slot], front.masses[count], front.used[0] = count + 1, mass, count + 1
    else:
        front.masses[slots[slot] - 1] += mass


@loop
def pass_level(
    front: Front,
    following: Front,
    stopped: Front,
    slots: Int32s,
    p: model.Parameters,
    rates: Floats,
) -> int:
    """Pass on the mass of the lowest level. Return the row of a state with a wrong rate, or -1."""
    terms, lowest = model.terms(p, 0.0), NO_CAP
    for row in range(front.used[0]):
        lowest = min(lowest, model.level(front.states[row]))
    for slot in range(len(slots)):
        slots[slot] = 0
    following.used[0] = 0
    for row in range(front.used[0]):
        state, mass = front.states[row], front.masses[row] if front.masses[row] > FLOOR else 0.0
        if model.level(state) > lowest:
            copy_state(state, following.states[following.used[0]])
            deposit(following, slots, mass)
            continue
        model.rates(state, terms, rates)
        total = 0.0
        for move in range(model.MOVES):
            total += rates[move]
        for move in range(model.MOVES):
            if rates[move] != 0:
                target = following.states[following.used[0]]
                if not (0 < rates[move] < LARGEST_RATE and make_move(state, move, target)):
                    return row
                deposit(following, slots, mass * (rates[move] / total))
        if total == 0:
            copy_state(state, stopped.states[stopped.used[0]])
            stopped.masses[stopped.used[0]] = mass / ONE
            stopped.used[0] += 1
    return -1


@loop
def pass_levels(
    front: Front,
    following: Front,
    stopped: Front,
    slots: Int32s,
    p: model.Parameters,
    rates: Floats,
    most: int,
) -> tuple[int, int, int]:
    """Swap the fronts from level to level, until `most` states are passed or room runs out.

    Return the numbers of levels and of states, and the result of the last `pass_level`.
    """
    levels, passed, fault = 0, 0, -1
    while fault < 0 and passed < most and front.used[0] > 0:
        count = front.used[0]
        if count * model.MOVES >= len(following.masses) or stopped.used[0] + count > len(
            stopped.masses
        ):
            break
        fault = pass_level(front, following, stopped, slots[: 2 * count * model.MOVES], p, rates)
        front, following = following, front
        levels, passed = levels + 1, passed + count
    return levels, passed, fault


def sweep_levels(start: Ints, job: Job) -> Law:
    front, following, stopped = empty_front(), empty_front(), empty_front()
    front.states[0][:] = start
    front.masses[0], front.used[0] = ONE, 1
    slots, rates, p = np.empty(0, np.int32), np.empty(model.MOVES), job.p
    work, visited = SEARCH_WORK * model.MOVES, 0
    if model.UNBOUNDED:
        # The chain gets little time to show that it stops, and more if a rate may bound the counts.
        patience = (10 * TRIAL if model.SELF_LIMITING else TRIAL) * p.max_work
        earlier, check = 1.0, 0.0
    while front.used[0] > 0:
        count = front.used[0]
        if count + stopped.used[0] > p.max_states:
            raise states_error("the job is past the limit on states", job.size, p)
        front, following = (
            roomy(front, count * model.MOVES + 1),
            roomy(following, count * model.MOVES + 1),
        )
        stopped = roomy(stopped, stopped.used[0] + count)
        if len(slots) < 2 * max(len(front.masses), len(following.masses)):
            slots = np.empty(2 * max(len(front.masses), len(following.masses)), np.int32)
        batch = min(1000 + visited // 4, 2_000_000)
        levels, passed, fault = pass_levels(front, following, stopped, slots, p, rates, batch)
        if levels % 2 == 1:
            front, following = following, front
        if fault >= 0:
            refuse_rates(following.states[fault], rates, math.nan)
        visited += passed
        spend(job, passed * work)
        if model.UNBOUNDED:
            moving = front.masses[: front.used[0]].sum() / ONE
            if moving < LOST_MASS and (not model.SELF_LIMITING or job.spent[0] > patience / 10):
                break
            if job.spent[0] > 4 * check:
                if job.spent[0] > patience and moving > 0.4 * earlier:
                    raise endless_error(
                        "the chain never stops, or not within the limit on work", moving
                    )
                earlier, check = moving, job.spent[0]
        else:
            if front.used[0] > 0 and job.spent[0] > TRIAL * p.max_work:
                afford(job, (job.size - visited) * work)
            report(visited / job.size)
    count = stopped.used[0]
    return Law(
        grown(stopped.states, count, count),
        stopped.masses[:count].copy().reshape((1, count)),
        np.full(1, front.masses[: front.used[0]].sum() / ONE),
    )
