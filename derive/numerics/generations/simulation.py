"""One generation of many runs, for the families that draw something for each infective."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from derive.numerics.arrays import FloatGrid, IntGrid, Ints
from derive.numerics.compiling import kernel
from derive.numerics.generations import model

# The most random numbers that one generation may draw, and about as many as one compiled call does.
_MOST_DRAWS = 2e9
_BATCH_DRAWS = 5e6


def _check_draws(draws: float) -> None:
    if draws > _MOST_DRAWS:
        raise ValueError(f"n and size are past the limit of {_MOST_DRAWS:.0e} draws a generation")


@kernel
def _draw_chances(
    rng: np.random.Generator, infective: IntGrid, a: FloatGrid, b: FloatGrid
) -> FloatGrid:
    runs, groups = infective.shape
    logs = np.zeros((runs, groups))
    for run in range(runs):
        for j in range(groups):
            for i in range(groups):
                # The urn's first weights are those of the beta law that it mixes.
                infected, spared = model.urn_weights(a[j, i], b[j, i], 0, 0)
                for _ in range(infective[run, j]):
                    logs[run, i] += math.log1p(-rng.beta(infected, spared))
    return logs


@kernel
def _draw_contacts(
    rng: np.random.Generator,
    susceptible: IntGrid,
    infective: IntGrid,
    n: Ints,
    ladders: NDArray[np.float64],
    replace: bool,
) -> IntGrid:
    runs, groups = infective.shape
    cases = np.zeros((runs, groups), np.int64)
    for run in range(runs):
        for i in range(groups):
            left = susceptible[run, i]
            for j in range(groups):
                for _ in range(infective[run, j]):
                    height, contact = rng.random() * ladders[j, i, -1], 0
                    while left > 0 and ladders[j, i, contact] <= height:
                        left -= rng.random() < model.hit_and_miss(left, n[i], contact, replace)[0]
                        contact += 1
            cases[run, i] = susceptible[run, i] - left
    return cases


def _portions(infective: IntGrid, draws_each: float) -> Iterator[tuple[slice, IntGrid]]:
    """Some runs and some of their infectives at a time, for one compiled call each."""
    most = max(1, int(_BATCH_DRAWS / draws_each))
    totals = infective.sum(axis=1).cumsum()
    firsts = np.unique(np.searchsorted(totals, np.arange(0, totals[-1], most)))
    for first, last in itertools.pairwise([*firsts, len(totals)]):
        left = infective[first:last]
        while left.any():
            portion = np.minimum(left, most)
            yield slice(first, last), portion
            left = left - portion


def log_spared(
    rng: np.random.Generator, infective: IntGrid, a: FloatGrid, b: FloatGrid
) -> FloatGrid:
    """[run, i] is the log of the chance that all the infectives spare one person of group i."""
    _check_draws(infective.sum(dtype=np.float64) * len(a))
    logs = np.zeros(infective.shape)
    for runs, portion in _portions(infective, len(a)):
        logs[runs] += _draw_chances(rng, portion, a, b)
    return logs


def sampled_cases(
    rng: np.random.Generator,
    susceptible: IntGrid,
    infective: IntGrid,
    n: Ints,
    laws: NDArray[np.float64],
    replace: bool,
) -> IntGrid:
    """Draw every contact. laws[j, i] is the law of the contacts of one of group j with group i."""
    draws = 1 + laws @ np.arange(laws.shape[2])
    _check_draws((infective @ draws).sum())
    ladders, left = laws.cumsum(axis=2), susceptible.copy()
    for runs, portion in _portions(infective, draws.sum(axis=1).max()):
        left[runs] -= _draw_contacts(rng, left[runs], portion, n, ladders, replace)
    return susceptible - left
