"""Integrates the linear-noise approximation: the mean field, and the covariance about it."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from scipy import integrate, optimize, special
from sympy.core.relational import Relational

from derive.api.answers import Floats, Summary
from derive.api.running import Progress
from derive.errors import InputError, LimitError, located
from derive.markov.approximations import rate_slopes, stoichiometry
from derive.markov.master import guarded_rate
from derive.markov.model import TIME, MarkovModel
from derive.markov.substitution import with_values
from derive.models import Values
from derive.syntax import limits

_MOST_EVALUATIONS = 300_000
# Switches are looked for between this many points of time.
_SCAN = 20_001
# An implicit step would factor a matrix of the fourth power of the number of counts.
_MOST_FOR_IMPLICIT_STEPS = 25


def linear_noise_summary(
    model: MarkovModel, values: Values, times: Floats, names: Sequence[str], progress: Progress
) -> Summary:
    start, parts = model.initial_state(values), model.positions()
    fixed = with_values(model, {**model.parameters, **values})
    with located(model.source), np.errstate(all="ignore"):
        means, covariances = _Equations(fixed, float(times.max()), progress).solved(start, times)
    weights = np.array([np.isin(range(len(start)), parts[name]) for name in names], float)
    variances = np.einsum("ai,tij,aj->ta", weights, covariances, weights)
    # A variance that is exactly 0, as that of a conserved total is, comes out as rounding error.
    noise = 1e-9 * np.abs(covariances).max() + 1e-12
    if variances.min() < -noise:
        raise InputError("the linear-noise approximation breaks down: a variance is negative")
    mean, sd = means @ weights.T, np.sqrt(np.where(variances > 0, variances, 0.0))
    reach = special.ndtri(0.975) * sd
    title = f"{model.name}: linear-noise approximation"
    return Summary(
        title, times, tuple(names), mean, sd, mean - reach, mean, mean + reach, 0.0, "lna"
    )


class _Equations:
    def __init__(self, model: MarkovModel, end: float, progress: Progress) -> None:
        self.model, self.end, self.progress = model, end, progress
        self.changes = np.array(stoichiometry(model), float)
        self.formulas = sp.Tuple(*(guarded_rate(model, x) for x in model.transitions))
        slopes = rate_slopes(model).todok()
        self.places = tuple(np.array([*slopes], int).reshape(-1, 2).T)
        arguments = [TIME, *model.compartments]
        self.rates, self.slopes = (_numeric(arguments, x) for x in (self.formulas, slopes.values()))
        self.evaluations = 0

    def solved(self, start: Sequence[int], times: Floats) -> tuple[Floats, Floats]:
        """The means and the covariance matrices at these times."""
        size = len(start)
        state = np.r_[np.array(start, float), np.zeros(size**2)]
        found = np.tile(state, (len(times), 1))
        for now, later in pairwise(np.unique([0, *self._switches(), self.end])):
            inside = (now < times) & (times <= later)
            wanted, places = np.unique([*times[inside], later], return_inverse=True)
            # Rates are taken strictly between two switches.
            margin = 1e-12 * (later - now) + 4 * np.spacing(later)
            result = integrate.solve_ivp(
                self._derivative,
                (now, later),
                state,
                "LSODA" if size <= _MOST_FOR_IMPLICIT_STEPS else "DOP853",
                wanted,
                args=(now + margin, later - margin),
                rtol=1e-10,
                atol=1e-14,
                max_step=self.end / 500 if self.formulas.has(TIME) else np.inf,
            )
            if not result.success or not np.isfinite(result.y).all():
                raise InputError(f"the mean field cannot be followed up to t = {later:g}")
            found[inside], state = result.y.T[places[:-1]], result.y[:, -1]
        return found[:, :size], found[:, size:].reshape(-1, size, size)

    def _derivative(self, t: float, state: Floats, first: float, last: float) -> Floats:
        self.evaluations += 1
        if self.evaluations > _MOST_EVALUATIONS:
            raise LimitError(
                f"near t = {t:.6g} the approximation is past the limit of {_MOST_EVALUATIONS:,} "
                "steps; the mean field may slide along a guard's edge. Use `derive simulate`"
            )
        if self.progress and self.evaluations % 1000 == 0:
            self.progress(t / self.end)
        size = len(self.changes)
        means, covariance = state[:size], state[size:].reshape(size, size)
        point = (np.float64(min(max(t, first), last)), *means)
        rates, slopes = np.array(self.rates(*point), float), np.zeros(self.changes.T.shape)
        slopes[self.places] = self.slopes(*point)
        self._require_rates(t, means, rates, slopes)
        spread = self.changes @ slopes @ covariance
        noise = (self.changes * rates) @ self.changes.T
        return np.r_[self.changes @ rates, (spread + spread.T + noise).ravel()]

    def _require_rates(self, t: float, means: Floats, rates: Floats, slopes: Floats) -> None:
        if np.abs(means).max() > 1e150:
            raise LimitError(f"the mean field is past the limit of 1e150 near t = {t:.6g}")
        # A trial step may overshoot a count of 0 a little, and so make its rates negative.
        wrong = (rates < -1e-6 * (1 + np.abs(rates).max())) & (means.min() >= 0)
        for j in np.flatnonzero(wrong | ~np.isfinite(rates + slopes.sum(axis=1))):
            place = self.model.with_places(
                f"transition {j + 1} ({self.model.transitions[j].event})"
            )
            cause = "is negative" if wrong[j] else "or its slope is undefined"
            raise InputError(f"{place}: on the mean field at t = {t:.6g}, the rate {cause}")

    def _switches(self) -> list[float]:
        """The times at which a condition on t alone changes."""
        grid, found = np.linspace(0, self.end, _SCAN), []
        for test in self.formulas.atoms(Relational):
            if test.free_symbols == {TIME}:
                gap = _numeric([TIME], [test.lhs - test.rhs])
                signs = np.sign([gap(t)[0] for t in grid])
                for i in np.flatnonzero(signs[:-1] * signs[1:] < 0):
                    found.append(optimize.brentq(lambda t, f=gap: f(t)[0], *grid[i : i + 2]))
                found += [*grid[1:-1][(signs[1:-1] == 0) & (signs[:-2] != signs[2:])]]
        return found


def _numeric(arguments: Sequence[sp.Symbol], formulas: Any) -> Any:
    """The formulas as one function. Every name becomes a dummy, so no user's text is in it."""
    formulas = sp.Tuple(*formulas).replace(lambda x: isinstance(x, sp.Sum | sp.Product), _by_terms)
    if formulas.has(sp.Sum, sp.Product, sp.Derivative, sp.subfactorial):
        raise InputError("the linear-noise approximation needs rates that are smooth in the counts")
    dummies = {symbol: sp.Dummy("x") for symbol in arguments}
    return sp.lambdify([*dummies.values()], [*formulas.xreplace(dummies)], [_SCALAR, "scipy"])


def _by_terms(loop: sp.Expr) -> sp.Expr:
    *inner, (index, low, high) = loop.limits
    if inner or not (low.is_Integer and high.is_Integer and high - low < limits.TERMS):
        return loop
    terms = (loop.function.subs(index, k) for k in range(low, high + 1))
    return sp.Add(*terms) if isinstance(loop, sp.Sum) else sp.Mul(*terms)


# NumPy's own `select` takes fifty times as long for one number.
_SCALAR: Mapping[str, Any] = {
    "select": lambda tests, values, default: next(
        (value for test, value in zip(tests, values, strict=True) if test), default
    )
}
