"""A question as a change to the model: a chain that stops early, or remembers its peak."""

from dataclasses import replace

import sympy as sp

from derive.errors import InputError, LimitError
from derive.markov.model import TIME, MarkovModel
from derive.notation import fresh_name

_LARGEST_RISE = 50


def stopped_when(model: MarkovModel, condition: sp.Basic) -> MarkovModel:
    """Nothing happens in a state where `condition` holds, so it holds from then on."""
    if condition.has(TIME):
        raise InputError("the condition must be about the counts; for a time, use --time")
    going = sp.to_nnf(~condition, simplify=False)
    transitions = (replace(x, guard=sp.And(x.guard, going)) for x in model.transitions)
    return replace(model, transitions=tuple(transitions), indexed=None)


def with_peak(model: MarkovModel, name: str) -> MarkovModel:
    """The model with a last compartment, which holds the largest count of `name` so far."""
    places, peak = model.positions()[name], sp.Symbol(fresh_name(f"peak_{name}", model))
    slack = peak - sp.Add(*(model.compartments[i] for i in places))
    transitions = []
    for transition in model.transitions:
        rise = sum(transition.change[i] for i in places)
        if rise > _LARGEST_RISE:
            raise LimitError(f"{transition.event} raises {name} past the limit of {_LARGEST_RISE}")
        cases = {0: slack >= rise if rise > 0 else sp.true}
        cases |= {gain: sp.Eq(slack, rise - gain) for gain in range(1, rise + 1)}
        for gain, condition in cases.items():
            guard = sp.And(transition.guard, condition)
            transitions.append(replace(transition, change=(*transition.change, gain), guard=guard))
    return replace(
        model,
        compartments=(*model.compartments, peak),
        initial=(*model.initial, sp.Add(*(model.initial[i] for i in places))),
        transitions=tuple(transitions),
        indexed=None,
    )
