"""The stationary law, by the elimination of Grassmann, Taksar and Heyman on the closed class."""

import math

import numpy as np

from derive.numerics.arrays import Flags, Floats, Ints
from derive.numerics.compiling import fused_loop
from derive.numerics.markov.chain import AWAY, NEVER, Chain, add_multiple
from derive.numerics.markov.elimination import Elimination, plan_elimination
from derive.numerics.markov.errors import in_words
from derive.numerics.markov.jobs import LOST_MASS, ONE, Job
from derive.numerics.markov.subchains import (
    class_numbers,
    eliminate,
    expected,
    moves_into,
    plan_in_order,
    restricted,
    without_moves,
)


def stationary_of(chain: Chain, frozen: Flags, job: Job) -> Floats | None:
    """NaN outside the closed class, or None if the region shows no law. Its edge reflects."""
    rows, leaving = np.flatnonzero(~frozen), moves_into(chain, frozen)
    inner = restricted(without_moves(chain, leaving), rows)
    numbers, closed = class_numbers(inner, plan_elimination(inner, job))
    classes = np.unique(numbers[closed])
    whole = np.setdiff1d(classes, numbers[leaving[rows].any(axis=1)])
    if len(whole) > 1:
        first, second = (in_words(inner.states[np.argmax(numbers == x)]) for x in whole[:2])
        raise ValueError(
            f"the chain has several closed classes ({'at least ' * bool(frozen.any())}"
            f"{len(whole):,}), such as those of {first} and {second}, so it has no single "
            "stationary law. The final law (--final) says where it stops"
        )
    if len(classes) > 1:
        return None
    members = np.zeros(len(frozen), np.bool_)
    members[rows[closed]] = True
    if frozen.any() and not members[0] and escape_chance(chain, members, frozen, job) > LOST_MASS:
        return None
    law = np.full(len(frozen), math.nan)
    law[members] = irreducible_law(restricted(inner, np.flatnonzero(closed)), job)
    return law


def escape_chance(chain: Chain, members: Flags, frozen: Flags, job: Job) -> float:
    """The chance of leaving the region before entering the closed class."""
    plan, chain = plan_elimination(chain, job), without_moves(chain, members[:, None])
    eliminate(chain, 0.0, plan, job)
    return float(expected(chain, plan, frozen)[0])


def irreducible_law(chain: Chain, job: Job) -> Floats:
    count = len(chain.states)
    # A way out of the last state gives it a pivot, and changes none of the multipliers.
    is_last = np.arange(count) == count - 1
    way_out = np.where(is_last, AWAY, NEVER).astype(np.int32)
    chain = chain._replace(
        targets=np.column_stack([chain.targets, way_out]),
        rates=np.column_stack([chain.rates, 1.0 * is_last]),
    )
    plan = plan_in_order(chain, job)
    eliminate(chain, 0.0, plan, job)
    weights, exponents = ONE * is_last, np.zeros(count, np.int64)
    substitute_back(plan, weights, exponents)
    fractions, own = np.frexp(weights)
    exponents += own
    law = np.ldexp(fractions, np.maximum(exponents - exponents[weights > 0].max(), -2000))
    return np.asarray(law / law.sum())


@fused_loop
def substitute_back(plan: Elimination, weights: Floats, exponents: Ints) -> None:
    """A state's probability is in proportion to its weight times two to its exponent.

    The weights that are still being summed share an exponent, which keeps their largest near ONE.
    So the law may fall far below the range of a double, and rise again.
    """
    low, exponent = len(weights) - 1, 0
    for back in range(len(weights)):
        place = len(weights) - 1 - back
        first, largest = plan.firsts[place], 0.0
        low, exponents[place] = min(low, first), exponent
        lower = plan.band[plan.offsets[place] : plan.offsets[place] + place - first]
        add_multiple(weights[first:], weights[place], lower)
        for i in range(low, place):
            largest = max(largest, weights[i])
        if largest > 0 and not 1e140 < largest < 1e160:
            shift = max(math.frexp(largest)[1] - 500, -1000)
            factor, exponent = math.ldexp(1.0, -shift), exponent + shift
            for i in range(low, place):
                weights[i] *= factor
