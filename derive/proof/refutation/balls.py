"""Numbers that are exact while they are rational, and otherwise Arb balls round the true value."""

from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from derive.errors import LimitError

# An fmpq, or else an arb or acb.
Number = Any

_MOST_EXACT_BITS = 200_000


class Undecided(ArithmeticError):
    """Neither exact algebra nor numbers tell whether the relation holds."""


def is_exact(value: Number) -> bool:
    return type(value) is fmpq


def is_whole(value: Number) -> bool:
    return is_exact(value) and value.q == 1


def is_zero(value: Number) -> bool:
    return is_exact(value) and value == 0


def may_be_zero(value: Number) -> bool:
    return bool(value == 0 if is_exact(value) else value.contains(0))


def as_rational(value: fmpq) -> sp.Rational:
    return sp.Rational(int(value.p), int(value.q))


def real(value: Number) -> Number:
    """The value without an imaginary part, which must be exactly 0."""
    if type(value) is not acb:
        return value
    if not value.imag.is_zero():
        raise Undecided("a value is not known to be real")
    return value.real


def between(low: Number, high: Number) -> arb:
    return arb(low).union(arb(high))


def raised(base: Number, exponent: fmpq) -> Number:
    """A real power of a real number, which must be positive unless the exponent is whole."""
    if not is_whole(exponent):
        if not base > 0:
            raise Undecided("a power is not known to be real")
        return base if is_exact(base) and base == 1 else arb(base) ** arb(exponent)
    count = int(exponent.p)
    if count < 0 and may_be_zero(base):
        raise Undecided("a divisor is not known to differ from 0")
    if is_exact(base) and base.height_bits() * abs(count) > _MOST_EXACT_BITS:
        base = arb(base)
    if type(base) is arb and count > 0 and may_be_zero(base):
        if count > _MOST_EXACT_BITS:
            raise LimitError("a power is too large")
        return between(-1, 1) * abs(base).upper() ** count
    return base**count
