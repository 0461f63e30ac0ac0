"""Uniformization: exp(tQ) as a Poisson mixture of powers of 1 + Q/rate. Every term is positive."""

import math

import numpy as np

from derive.numerics.arrays import Floats
from derive.numerics.compiling import loop
from derive.numerics.markov import model
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.jobs import FLOOR, Job
from derive.numerics.markov.runs import (
    FEWEST_IN_RUNS,
    SHORTEST_RUN,
    TILE_STEPS,
    add_powers_in_runs,
    find_runs,
)
from derive.numerics.markov.transition_matrix import Uniformized, add_powers, invert_moves
from derive.numerics.progress import report

# Each step may lose half a unit of the last place, so a longer run could lose the tenth digit.
MOST_STEPS = 300_000
_WEIGHT_ONE = 2.0**400
_WEIGHT_FLOOR = 2.0**-650


def uniformized(chain: Chain, fastest: float) -> Uniformized:
    count, moves = chain.targets.shape
    sources, shares = np.zeros((moves, count), np.int32), np.zeros((moves, count))
    # With a little to spare, every state keeps some mass, which `is_summed` relies on.
    rate, stays = 1.02 * fastest, np.empty(count)
    steps = Uniformized(rate, stays, sources, shares, np.empty((0, 0), np.int32), 0)
    invert_moves(chain, steps)
    if model.IN_RUNS and count >= FEWEST_IN_RUNS:
        runs = np.empty((count // SHORTEST_RUN, moves + 1), np.int32)
        rows, reach = find_runs(steps, runs)
        runs = runs.ravel()[: rows * (moves + 1)].reshape((rows, moves + 1))
        return Uniformized(rate, stays, sources, shares, runs, reach)
    return steps


@loop
def poisson_weights(mean: float, weights: Floats) -> None:
    """From the mode outwards, until they vanish."""
    mode = int(mean)
    weights[mode], total = _WEIGHT_ONE, _WEIGHT_ONE
    k = mode
    while k > 0 and weights[k] > _WEIGHT_FLOOR:
        weights[k - 1] = weights[k] * k / mean
        total += weights[k - 1]
        k -= 1
    k = mode
    while k + 1 < len(weights) and weights[k] > _WEIGHT_FLOOR:
        weights[k + 1] = weights[k] * mean / (k + 1)
        total += weights[k + 1]
        k += 1
    for i in range(k + 1):
        weights[i] *= _WEIGHT_ONE / total


@loop
def is_summed(last: Floats, following: Floats, total: Floats, weight: float, fall: float) -> bool:
    """Is the rest of the series below 1e-15 of every sum? Its weights fall by `fall` or faster.

    A step is a positive matrix. So if no mass grew by more than some factor in the last step, none
    ever will, and the rest is below a geometric series.
    """
    misses = 0
    for row in range(len(total)):
        grew = following[row] * fall > 0.95 * last[row] + FLOOR
        misses += int(grew or weight * following[row] > 5e-17 * total[row])
    return misses == 0


@loop
def rescale(law: Floats, factor: float, scaled: Floats) -> None:
    for row in range(len(law)):
        scaled[row] = law[row] * factor


def step_count(mean: float) -> float:
    """About how many steps a Poisson mixture takes."""
    return mean + 10 * math.sqrt(mean) + 30


def uniformize(
    steps: Uniformized, law: Floats, time: float, job: Job, done: float, share: float
) -> None:
    """Move `law` on by `time`. That takes the progress from `done` to `done + share`."""
    mean = steps.rate * time
    if mean == 0:
        return
    weights = np.zeros(2 * int(0.5 * mean + 20 * math.sqrt(mean) + 150))
    poisson_weights(mean, weights)
    odd, total = np.empty(len(law)), np.zeros(len(law))
    work = len(law) * (len(steps.shares) + 2.0)
    k = 0
    while k < len(weights) and (k <= mean or weights[k] > 0):
        ahead = max(mean + 8 * math.sqrt(mean) - k, 0.5 * math.sqrt(mean), 8.0)
        batch = min(2 * int(1 + min(ahead, 2e8 / work) / 2), len(weights) - k)
        if model.IN_RUNS and len(steps.runs) > 0:
            add_powers_in_runs(
                steps, weights[k : k + batch], law, odd, total, np.empty(TILE_STEPS, np.int64)
            )
        else:
            add_powers(steps, weights[k : k + batch], law, odd, total)
        k += batch
        job.spent[0] += batch * work
        report(done + share * k / max(k + 1.0, step_count(mean)))
        if mean < k < len(weights) and is_summed(odd, law, total, weights[k], mean / k):
            break
    rescale(total, 1 / _WEIGHT_ONE, law)
