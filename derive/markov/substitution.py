"""A model with some of its parameters replaced, by numbers or by other parameters."""

from dataclasses import replace

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.magnitudes import exact_value
from derive.markov.model import MarkovModel, Reset
from derive.models import Values


def with_values(model: MarkovModel, values: Values) -> MarkovModel:
    transitions = []
    for number, transition in enumerate(model.transitions, start=1):
        with located(model.source), located(f"transition {number} ({transition.event})"):
            rate, guard = (substituted(x, values) for x in (transition.rate, transition.guard))
        transitions.append(replace(transition, rate=rate, guard=guard))
    return replace(
        model,
        parameters={name: x for name, x in model.parameters.items() if name not in values},
        initial=tuple(exact_value(count, values) for count in model.initial),
        transitions=tuple(transitions),
        resets=tuple(_reset_with(reset, values) for reset in model.resets),
        indexed=model.indexed and model.indexed.with_values(values),
    )


def _reset_with(reset: Reset, values: Values) -> Reset:
    return replace(
        reset,
        condition=substituted(reset.condition, values),
        counts=tuple(substituted(count, values) for count in reset.counts),
        time=None if reset.time is None else substituted(reset.time, values),
    )


def substituted(formula: sp.Basic, values: Values) -> sp.Basic:
    try:
        result = exact_value(formula, values)
    except LimitError:
        raise
    except (TypeError, ValueError):
        result = sp.nan
    if result.has(sp.nan, sp.zoo, sp.I):
        used = ", ".join(f"{name} = {x}" for name, x in values.items() if formula.has(name))
        raise InputError(f"{formula} is not a finite real number for {used}")
    return result
