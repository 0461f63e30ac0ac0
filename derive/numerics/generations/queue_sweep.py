"""The final size for any escape function, by one sweep of (outcome, place) that only adds."""

from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import kernel
from derive.numerics.generations.outbreak_grid import (
    Outcomes,
    Queue,
    first_place,
    infective_queue,
    outcome_grid,
    setup_kernel,
)
from derive.numerics.generations.thinning import (
    NEGLIGIBLE,
    SCALE,
    add_multiple,
    scaled_reach,
    thin_laws,
)
from derive.numerics.progress import report

# Outcomes pass their mass on in batches, so that each target is fetched from memory once a batch.
_BATCH = 8


class _Sweep(NamedTuple):
    """`mass` holds the chance of visiting each place of each outcome; `law` the final sizes."""

    grid: Outcomes
    queue: Queue
    mass: Floats
    rows: FloatGrid
    law: Floats


def sweep_cost(n: Ints, m: Ints) -> tuple[float, float]:
    """The states that a sweep stores, and its multiplications."""
    outcomes, pairs, initial = 1.0, 1.0, 0.0
    for i in range(len(n)):
        size = float(n[i])
        outcomes *= size + 1.0
        pairs *= (size + 1.0) * (size + 2.0) / 2.0
        initial += float(m[i])
    return outcomes * (initial + outcomes / 2.0), pairs * (initial + outcomes / 3.0)


@setup_kernel
def _new_sweep(n: Ints, m: Ints) -> _Sweep:
    grid = outcome_grid(n)
    queue = infective_queue(grid, m)
    size = grid.counts.shape[0]
    mass = np.zeros(first_place(queue.initial, size))
    mass[0] = SCALE * SCALE
    return _Sweep(grid, queue, mass, np.zeros((_BATCH * len(n), size)), np.zeros(size))


@kernel
def _follow_failures(queue: Queue, u: int, places: Floats, rows: FloatGrid, row: int) -> float:
    """Follow the infectives who infect nobody, and return the chance of ending at u."""
    groups = len(queue.shifts) // 2
    for r in range(2 * groups):
        nobody, shift = rows[row + r % groups, 0], queue.shifts[r]
        for place in range(queue.starts[u, r], queue.stops[u, r]):
            visit = places[place] / SCALE
            places[place] = visit if visit > NEGLIGIBLE else 0.0
            places[place + shift] += places[place] * nobody
    return float(places[queue.initial + u] / SCALE / SCALE)


@kernel
def _sweep_batch(sweep: _Sweep, first: int) -> None:
    """Finish the outcomes of one batch, whose laws of new cases stand in `rows`."""
    counts, queue, mass, rows = sweep.grid.counts, sweep.queue, sweep.mass, sweep.rows
    size, groups = counts.shape[0], counts.shape[1]
    for v in range(first, size):
        target = first_place(queue.initial, v)
        for u in range(first, min(v, first + _BATCH)):
            reachable = True
            for i in range(groups):
                reachable = reachable and counts[u, i] <= counts[v, i]
            if not reachable:
                continue
            source, row = first_place(queue.initial, u), (u - first) * groups
            for r in range(2 * groups):
                start, stop = queue.starts[u, r], queue.stops[u, r]
                chance = rows[row + (r if r < groups else r - groups), v - u]
                if start < stop and chance > 0.0:
                    moved = target + queue.shifts[r]
                    into = mass[moved + start : moved + stop]
                    add_multiple(into, chance, mass[source + start : source + stop])
        if v < first + _BATCH:
            places = mass[target : target + queue.initial + v + 1]
            sweep.law[v] = _follow_failures(queue, v, places, rows, (v - first) * groups)


@setup_kernel
def _sweep_epidemic(sweep: _Sweep, levels: FloatGrid, start: int, stop: int) -> None:
    """Finish the outcomes from `start` up to `stop`, each a multiple of _BATCH or the end."""
    groups, size = len(sweep.grid.n), len(sweep.law)
    for u in range(start, stop):
        thin_laws(sweep.grid, levels, u, sweep.rows, u % _BATCH * groups)
        if (u + 1) % _BATCH == 0 or u + 1 == size:
            _sweep_batch(sweep, u - u % _BATCH)


def swept_law(n: Ints, m: Ints, log_reach: FloatGrid) -> Floats:
    """The final-size law, from the log law of the cases that a first infective causes."""
    sweep, levels = _new_sweep(n, m), scaled_reach(log_reach)
    size = len(sweep.law)
    batch = _BATCH * (2 + 10_000_000 // len(sweep.mass))
    for start in range(0, size, batch):
        stop = min(size, start + batch)
        _sweep_epidemic(sweep, levels, start, stop)
        done = stop / size
        report(done * done * (3 - 2 * done))
    return sweep.law


def swept_progeny(upto: Ints, m: Ints, log_offspring: FloatGrid) -> Floats:
    """The same sweep for a branching process, where every individual has the same law."""
    sweep = _new_sweep(upto, m)
    sweep.rows[:] = np.tile(np.exp(log_offspring) * SCALE, (_BATCH, 1))
    for first in range(0, len(sweep.law), _BATCH):
        _sweep_batch(sweep, first)
    return sweep.law
