"""Events that set the counts at once: at a given time, or as a condition on them turns true."""

import math

import numpy as np

from derive.numerics.arrays import Floats, IntGrid, Ints
from derive.numerics.compiling import inline, loop
from derive.numerics.markov import model

_LONGEST_CASCADE = 100


@inline
def as_count(amount: float) -> int:
    """-1 unless the amount is a whole number, zero or more, but for rounding."""
    if not 0 <= amount <= 1e15:
        return -1
    count = int(amount + 0.5)
    return count if abs(count - amount) <= 1e-13 * count else -1


@inline
def copy_counts(state: Ints, copy: Ints) -> bool:
    """Say whether they are all counts."""
    signs = 0
    for i in range(model.COUNTS):
        copy[i] = state[i]
        signs |= state[i]
    return signs >= 0


@loop
def cascade(before: Ints, after: Ints, p: model.Parameters, scratch: IntGrid) -> bool:
    """Apply to `after` the resets that this change sets off, and those that they set off in turn.

    Say whether they end in a state. Resets that fire together all read the counts of that moment.
    """
    earlier, latest = scratch[0], scratch[1]
    copy_counts(before, earlier)
    for _ in range(_LONGEST_CASCADE):
        if not copy_counts(after, latest):
            return False
        fired = False
        for reset in range(model.RESETS):
            turns_true = model.reset_holds(reset, latest, p) and not model.reset_holds(
                reset, earlier, p
            )
            if turns_true and math.isnan(model.reset_time(reset, p)):
                model.apply_reset(reset, latest, p, after)
                fired = True
        if not fired:
            return True
        copy_counts(latest, earlier)
    return False


@loop
def reset_at(time: float, state: Ints, p: model.Parameters, after: Ints, scratch: IntGrid) -> bool:
    """Write the state after the resets of this time, and say whether it is one."""
    copy_counts(state, after)
    for reset in range(model.RESETS):
        if model.reset_time(reset, p) == time and model.reset_holds(reset, state, p):
            model.apply_reset(reset, state, p, after)
    return cascade(state, after, p, scratch)


@loop
def next_reset_time(p: model.Parameters, last: float) -> float:
    """The first after `last`, or inf."""
    following = math.inf
    for reset in range(model.RESETS):
        if last < model.reset_time(reset, p) < following:
            following = model.reset_time(reset, p)
    return following


def reset_times(p: model.Parameters, origin: float, end: float) -> Floats:
    """The distinct times of resets until `end`, in order. One at the origin counts only at 0."""
    times, count = np.empty(model.RESETS), 0
    time = next_reset_time(p, origin if origin > 0 else -1.0)
    while time <= end and time < math.inf:
        times[count], count, time = time, count + 1, next_reset_time(p, time)
    return times[:count].copy()


def scratch_counts() -> IntGrid:
    return np.empty((3, model.COUNTS), np.int64)
