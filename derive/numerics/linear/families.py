"""What becomes of one individual of a linear network, with all that it brings about.

Its chances are worked out in decimals, with enough digits that no time is too late.
"""

import math
from collections.abc import Sequence
from decimal import Decimal, getcontext
from typing import NamedTuple

import numpy as np

from derive.numerics.linear.lattice_laws import Cut, Masses, along, panjer_law
from derive.numerics.linear.many_lines import Lines, many_lines_law

Counts = tuple[int, ...]

_MOST_FAMILY_STATES = 40
# If the number of living lines varies more, a recurrence is quicker than the sum over them.
_MOST_SUMMED_VARIANCE = 15


class Reaction(NamedTuple):
    """Each member of the compartment `source` adds `change` at this rate; at -1, nobody does."""

    source: int
    change: Counts
    rate: Decimal


def family_states(first: Counts, reactions: Sequence[Reaction]) -> list[Counts]:
    """The counts that a family can come to have, or none if they are many."""
    states = [first]
    for state in states:
        targets = (_moved(state, x) for x in reactions if x.source >= 0 and state[x.source])
        states += [target for target in dict.fromkeys(targets) if target not in states]
        if len(states) > _MOST_FAMILY_STATES:
            return []
    return states


def _moved(state: Counts, reaction: Reaction) -> Counts:
    return tuple(count + step for count, step in zip(state, reaction.change, strict=True))


def family_law(
    states: list[Counts], reactions: Sequence[Reaction], time: Decimal
) -> tuple[list[Decimal], list[Decimal]]:
    """The chance of each state at this time, and the mean time spent in it until then.

    Both are rows of exp(tQ), for the generator Q with one more state that feeds the first.
    """
    size = len(states)
    generator = np.full((size + 1, size + 1), Decimal(0))
    generator[size, 0] = Decimal(1)
    for row, state in enumerate(states):
        for reaction in (x for x in reactions if x.source >= 0 and state[x.source]):
            rate = state[reaction.source] * reaction.rate
            generator[row, states.index(_moved(state, reaction))] += rate
            generator[row, row] -= rate
    squarings = 24 + int(-generator.min() * time).bit_length()
    getcontext().prec = 40 + squarings // 3
    step, identity = generator * (time / 2**squarings), np.diag([Decimal(1)] * (size + 1))
    power = identity
    for order in range(6, 0, -1):
        power = identity + step @ power / order
    for _ in range(squarings):
        power = power @ power
    return list(power[0, :size]), list(power[size, :size])


def birth_death_law(
    birth: Decimal, death: Decimal, inflow: Decimal, start: int, time: Decimal, cut: Cut
) -> Masses:
    """The coefficients of Kendall's generating function, for a positive rate of birth.

    A binomial number of the first lines is alive, each with a geometric size, and the immigrants
    add a negative binomial count with the same ratio.
    """
    exponent = min((birth - death) * time, Decimal(10_000))
    getcontext().prec = 60 + max(0, -exponent.adjusted())
    mean = exponent.exp()
    span = (mean - 1) / (birth - death) if exponent else time
    getcontext().prec += max(0, (birth * span).adjusted())
    ratio = birth * span / (1 + birth * span)
    many = Lines(start, death * span / (1 + birth * span), ratio, inflow / birth)
    if start * many.a * (1 - many.a) > _MOST_SUMMED_VARIANCE:
        return along(np.ones(1, np.int64), *many_lines_law(many, cut))
    fewest, alive = start, np.ones(1)
    # The odds of living; a binomial law is counted from its rarer side, where they are below 1.
    if 0 < death * span < mean:
        first, dead = panjer_law(death * span / mean, Decimal(start), -1, cut)
        fewest, alive = start - first - len(dead) + 1, dead[::-1]
    elif death * span:
        fewest, alive = panjer_law(mean / (death * span), Decimal(start), -1, cut)
    total, low = np.zeros(0), math.inf
    for lines, chance in reversed(list(enumerate(alive.tolist(), start=fewest))):
        own = Cut(min(cut.floor / chance, 0.01), cut.most)
        first, sizes = panjer_law(ratio, lines + inflow / birth, 1, own)
        first += lines
        low = first if math.isinf(low) else low
        before, after = int(low - first), int(first + len(sizes) - low - len(total))
        if before > 0 or after > 0:
            total, low = np.pad(total, (max(before, 0), max(after, 0))), min(low, first)
        total[int(first - low) :][: len(sizes)] += chance * sizes
    return along(np.ones(1, np.int64), int(low), total)
