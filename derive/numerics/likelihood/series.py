"""Carries a law across a stretch of time, and the posterior back across it.

With A(s) = mean + length * Q = sum of A_m s^m, the law at the end is exp(-mean) times the sum of
the terms u_k, where (k + 1) u_(k+1) is the sum of u_(k-m) A_m. For constant rates that is
uniformization. The window widens before mass leaves it, and what leaves all the same is counted.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, IntGrid
from derive.numerics.likelihood import model as fitted
from derive.numerics.likelihood.products import StepMatrix, multiply, multiply_back, step_matrices
from derive.numerics.likelihood.stretches import (
    Stretch,
    add_rate_gradient,
    least_mean,
    stretch_shares,
)
from derive.numerics.likelihood.window import Links, Window, edge_rows, widened_window
from derive.numerics.markov import model
from derive.numerics.markov.errors import states_error
from derive.numerics.markov.jobs import Job, spend

# A step costs this many operations besides those on its states, which also caps its rounding.
STEP_WORK = 10_000.0
# The terms that the way back keeps at once, in numbers.
KEPT_TERMS = 30_000_000
# Where rates vary, terms have both signs. A stretch is too long if they cancel by more than this.
_MOST_CANCELLATION = 1e3


class Crossing(NamedTuple):
    """A stretch as it was crossed, in so many `steps`, from the law `first` to the sum `total`."""

    stretch: Stretch
    states: IntGrid
    targets: Links
    sources: Links
    steps: int
    first: Floats
    total: Floats


class Series:
    """The terms, in a window that grows. `lost` bounds the mass that the sum lacks."""

    def __init__(self, window: Window, law: Floats, stretch: Stretch, shares: FloatGrid) -> None:
        self.window, self.law, self.stretch = window, law, stretch
        self.shares = np.zeros((len(shares), 1, model.MOVES))
        self.terms = np.zeros((stretch.degree + 2, 1), law.dtype)
        self.total, self.sizes = np.zeros((2, 1), law.dtype)
        self._extend(shares)
        self.terms[0, 1 : len(law) + 1] = self.total[1 : len(law) + 1] = law
        self.lost, self.cancels = law.dtype.type(0), False

    def _extend(self, shares: FloatGrid) -> None:
        zeros = np.zeros((len(self.terms), shares.shape[1]))
        self.shares = np.concatenate([self.shares, shares], axis=1)
        self.terms, self.total = np.hstack([self.terms, zeros]), np.hstack([self.total, zeros[0]])
        if self.stretch.degree:
            self.sizes = np.hstack([self.sizes, zeros[0]])
        self.matrices = step_matrices(self.shares, self.window.sources, self.stretch.mean)
        self.edge = edge_rows(self.window)
        self.leaks = (np.abs(self.shares[:, self.edge]) * self.window.exits[self.edge]).sum(axis=2)

    def _widen(self, flux: Floats, cut: float, job: Job) -> bool:
        """Say whether the stretch suits the new states."""
        size, seeds = len(self.total), self.edge[flux > 1e-3 * cut / len(flux)]
        if size > job.p.max_states:
            raise states_error("the likelihood is past the limit on states", math.inf, job.p)
        more = 200 + model.MOVES * len(seeds) + min(20 * len(seeds), size // 7)
        self.window = widened_window(self.window, seeds, more, job.p)
        shares = stretch_shares(self.window.states[size : self.window.size[0]], job.p, self.stretch)
        if shares is None or len(shares) > len(self.shares):
            return False
        if least_mean(shares) > self.stretch.mean:
            return False
        steady = np.zeros((len(self.shares) - len(shares), *shares.shape[1:]))
        self._extend(np.concatenate([shares, steady]))
        return True

    def _flux(self, k: int) -> Floats:
        """For each row on the edge, what the sum would lose by its exits in step k."""
        mean, terms = self.stretch.mean, self.terms
        flux: Floats = np.abs(terms[k % len(terms)].take(self.edge)) * self.leaks[0]
        for m in range(1, min(k, self.stretch.degree) + 1):
            flux += np.abs(terms[(k - m) % len(terms)].take(self.edge)) * self.leaks[m]
        if k + 1 > mean:
            return flux * (math.exp(-mean) / (k + 1) / (1 - mean / (k + 2)))
        return flux * math.exp(math.lgamma(k + 1) - (k + 1) * math.log(mean))

    def _rest(self, k: int) -> float:
        """A bound on the terms after term k, in a geometric series."""
        mean, degree = self.stretch.mean, self.stretch.degree
        norm = mean if degree == 0 else 3 * mean
        if k < 1.1 * norm:
            return math.inf
        largest = max(
            np.abs(self.terms[(k - m) % len(self.terms)]).sum() for m in range(degree + 1)
        )
        return largest * ((degree + 1) * math.exp(-mean) / (1 - norm / (k + 1)))  # type: ignore[no-any-return]

    def crossed(self, cut: float, job: Job) -> Crossing | None:
        """Sum, and lose about `cut` in a step. None means that the stretch must be chosen anew."""
        k = 0
        while k % 4 or (rest := self._rest(k)) > 30 * cut:
            if len(self.edge):
                flux = self._flux(k)
                if (leak := flux.sum()) > cut:
                    if not self._widen(flux, cut, job):
                        return None
                    continue
                self.lost += leak
            term = _next_term(self.matrices, self.window.sources, self.terms, k)
            self.total += term
            if self.stretch.degree:
                self.sizes += np.abs(term)
            spend(job, len(self.matrices) * (len(self.total) * (model.MOVES + 2) + STEP_WORK))
            k += 1
        self.lost += rest
        floor = cut * math.exp(self.stretch.mean)
        if (
            self.stretch.degree
            and (self.sizes > _MOST_CANCELLATION * abs(self.total) + floor).any()
        ):
            self.cancels = True
            return None
        window, size = self.window, len(self.total)
        states, targets = window.states[:size].copy(), window.targets[:size].copy()
        sources = window.sources[:size].copy()
        return Crossing(self.stretch, states, targets, sources, k, self.law, self.total)


def _next_term(matrices: list[StepMatrix], sources: Links, terms: FloatGrid, k: int) -> Floats:
    """Term k + 1. Each is kept in the row of its number, modulo the number of rows."""
    after: Floats = terms[(k + 1) % len(terms)]
    for m, matrix in enumerate(matrices[: k + 1]):
        multiply(matrix, sources, 1 / (k + 1), terms[(k - m) % len(terms)], after, m > 0)
    return after


def _terms_in_reverse(
    crossing: Crossing, matrices: list[StepMatrix], room: Floats
) -> Iterator[tuple[int, Floats]]:
    """All terms but the last. If they do not fit in `room`, they are made twice, in blocks."""
    size, steps, recent = len(crossing.total), crossing.steps, len(matrices)
    block = min(steps, max(len(room) // size - recent, math.isqrt(steps * recent)))
    wanted = (block + recent) * size
    terms = (room if wanted <= len(room) else np.empty(wanted, room.dtype))[:wanted].reshape(
        -1, size
    )
    terms[0] = 0
    terms[0, 1 : len(crossing.first) + 1] = crossing.first
    firsts, marks = [0, *range((steps - 1) % block + 1, steps, block)], []
    blocks = list(zip(firsts, [*firsts[1:], steps], strict=True))
    for first, stop in blocks:
        rows = np.arange(first - recent + 1, first + 1) % len(terms)
        marks.append((rows, terms[rows]))
        for k in range(first, stop if stop < steps else first):
            _next_term(matrices, crossing.sources, terms, k)
    for (first, stop), (rows, mark) in zip(blocks[::-1], marks[::-1], strict=True):
        terms[rows] = mark
        for k in range(first, stop - 1):
            _next_term(matrices, crossing.sources, terms, k)
        yield from ((k, terms[k % len(terms)]) for k in range(stop - 1, first - 1, -1))


def _drift(law: Floats, shares: FloatGrid, targets: Links, adjoint: Floats) -> float:
    """law @ Q @ adjoint, times the length: what the log-likelihood gains from more time."""
    return float(law @ (shares * (adjoint[targets] - adjoint[:, None])).sum(axis=1))


def cross_back(
    crossing: Crossing, p: model.Parameters, room: Floats, posterior: Floats, gradient: Floats
) -> Floats:
    """The posterior at the start, from that at the end. The rates' part is added to `gradient`."""
    stretch, states, total = crossing.stretch, crossing.states[1:], crossing.total
    found = stretch_shares(states, p, stretch)
    assert found is not None
    shares = np.concatenate([np.zeros((len(found), 1, model.MOVES)), found], axis=1)
    matrices = step_matrices(shares, crossing.sources, stretch.mean)
    slopes = np.zeros(shares.shape, total.dtype)
    adjoints = np.zeros((len(matrices) + 1, len(total)), total.dtype)
    last = np.zeros_like(total)
    # Leaving out the states that the data rule out also keeps subnormal numbers away.
    np.divide(posterior, total[1:], out=last[1:], where=posterior > 1e-30)
    adjoints[crossing.steps % len(adjoints)] = last
    for k, term in _terms_in_reverse(crossing, matrices, room):
        earlier = adjoints[k % len(adjoints)]
        for m, matrix in enumerate(matrices[: crossing.steps - k]):
            vectors = adjoints[(k + m + 1) % len(adjoints)], earlier if m else last, earlier, term
            multiply_back(matrix, crossing.targets, 1 / (k + m + 1), vectors, slopes[m])
    add_rate_gradient(states, p, stretch, slopes[:, 1:], gradient)
    if fitted.SWITCHES_MOVE:
        length, first = stretch.end - stretch.start, np.zeros_like(total)
        first[1 : len(crossing.first) + 1] = crossing.first
        at_start = _drift(first, shares[0], crossing.targets, adjoints[0])
        at_end = _drift(total, shares.sum(axis=0), crossing.targets, last)
        fitted.add_switch_slopes(p, stretch.start, -at_start / length, gradient)
        fitted.add_switch_slopes(p, stretch.end, at_end / length, gradient)
    return np.asarray(crossing.first * adjoints[0, 1 : len(crossing.first) + 1])
