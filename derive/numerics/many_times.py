"""An argument t that is a number or an array, and one result for each time."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derive.numerics.arguments import random_generator, whole_number
from derive.numerics.arrays import Floats
from derive.numerics.threads import checkpoint, in_threads, thread_count

MOST_ENTRIES = 200_000_000


def real_array(name: str, value: Any, most: float = math.inf) -> Floats:
    """`value` as an array of numbers from 0 to `most`, or a ValueError that names the argument."""
    try:
        given = np.asarray(value)
        real = given.dtype.kind in "fiu" or (
            given.dtype == object and all(isinstance(x, numbers.Real) for x in given.flat)
        )
        values = given.astype(np.float64) if real else None
    except (ValueError, OverflowError):
        values = None
    if values is None:
        raise ValueError(f"{name} must be a real number or an array of them, not {value!r:.80}")
    allowed = (values >= 0) & (values <= most)
    if not allowed.all():
        span = "at least 0" if most == math.inf else f"from 0 to {most:g}"
        raise ValueError(f"{name} must be {span}, not {values[~allowed][0]}")
    return values


def require_room(times: Floats, entries: int) -> None:
    if times.size * entries > MOST_ENTRIES:
        raise ValueError(
            f"the result would have {times.size * entries:,} entries, past the limit of "
            f"{MOST_ENTRIES:,}; ask for fewer values of t at once, or for a smaller law"
        )


def at_each(
    times: Floats, shape: tuple[int, ...], answer: Callable[[float], ArrayLike], threads: int
) -> Floats:
    """`answer(time)`, of the given shape, for each time, on up to so many threads."""
    require_room(times, math.prod(shape))
    flat, results = times.ravel().tolist(), np.empty((times.size, *shape))
    threads = thread_count(min(threads, times.size))

    def fill(start: int) -> None:
        for place in range(start, len(flat), threads):
            checkpoint()
            results[place] = answer(flat[place])

    in_threads(fill, threads)
    return results.reshape(times.shape + shape)


def exp_in_place(logs: Floats) -> Floats:
    """The probabilities, in place of their logarithms."""
    with np.errstate(under="ignore"):
        return np.exp(logs, out=logs)


def sample_shape(size: Any, entries: int = 1) -> tuple[int, ...]:
    """The shape that `size` asks of a sample, each of whose draws has so many entries."""
    is_list = isinstance(size, tuple | list) or (isinstance(size, np.ndarray) and size.ndim == 1)
    shape = tuple(
        whole_number("size", x) for x in (() if size is None else size if is_list else [size])
    )
    if math.prod(max(1, x) for x in shape) * entries > MOST_ENTRIES or len(shape) > 30:
        raise ValueError(f"size is past the limit of {MOST_ENTRIES:,} numbers, or of 30 axes")
    return shape


def uniform_draws(t: float, size: Any, rng: Any, entries: int = 1) -> Floats:
    """The random numbers for `rvs`, which takes one time."""
    if real_array("t", t).ndim:
        raise ValueError("t must be one number, not an array")
    return np.asarray(random_generator(rng).random(sample_shape(size, entries)))
