"""A model's equations, and their closed forms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, overload

import sympy as sp

from derive.api.arguments import as_settings, require_model
from derive.api.questions import (
    count_names,
    infected_applied,
    law_asked,
    markov_only,
    one_question,
    placed,
    times_of,
    until_applied,
)
from derive.budget import OverBudget, within_budget
from derive.errors import InputError, LimitError, located
from derive.exposition import reed_frost
from derive.exposition.duration_solution import (
    duration_law_solution,
    duration_solution,
    stationary_solution,
)
from derive.exposition.markov_equations import markov_equations
from derive.exposition.markov_solution import markov_solution
from derive.exposition.readings import at_time, summarized
from derive.exposition.results import Equations, Formulas, Solution
from derive.generations.model import ReedFrostModel
from derive.markov.chain import MAX_STATES
from derive.markov.closed_forms import NoClosedForm
from derive.markov.model import TIME, MarkovModel
from derive.markov.scaling import require_counts, unscaled
from derive.markov.substitution import with_values
from derive.markov.variants import with_peak
from derive.models import Values
from derive.syntax.tables import as_constant, as_expression

_SOLVING_SECONDS = 20.0


def equations(
    model: MarkovModel | ReedFrostModel,
    /,
    *,
    parameters: Mapping[str, object] | None = None,
    infected: str | Sequence[str] | None = None,
) -> Equations:
    """The forward, generating-function, moment and mean-field equations, and the branching limit.

    Every parameter stays symbolic, sizes too, except those in `parameters`. A value there is a
    number, or an expression in the other parameters. `infected` names the infected compartments,
    in a list or as "E,I", in place of the model's own; an SBML file has none.
    """
    model, values = _specialized(infected_applied(model, infected), as_settings(parameters))
    if isinstance(model, MarkovModel):
        try:
            return markov_equations(unscaled(model, values), values)
        except InputError as error:
            raise placed(error, model) from None
    return reed_frost.reed_frost_equations(model, values)


@overload
def solve(
    model: MarkovModel | ReedFrostModel,
    /,
    *,
    final: bool = False,
    parameters: Mapping[str, object] | None = None,
    max_states: int = MAX_STATES,
) -> Solution: ...


@overload
def solve(model: MarkovModel | ReedFrostModel, /, *args: Any, **options: Any) -> Any: ...


def solve(
    model: MarkovModel | ReedFrostModel,
    /,
    *,
    final: bool = False,
    time: float | str | None = None,
    duration: bool = False,
    peak: str | None = None,
    stationary: bool = False,
    quasi_stationary: bool = False,
    until: str | None = None,
    of: str | Sequence[str] | None = None,
    summary: bool = False,
    parameters: Mapping[str, object] | None = None,
    max_states: int = MAX_STATES,
) -> Solution | Formulas:
    """The certified law at time t, or the closed form of another question of `evaluate`.

    `time` is a number, or "t". A `duration` or a `summary` comes as named formulas. A Reed–Frost
    model has only the final law. Parameters stay symbolic, except those in `parameters` and those
    that fix the state space. Raises InputError if there is no closed form, and LimitError past
    `max_states`.
    """
    if isinstance(max_states, bool) or not isinstance(max_states, int) or max_states < 1:
        raise InputError(f"max_states must be a whole number, one or more, not {max_states!r}")
    model, values = _specialized(until_applied(model, until), as_settings(parameters))
    if isinstance(model, MarkovModel):
        require_counts(markov_only(model, "solve"), values)
        model = unscaled(model, values)
    asked = {"final": bool(final), "peak": peak, "of": of, "summary": bool(summary)}
    asked |= {"stationary": bool(stationary), "quasi_stationary": bool(quasi_stationary)}
    for name, value in asked.items():
        one_question(duration=bool(duration), **{name: value})
    question = "time"
    if time is not None or final or stationary or quasi_stationary or peak is not None:
        question = law_asked(model, time, final, stationary, quasi_stationary, peak)

    def solution() -> Solution | Formulas:
        found: Solution | Formulas
        if duration:
            method = duration_solution if time is None else duration_law_solution
            found = method(markov_only(model, "--duration"), values, max_states)
        elif isinstance(model, MarkovModel):
            found = _markov_law(model, values, question, peak, of, max_states)
            found = summarized(found) if summary else found
        elif time is None and of is None:
            found = reed_frost.reed_frost_solution(model, values, max_states)
            found = summarized(found) if summary else found
        else:
            raise NoClosedForm.because("a Reed–Frost model is solved for its whole final law alone")
        return found if moment is None else at_time(found, moment)

    moment = _moment(time)
    try:
        return _budgeted(solution, max_states)
    except InputError as error:
        raise placed(error, model) from None


def _moment(time: object) -> sp.Expr | None:
    if time is None or (isinstance(time, str) and time.strip() == TIME.name):
        return None
    if times_of(time).ndim:  # type: ignore[arg-type]
        raise InputError("a closed form holds at every time t; give one time, or none")
    return as_constant(time)


def _markov_law(
    model: MarkovModel,
    values: Values,
    question: str,
    peak: str | None,
    of: str | Sequence[str] | None,
    max_states: int,
) -> Solution:
    with located(model.source):
        if question == "quasi_stationary":
            raise NoClosedForm.because("a quasi-stationary law decays at a root of a polynomial")
        if peak is not None:
            one_question(peak=peak, of=of)
            (peak,) = count_names([peak], model.positions())
            model = with_peak(model, peak)
            model = replace(model, shown=(model.compartments[-1].name,))
        elif of is not None:
            model = replace(model, shown=tuple(count_names(of, model.positions())))
    if question == "stationary":
        return stationary_solution(model, values, max_states)
    found = markov_solution(model, values, question == "final", max_states)
    if model.shown and found.names != model.shown:
        raise NoClosedForm.because(f"only the law of {found.names[0]} can be derived")
    return found if peak is None else replace(found, names=(peak,))


def _budgeted(solution: Callable[[], Solution | Formulas], max_states: int) -> Solution | Formulas:
    """A higher limit on states buys time too, since the cost grows about as its square."""
    try:
        return within_budget(solution, _SOLVING_SECONDS * max(1, max_states / MAX_STATES) ** 2)
    except OverBudget as reason:
        raise LimitError(
            f"no closed form was found, since {reason}. Choose a smaller size or numbers with "
            "--set, raise --max-states, which allows more time, or get numbers from `derive eval`"
        ) from None


def _specialized(
    model: MarkovModel | ReedFrostModel, given: Mapping[str, object]
) -> tuple[MarkovModel | ReedFrostModel, Values]:
    """The model with ties such as beta = 3*gamma worked in, and the values that are numbers."""
    require_model(model)
    names = {symbol.name: symbol for symbol in model.parameters}
    values: dict[sp.Symbol, sp.Expr] = {}
    ties = {}
    for name, text in given.items():
        (symbol,) = model.settings({name: 0})
        with located(model.source), located(f"parameter {name}"):
            value = as_expression(text, names)
        if value.free_symbols:
            ties[symbol] = value
        else:
            values |= model.settings({name: text})
    for symbol, value in ties.items():
        if value.has(*ties):
            with located(model.source), located(f"parameter {symbol}"):
                raise InputError(f"{value} uses a parameter that is itself set to an expression")
    if not ties:
        return model, values
    if isinstance(model, MarkovModel):
        return with_values(model, ties), values
    return reed_frost.with_values(model, ties), values
