"""Integrates the linear-noise approximation: the mean field, and the covariance about it."""

from collections.abc import Mapping, Sequence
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
from derive.markov.periodic import sawteeth
from derive.markov.substitution import with_values
from derive.models import Values
from derive.syntax import limits
from derive.typeset import as_text

_MOST_EVALUATIONS = 300_000  # from one switch in time to the next
_MOST_PERIODS = 20_000
# Switches are looked for at this many times, and at least so many in each period of a `mod`.
_SCAN, _SCAN_PER_PERIOD = 20_001, 50
# Times that differ by this share are one switch, which two conditions found with their roundings.
_SAME_TIME = 1e-10
# A threshold counts as crossed only this share beyond it, so that a count may rest on it.
_OVERSHOOT = 1e-9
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
    noise = 1e-9 * np.abs(covariances).max() + 1e-6
    if variances.min() < -noise:
        raise InputError("the linear-noise approximation breaks down: a variance is negative")
    mean, sd = means @ weights.T, np.sqrt(np.where(variances > 0, variances, 0.0))
    reach = special.ndtri(0.975) * sd
    title = f"{model.name}: linear-noise approximation"
    return Summary(
        title, times, tuple(names), mean, sd, mean - reach, mean, mean + reach, 0.0, "lna"
    )


