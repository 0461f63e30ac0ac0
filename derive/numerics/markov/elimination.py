"""Gaussian elimination without subtraction: solves x (shift - Q) = b for the generator Q."""

from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import Floats, Int32Grid, Int32s, Ints
from derive.numerics.compiling import fused_loop, loop
from derive.numerics.markov.chain import AWAY, Chain, add_multiple, is_stopped
from derive.numerics.markov.errors import cycle_error, states_error
from derive.numerics.markov.jobs import Job
from derive.numerics.progress import report


class Elimination(NamedTuple):
    """The factors of shift - Q, with the states in `order` and `places` its inverse.

    States that can reach each other form a block, which ends before `ends[i]`, and blocks lead
    only to later ones. So each is factored alone, and an acyclic chain needs no factors at all.
    Row i of the factors starts in column `firsts[i]`, and lies at `offsets[i]` in `band`.
    `work` is the cost of factoring.
    """

    order: Int32s
    places: Int32s
    ends: Int32s
    firsts: Int32s
    offsets: Ints
    band: Floats
    leaks: Floats
    scratch: Floats
    work: float
    moves: int


@loop
def find_blocks(targets: Int32Grid, blocks: Int32s, scratch: Int32Grid) -> None:
    """Tarjan's search. Each state gets the place at which its block starts."""
    found, lowest, tried, path, stack = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    found[0], lowest[0] = 1, 1
    depth, height, seen, unplaced = 0, 1, 1, len(targets)
    while depth >= 0:
        row = path[depth]
        if tried[row] < targets.shape[1]:
            target = targets[row, tried[row]]
            if target >= 0 and found[target] == 0:
                depth, height, seen = depth + 1, height + 1, seen + 1
                path[depth], stack[height - 1] = target, target
                found[target], lowest[target] = seen, seen
                continue
            if target >= 0 and blocks[target] < 0:
                lowest[row] = min(lowest[row], lowest[target])
            tried[row] += 1
            continue
        depth -= 1
        if lowest[row] == found[row]:
            top = height
            while height > 0 and found[stack[height - 1]] >= found[row]:
                height -= 1
            unplaced -= top - height
            for member in stack[height:top]:
                blocks[member] = unplaced


@loop
def lay_out(targets: Int32Grid, blocks: Int32s, plan: Elimination) -> float:
    """Order each block as it was found, which keeps its band narrow. Return the cost."""
    for row in range(len(targets)):
        place = max(plan.ends[blocks[row]], blocks[row])
        plan.order[place], plan.places[row], plan.ends[blocks[row]] = row, place, place + 1
    last, work = 0, 0.0
    for place in range(len(targets)):
        row = plan.order[place]
        plan.ends[place] = plan.ends[blocks[row]]
        first, last = place, max(last, place)
        for target in targets[row]:
            if target >= 0 and blocks[target] == blocks[row]:
                first, last = min(first, plan.places[target]), max(last, plan.places[target])
        plan.firsts[place] = first
        plan.offsets[place + 1] = plan.offsets[place] + last - first + 1
        work += (place - first + 1.0) * (last - place + 10.0) + 4 * targets.shape[1]
    return work


def blank_plan(count: int) -> Elimination:
    rows = np.zeros((4, count), np.int32)
    offsets, sums = np.zeros(count + 1, np.int64), np.empty((2, count))
    return Elimination(
        rows[0], rows[1], rows[2], rows[3], offsets, np.empty(0), sums[0], sums[1], 0.0, 0
    )


def plan_elimination(chain: Chain, job: Job) -> Elimination:
    """The layout of the factors. If they would not fit in memory, `band` is left empty."""
    count = len(chain.states)
    plan, blocks = blank_plan(count), np.full(count, -1, np.int32)
    find_blocks(chain.targets, blocks, np.zeros((5, count), np.int32))
    work = lay_out(chain.targets, blocks, plan)
    size = plan.offsets[count] if plan.offsets[count] <= 40 * job.p.max_states else 0
    order, places, ends, firsts = plan.order, plan.places, plan.ends, plan.firsts
    band, moves = np.empty(size), chain.targets.shape[1]
    return Elimination(
        order, places, ends, firsts, plan.offsets, band, plan.leaks, plan.scratch, work, moves
    )


def require_band(plan: Elimination, job: Job) -> None:
    if len(plan.band) == 0:
        size = plan.offsets[len(plan.order)] / 40
        raise states_error("the elimination is past the limit on states", size, job.p)


def solve_work(plan: Elimination) -> float:
    return float(len(plan.band) + (16 + 4 * plan.moves) * len(plan.order))


