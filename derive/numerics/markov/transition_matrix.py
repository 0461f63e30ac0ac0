"""The transition matrix 1 + Q/rate of a uniformized chain, and sums of its powers."""

from typing import NamedTuple

from derive.numerics.arrays import FloatGrid, Floats, Int32Grid
from derive.numerics.compiling import fused_loop, inline, loop, replaceable
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.jobs import FLOOR


class Uniformized(NamedTuple):
    """The chain as it steps at the ticks of a Poisson process of this `rate`.

    State i keeps the share `stays[i]` of its mass, and gets `shares[j, i]` of `sources[j, i]`'s.
    Each row of `runs`, if it has any, holds a first state and the distance to each of its sources,
    which the states up to the next row's first share. No distance exceeds `reach`.
    """

    rate: float
    stays: Floats
    sources: Int32Grid
    shares: FloatGrid
    runs: Int32Grid
    reach: int


@loop
def invert_moves(chain: Chain, steps: Uniformized) -> None:
    for row in range(len(chain.states)):
        leaving = 0.0
        for move in range(len(steps.shares)):
            share, target = chain.rates[row, move] / steps.rate, chain.targets[row, move]
            leaving += share
            if target >= 0:
                steps.sources[move, target], steps.shares[move, target] = row, share
        steps.stays[row] = 1 - leaving


@replaceable
@inline
def step_all(steps: Uniformized, before: Floats, after: Floats) -> None:
    for row in range(len(after)):
        mass = steps.stays[row] * before[row]
        for move in range(len(steps.shares)):
            # The mask shows the compiler that the index is not negative.
            mass += steps.shares[move, row] * before[steps.sources[move, row] & 0x7FFFFFFF]
        after[row] = mass if mass > FLOOR else 0.0


@fused_loop
def add_powers(
    steps: Uniformized, weights: Floats, even: Floats, odd: Floats, total: Floats
) -> None:
    """Add to `total` one power for each weight, from the one in `even`; leave the next there."""
    for pair in range(len(weights) // 2):
        first, second = weights[2 * pair], weights[2 * pair + 1]
        step_all(steps, even, odd)
        if first > 0 or second > 0:
            for row in range(len(total)):
                total[row] += first * even[row] + second * odd[row]
        step_all(steps, odd, even)
