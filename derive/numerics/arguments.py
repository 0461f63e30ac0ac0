"""Checks of a caller's arguments."""

import math
import numbers
from typing import Any, cast

import numpy as np


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """`value` as an integer, or a ValueError that names the argument."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value!r}")
    return cast(int, math.floor(value))


def finite_number(name: str, value: Any, least: float = -math.inf) -> float:
    """`value` as a float, or a ValueError that names the argument."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least:g}, not {value!r}")
    return float(value)


def random_generator(rng: np.random.Generator | int | None) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a NumPy Generator or a seed, not {rng!r}") from None