def factorize(chain: Chain, shift: float, plan: Elimination) -> bool:
    """Say whether every pivot is safely positive."""
    return factorize_reporting(chain, shift, plan, 0.0)


def factorize_reporting(chain: Chain, shift: float, plan: Elimination, share: float) -> bool:
    """The same, as this share of the progress. It goes in batches, so that it can be stopped."""
    count = len(plan.order)
    batch = 1 + int(count / (1 + plan.work / 1e8))
    for first in range(0, count, batch):
        if not factor_rows(chain, shift, plan, first, min(first + batch, count)):
            return False
        report(share * first / count)
    return True


@fused_loop
def factor_rows(chain: Chain, shift: float, plan: Elimination, start: int, stop: int) -> bool:
    """Eliminate state after state, and say whether every pivot is safely positive.

    As in the method of Grassmann, Taksar and Heyman, a pivot is the sum of the rates that still
    lead out of its state, never a difference. Its reciprocal stands on the diagonal. Without a
    positive shift, a state that is never left gets the pivot 1, and so collects what flows in.
    """
    band, firsts, offsets = plan.band, plan.firsts, plan.offsets
    for place in range(start, stop):
        state, first = plan.order[place], firsts[place]
        row = band[offsets[place] : offsets[place + 1]]
        for i in range(len(row)):
            row[i] = 0.0
        leak = 1.0 if shift <= 0 and is_stopped(chain.targets[state]) else shift
        for move in range(chain.targets.shape[1]):
            target = chain.targets[state, move]
            if target >= 0 and plan.places[target] < plan.ends[place]:
                row[plan.places[target] - first] += chain.rates[state, move]
            else:
                leak += chain.rates[state, move]
        for earlier in range(first, place):
            diagonal = offsets[earlier] + earlier - firsts[earlier]
            factor = row[earlier - first] * band[diagonal]
            row[earlier - first] = factor
            leak += factor * plan.leaks[earlier]
            upper = band[diagonal + 1 : offsets[earlier + 1]]
            add_multiple(row[earlier + 1 - first :], factor, upper)
        pivot = leak
        for rate in row[place + 1 - first :]:
            pivot += rate
        if not pivot > 1e-305:
            return False
        plan.leaks[place], row[place - first] = leak, 1 / pivot
    return True


@fused_loop
def solve(chain: Chain, plan: Elimination, gain: float, given: Floats, found: Floats) -> None:
    """found = gain^2 given (shift - Q)^-1. The gain comes in two halves, to stay in range."""
    band, firsts, offsets, x = plan.band, plan.firsts, plan.offsets, plan.scratch
    for place in range(len(x)):
        x[place] = gain * given[plan.order[place]]
    start = 0
    while start < len(x):
        end = int(plan.ends[start])
        for place in range(start, end):
            diagonal = offsets[place] + place - firsts[place]
            x[place] = x[place] * band[diagonal] if abs(x[place]) > 1e-300 else 0.0
            add_multiple(x[place + 1 :], x[place], band[diagonal + 1 : offsets[place + 1]])
        for back in range(end - start):
            place = end - 1 - back
            state, value = plan.order[place], x[place]
            found[state] = gain * value
            lower = band[offsets[place] : offsets[place] + place - firsts[place]]
            add_multiple(x[firsts[place] :], value, lower)
            for move in range(chain.targets.shape[1]):
                target = chain.targets[state, move]
                if target >= 0 and plan.places[target] >= end:
                    x[plan.places[target]] += value * chain.rates[state, move]
        start = end


@loop
def closed_blocks(chain: Chain, plan: Elimination) -> tuple[int, int, int]:
    """The number of states that are never left and one of them; a state in a closed cycle or -1."""
    stops, stop, trap, start = 0, -1, -1, 0
    while start < len(plan.order):
        end, exits = int(plan.ends[start]), 0
        for state in plan.order[start:end]:
            for target in chain.targets[state]:
                exits += int(target == AWAY or (target >= 0 and plan.places[target] >= end))
        if exits == 0 and end == start + 1:
            stops, stop = stops + 1, int(plan.order[start])
        elif exits == 0:
            trap = int(plan.order[start])
        start = end
    return stops, stop, trap


def only_stop(chain: Chain, plan: Elimination) -> int:
    """The state in which the chain stops if there is just one, and otherwise -1."""
    stops, stop, trap = closed_blocks(chain, plan)
    if trap >= 0:
        raise cycle_error("the chain never stops, so it has no final law", chain.states[trap])
    return stop if stops == 1 else -1
