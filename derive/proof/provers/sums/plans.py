"""Recurrences that an expression obeys deep inside its region, the simplest first."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import sympy as sp

from derive.proof.checker.core import normal, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.replay import FAILURES
from derive.proof.provers.sums import edges, writing
from derive.proof.provers.sums.elimination import Vector, dependencies
from derive.proof.provers.sums.telescoping import (
    Algebra,
    Combination,
    Group,
    combined,
    index_for,
    moves,
    telescoped,
)
from derive.syntax.functions import stirling1, stirling2

MOST_ORDER = 7

# How far each name moves.
Shift = tuple[int, ...]
_TRIANGLES: tuple[tuple[Shift, ...], ...] = (
    ((0, 0), (-1, 0), (-1, -1)),
    ((0, 0), (-1, 0), (-1, -1), (-1, 1), (-2, 0), (-2, -1), (-2, -2)),
)


@dataclass(frozen=True)
class Plan:
    """Σ weight·E(names + shift) is free of the sums over `index` whose terms vary with `moving`.

    The induction is on the first name; without one, the sums telescope as they stand. Each group of
    sums has some ways to write its antidifference. `rest` is what is left.
    """

    names: tuple[sp.Symbol, ...]
    weights: Mapping[Shift, sp.Expr]
    index: sp.Symbol
    moving: Collection[sp.Symbol] | None = ()
    antidifferences: Mapping[object, Sequence[sp.Expr]] = field(default_factory=dict)
    rest: Vector = field(default_factory=dict)

    @property
    def closes(self) -> bool:
        return not self.rest


def at(expression: sp.Expr, names: Sequence[sp.Symbol], shift: Shift) -> sp.Expr:
    return trees.substituted(expression, {x: x + by for x, by in zip(names, shift, strict=True)})


class Planner:
    def __init__(self, expression: sp.Expr, context: Context) -> None:
        self.expression, self.region = expression, context.region
        self.index = index_for(context, expression)
        # Lines along which an antidifference, or a relation between inner sums, has a pole.
        self.poles: list[Linear] = []
        self.algebra = Algebra(edges.deep(edges.detached(context)))

    def directions(self) -> list[tuple[sp.Symbol, int]]:
        """Each name with a way to move in which it has a first value. Upper limits come first."""
        ranged = self.expression.atoms(sp.Sum, sp.Product)
        ends = sp.Tuple(*(trees.outermost(node)[3] for node in ranged))
        found = []
        for n in sorted(
            trees.integers_of(self.expression), key=lambda x: (not ends.has(x), x.name != "n")
        ):
            if slopes := [bound.slope(n) for bound in self.region.bounds if bound.slope(n)]:
                found.append((n, 1 if max(slopes) > 0 else -1))
        return found

    def direct(self) -> Iterator[Plan]:
        """The plans without induction."""
        sums = self.expression.atoms(sp.Sum)
        kinds: list[Collection[sp.Symbol] | None] = [None] * any(map(moves, sums))
        for moving in kinds + [(self.index,)] * (not all(map(moves, sums))):
            with suppress(*FAILURES):
                if (plan := self.plan((), [()], moving)) and plan.antidifferences:
                    yield plan

    def plans(self) -> Iterator[Plan]:
        """Those that leave something to prove wait until one more order has been tried."""
        waiting = []
        for plan in self.direct():
            if plan.closes:
                yield plan
            else:
                waiting.append((0, plan))
        directions, open_ended = self.directions(), set()
        for order in range(1, MOST_ORDER + 1):
            for n, step in list(directions):
                try:
                    found = self.plan((n,), [(-step * j,) for j in range(order + 1)], (n,))
                except FAILURES:
                    found = None
                    directions.remove((n, step))
                if found and found.closes:
                    yield found
                elif found and found.antidifferences and n not in open_ended:
                    open_ended.add(n)
                    waiting.append((order, found))
                for plan in self._by_ratio(n, step) if order == 1 else ():
                    if plan.closes:
                        yield plan
                    elif n not in open_ended:
                        waiting.append((order, plan))
            if order <= len(_TRIANGLES):
                yield from self._triangular(_TRIANGLES[order - 1])
            yield from (plan for first, plan in waiting if first + 1 == order)

    def _triangular(self, shifts: Sequence[Shift]) -> Iterator[Plan]:
        """Recurrences in two names, as Stirling numbers have."""
        powers = (x for x in self.expression.atoms(sp.Pow) if all(map(trees.integers_of, x.args)))
        if self.expression.has(stirling1, stirling2) or any(powers):
            rising = [n for n, step in self.directions() if step > 0]
            for names in itertools.permutations(rising, 2):
                with suppress(*FAILURES):
                    if (plan := self.plan(names, shifts, names)) and plan.closes:
                        yield plan

    def _by_ratio(self, n: sp.Symbol, step: int) -> Iterator[Plan]:
        """E(n) - r E(n - 1) for an r that removes a sum or product, and need not be rational."""
        algebra, context = self.algebra, self.algebra.context
        ranged = self.expression.atoms(sp.Sum, sp.Product)
        if all(isinstance(x, sp.Sum) and moves(x, [n]) for x in ranged):
            return
        with suppress(*FAILURES):
            now, before = context.forms(self.expression, at(self.expression, [n], (-step,)))
            for atom in (x for x in context.atoms(before) if isinstance(x, trees.Iterated)):
                place = algebra.place(atom)
                if n not in trees.symbols_of(atom) or place not in now.places:
                    continue
                new, old = (x.coefficients(place)[-1] / x.denominator for x in (now, before))
                ratio = new / old
                if not any(isinstance(x, sp.Sum) and moves(x, [n]) for x in context.atoms(ratio)):
                    lead, other = (
                        writing.factored(algebra, x) for x in (ratio.denominator, -ratio.numerator)
                    )
                    rest = algebra.split(now - ratio * before)
                    yield Plan((n,), {(0,): lead, (-step,): other}, self.index, rest=rest)
                    return

    def plan(
        self,
        names: tuple[sp.Symbol, ...],
        shifts: Sequence[Shift],
        moving: Collection[sp.Symbol] | None,
    ) -> Plan | None:
        """A combination of the shifted expressions in which the first takes part."""
        algebra, cases = self.algebra, [at(self.expression, names, shift) for shift in shifts]
        try:
            groups, basis = algebra.settled(lambda: telescoped(cases, algebra, self.index, moving))
        except edges.Undecided as doubt:
            self.poles.append(doubt.bound)
            self.algebra = Algebra(edges.detached(algebra.context))
            raise
        if not basis:
            return None
        rests = algebra.cleared([part.rest for part in basis])
        closing = [combined(basis, factors) for factors in dependencies(rests, algebra.one)]
        for part in (*closing, *basis):
            if 0 in part.weights and (len(part.weights) > 1 or groups):
                weights = [part.weights[i] for i in sorted(part.weights)]
                part = combined([part], {0: writing.primitive_scale(weights)})
                written = {
                    shifts[i]: writing.factored(algebra, w) for i, w in sorted(part.weights.items())
                }
                moved = names if len(written) > 1 else ()
                return Plan(
                    moved,
                    written,
                    self.index,
                    moving,
                    _written(groups, part),
                    algebra.split(normal.reduced(algebra.context, part.rest)),
                )
        return None


def _written(groups: Sequence[Group], part: Combination) -> dict[object, list[sp.Expr]]:
    found = {}
    for group, vector in zip(groups, part.antidifferences, strict=True):
        first = group.members[0]
        ways = (
            writing.as_multiple(group.algebra, vector, first.term),
            writing.as_terms(group.algebra, vector),
        )
        found[first.key] = [way for way in ways if way is not None]
    return found
