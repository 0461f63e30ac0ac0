"""The shape of a region: how wide it is, what holds deep inside it, and its first points."""

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp

from derive.proof.checker.core.errors import require
from derive.proof.checker.core.linear import Linear, Region, bounds_of
from derive.proof.checker.core.nodes import Assumptions

# Deep inside a region, the constants of a statement no longer decide any sign.
_FAR = 10**12
MOST_REGIONS = 64

Point = dict[sp.Symbol, int]


def interior(region: Region) -> Region:
    """The part far from every bound. It is empty if the region is narrow."""
    return Region().where(*(bound - _FAR for bound in region.bounds))


def narrowest(region: Region) -> tuple[int, Linear] | None:
    """The bound that the region stays closest to, after the greatest distance from it."""
    if not interior(region).is_empty:
        return None
    depths = ((region.least(-bound), bound) for bound in region.ordered)
    found = [(-depth, bound) for depth, bound in depths if depth is not None]
    return min(found, key=lambda pair: pair[0], default=None)


def point_at(region: Region, variables: Sequence[sp.Symbol], steps: Sequence[int]) -> Point | None:
    """The point where each variable, in turn, is so many steps from its first value."""
    point = {}
    for x, count in zip(variables, steps, strict=True):
        low, high = (region.least(Linear.build({x: sign})) for sign in (1, -1))
        if low is not None:
            point[x] = low + count
        elif high is not None:
            point[x] = -high - count
        else:
            point[x] = (count + 1) // 2 * (1 if count % 2 else -1)
        region = region.replaced(x, Linear(constant=point[x]))
        if region.is_empty:
            return None
    return point


def layer(region: Region, variables: Sequence[sp.Symbol], distance: int) -> Iterator[Point]:
    """The points that are `distance` steps in all from the region's first one."""
    for chosen in itertools.combinations_with_replacement(variables, distance):
        if (point := point_at(region, variables, [*map(chosen.count, variables)])) is not None:
            yield point


def regions_of(variables: Sequence[sp.Symbol], assumptions: Assumptions) -> list[Region]:
    """Regions that cover the range. A SymPy symbol may carry a bound in itself."""
    own = [Linear.build({x: 1}, -int(bool(x.is_positive))) for x in variables if x.is_nonnegative]
    own += [Linear.build({x: -1}, -int(bool(x.is_negative))) for x in variables if x.is_nonpositive]
    regions = [Region().where(*own)]
    for assumption in assumptions:
        pairs = itertools.product(regions, _alternatives(assumption))
        regions = [part for x, bounds in pairs if not (part := x.where(*bounds)).is_empty]
        require(len(regions) <= MOST_REGIONS, "the range has too many parts")
    return regions


def _alternatives(condition: sp.Basic) -> list[list[Linear]]:
    """Sets of bounds, of which one holds wherever `condition` does."""
    if isinstance(condition, sp.Or):
        return [bounds for part in condition.args for bounds in _alternatives(part)]
    if isinstance(condition, sp.And):
        choices = itertools.product(*map(_alternatives, condition.args))
        found = list(itertools.islice(choices, MOST_REGIONS + 1))
        require(len(found) <= MOST_REGIONS, "the range has too many parts")
        return [[bound for bounds in choice for bound in bounds] for choice in found]
    if isinstance(condition, sp.Ne) and (both := bounds_of(sp.Eq(*condition.args, evaluate=False))):
        return [[bound - 1] for bound in both]
    return [bounds_of(condition) or []]
