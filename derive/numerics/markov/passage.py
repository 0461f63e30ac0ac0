"""One transition probability, from only the states that can lie between its two ends."""

import math

import numpy as np

from derive.numerics.arrays import Floats, Ints
from derive.numerics.markov import model
from derive.numerics.markov.bromwich import bromwich_probability
from derive.numerics.markov.chain import Chain, exit_rates
from derive.numerics.markov.jobs import Job
from derive.numerics.markov.laws import laws_at
from derive.numerics.markov.state_space import explore, row_of, whole_region
from derive.numerics.markov.truncation import FIRST_MARGIN, frozen_mass

# With fewer steps, or fewer steps times states, uniformization is as quick as Bromwich's integral.
_LONG_STEPS = 800.0
_LONG_WORK = 2e6
_MOST_NODES = 20_000.0


def long_step_probability(chain: Chain, row: int, t: float, job: Job) -> float:
    """By Bromwich's integral where that pays and is accurate, and otherwise NaN."""
    steps, size = exit_rates(chain.rates)[1] * t, len(chain.states)
    if steps < _LONG_STEPS or steps * size < _LONG_WORK:
        return math.nan
    affordable = (job.p.max_work - job.spent[0]) / (size * (2 * chain.targets.shape[1] + 8))
    return bromwich_probability(chain, row, t, min(steps / 2, affordable, _MOST_NODES), job)


def passage_probability(start: Ints, end: Ints, times: Floats, job: Job) -> float:
    """The probability of `end` at the one time in `times`."""
    region = whole_region(end, True)
    if model.ACYCLIC:
        chain = explore(start, region, times[len(times) - 1], job)
        row = row_of(end, chain)
        if row < 0:
            return 0.0
        if not model.TIME_VARYING:
            inverted = long_step_probability(chain, row, times[0], job)
            if not math.isnan(inverted):
                return inverted
        return float(laws_at(chain, times, job)[0, row])
    margin, sides = FIRST_MARGIN, np.zeros(model.COUNTS + 1)
    if model.UNBOUNDED:
        earlier = -1.0
    while True:
        for i in range(model.COUNTS):
            region.low[i] = min(start[i], end[i]) - margin
            region.high[i] = max(start[i], end[i]) + margin
        chain = explore(start, region, times[len(times) - 1], job)
        law, row = laws_at(chain, times, job)[0], row_of(end, chain)
        probability = 0.0 if row < 0 else float(law[row])
        frozen_mass(chain, law, region, sides)
        if sides.sum() <= (
            1e-9 * max(probability, 1e-6)
            if model.TIME_VARYING
            else 1e-11 * max(probability, 1e-290)
        ):
            return probability
        if model.UNBOUNDED:
            # A chain that runs away does not come back, which shows when widening changes nothing.
            if len(law) > 2000 and abs(probability - earlier) <= (
                1e-9 * max(probability, 1e-6) if model.TIME_VARYING else 1e-11 * probability
            ):
                return probability
            earlier = probability
        margin *= 2
