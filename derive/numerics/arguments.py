"""Checks of a caller's arguments."""

import inspect
import math
import numbers
import sys
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """`value` as an integer, or a ValueError that names the argument."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value!r}")
    return cast(int, math.floor(value))


def finite_number(name: str, value: Any, least: float = -math.inf) -> float:
    """`value` as a float, or a ValueError that names the argument."""
    if isinstance(value, numbers.Rational) and cast(float, abs(value)) > sys.float_info.max:
        raise ValueError(f"{name} is past the limit of double precision")
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least:g}, not {value!r}")
    return float(value)


def require_function(name: str, value: Any) -> None:
    """Raise a ValueError that names the argument unless `value` can be called with one number."""
    try:
        inspect.signature(value).bind(0.0)
    except TypeError:
        raise ValueError(f"{name} must be a function of one number, not {value!r}") from None
    except ValueError:
        pass  # a built-in function may not show its signature


def as_array(name: str, value: Any) -> NDArray[Any]:
    try:
        return np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a number or an array, not {value!r:.80}") from None


def random_generator(rng: np.random.Generator | int | None) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a NumPy Generator or a seed, not {rng!r}") from None
