"""The families of a linear network whose rates vary in time.

The few numbers in a family's generating function obey linear equations, whatever the size of the
population. They are integrated by Radau collocation, which stiff rates do not hold back.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, IntGrid, Ints
from derive.numerics.compiling import loop
from derive.numerics.linear.families import Counts, Families, Growth, Reaction, jumps_among
from derive.numerics.linear.lattice_laws import TooCostly
from derive.numerics.markov import model
from derive.numerics.markov.errors import LARGEST_RATE
from derive.numerics.markov.jobs import TRIAL, Job, afford, spend
from derive.numerics.markov.smoothness import inside_stretch, resolved_step, smooth_until
from derive.numerics.progress import report

_RADAU_STAGES = 8
_NEGLIGIBLE_CHANCE = 1e-35


class Flow(NamedTuple):
    """`values` is a row y with y' = y Q(t), where Q sums each move's factor times its matrix."""

    values: Floats
    matrices: FloatGrid


def radau_tableau() -> tuple[Floats, FloatGrid]:
    series, size = np.polynomial.legendre, _RADAU_STAGES
    roots = np.append(series.legroots([0] * (size - 1) + [-1, 1])[:-1], 1.0)
    integrals = series.legvander(roots, size) @ series.legint(np.eye(size), lbnd=-1) / 2
    weights = np.linalg.solve(series.legvander(roots, size - 1).T, integrals.T).T
    return (roots + 1) / 2, weights.astype(np.float64)


@loop
def factors_at(
    actors: IntGrid, p: model.Parameters, times: Floats, stretch: Floats, factors: FloatGrid
) -> None:
    """The rate of each move in its row of `actors`, the state with just the one who acts.

    The last row of `factors` is scratch.
    """
    rates = factors[len(times)]
    for k in range(len(times)):
        t = inside_stretch(times[k], stretch[0], stretch[1]) if model.SWITCHED else times[k]
        terms = model.terms(p, t)
        for move in range(model.MOVES):
            model.rates(actors[move], terms, rates)
            factors[k, move] = rates[move]


@loop
def may_happen(actor: Ints, move: int, p: model.Parameters, last: float, bounds: FloatGrid) -> bool:
    model.rate_bounds(actor, p, (0.0, last), bounds[0], bounds[1])
    return bool(bounds[0, move] != 0 or bounds[1, move] != 0)


class VaryingFamilies(Families):
    """A reaction stands for its whole move, whose rate is read from the model.

    Each family must first be asked for at time 0. From then on they all move together.
    """

    def __init__(self, sources: Sequence[int], last: float, job: Job) -> None:
        self.actors = (np.array(sources)[:, None] == np.arange(model.COUNTS)).astype(np.int64)
        self.last, self.job, self.now = last, job, 0.0
        self.flows: dict[object, Flow] = {}
        self.proportional: list[tuple[list[int], list[int], Floats]] = []
        self.bounds = np.empty((7, max(model.WATCHED, model.MOVES)))
        self.nodes, self.tableau = radau_tableau()

    def happens(self, move: int) -> bool:
        return may_happen(self.actors[move], move, self.job.p, self.last, self.bounds)

    def chances(
        self, states: list[Counts], reactions: Sequence[Reaction], inflow: Reaction | None
    ) -> list[Decimal]:
        key, size = (states[0], inflow), len(states)
        if key not in self.flows:
            matrices = np.zeros((model.MOVES, size + 1, size + 1))
            for row, column, count, reaction in jumps_among(states, reactions):
                matrices[reaction.move, row, column] += count
                matrices[reaction.move, row, row] -= count
            if inflow:
                matrices[inflow.move, size, 0] = 1
            self.flows[key] = Flow(np.eye(size + 1)[size if inflow else 0], matrices)
        return list(map(Decimal, self.flows[key].values[:size].tolist()))

    def growth(self, *kinds: Sequence[Reaction]) -> Growth:
        """Each of Kendall's integrals grows at the rate of birth less that of death."""
        births, deaths, inflows = ([x.move for x in kind] for kind in kinds)
        if (key := births[0]) not in self.flows:
            matrices, lines = np.zeros((model.MOVES, 5, 5)), np.diag([1.0, 1, 1, 1, 0])
            matrices[births], matrices[deaths] = lines, -lines
            matrices[births, 4, 1] = matrices[deaths, 4, 2] = matrices[inflows, 4, 3] = 1
            self.flows[key] = Flow(np.array([1.0, 0, 0, 0, 1]), matrices)
            if inflows:
                self.proportional.append((inflows, births, np.zeros(2)))
        mean, born, died, entered = map(Decimal, self.flows[key].values[:4].tolist())
        if entered and not born:
            raise TooCostly
        # One of these two follows from the other, and the larger does so without cancellation.
        mean, died = (mean, 1 + born - mean) if mean < died else (1 + born - died, died)
        return Growth(mean, born, died, entered / born if born else born)

    def advance(self, time: float) -> None:
        step, p = time, self.job.p
        while self.now < time:
            end = time
            if model.SWITCHED:
                end = smooth_until(self.actors, p, self.now, time, self.bounds)
            stretch = np.array([self.now, end])
            while self.now < end:
                length = min(step, end - self.now)
                if model.FORCED:
                    length = resolved_step(p, self.now, length, self.bounds)
                later = end if length >= end - self.now else self.now + length
                step = max(step, 1.5 * length) if self._stepped(later, stretch) else length / 2
                if not step > 1e-14 * self.now + 1e-100 * end:
                    raise TooCostly
                self._account()

    def _account(self) -> None:
        job, share = self.job, self.now / self.last
        spend(
            job, 3e5 + sum(2e5 + (_RADAU_STAGES * len(x.values)) ** 3 for x in self.flows.values())
        )
        if share > 0 and job.spent[0] > TRIAL * job.p.max_work:
            afford(job, job.spent[0] * (1 - share) / share)
        report(0.9 * share)

    def _stepped(self, later: float, stretch: Floats) -> bool:
        """Move on to `later`, if one step and two half steps agree."""
        middle = self.now + (later - self.now) / 2
        spans = ((self.now, later), (self.now, middle), (middle, later))
        whole, first, second = (self._hazards(*span, stretch) for span in spans)
        # A large population magnifies any error, but a late time's rounding blurs the rates.
        agreement, found = min(2e-13 + 2e-15 * later, 1e-11), []
        for flow in self.flows.values():
            coarse = self._collocated(flow.values, flow, whole)
            fine = self._collocated(self._collocated(flow.values, flow, first), flow, second)
            if not (np.abs(fine - coarse) <= agreement * fine + _NEGLIGIBLE_CHANCE).all():
                return False
            if fine.max() > 1e290:
                raise TooCostly
            found.append(np.where(fine > _NEGLIGIBLE_CHANCE, fine, 0.0))
        for flow, values in zip(self.flows.values(), found, strict=True):
            flow.values[:] = values
        self.now = later
        return True

    def _hazards(self, start: float, end: float, stretch: Floats) -> FloatGrid:
        """The factors at each node, times the step."""
        factors = np.empty((_RADAU_STAGES + 1, model.MOVES))
        factors_at(self.actors, self.job.p, start + self.nodes * (end - start), stretch, factors)
        factors = factors[:-1]
        if not ((factors >= 0) & (factors < LARGEST_RATE)).all():
            raise TooCostly  # the general schemes name the wrong rate
        self._require_proportion(factors)
        return factors * (end - start)

    def _require_proportion(self, factors: FloatGrid) -> None:
        """Immigrants are negative binomial only while their rate is one multiple of the births'."""
        for inflows, births, largest in self.proportional:
            pairs = np.array([factors[:, moves].sum(axis=1) for moves in (inflows, births)]).T
            largest[:] = max([largest, *pairs], key=np.sum)
            if not np.allclose(pairs[:, 0] * largest[1], pairs[:, 1] * largest[0], 1e-14, 0):
                raise TooCostly

    def _collocated(self, values: Floats, flow: Flow, hazards: FloatGrid) -> Floats:
        size = _RADAU_STAGES * len(values)
        slopes = np.tensordot(hazards, flow.matrices, 1)
        system = np.eye(size) - np.einsum("ij,jlk->ikjl", self.tableau, slopes).reshape(size, size)
        inverse, start = np.linalg.inv(system), np.tile(values, _RADAU_STAGES)
        stages = inverse @ start
        # Refinement keeps the rounding of large values out of small ones.
        for _ in range(2):
            stages += inverse @ (start - system @ stages)
        return np.asarray(stages[-len(values) :])
