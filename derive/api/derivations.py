"""A model's equations, and their closed forms."""

from collections.abc import Callable, Mapping

import sympy as sp

from derive.api.arguments import as_settings, require_model
from derive.budget import OverBudget, within_budget
from derive.errors import InputError, LimitError, located
from derive.exposition import reed_frost
from derive.exposition.markov_equations import markov_equations
from derive.exposition.markov_solution import markov_solution
from derive.exposition.results import Equations, Solution
from derive.generations.model import ReedFrostModel
from derive.markov.chain import MAX_STATES
from derive.markov.model import MarkovModel
from derive.markov.substitution import with_values
from derive.models import Values
from derive.syntax.tables import as_expression

_SOLVING_SECONDS = 20.0


def equations(
    model: MarkovModel | ReedFrostModel, /, *, parameters: Mapping[str, object] | None = None
) -> Equations:
    """The forward, generating-function, moment and mean-field equations, and the branching limit.

    Every parameter stays symbolic, sizes too, except those in `parameters`. A value there is a
    number, or an expression in the other parameters.
    """
    model, values = _specialized(model, as_settings(parameters))
    if isinstance(model, MarkovModel):
        return markov_equations(model, values)
    return reed_frost.reed_frost_equations(model, values)


def solve(
    model: MarkovModel | ReedFrostModel,
    /,
    *,
    final: bool = False,
    parameters: Mapping[str, object] | None = None,
    max_states: int = MAX_STATES,
) -> Solution:
    """The certified law at time t, or the `final` law. A Reed–Frost model has only the latter.

    Parameters stay symbolic, except those in `parameters` and those that fix the state space.
    Raises InputError if there is no closed form, and LimitError past `max_states`.
    """
    if isinstance(max_states, bool) or not isinstance(max_states, int) or max_states < 1:
        raise InputError(f"max_states must be a whole number, one or more, not {max_states!r}")
    model, values = _specialized(model, as_settings(parameters))
    if isinstance(model, MarkovModel):
        return _budgeted(lambda: markov_solution(model, values, final, max_states), max_states)
    return _budgeted(lambda: reed_frost.reed_frost_solution(model, values, max_states), max_states)


def _budgeted(solution: Callable[[], Solution], max_states: int) -> Solution:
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
