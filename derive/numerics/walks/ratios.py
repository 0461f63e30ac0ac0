"""The logarithm of the law of sweep.py, where that law underflows.

With v(k, j) the chance of a visit, the sweep carries along = v(k, j)/v(k, j - 1) for each column
and up = v(k - 1, j)/v(k, j) for each row. They stay in range however small v is, and there is
still no subtraction. Along a row `up` only decreases, since v is log-concave in j. Once it is
too small to matter it is lifted, and the lifts are counted.
"""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.compiling import kernel, vector_kernel
from derive.numerics.tails import running_sum
from derive.numerics.walks import model
from derive.numerics.walks.steps import TINY
from derive.numerics.walks.sweep import CLIMB, CROSS, FALL, STRIP
from derive.numerics.walks.tally import tallied_law

_RAREST_STEP = 1e-70
_SUNK = 2.0**-600
_LIFT = 2.0**250
_LOG_LIFT = 250 * math.log(2.0)


@vector_kernel
def _advance_ratios(
    up: Floats, lifts: Floats, along: Floats, climb: Floats, fall: Floats, cross: Floats
) -> None:
    """One anti-diagonal."""
    for i in range(len(up)):
        above = along[i]
        here = fall[i] + up[i] * (climb[i] * above + cross[i])
        along[i] = here
        ratio = up[i] * above / here
        up[i] = ratio * (_LIFT if ratio < _SUNK else 1.0)
        lifts[i] += 1.0 if ratio < _SUNK else 0.0


@kernel
def _ratio_strip(
    steps: FloatGrid, m: int, top: int, rows: int, along: Floats, growth: Floats
) -> None:
    """Carry the ratios through one strip of rows."""
    origin = len(along) - 1
    climb, fall, cross = steps[CLIMB][top - 1 :], steps[FALL][top:], steps[CROSS][top - 1 :]
    up, lifts = np.empty(rows), np.zeros(rows)
    for i in range(rows):
        up[i] = 1.0 / climb[i]
    first, j = 0, 1
    while first < rows:
        at = origin - j
        if j - first == m + top + first - 1:
            along[at + first] = fall[first] + up[first] * cross[first]
            growth[top + first] = math.log(along[at + first] / up[first]) + lifts[first] * _LOG_LIFT
            first += 1
        last = min(rows, j)
        _advance_ratios(
            up[first:last],
            lifts[first:],
            along[at + first :],
            climb[first:],
            fall[first:],
            cross[first:],
        )
        j += 1


def _ratio_sweep(steps: FloatGrid, m: int, count: int) -> Floats:
    """The logarithm of the chance of stopping, in each of the first `count` rows."""
    if m > 1e7 or float(count) * (m + count / 2) > 2e11:
        raise ValueError("n and m are past the limit of work for the logarithm of this law")
    growth = np.empty(count)  # of log v at height 1, from row to row
    growth[0] = (m - 1) * math.log(steps[FALL, 0])
    along = np.full(m + count + 1, steps[FALL, 0])
    strip = STRIP if m < 2e6 else STRIP // 4  # so that one call stays short
    for top in range(1, count, strip):
        _ratio_strip(steps, m, top, min(strip, count - top), along, growth)
    logs = running_sum(growth)
    _add_logs(logs, steps[FALL])
    return logs


@kernel
def _add_logs(logs: Floats, factors: Floats) -> None:
    for k in range(len(logs)):
        logs[k] += math.log(factors[k])


@kernel
def _take_logs(law: Floats, p: model.Parameters) -> int:
    """Replace `law` by its logarithm. Entries that underflowed all lie before the result."""
    count = 0
    for k in range(len(law)):
        can_stop = k == len(law) - 1 or model.log_weights(p, k)[FALL] > -math.inf
        if law[k] < TINY and can_stop:
            count = k + 1
        law[k] = math.log(law[k])
    return count


@kernel
def _replace_underflow(logs: Floats, better: Floats) -> None:
    for k in range(len(better)):
        if logs[k] < math.log(TINY):
            logs[k] = better[k]


def stopping_log_law(law: Floats, steps: FloatGrid, p: model.Parameters, m: int) -> Floats:
    """The logarithm of `law`, in its place. Very rare steps need the slower wide numbers."""
    count = _take_logs(law, p)
    if count == 0 or m == 0:
        return law
    climbs, falls = steps[CLIMB][: count - 1], steps[FALL][:count]
    if falls.min() >= _RAREST_STEP and (count == 1 or climbs.min() >= _RAREST_STEP):
        _replace_underflow(law, _ratio_sweep(steps, m, count))
    else:
        _replace_underflow(law, tallied_law(steps, p, m, 0, True).ravel())
    return law
