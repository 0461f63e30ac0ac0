"""Parts of a listed chain: some of its states, its closed classes, and where a state leads."""

import numpy as np

from derive.numerics.arrays import Flags, Floats, Int32Grid, Ints
from derive.numerics.compiling import fused_loop, loop
from derive.numerics.markov import model
from derive.numerics.markov.chain import AWAY, NEVER, Chain
from derive.numerics.markov.elimination import (
    Elimination,
    blank_plan,
    factorize_reporting,
    lay_out,
    require_band,
    solve_work,
)
from derive.numerics.markov.jobs import Job, spend

# Rates that differ by more than this factor from the slowest escape would underflow in its pivots.
_WIDEST_RANGE = 1e290


def stopped_rows(chain: Chain) -> Flags:
    return np.asarray((chain.targets == NEVER).all(axis=1))


def moves_into(chain: Chain, chosen: Flags) -> Flags:
    """For each state and move, whether it leads to one of the `chosen` states."""
    return (chain.targets >= 0) & chosen[np.maximum(chain.targets, 0)]


def restricted(chain: Chain, rows: Ints) -> Chain:
    """These states alone, in this order, without a hash table. A move to any other leads away."""
    places = np.full(len(chain.states), AWAY, np.int32)
    places[rows] = np.arange(len(rows))
    targets = chain.targets[rows]
    targets = np.where(targets >= 0, places[np.maximum(targets, 0)], targets)
    return Chain(chain.states[rows], targets, chain.rates[rows], np.zeros(0, np.int32), True)


def without_moves(chain: Chain, dropped: Flags) -> Chain:
    """`dropped` has a flag for each state and move, or one column for all of a state's moves."""
    targets, rates = np.where(dropped, NEVER, chain.targets), np.where(dropped, 0.0, chain.rates)
    return Chain(chain.states, targets.astype(np.int32), rates, chain.slots, True)


def class_numbers(chain: Chain, plan: Elimination) -> tuple[Ints, Flags]:
    """A number that states share if they can reach each other, and whether that class is closed.

    A class leads only to classes with higher numbers.
    """
    numbers = plan.ends[plan.places].astype(np.int64)
    leaves = (chain.targets >= 0) & (numbers[np.maximum(chain.targets, 0)] != numbers[:, None])
    is_left = np.zeros(len(numbers) + 1, np.bool_)
    is_left[numbers[leaves.any(axis=1)]] = True
    return numbers, ~is_left[numbers]


@loop
def spread_marks(targets: Int32Grid, marked: Flags, queue: Ints) -> None:
    done, count = 0, 1
    while done < count:
        for target in targets[queue[done]]:
            if target >= 0 and not marked[target]:
                marked[target], queue[count] = True, target
                count += 1
        done += 1


def reached_from(chain: Chain, row: int) -> Flags:
    marked, queue = np.zeros(len(chain.states), np.bool_), np.full(len(chain.states), row)
    marked[row] = True
    spread_marks(chain.targets, marked, queue)
    return marked


def plan_in_order(chain: Chain, job: Job) -> Elimination:
    """The layout that eliminates the states as one block, in the order of their rows."""
    count = len(chain.states)
    plan = blank_plan(count)
    work = lay_out(chain.targets, np.zeros(count, np.int32), plan)
    size = plan.offsets[count] if plan.offsets[count] <= 40 * job.p.max_states else 0
    return plan._replace(band=np.empty(size), work=work, moves=chain.targets.shape[1])


def eliminate(chain: Chain, shift: float, plan: Elimination, job: Job) -> None:
    require_band(plan, job)
    spend(job, plan.work + 4 * solve_work(plan))
    if not factorize_reporting(chain, shift, plan, 0.0 if model.UNBOUNDED else 0.95):
        raise range_error()


def range_error() -> ValueError:
    return ValueError("the chain lingers for a time that is past the limit of double precision")


@fused_loop
def solve_backward(chain: Chain, plan: Elimination, given: Floats, found: Floats) -> None:
    """found = (shift - Q)^-1 given: from each state, the mean of the integral of `given`."""
    band, firsts, offsets, x = plan.band, plan.firsts, plan.offsets, plan.scratch
    end = len(x)
    while end > 0:
        start = end - 1
        while start > 0 and plan.ends[start - 1] == end:
            start -= 1
        for place in range(start, end):
            state = plan.order[place]
            total = given[state]
            for move in range(chain.targets.shape[1]):
                target = chain.targets[state, move]
                if target >= 0 and plan.places[target] >= end:
                    total += chain.rates[state, move] * x[plan.places[target]]
            for earlier in range(firsts[place], place):
                total += band[offsets[place] + earlier - firsts[place]] * x[earlier]
            x[place] = total
        for back in range(end - start):
            place = end - 1 - back
            diagonal, total = offsets[place] + place - firsts[place], x[place]
            for step in range(1, offsets[place + 1] - diagonal):
                total += band[diagonal + step] * x[place + step]
            x[place] = total * band[diagonal] if total > 1e-305 else 0.0
            found[plan.order[place]] = x[place]
        end = start


def expected(chain: Chain, plan: Elimination, given: Floats | Flags) -> Floats:
    """From each state, the mean of the integral of `given`, plus its value at the stop."""
    found = np.empty(len(given))
    solve_backward(chain, plan, given.astype(np.float64), found)
    return found


def require_in_range(chain: Chain, plan: Elimination) -> None:
    """Refuse factors in which the slow way out of some well may have been lost to underflow."""
    times = expected(chain, plan, ~stopped_rows(chain))
    if not times.max() * chain.rates.max() < _WIDEST_RANGE:
        raise range_error()
