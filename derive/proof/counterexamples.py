"""Looks for a point of the range where a statement fails, in exact arithmetic."""

import itertools
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import sympy as sp

from derive.errors import LimitError
from derive.logic import conjuncts
from derive.proof.checker.certificate import Assumptions, ReplayError
from derive.proof.checker.exact import Undefined, evaluate
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.sums.goals import regions_of
from derive.proof.comparison import Point, Undecided, mismatch, place, remaining, samples
from derive.proof.provers.sums import regions

# By the number of integer variables: how many steps from the first point are all tried.
_FIRST_STEPS = (0, 8, 5, 3, 2)
_ALL_STEPS = (0, 60, 16, 8, 5, 4, 3)
_LADDER = (20, 33, 64, 101, 256, 511, 1200)
_MOST_TERMS = 60_000
_MOST_POINTS = 400
_SECONDS_FOR_LARGE_POINTS = 1.5
_SAMPLES = 6
_DIGITS = 30


class Trials:
    """Each `try_` method returns a counterexample in words, or None."""

    def __init__(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        self.statement, self.assumptions = statement, assumptions
        symbols = sorted(sp.Tuple(statement, *assumptions).free_symbols, key=str)
        self.variables = [x for x in symbols if x.is_integer]
        self.parameters = [x for x in symbols if not x.is_integer]
        try:
            self.regions = regions_of(self.variables, assumptions)
        except ReplayError:
            self.regions = [Region.of(assumptions)]
        self.obstacle = ""
        self._passed: list[Point] = []
        self._steps = 0
        self._rounded = False
        self._samples: dict[Assumptions, list[Point]] = {}

    def try_first(self) -> str | None:
        return self._try_layers(_FIRST_STEPS)

    def try_more(self) -> str | None:
        return self._try_layers(_ALL_STEPS)

    def _try_layers(self, limits: tuple[int, ...]) -> str | None:
        """Stops at the first point without a value, so that the points passed have no gaps."""
        last = limits[min(len(self.variables), len(limits) - 1)]
        while self._steps <= last and not self.obstacle and len(self._passed) < _MOST_POINTS:
            layers = (regions.layer(region, self.variables, self._steps) for region in self.regions)
            passed = []
            for point in itertools.chain(*layers):
                if remaining(self.assumptions, point) is None:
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

    def try_near_numbers(self, simplified: sp.Basic) -> str | None:
        """Points around each large number in the statement, where its behaviour may change."""
        numbers = {abs(int(x)) for x in sp.Tuple(self.statement, simplified).atoms(sp.Integer)}
        near = {scale * x + i for x in numbers if x > 4 for scale in (1, 2) for i in (-1, 0, 1, 2)}
        return self._try_sizes(sorted(near)[:48])

    def try_far(self) -> str | None:
        return self._try_sizes(_LADDER)

    def _try_sizes(self, sizes: Sequence[int]) -> str | None:
        """Each size costs more than the last, so these stop well before the time limit."""
        end = time.process_time() + _SECONDS_FOR_LARGE_POINTS
        points = (x for size in sizes for x in self._points_of_size(size))
        return self.try_points(itertools.takewhile(lambda _: time.process_time() < end, points))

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
        if self.parameters:
            at = f"at sample values of {', '.join(map(str, self.parameters))}"
            where = f"{where}, {at}" if spans else at
        return f"{where}, {f'to {_DIGITS} digits' if self._rounded else 'exactly'}"

    def _failure(self, point: Point) -> str | None:
        left_open = remaining(self.assumptions, point)
        if left_open is None:
            return None
        if left_open not in self._samples:
            found = samples(set(self.parameters), left_open)
            self._samples[left_open] = list(
                itertools.islice(found, _SAMPLES if self.parameters else 1)
            )
        choices = self._samples[left_open]
        if not choices:
            raise Undecided("no sample values meet the assumptions")
        turn = sum(point.values()) % len(choices)
        poles, wanted = [], 1 if self.variables else len(choices)
        # A pole counts only if it is there for every sample, since parameters are generic.
        for values in choices[turn:] + choices[:turn]:
            try:
                if failure := self._mismatch({**point, **values}):
                    return failure
            except Undefined as error:
                poles.append(error)
                continue
            if not (wanted := wanted - 1):
                break
        return f"{place(point)}it is undefined: {poles[0]}" if len(poles) == len(choices) else None

    def _mismatch(self, point: Point) -> str | None:
        for part in conjuncts(self.statement):
            if not part.is_Relational:
                raise Undecided("the statement is not a relation")
            left, right = (evaluate(side, point, most_terms=_MOST_TERMS) for side in part.args)
            if part.rel_op == "==" and _nearly_equal(left, right):
                self._rounded = True
            elif failure := mismatch(part.rel_op, left, right):
                return failure.at(point)
        return None


def _nearly_equal(left: sp.Expr, right: sp.Expr) -> bool:
    """For irrational numbers, a quick test that spares the exact one."""
    if left == right or (left.is_Rational and right.is_Rational):
        return False
    if not (left.is_number and right.is_number):
        return False
    a, b = (side.evalf(_DIGITS + 10) for side in (left, right))
    gap, size = abs(a - b), abs(a)
    return bool(gap.is_Float or gap.is_zero) and size.is_Float and bool(gap * 10**_DIGITS < size)