class _Equations:
    """A threshold on the counts keeps its truth value, in `sides`, until the mean field crosses."""

    def __init__(self, model: MarkovModel, end: float, progress: Progress) -> None:
        self.model, self.end, self.progress, self.evaluations = model, end, progress, 0
        self.changes = np.array(stoichiometry(model), float)
        self.formulas = sp.Tuple(*(guarded_rate(model, x) for x in model.transitions))
        tests = sorted(self.formulas.atoms(Relational), key=sp.default_sort_key)
        tests = [test for test in tests if test.has(*model.compartments)]
        self.thresholds, sides, fixed = _thresholds(tests)
        slopes, point = rate_slopes(model).xreplace(fixed).todok(), [TIME, *model.compartments]
        self.places = tuple(np.array([*slopes], int).reshape(-1, 2).T)
        self.rates = _numeric([*point, *sides], self.formulas.xreplace(fixed))
        self.slopes = _numeric([*point, *sides], slopes.values())
        gaps = [test.gts - test.lts for test in self.thresholds]
        self.gaps = _numeric(point, gaps)
        self.levels = _numeric(point, [test.lts for test in self.thresholds])
        self.normals = [_numeric(point, [gap.diff(x) for x in point]) for gap in gaps]
        self.sides = np.zeros(len(gaps))
        self.has_waves = any(x.has(TIME) for x in self.formulas.atoms(sp.sin, sp.cos))

    def solved(self, start: Sequence[int], times: Floats) -> tuple[Floats, Floats]:
        """The means and the covariance matrices at these times."""
        size, now = len(start), 0.0
        state = np.r_[np.array(start, float), np.zeros(size**2)]
        found = np.tile(state, (len(times), 1))
        for k, gap in enumerate(self.gaps(np.float64(0), *state[:size])):
            is_strict = isinstance(self.thresholds[k], sp.Gt | sp.Lt)
            self.sides[k] = 1 if gap > 0 or (gap == 0 and not is_strict) else -1
        for later in self._switches():
            self.evaluations = 0
            while now < later:
                try:
                    result = self._integrated(state, now, later)
                except InputError:
                    raise
                except ValueError:  # SciPy lost a crossing between two of its steps
                    raise InputError(
                        f"the mean field cannot be followed from t = {now:.6g}"
                    ) from None
                inside = (now < times) & (times <= result.t[-1])
                if inside.any():
                    found[inside] = result.sol(times[inside]).T
                now, state = result.t[-1], result.y[:, -1]
                if self.progress:
                    self.progress(float(now / self.end))
                for k in (k for k, crossings in enumerate(result.t_events) if len(crossings)):
                    state = self._crossed(k, now, state)
        return found[:, :size], found[:, size:].reshape(-1, size, size)

    def _integrated(self, state: Floats, now: float, later: float) -> Any:
        """Up to `later`, or to the first threshold."""
        size = len(self.changes)

        def leaving(k: int) -> Any:
            def depth(t: float, state: Floats, *_: float) -> float:
                gap, level = (f(t, *state[:size])[k] for f in (self.gaps, self.levels))
                return float(self.sides[k] * gap + _OVERSHOOT * (1 + abs(level)))

            depth.__dict__.update(terminal=True, direction=-1)
            return depth

        # Rates are taken strictly between two switches.
        margin = min(_SAME_TIME * later, later - now) / 4
        result = integrate.solve_ivp(
            self._derivative,
            (now, later),
            state,
            "LSODA" if size <= _MOST_FOR_IMPLICIT_STEPS else "DOP853",
            dense_output=True,
            events=[leaving(k) for k in range(len(self.sides))],
            args=(now + margin, later - margin),
            rtol=1e-10,
            atol=1e-14,
            max_step=self.end / 500 if self.formulas.has(TIME) else np.inf,
        )
        if not result.success or not np.isfinite(result.y).all():
            raise InputError(f"the mean field cannot be followed beyond t = {result.t[-1]:.6g}")
        return result

    def _crossed(self, k: int, t: float, state: Floats) -> Floats:
        """A path crosses a little earlier or later than the mean, which shears the covariance."""
        size = len(self.changes)
        means, covariance = state[:size], state[size:].reshape(size, size)
        before = self.changes @ self.rates(t, *means, *self.sides)
        self.sides[k] *= -1
        after = self.changes @ self.rates(t, *means, *self.sides)
        drift, *normal = self.normals[k](t, *means)
        arriving, leaving = drift + before @ normal, drift + after @ normal
        if not leaving / arriving > -1e-6:
            raise InputError(
                f"from t = {t:.6g} the mean field slides along the edge of "
                f"{as_text(self.thresholds[k])}, where the linear-noise approximation does not "
                "hold. Use `derive simulate`"
            )
        shear = np.eye(size) + np.outer(after - before, normal) / arriving
        return np.append(means, shear @ covariance @ shear.T)

    def _derivative(self, t: float, state: Floats, first: float, last: float) -> Floats:
        self.evaluations += 1
        # Waves never let the steps grow, so the pace of the first ones tells the whole.
        is_slow = self.has_waves and 15 * (t - first) < last - first
        if self.evaluations > _MOST_EVALUATIONS / (10 if is_slow else 1):
            raise LimitError(
                f"the approximation is past the limit of {_MOST_EVALUATIONS:,} steps: "
                f"{self.evaluations - 1:,} reach t = {t:.6g}. Ask for an earlier time, or use "
                "`derive simulate`"
            )
        if self.progress and self.evaluations % 1000 == 0:
            self.progress(t / self.end)
        size = len(self.changes)
        means, covariance = state[:size], state[size:].reshape(size, size)
        point = (np.float64(min(max(t, first), last)), *means, *self.sides)
        rates, slopes = np.array(self.rates(*point), float), np.zeros(self.changes.T.shape)
        slopes[self.places] = self.slopes(*point)
        self._require_rates(t, means, rates, slopes)
        spread = self.changes @ slopes @ covariance
        noise = (self.changes * rates) @ self.changes.T
        return np.append(self.changes @ rates, spread + spread.T + noise)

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

    def _switches(self) -> Floats:
        """The times at which a condition on t alone changes, and then the end."""
        periods = [abs(float(x)) for _, x in sawteeth(self.formulas).values() if x.is_number]
        shortest = min(periods, default=np.inf)
        if self.end > _MOST_PERIODS * shortest:
            raise LimitError(
                f"the approximation is past the limit of {_MOST_PERIODS:,} periods. "
                f"Ask for a time up to {_MOST_PERIODS * shortest:g}"
            )
        points = max(_SCAN, int(_SCAN_PER_PERIOD * self.end / shortest))
        grid, found = np.linspace(0, self.end, points), [self.end]
        for test in self.formulas.atoms(Relational):
            if test.free_symbols == {TIME}:
                gap = _numeric([TIME], [test.lhs - test.rhs])
                signs = np.sign([gap(t)[0] for t in grid])
                for i in np.flatnonzero(signs[:-1] * signs[1:] < 0):
                    ends = grid[i : i + 2]
                    found.append(
                        optimize.bisect(lambda t, f=gap: f(t)[0], *ends, xtol=1e-15 * ends[1])
                    )
                found += [*grid[1:-1][(signs[1:-1] == 0) & (signs[:-2] != signs[2:])]]
        times = np.unique(found)
        return times[np.r_[np.diff(times) > _SAME_TIME * times[1:], True]]


def _thresholds(tests: list[sp.Basic]) -> tuple[list[Any], list[sp.Dummy], dict[Any, sp.Basic]]:
    """One test for each edge, a symbol that is positive where it holds, and all tests in these.

    A test and its opposite share their edge, so that they switch together.
    """
    thresholds, sides, values = [], {}, {}
    for test in tests:
        if isinstance(test, sp.Eq | sp.Ne):  # a mean field spends no time at any one count
            values[test] = sp.true if isinstance(test, sp.Ne) else sp.false
            continue
        gap = sp.expand(test.gts - test.lts).primitive()[1]
        if gap not in sides and -gap not in sides:
            thresholds.append(test)
            sides[gap] = sp.Dummy()
        values[test] = sides[gap] > 0 if gap in sides else sides[-gap] < 0
    return thresholds, list(sides.values()), values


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
