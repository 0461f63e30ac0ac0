"""Lists the states that can be reached, breadth first."""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Int32s, IntGrid, Ints
from derive.numerics.compiling import inline, loop
from derive.numerics.markov import model
from derive.numerics.markov.chain import AWAY, FORBIDDEN, NEVER, Chain, is_stopped
from derive.numerics.markov.errors import LARGEST_RATE, refuse_rates, states_error
from derive.numerics.markov.jobs import Job, Law
from derive.numerics.markov.resets import cascade, reset_at, reset_times, scratch_counts


class Region(NamedTuple):
    """The chain is frozen where a count, or in the last place their total, leaves low..high.

    If the region is `aimed`, states that cannot lead to `end` are left out.
    """

    low: Ints
    high: Ints
    end: Ints
    aimed: bool


NO_CAP = 2**62
# The cost of finding a move's target, in operations.
SEARCH_WORK = 50.0
# The search returns to Python after this many moves, so that it can be stopped.
_BATCH = 2_000_000


def whole_region(end: Ints, aimed: bool) -> Region:
    low, high = np.zeros(model.COUNTS + 1, np.int64), np.full(model.COUNTS + 1, NO_CAP, np.int64)
    return Region(low, high, end, aimed)


@inline
def side_crossed(state: Ints, region: Region) -> int:
    """The place of a bound that the state is beyond, or -1."""
    total = 0
    for i in range(model.COUNTS):
        if state[i] < region.low[i] or state[i] > region.high[i]:
            return i
        total += state[i]
    return model.COUNTS if total > region.high[model.COUNTS] else -1


@inline
def hash_slot(state: Ints, states: IntGrid, slots: Int32s) -> int:
    """The slot that holds one more than the state's row, or the empty one where it belongs."""
    code = 0
    for i in range(len(model.FREE)):
        code = (((code + state[model.FREE[i]]) & 0x7FFFFFFF) * 2654435761) & 0xFFFFFFFF
    slot = (code * len(slots)) >> 32
    while slots[slot] > 0:
        differences = 0
        for i in range(len(model.FREE)):
            differences |= states[slots[slot] - 1, model.FREE[i]] ^ state[model.FREE[i]]
        if differences == 0:
            break
        slot = slot + 1 if slot + 1 < len(slots) else 0
    return slot


@inline
def make_move(state: Ints, move: int, target: Ints) -> bool:
    """Write where the move leads, and say whether that is a state."""
    signs = 0
    for i in range(model.COUNTS):
        target[i] = state[i] + model.CHANGES[move, i]
        signs |= target[i]
    return signs >= 0


@loop
def hash_rows(chain: Chain, count: int) -> None:
    for row in range(count):
        chain.slots[hash_slot(chain.states[row], chain.states, chain.slots)] = row + 1


@loop
def visit(
    chain: Chain,
    done: int,
    count: int,
    region: Region,
    p: model.Parameters,
    horizon: float,
    lows: Floats,
    scratch: IntGrid,
) -> tuple[int, int]:
    """Follow the moves of some rows from `done` on, adding rows. A wrong rate gives count -1."""
    states, slots = chain.states, chain.slots
    if not model.TIME_VARYING:
        terms = model.terms(p, 0.0)
    pause = done + _BATCH // model.MOVES
    while done < min(count, pause) and count + model.MOVES <= len(states):
        state, rates = states[done], chain.rates[done]
        frozen = side_crossed(state, region) >= 0
        if model.TIME_VARYING:
            model.rate_bounds(state, p, (0.0, horizon), lows, rates)
        else:
            model.rates(state, terms, rates)
        for move in range(model.MOVES):
            target = states[count]
            if frozen or (rates[move] == 0 and (not model.TIME_VARYING or lows[move] == 0)):
                chain.targets[done, move], rates[move] = NEVER, 0.0
            elif model.TIME_VARYING and not (
                make_move(state, move, target)
                and (not model.HAS_RESETS or cascade(state, target, p, scratch))
            ):
                chain.targets[done, move] = FORBIDDEN
            elif not model.TIME_VARYING and not (
                0 < rates[move] < LARGEST_RATE and make_move(state, move, target)
            ):
                return done, -1
            elif region.aimed and not model.can_lead_to(target, region.end):
                chain.targets[done, move] = AWAY
            else:
                slot = hash_slot(target, states, slots)
                if slots[slot] == 0:
                    count += 1
                    slots[slot] = count
                chain.targets[done, move] = slots[slot] - 1
        done += 1
    return done, count


