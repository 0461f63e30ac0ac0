"""Cuts time into stretches, on each of which every rate is a constant or a short polynomial."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from derive.numerics.arrays import FloatGrid, Floats, IntGrid
from derive.numerics.compiling import loop
from derive.numerics.likelihood import model as fitted
from derive.numerics.markov import model
from derive.numerics.markov.errors import LARGEST_RATE, refuse_rates
from derive.numerics.markov.smoothness import resolved_step, smooth_until

# The mean number of steps in a stretch. Its terms grow to the exponential of this.
LONGEST_STRETCH = 200.0
_DEGREE = 10


class Stretch(NamedTuple):
    """`mean` bounds the length times any state's total rate. `scale` is the time between rows.

    `by_jumps` sets the total rate of each state to 1, which leaves the final law as it is.
    """

    start: float
    end: float
    scale: float
    by_jumps: bool
    degree: int = 0
    mean: float = math.inf


@loop
def fill_rates(
    states: IntGrid, p: model.Parameters, t: float, rates: FloatGrid, totals: Floats
) -> int:
    """Return a row in which a rate is wrong, or -1."""
    terms = model.terms(p, t)
    if model.CLOCKED:
        speed = model.speed(p, t)
    for row in range(len(states)):
        model.rates(states[row], terms, rates[row])
        faults, totals[row] = 0, 0.0
        for move in range(model.MOVES):
            if model.CLOCKED:
                rates[row, move] *= speed
            totals[row] += rates[row, move]
            faults += int(not 0 <= rates[row, move] < LARGEST_RATE)
            for i in range(model.COUNTS):
                faults += int(rates[row, move] > 0 and states[row, i] + model.CHANGES[move, i] < 0)
        if faults:
            return row
    return -1


@loop
def chain_rates(
    states: IntGrid, p: model.Parameters, t: float, weights: FloatGrid, gradient: Floats
) -> None:
    for row in range(len(states)):
        fitted.add_rate_slopes(states[row], p, t, weights[row], gradient)


def _rates_in(states: IntGrid, p: model.Parameters, t: float) -> tuple[FloatGrid, Floats]:
    rates, totals = np.empty((len(states), model.MOVES)), np.empty(len(states))
    if (row := fill_rates(states, p, t, rates, totals)) >= 0:
        refuse_rates(
            states[row], rates[row], t if model.TIME_VARYING or model.CLOCKED else math.nan
        )
    return rates, totals


@functools.cache
def _interpolation(degree: int) -> tuple[Floats, FloatGrid, FloatGrid]:
    """Nodes in (0, 1), and the maps from values to Chebyshev's coefficients and on to powers."""
    nodes, powers = chebyshev.chebpts1(degree + 1), np.zeros((degree + 1, degree + 1))
    for k in range(degree + 1):
        powers[: k + 1, k] = Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, degree)).astype(np.float64)
    return (nodes + 1) / 2, to_series, powers


def stretch_shares(states: IntGrid, p: model.Parameters, stretch: Stretch) -> FloatGrid | None:
    """`[m, state, move]` is the coefficient of s^m in length * rate, at the fraction s of the way.

    It is None if no polynomial is both close enough and free of cancellation.
    """
    length = stretch.end - stretch.start
    rates, totals = _rates_in(states, p, stretch.start + length / 2)
    if stretch.by_jumps:
        rates /= np.where(totals > 0, totals, 1.0)[:, None]
    if (model.TIME_VARYING or model.CLOCKED) and length > 1e-12 * max(stretch.end, stretch.scale):
        return _varying_shares(states, p, stretch, rates)
    return length * rates[None]


def _varying_shares(
    states: IntGrid, p: model.Parameters, stretch: Stretch, middle: FloatGrid
) -> FloatGrid | None:
    start, length = stretch.start, stretch.end - stretch.start
    if model.SWITCHED_BY_STATE and _smooth_end(states, p, start, stretch.end) < stretch.end:
        return None
    nodes, to_series, to_powers = _interpolation(_DEGREE)
    changes = np.array([_rates_in(states, p, start + x * length)[0] - middle for x in nodes])
    if not changes.any():
        return length * middle[None]
    series = np.einsum("kn,nij->kij", to_series, changes)
    series[0] += middle
    shares = length * np.einsum("mk,kij->mij", to_powers, series)
    # Near a zero of a rate, no stretch is short enough for a relative test.
    is_short = length < 1e-3 * stretch.scale
    error = np.abs(series[-1]) + 0.03 * np.abs(series[-2])
    if (error > 1e-11 * series[0] + is_short * 1e-15 / stretch.scale).any():
        return None
    falls = np.maximum(-shares[1:], 0).sum(axis=0)
    if (not is_short and (falls > 0.25 * shares[0]).any()) or np.abs(shares[1:]).sum(
        (0, 2)
    ).max() > 4:
        return None
    return np.asarray(shares)


def least_mean(shares: FloatGrid) -> float:
    return float(np.einsum("mij->i", np.abs(shares)).max())


def _smooth_end(states: IntGrid, p: model.Parameters, start: float, end: float) -> float:
    return smooth_until(states, p, start, end, np.empty((7, model.WATCHED)))


def next_stretch(
    states: IntGrid, p: model.Parameters, whole: Stretch, longest: float, headroom: float
) -> tuple[Stretch, FloatGrid]:
    """A first part of `whole`, with its shares. The `headroom` is for states yet to be added."""
    start, end = whole.start, whole.end
    if model.SWITCHED:
        end = _smooth_end(states, p, start, end)
    length = min(end - start, longest)
    if model.FORCED:
        length = resolved_step(p, start, length, np.empty((7, model.WATCHED)))
    while True:
        parts = math.ceil((end - start) / length * (1 - 1e-12))
        stretch = whole._replace(end=end if parts == 1 else start + (end - start) / parts)
        length = stretch.end - start
        if length <= 0:
            raise ValueError(f"the rates are past the limit of double precision at t = {start:.6g}")
        shares = stretch_shares(states, p, stretch)
        mean = math.inf if shares is None else headroom * least_mean(shares)
        if shares is not None and mean <= LONGEST_STRETCH:
            return stretch._replace(degree=len(shares) - 1, mean=mean), shares
        length *= 0.5 if shares is None else 0.999 * LONGEST_STRETCH / mean


def add_rate_gradient(
    states: IntGrid, p: model.Parameters, stretch: Stretch, slopes: FloatGrid, gradient: Floats
) -> None:
    """From the derivatives in the `stretch_shares` on to those in the parameters."""
    length = stretch.end - stretch.start
    nodes, to_series, to_powers = _interpolation(stretch.degree)
    for node, column in zip(nodes, (to_powers @ to_series).T, strict=True):
        weights = np.einsum("m,mij->ij", length * column, slopes).astype(np.float64)
        t = stretch.start + node * length
        rates, totals = _rates_in(states, p, t)
        weights[rates == 0] = 0
        if stretch.by_jumps:
            weights /= np.where(totals > 0, totals, math.inf)[:, None]
        chain_rates(states, p, t, weights, gradient)
