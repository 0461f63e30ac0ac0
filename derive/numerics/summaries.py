"""The moments and quantiles of totals of the counts, from their joint law."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import Floats, IntGrid, Ints

_LEVELS = (0.025, 0.5, 0.975)


class Summary(NamedTuple):
    """The last three are the least counts at which the law reaches 2.5%, 50% and 97.5%."""

    mean: Floats
    sd: Floats
    lower: Ints
    median: Ints
    upper: Ints


def added_up(counts: IntGrid, parts: Sequence[Sequence[int]]) -> IntGrid:
    """For each of `parts`, the sum of those places along the last axis."""
    return np.stack([counts[..., list(own)].sum(axis=-1) for own in parts], axis=-1)


def marginal_of(
    states: IntGrid, probabilities: Floats, parts: Sequence[Sequence[int]]
) -> tuple[IntGrid, Floats]:
    """The joint law of these totals, in increasing order. The last axis is that of the states."""
    totals = added_up(states, parts)
    order = np.lexsort(totals.T[::-1])
    totals = totals[order]
    starts = np.flatnonzero(np.r_[True, (totals[1:] != totals[:-1]).any(axis=1)][: len(totals)])
    found = np.empty((*probabilities.shape[:-1], len(starts)))
    for at in np.ndindex(probabilities.shape[:-1]):
        found[at] = np.add.reduceat(probabilities[at][order], starts)
    return totals[starts], found


def summary_of(states: IntGrid, probabilities: Floats, parts: Sequence[Sequence[int]]) -> Summary:
    shape = (*probabilities.shape[:-1], len(parts))
    mean, sd, points = np.empty(shape), np.empty(shape), np.empty((*shape, 3), np.int64)
    for j, own in enumerate(parts):
        counts, places = np.unique(added_up(states, [own]), return_inverse=True)
        for at in np.ndindex(shape[:-1]):
            chances = np.bincount(places.ravel(), probabilities[at], len(counts))
            # About the mode, a count that is nearly certain keeps the digits of its variance.
            mode = counts[chances.argmax()]
            offset = chances @ (counts - mode)
            mean[*at, j] = mode + offset
            sd[*at, j] = math.sqrt(chances @ (counts - mode - offset) ** 2)
            points[*at, j] = counts[np.searchsorted(np.cumsum(chances), np.array(_LEVELS) - 1e-12)]
    return Summary(mean, sd, points[..., 0], points[..., 1], points[..., 2])
