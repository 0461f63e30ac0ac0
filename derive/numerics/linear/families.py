"""What becomes of one individual of a linear network, with all that it brings about.

Its chances are worked out in decimals, with enough digits that no time is too late.
"""

import math
from collections.abc import Iterator, Sequence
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
    move: int = 0


class Growth(NamedTuple):
    """One line's `mean` size, and Kendall's integrals of the birth and death rates against it.

    So mean + died = 1 + born. `shape` is the rate of immigration over that of birth.
    """

    mean: Decimal
    born: Decimal
    died: Decimal
    shape: Decimal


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


def jumps_among(
    states: list[Counts], reactions: Sequence[Reaction]
) -> Iterator[tuple[int, int, int, Reaction]]:
    """From which state, to which, how many may act, and by which reaction."""
    for row, state in enumerate(states):
        for reaction in (x for x in reactions if x.source >= 0 and state[x.source]):
            yield row, states.index(_moved(state, reaction)), state[reaction.source], reaction


class Families:
    """The families at one time, under constant rates."""

    time = Decimal(0)

    def advance(self, time: float) -> None:
        self.time = Decimal(time)

    def chances(
        self, states: list[Counts], reactions: Sequence[Reaction], inflow: Reaction | None
    ) -> list[Decimal]:
        """The chance of each state, or the mean number of the inflow's families that are in it.

        Both are rows of exp(tQ), for the generator Q with one more state that feeds the first.
        """
        size, time = len(states), self.time
        generator = np.full((size + 1, size + 1), Decimal(0))
        generator[size, 0] = Decimal(1)
        for row, column, count, reaction in jumps_among(states, reactions):
            generator[row, column] += count * reaction.rate
            generator[row, row] -= count * reaction.rate
        squarings = 24 + int(-generator.min() * time).bit_length()
        getcontext().prec = 40 + squarings // 3
        step, identity = generator * (time / 2**squarings), np.diag([Decimal(1)] * (size + 1))
        power = identity
        for order in range(6, 0, -1):
            power = identity + step @ power / order
        for _ in range(squarings):
            power = power @ power
        return list(inflow.rate * power[size, :size] if inflow else power[0, :size])

    def growth(self, *kinds: Sequence[Reaction]) -> Growth:
        """From the births, deaths and inflows of one compartment. There are births."""
        birth, death, inflow = (sum((x.rate for x in kind), Decimal(0)) for kind in kinds)
        exponent = min((birth - death) * self.time, Decimal(10_000))
        getcontext().prec = 60 + max(0, -exponent.adjusted())
        mean = exponent.exp()
        span = (mean - 1) / (birth - death) if exponent else self.time
        getcontext().prec += max(0, (birth * span).adjusted())
        return Growth(mean, birth * span, death * span, inflow / birth)


def birth_death_law(growth: Growth, start: int, cut: Cut) -> Masses:
    """The coefficients of Kendall's generating function.

    A binomial number of the first lines is alive, each with a geometric size, and the immigrants
    add a negative binomial count with the same ratio.
    """
    mean, born, died, shape = growth
    ratio = born / (1 + born)
    many = Lines(start, died / (1 + born), ratio, shape)
    if start * many.a * (1 - many.a) > _MOST_SUMMED_VARIANCE:
        return along(np.ones(1, np.int64), *many_lines_law(many, cut))
    fewest, alive = start, np.ones(1)
    # The odds of living; a binomial law is counted from its rarer side, where they are below 1.
    if 0 < died < mean:
        first, dead = panjer_law(died / mean, Decimal(start), -1, cut)
        fewest, alive = start - first - len(dead) + 1, dead[::-1]
    elif died:
        fewest, alive = panjer_law(mean / died, Decimal(start), -1, cut)
    total, low = np.zeros(0), math.inf
    for lines, chance in reversed(list(enumerate(alive.tolist(), start=fewest))):
        own = Cut(min(cut.floor / chance, 0.01), cut.most)
        first, sizes = panjer_law(ratio, lines + shape, 1, own)
        first += lines
        low = first if math.isinf(low) else low
        before, after = int(low - first), int(first + len(sizes) - low - len(total))
        if before > 0 or after > 0:
            total, low = np.pad(total, (max(before, 0), max(after, 0))), min(low, first)
        total[int(first - low) :][: len(sizes)] += chance * sizes
    return along(np.ones(1, np.int64), int(low), total)
