"""The law of a linear network, at any time and size.

Where every rate is constant or proportional to one count, individuals act independently. So the
generating function is a product, with one factor for each initial compartment and each inflow.
This lists the coefficients of those factors and multiplies them.
"""

import decimal
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from derive.numerics.arrays import Floats, IntGrid, Ints
from derive.numerics.linear.families import (
    Counts,
    Families,
    Reaction,
    birth_death_law,
    family_states,
)
from derive.numerics.linear.lattice_laws import (
    Cut,
    Masses,
    TooCostly,
    TooWide,
    convolution,
    distinct_rows,
    multinomial_law,
    poisson_law,
)
from derive.numerics.markov import model
from derive.numerics.markov.errors import states_error
from derive.numerics.markov.jobs import Job, Law
from derive.numerics.progress import report

# What is left out below a floor cannot reach the eleventh digit of what is listed.
_BOUNDED_FLOOR = 1e-306
_UNBOUNDED_FLOOR = 1e-37
_UNBOUNDED_LISTED = 1e-21
_WIDE_RANGE = decimal.Context(60, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


def network_law(
    start: Ints,
    reactions: Sequence[Reaction],
    families: Families,
    sums: IntGrid,
    times: Floats,
    job: Job,
) -> Law | None:
    """The law of `sums @ counts` at each time, or None if a factor has no form that is known here.

    That is so if a family that can grow without bound holds more than one kind of individual.
    """
    reactions, seen = _relevant(reactions, sums)
    is_bounded = math.isfinite(job.size)
    cut = Cut(_BOUNDED_FLOOR if is_bounded else _UNBOUNDED_FLOOR, job.p.max_states)
    laws, lost = [], np.zeros(len(times))

    def factors() -> Iterator[Masses]:
        return _factors(start * seen, reactions, sums, families, cut)

    for k, time in enumerate(times):
        law = Masses(np.zeros((1, len(sums)), np.int64), np.ones(1))
        try:
            with decimal.localcontext(_WIDE_RANGE):
                if k == 0 and model.TIME_VARYING:
                    list(factors())  # makes each family known at time 0, so that all advance
                families.advance(float(time))
                for factor in factors():
                    law = convolution(law, factor, cut)
        except TooCostly:
            return None
        except TooWide as wide:
            raise states_error("the law is past the limit on states", wide.args[0], job.p) from None
        listed = law.masses >= (0 if is_bounded else _UNBOUNDED_LISTED)
        laws.append(Masses(law.points[listed], law.masses[listed]))
        lost[k] = law.masses[~listed].sum()
        _require_room(sum(len(x.masses) for x in laws), job)
        if not model.TIME_VARYING:
            report((k + 1) / (len(times) + 1))
    states, places = distinct_rows(np.concatenate([law.points for law in laws]))
    _require_room(len(states) * len(times), job)
    probabilities = np.zeros((len(times), len(states)))
    rows = np.repeat(np.arange(len(times)), [len(law.masses) for law in laws])
    probabilities[rows, places] = np.concatenate([law.masses for law in laws])
    return Law(states, probabilities, lost)


def _require_room(entries: int, job: Job) -> None:
    if entries / 40 > job.p.max_states:
        cause = "the laws at so many times are past the limit on states"
        raise states_error(cause, entries / 40, job.p)


def _relevant(reactions: Sequence[Reaction], sums: IntGrid) -> tuple[list[Reaction], Ints]:
    """The reactions without the counts that cannot affect the sums, and a 1 for each that can."""
    seen = (sums != 0).any(axis=0)
    for _ in seen:
        for source, change, rate, _ in reactions:
            if source >= 0 and rate > 0 and (seen * change).any():
                seen[source] = True
    cut_down = (x._replace(change=tuple((seen * x.change).tolist())) for x in reactions)
    return [x for x in cut_down if x.rate > 0 and any(x.change)], seen.astype(np.int64)


def _factors(
    start: Ints, reactions: list[Reaction], sums: IntGrid, families: Families, cut: Cut
) -> Iterator[Masses]:
    def outcomes(first: Counts, inflow: Reaction | None) -> Iterator[tuple[Counts, Decimal]]:
        states = family_states(first, reactions)
        if not states:
            raise TooCostly
        points = map(tuple, (states @ sums.T).tolist())
        return zip(points, families.chances(states, reactions, inflow), strict=True)

    inflows = [x for x in reactions if x.source < 0]
    for place, unit in enumerate(map(tuple, np.eye(len(start), dtype=np.int64).tolist())):
        own = [x for x in reactions if x.source == place]
        births, deaths = ([x for x in own if x.change == y] for y in (unit, _negated(unit)))
        if births and len(births) + len(deaths) == len(own):
            growth = families.growth(births, deaths, [x for x in inflows if x.change == unit])
            inflows = [x for x in inflows if x.change != unit]
            law = birth_death_law(growth, int(start[place]), cut)
            yield Masses(law.points * sums[:, place], law.masses)
        elif start[place]:
            yield multinomial_law(int(start[place]), _by_point(outcomes(unit, None)), cut)
    means = _by_point(pair for x in inflows for pair in outcomes(x.change, x))
    for point, mean in means.items():
        if any(point):
            yield poisson_law(mean, np.array(point), cut)


def _negated(change: Counts) -> Counts:
    return tuple(-step for step in change)


def _by_point(pairs: Iterator[tuple[Counts, Decimal]]) -> dict[Counts, Decimal]:
    table: dict[Counts, Decimal] = {}
    for point, value in pairs:
        table[point] = table.get(point, Decimal(0)) + value
    return table
