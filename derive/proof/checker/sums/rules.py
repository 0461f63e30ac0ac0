"""The steps of a proof. Each turns a goal into the goals that suffice for it, or refuses.

A goal's expression has a value throughout its region: the first goal is checked for this, and each
rule checks what it brings in. A goal on an empty region needs no proof.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import sympy as sp

from derive.errors import LimitError
from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.exact import evaluate
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.sums import signs, trees
from derive.proof.checker.sums.goals import Goal, Hypothesis
from derive.proof.checker.sums.trees import minus, plus, substituted, times


class Rule(Protocol):
    def premises(self, goal: Goal) -> list[Goal]: ...


@dataclass(frozen=True)
class Cancel:
    """The expression cancels, or it has the wanted sign on sight."""

    def premises(self, goal: Goal) -> list[Goal]:
        reader, expression = goal.reader(), goal.expression
        form = reader.form(expression if trees.symbols_of(expression) else _number(expression))
        if goal.sign == ">" or not reader.vanishes(form):
            require(goal.sign != "==", "the terms do not cancel")
            require(signs.sign_of(form, reader, strict=goal.sign == ">") > 0, "it is negative")
        return []


def _number(expression: sp.Expr) -> sp.Expr:
    """Evaluating is quicker than reading, if the sums are not too long for it."""
    try:
        return evaluate(expression, {}, most_terms=100_000)
    except LimitError:
        return expression


@dataclass(frozen=True)
class Split:
    """Two cases: `form` is negative, or it is not."""

    form: Linear

    def premises(self, goal: Goal) -> list[Goal]:
        require(all(x.is_integer for x in self.form.variables), "a variable is not an integer")
        return [replace(goal, region=goal.region.where(x)) for x in (-self.form - 1, self.form)]


@dataclass(frozen=True)
class Fix:
    """On the region, `variable` equals `value`."""

    variable: sp.Symbol
    value: Linear

    def premises(self, goal: Goal) -> list[Goal]:
        gap = Linear.build({self.variable: 1}) - self.value
        require(bool(self.variable.is_integer), "the variable is not an integer")
        require(goal.region.implies(gap) and goal.region.implies(-gap), "the value is not fixed")
        return [goal.replaced(self.variable, self.value)]


@dataclass(frozen=True)
class Residues:
    """A case for each remainder of `variable` on division by `modulus`."""

    variable: sp.Symbol
    modulus: int

    def premises(self, goal: Goal) -> list[Goal]:
        require(self.modulus > 0 and bool(self.variable.is_integer), "there are no such remainders")
        images = (Linear.build({self.variable: self.modulus}, r) for r in range(self.modulus))
        return [goal.replaced(self.variable, image) for image in images]


@dataclass(frozen=True)
class Widen:
    """The same expression, on a region that contains the goal's."""

    region: Region

    def premises(self, goal: Goal) -> list[Goal]:
        require(all(map(goal.region.implies, self.region.bounds)), "the region is not wider")
        wider = replace(goal, region=self.region, hypothesis=None)
        wider.require_defined()
        return [wider]


@dataclass(frozen=True)
class Generalize:
    """A rational function of `variable` that vanishes identically vanishes at the integers."""

    variable: sp.Symbol

    def premises(self, goal: Goal) -> list[Goal]:
        x = self.variable
        require(goal.sign == "==" and is_rational_in(goal.expression, x), f"not rational in {x}")
        parameter = trees.fresh(trees.symbols_of(goal.expression) - {x}, x.name, integer=False)
        expression = substituted(goal.expression, {x: parameter})
        general = replace(goal.about(expression), region=goal.region.without(x))
        general.require_defined()
        return [general]


def is_rational_in(node: sp.Expr, x: sp.Symbol) -> bool:
    if node == x or x not in trees.symbols_of(node):
        return True
    if node.is_Add or node.is_Mul:
        return all(is_rational_in(part, x) for part in node.args)
    if isinstance(node, trees.Iterated):
        term, _, *ends = trees.outermost(node)
        return x not in trees.symbols_of(sp.Tuple(*ends)) and is_rational_in(term, x)
    if node.is_Pow or isinstance(node, sp.binomial):
        top, count = node.args
        return (
            x not in trees.symbols_of(count) and bool(count.is_integer) and is_rational_in(top, x)
        )
    return False


