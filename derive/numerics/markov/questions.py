"""What the public functions on durations, peaks and long-run laws call. Each picks its scheme."""

from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.markov import model
from derive.numerics.markov.duration import NEVER_STOPS, moments_by_elimination
from derive.numerics.markov.duration_sweep import moments_by_sweep
from derive.numerics.markov.entry_points import initial_state, new_job
from derive.numerics.markov.jobs import Law
from derive.numerics.markov.peak import peak_law
from derive.numerics.markov.quasi_stationary import quasi_stationary_of
from derive.numerics.markov.stationary import stationary_of
from derive.numerics.markov.survival import moments_by_quadrature, survival_and_density
from derive.numerics.markov.totals import places_of
from derive.numerics.markov.widening import settled_law


class Duration(NamedTuple):
    """The chance that the chain stops, and the moments of the time, given that it does."""

    probability: float
    mean: float
    sd: float


def require_an_end(start: Ints, p: model.Parameters) -> None:
    if model.UNBOUNDED and model.perpetual_move(start, p) >= 0:
        event = model.EVENTS[model.perpetual_move(start, p)]
        raise ValueError(f"{event} can always happen, so {NEVER_STOPS}")


def duration_moments(p: model.Parameters) -> Duration:
    start = initial_state(p)
    job = new_job(p, start)
    require_an_end(start, p)
    if model.TIME_VARYING or model.CLOCKED:
        moments = moments_by_quadrature(start, job)
    elif model.ACYCLIC and not model.UNBOUNDED:
        moments = moments_by_sweep(start, job)
    else:
        moments = moments_by_elimination(start, job)
    return Duration(*moments.tolist())


def duration_law(p: model.Parameters, times: Floats) -> FloatGrid:
    start = initial_state(p)
    if len(times) == 0:
        return np.zeros((2, 0))
    return survival_and_density(start, times, new_job(p, start))


def peak_distribution(p: model.Parameters, name: str) -> Law:
    if model.TIME_VARYING or model.CLOCKED:
        raise ValueError(
            "with rates that vary in time, the chain must carry its peak along as one more count; "
            "`derive eval --peak` builds that chain"
        )
    start = initial_state(p)
    require_an_end(start, p)
    return peak_law(start, np.array(places_of(name)), new_job(p, start))


def long_run_distribution(p: model.Parameters, given_going: bool) -> Law:
    """The stationary law, or the quasi-stationary one."""
    kind = "quasi-stationary" if given_going else "stationary"
    if model.TIME_VARYING or model.CLOCKED:
        raise ValueError(
            f"the rates vary in time, so there is no {kind} law; ask for the law at a late time"
        )
    start, law_of = initial_state(p), quasi_stationary_of if given_going else stationary_of
    return settled_law(start, law_of, f"the chain has no {kind} law", new_job(p, start))
