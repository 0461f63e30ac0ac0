"""A vector times the matrix of one step, and the transpose, which also collects the gradient.

Row 0 of every vector is 0. The compiled loops take doubles, and NumPy takes long doubles.
"""

from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.compiling import fused_loop
from derive.numerics.likelihood.window import Links
from derive.numerics.markov import model

# Smaller numbers are dropped before they become subnormal.
_TINY = 1e-300


class StepMatrix(NamedTuple):
    """One power of time in mean + length * Q(t).

    Besides the diagonal, it has by row and move the entries that lead out and those that lead in.
    """

    stays: Floats
    shares: FloatGrid
    inflows: FloatGrid


@fused_loop
def _fill_matrix(matrix: StepMatrix, sources: Links, diagonal: float) -> None:
    for row in range(len(matrix.stays)):
        stay = diagonal
        for move in range(model.MOVES):
            stay -= matrix.shares[row, move]
            matrix.inflows[row, move] = matrix.shares[sources[row, move], move]
        matrix.stays[row] = stay


def step_matrices(shares: FloatGrid, sources: Links, mean: float) -> list[StepMatrix]:
    matrices = [StepMatrix(np.empty(len(own)), own, np.empty_like(own)) for own in shares]
    for m, matrix in enumerate(matrices):
        _fill_matrix(matrix, sources, 0.0 if m else mean)
    return matrices


@fused_loop
def _pull(
    stays: Floats,
    inflows: Floats,
    sources: Links,
    factor: float,
    before: Floats,
    after: Floats,
    adding: bool,
) -> None:
    for row in range(len(stays)):
        mass = stays[row] * before[row]
        for move in range(model.MOVES):
            mass += inflows[row * model.MOVES + move] * before[sources[row * model.MOVES + move]]
        mass = factor * mass if abs(mass) > _TINY else 0.0
        after[row] = after[row] + mass if adding else mass


def multiply(
    matrix: StepMatrix, sources: Links, factor: float, before: Floats, after: Floats, adding: bool
) -> None:
    """after = factor * before @ matrix, or with `adding`, after += that."""
    if before.itemsize == 8:
        _pull(matrix.stays, matrix.inflows.ravel(), sources.ravel(), factor, before, after, adding)
        return
    mass = matrix.stays * before
    for move in range(model.MOVES):
        mass += matrix.inflows[:, move] * before[sources[: len(mass), move]]
    after[:] = factor * mass + (after if adding else 0)


@fused_loop
def _pull_back(
    stays: Floats,
    shares: Floats,
    targets: Links,
    factor: float,
    later: Floats,
    base: Floats,
    earlier: Floats,
    term: Floats,
    slopes: Floats,
) -> None:
    for row in range(len(stays)):
        here, weight = later[row], factor * term[row]
        value = stays[row] * here
        for move in range(model.MOVES):
            there = later[targets[row * model.MOVES + move]]
            value += shares[row * model.MOVES + move] * there
            slopes[row * model.MOVES + move] += weight * (there - here)
        earlier[row] = base[row] + (factor * value if abs(value) > _TINY else 0.0)


def multiply_back(
    matrix: StepMatrix,
    targets: Links,
    factor: float,
    vectors: tuple[Floats, Floats, Floats, Floats],
    slopes: FloatGrid,
) -> None:
    """With the vectors (later, base, earlier, term): earlier = base + factor * matrix @ later.

    The derivative of factor * term @ matrix @ later in each share is added to `slopes`.
    """
    later, base, earlier, term = vectors
    if later.itemsize == 8:
        flat = matrix.shares.ravel(), targets.ravel()
        _pull_back(matrix.stays, *flat, factor, *vectors, slopes.ravel())
        return
    there = later[targets]
    slopes += factor * term[:, None] * (there - later[:, None])
    earlier[:] = base + factor * (matrix.stays * later + (matrix.shares * there).sum(axis=1))