def search(start: Ints, region: Region, horizon: float, most: float, job: Job) -> Chain:
    """The chain from `start`, if it has at most `most` states.

    Rates that vary in time are replaced by their upper bounds until the `horizon`.
    """
    chain = search_from(start.reshape((1, model.COUNTS)), region, horizon, most, job)
    if model.HAS_RESETS:
        for time in reset_times(job.p, job.origin, horizon):
            if chain.complete:
                seeds = grown(chain.states, len(chain.states), 2 * len(chain.states))
                slots = np.zeros(4 * len(chain.states), np.int32)
                known = Chain(seeds, chain.targets, chain.rates, slots, False)
                count = add_resets(known, time, region, job.p, scratch_counts())
                chain = search_from(grown(seeds, count, count), region, horizon, most, job)
    return chain


@loop
def add_resets(
    chain: Chain, time: float, region: Region, p: model.Parameters, scratch: IntGrid
) -> int:
    """Add the states that the resets of this time lead to, and return the new number of rows."""
    states, count = chain.states, len(chain.targets)
    hash_rows(chain, count)
    for row in range(len(chain.targets)):
        if side_crossed(states[row], region) < 0 and reset_at(
            time, states[row], p, states[count], scratch
        ):
            slot = hash_slot(states[count], states, chain.slots)
            if chain.slots[slot] == 0:
                count += 1
                chain.slots[slot] = count
    return count


def search_from(states: IntGrid, region: Region, horizon: float, most: float, job: Job) -> Chain:
    """The chain from these distinct states, which become its first rows."""
    most = min(most, 1e9)  # rows are 32-bit integers
    lows, scratch = np.empty(model.MOVES), np.empty((2, model.COUNTS), np.int64)
    targets, rates = np.empty((0, model.MOVES), np.int32), np.empty((0, model.MOVES))
    slots = np.zeros(0, np.int32)
    done, count = 0, len(states)
    while done < count <= most:
        wanted = job.size if count < job.size <= 64 * count else max(4096.0, 4.0 * count)
        room = int(min(wanted, most)) + model.MOVES
        states, slots = grown(states, count, room), np.zeros(2 * room, np.int32)
        known_targets, known_rates = (
            targets.ravel()[: done * model.MOVES],
            rates.ravel()[: done * model.MOVES],
        )
        targets, rates = np.empty((room, model.MOVES), np.int32), np.empty((room, model.MOVES))
        targets.ravel()[: done * model.MOVES] = known_targets
        rates.ravel()[: done * model.MOVES] = known_rates
        chain = Chain(states, targets, rates, slots, False)
        hash_rows(chain, count)
        while done < count <= room - model.MOVES:
            done, count = visit(chain, done, count, region, job.p, horizon, lows, scratch)
        if count < 0:
            refuse_rates(states[done], rates[done], math.nan)
    job.spent[0] += SEARCH_WORK * model.MOVES * done
    return Chain(
        states.ravel()[: done * model.COUNTS].reshape((done, model.COUNTS)),
        targets.ravel()[: done * model.MOVES].reshape((done, model.MOVES)),
        rates.ravel()[: done * model.MOVES].reshape((done, model.MOVES)),
        slots,
        done == count,
    )


def explore(start: Ints, region: Region, horizon: float, job: Job) -> Chain:
    chain = search(start, region, horizon, job.p.max_states, job)
    if not chain.complete:
        raise states_error("the job is past the limit on states", job.size, job.p)
    return chain


@loop
def row_of(state: Ints, chain: Chain) -> int:
    """The state's row, or -1."""
    return int(chain.slots[hash_slot(state, chain.states, chain.slots)]) - 1


@loop
def keep_rows(chain: Chain, laws: FloatGrid, region: Region, rows: Ints) -> int:
    """List the rows that have some probability, or in which the chain stops of itself."""
    count = 0
    for row in range(len(chain.states)):
        kept = is_stopped(chain.targets[row]) and side_crossed(chain.states[row], region) < 0
        for time in range(len(laws)):
            kept = kept or laws[time, row] > 0
        rows[count] = row
        count += int(kept)
    return count


@loop
def copy_rows(chain: Chain, laws: FloatGrid, rows: Ints, law: Law) -> None:
    for place in range(len(law.states)):
        for i in range(model.COUNTS):
            law.states[place, i] = chain.states[rows[place], i]
        for time in range(len(laws)):
            law.probabilities[time, place] = laws[time, rows[place]]


def listed(chain: Chain, laws: FloatGrid, region: Region, lost: Floats) -> Law:
    rows = np.empty(len(chain.states), np.int64)
    count = keep_rows(chain, laws, region, rows)
    law = Law(np.empty((count, model.COUNTS), np.int64), np.empty((len(laws), count)), lost)
    copy_rows(chain, laws, rows, law)
    return law


def grown(grid: IntGrid, used: int, rows: int) -> IntGrid:
    larger = np.empty((rows, grid.shape[1]), np.int64)
    larger.ravel()[: used * grid.shape[1]] = grid.ravel()[: used * grid.shape[1]]
    return larger


def compositions(people: float, free: int) -> float:
    """The number of ways to share out the people among `free` + 1 compartments."""
    ways = 1.0
    for k in range(1, free + 1):
        ways *= (people + k) / k
    return ways
