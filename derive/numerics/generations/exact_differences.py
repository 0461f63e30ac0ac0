"""The law of the cases that one infective causes, from any escape function q.

Its generating function is the sum of binomial(n, k) q(k) (z - 1)^k, which cancels by up to 3^n.
So q is evaluated in ball arithmetic to a fixed point far enough out, and the rest is exact.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import flint
import numpy as np
from flint import arb, fmpq

from derive.numerics.arrays import Floats
from derive.numerics.exact_numbers import Number, working_precision

# A probability below 2^-_DEPTH cannot move a result above 1e-290.
DEPTH = 1040
_MOST_TABLE_BITS = 300_000_000
_MOST_BITS = 1_000_000


def _fixed_point(escape: Callable[..., Number], k: tuple[int, ...], bits: int, who: str) -> Any:
    """q(k) * 2^bits, as an integer that is off by less than 2."""
    place = f"q({', '.join(map(str, k))})"
    for precision in (bits + 64, 2 * bits, 4 * bits, 16 * bits):
        with working_precision(precision):
            try:
                value = arb(escape(*map(fmpq, k)))
            except ZeroDivisionError:
                value = arb("nan")
            if not any(k) and not value.contains(1):
                raise ValueError(f"{who} has {place} = {_shown(value)}, but q(0) must be 1")
            if value < 0 or value > 1:
                raise ValueError(
                    f"{who} yields a negative probability: "
                    f"{place} = {_shown(value)} is not between 0 and 1"
                )
            scaled = value * (1 << bits)
            if scaled.is_finite() and scaled.rad() < 1:
                return scaled.mid().floor().unique_fmpz()
    if value.is_finite():
        raise ValueError(f"{who} cancels past the limit of {precision:,} bits at {place}")
    raise ValueError(f"{who} has no real value at {place}" + ("" if any(k) else "; q(0) must be 1"))


def _shown(value: Number) -> str:
    number = float(value)
    return f"{number:.15g}" if 0 < abs(number) < math.inf else str(value.str(6, radius=False))


def _taylor_shift(polynomial: Any) -> Any:
    """p(z - 1). A long one is done by halves, since FLINT does not hear Ctrl-C."""
    shift, half = flint.fmpz_poly([-1, 1]), len(polynomial) // 2
    if half < 1500:
        return polynomial(shift)
    low, high = polynomial.truncate(half), polynomial.right_shift(half)
    return _taylor_shift(low) + shift**half * _taylor_shift(high)


def exact_log_reach(
    escape: Callable[..., Number], n: Sequence[int], who: str, depth: int = DEPTH
) -> Floats:
    """The log of the law, good to 60 bits where the law is above 2^-depth, and -inf elsewhere."""
    shape = tuple(size + 1 for size in n)
    bits = depth + 62 + math.ceil(sum(n) * math.log2(3))
    if bits > _MOST_BITS or bits * math.prod(shape) > _MOST_TABLE_BITS:
        raise ValueError(
            f"{who} is needed to {bits:,} bits at {math.prod(shape):,} points, "
            f"past the limit of {_MOST_BITS:,} bits each or {_MOST_TABLE_BITS:,} in all"
        )
    table = np.empty(shape, object)
    for k in itertools.product(*map(range, shape)):
        table[k] = _fixed_point(escape, k, bits, who)
    for axis, size in enumerate(n):
        binomials = np.array((flint.fmpz_poly([1, 1]) ** size).coeffs(), object)
        lines = np.moveaxis(table, axis, -1)
        for index in np.ndindex(lines.shape[:-1]):
            spared = _taylor_shift(flint.fmpz_poly(list(lines[index] * binomials)))
            lines[index] = [spared[size - cases] for cases in range(size + 1)]
    error, logs = 2 * 3 ** sum(n), np.full(shape, -math.inf)
    for cases, value in np.ndenumerate(table):
        if value < -error:
            raise ValueError(
                f"{who} yields a negative probability: one infective among "
                f"{', '.join(map(str, n))} susceptibles would infect {', '.join(map(str, cases))} "
                f"with probability {_shown(arb((value, -bits)))}"
            )
        length = value.bit_length()
        if length > bits - depth:
            logs[cases] = math.log(int(value) / (1 << length)) + (length - bits) * math.log(2)
    return logs.ravel()
