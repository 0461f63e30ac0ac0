"""From a model file's parameters to its head counts and the law of one infective's cases."""

import itertools
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq

from derive.numerics.arguments import finite_number
from derive.numerics.arrays import FloatGrid, Ints
from derive.numerics.exact_numbers import Number, as_integer, working_precision
from derive.numerics.generations import model
from derive.numerics.generations.exact_differences import exact_log_reach
from derive.numerics.generations.outbreak_grid import MOST_INFECTIVES


def model_values(given: Mapping[str, object]) -> list[Number]:
    """Every parameter in order, as an exact fraction."""
    values: dict[str, object] = dict(model.DEFAULTS)
    for keyword, value in given.items():
        name = keyword if keyword in values else keyword.removesuffix("_")
        if name not in values:
            known = ", ".join(values) or "none"
            raise ValueError(f"unknown parameter {keyword!r}; the model has {known}")
        values[name] = value
    return list(itertools.starmap(_rational, values.items()))


def model_instance(given: Mapping[str, object]) -> tuple[Ints, Ints, list[Callable[..., Number]]]:
    """The susceptibles, infectives and escape functions for these parameters."""
    try:
        with working_precision(256):
            groups = model.groups(*model_values(given))
    except ZeroDivisionError:
        raise ValueError("a number of susceptibles or infectives divides by zero") from None
    susceptibles, infectives, escapes = zip(*groups, strict=True)
    n, m = _whole_counts("susceptible", susceptibles), _whole_counts("infective", infectives)
    if m.sum() > MOST_INFECTIVES:
        raise ValueError(f"the initial infectives are past the limit of {MOST_INFECTIVES:,}")
    return n, m, list(escapes)


def _rational(name: str, value: object) -> Number:
    """A float stands for the simple fraction or decimal that rounds to it, so 0.1 is 1/10."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return fmpq(int(value.numerator), int(value.denominator))
    number = finite_number(name, value)
    simple = Fraction(number).limit_denominator(1_000_000)
    return fmpq(*(simple if float(simple) == number else Fraction(repr(number))).as_integer_ratio())


def _whole_counts(key: str, values: Sequence[Number]) -> Ints:
    counts = []
    for group, value in zip(model.GROUPS, values, strict=True):
        if value > 10**15:
            raise ValueError(f"'{key}' of {group!r} is past the limit of 1e+15")
        count = as_integer(value)
        if count is None or count < 0:
            raise ValueError(
                f"'{key}' of {group!r} is {value}, but must be a whole number, zero or more"
            )
        counts.append(count)
    return np.array(counts, np.int64)


def check_cost(states: float, work: float, max_states: int, max_work: float) -> None:
    for size, unit, option, most in (
        (states, "states", "max_states", max_states),
        (work, "multiplications", "max_work", max_work),
    ):
        if most != math.inf and size > finite_number(option, most, 0):
            raise ValueError(
                f"the job takes about {size:.2g} {unit}, past the limit of {most:.2g}; "
                f"{option} (--{option.replace('_', '-')}) lifts it"
            )


def model_log_reach(escapes: Sequence[Callable[..., Number]], n: Ints, m: Ints) -> FloatGrid:
    """A group with nobody in it never acts, so its escape function is not used."""
    logs = np.full((len(n), math.prod(n + 1)), -math.inf)
    for j in np.flatnonzero(n + m).tolist():
        logs[j] = exact_log_reach(
            escapes[j], n.tolist(), f"the escape function of {model.GROUPS[j]!r}"
        )
    return logs
