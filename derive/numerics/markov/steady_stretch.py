"""Between two switches the rates are often constant, and uniformization crosses such a stretch."""

import numpy as np

from derive.numerics.arrays import Floats
from derive.numerics.compiling import loop
from derive.numerics.markov import model
from derive.numerics.markov.chain import FORBIDDEN, NEVER, Chain, exit_rates
from derive.numerics.markov.errors import LARGEST_RATE
from derive.numerics.markov.jobs import ONE, Job, afford
from derive.numerics.markov.uniformization import (
    MOST_STEPS,
    rescale,
    step_count,
    uniformize,
    uniformized,
)


@loop
def fill_steady_rates(
    chain: Chain, p: model.Parameters, start: float, end: float, lows: Floats
) -> bool:
    """Write the rates between these times, and say whether all are constant and sound."""
    for row in range(len(chain.states)):
        rates = chain.rates[row]
        model.rate_bounds(chain.states[row], p, (start, end), lows, rates)
        for move in range(model.MOVES):
            target = chain.targets[row, move]
            if target == NEVER:
                rates[move] = 0.0
            is_steady = target == NEVER or 0 <= lows[move] == rates[move] < LARGEST_RATE
            if not is_steady or (rates[move] > 0 and target == FORBIDDEN):
                return False
    return True


def crossed_steadily(
    chain: Chain, law: Floats, now: float, end: float, last: float, job: Job
) -> bool:
    """Move `law` on to `end` if the rates are constant until then. The job ends at `last`."""
    margin = 1e-12 * end
    if end - now < 4 * margin:
        return False
    steady = Chain(
        chain.states, chain.targets, np.empty((len(law), model.MOVES)), chain.slots, True
    )
    if not fill_steady_rates(steady, job.p, now + margin, end - margin, np.empty(model.MOVES)):
        return False
    fastest = exit_rates(steady.rates)[1]
    if fastest * (end - now) > MOST_STEPS:
        return False
    if fastest > 0:
        afford(job, step_count(fastest * (end - now)) * len(law) * (model.MOVES + 2))
        pace = 1 / (last - job.origin) if last > job.origin else 0.0
        rescale(law, ONE, law)
        done, share = (now - job.origin) * pace, (end - now) * pace
        uniformize(uniformized(steady, fastest), law, end - now, job, done, share)
        rescale(law, 1 / ONE, law)
    return True
