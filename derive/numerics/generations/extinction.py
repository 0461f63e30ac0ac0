"""A multitype branching process: its spectral radius, and the least root of z = G(z)."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import flint
import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.exact_numbers import Number, working_precision

_Offspring = Callable[[int, Sequence[Number]], tuple[Number, list[Number]]]

# Next to R = 1 the root is nearly double, and Newton's method keeps half of the bits.
_ROOT_BITS = 2400
# A spectral radius within 2^-_CRITICAL_BITS of 1 leaves a chance of survival below 1e-290.
_CRITICAL_BITS = 1000


def mean_offspring(offspring: _Offspring, groups: int) -> list[list[Number]]:
    return [offspring(j, [fmpq(1)] * groups)[1] for j in range(groups)]


def _exceeds_radius(bound: Number, matrix: NDArray[Any]) -> bool:
    """Whether `bound` is above the spectral radius of a non-negative matrix, reducible or not.

    It is if and only if Gaussian elimination on bound*I - matrix meets only positive pivots.
    """
    while len(matrix):
        pivot = bound - matrix[0, 0]
        if not pivot > 0:
            return False
        matrix = matrix[1:, 1:] + np.outer(matrix[1:, 0], matrix[0, 1:]) / pivot
    return True


def spectral_radius(matrix: FloatGrid) -> float:
    """By bisection on the bits of a double. Eigenvalue solvers lose digits at a repeated root."""
    low, high = np.int64(0), np.float64(math.inf).view(np.int64)
    exact = np.array([[arb(entry) for entry in row] for row in matrix.tolist()])
    with working_precision(128 + 8 * len(matrix)):
        while high - low > 1:
            middle = low + (high - low) // 2
            if _exceeds_radius(arb(float(middle.view(np.float64))), exact):
                high = middle
            else:
                low = middle
    return float(low.view(np.float64))


def extinction_roots(offspring: _Offspring, groups: int) -> tuple[Floats, Floats]:
    """The least root and its complement. Roots 0 and 1 are decided first, so the rest is simple."""
    with working_precision(_ROOT_BITS):
        means = np.array([list(map(arb, row)) for row in mean_offspring(offspring, groups)])
        mortal = [False] * groups
        for _ in range(groups):
            point = [fmpq(int(flag)) for flag in mortal]
            mortal = [mortal[j] or offspring(j, point)[0] > 0 for j in range(groups)]
        descends = (means > 0) | np.eye(groups, dtype=bool)
        for j in range(groups):
            descends |= np.outer(descends[:, j], descends[j])
        critical = 1 + arb((1, -_CRITICAL_BITS))
        doomed = [
            all(itertools.compress(mortal, line))
            and _exceeds_radius(critical, means[line][:, line])
            for line in descends
        ]
        root = [arb(int(flag)) for flag in doomed]
        _newton(offspring, root, [j for j in range(groups) if mortal[j] and not doomed[j]])
        return np.array([float(z) for z in root]), np.array([float(1 - z) for z in root])


def _newton(offspring: _Offspring, root: list[Number], unknown: list[int]) -> None:
    """From 0 the steps rise to the least root, gaining a bit each at the worst."""
    floor = arb((1, -_CRITICAL_BITS - 100))
    for _ in range(2 * _ROOT_BITS if unknown else 0):
        rows = {j: offspring(j, root) for j in unknown}
        matrix = flint.arb_mat([[int(i == j) - rows[j][1][i] for i in unknown] for j in unknown])
        residual = flint.arb_mat([[rows[j][0] - root[j]] for j in unknown])
        steps = matrix.solve(residual, algorithm="approx").entries()
        settled = True
        for j, step in zip(unknown, steps, strict=True):
            root[j] = (root[j] + step).mid()
            settled &= abs(step) < floor + root[j] * (1 - root[j]) / 2**80
        if settled:
            return
    if unknown:
        raise ArithmeticError("the extinction probabilities did not converge")
