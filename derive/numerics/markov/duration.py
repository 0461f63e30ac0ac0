"""The chance that a chain with constant rates stops, and the moments of the time until it does.

Each is one backward solve with the factors of an elimination without subtraction, so a mean time
of 1e50 has as many digits as one of 1.
"""

import math

import numpy as np

from derive.numerics.arrays import Flags, Floats, Ints
from derive.numerics.markov import model
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.elimination import Elimination, plan_elimination
from derive.numerics.markov.jobs import Job
from derive.numerics.markov.subchains import (
    class_numbers,
    eliminate,
    expected,
    range_error,
    require_in_range,
    stopped_rows,
    without_moves,
)
from derive.numerics.markov.widening import is_thorough, unsettled_error, widening_chains

NEVER_STOPS = 'the chain never stops; say when it should with `until` (--until "I == 0")'


def moments_by_elimination(start: Ints, job: Job) -> Floats:
    """The probability, the mean and the standard deviation."""
    earlier, stops = np.full(3, math.nan), False
    for chain, frozen in widening_chains(start, 0.0, job):
        ends = stopped_rows(chain) & ~frozen
        stops = bool(ends.any())
        if not stops and not frozen.any():
            raise ValueError(NEVER_STOPS)
        if not stops:
            continue
        moments, escaped = chain_moments(chain, ends, frozen, job)
        if not frozen.any():
            return moments
        # Only rates that are linear in the counts cannot bring back, later, what has run away.
        is_gone = model.LINEAR_RATES or escaped < 1e-13 * moments[0]
        if is_gone and is_thorough(job) and np.allclose(moments, earlier, rtol=1e-11, atol=0):
            return moments
        earlier = moments
    raise unsettled_error(
        "the duration has no finite moments" if stops else "the chain never stops"
    )


def chain_moments(chain: Chain, ends: Flags, frozen: Flags, job: Job) -> tuple[Floats, float]:
    """The three numbers for stopping in one of `ends`, and the chance of freezing instead."""
    if ends[0]:
        return np.array([1.0, 0.0, 0.0]), 0.0
    plan = plan_elimination(chain, job)
    closed = class_numbers(chain, plan)[1]
    chain = without_moves(chain, closed[:, None])
    eliminate(chain, 0.0, plan, job)
    require_in_range(chain, plan)
    is_certain = np.array_equal(closed, ends)
    chances = np.ones(len(ends)) if is_certain else expected(chain, plan, ends)
    if not chances[0] > 1e-290:
        raise ValueError("the chance that the chain stops is past the limit of double precision")
    first = expected(chain, plan, chances * ~closed)
    # The second moment is kept in units of the longest time, so that it stays in range.
    longest, mean = first.max(), first[0] / chances[0]
    second = expected(chain, plan, first / longest)
    spread = 2 * (second[0] / first[0]) * (longest / mean) - 1
    if spread < 0.01:
        spread = relative_variance(chain, plan, chances, first / mean)
    if not 0 < spread < math.inf:
        raise range_error()
    escaped = float(expected(chain, plan, frozen)[0]) if frozen.any() else 0.0
    return np.array([chances[0], mean, mean * math.sqrt(spread)]), escaped


def relative_variance(chain: Chain, plan: Elimination, chances: Floats, first: Floats) -> float:
    """The variance of a time that is nearly fixed, where the moments would cancel.

    The time so far plus the mean time left is a martingale, so the squares of its jumps add up.
    """
    left = np.divide(first, chances, out=np.zeros(len(first)), where=chances > 0)
    targets = np.maximum(chain.targets, 0)
    jumps = chain.rates * chances[targets] * (left[targets] - left[:, None]) ** 2
    return float(expected(chain, plan, jumps.sum(axis=1))[0] / chances[0])
