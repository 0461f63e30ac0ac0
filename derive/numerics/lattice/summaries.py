"""A law on the lattice as a joint array, as marginal laws, and as covariances."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.births.contour import sharpen_likeliest
from derive.numerics.compiling import kernel
from derive.numerics.lattice.states import Lattice
from derive.numerics.many_times import exp_in_place


@kernel
def joint_logs(lattice: Lattice, n: int, logs: Floats) -> Floats:
    """`logs`, placed in the cube of counts 0..n, in row-major order."""
    counts = lattice.counts
    cube = np.full((n + 1) ** counts.shape[1], -math.inf)
    for state in range(len(logs)):
        place = 0
        for r in range(counts.shape[1]):
            place = place * (n + 1) + int(counts[state, r])
        cube[place] = logs[state]
    return cube


@kernel
def marginal_logs(lattice: Lattice, n: int, logs: Floats) -> FloatGrid:
    """The logarithm of the sum over the states with k cases of disease r, at [r, k]."""
    counts = lattice.counts
    marginals = np.full((counts.shape[1], n + 1), -math.inf)
    for r in range(counts.shape[1]):
        largest, totals = marginals[r], np.zeros(n + 1)
        for state in range(len(logs)):
            largest[counts[state, r]] = max(largest[counts[state, r]], logs[state])
        for state in range(len(logs)):
            if logs[state] - largest[counts[state, r]] > -60:
                totals[counts[state, r]] += math.exp(logs[state] - largest[counts[state, r]])
        for k in range(n + 1):
            largest[k] += math.log(totals[k])
        sharpen_likeliest(largest)
    return marginals


def covariances(lattice: Lattice, n: int, logs: Floats) -> Floats:
    # About the mode, so that a tiny variance is no difference of large numbers.
    gaps, law = (
        (lattice.counts - lattice.counts[logs.argmax()]).astype(np.float64),
        exp_in_place(logs),
    )
    with np.errstate(under="ignore"):
        shift = law @ gaps
        return np.asarray((gaps.T * law) @ gaps - np.outer(shift, shift))
