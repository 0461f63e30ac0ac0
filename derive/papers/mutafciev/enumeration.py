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


def _cyclic_and_equal(n: int, j: int, epidemic: str) -> Fraction:
    return chance(n, lambda one: one.starts_on_cycle and getattr(one, epidemic) == j)


def _on_cycle(n: int) -> Fraction:
    return chance(n, lambda one: one.starts_on_cycle)


# What each name of the claims stands for.
MEANINGS: dict[str, Callable[..., Fraction | int]] = {
    "W": lambda n, x, j, k: chance(n, lambda one: (one.inverse, one.two_sided) == (j, k), x - 1),
    "P_1": lambda n, j: chance(n, lambda one: one.inverse == j),
    "P_2": lambda n, j: chance(n, lambda one: one.two_sided == j),
    "P_C": _on_cycle,
    "J_1": lambda n, j: _cyclic_and_equal(n, j, "inverse"),
    "J_2": lambda n, j: _cyclic_and_equal(n, j, "two_sided"),
    "Q_1": lambda n, j: _cyclic_and_equal(n, j, "inverse") / _on_cycle(n),
    "Q_2": lambda n, j: _cyclic_and_equal(n, j, "two_sided") / _on_cycle(n),
    "A": lambda n, k: count(n, lambda one: one.two_sided == n and one.cyclic_points == k),
    "B": lambda n: count(n, lambda one: one.two_sided == n),
    "H": lambda n, k: count(n, lambda one: one.cyclic_points == k),
    "L": lambda n: count(n, lambda one: one.two_sided == n and one.starts_on_cycle),
    "K": orbit_sum,
}
