"""A finite chain as arrays: its sparse generator, with one column for each move."""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Int32Grid, Int32s, IntGrid
from derive.numerics.compiling import inline, loop
from derive.numerics.markov.errors import states_error
from derive.numerics.markov.jobs import Job


class Chain(NamedTuple):
    """Move j leads from row i of `states` to row `targets[i, j]`, at the rate `rates[i, j]`.

    Row 0 is the start, and `slots` is a hash table of the rows. The search gave up unless the
    chain is `complete`.
    """

    states: IntGrid
    targets: Int32Grid
    rates: FloatGrid
    slots: Int32s
    complete: bool


# Targets that are no state: the move never happens, or it leads where the end is out of reach.
NEVER = -1
AWAY = -2
# The move must not happen, since a count would go below zero.
FORBIDDEN = -3


@inline
def is_stopped(targets: Int32s) -> bool:
    moves = 0
    for target in targets:
        moves += int(target != NEVER)
    return moves == 0


@loop
def exit_rates(rates: FloatGrid) -> tuple[float, float]:
    """The least total rate of a state that can be left, and the greatest."""
    slowest, fastest = math.inf, 0.0
    for row in range(len(rates)):
        total = 0.0
        for rate in rates[row]:
            total += rate
        fastest = max(fastest, total)
        slowest = min(slowest, total) if total > 0 else slowest
    return slowest, fastest


def empty_laws(times: int, chain: Chain, job: Job) -> FloatGrid:
    """Room for the answers. Forty probabilities count as one stored state."""
    size = len(chain.states) * (times / 40)
    if size > job.p.max_states:
        raise states_error("the laws at so many times are past the limit on states", size, job.p)
    return np.zeros((times, len(chain.states)))


@inline
def add_multiple(total: Floats, factor: float, terms: Floats) -> None:
    for i in range(len(terms)):
        total[i] += factor * terms[i]
