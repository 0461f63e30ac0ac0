"""The law of the cases in some of the groups together."""

import math
from typing import cast

import numpy as np

from derive.numerics.arrays import Floats, Ints
from derive.numerics.generations.outbreak_grid import outcome_grid


def _counted_cases(counted: Ints, law: Floats) -> Ints:
    """For each outcome of a joint law, the cases in the groups where `counted` is 1."""
    return outcome_grid(np.array(law.shape, np.int64) - 1).counts @ counted


def total_law(counted: Ints, law: Floats) -> Floats:
    return cast(Floats, np.bincount(_counted_cases(counted, law), law.ravel()))


def total_log_law(counted: Ints, logs: Floats) -> Floats:
    sums = _counted_cases(counted, logs)
    totals = np.full(sums[-1] + 1, -math.inf)
    np.logaddexp.at(totals, sums, logs.ravel())
    return totals
