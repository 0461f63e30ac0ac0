"""Uniformization for a grid of times, from one sequence of powers.

Every time has its own Poisson weights, but needs only every dth power, at d times the weight. For
given the path, the number of ticks at which nothing happens is Poisson. Its mean m is that of all
ticks, less the path's hazard: the integral of its exit rate. So each remainder modulo d is equally
likely, to within 2 exp(-m (1 - cos(2 pi/d))), and that bounds the relative error of every
probability, however small.
"""

import math
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import fused_loop, inline, loop, vector_kernel
from derive.numerics.markov import model
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.jobs import ONE, Job
from derive.numerics.markov.runs import TILE_STEPS, add_powers_in_runs
from derive.numerics.markov.transition_matrix import Uniformized, add_powers
from derive.numerics.markov.uniformization import (
    is_summed,
    poisson_weights,
    rescale,
    step_count,
    uniformized,
)
from derive.numerics.progress import report

# A stride may cause a relative error of twice exp(-28), which is 1.4e-12.
_ALIASING = 28.0
# Up to this many powers are kept, and then added to the sums, in tiles of this many states.
_KEPT_POWERS = 32
_SUM_TILE = 512
# Weights add up to 2^400, and so a term of this size stands for 1e-307.
_LEAST_TERM = 2.0**-120


class Mixtures(NamedTuple):
    """Time j takes power `firsts[j] + i*strides[j]` with `weights[j, i]`, for i < `sizes[j]`."""

    firsts: Ints
    strides: Ints
    sizes: Ints
    weights: FloatGrid


def suits_one_pass(times: int, ticks: float) -> bool:
    """On a very fine grid it is cheaper to go from each time to the next."""
    return 4 <= times <= 2000 and ticks > 5 * times


@loop
def most_hazard(chain: Chain) -> float:
    """Paths with a greater hazard have a probability below exp(-700), since their jumps are few."""
    jumps = 0
    for row in range(len(chain.states)):
        jumps = max(jumps, model.level(chain.states[row]) - model.level(chain.states[0]))
    return jumps + 700 + math.sqrt(700.0**2 + 1400 * jumps)


@loop
def best_haste(times: Floats, fastest: float, hazard: float) -> float:
    """Faster ticks cost steps, but allow longer strides. Five terms of a sum cost one step."""
    best, least = 1.0, math.inf
    for trial in range(5):
        haste = 1 + 0.08 * math.pow(2.0, trial)
        cost = haste * fastest * times[len(times) - 1]
        for time in times:
            ticks = 1.02 * haste * fastest * time
            idle = ticks - min(fastest * time, hazard)
            cost += 0.2 * 50 * math.sqrt(ticks / (1 + 0.5 * idle))
        if cost < least:
            best, least = haste, cost
    return best


def stride_for(idle_ticks: float) -> int:
    """One of 1, 2, 4, 6, 8, 12, 16, 24 and so on, so that the times share the kept powers."""
    stride, longer, longest = 1, 2, 4
    while idle_ticks * (1 - math.cos(2 * math.pi / longer)) > _ALIASING:
        stride, longer, longest = longer, longest, max(6, 2 * longer)
    return stride


@loop
def thin_out(weights: Floats, time: int, mixtures: Mixtures) -> None:
    stride, size = mixtures.strides[time], 0
    for k in range(0, len(weights), stride):
        if weights[k] > 0 and size < mixtures.weights.shape[1]:
            mixtures.firsts[time] = k - size * stride
            mixtures.weights[time, size] = stride * weights[k]
            size += 1
    mixtures.sizes[time] = size


def mixtures_for(times: Floats, rate: float, fastest: float, hazard: float) -> Mixtures:
    rows, width = np.zeros((3, len(times)), np.int64), 0
    for time in range(len(times)):
        rows[1, time] = stride_for(rate * times[time] - min(fastest * times[time], hazard))
        width = max(width, int((80 * math.sqrt(rate * times[time]) + 300) / rows[1, time]) + 2)
    mixtures = Mixtures(rows[0], rows[1], rows[2], np.zeros((len(times), width)))
    for time in range(len(times)):
        mean = rate * times[time]
        weights = np.zeros(int(mean + 40 * math.sqrt(mean) + 300))
        poisson_weights(mean, weights)
        thin_out(weights, time, mixtures)
    return mixtures


