"""What is to be proved: an expression is zero, or not negative, or positive, on a region."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.proof.checker.linear import Linear, Region, bounds_of
from derive.proof.checker.sums import trees
from derive.proof.checker.sums.forms import Fractional, Ring, Undetermined
from derive.proof.checker.sums.reading import Reader

MOST_REGIONS = 64
MOST_MODULUS = 12


@dataclass(frozen=True)
class Hypothesis:
    """The goal holds on `region`, at every earlier value of `variable`."""

    variable: sp.Symbol
    step: int
    region: Region

    def bounds(self, back: int) -> list[Linear]:
        """They hold where the point `back` steps earlier is in the region."""
        return [b - b.slope(self.variable) * self.step * back for b in self.region.ordered]

    def earlier(self, expression: sp.Expr, back: int) -> sp.Expr:
        return trees.substituted(expression, {self.variable: self.variable - self.step * back})


@dataclass(frozen=True)
class Goal:
    """`case` gives the statement's own variables in terms of the present ones."""

    expression: sp.Expr
    sign: str
    region: Region
    ring: Ring
    case: tuple[tuple[sp.Symbol, Linear], ...]
    hypothesis: Hypothesis | None = None

    @property
    def variables(self) -> list[sp.Symbol]:
        return trees.integers_of(self.expression)

    def reader(self) -> Reader:
        return Reader(self.ring, self.region)

    def about(self, expression: sp.Expr) -> "Goal":
        return replace(self, expression=expression, hypothesis=None)

    def replaced(self, variable: sp.Symbol, image: Linear) -> "Goal":
        return replace(
            self.about(trees.substituted(self.expression, {variable: image.expression})),
            region=self.region.replaced(variable, image),
            case=tuple((x, value.replaced(variable, image)) for x, value in self.case),
        )

    def sums_at(self, places: Sequence[int]) -> tuple[list[tuple[sp.Expr, sp.Expr]], list[sp.Expr]]:
        """The addends at `places`, as pairs (factor, sum), and all the other addends."""
        pairs = list(enumerate(trees.addends(self.expression)))
        chosen = [(factor, x) for i, (factor, x) in pairs if i in places and x is not None]
        require(len(chosen) == len(places), "there is no sum at that place")
        return chosen, [trees.product_of(*pair) for i, pair in pairs if i not in places]

    def require_defined(self) -> None:
        _CaseByCase(self.ring, self.region).require_defined(self.expression)


class _CaseByCase(Reader):
    def require_defined(self, node: sp.Expr) -> None:
        try:
            super().require_defined(node)
        except Undetermined as doubt:
            for side in (doubt.form, -doubt.form - 1):
                if not (region := self.region.where(side)).is_empty:
                    self.on(region).require_defined(node)
        except Fractional as doubt:
            require(doubt.modulus <= MOST_MODULUS, str(doubt))
            for remainder in range(doubt.modulus):
                image = Linear.build({doubt.variable: doubt.modulus}, remainder)
                if not (region := self.region.replaced(doubt.variable, image)).is_empty:
                    moved = trees.substituted(node, {doubt.variable: image.expression})
                    self.on(region).require_defined(moved)


def goals_of(statement: sp.Basic, assumptions: Assumptions) -> list[Goal]:
    """Goals that together give the statement. An assumption that is not linear is not used."""
    free = [x for x in trees.symbols_of(sp.Tuple(statement, *assumptions)) if x.is_integer]
    require(len({x.name for x in free}) == len(free), "two variables have the same name")
    plain = {x: sp.Symbol(x.name, integer=True) for x in sorted(free, key=str)}
    regions = regions_of(free, assumptions)
    for old, new in plain.items():
        regions = [region.replaced(old, Linear.build({new: 1})) for region in regions]
    case = tuple((old, Linear.build({new: 1})) for old, new in plain.items())
    goals = []
    for part in conjuncts(statement):
        if not (part.is_Relational and all(isinstance(side, sp.Expr) for side in part.args)):
            raise ReplayError("the statement is not an equation or an inequality")
        require(part.rel_op != "!=", "a statement with != is out of reach")
        sides = part.args if isinstance(part, sp.Eq) else (part.gts, part.lts)
        expression = trees.with_plain_indices(trees.substituted(trees.minus(*sides), plain))
        sign, ring = part.rel_op.replace("<", ">"), Ring(expression)
        generic = not all(x.is_integer for x in trees.symbols_of(expression))
        require(not (generic and sign == ">"), "a strict inequality in parameters is out of reach")
        goals += [Goal(expression, sign, region, ring, case) for region in regions]
    return goals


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
