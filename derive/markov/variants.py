"""A question as a change to the model: it stops early, remembers its peak or forgets a count."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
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


def without_sinks(model: MarkovModel, names: Sequence[str]) -> MarkovModel:
    """The chain of the other counts, if some only grow, feed nothing and are not among `names`.

    Every transition stays a jump, so the chain stops when it did. The model is kept as it is
    unless that saves a dimension.
    """
    places = model.positions()
    needed = {i for name in names for i in places[name]}
    for x in model.transitions:
        read = x.rate.free_symbols | x.guard.free_symbols
        needed |= {i for i, count in enumerate(model.compartments) if count in read}
        needed |= {i for i, step in enumerate(x.change) if step < 0}
    for x in model.transitions:
        if not any(x.change[i] for i in needed):
            needed |= {i for i, step in enumerate(x.change) if step}
    for own in (places[name] for name in set(model.staged.values())):
        needed |= set(own) if needed & set(own) else set()
    kept, changes = sorted(needed), np.array([x.change for x in model.transitions])
    if model.resets or np.linalg.matrix_rank(changes[:, kept]) == np.linalg.matrix_rank(changes):
        return model
    counts = tuple(model.compartments[i] for i in kept)
    gone = set(model.compartments) - set(counts)
    return replace(
        model,
        compartments=counts,
        initial=tuple(model.initial[i] for i in kept),
        transitions=tuple(
            replace(x, change=tuple(x.change[i] for i in kept)) for x in model.transitions
        ),
        infected=tuple(x for x in model.infected if x not in gone),
        totals={name: own for name, own in model.totals.items() if gone.isdisjoint(own)},
        staged={x: name for x, name in model.staged.items() if x not in gone},
        shown=tuple(name for name in model.shown if needed.issuperset(places[name])),
        observations=(),
        indexed=None,
    )
