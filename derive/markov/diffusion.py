"""The diffusion limit of one count of a jump chain, with another count as its clock."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from derive.markov.embedded import changes, jump_weights
from derive.markov.model import MarkovModel


def drift_and_variance(
    model: MarkovModel, level: sp.Expr, clock: sp.Expr
) -> tuple[sp.Expr, sp.Expr]:
    """The mean and the variance of the change in `level` for each unit that `clock` advances."""
    weights, rises, ticks = jump_weights(model), changes(model, level), changes(model, clock)
    moves = list(zip(weights, rises, ticks, strict=True))
    pace = sp.Add(*(weight * tick for weight, _, tick in moves))
    drift = sp.Add(*(weight * rise for weight, rise, _ in moves)) / pace
    variance = sp.Add(*(weight * (rise - drift * tick) ** 2 for weight, rise, tick in moves)) / pace
    return drift, variance


def survival_boundary(
    drift: sp.Expr, variance: sp.Expr, size: sp.Symbol, ticks: sp.Expr, u: sp.Symbol, t: sp.Symbol
) -> sp.Expr:
    """The g(t) below which a standard Wiener process stays while the walk stays above 0.

    The walk starts at the height `size`, which grows, and is watched for `ticks` units of its
    clock. `drift` and `variance` hold at the share `u` of that span, and the variance must tend to
    a constant. The limits and the integral are left for a checker to work out.
    """
    rise = sp.Integral(sp.Limit(ticks * drift / size, size, sp.oo), (u, 0, t))
    return (1 + rise) / sp.sqrt(sp.Limit(ticks * variance / size**2, size, sp.oo))


def chance_below(coefficients: Sequence[float], span: float, points: int = 800) -> float:
    """P(w(t) < g(t) until `span`), for a polynomial g of moderate size, to about five decimals.

    Durbin's equation for the density of the first crossing, by the trapezoidal rule. It shares
    nothing with the emitted solver, so that each can be held against the other.
    """
    g, step = np.polynomial.Polynomial(coefficients), span / points
    times = step * np.arange(points + 1)
    heights, slopes = g(times), g.deriv()(times)
    heights[0] = 0.0
    # Entry 0 is the source at the origin; each later one is minus the mass that crosses then.
    sources = np.ones(points + 1)
    for i in range(1, points + 1):
        rise, lag = heights[i] - heights[:i], times[i] - times[:i]
        flux = (rise / lag - slopes[i]) * np.exp(-(rise**2) / (2 * lag)) / np.sqrt(2 * np.pi * lag)
        sources[i] = -step * flux @ sources[:i]
    return float(sources.sum() - sources[-1] / 2)
