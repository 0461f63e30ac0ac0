"""Truncation: regions that widen until what lies beyond them no longer matters."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import loop
from derive.numerics.markov import model
from derive.numerics.markov.chain import Chain, is_stopped
from derive.numerics.markov.errors import endless_error, states_error, work_error
from derive.numerics.markov.jobs import LOST_MASS, TRIAL, Job, Law, afford
from derive.numerics.markov.laws import final_law, laws_at
from derive.numerics.markov.mean_field import highest_counts
from derive.numerics.markov.state_space import (
    Region,
    explore,
    listed,
    row_of,
    search,
    side_crossed,
    whole_region,
)
from derive.numerics.progress import begin_stage

FIRST_MARGIN = 16
# Minus the logarithm of the mass that typically escapes from the last region.
_DEPTH = 45.0


@loop
def frozen_mass(chain: Chain, law: Floats, region: Region, sides: Floats) -> None:
    """The mass beyond each bound of the region."""
    for side in range(model.COUNTS + 1):
        sides[side] = 0.0
    for row in range(len(law)):
        side = side_crossed(chain.states[row], region)
        if side >= 0:
            sides[side] += law[row]


def capped_region(start: Ints, margins: Ints) -> Region:
    region = whole_region(start, False)
    for i in model.UNBOUNDED_COUNTS:
        region.high[i] = start[i] + margins[i]
    if model.SEVERAL_UNBOUNDED:
        region.high[model.COUNTS] = start.sum() + margins[model.COUNTS]
    return region


@loop
def drop_frozen(chain: Chain, law: Floats, region: Region, escaped: float) -> float:
    """Clear the frozen states, and all others unless little has `escaped`. Return their mass."""
    dropped = 0.0
    for row in range(len(law)):
        if side_crossed(chain.states[row], region) >= 0 or escaped > 5e-15:
            dropped += law[row]
            law[row] = 0.0
    return dropped


@loop
def drop_doubtful(
    chain: Chain,
    law: Floats,
    region: Region,
    escaped: float,
    narrower: Chain,
    earlier: Floats,
    shrink: float,
    unchecked: float,
) -> float:
    """Clear the probabilities that mass from beyond the region might change. Return their sum.

    No error exceeds the `escaped` mass. Nor does it exceed the change since the `narrower` chain,
    times the factor by which the escaped mass has shrunk, plus what escapes where nothing widened.
    """
    dropped = 0.0
    for row in range(len(law)):
        error, match = escaped, row_of(chain.states[row], narrower)
        if match >= 0:
            change = abs(law[row] - earlier[match]) + 1e-13 * law[row]
            error = min(error, 10 * change * shrink + unchecked)
        if side_crossed(chain.states[row], region) >= 0 or error > 2e-11 * law[row]:
            dropped += law[row]
            law[row] = 0.0
    return dropped


@loop
def has_a_stop(chain: Chain, region: Region) -> bool:
    for row in range(len(chain.states)):
        if is_stopped(chain.targets[row]) and side_crossed(chain.states[row], region) < 0:
            return True
    return False


def capped_laws(chain: Chain, region: Region, times: Floats, job: Job) -> FloatGrid:
    """The laws, or none at all if the final one is wanted and the region has no place to stop."""
    if times[0] < math.inf:
        return laws_at(chain, times, job)
    if not model.TIME_VARYING and not has_a_stop(chain, region):
        return np.zeros((0, 0))
    return final_law(chain, job)


def judge_escape(escaped: float, before: float, final: bool, states: int, job: Job) -> None:
    """Give up early on a chain that runs away from every region."""
    tried = job.spent[0] > TRIAL * job.p.max_work or 8 * states > job.p.max_states
    if final and tried and escaped > 0.4 * before:
        raise endless_error("the chain never stops, or not within the limit on states", escaped)
    if job.spent[0] > TRIAL * job.p.max_work and escaped > 0.5:
        raise work_error("the counts grow past the limit on work", math.inf, job.p)


def first_margins(start: Ints, end: float, job: Job) -> Ints:
    """Room for those who may move into each count, and for its growth in the mean."""
    margins, path = np.full(model.COUNTS + 1, FIRST_MARGIN, np.int64), np.zeros((3, model.COUNTS))
    if end < math.inf:
        highest_counts(start.copy(), job.p, end, np.empty(model.MOVES), path)
    for i in model.UNBOUNDED_COUNTS:
        growth = max(path[0, i] - start[i], 0.0)
        margins[i] += int(max(growth + 2 * math.sqrt(growth), min(start.sum() - start[i], 1000)))
    margins[model.COUNTS] += int(max(0.9 * path[0].max() - start.sum(), 0.0))
    return margins


def rounds_ahead(escaped: float, before: float) -> int:
    """About how many wider regions it takes until too little escapes to matter.

    The logarithm of the escaped mass grows by about the same factor from each to the next.
    """
    if escaped <= 0:
        return 1
    depth = max(-math.log(escaped), 1.0)
    factor = min(max(depth / max(-math.log(before), 1.0), model.GROWTH), 2 * model.GROWTH)
    return max(1, 1 + int(math.log(_DEPTH / depth) / math.log(factor)))


def plan_rounds(work: float, earlier: float, rounds: int, job: Job) -> None:
    """From the work of the last two rounds, judge those ahead, and give the next its progress."""
    growth = min(max(work / earlier, 1.5), 10.0)
    ahead = (math.pow(growth, rounds) - 1) / (growth - 1)
    if job.spent[0] > TRIAL * job.p.max_work:
        afford(job, work * ahead)
    begin_stage(min(1 / ahead, 0.9) if job.spent[0] > 1e8 else 0.001)


def afford_rounds(states: int, earlier: int, rounds: int, job: Job) -> None:
    """Judge the regions ahead by the last two. `rounds` may be one too many, so one is spared."""
    size = states * math.pow(states / earlier, rounds - 1)
    if job.spent[0] > TRIAL * job.p.max_work and size > job.p.max_states:
        raise states_error("the job is past the limit on states", math.inf, job.p)


def truncated_law(start: Ints, times: Floats, job: Job) -> Law:
    """The laws at these times, or at the one time inf, with less than _LOST_MASS left out."""
    final, last = times[0] == math.inf, len(times) - 1
    if model.SELF_LIMITING:
        region = whole_region(start, False)
        chain = search(start, region, times[len(times) - 1], min(job.p.max_states, 5e5), job)
        if chain.complete:  # the rates bound the counts
            if final:
                return listed(chain, final_law(chain, job), region, np.zeros(1))
            return Law(chain.states, laws_at(chain, times, job), np.zeros(len(times)))
    margins = first_margins(start, times[last], job)
    sides, widened = np.zeros(model.COUNTS + 1), np.zeros(model.COUNTS + 1, np.bool_)
    region = capped_region(start, margins)
    chain = explore(start, region, times[len(times) - 1], job)
    if not model.TIME_VARYING:
        narrower, earlier = chain, np.zeros((len(times), len(chain.states)))
    escaped, before = np.ones(len(times)), np.ones(len(times))
    work, spent, size = 1.0, float(job.spent[0]), len(chain.states)
    begin_stage(0.02)
    while True:
        laws = capped_laws(chain, region, times, job)
        kept, lost = laws.copy(), np.ones(len(times))
        sides[:] = 1.0
        for time in range(len(laws)):
            frozen_mass(chain, laws[time], region, sides)
            escaped[time] = sides.sum()
            if model.TIME_VARYING:
                lost[time] = drop_frozen(chain, kept[time], region, escaped[time])
            else:
                unchecked = 0.0
                for side in range(model.COUNTS + 1):
                    unchecked += 0.0 if widened[side] else sides[side]
                shrink = (
                    escaped[time] / before[time] if escaped[time] < before[time] < 0.01 else 1.0
                )
                lost[time] = drop_doubtful(
                    chain,
                    kept[time],
                    region,
                    escaped[time],
                    narrower,
                    earlier[time],
                    shrink,
                    unchecked,
                )
        if lost.max() < LOST_MASS:
            return listed(chain, kept, region, lost)
        judge_escape(escaped[last], before[last], final, len(chain.states), job)
        last_work, work, spent = work, float(job.spent[0]) - spent + 1, float(job.spent[0])
        rounds = rounds_ahead(escaped[last], before[last])
        afford_rounds(len(chain.states), size, rounds, job)
        plan_rounds(work, last_work, rounds, job)
        size = len(chain.states)
        for side in range(model.COUNTS + 1):
            widened[side] = sides[side] > min(
                (1e-17 if model.TIME_VARYING else 1e-30), 1e-6 * escaped[last]
            )
            if widened[side]:
                margins[side] = int(model.GROWTH * margins[side])
        before[:] = escaped
        if not model.TIME_VARYING and len(laws) > 0:
            narrower, earlier = chain, laws
        region = capped_region(start, margins)
        chain = explore(start, region, times[len(times) - 1], job)