@dataclass(frozen=True)
class Induction:
    """Strong induction as `variable` moves by `step`, with the other variables held still."""

    variable: sp.Symbol
    step: int

    def premises(self, goal: Goal) -> list[Goal]:
        starts = any(bound.slope(self.variable) * self.step > 0 for bound in goal.region.bounds)
        require(starts and bool(self.variable.is_integer), f"{self.variable} has no first value")
        return [replace(goal, hypothesis=Hypothesis(self.variable, self.step, goal.region))]


@dataclass(frozen=True)
class Recurrence:
    """Σ_j coefficients[j]·E(n - j) = 0 gives E(n) = 0, by the hypothesis of the induction.

    For an inequality the first coefficient must be positive, and the others may not be.
    """

    coefficients: tuple[sp.Expr, ...]

    def premises(self, goal: Goal) -> list[Goal]:
        if goal.hypothesis is None or not self.coefficients:
            raise ReplayError("there is no induction hypothesis")
        reader = goal.reader()
        for j in reversed(range(len(self.coefficients))):
            for bound in goal.hypothesis.bounds(j):
                require(reader.holds(bound), "an earlier case lies outside the range")
        for coefficient in self.coefficients:
            reader.require_defined(coefficient)
        lead, *others = self.coefficients
        reader.require_invertible(lead)
        if goal.sign != "==":
            for factor in (lead, *(-other for other in others)):
                sign = signs.sign_of(reader.form(factor), reader, strict=goal.sign == ">")
                require(sign > 0, "a coefficient has the wrong sign")
        earlier = (goal.hypothesis.earlier(goal.expression, j) for j in range(len(others) + 1))
        step = goal.about(plus(*map(times, self.coefficients, earlier)))
        return [replace(step, sign=">=") if goal.sign == ">" and others else step]


@dataclass(frozen=True)
class Cut:
    """The sum at `place` among the addends is cut in two, after the term at `point`."""

    place: int
    point: Linear

    def premises(self, goal: Goal) -> list[Goal]:
        reader = goal.reader()
        ((factor, total),), rest = goal.sums_at((self.place,))
        term, k, low, high = reader.span(total)
        inside = reader.holds(self.point - low + 1) and reader.holds(high - self.point)
        require(inside, "the cut lies outside the sum")
        parts = _sum(term, k, low, self.point), _sum(term, k, self.point + 1, high)
        return [goal.about(plus(times(factor, plus(*parts)), *rest))]


@dataclass(frozen=True)
class Telescope:
    """From `low` to `high`, the terms of the sums at `places` add up to G(k + 1) - G(k) + `rest`.

    G is the antidifference. The terms outside that range are kept as sums of their own.
    """

    places: tuple[int, ...]
    index: sp.Symbol
    low: Linear
    high: Linear
    antidifference: sp.Expr
    rest: sp.Expr = sp.S.Zero

    def premises(self, goal: Goal) -> list[Goal]:
        k, low, high, reader = self.index, self.low, self.high, goal.reader()
        taken = {*trees.symbols_of(goal.expression), *goal.region.variables}
        require(
            bool(k.is_integer) and k not in taken | low.variables | high.variables, "k is taken"
        )
        require(reader.holds(high - low + 1), "the range is reversed")
        chosen, outside = goal.sums_at(self.places)
        terms = []
        for factor, total in chosen:
            term, index, first, last = reader.span(total)
            require(
                reader.holds(low - first) and reader.holds(last - high), "the range is too wide"
            )
            terms.append(times(factor, substituted(term, {index: k})))
            ends = _sum(term, index, first, low - 1), _sum(term, index, high + 1, last)
            outside.append(times(factor, plus(*ends)))
        inside = goal.region.between(k, low, high)
        reader.on(goal.region.between(k, low, high + 1)).require_defined(self.antidifference)
        reader.on(inside).require_defined(self.rest)

        def at(place: sp.Expr) -> sp.Expr:
            return substituted(self.antidifference, {k: place})

        termwise = minus(plus(*terms, at(k)), plus(at(k + 1), self.rest))
        outside.append(minus(at((high + 1).expression), at(low.expression)))
        if self.rest != 0:
            outside.append(_sum(self.rest, k, low, high))
        sign = "==" if goal.sign == "==" else ">="
        return [replace(goal.about(termwise), region=inside, sign=sign), goal.about(plus(*outside))]


def _sum(term: sp.Expr, index: sp.Symbol, low: Linear, high: Linear) -> sp.Expr:
    """Limits that name the index are read outside the sum, so the index is renamed first."""
    new = trees.fresh(
        low.variables | high.variables | (trees.symbols_of(term) - {index}), index.name
    )
    return trees.iterated(
        sp.Sum, substituted(term, {index: new}), new, low.expression, high.expression
    )
