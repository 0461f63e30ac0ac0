"""Laws on a lattice, and sums of independent ones. Every term is positive."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import Floats, IntGrid, Ints


class Masses(NamedTuple):
    """Row i of `points` has the probability `masses[i]`."""

    points: IntGrid
    masses: Floats


class Cut(NamedTuple):
    """Probabilities below `floor` are left out, and a law may have `most` points."""

    floor: float
    most: float


class TooWide(Exception):
    """The law needs about `args[0]` points."""


class TooCostly(Exception):
    """The law fits, but these sums would not be quick."""


_MOST_PAIRS = 3e7
_MOST_PRODUCTS = 4e9


def panjer_law(odds: Decimal, shape: Decimal, bend: int, cut: Cut) -> tuple[int, Floats]:
    """The first count and the probabilities, if p(k + 1)/p(k) = odds (shape + bend k)/(k + 1).

    A bend of -1 is a binomial law, 0 is Poisson's, and 1 a negative binomial. The ratios run
    outwards from the mode, and their sum gives the mode's probability, as Fox and Glynn do.
    """
    ratio, size, gap = float(odds), float(shape), float(1 - bend * odds)
    if ratio * size == 0:
        return 0, np.ones(1)
    mean, depth = float(odds * shape / (1 - bend * odds)), 5 - math.log(cut.floor)
    reach = math.sqrt(2 * depth * mean / gap) + 1 if gap > 0 else math.inf
    if not (min(2 * reach, size + 1 if bend < 0 else math.inf) <= cut.most and mean < 1e15):
        raise TooWide(2 * reach)
    mode = max(0, math.floor(odds * (shape - bend) / (1 - bend * odds)))
    mode = min(mode, int(size)) if bend < 0 else mode
    tail = depth / gap if bend > 0 else depth
    if tail > cut.most:
        raise TooWide(tail)
    first = max(0, int(mode - reach - depth))
    last = int(min(mode + reach + tail, size if bend < 0 else math.inf))
    k = np.arange(first, last, dtype=np.float64)
    # Each form keeps the rounding of the shape from adding up along the product.
    ratios = ratio * (1 + (size - 1) / (k + 1) if bend > 0 else (size + bend * k) / (k + 1))
    if bend > 0 and first == 0:
        ratios[0] = ratio * size
    below = np.cumprod(1 / ratios[: mode - first][::-1])[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(ratios[mode - first :])])
    weights *= np.exp(float(odds / Decimal(ratio) - 1) * np.arange(first - mode, last - mode + 1))
    weights /= weights.sum()
    (kept,) = np.nonzero(weights >= min(cut.floor, weights.max()))
    return first + int(kept[0]), weights[kept[0] : kept[-1] + 1]


def along(direction: Ints, first: int, masses: Floats) -> Masses:
    """The law of a count times `direction`."""
    return Masses(np.outer(np.arange(first, first + len(masses)), direction), masses)


def poisson_law(mean: Decimal, direction: Ints, cut: Cut) -> Masses:
    return along(direction, *panjer_law(mean, Decimal(1), 0, cut))


def multinomial_law(size: int, chances: dict[tuple[int, ...], Decimal], cut: Cut) -> Masses:
    """The law of the sum of `size` draws of a point: Poisson counts, given that they total size."""
    *others, likeliest = sorted(chances, key=chances.__getitem__)
    law = Masses(np.zeros((1, len(likeliest) + 1), np.int64), np.ones(1))
    for point in others:
        law = convolution(law, poisson_law(size * chances[point], np.array([*point, 1]), cut), cut)
        possible = law.points[:, -1] <= size
        law = Masses(law.points[possible], law.masses[possible])
    # The rest go to the likeliest point. Of their Poisson law, only ratios are needed.
    fewest, most = (int(x) for x in (law.points[:, -1].min(), law.points[:, -1].max()))
    rest = _poisson_ratios(size * chances[likeliest], size - most, size - fewest)
    masses = law.masses * rest[most - law.points[:, -1]]
    points = law.points[:, :-1] + np.outer(size - law.points[:, -1], likeliest)
    return _merged(Masses(points, masses / masses.sum()))


def _poisson_ratios(mean: Decimal, first: int, last: int) -> Floats:
    """Poisson's probabilities of first..last, over the largest of them."""
    mode, rounded = min(max(int(mean), first), last), float(mean)
    ratios = rounded / np.arange(first + 1, last + 1)
    below = np.cumprod(1 / ratios[: mode - first][::-1])[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(ratios[mode - first :])])
    weights *= np.exp(float(mean / Decimal(rounded) - 1) * np.arange(first - mode, last - mode + 1))
    return weights


def convolution(left: Masses, right: Masses, cut: Cut) -> Masses:
    """The law of the sum."""
    lows = [law.points.min(axis=0) for law in (left, right)]
    box = tuple(np.ptp(left.points, axis=0) + np.ptp(right.points, axis=0) + 1)
    cells = math.prod(map(int, box))
    if cells > 2**62:
        raise TooCostly
    keys = [
        np.ravel_multi_index((x.points - low).T, box)
        for x, low in zip((left, right), lows, strict=True)
    ]
    if cells <= cut.most and cells < 100 * (len(left.masses) + len(right.masses)):
        dense = [_totals(own, law.masses) for own, law in zip(keys, (left, right), strict=True)]
        if len(dense[0]) * len(dense[1]) > _MOST_PRODUCTS:
            raise TooCostly
        masses = np.convolve(dense[0], dense[1])
        places = np.arange(len(masses))
    else:
        places, masses = _sparse_sum(keys[0], left.masses, keys[1], right.masses, cut)
    kept = masses >= cut.floor
    if kept.sum() > cut.most:
        raise TooWide(kept.sum())
    return Masses(np.transpose(np.unravel_index(places[kept], box)) + sum(lows), masses[kept])


def _sparse_sum(
    keys: Ints, masses: Floats, others: Ints, weights: Floats, cut: Cut
) -> tuple[Ints, Floats]:
    """Adds up only the pairs whose product reaches the floor."""
    order = np.argsort(-weights, kind="stable")
    partners = np.searchsorted(-weights[order], -cut.floor / masses, side="right")
    pairs = int(partners.sum())
    if pairs > max(_MOST_PAIRS, cut.most):
        raise TooCostly
    own = np.repeat(np.arange(len(keys)), partners)
    other = order[np.arange(pairs) - np.repeat(np.cumsum(partners) - partners, partners)]
    places, groups = np.unique(keys[own] + others[other], return_inverse=True)
    return places, _totals(groups, masses[own] * weights[other])


def distinct_rows(points: IntGrid) -> tuple[IntGrid, Ints]:
    """The distinct rows in order, and the place of each given one among them."""
    order = np.lexsort(points.T[::-1])
    is_new = np.concatenate([[True], (points[order[1:]] != points[order[:-1]]).any(axis=1)])
    places = np.empty(len(order), np.int64)
    places[order] = np.cumsum(is_new) - 1
    return points[order[is_new]], places


def _totals(places: Ints, masses: Floats) -> Floats:
    return np.asarray(np.bincount(places, masses), np.float64)


def _merged(law: Masses) -> Masses:
    points, places = distinct_rows(law.points)
    masses = _totals(places, law.masses)
    return Masses(points[masses > 0], masses[masses > 0])
