"""What the Reed–Frost schemes ask of a model. The template defines it, and nothing here is copied.

In the first three, an infective makes Poisson contacts, `mean` of them on average, during a period
whose `variance` is relative to its squared mean.
"""

from collections.abc import Callable
from fractions import Fraction

from derive.numerics.exact_numbers import Number


def log_no_contact(mean: float, variance: float) -> float:
    raise NotImplementedError


def contact_growth(mean: float, variance: float, contacts: float) -> float:
    """P(one more than so many contacts)/P(so many) is this, times mean/(contacts + 1)."""
    raise NotImplementedError


def log_contacts(mean: Number, variance: Number, parents: Number, k: Number) -> Number:
    """log P(so many infectives make k contacts in all), at the working precision."""
    raise NotImplementedError


def jump_odds(x: float) -> tuple[float, float, float]:
    """For a period without memory in which x contacts are expected: the weight of a removal, that
    of a contact for each unit of x, and the total."""
    raise NotImplementedError


def urn_weights(a: float, b: float, k: int, d: int) -> tuple[float, float]:
    """The weights for infecting and for sparing one more person, after d and k such."""
    raise NotImplementedError


def hit_and_miss(k: int, n: int, R: int, replace: bool) -> tuple[float, float]:
    """The chances that contact R + 1 falls among k of n not yet met, and that it does not."""
    raise NotImplementedError


# A model file supplies these instead.
GROUPS: tuple[str, ...]
DEFAULTS: dict[str, int | float | Fraction]


def groups(*parameters: Number) -> list[tuple[Number, Number, Callable[..., Number]]]:
    """Each group's susceptibles, infectives and escape function."""
    raise NotImplementedError
