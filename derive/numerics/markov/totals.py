"""Output shows the stages of a compartment as one count."""

from collections.abc import Sequence

import numpy as np

from derive.numerics.arrays import IntGrid, Ints
from derive.numerics.markov import model
from derive.numerics.markov.arguments import Distribution, distribution_at
from derive.numerics.markov.jobs import Law
from derive.numerics.summaries import added_up, marginal_of


def shown_law(law: Law, places: Ints) -> Distribution:
    if model.STAGED:
        parts = [model.PLACES[name] for name in model.COMPARTMENTS]
        law = Law(*marginal_of(law.states, law.probabilities, parts), law.lost_mass)
    return distribution_at(law, places)


def shown_counts(counts: IntGrid) -> IntGrid:
    if model.STAGED:
        return added_up(counts, [model.PLACES[name] for name in model.COMPARTMENTS])
    return counts


def shown_sums() -> IntGrid:
    """Row j has a 1 for each count of a state that compartment j adds up."""
    return np.ascontiguousarray(shown_counts(np.eye(model.COUNTS, dtype=np.int64)).T)


def places_of(name: str) -> tuple[int, ...]:
    """The counts of a state that a compartment or a total adds up."""
    if not isinstance(name, str) or name not in model.PLACES:
        raise ValueError(f"unknown count {name!r}; known: {', '.join(model.PLACES)}")
    return model.PLACES[name]


def columns_of(names: Sequence[str], width: int) -> list[list[int]]:
    """The columns of a law that each name adds up. Without names, each column stands alone."""
    if not names:
        return [[j] for j in range(width)]
    if width != len(model.COMPARTMENTS):
        raise ValueError("names apply only to a law of all COMPARTMENTS")
    firsts = [model.PLACES[name][0] for name in model.COMPARTMENTS]
    return [[j for j in range(width) if firsts[j] in places_of(name)] for name in names]
