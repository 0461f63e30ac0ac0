"""The sums of a goal, grouped by their limits, and the part of a range that is free of trouble."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp

from derive.proof.checker.certificate import ReplayError
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.sums import trees
from derive.proof.checker.sums.forms import Undetermined
from derive.proof.checker.sums.reading import MOST_WRITTEN_OUT, Reader
from derive.proof.provers.sums.regions import interior

MOST_TRIMMED = 300

Found = TypeVar("Found")


class Watchful(Reader):
    """Asks for a case split wherever a term is zero except near the edge of the region."""

    def is_negative(self, form: Linear) -> bool:
        deep = interior(self.region)
        return (
            self.holds(-form - 1)
            if not deep.is_empty and deep.implies(-form - 1)
            else (super().is_negative(form))
        )


@dataclass(frozen=True)
class Member:
    """A sum at `place` among the addends, with its factor taken into the term."""

    place: int
    term: sp.Expr
    low: Linear
    high: Linear

    @property
    def key(self) -> object:
        """Sums with the same key differ in their range by a few terms only."""
        return self.low.slopes, self.high.slopes


def members(
    expression: sp.Expr, reader: Reader, k: sp.Symbol, moving: sp.Symbol | None = None
) -> Iterator[Member]:
    """The sums too long to write out. With `moving`, only those whose terms depend on it."""
    for place, (factor, total) in enumerate(trees.addends(expression)):
        if total is None:
            continue
        term, index, low, high = reader.span(total)
        if not (high - low).slopes and (high - low).constant < MOST_WRITTEN_OUT:
            continue
        moves = moving is None or moving in trees.symbols_of(trees.separated(term, index)[1])
        if moves and reader.holds(high - low + 1):
            yield Member(place, trees.times(factor, trees.substituted(term, {index: k})), low, high)


def index_for(expression: sp.Expr, region: Region) -> sp.Symbol:
    """A free index, named like the user's own if possible."""
    sums = [total for _, total in trees.addends(expression) if total is not None]
    wish = sums[0].limits[-1][0].name if sums else "k"
    return trees.fresh({*trees.symbols_of(expression), *region.variables}, wish)


def shared_range(group: Sequence[Member]) -> tuple[Linear, Linear]:
    low = max((member.low for member in group), key=lambda end: end.constant)
    return low, min((member.high for member in group), key=lambda end: end.constant)


def trimmed(
    region: Region,
    k: sp.Symbol,
    ends: tuple[Linear, Linear],
    attempt: Callable[[Linear, Linear], Found],
) -> Found:
    """The result of `attempt` on the widest range within `ends` where no sign is in doubt."""
    low, high = ends
    while True:
        try:
            return attempt(low, high)
        except Undetermined as doubt:
            if not doubt.form.slope(k):
                raise
            rising = doubt.form if doubt.form.slope(k) > 0 else -doubt.form - 1
        before = _shortfall(region, rising.replaced(k, low), rising.slope(k))
        after = _shortfall(region, -rising.replaced(k, high) - 1, rising.slope(k))
        low, high = (low + before, high) if before <= after else (low, high - after)
        if (low - ends[0]).constant + (ends[1] - high).constant > MOST_TRIMMED:
            raise ReplayError(f"a term changes its form inside the range of {k}")


def _shortfall(region: Region, value: Linear, slope: int) -> int:
    """How many terms, at least one, must go before `value` is at least 0."""
    least = region.least(value)
    return MOST_TRIMMED + 1 if least is None else max(1, -(least // slope))
