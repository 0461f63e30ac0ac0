"""What the public functions call, and the C interface. Each picks its scheme."""

import math

import numpy as np

from derive.numerics.arrays import Floats, IntGrid, Ints
from derive.numerics.markov import model
from derive.numerics.markov.clock import clock_readings
from derive.numerics.markov.errors import count_error, perpetual_error
from derive.numerics.markov.gillespie import sample_paths
from derive.numerics.markov.jobs import LARGEST_COUNT, Job, Law
from derive.numerics.markov.laws import final_law, laws_at
from derive.numerics.markov.level_sweep import sweep_levels
from derive.numerics.markov.passage import passage_probability
from derive.numerics.markov.state_space import explore, listed, whole_region
from derive.numerics.markov.truncation import truncated_law
from derive.numerics.markov.walk import walk_final_law


def initial_state(p: model.Parameters) -> Ints:
    model.check_parameters(p)
    counts, start = np.empty(model.COUNTS), np.empty(model.COUNTS, np.int64)
    model.initial_counts(p, counts)
    for i in range(model.COUNTS):
        if counts[i] > LARGEST_COUNT:
            raise count_error("an initial count must be within the limit of 1e15", i, counts[i])
        start[i] = int(counts[i] + 0.5) if counts[i] >= 0 else 0
        if not abs(start[i] - counts[i]) <= min(1e-13 * start[i], 0.01):
            raise count_error("an initial count must be a whole number, zero or more", i, counts[i])
    return start


def new_job(p: model.Parameters, start: Ints) -> Job:
    return Job(p, np.zeros(1), model.most_states(start), 0.0)


def check_times(times: Floats, latest: float) -> None:
    for k in range(len(times)):
        if not (times[k - 1] if k > 0 else 0.0) <= times[k] <= latest:
            raise ValueError("times must be finite, at least 0 and in increasing order")


LARGEST_TIME = 1.7976931348623157e308


def law_at(start: Ints, times: Floats, job: Job) -> Law:
    if len(times) == 0:
        return Law(np.zeros((0, model.COUNTS), np.int64), np.zeros((0, 0)), np.zeros(0))
    if model.UNBOUNDED:
        return truncated_law(start, times, job)
    chain = explore(start, whole_region(start, False), times[len(times) - 1], job)
    return Law(chain.states, laws_at(chain, times, job), np.zeros(len(times)))


def state_probabilities(p: model.Parameters, times: Floats) -> Law:
    """The law at each of the increasing times."""
    check_times(times, LARGEST_TIME)
    start = initial_state(p)
    job = new_job(p, start)
    return law_at(start, clock_readings(start, times, job) if model.CLOCKED else times, job)


def final_distribution(p: model.Parameters) -> Law:
    """The law of the state in which the chain stops."""
    start = initial_state(p)
    job = new_job(p, start)
    if model.CLOCKED:
        last = clock_readings(start, np.full(1, math.inf), job)
        if last[0] < math.inf:  # the clock runs down, and stops the chain wherever it is
            return law_at(start, last, job)
    if model.UNBOUNDED and model.perpetual_move(start, p) >= 0:
        raise perpetual_error(
            "the chain never stops, so it has no final law", model.perpetual_move(start, p)
        )
    if model.ACYCLIC and not model.TIME_VARYING:
        return walk_final_law(start, job) if model.WALKS else sweep_levels(start, job)
    if model.UNBOUNDED:
        return truncated_law(start, np.full(1, math.inf), job)
    region = whole_region(start, False)
    chain = explore(start, region, math.inf, job)
    return listed(chain, final_law(chain, job), region, np.zeros(1))


def transition_probability(p: model.Parameters, start: Ints, end: Ints, t: float) -> float:
    """The probability of being in `end` at time t, from `start` at time 0."""
    return transition_probability_between(p, start, end, 0.0, t)


def transition_probability_between(
    p: model.Parameters, start: Ints, end: Ints, start_time: float, end_time: float
) -> float:
    """The probability of being in `end` at `end_time`, from `start` at `start_time`."""
    model.check_parameters(p)
    times = np.full(2, start_time)
    times[1] = end_time
    check_times(times, LARGEST_TIME)
    if len(start) != model.COUNTS or len(end) != model.COUNTS:
        raise ValueError("start and end must hold one count for each compartment")
    for i in range(model.COUNTS):
        if not (0 <= start[i] <= LARGEST_COUNT and 0 <= end[i] <= LARGEST_COUNT):
            raise ValueError("each count in start and end must be between 0 and 1e15")
    if not model.can_lead_to(start, end):
        return 0.0
    job = Job(p, np.zeros(1), model.most_states(start), start_time)
    times = np.full(1, end_time if model.TIME_VARYING or model.CLOCKED else end_time - start_time)
    return passage_probability(
        start, end, clock_readings(start, times, job) if model.CLOCKED else times, job
    )


def simulate(p: model.Parameters, times: Floats, size: int, rng: np.random.Generator) -> IntGrid:
    """Sample paths at the increasing times: row path*len(times) + time holds the counts."""
    check_times(times, math.inf)
    if size < 0:
        raise ValueError("size must be at least 0")
    start = initial_state(p)
    job = new_job(p, start)
    return sample_paths(
        start, clock_readings(start, times, job) if model.CLOCKED else times, size, rng, job
    )
