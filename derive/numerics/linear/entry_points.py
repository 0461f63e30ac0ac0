"""Picks between a linear network's generating function and the general schemes."""

from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from derive.numerics.arrays import Floats, IntGrid
from derive.numerics.linear.families import Families, Reaction
from derive.numerics.linear.lattice_laws import distinct_rows
from derive.numerics.linear.network import network_law
from derive.numerics.linear.varying_families import VaryingFamilies
from derive.numerics.markov import model
from derive.numerics.markov.clock import clock_readings
from derive.numerics.markov.entry_points import initial_state, new_job, state_probabilities
from derive.numerics.markov.errors import LARGEST_RATE
from derive.numerics.markov.jobs import Law

# For each term of a rate: its transition, the count that it is proportional to or -1, its factor.
LinearTerms = Callable[[model.Parameters], Sequence[tuple[int, int, float]]]

# A chain this small is listed whole, with the states whose probability underflows.
_FEW_STATES = 2_000


def sums_from(sums: ArrayLike) -> IntGrid:
    rows = np.asarray(sums)
    if (
        not (rows.ndim == 2 and len(rows) and rows.shape[1] == model.COUNTS)
        or rows.dtype.kind not in "biu"
        or not np.isin(rows, (0, 1)).all()
    ):
        raise ValueError(f"sums must be rows of {model.COUNTS} zeros and ones, not {sums!r}")
    return rows.astype(np.int64)


def linear_law(terms: LinearTerms, p: model.Parameters, times: Floats, sums: IntGrid) -> Law:
    """The law of `sums @ counts` at each of the increasing times."""
    start = initial_state(p)
    job = new_job(p, start)
    # NumPy's numbers make a division by zero infinite, which the general schemes then name.
    factors = terms(model.Parameters(*map(np.float64, p)))
    if len(times) and job.size > _FEW_STATES and all(0 <= x[2] < LARGEST_RATE for x in factors):
        changes = [tuple(change) for change in model.CHANGES.tolist()]
        reactions = [Reaction(i, changes[move], Decimal(float(x)), move) for move, i, x in factors]
        families = Families()
        if model.TIME_VARYING:
            families = VaryingFamilies([x.source for x in reactions], float(times[-1]), job)
            reactions = [x for x in reactions if families.happens(x.move)]
        readings = clock_readings(start, times, job) if model.CLOCKED else times
        if law := network_law(start, reactions, families, sums, readings, job):
            return law
    law = state_probabilities(p, times)
    if not len(times):
        return Law(law.states @ sums.T, law.probabilities, law.lost_mass)
    states, places = distinct_rows(law.states @ sums.T)
    return Law(states, np.array([np.bincount(places, x) for x in law.probabilities]), law.lost_mass)
