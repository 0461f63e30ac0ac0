"""The law of the time at which a chain stops; and its moments, where the rates vary in time."""

import math

import numpy as np

from derive.numerics.arrays import Flags, FloatGrid, Floats, Ints
from derive.numerics.compiling import loop
from derive.numerics.markov import model
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.clock import clock_readings
from derive.numerics.markov.jobs import TRIAL, Job
from derive.numerics.markov.laws import laws_at
from derive.numerics.markov.smoothness import smooth_until
from derive.numerics.markov.subchains import moves_into, stopped_rows
from derive.numerics.markov.widening import unsettled_error, widening_chains
from derive.numerics.progress import watching

# A panel has this many intervals between its Chebyshev points.
_ORDER = 16
# The integrals end where the chance of still going is below this.
_LEFT_OVER = 1e-13


@loop
def stopping_flow(
    chain: Chain, law: Floats, last: Flags, p: model.Parameters, t: float, rates: Floats
) -> float:
    """The flow of probability at time t along the moves that are marked as `last`."""
    terms, flow = model.terms(p, t), 0.0
    for row in range(len(law)):
        is_known = False
        for move in range(model.MOVES):
            if last[row, move] and law[row] > 0:
                if not is_known:
                    model.rates(chain.states[row], terms, rates)
                    is_known = True
                flow += law[row] * rates[move]
    return flow


@loop
def mark_quiet(
    chain: Chain, p: model.Parameters, t: float, bounds: FloatGrid, quiet: Flags
) -> bool:
    """Mark the states in which every rate is switched off from time t on. Say if any is new."""
    is_new = False
    for row in range(len(quiet)):
        if not quiet[row]:
            model.rate_bounds(chain.states[row], p, (t, math.inf), bounds[0], bounds[1])
            moves = 0
            for move in range(model.MOVES):
                moves += int(bounds[0, move] != 0 or bounds[1, move] != 0)
            quiet[row], is_new = moves == 0, is_new or moves == 0
    return is_new


def survival_and_density(start: Ints, times: Floats, job: Job) -> FloatGrid:
    """Two rows, for the increasing times. Both are sums of positive terms."""
    readings = clock_readings(start, times, job) if model.CLOCKED else times
    earlier, rates = np.full((2, len(times)), math.nan), np.empty(model.MOVES)
    for chain, frozen in widening_chains(start, math.inf, job):
        ends = stopped_rows(chain) & ~frozen
        laws, last = laws_at(chain, readings, job), moves_into(chain, ends)
        found, quiet = np.empty((2, len(times))), stopped_rows(chain)
        for k, time in enumerate(times):
            if model.TIME_VARYING and mark_quiet(
                chain, job.p, time, np.empty((2, model.MOVES)), quiet
            ):
                ends = quiet & ~frozen
                last = moves_into(chain, ends) & ~ends[:, None]
            found[0, k] = laws[k][~ends].sum()
            found[1, k] = stopping_flow(chain, laws[k], last, job.p, time, rates)
            if model.CLOCKED:
                found[1, k] *= model.speed(job.p, time)
        if not frozen.any():
            return found
        relative, least = (1e-9, 1e-15) if model.TIME_VARYING else (2e-11, 1e-300)
        escaped = laws[:, frozen].sum(axis=1)
        is_gone = model.LINEAR_RATES or np.all(escaped <= relative * found[0] + least)
        if is_gone and np.allclose(found, earlier, rtol=relative, atol=least):
            return found
        earlier = found
    raise unsettled_error("the counts grow without bound")


def moments_by_quadrature(start: Ints, job: Job) -> Floats:
    """The probability, mean and standard deviation, from integrals of the survival function.

    Panels are quartered until Clenshaw and Curtis's rule agrees with that of half its order.
    """

    def survival(times: Floats) -> Floats:
        distinct, places = np.unique(times, return_inverse=True)
        found = watching(None, survival_and_density, start, distinct, job)[0]
        return np.asarray(found[places].reshape(times.shape))

    end, going = 1.0, survival(np.array([0.5, 1.0]))
    while going[1] > _LEFT_OVER:
        is_stuck = going[1] > 0.9 * going[0] and job.spent[0] > 3 * TRIAL * job.p.max_work
        if is_stuck or end > 1e30:
            raise ValueError(
                "with rates that vary in time, the duration has moments only if the chain is sure "
                f"to stop, but at t = {end:.3g} it is still going with probability {going[1]:.3g}. "
                "Ask for the law of the duration at some times (--time)"
            )
        # At the rate of decay so far, it would be over after this many times as long.
        decay = math.log(going[0] / going[1]) if going[0] > going[1] else 1e-9
        end *= min(4.0, 1.2 + 0.5 * math.log(going[1] / _LEFT_OVER) / decay)
        going = survival(np.array([end / 2, end]))
    nodes = (1 - np.cos(np.pi * np.arange(_ORDER + 1) / _ORDER)) / 2
    weights, rough = chebyshev_weights(nodes), chebyshev_weights(nodes[::2])
    edges = np.unique([0.0, *end * 0.5 ** np.arange(6), *switch_times(start, end, job)])
    lefts, widths, sums = edges[:-1], np.diff(edges), np.zeros(2)
    while len(lefts) > 0:
        # The function may jump at a switch, so the outer nodes lie just inside their panel.
        times = lefts[:, None] + widths[:, None] * (1e-10 + (1 - 2e-10) * nodes)
        values = survival(times) * widths[:, None]
        integrands = np.array([values, 2 * times * values])
        panels = integrands @ weights
        errors = np.abs(panels - integrands[:, :, ::2] @ rough)
        is_done = (errors <= 1e-8 * (sums + panels.sum(axis=1))[:, None]).all(axis=0)
        sums += panels[:, is_done].sum(axis=1)
        quarters = widths[~is_done, None] / 4
        lefts = (lefts[~is_done, None] + quarters * np.arange(4)).ravel()
        widths = np.repeat(quarters, 4)
    return np.array([1.0, sums[0], math.sqrt(sums[1] - sums[0] ** 2)])


def switch_times(start: Ints, end: float, job: Job) -> list[float]:
    """The first times at which the survival function may have a kink."""
    times, bounds = [0.0], np.empty((7, model.WATCHED))
    if model.SWITCHED:
        while times[-1] < end and len(times) < 100:
            times.append(smooth_until(start[None, :], job.p, times[-1], end, bounds))
    return [x for x, before in zip(times[1:], times, strict=False) if x - before > 1e-9 * end]


def chebyshev_weights(nodes: Floats) -> Floats:
    """The rule on [0, 1] that is exact for the polynomial through these nodes."""
    degrees = np.arange(len(nodes))
    integrals = [1 / (1 - k * k) if k % 2 == 0 else 0.0 for k in degrees]
    values = np.cos(np.outer(degrees, np.arccos(2 * nodes - 1)))
    return np.linalg.solve(values, integrals).astype(np.float64)
