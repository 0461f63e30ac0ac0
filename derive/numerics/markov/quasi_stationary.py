"""The limit of the law, given that the chain has not stopped: a left eigenvector of the generator.

It lives on the class of states that decays most slowly, and on those that this class leads to.
Inverse iteration finds it with an elimination without subtraction. Where that is slow, the shift
moves up to just below the least ratio of two iterates, as in Noda's method.
"""

import math

import numpy as np

from derive.numerics.arrays import Flags, Floats, Ints
from derive.numerics.markov.chain import AWAY, Chain
from derive.numerics.markov.duration import NEVER_STOPS
from derive.numerics.markov.elimination import (
    factorize_reporting,
    plan_elimination,
    solve,
    solve_work,
)
from derive.numerics.markov.errors import in_words
from derive.numerics.markov.jobs import Job, spend
from derive.numerics.markov.subchains import (
    class_numbers,
    eliminate,
    reached_from,
    restricted,
    stopped_rows,
)
from derive.numerics.progress import begin_stage

# The largest entry of an iterate, and the least shift as a share of the fastest rate.
_TOP = 1e80
_LEAST_SHIFT = 1e-200
# A shift subtracts, and magnifies rounding by one over its distance from the rate of decay.
_MARGIN = 2e-3
_MOST_ITERATIONS = 3000


def quasi_stationary_of(chain: Chain, frozen: Flags, job: Job) -> Floats | None:
    """NaN outside the law's support, or None if the region shows no law. Its edge absorbs."""
    stopped = stopped_rows(chain)
    if stopped[0]:
        raise ValueError("the chain starts where it stops, so it has no quasi-stationary law")
    numbers, closed = class_numbers(chain, plan_elimination(chain, job))
    for row in np.flatnonzero(closed & ~stopped)[:1]:
        raise ValueError(
            f"there is no quasi-stationary law, since from the state {in_words(chain.states[row])} "
            f"{NEVER_STOPS}, or ask for the stationary law (--stationary)"
        )
    if not (stopped & ~frozen).any():
        return None
    slowest = slowest_classes(chain, numbers, np.flatnonzero(~stopped), job)
    for row in slowest[:-1]:
        spend(job, chain.targets.size)
        if not reached_from(chain, row)[slowest[-1]]:
            first, second = (in_words(chain.states[x]) for x in (row, slowest[-1]))
            raise ValueError(
                f"several classes of states decay equally slowly, such as those of {first} and "
                f"{second}, so the chain has no single quasi-stationary law"
            )
    others = reached_from(chain, slowest[-1]) & ~stopped
    others[slowest[-1]] = False
    rows, law = np.r_[slowest[-1], np.flatnonzero(others)], np.full(len(stopped), math.nan)
    law[rows] = perron_vector(restricted(chain, rows), job)
    return law


def slowest_classes(chain: Chain, numbers: Ints, going: Ints, job: Job) -> Ints:
    """The first row of each class with the least rate of decay. None leads to an earlier one."""
    rows = going[np.argsort(numbers[going], kind="stable")]
    starts = np.flatnonzero(np.r_[True, np.diff(numbers[rows]) > 0])
    sizes, decays = np.diff(np.r_[starts, len(rows)]), chain.rates[rows[starts]].sum(axis=1)
    for k in np.flatnonzero((sizes > 1) & (len(sizes) > 1)):
        spend(job, len(numbers))
        block = restricted(chain, rows[starts[k] : starts[k] + sizes[k]])
        decays[k] = perron_vector(block, job) @ (block.rates * (block.targets == AWAY)).sum(axis=1)
    least = decays.min() * (1 + 1e-10) + _LEAST_SHIFT * chain.rates.max()
    return np.asarray(rows[starts[decays <= least]])


def perron_vector(chain: Chain, job: Job) -> Floats:
    """For a chain whose first state leads to all others, and is in the slowest class."""
    plan, fastest = plan_elimination(chain, job), float(chain.rates.max())
    shift = _LEAST_SHIFT * fastest
    begin_stage(0.2)
    eliminate(chain, shift, plan, job)
    vector, following = np.zeros(len(chain.states)), np.empty(len(chain.states))
    vector[0], spread = _TOP, math.inf
    for iteration in range(_MOST_ITERATIONS):
        spend(job, solve_work(plan))
        begin_stage(0.01)
        solve(chain, plan, math.sqrt(fastest), vector, following)
        seen = following > 1e-300 * following.max()
        # Each ratio tends to the shift plus the rate of decay, and the least is below that.
        ratios = fastest * (vector[seen] / following[seen])
        earlier, spread = spread, 1 - ratios.min() / ratios.max()
        vector = following * (_TOP / following.max())
        # Where the spread falls slowly, the error is many times the spread.
        if spread < (2e-14 if earlier / 2 < spread < earlier else 1e-12):
            return np.asarray(vector / vector.sum())
        bound = (ratios.min() - shift) * (1 - _MARGIN)
        if (
            iteration % 4 == 3
            and spread > earlier / 10
            and bound > max(-shift * (1 + _MARGIN), 1e6 * shift)
        ):
            spend(job, plan.work)
            begin_stage(0.2)
            if factorize_reporting(chain, -bound, plan, 1.0):
                shift = -bound
            else:
                eliminate(chain, shift, plan, job)
    raise ValueError("the quasi-stationary law does not settle within the limit on iterations")
