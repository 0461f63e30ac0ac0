"""The events of one path: Gillespie's direct method, with thinning for rates that vary in time.

Each function fires at most so many `events`, and returns the time and the events left. It stops at
`until`, or earlier, with events left, in a state where a rate is wrong. Waiting times have no
memory, so a path can start afresh from each time at which it is observed.
"""

import math
from typing import NamedTuple

from derive.numerics.arrays import Floats, IntGrid, Ints, Words
from derive.numerics.compiling import inline, replaceable
from derive.numerics.markov import model
from derive.numerics.markov.errors import LARGEST_RATE
from derive.numerics.markov.resets import cascade, copy_counts, next_reset_time, reset_at
from derive.numerics.markov.state_space import make_move
from derive.numerics.random_streams import (
    loaded_stream,
    next_exponential,
    next_uniform,
    store_stream,
)


class Path(NamedTuple):
    """A path in the making, with room for the work on it.

    `clock` has its time, or -1 before it starts; thinning's window; and the last time of a reset.
    """

    state: Ints
    words: Words
    clock: Floats
    rates: Floats
    lows: Floats
    highs: Floats
    scratch: IntGrid


@inline
def fire_marked(path: Path, mark: float) -> bool:
    """Make the move in whose stretch of the summed rates `mark` lies, if it lies in any.

    Say False, and leave the state, if a count would go below zero.
    """
    below, chosen = 0.0, 0
    for move in range(model.MOVES):
        below += path.rates[move]
        chosen += int(below <= mark)
    if chosen == model.MOVES or make_move(path.state, chosen, path.state):
        return True
    for i in range(model.COUNTS):
        path.state[i] -= model.CHANGES[chosen, i]
    return False


@replaceable
@inline
def fire_direct(
    path: Path, p: model.Parameters, now: float, until: float, events: int
) -> tuple[float, int]:
    stream, terms = loaded_stream(path.words), model.terms(p, 0.0)
    while events > 0 and now < until:
        model.rates(path.state, terms, path.rates)
        total, least = 0.0, 0.0
        for move in range(model.MOVES):
            total += path.rates[move]
            least = min(least, path.rates[move])
        if not (least >= 0 and total < LARGEST_RATE):
            break
        stream, wait = next_exponential(stream)
        stream, share = next_uniform(stream)
        now = min(now + wait / total, until) if total > 0 else until
        if now < until and not fire_marked(path, share * total):
            break
        events -= 1
    store_stream(stream, path.words)
    return now, events


@inline
def rate_ceiling(path: Path, p: model.Parameters, now: float, later: float) -> tuple[float, float]:
    """A bound on the total rate between two times, and by how much it may be too high."""
    model.rate_bounds(path.state, p, (now, later), path.lows, path.highs)
    ceiling, slack = 0.0, 0.0
    for move in range(model.MOVES):
        ceiling += abs(path.highs[move])
        slack += abs(path.highs[move]) - path.lows[move]
    return ceiling, slack


@inline
def fire_thinned(
    path: Path, p: model.Parameters, now: float, until: float, events: int
) -> tuple[float, int]:
    """Events are proposed at a rate that bounds the true one over a short window."""
    stream, window = loaded_stream(path.words), path.clock[1]
    while events > 0 and now < until:
        edge = min(now + window, until, 1e300)
        ceiling, slack = rate_ceiling(path, p, now, edge)
        if not slack * (edge - now) <= 1 and edge - now > 1e-14 * now + 1e-300:
            window = (edge - now) / 2
            continue
        stream, wait = next_exponential(stream)
        stream, share = next_uniform(stream)
        proposed = wait < ceiling * (edge - now)
        later, window = now + wait / ceiling if proposed else edge, window * 1.25
        if ceiling == 0 and rate_ceiling(path, p, later, until)[0] == 0:
            later = until
        else:
            model.rates(path.state, model.terms(p, later), path.rates)
            valid = ceiling < math.inf
            for move in range(model.MOVES):
                valid = valid and 0 <= path.rates[move] < LARGEST_RATE
            if not valid or (proposed and not fire_marked(path, share * ceiling)):
                return min(later, until * (1 - 2.0**-53), 1e300), events
        now, events = until if later >= 1e300 else later, events - 1
    store_stream(stream, path.words)
    path.clock[1] = window
    return now, events


@inline
def fire_with_resets(
    path: Path, p: model.Parameters, now: float, until: float, events: int
) -> tuple[float, int]:
    """One event at a time, each followed by the resets that it sets off."""
    before = path.scratch[2]
    while True:
        due = next_reset_time(p, path.clock[2])
        copy_counts(path.state, before)
        if due <= now and due < math.inf:
            is_sound, path.clock[2] = reset_at(due, before, p, path.state, path.scratch), due
        elif events > 0 and now < until:
            now, left = fire_thinned(path, p, now, min(due, until), 1)
            is_sound, events = (
                left == 0 and cascade(before, path.state, p, path.scratch),
                events - 1,
            )
        else:
            return now, events
        if not is_sound:
            copy_counts(before, path.state)
            return min(now, until * (1 - 2.0**-53) - 1e-300, 1e300), events + 1
