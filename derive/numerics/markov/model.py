"""What the Markov schemes ask of a model. Only its shape is declared here, and nothing is copied.

The template defines each name, with a leading underscore, from the model's SymPy objects. The
linker puts in the value of each flag, and removes the branches that it rules out.
"""

import math
from typing import NamedTuple

from derive.numerics.arrays import Floats, IntGrid, Ints

# The counts that output shows, and those of a state. They differ only if the model is STAGED.
COMPARTMENTS: tuple[str, ...] = ()
STATE_NAMES: tuple[str, ...] = ()
# The counts of a state that each compartment and each total adds up.
PLACES: dict[str, tuple[int, ...]]
PARAMETERS: dict[str, float]
EVENTS: list[str]
COUNTS: int
MOVES: int
# Row j is what move j adds to the counts.
CHANGES: IntGrid
# The counts that identify a state, and those that no total bounds.
FREE: Ints
UNBOUNDED_COUNTS: Ints
# The factor by which the margins of a truncated region widen.
GROWTH: float

# The time dependence does not factor out of the rates.
TIME_VARYING: bool = False
# It does: the rates share the factor `speed`, whose integral may be elementary.
CLOCKED: bool = False
CLOSED_CLOCK: bool = False
# Every move raises the `level`.
ACYCLIC: bool = False
# No total bounds some count, or several. A guard or a rate may, if the model is self-limiting.
UNBOUNDED: bool = False
SEVERAL_UNBOUNDED: bool = False
SELF_LIMITING: bool = False
# The states are likely to lie in long runs on a lattice of few dimensions.
IN_RUNS: bool = True
# Rates jump or have kinks, at times that may depend on the state; they hold functions of time.
SWITCHED: bool = False
SWITCHED_BY_STATE: bool = False
FORCED: bool = False
# The jump chain is a walk: see walk.py.
WALKS: bool = False
# A compartment has stages.
STAGED: bool = False
# Every rate is linear in the counts, and no guard depends on them.
LINEAR_RATES: bool = False

# Events set the counts at once: see resets.py. Such a model is also TIME_VARYING.
HAS_RESETS: bool = False

RESETS: int
SWITCHES: int
FORCINGS: int
# The larger of those two numbers, and at least 1.
WATCHED: int
INTEGRAL_TERMS: int

# The counts that are the walk's row and height, and the changes of one row and one unit of height.
WALK_ROW: int
WALK_HEIGHT: int
WALK_ACROSS: Ints
WALK_UP: Ints
# Whether each move climbs, falls or crosses.
WALK_KINDS: Ints


class Parameters(NamedTuple):
    """The model's parameters come first, and then these limits on a job."""

    max_states: float = math.inf
    max_work: float = math.inf


class Terms(NamedTuple):
    """The parts of the rates that are the same in every state."""


def check_parameters(p: Parameters) -> None:
    raise NotImplementedError


def initial_counts(p: Parameters, counts: Floats) -> None:
    raise NotImplementedError


def terms(p: Parameters, t: float) -> Terms:
    """The time matters only if the model is TIME_VARYING."""
    raise NotImplementedError


def rates(state: Ints, terms: Terms, rates: Floats) -> None:
    """Write the rate of each move."""
    raise NotImplementedError


def can_lead_to(state: Ints, end: Ints) -> bool:
    """False only if no path leads from `state` to `end`."""
    raise NotImplementedError


def level(state: Ints) -> int:
    raise NotImplementedError


def most_states(start: Ints) -> float:
    """A bound on the number of states that can be reached, which may be inf."""
    raise NotImplementedError


def perpetual_move(start: Ints, p: Parameters) -> int:
    """A move that can happen in every state that `start` leads to, or -1 if none is known."""
    raise NotImplementedError


def reset_time(reset: int, p: Parameters) -> float:
    """NaN for a reset that happens whenever its condition turns true."""
    raise NotImplementedError


def reset_holds(reset: int, state: Ints, p: Parameters) -> bool:
    raise NotImplementedError


def apply_reset(reset: int, state: Ints, p: Parameters, after: Ints) -> None:
    """Write the counts that it changes; -1 for an amount that is no count."""
    raise NotImplementedError


def rate_bounds(
    state: Ints, p: Parameters, span: tuple[float, float], lows: Floats, highs: Floats
) -> None:
    """Write bounds on each rate for t in `span`."""
    raise NotImplementedError


def speed(p: Parameters, t: float) -> float:
    """The factor that all rates share, and that `rates` leaves out."""
    raise NotImplementedError


def speed_bounds(p: Parameters, span: tuple[float, float]) -> tuple[float, float]:
    raise NotImplementedError


def integral_terms(p: Parameters, t: float, terms: Floats) -> None:
    """Write the terms of the integral of the speed from 0 to t."""
    raise NotImplementedError


def switch_bounds(
    state: Ints, p: Parameters, span: tuple[float, float], lows: Floats, highs: Floats
) -> None:
    """Write bounds on the functions at whose zeros a rate jumps or has a kink."""
    raise NotImplementedError


def forcing_bounds(p: Parameters, span: tuple[float, float], lows: Floats, highs: Floats) -> None:
    """Write bounds on the functions of time in the rates."""
    raise NotImplementedError
