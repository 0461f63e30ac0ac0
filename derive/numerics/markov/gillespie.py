"""A sample of exact paths by Gillespie's method, in batches and, in Python, on threads."""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import Floats, IntGrid, Ints, Words
from derive.numerics.compiling import loop, python_only
from derive.numerics.markov import model
from derive.numerics.markov.errors import refuse_rates
from derive.numerics.markov.jobs import TRIAL, Job, afford, spend
from derive.numerics.markov.path_events import Path, fire_direct, fire_thinned, fire_with_resets
from derive.numerics.progress import report
from derive.numerics.random_streams import seeded_stream, store_stream, stream_key
from derive.numerics.threads import checkpoint, in_threads, thread_count

# A sample that needs no more events than this starts no thread.
_FIRST_EVENTS = 100_000
# Paths differ in length, so each thread takes about this many blocks of them, one at a time.
_BLOCKS = 32
# Spare entries keep the arrays of two threads out of each other's cache lines.
_PADDING = 16


class Sample(NamedTuple):
    """Row k of `counts` is path k // len(times) at one of the `times`. `filled[0]` rows are."""

    start: Ints
    times: Floats
    key: Words
    counts: IntGrid
    filled: Ints


def new_path() -> Path:
    state = np.zeros(model.COUNTS + _PADDING, np.int64)[: model.COUNTS]
    words, clock = np.zeros(4 + _PADDING, np.uint64), np.full(3 + _PADDING, -1.0)
    rates, moves = np.zeros((3, model.MOVES + _PADDING)), model.MOVES
    scratch = np.empty((3, model.COUNTS), np.int64)
    return Path(state, words, clock, rates[0, :moves], rates[1, :moves], rates[2, :moves], scratch)


@loop
def run_paths(
    sample: Sample, path: Path, p: model.Parameters, row: int, stop: int, events: int
) -> tuple[int, int]:
    """Fill rows up to `stop`, for so many events. Return the next row and the events left."""
    times, now = sample.times, path.clock[0]
    number, time = row // len(times), row % len(times)
    while row < stop and events > 0:
        if now < 0:
            for i in range(model.COUNTS):
                path.state[i] = sample.start[i]
            store_stream(seeded_stream(sample.key, number), path.words)
            now, path.clock[1], path.clock[2] = 0.0, 1.0, -1.0
        if model.HAS_RESETS:
            now, events = fire_with_resets(path, p, now, times[time], events)
        elif model.TIME_VARYING:
            now, events = fire_thinned(path, p, now, times[time], events)
        else:
            now, events = fire_direct(path, p, now, times[time], events)
        if now < times[time]:
            break
        for i in range(model.COUNTS):
            sample.counts[row, i] = path.state[i]
        row, time, events = row + 1, time + 1, events - 1
        if time == len(times):
            number, time, now = number + 1, 0, -1.0
    path.clock[0] = now
    return row, events


@loop
def load_rates(path: Path, p: model.Parameters) -> None:
    model.rates(path.state, model.terms(p, path.clock[0]), path.rates)


def run_batch(sample: Sample, path: Path, row: int, stop: int, most: float, job: Job) -> int:
    """Go on for at most so many events, and see whether the rest can be afforded at this pace."""
    checkpoint()
    event_work = 100.0 + 100.0 * model.MOVES if model.TIME_VARYING else 20.0 + 5.0 * model.MOVES
    events = int(1 + min(most, min(2e8, TRIAL * job.p.max_work) / event_work))
    reached, left = run_paths(sample, path, job.p, row, stop, events)
    if reached < stop and left > 0:
        load_rates(path, job.p)
        refuse_rates(path.state, path.rates, path.clock[0] if model.TIME_VARYING else math.nan)
    sample.filled[0] += reached - row
    rows, times = len(sample.counts), sample.times
    if sample.filled[0] < rows:
        spend(job, (events - left) * event_work)
        finished, size = sample.filled[0] // len(times), rows // len(times)
        if job.spent[0] > TRIAL * job.p.max_work and finished > 0:
            afford(job, job.spent[0] * (size - finished) / finished)
        elif job.spent[0] > TRIAL * job.p.max_work and reached < stop:
            load_rates(path, job.p)
            afford(job, path.rates.sum() * (times[len(times) - 1] - path.clock[0]) * event_work)
        report(sample.filled[0] / rows)
    return reached


def fill_rows(sample: Sample, path: Path, row: int, stop: int, job: Job) -> None:
    while row < stop:
        row = run_batch(sample, path, row, stop, math.inf, job)


@python_only
def fill_on_threads(sample: Sample, path: Path, row: int, job: Job) -> None:
    """Finish `path`, which has reached this row, and share the later ones among threads."""
    rows, length = len(sample.counts), len(sample.times)
    unstarted = (row // length + 1) * length
    threads = thread_count(1 + (rows - unstarted) // length)
    block = length * (1 + rows // (length * threads * _BLOCKS))
    firsts = iter(range(unstarted, rows, block))

    def fill(thread: int) -> None:
        if thread == 0:
            fill_rows(sample, path, row, unstarted, job)
        own = new_path()
        with np.errstate(all="ignore"):
            for first in firsts:
                fill_rows(sample, own, first, min(first + block, rows), job)

    in_threads(fill, threads)
    sample.filled[0] = rows


def sample_paths(
    start: Ints, times: Floats, size: int, rng: np.random.Generator, job: Job
) -> IntGrid:
    """Row path*len(times) + time holds the counts of that path at that time."""
    if size > 2e9 or float(size) * len(times) * model.COUNTS > 2e9:
        raise ValueError("size times the numbers of times and of counts is past the limit of 2e9")
    rows, path = size * len(times), new_path()
    counts = np.empty((rows, model.COUNTS), np.int64)
    sample = Sample(start, times, stream_key(rng), counts, np.zeros(1, np.int64))
    row = run_batch(sample, path, 0, rows, _FIRST_EVENTS, job) if rows > 0 else 0
    if row < rows:
        fill_on_threads(sample, path, row, job)
    if sample.filled[0] < rows:  # C has no threads
        fill_rows(sample, path, row, rows, job)
    return counts
