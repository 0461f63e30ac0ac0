"""Fits a model to data by its exact likelihood."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from derive.api.arguments import as_path, require, require_callback, require_model
from derive.api.fits import Estimate, Fit
from derive.api.running import Progress, Run, compile_model
from derive.errors import InputError, LimitError, located
from derive.fitting.ascent import Surface, point_at
from derive.fitting.data import Data, read_data
from derive.fitting.maximum import Flaw, Maximum, Scale, covariance_of, find_maximum
from derive.fitting.profiles import HigherPoint, profile_intervals
from derive.generations.model import ReedFrostModel
from derive.markov.model import MarkovModel
from derive.numerics.arrays import Floats
from derive.syntax.names import resolve

# The error allowed in the log-likelihood: on the way up, at the maximum, and along a profile.
_ROUGH, _EXACT, _PROFILE = math.inf, 1e-8, 1e-4
_MOST_RESTARTS = 3
# A trial point is given up once it has cost so many times the best one, and this much besides.
_MOST_GROWTH, _QUICK_WORK = 30, 3e8
_NO_ERROR = "so it has no standard error"
_FLAWS = {
    Flaw.IDLE: "The data say nothing about {name}: the likelihood does not change with it.",
    Flaw.AT_END: f"The estimate of {{name}} lies on the boundary of its range, {_NO_ERROR}.",
    Flaw.RUNAWAY: "The estimate of {name} lies on a boundary: the likelihood keeps rising as it "
    "goes to infinity. The value shown is where the search stopped.",
    Flaw.AT_EDGE: "The estimate of {name} lies on the boundary of the values that the model, the "
    f"data and the limits on a job allow, {_NO_ERROR}.",
    Flaw.AT_KINK: f"The likelihood has a corner at the estimate of {{name}}, {_NO_ERROR}.",
}


def fit(
    model: MarkovModel | ReedFrostModel,
    data: object,
    *,
    estimate: str | Sequence[str] | None = None,
    parameters: Mapping[str, object] | None = None,
    start: object = None,
    max_states: float | None = None,
    max_work: float | None = None,
    progress: Progress = None,
) -> Fit:
    """Estimate the parameters named in `estimate`, or without any give the log-likelihood.

    `data` is the path of a file, a data frame or a mapping of columns. Dates in it count in days
    from `start`. `parameters` fixes the other parameters, and sets the first guess of these.
    """
    require_model(model)
    require_callback(progress)
    if isinstance(model, MarkovModel):
        model.require_no_resets("fit")
    run = Run.of(model, parameters, max_states=max_states, max_work=max_work)
    given = as_path(data, "data") if isinstance(data, str | PathLike) else data
    table = read_data(given, _seen_names(model), [x.name for x in model.parameters], start)
    likelihood = _Likelihood(run, table, progress)
    if names := _estimated(estimate, likelihood):
        found = _fitted(likelihood, names)
    else:
        likelihood.begin(0, 1, 0)
        value, gradient = likelihood.call("log_likelihood_gradient", {})
        found = Fit(value, gradient=gradient)
    if progress:
        progress(1.0)
    likelihood.progress = None
    values = {name: x.value for name, x in found.estimates.items()}
    fixed = {name: x for name, x in likelihood.values.items() if name not in table.columns}
    return replace(found, parameters=fixed | values, _run=run, _data=table)


def fitted_law(found: Fit, progress: Progress = None) -> dict[str, Floats]:
    assert found._run and found._data
    likelihood = _Likelihood(found._run, found._data, progress)
    values = {name: x.value for name, x in found.estimates.items()}
    return dict(likelihood.call("fitted_law", values))


def _seen_names(model: MarkovModel | ReedFrostModel) -> list[str]:
    if isinstance(model, ReedFrostModel):
        return [group.name for group in model.groups]
    counters, laws = (x.name for x in model.counters), (x.name for x in model.observations)
    return list(dict.fromkeys([*model.positions(), *model.totals, *counters, *laws]))


class _Likelihood:
    """The emitted functions on one set of data. It shows the progress of its calls."""

    def __init__(self, run: Run, data: Data, progress: Progress) -> None:
        self.run, self.data, self.progress = run, data, progress
        self.module, self.reached = compile_model(run.model), 0.0
        self.values = {x.name: float(y) for x, y in {**run.model.parameters, **run.values}.items()}
        self.begin(0, 1, 0)

    def begin(self, low: float, high: float, usual: float) -> None:
        """The next calls, of which there are `usual` as a rule or else one, go from low to high."""
        self.stage, self.calls = (low, high, usual), 0

    def _report(self, fraction: float) -> None:
        low, high, usual = self.stage
        done = math.tanh((self.calls + fraction) / usual) if usual else fraction
        if self.progress and low + done * (high - low) > self.reached:
            self.reached = low + done * (high - low)
            self.progress(self.reached)

    def call(self, name: str, values: Mapping[str, float], **options: object) -> Any:
        function, model = getattr(self.module, name), self.run.model
        taken = inspect.signature(function).parameters
        options = {**self.run.options, **options, "progress": self._report}
        keywords = {key: x for key, x in options.items() if key in taken}
        keywords |= self.run.keywords(function)
        keywords |= {key + "_" * (key in taken): x for key, x in values.items()}
        try:
            return function(self.data.columns, **keywords)
        except (ValueError, ArithmeticError) as error:
            message = self.data.with_places(str(error))
        finally:
            self.calls += 1
        message = model.with_places(message) if isinstance(model, MarkovModel) else message
        raise (LimitError if "limit" in message else InputError)(message)

    def surface(self, scales: dict[str, Scale], tolerance: float, strict: bool = False) -> Surface:
        """Unless `strict`, a point at which the likelihood fails has the value -inf."""
        best, limit = -math.inf, dict[str, float]()

        def evaluated(x: Floats) -> tuple[float, Floats]:
            nonlocal best
            at = dict(zip(scales, x.tolist(), strict=True))
            values = {name: scales[name].value(at[name]) for name in scales}
            options = {"wrt": [k for k in scales if math.isfinite(at[k])], "tolerance": tolerance}
            try:
                found = self.call("log_likelihood_gradient", values, **options, **limit)
            except InputError as error:
                if strict:
                    raise
                return -math.inf, np.full(len(x), math.nan if isinstance(error, LimitError) else 0)
            value, slopes = found
            if value > best and hasattr(found, "work") and "max_work" not in self.run.options:
                best, limit["max_work"] = value, _MOST_GROWTH * found.work + _QUICK_WORK
            chained = [slopes[k] * scales[k].slope(at[k]) if k in slopes else 0.0 for k in scales]
            return value, np.nan_to_num(chained)

        return evaluated


def _estimated(estimate: str | Sequence[str] | None, likelihood: _Likelihood) -> list[str]:
    if estimate is None:
        return []
    require(estimate, (str, list, tuple), "estimate", "names of parameters")
    model, names = likelihood.run.model, []
    for given in estimate.split(",") if isinstance(estimate, str) else estimate:
        text = getattr(given, "name", given)
        require(text, str, "each name in estimate", "text")
        with located(model.source):
            name = resolve(text.strip(), likelihood.values, "parameter")
        if name in likelihood.data.columns:
            raise InputError(f"{name} cannot be estimated, since a column of the data sets it")
        if name not in likelihood.module.RANGES:
            raise InputError(
                f"{name} cannot be estimated, since it is not continuous: it sets a count or a "
                "threshold on one. Compare the log-likelihood at several values, with --set"
            )
        names.append(name)
    return list(dict.fromkeys(names))


def _fitted(likelihood: _Likelihood, names: list[str]) -> Fit:
    scales = {}
    for name in names:
        value, (low, high) = likelihood.values[name], likelihood.module.RANGES[name]
        if not low <= value <= high:
            raise InputError(f"the first guess of {name}, {value:g}, is not in [{low:g}, {high:g}]")
        scales[name] = Scale(low, high, max(abs(value), 1.0))
    guess = np.array([scales[name].start(likelihood.values[name]) for name in names])
    rough, exact, profile = (likelihood.surface(scales, x) for x in (_ROUGH, _EXACT, _PROFILE))
    likelihood.begin(0, 0.5, 12 + 6 * len(names))
    start = point_at(likelihood.surface(scales, _ROUGH, strict=True), guess)

    def begin_end(done: int, ends: int) -> None:
        likelihood.begin(0.5 + 0.5 * done / ends, 0.5 + 0.5 * (done + 1) / ends, 3)

    for _ in range(_MOST_RESTARTS):
        top = find_maximum(rough, exact, start, list(scales.values()))
        if top.point.value == -math.inf:
            likelihood.surface(scales, _EXACT, strict=True)(top.point.x)
        # A profile stays near the maximum, so the rough surface will do if it is right there.
        near = rough if abs(rough(top.point.x)[0] - top.point.value) < _PROFILE else profile
        try:
            ends = profile_intervals(near, top, guess, begin_end) if top.converged else {}
        except HigherPoint as higher:
            start = point_at(rough, np.clip(higher.point.x, guess - 20, guess + 20))
        else:
            return _result(top, ends, scales)
    return _result(replace(top, converged=False), {}, scales)


def _result(top: Maximum, ends: dict[int, tuple[float, float]], scales: dict[str, Scale]) -> Fit:
    names, estimates = list(scales), {}
    notes = [_FLAWS[flaw].format(name=names[i]) for i, flaw in sorted(top.flaws.items())]
    errors = {}
    if not top.converged:
        notes = [
            "The optimizer did not converge. The values are the best that it found, and have no "
            "errors or intervals. Try another first guess, with --set."
        ]
    else:
        errors = dict(zip(top.free, np.sqrt(np.diag(covariance_of(top.information))), strict=True))
        if ridge := [names[i] for i in top.confounded()]:
            notes.append(
                f"The data cannot tell {', '.join(ridge[:-1])} and {ridge[-1]} apart: other values "
                "fit as well, so they are not identifiable. Fix one, and estimate the rest."
            )
    for i, (name, scale) in enumerate(scales.items()):
        x = float(top.point.x[i])
        error = float(errors[i] * scale.slope(x)) if i in errors and i in ends else math.nan
        lower, upper = map(scale.value, ends.get(i, (math.nan, math.nan)))
        estimates[name] = Estimate(scale.value(x), error, lower, upper)
        if i in ends and math.isnan(lower + upper):
            notes.append(f"An end of {name}'s interval is past the limit on work (--max-work).")
        elif upper == math.inf or lower == -math.inf:
            notes.append(
                f"The data do not bound {name} from {'above' if upper == math.inf else 'below'}."
            )
    return Fit(top.point.value, estimates, converged=top.converged, notes=tuple(notes))
