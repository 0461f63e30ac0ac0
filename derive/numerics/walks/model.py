"""What the walk schemes ask of a model. The template defines it, and nothing here is copied."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """The model's parameters."""


def weights(p: Parameters, row: int) -> tuple[float, float, float]:
    """Numbers in proportion to the chances of a climb, a fall and a crossing from this row."""
    raise NotImplementedError


def log_weights(p: Parameters, row: int) -> tuple[float, float, float]:
    """Their logarithms, which stay in range where the weights do not."""
    raise NotImplementedError


def wald_terms(x: float, slope: float) -> tuple[float, float, float, float, float]:
    """a, b, c, (a + b)/2 and (a - b)/2, where Phi(a) - exp(c) Phi(b) is the chance that a Wiener
    process stays below the line with this slope until time x."""
    raise NotImplementedError
