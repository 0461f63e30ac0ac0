"""Looks for a point of the range where a statement fails, in exact or ball arithmetic."""

import itertools
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import sympy as sp

from derive.errors import LimitError
from derive.logic import conjuncts
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.exact import Undefined
from derive.proof.checker.core.linear import Linear, Region
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import symbols_of
from derive.proof.comparison import Point, Undecided, place, remaining, samples
from derive.proof.provers.sums import regions
from derive.proof.refutation import ranges
from derive.proof.refutation.confirmation import Divergent, examine
from derive.proof.refutation.enclosures import is_infinite

# By the number of integer variables: how many steps from the first point are all tried.
_FIRST_STEPS = (0, 8, 5, 3, 2)
_ALL_STEPS = (0, 60, 16, 8, 5, 4, 3)
_LADDER = (20, 33, 64, 101, 256, 511, 1200)
_MOST_POINTS = 400
_SECONDS_FOR_LARGE_POINTS = 1.5
_SAMPLES = 6
# How many values of the real names go with each integer point, and how many are tried in all
# round the statement's turning points: at first, and once the provers have failed.
_REAL_SAMPLES = 3
_SWEEPS = (40, 400)
# An enclosure of a series or an integral costs about as much as this many exact values.
_COST_OF_SERIES = 10
_PIECEWISE = (sp.Abs, sp.Min, sp.Max, sp.floor, sp.ceiling)


