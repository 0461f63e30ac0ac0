"""What the likelihood asks of a model, beyond markov/model.py or generations/model.py.

Here a state holds the counts and then the counters. A gradient is in the order of RANGES.
"""

from collections.abc import Callable

from derive.numerics.arrays import Floats, IntGrid, Ints
from derive.numerics.exact_numbers import Number
from derive.numerics.markov import model

# The continuous parameters, each with the ends of its range.
RANGES: dict[str, tuple[float, float]]
# Row j is what move j adds to the counters.
TALLIES: IntGrid
# The places of a state that each compartment, counter and total adds up.
SUMS: dict[str, tuple[int, ...]]
# Each observation's law, the places that it reads, and whether its last argument reads none.
OBSERVATIONS: dict[str, tuple[str, tuple[int, ...], bool]]
# There are some.
OBSERVED: bool = False
# The parameters that move a time at which rates jump, and whether there are any.
SWITCH_PARAMETERS: list[str]
SWITCHES_MOVE: bool = False


def add_switch_slopes(p: model.Parameters, t: float, weight: float, gradient: Floats) -> None:
    """If a rate jumps at t, add the gradient of that time, times the weight."""
    raise NotImplementedError


def add_rate_slopes(
    state: Ints, p: model.Parameters, t: float, weights: Floats, gradient: Floats
) -> None:
    """Add the gradient of each rate, times its weight."""
    raise NotImplementedError


def law_arguments(column: int, state: Ints, p: model.Parameters, t: float) -> tuple[float, float]:
    """(mean, 0) for a Poisson law, (size, probability) for a binomial, or else (mean, size)."""
    raise NotImplementedError


def add_argument_slopes(
    column: int, state: Ints, p: model.Parameters, t: float, weights: Floats, gradient: Floats
) -> None:
    """Add the gradient of each of those two, times its weight."""
    raise NotImplementedError


def escape_slopes(*parameters: Number) -> list[dict[str, Callable[..., Number]]]:
    """For each group of a Reed–Frost model, the derivatives of its escape function."""
    raise NotImplementedError
