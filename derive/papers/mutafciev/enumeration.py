"""Both epidemics, run on every mapping of a few points. No formula of the paper is used here."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

MOST_POINTS = 7


class Outbreak(NamedTuple):
    """What one mapping does to one first point."""

    inverse: int
    two_sided: int
    starts_on_cycle: bool
    cyclic_points: int


@cache
def outbreaks(n: int, start: int = 0) -> Counter[Outbreak]:
    """How many mappings without a fixed point give each outbreak."""
    if not 0 <= start < n <= MOST_POINTS:
        raise LookupError(f"mappings are enumerated up to {MOST_POINTS} points")
    points = np.arange(n)
    jumps = 1 + np.indices((n - 1,) * n).reshape(n, -1).T
    images = (points + jumps) % n
    # Bit y of successors[mapping, x] says whether y is x, Tx, TTx, ...
    successors = np.broadcast_to(1 << points, images.shape)
    for _ in range(n - 1):
        successors = (1 << points) | np.take_along_axis(successors, images, axis=1)
    cyclic = np.take_along_axis(successors, images, axis=1) >> points & 1
    columns = (
        (successors >> start & 1).sum(axis=1),
        np.count_nonzero(successors & successors[:, [start]], axis=1),
        cyclic[:, start],
        cyclic.sum(axis=1),
    )
    tally = Counter(zip(*(column.tolist() for column in columns), strict=True))
    return Counter({Outbreak(*row): times for row, times in tally.items()})


def count(n: int, event: Callable[[Outbreak], bool], start: int = 0) -> int:
    return sum(times for one, times in outbreaks(int(n), int(start)).items() if event(one))


def chance(n: int, event: Callable[[Outbreak], bool], start: int = 0) -> Fraction:
    return Fraction(count(n, event, start), outbreaks(int(n), int(start)).total())


def orbit_sum(n: int, k: int) -> Fraction:
    """The sum of k^n1·n1^n2···/(k·n1!·n2!···) over all ways to write n - k as n1 + n2 + ..."""

    def weights(below: int, left: int) -> Iterator[Fraction]:
        if not left:
            yield Fraction(1)
        for size in range(1, left + 1):
            for rest in weights(size, left - size):
                yield Fraction(below**size, math.factorial(size)) * rest

    return sum(weights(int(k), int(n - k)), Fraction(0)) / int(k)
