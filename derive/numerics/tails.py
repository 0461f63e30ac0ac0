"""Sums, tails and moments of a law on 0, 1, 2 and so on, along the last axis."""

import math

import numpy as np

from derive.numerics.arrays import Floats
from derive.numerics.compiling import kernel

# One compiled call takes this many entries of a long law.
BATCH_ENTRIES = 10_000_000


def log_tails(logs: Floats) -> tuple[Floats, Floats]:
    """log P(Y <= n) and log P(Y > n). The smaller is summed directly, and gives the other."""
    upper = np.full_like(logs, -math.inf)
    with np.errstate(under="ignore"):
        lower = np.logaddexp.accumulate(logs, axis=-1)
        upper[..., -2::-1] = np.logaddexp.accumulate(logs[..., :0:-1], axis=-1)
        rest = np.log1p(-np.exp(np.minimum(lower, upper)))
    return np.where(lower < upper, lower, rest), np.where(lower < upper, rest, upper)


def mean_and_variance(law: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance."""
    # About the mode, so that a tiny variance is no difference of large numbers.
    mode = law.argmax(axis=-1)
    gaps = np.arange(law.shape[-1]) - mode[..., None]
    with np.errstate(under="ignore"):
        shift = (law * gaps).sum(axis=-1)
        return mode + shift, (law * gaps**2).sum(axis=-1) - shift**2


def both_tails(pmf: Floats) -> tuple[Floats, Floats]:
    """The mass up to j, and above j. The smaller of the two is summed directly."""
    lower, upper = np.empty(len(pmf)), np.empty(len(pmf))
    starts, above, below = range(0, len(pmf), BATCH_ENTRIES), (0.0, 0.0), (0.0, 0.0)
    parts = [slice(start, start + BATCH_ENTRIES) for start in starts]
    for part in reversed(parts):
        above = _sum_from_above(pmf[part], upper[part], *above)
    for part in parts:
        below = _sum_from_below(pmf[part], lower[part], upper[part], *below)
    return lower, upper


@kernel
def _sum_from_above(pmf: Floats, upper: Floats, total: float, lost: float) -> tuple[float, float]:
    for j in range(len(pmf) - 1, -1, -1):
        upper[j] = total
        total, lost = _add_compensated(total, lost, pmf[j])
    return total, lost


@kernel
def _sum_from_below(
    pmf: Floats, lower: Floats, upper: Floats, total: float, lost: float
) -> tuple[float, float]:
    for j in range(len(pmf)):
        total, lost = _add_compensated(total, lost, pmf[j])
        if total < upper[j]:
            lower[j], upper[j] = total, 1 - total
        else:
            lower[j] = 1 - upper[j]
    return total, lost


@kernel
def _add_compensated(total: float, lost: float, term: float) -> tuple[float, float]:
    """One step of Kahan's summation, which keeps the error from growing with n."""
    step = term + lost
    new_total = total + step
    return new_total, step - (new_total - total)


def log_running_sum(logs: Floats) -> Floats:
    """The logarithms of partial sums, which are taken in doubles once they are large enough."""
    with np.errstate(under="ignore"):
        sums, result = running_sum(np.exp(logs)), np.logaddexp.accumulate(logs)
    return np.log(sums, out=result, where=sums > 1e-290)


@kernel
def running_sum(terms: Floats) -> Floats:
    """Partial sums, with Kahan's compensation."""
    sums = np.empty(len(terms))
    total, lost = 0.0, 0.0
    for i in range(len(terms)):
        term = terms[i] + lost
        sums[i] = total + term
        lost = term - (sums[i] - total)
        total = sums[i]
    return sums
