"""Between the public functions and the entry points that C shares."""

import difflib
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derive.numerics.arguments import as_array, finite_number, whole_number
from derive.numerics.arrays import Floats, IntGrid, Ints
from derive.numerics.markov import model
from derive.numerics.markov.jobs import LARGEST_COUNT, Law

State = Sequence[int] | Ints | Mapping[str, int]


class Distribution(tuple[IntGrid, Floats]):
    """`(states, probabilities)`. `lost_mass` is the probability of the states not listed."""

    lost_mass: Any

    @property
    def states(self) -> IntGrid:
        return self[0]

    @property
    def probabilities(self) -> Floats:
        return self[1]


def distribution_at(law: Law, places: Ints) -> Distribution:
    """The law at the times in `places`, with its states in increasing order."""
    order = np.lexsort(law.states.T[::-1])
    chances = law.probabilities
    for row in chances:
        row[:] = row[order]
    is_in_order = np.array_equal(places, np.arange(len(chances)))
    result = Distribution((law.states[order], chances if is_in_order else chances[places]))
    result.lost_mass = law.lost_mass[places] if places.ndim else float(law.lost_mass[places])
    return result


def parameters_from(
    given: Mapping[str, float], max_states: float, max_work: float
) -> model.Parameters:
    values = dict(
        zip(model.Parameters._fields, map(float, model.PARAMETERS.values()), strict=False)
    )
    fields = dict(zip(model.PARAMETERS, values, strict=True))
    named = set()
    for name, value in given.items():
        field = fields.get(name) or fields.get(name.removesuffix("_"), name)
        if field not in values:
            nearest = difflib.get_close_matches(name, model.PARAMETERS, n=1, cutoff=0.5)
            hint = (
                f"did you mean {nearest[0]!r}?" if nearest else f"known: {list(model.PARAMETERS)}"
            )
            raise ValueError(f"unknown parameter {name!r}; {hint}")
        if field in named:
            raise ValueError(f"parameter {name} is given twice")
        named.add(field)
        values[field] = finite_number(f"parameter {name}", value)
    for name, limit in (("max_states", max_states), ("max_work", max_work)):
        values[name] = math.inf if limit == math.inf else finite_number(name, limit, 1)
    return model.Parameters(**values)


def sorted_times(name: str, given: ArrayLike, endless: bool = False) -> tuple[Floats, Ints]:
    """The distinct times in order, and the place of each given one among them."""
    array = as_array(name, given)
    if array.dtype.kind not in "fiu":
        array = np.reshape(
            [finite_number(name, time) for time in array.ravel().tolist()], array.shape
        )
    for time in array[~((array >= 0) & (endless | (array < math.inf)))][:1]:
        raise ValueError(f"{name} must be {'' if endless else 'finite and '}at least 0, not {time}")
    times, places = np.unique(array.astype(np.float64), return_inverse=True)
    return times, places.reshape(array.shape)


def counts_from(name: str, state: State) -> Ints:
    counts: list[Any] = []
    if isinstance(state, Mapping):
        counts = (
            [state[key] for key in model.STATE_NAMES]
            if set(state) == set(model.STATE_NAMES)
            else []
        )
    elif as_array(name, state).ndim <= 1:
        counts = list(state) if np.ndim(state) else [state]
    if len(counts) != model.COUNTS:
        raise ValueError(
            f"{name} must give the counts of {', '.join(model.STATE_NAMES)}, not {state!r}"
        )
    whole = [whole_number(f"each count in {name}", count) for count in counts]
    if max(whole) > LARGEST_COUNT:
        raise ValueError(f"a count in {name} is past the limit of 1e15")
    return np.array(whole, np.int64)
