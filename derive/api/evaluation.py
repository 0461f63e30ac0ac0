"""A modeller's questions, answered in numbers by the model's emitted code."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.api.answers import Duration, DurationLaw, Paths, Summary, side_by_side
from derive.api.arguments import as_settings
from derive.api.laws import Law, totals_among
from derive.api.questions import (
    Times,
    count_names,
    law_asked,
    markov_only,
    times_of,
    until_applied,
)
from derive.api.running import Progress, Run, compile_model
from derive.errors import InputError, located
from derive.generations.model import ReedFrostModel
from derive.markov.model import TIME, MarkovModel
from derive.markov.variants import with_peak, without_sinks
from derive.numerics.summaries import added_up

# The emitted function of each law that has no time, and its title.
_LONG_RUN = {
    "final": ("final_distribution", "final law"),
    "stationary": ("stationary_distribution", "stationary law"),
    "quasi_stationary": ("quasi_stationary_distribution", "quasi-stationary law"),
}


def evaluate(
    model: MarkovModel | ReedFrostModel,
    /,
    *,
    time: Times | None = None,
    final: bool = False,
    stationary: bool = False,
    quasi_stationary: bool = False,
    peak: str | None = None,
    until: str | None = None,
    of: str | Sequence[str] | None = None,
    parameters: Mapping[str, object] | None = None,
    max_states: int | None = None,
    max_work: float | None = None,
    progress: Progress = None,
) -> Law:
    """The law at `time`, or the `final`, `stationary` or `quasi_stationary` law.

    `time` is a number, a list, or a grid "START:STOP:STEP"; a Reed–Frost model counts generations.
    With `peak`, it is the law of that count's largest value, by `time` or before the chain stops.
    The chain stops where the condition `until` first holds. `of` names the compartments, totals or
    groups of a marginal, in a list or as "S,I".
    """
    model = until_applied(model, until)
    question = law_asked(model, time, final, stationary, quasi_stationary, peak)
    run = Run.of(model, parameters, max_states=max_states, max_work=max_work, progress=progress)
    with located(model.source):
        times = None if time is None else times_of(time)
        chosen = None if of is None else count_names(of, _parts(model))
    if peak is not None:
        if chosen not in (None, [peak]):
            raise InputError("the law of a peak has one column, so --of has no meaning for it")
        return _peak_law(run, peak, times)
    if chosen and isinstance(model, MarkovModel):
        run = replace(run, model=without_sinks(model, chosen))
    if chosen and times is not None and _is_linear(run.model):
        return _marginal_law(run, chosen, times)
    law = _law(run, question, times)
    if chosen is None and len(law.names) == len(_columns(model)):
        return law
    return law.marginal(*(chosen or _columns(model)))


def _columns(model: MarkovModel | ReedFrostModel) -> tuple[str, ...]:
    return model.columns if isinstance(model, MarkovModel) else tuple(x.name for x in model.groups)


def _parts(model: MarkovModel | ReedFrostModel) -> dict[str, tuple[int, ...]]:
    """The columns that each name adds up."""
    if isinstance(model, MarkovModel):
        parts = model.positions()
        columns = {name: parts[name] for name in model.columns}
        return {name: (j,) for j, name in enumerate(columns)} | totals_among(columns, parts)
    return {group.name: (j,) for j, group in enumerate(model.groups)}


def _law(run: Run, question: str, times: NDArray[np.float64] | None) -> Law:
    """The law of all that the emitted code counts."""
    model = run.model
    if times is None:
        function, what = _LONG_RUN[question]
        answer, title = run.call(function), f"{model.name}: {what}"
    else:
        answer, title = _state_probabilities(run, times), f"{model.name}{_when(times)}"
    names = _columns(model.with_outside_group() if isinstance(model, ReedFrostModel) else model)
    totals = {name: own for name, own in _parts(model).items() if name not in names}
    lost = getattr(answer, "lost_mass", 0.0 if times is None else 0.0 * _moment(times))
    return Law(title, names, np.asarray(answer[0]), answer[1], lost, _moment(times), totals)


def _is_linear(model: MarkovModel | ReedFrostModel) -> bool:
    return hasattr(compile_model(model), "marginal_probabilities")


def _marginal_law(run: Run, names: list[str], times: NDArray[np.float64]) -> Law:
    """A linear network gives it without the joint law, and so at any size."""
    parts, columns = _parts(run.model), range(len(_columns(run.model)))
    sums = [[int(column in parts[name]) for column in columns] for name in names]
    answer, title = run.call("marginal_probabilities", times, sums), run.model.name + _when(times)
    return Law(title, tuple(names), answer[0], answer[1], answer.lost_mass, _moment(times))


def _state_probabilities(run: Run, times: NDArray[np.float64]) -> Any:
    if isinstance(run.model, MarkovModel):
        return run.call("state_probabilities", times)
    laws = [run.call("state_probabilities", time) for time in times.ravel().tolist()]
    return laws[0][0], np.reshape([law[1] for law in laws], (*times.shape, -1))


def _moment(times: NDArray[np.float64] | None) -> Any:
    return math.inf if times is None else times if times.ndim else float(times)


def _when(times: NDArray[np.float64]) -> str:
    return f" at t = {times.item():g}" if times.size == 1 else ""


def _peak_law(run: Run, peak: str, times: NDArray[np.float64] | None) -> Law:
    model = markov_only(run.model, "--peak")
    with located(model.source):
        (name,) = count_names([peak], model.positions())
    title = f"{model.name}: the peak of {name}"
    title += "" if times is None else _when(times).replace(" at ", " by ") or " so far"
    if times is None and not any(x.rate.has(TIME) or x.guard.has(TIME) for x in model.transitions):
        answer = run.call("peak_distribution", name)
        return Law(title, (name,), answer.states, answer.probabilities, answer.lost_mass)
    with located(model.source):
        remembering = with_peak(model, name)
    law = _law(replace(run, model=remembering), "final", times)
    return replace(law.marginal(law.names[-1]), title=title, names=(name,), _totals={})


def summarize(
    model: MarkovModel | ReedFrostModel,
    /,
    *,
    approximation: str | None = None,
    of: str | Sequence[str] | None = None,
    **question: Any,
) -> Summary:
    """The moments and quantiles of the law that `evaluate` gives with the same options.

    With `approximation="lna"`, they are those of the linear-noise approximation at `time`, which
    costs the same at any population size.
    """
    with located(until_applied(model, None).source):
        chosen = [] if of is None else count_names(of, _parts(model))
    if approximation is None:
        others = [
            x
            for x in ("until", "peak", "final", "stationary", "quasi_stationary")
            if question.get(x)
        ]
        if others or not _is_linear(model):
            return evaluate(model, of=chosen or None, **question).summary(*chosen)
        each = [
            evaluate(model, of=[name], **question).summary() for name in chosen or _columns(model)
        ]
        return side_by_side(each)
    if approximation != "lna":
        raise InputError(f"unknown approximation {approximation!r}; the only one is 'lna'")
    return _approximated(markov_only(model, "--approximation"), chosen, **question)


def _approximated(
    model: MarkovModel,
    names: Sequence[str],
    *,
    time: Times | None = None,
    parameters: Mapping[str, object] | None = None,
    progress: Progress = None,
    **others: object,
) -> Summary:
    from derive.api.linear_noise import linear_noise_summary

    asked = [name for name, value in others.items() if value and not name.startswith("max_")]
    if asked or time is None:
        instead = f", and not --{asked[0].replace('_', '-')}" if asked else ""
        raise InputError(f"the linear-noise approximation takes --time{instead}")
    with located(model.source):
        times = np.atleast_1d(times_of(time))
    values = model.settings(as_settings(parameters))
    return linear_noise_summary(model, values, times, names or model.columns, progress)


def duration(
    model: MarkovModel | ReedFrostModel,
    /,
    *,
    time: Times | None = None,
    until: str | None = None,
    parameters: Mapping[str, object] | None = None,
    max_states: int | None = None,
    max_work: float | None = None,
    progress: Progress = None,
) -> Duration | DurationLaw:
    """The chance that the chain stops, and the moments of the time; with `time`, that time's law.

    The chain stops where nothing more can happen, or where the condition `until` first holds.
    """
    chain = markov_only(until_applied(model, until), "--duration")
    run = Run.of(chain, parameters, max_states=max_states, max_work=max_work, progress=progress)
    if time is None:
        return Duration(*run.call("duration_moments"))
    with located(chain.source):
        times = np.atleast_1d(times_of(time))
    return DurationLaw(f"{chain.name}: duration", times, *run.call("duration_law", times))


def simulate(
    model: MarkovModel | ReedFrostModel,
    /,
    *,
    time: Times,
    paths: int = 1,
    seed: int | np.random.Generator | None = None,
    until: str | None = None,
    of: str | Sequence[str] | None = None,
    parameters: Mapping[str, object] | None = None,
    max_work: float | None = None,
    progress: Progress = None,
) -> Paths:
    """Exact sample paths, seen at `time`. The same `seed` gives the same paths."""
    chain = markov_only(until_applied(model, until), "simulation", resets=True)
    if isinstance(paths, bool) or not isinstance(paths, int | np.integer) or paths < 1:
        raise InputError(f"the number of paths must be a whole number, one or more, not {paths!r}")
    is_whole = isinstance(seed, int | np.integer) and not isinstance(seed, bool) and seed >= 0
    if not (is_whole or seed is None or isinstance(seed, np.random.Generator)):
        raise InputError(f"the seed must be a whole number, zero or more, not {seed!r}")
    run, parts = Run.of(chain, parameters, max_work=max_work, progress=progress), _parts(chain)
    with located(chain.source):
        times = np.atleast_1d(times_of(time))
        names = count_names(chain.columns if of is None else of, parts)
    counts = added_up(run.call("simulate", times, paths, seed), [parts[name] for name in names])
    return Paths(f"{chain.name}: sample paths", times, tuple(names), counts)