@loop
def weight_of(mixtures: Mixtures, time: int, power: int) -> float:
    offset, stride = power - mixtures.firsts[time], mixtures.strides[time]
    if offset < 0 or offset % stride != 0 or offset // stride >= mixtures.sizes[time]:
        return 0.0
    return float(mixtures.weights[time, offset // stride])


@loop
def next_power(mixtures: Mixtures, after: int) -> int:
    """The next power that some time takes, or -1."""
    found = -1
    for time in range(len(mixtures.sizes)):
        first, stride = mixtures.firsts[time], mixtures.strides[time]
        power = max(first, (after + stride) // stride * stride)
        if power < first + stride * mixtures.sizes[time] and (found < 0 or power < found):
            found = power
    return found


@vector_kernel
def total_mass(kept: FloatGrid, first: int, end: int) -> float:
    mass = 0.0
    for i in range(len(kept)):
        for value in kept[i][first:end]:
            mass += value
    return mass


@inline
def next_factor(factors: Floats, i: int, least: float) -> int:
    """The first place from i on whose weight matters, or else the last, which has none."""
    while i < len(factors) - 1 and factors[i] <= least:
        i += 1
    return min(i, len(factors) - 1)


@inline
def add_to_tile(kept: FloatGrid, factors: Floats, least: float, first: int, total: Floats) -> None:
    """Four powers go in with each pass over the sum."""
    a = next_factor(factors, 0, least)
    while a < len(factors) - 1:
        b = next_factor(factors, a + 1, least)
        c = next_factor(factors, b + 1, least)
        d = next_factor(factors, c + 1, least)
        w, x, y, z = kept[a][first:], kept[b][first:], kept[c][first:], kept[d][first:]
        fw, fx, fy, fz = factors[a], factors[b], factors[c], factors[d]
        for row in range(len(total)):
            total[row] += (fw * w[row] + fx * x[row]) + (fy * y[row] + fz * z[row])
        a = next_factor(factors, d + 1, least)


@fused_loop
def add_kept(
    mixtures: Mixtures, powers: Ints, kept: FloatGrid, factors: FloatGrid, laws: FloatGrid
) -> None:
    """Add the `kept` powers to the sums of all times, except for terms below the floor."""
    earliest, latest = len(factors), -1
    for time in range(len(factors)):
        for i in range(len(kept) - 1):
            factors[time, i] = weight_of(mixtures, time, powers[i]) if i < len(powers) else 0.0
            if factors[time, i] > 0:
                earliest, latest = min(earliest, time), time
    for first in range(0, kept.shape[1], _SUM_TILE):
        end = min(first + _SUM_TILE, kept.shape[1])
        mass = total_mass(kept, first, end)
        for time in range(earliest, latest + 1 if mass > 0 else 0):
            add_to_tile(kept, factors[time], _LEAST_TERM / mass, first, laws[time][first:end])


def advance(steps: Uniformized, count: int, even: Floats, odd: Floats) -> None:
    """Take an even number of steps. `odd` is left with the last power but one."""
    if model.IN_RUNS and len(steps.runs) > 0:
        add_powers_in_runs(steps, np.zeros(count), even, odd, odd, np.empty(TILE_STEPS, np.int64))
    else:
        add_powers(steps, np.zeros(count), even, odd, odd)


def uniformize_grid(chain: Chain, fastest: float, times: Floats, laws: FloatGrid, job: Job) -> None:
    """Fill in the first rows of `laws`, which are zero, for the increasing times."""
    hazard, count = most_hazard(chain) if model.ACYCLIC else math.inf, len(chain.states)
    steps = uniformized(chain, best_haste(times, fastest, hazard) * fastest)
    mixtures = mixtures_for(times, steps.rate, fastest, hazard)
    room = min(_KEPT_POWERS, len(times))
    kept, powers = np.zeros((room + 1, count)), np.zeros(room, np.int64)
    factors, even, odd = np.zeros((len(times), room + 1)), np.zeros(count), np.zeros(count)
    even[0], reached, used, open_from = ONE, 0, 0, 0
    work, wanted = count * (len(steps.shares) + 2.0), next_power(mixtures, -1)
    while wanted >= 0:
        while reached < wanted:
            batch = min(wanted + wanted % 2 - reached, 2 * int(1 + 1e8 / work))
            advance(steps, batch, even, odd)
            reached += batch
            job.spent[0] += batch * work
            report(reached / max(reached + 1.0, step_count(steps.rate * times[len(times) - 1])))
        kept[used][:] = even if wanted == reached else odd
        powers[used], used = wanted, used + 1
        if used == room or next_power(mixtures, wanted) < 0:
            add_kept(mixtures, powers[:used], kept, factors, laws)
            used = 0
            while open_from < len(times):
                mean, stride = steps.rate * times[open_from], mixtures.strides[open_from]
                weight = weight_of(mixtures, open_from, wanted // stride * stride)
                fall = mean / max(reached, 1)
                if not (
                    mean + stride < wanted and is_summed(odd, even, laws[open_from], weight, fall)
                ):
                    break
                mixtures.sizes[open_from], open_from = 0, open_from + 1
        wanted = next_power(mixtures, wanted)
    whole = np.zeros(1)
    poisson_weights(0.0, whole)
    for time in range(len(times)):
        rescale(laws[time], 1 / (whole[0] * ONE), laws[time])
