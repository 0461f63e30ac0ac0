"""Kendall's law of birth, death and immigration from very many lines, in linear time.

Its generating function ((a + c z)/(1 - b z))^n ((1 - b)/(1 - b z))^k, with c = 1 - a - b, obeys a
differential equation of the first order. So its coefficients obey

    a (j + 1) p(j + 1) = (n c + (n + k) a b - (c - a b) j) p(j) + b c (j - 1 + k) p(j - 1).

For c > 0 this runs upwards while the middle factor is positive and downwards elsewhere, so that it
never subtracts. For c <= 0 the law is the dominant solution, and it runs upwards.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import Floats
from derive.numerics.linear.lattice_laws import Cut, TooWide

_NEGLIGIBLE = Decimal("1e-30")


class Lines(NamedTuple):
    """Each of n lines is dead with chance a, or else geometric with the ratio b.

    Immigrants add a negative binomial count with the shape k.
    """

    n: int
    a: Decimal
    b: Decimal
    k: Decimal


def many_lines_law(lines: Lines, cut: Cut) -> tuple[int, Floats]:
    """The first count and the probabilities, between the bounds of Bernstein's inequality."""
    n, a, b, k = lines
    depth, scale = 5 - math.log(cut.floor), float((1 + b) / (1 - b))
    mean = float((n * (1 - a) + k * b) / (1 - b))
    reach = math.sqrt(2 * depth * float((n * (1 - a) * (a + b) + k * b) / (1 - b) ** 2))
    low, high = max(0.0, mean - reach - depth * scale), mean + reach + depth * scale
    if not (high - low <= cut.most and high < 1e15):
        raise TooWide(high - low)
    first, last, c = int(low), int(high), 1 - a - b
    turn = last
    if c > a * b:
        turn = max(first, min(last, int((n * c + (n + k) * a * b) / (c - a * b))))
    rising = np.fromiter(_upwards(lines, first, turn), float, turn - first)
    falling = np.fromiter(_downwards(lines, turn, last), float, last - turn)
    ratios = np.concatenate([rising, falling[::-1]])
    mode = int(np.argmax(np.cumsum(np.log(ratios))))
    below = np.cumprod(1 / ratios[:mode][::-1])[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(ratios[mode:])])
    weights /= weights.sum()
    (kept,) = np.nonzero(weights >= cut.floor)
    return first + int(kept[0]), weights[kept[0] : kept[-1] + 1]


def _upwards(lines: Lines, first: int, stop: int) -> Iterator[float]:
    """p(j + 1)/p(j) for first <= j < stop."""
    n, a, b, k = lines
    c, ratio = 1 - a - b, _ratio(lines, first)
    middle, slope, outer = n * c + (n + k) * a * b, c - a * b, b * c
    for j in range(first + 1, stop + 1):
        yield float(ratio)
        ratio = (middle - slope * j + outer * (j - 1 + k) / ratio) / (a * (j + 1))


def _downwards(lines: Lines, first: int, stop: int) -> Iterator[float]:
    """The same, from the last j to the first."""
    n, a, b, k = lines
    c, ratio = 1 - a - b, _ratio(lines, stop - 1)
    middle, slope, outer = n * c + (n + k) * a * b, c - a * b, b * c
    for j in range(stop - 1, first - 1, -1):
        yield float(ratio)
        if j > first:
            ratio = outer * (j - 1 + k) / (a * (j + 1) * ratio + slope * j - middle)


def _ratio(lines: Lines, j: int) -> Decimal:
    """p(j + 1)/p(j), from the mean number of lines alive when the count is j + 1."""
    n, a, b, k = lines
    odds = (1 - a) * (1 - b) / (a * b)
    if j == 0:
        return b * (k + n * odds)

    def growth(alive: int) -> Decimal:
        """How much likelier one more line is. It falls as `alive` rises."""
        return odds * (n - alive) * (j + 1 - alive) / ((alive + 1) * (alive + k))

    fewest, most = int(k == 0), min(n, j + 1)
    mode = fewest + bisect_left(range(fewest, most), True, key=lambda alive: growth(alive) < 1)
    total, others = Decimal(1), Decimal(j + 1 - mode)
    for side in (range(mode + 1, most + 1), range(mode - 1, fewest - 1, -1)):
        weight = Decimal(1)
        for alive in side:
            weight *= growth(alive - 1) if alive > mode else 1 / growth(alive)
            total, others = total + weight, others + weight * (j + 1 - alive)
            if weight < _NEGLIGIBLE:
                break
    return b * (j + k) * total / others