class Trials:
    """Each `try_` method returns a counterexample in words, or None.

    `ties` are the points where a strict relation's sides cannot be told apart.
    """

    def __init__(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        self.statement, self.assumptions = statement, assumptions
        symbols = sorted(symbols_of(sp.Tuple(statement, *assumptions)), key=str)
        self.variables = [x for x in symbols if x.is_integer]
        bounded = symbols_of(sp.Tuple(*assumptions))
        equations = all(isinstance(part, sp.Eq) for part in conjuncts(statement))
        continuous = (x for x in symbols if not x.is_integer)
        self.reals = [x for x in continuous if x.is_real or x in bounded or not equations]
        self.parameters = [x for x in symbols if x not in (*self.variables, *self.reals)]
        try:
            self.regions = regions.regions_of(self.variables, assumptions)
        except ReplayError:
            self.regions = [Region.of(assumptions)]
        self.method = "ball arithmetic" if is_infinite(statement) else "exact evaluation"
        self.obstacle = ""
        self._passed: list[Point] = []
        self._steps = 0
        self.ties: list[Point] = []
        self._digits = math.inf
        self._closely = False
        self._cost = _COST_OF_SERIES if is_infinite(statement) else 1
        found = samples(set(self.parameters))
        self._samples = list(itertools.islice(found, _SAMPLES if self.parameters else 1))

    def try_first(self) -> str | None:
        return self._try_layers(_FIRST_STEPS) or self._sweep()

    def try_more(self) -> str | None:
        self._closely = True
        if self._cost > 1 or self.obstacle:
            self._passed, self._steps, self.obstacle, self._digits = [], 0, "", math.inf
        return self._try_layers(_ALL_STEPS) or self._sweep()

    def _sweep(self) -> str | None:
        """Every name moves, also to the ends of its range and to the statement's turning points."""
        is_smooth = not self.statement.has(*_PIECEWISE)
        moving = [*self.variables, *self.reals, *([] if is_smooth else self.parameters)]
        if moving == self.variables and (self._passed or self.obstacle) and not self._closely:
            return None
        fixed = {x: value for x, value in self._samples[0].items() if x not in moving}
        watched, count = ranges.turning_points(self.statement), _SWEEPS[self._closely]
        found = ranges.points(moving, self.assumptions, fixed, watched, descents=count // 4)
        for point in itertools.islice(self._in_time(found), count // self._cost + 4):
            try:
                if failure := self._mismatch(point):
                    return failure
            except Undefined:
                own = {x: value for x, value in point.items() if x not in self.parameters}
                with suppress(Undecided, LimitError):
                    if failure := self._for_generic(own):
                        return failure
            except (Undecided, LimitError):
                continue
        return None

    def _try_layers(self, limits: tuple[int, ...]) -> str | None:
        """Stops at the first point without a value, so that the points passed have no gaps."""
        last = limits[min(len(self.variables), len(limits) - 1)]
        most = _MOST_POINTS // self._cost**2
        while self._steps <= last and not self.obstacle and len(self._passed) < most:
            layers = (regions.layer(region, self.variables, self._steps) for region in self.regions)
            passed = []
            for point in itertools.chain(*layers):
                if not self._completions(point):
                    continue
                try:
                    if failure := self._failure(point):
                        return failure
                except (Undecided, LimitError) as error:
                    self.obstacle = f"{place(point)}{error}"
                    return None
                passed.append(point)
            self._passed += passed
            self._steps += 1
        return None

    def try_points(self, points: Iterable[Point]) -> str | None:
        for point in points:
            with suppress(Undecided, LimitError):
                if failure := self._failure(point):
                    return failure
        return None

    def try_near_numbers(self) -> str | None:
        """Points around each large number in the statement, where its behaviour may change."""
        numbers = {abs(int(x)) for x in ranges.constants(self.statement)}
        near = {scale * x + i for x in numbers if x > 4 for scale in (1, 2) for i in (-1, 0, 1, 2)}
        return self._try_sizes(sorted(near)[:48])

    def try_far(self) -> str | None:
        return self._try_sizes(_LADDER)

    def _try_sizes(self, sizes: Sequence[int]) -> str | None:
        """Each size costs more than the last, so these stop well before the time limit."""
        return self.try_points(self._in_time(x for n in sizes for x in self._points_of_size(n)))

    def _in_time(self, points: Iterable[Point]) -> Iterator[Point]:
        end = time.process_time() + _SECONDS_FOR_LARGE_POINTS
        return itertools.takewhile(lambda _: time.process_time() < end, points)

    def _points_of_size(self, size: int) -> Iterator[Point]:
        count = len(self.variables)
        for region, x in itertools.product(self.regions, self.variables):
            order = [x, *(y for y in self.variables if y != x)]
            start = region.least(Linear.build({x: 1})) or 0
            own = size - start if size >= start else size
            for other in (2, size // 2, size) if count > 1 else (0,):
                if point := regions.point_at(region, order, [own] + [other] * (count - 1)):
                    yield {y: point[y] for y in self.variables}

    @property
    def covered(self) -> str:
        """The cases that have passed, in words; empty if there are none."""
        if not self._passed:
            return ""
        spans = []
        for x in self.variables:
            low, high = (end(point[x] for point in self._passed) for end in (min, max))
            spans.append(f"{x} = {low}" if low == high else f"{low} <= {x} <= {high}")
        where = ", ".join(spans) or "the one case"
        if len(self.variables) > 1 or len(self.regions) > 1:
            where = f"the first {len(self._passed)} points of the range, which lie in {where}"
        if sampled := [*self.reals, *self.parameters]:
            at = f"at sample values of {', '.join(map(str, sampled))}"
            where = f"{where}, {at}" if spans else at
        return f"{where}, {f'to {self._digits} digits' if self._digits < math.inf else 'exactly'}"

    def _completions(self, point: Point) -> list[Point]:
        """The integer point with values of the real names. They change from point to point."""
        if remaining(self.assumptions, point) is None:
            return []
        found = list(
            itertools.islice(ranges.points(self.reals, self.assumptions, point, (), 12), 24)
        )
        turn = _REAL_SAMPLES * sum(map(abs, point.values())) % max(1, len(found))
        return (found[turn:] + found[:turn])[:_REAL_SAMPLES]

    def _failure(self, point: Point) -> str | None:
        choices, doubts = self._completions({x: point[x] for x in self.variables}), []
        for choice in choices:
            try:
                if failure := self._for_generic(choice):
                    return failure
            except (Undecided, LimitError) as doubt:
                doubts.append(doubt)
        if doubts and len(doubts) == len(choices):
            raise doubts[0]
        return None

    def _for_generic(self, point: Point) -> str | None:
        """A pole counts only if it is there for every sample of the generic parameters."""
        turn = sum(point[x] for x in self.variables) % len(self._samples)
        poles, doubts, divergent = [], [], 0
        is_one_of_many = (self.variables or self.reals) and not (self._closely and self._cost > 1)
        wanted = 1 if is_one_of_many else len(self._samples)
        for values in self._samples[turn:] + self._samples[:turn]:
            try:
                if failure := self._mismatch({**point, **values}):
                    return failure
            except Undefined as error:
                poles.append(f"{place({**point, **values})}it is undefined: {error}")
                divergent += isinstance(error, Divergent)
                if divergent > 1 and self._closely:  # so not at an isolated value
                    return poles[-1]
            except Undecided as doubt:
                doubts.append(doubt)
            else:
                if not (wanted := wanted - 1):
                    break
        if doubts and len(doubts) + len(poles) == len(self._samples):
            raise doubts[0]
        return poles[0] if len(poles) == len(self._samples) else None

    def _mismatch(self, point: Point) -> str | None:
        point = {x: point[x] for x in (*self.variables, *self.reals, *self.parameters)}
        for part in conjuncts(self.statement):
            finding = examine(part, point, closely=self._closely)
            if finding.failure:
                return finding.failure
            if finding.tied and point not in self.ties:
                self.ties.append(point)
            if finding.tied:
                raise Undecided("the sides agree to many digits, but may differ")
            self._digits = min(self._digits, finding.digits)
        return None
