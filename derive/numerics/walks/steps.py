"""The step probabilities of a walk in rows.

The walk stands in row k at height s > 0, and stops at height 0. It climbs to (k + 1, s + 1),
falls to (k, s - 1) or crosses to (k + 1, s), with probabilities that depend on k alone.
"""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid
from derive.numerics.compiling import kernel
from derive.numerics.fused import fma
from derive.numerics.walks import model
from derive.numerics.walks.sweep import FALL

# Below this a double no longer carries a probability to ten digits.
TINY = 1e-290


@kernel
def log_steps(p: model.Parameters, row: int) -> tuple[float, float, float]:
    """The logarithms of the three step probabilities, for weights of any size."""
    climb, fall, cross = model.log_weights(p, row)
    top = max(climb, max(fall, cross))
    rest = math.log(math.exp(climb - top) + math.exp(fall - top) + math.exp(cross - top))
    return climb - top - rest, fall - top - rest, cross - top - rest


@kernel
def step_probabilities(p: model.Parameters, rows: int) -> FloatGrid:
    """[step, k] is the probability of that step from row k.

    In the last row, k = rows, the walk can only fall. A path multiplies up to a million of these,
    and rounding them all the same way would cost the tenth digit. So what rounding takes from one
    row is given back to the next.
    """
    steps = np.zeros((3, rows + 1))
    steps[FALL, rows] = 1.0
    owed = np.zeros(3)
    for k in range(rows):
        weights = model.weights(p, k)
        total, lost = 0.0, 0.0
        for step in range(3):
            larger, smaller = max(total, weights[step]), min(total, weights[step])
            total = larger + smaller
            lost += smaller - (total - larger)
        for step in range(3):
            weight = weights[step]
            share = weight / total
            if share > TINY:
                owed[step] += (fma(-share, total, weight) - share * lost) / weight
                steps[step, k] = fma(share, owed[step], share)
                owed[step] -= (steps[step, k] - share) / share
            elif weight > 0.0:
                steps[step, k] = math.exp(log_steps(p, k)[step])
    return steps
