"""Linear forms in integer variables, and the regions where several of them are at least 0."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce

import sympy as sp

from derive.proof.checker.core.trees import minus

_VALUE = sp.Dummy(integer=True)


@dataclass(frozen=True)
class Linear:
    """An integer combination of integer variables, plus an integer."""

    slopes: frozenset[tuple[sp.Symbol, int]] = frozenset()
    constant: int = 0

    @staticmethod
    def build(slopes: Mapping[sp.Symbol, int], constant: int = 0) -> "Linear":
        return Linear(frozenset(item for item in slopes.items() if item[1]), constant)

    @staticmethod
    def of(expression: sp.Expr) -> "Linear | None":
        """None if `expression` is not such a form."""
        form, scale = scaled(expression) or (None, 0)
        return form if scale == 1 else None

    @property
    def variables(self) -> set[sp.Symbol]:
        return {x for x, _ in self.slopes}

    @property
    def expression(self) -> sp.Expr:
        return sp.Add(self.constant, *(slope * x for x, slope in self.slopes))

    def slope(self, variable: sp.Symbol) -> int:
        return next((slope for x, slope in self.slopes if x == variable), 0)

    def __add__(self, other: "Linear | int") -> "Linear":
        if isinstance(other, int):
            return Linear(self.slopes, self.constant + other)
        slopes = dict(self.slopes)
        for x, slope in other.slopes:
            slopes[x] = slopes.get(x, 0) + slope
        return Linear.build(slopes, self.constant + other.constant)

    def __mul__(self, factor: int) -> "Linear":
        return Linear.build({x: slope * factor for x, slope in self.slopes}, self.constant * factor)

    def __neg__(self) -> "Linear":
        return self * -1

    def __sub__(self, other: "Linear | int") -> "Linear":
        return self + -other

    def replaced(self, variable: sp.Symbol, image: "Linear") -> "Linear":
        slope = self.slope(variable)
        if not slope:
            return self
        return Linear(self.slopes - {(variable, slope)}, self.constant) + image * slope

    def tightened(self) -> "Linear":
        """The form with coprime slopes that is at least 0 at the same integer points."""
        common = math.gcd(*(slope for _, slope in self.slopes))
        if common <= 1:
            return self
        return Linear.build({x: c // common for x, c in self.slopes}, self.constant // common)


@dataclass(frozen=True)
class Region:
    """The integer points at which every one of `bounds` is at least 0.

    Its tests err on one side only: what they affirm is true.
    """

    bounds: frozenset[Linear] = frozenset()

    @staticmethod
    def of(assumptions: Iterable[sp.Basic]) -> "Region":
        """A region that contains every point where the assumptions hold."""
        return Region().where(*(form for part in assumptions for form in bounds_of(part) or ()))

    def where(self, *forms: Linear) -> "Region":
        return Region(_strongest([*self.bounds, *forms]))

    def replaced(self, variable: sp.Symbol, image: Linear) -> "Region":
        return Region(_strongest(form.replaced(variable, image) for form in self.bounds))

    def without(self, variable: sp.Symbol) -> "Region":
        """A region that contains the shadow of this one, by Fourier–Motzkin elimination."""
        kept = [form for form in self.bounds if not form.slope(variable)]
        lower = [form for form in self.bounds if form.slope(variable) > 0]
        upper = [form for form in self.bounds if form.slope(variable) < 0]
        kept += [a * -b.slope(variable) + b * a.slope(variable) for a in lower for b in upper]
        return Region(_strongest(kept))

    def onto(self, kept: Collection[sp.Symbol]) -> "Region":
        """The region `without` every other variable."""
        return reduce(Region.without, [x for x in self.variables if x not in kept], self)

    @property
    def variables(self) -> list[sp.Symbol]:
        return sorted({x for form in self.bounds for x in form.variables}, key=lambda x: x.name)

    @property
    def ordered(self) -> list[Linear]:
        """The bounds, in an order that does not depend on hashes."""
        return sorted(self.bounds, key=lambda b: sorted((x.name, c) for x, c in b.slopes))

    @property
    def relations(self) -> tuple[sp.Basic, ...]:
        return tuple(sp.Ge(form.expression, 0, evaluate=False) for form in self.ordered)

    def between(self, index: sp.Symbol, low: Linear, high: Linear) -> "Region":
        k = Linear.build({index: 1})
        return self.where(k - low, high - k)

    def least(self, form: Linear) -> int | None:
        """A lower bound on `form`, usually its minimum; None if none is found."""
        value = Linear.build({_VALUE: 1})
        shadow = self.where(value - form).onto([_VALUE])
        return max((-b.constant for b in shadow.bounds if b.slope(_VALUE) > 0), default=None)

    @property
    def is_empty(self) -> bool:
        return _is_empty(self)

    def implies(self, form: Linear) -> bool:
        """Whether `form` is at least 0 throughout."""
        return self.where(-form - 1).is_empty

    def satisfies(self, condition: sp.Basic) -> bool:
        """Whether the bounds show that `condition` holds throughout."""
        forms = bounds_of(condition)
        return condition is sp.true or (forms is not None and all(map(self.implies, forms)))

    def excludes_zero(self, form: Linear) -> bool:
        return self.where(form, -form).is_empty


@lru_cache(maxsize=16384)
def scaled(expression: sp.Expr) -> tuple[Linear, int] | None:
    """`expression` as a linear form over a positive denominator, if it is written as one."""
    if expression.is_Rational:
        return Linear(constant=expression.p), expression.q
    if expression.is_Symbol and not expression.args:
        return (Linear.build({expression: 1}), 1) if expression.is_integer else None
    if expression.is_Pow and expression.base.is_Rational and expression.exp == -1:
        return scaled(1 / expression.base) if expression.base else None
    if not (expression.is_Add or expression.is_Mul):
        return None
    form, scale = Linear(constant=int(expression.is_Mul)), 1
    for part in map(scaled, expression.args):
        if part is None or (expression.is_Mul and form.slopes and part[0].slopes):
            return None
        if expression.is_Add:
            form = form * part[1] + part[0] * scale
        else:
            form = form * part[0].constant if form.slopes else part[0] * form.constant
        scale *= part[1]
    common = math.gcd(scale, form.constant, *(slope for _, slope in form.slopes))
    slopes = {x: slope // common for x, slope in form.slopes}
    return Linear.build(slopes, form.constant // common), scale // common


def bounds_of(condition: sp.Basic) -> list[Linear] | None:
    """Forms that are all at least 0 exactly where `condition` holds, or None if there are none."""
    if not condition.is_Relational or condition.rel_op == "!=":
        return None
    form, _ = scaled(minus(condition.lhs, condition.rhs)) or (None, 0)
    if form is None:
        return None
    cases = {">=": [form], ">": [form - 1], "<=": [-form], "<": [-form - 1], "==": [form, -form]}
    return cases[condition.rel_op]


def _strongest(forms: Iterable[Linear]) -> frozenset[Linear]:
    best: dict[frozenset[tuple[sp.Symbol, int]], Linear] = {}
    for form in map(Linear.tightened, forms):
        trivial = not form.slopes and form.constant >= 0
        if not trivial and form.constant <= best.get(form.slopes, form).constant:
            best[form.slopes] = form
    return frozenset(best.values())


@lru_cache(maxsize=65536)
def _is_empty(region: Region) -> bool:
    if any(not form.slopes and form.constant < 0 for form in region.bounds):
        return True
    if not region.bounds:
        return False
    slopes: dict[sp.Symbol, list[int]] = {}
    for form in region.bounds:
        for x, slope in form.slopes:
            slopes.setdefault(x, []).append(slope)
    # A variable that is bounded on one side only can always meet its bounds.
    if loose := {x for x, found in slopes.items() if min(found) > 0 or max(found) < 0}:
        kept = frozenset(form for form in region.bounds if loose.isdisjoint(form.variables))
        return _is_empty(Region(kept))
    # Eliminating a variable whose slopes are ±1 loses nothing.
    gentlest = min(slopes, key=lambda x: (max(map(abs, slopes[x])), len(slopes[x]), x.name))
    return _is_empty(region.without(gentlest))
