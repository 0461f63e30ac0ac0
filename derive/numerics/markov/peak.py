"""The law of the largest value that a count takes before the chain stops, without subtraction.

If the states are eliminated in the order of that count, the mass that leaks out at a state is the
chance that the chain visits it and stops before it visits any later one. So one elimination gives
the whole law. An acyclic chain may do better with one sweep for each value.
"""

import numpy as np

from derive.numerics.arrays import Flags, Floats, Ints
from derive.numerics.compiling import fused_loop, loop
from derive.numerics.markov.chain import Chain, add_multiple
from derive.numerics.markov.duration import NEVER_STOPS
from derive.numerics.markov.elimination import Elimination, closed_blocks, plan_elimination
from derive.numerics.markov.errors import in_words
from derive.numerics.markov.jobs import FLOOR, LOST_MASS, ONE, Job, Law, spend
from derive.numerics.markov.subchains import (
    eliminate,
    plan_in_order,
    require_in_range,
    restricted,
    stopped_rows,
)
from derive.numerics.markov.widening import unsettled_error, widening_chains
from derive.numerics.progress import report

# A pivot's reciprocal may be near 1e290, which leaves this much room for scaling up.
_SCALE = 2.0**40


def peak_law(start: Ints, places: Ints, job: Job) -> Law:
    """For the total of the counts at these `places`."""
    for chain, frozen in widening_chains(start, 0.0, job):
        if frozen.any() and not (stopped_rows(chain) & ~frozen).any():
            continue
        values, levels = np.unique(chain.states[:, places].sum(axis=1), return_inverse=True)
        # What is frozen comes to a level of its own, above all others.
        levels[frozen] = len(values)
        masses = level_masses(chain, levels, len(values) + 1, job)
        law, escaped = masses[:-1], masses[-1]
        kept = (values >= values[levels[0]]) & (escaped <= 2e-11 * law)
        if frozen.any():
            kept &= law > 0
        lost = escaped + law[~kept].sum()
        if lost < LOST_MASS:
            return Law(values[kept, None], law[None, kept], np.full(1, lost))
    raise unsettled_error("the chain may never stop, so that its peak has no law")


def level_masses(chain: Chain, levels: Ints, count: int, job: Job) -> Floats:
    """For each of so many levels, the chance that it is the highest that the chain reaches."""
    blocks = plan_elimination(chain, job)
    trap = closed_blocks(chain, blocks)[2]
    if trap >= 0:
        raise ValueError(f"from the state {in_words(chain.states[trap])} {NEVER_STOPS}")
    rows = np.argsort(levels, kind="stable")
    rising = restricted(chain, rows)
    plan, sweeps = plan_in_order(rising, job), 2.0 * count * chain.targets.size
    is_acyclic = np.array_equal(blocks.ends, np.arange(1, len(rows) + 1))
    if is_acyclic and (sweeps < plan.work or len(plan.band) == 0):
        spend(job, sweeps)
        rows = blocks.order.astype(np.int64)
        return masses_by_sweeps(restricted(chain, rows), levels[rows], count)
    eliminate(rising, 0.0, plan, job)
    require_in_range(rising, plan)
    masses = _SCALE * (rows == 0)
    leak_in_order(plan, masses)
    return np.bincount(levels[rows], masses, count) / _SCALE


@fused_loop
def leak_in_order(plan: Elimination, masses: Floats) -> None:
    """Pass each mass on to the later states, and leave in its place the part that leaks out."""
    for place in range(len(masses)):
        diagonal = plan.offsets[place] + place - plan.firsts[place]
        time = masses[place] * plan.band[diagonal] if masses[place] > 1e-305 else 0.0
        add_multiple(masses[place + 1 :], time, plan.band[diagonal + 1 : plan.offsets[place + 1]])
        masses[place] = time * plan.leaks[place]


def masses_by_sweeps(chain: Chain, levels: Ints, count: int) -> Floats:
    """The rows of the chain are in an order in which every move leads forward."""
    ends = stopped_rows(chain)
    jumps = chain._replace(rates=chain.rates / np.where(ends, 1, chain.rates.sum(axis=1))[:, None])
    masses, found = np.zeros(len(levels)), np.zeros(count)
    masses[0] = ONE
    for level in range(levels[0], count):
        found[level] = sweep_below(jumps, ends, levels, level, masses) / ONE
        report(level / count)
    return found


@loop
def sweep_below(jumps: Chain, ends: Flags, levels: Ints, level: int, masses: Floats) -> float:
    """Move all mass at or below `level` until it rises above, or stops. Return what stops."""
    stopped = 0.0
    for row in range(len(masses)):
        mass = masses[row]
        if mass > FLOOR and levels[row] <= level:
            masses[row] = 0.0
            stopped += mass if ends[row] else 0.0
            for move in range(jumps.targets.shape[1]):
                if jumps.targets[row, move] >= 0:
                    masses[jumps.targets[row, move]] += mass * jumps.rates[row, move]
    return stopped
