"""Arithmetic on FLINT's fractions, which turn into balls with a rigorous radius only if they must.

Staying rational keeps a zero exact.
"""

import functools
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import flint
from flint import arb, fmpq

Number = Any  # an int, an fmpq or an arb

# FLINT has one precision for the whole process, so every emitted module takes the same lock.
_PRECISION_LOCK = vars(flint).setdefault("_epiderive_precision_lock", threading.RLock())

_MOST_TERMS = 5_000_000
_MOST_FACTORS = 100_000


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    with _PRECISION_LOCK:
        before, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield
        finally:
            flint.ctx.prec = before


def as_fraction(value: float) -> Number:
    return fmpq(*value.as_integer_ratio())


def as_integer(x: Number) -> int | None:
    if isinstance(x, arb):
        return int(x.unique_fmpz()) if x.is_integer() and abs(x) < 2**63 else None
    return int(x.numerator) if x.denominator == 1 else None


def power(base: Number, exponent: Number) -> Number:
    """0^0 is 1."""
    count = as_integer(exponent)
    if count is not None and not isinstance(base, arb):
        is_short = fmpq(base).height_bits() * abs(count) <= 4 * flint.ctx.prec
        if is_short or base == 0:
            return fmpq(base) ** (count if is_short else count // abs(count))
    base = arb(base)
    if base.contains(0) and not base.is_zero() and exponent > 0:
        size = base.abs_upper() ** arb(exponent)
        return size.union(-size)
    return base ** arb(exponent)


def extreme(choose: Callable[..., Number], *values: Number) -> Number:
    """The `min` or the `max`, also of balls that overlap."""
    if not any(isinstance(value, arb) for value in values):
        return fmpq(choose(values))
    return functools.reduce(getattr(arb, choose.__name__), map(arb, values))


def factorial(x: Number) -> Number:
    count = as_integer(x)
    if count is not None and 0 <= count <= _MOST_FACTORS:
        return fmpq(flint.fmpz.fac_ui(count))
    return arb(x + 1).gamma()


def reciprocal_factorial(x: Number) -> Number:
    """0 at the poles of the factorial."""
    count = as_integer(x)
    if count is None:
        return arb(x + 1).rgamma()
    return fmpq(0) if count < 0 else 1 / factorial(x)


def subfactorial(x: Number) -> Number:
    count = as_integer(x)
    if count is None or count < 0:
        return arb("nan")
    if count > _MOST_FACTORS:
        raise ValueError(f"a subfactorial is past the limit of {_MOST_FACTORS:,}")
    return fmpq(functools.reduce(lambda d, k: k * d + (-1) ** k, range(1, count + 1), 1))


def binomial(top: Number, bottom: Number) -> Number:
    size, count = as_integer(top), as_integer(bottom)
    if count is None or count > _MOST_FACTORS:
        below = reciprocal_factorial(bottom) * reciprocal_factorial(top - bottom)
        return factorial(top) * below
    if count < 0:
        return fmpq(0)
    if size is not None and size >= 0:
        return fmpq(math.comb(size, count))
    return arb(top - count + 1).rising(count) / factorial(count)


def index_ranges() -> Callable[[Number, Number], Iterator[Number]]:
    """A source of the integers between two limits, which gives _MOST_TERMS of them in all."""
    left = _MOST_TERMS

    def between(low: Number, high: Number) -> Iterator[Number]:
        nonlocal left
        first, last = as_integer(arb(low).ceil()), as_integer(arb(high).floor())
        if first is None or last is None:
            raise ValueError(
                f"cannot list the integers from {arb(low).str(6)} to {arb(high).str(6)}"
            )
        left -= max(0, last - first + 1)
        if left < 0:
            raise ValueError(f"the sums and products are past the limit of {_MOST_TERMS:,} terms")
        return map(fmpq, range(first, last + 1))

    return between
