"""Interval arithmetic, which bounds a rate over a span of time. A span is (least, greatest)."""

import math

from derive.numerics.compiling import inline
from derive.numerics.markov.functions import round_down, round_up, unless_lacking


@inline
def span_point(x: float) -> tuple[float, float]:
    return float(x), float(x)


@inline
def span_sum(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    return a[0] + b[0], a[1] + b[1]


@inline
def interval_times(x: float, y: float) -> float:
    """An infinite end stands for large finite numbers, so 0 times it is 0."""
    return 0.0 if x == 0 or y == 0 else x * y


@inline
def span_product(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    w, x, y, z = (
        interval_times(a[0], b[0]),
        interval_times(a[0], b[1]),
        interval_times(a[1], b[0]),
        interval_times(a[1], b[1]),
    )
    if math.isnan(w) or math.isnan(z):
        return math.nan, math.nan
    return min(min(w, x), min(y, z)), max(max(w, x), max(y, z))


@inline
def span_min(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    return min(a[0], b[0]), min(a[1], b[1])


@inline
def span_max(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    return max(a[0], b[0]), max(a[1], b[1])


@inline
def span_abs(a: tuple[float, float]) -> tuple[float, float]:
    return max(0.0, max(a[0], -a[1])), max(-a[0], a[1])


@inline
def span_power(a: tuple[float, float], exponent: float) -> tuple[float, float]:
    low, high = a
    if exponent % 2 == 0:
        low, high = max(0.0, max(a[0], -a[1])), max(-a[0], a[1])
    elif exponent % 1 != 0:
        low = max(low, 0.0)
    elif exponent < 0 and low < 0 <= high:
        return -math.inf, math.inf
    first, last = math.pow(low, exponent), math.pow(high, exponent)
    return min(first, last), max(first, last)


@inline
def span_exp(a: tuple[float, float]) -> tuple[float, float]:
    return math.exp(a[0]), math.exp(a[1])


@inline
def span_round_down(a: tuple[float, float]) -> tuple[float, float]:
    return round_down(a[0]), round_down(a[1])


@inline
def span_round_up(a: tuple[float, float]) -> tuple[float, float]:
    return round_up(a[0]), round_up(a[1])


@inline
def span_log(a: tuple[float, float]) -> tuple[float, float]:
    return math.log(max(a[0], 0.0)), math.log(a[1])


@inline
def span_wave(first: float, last: float, start: float, stop: float) -> tuple[float, float]:
    """A wave between two phases, counted in periods from a crest, given its values there."""
    if not stop - start < 1:
        return -1.0, 1.0
    crest = (-start) % 1.0 <= stop - start
    trough = (0.5 - start) % 1.0 <= stop - start
    return -1.0 if trough else min(first, last), 1.0 if crest else max(first, last)


@inline
def span_cos(a: tuple[float, float]) -> tuple[float, float]:
    turn = 2 * math.pi
    return span_wave(math.cos(a[0]), math.cos(a[1]), a[0] / turn, a[1] / turn)


@inline
def span_sin(a: tuple[float, float]) -> tuple[float, float]:
    turn = 2 * math.pi
    return span_wave(math.sin(a[0]), math.sin(a[1]), a[0] / turn - 0.25, a[1] / turn - 0.25)


@inline
def span_positive(a: tuple[float, float]) -> tuple[float, float]:
    return 1.0 if a[0] > 0 else 0.0, 0.0 if a[1] <= 0 else 1.0


@inline
def span_zero(a: tuple[float, float]) -> tuple[float, float]:
    return 1.0 if a[0] == 0 and a[1] == 0 else 0.0, 0.0 if a[0] > 0 or a[1] < 0 else 1.0


@inline
def span_not(a: tuple[float, float]) -> tuple[float, float]:
    return 1 - a[1], 1 - a[0]


@inline
def span_unless_lacking(rate: tuple[float, float], lacking: bool) -> tuple[float, float]:
    return unless_lacking(rate[0], lacking), unless_lacking(rate[1], lacking)
