"""Integrals of functions that are continuous between the limits, and may be improper at them."""

from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.derivatives import derivative, is_smooth
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.limits import value_of
from derive.proof.checker.core.trees import INFINITE, plus, raw, relation, substituted, times
from derive.proof.checker.theories.coefficients.reading import product
from derive.proof.checker.theories.replacing import equal, opened, replaced, require_constant
from derive.proof.checker.theories.series.standard import INTEGRALS
from derive.proof.checker.theories.series.sums import Parts, limit_of, total

_DEPTH = 4


def _bounded(goal: Goal, t: sp.Symbol, low: sp.Expr, high: sp.Expr, closed: bool) -> Goal:
    bounds = relation(t, ">" + "=" * closed, low), relation(t, "<" + "=" * closed, high)
    return goal.given(*(x for x in bounds if x.rhs not in INFINITE))


def _is_rising(goal: Goal, low: sp.Expr, high: sp.Expr, sign: str = "<") -> bool:
    context = goal.context
    for end in (x for x in (low, high) if x not in INFINITE):
        require(context.has_value(end) and context.is_real(end), "a limit may not be real")
    if low in INFINITE or high in INFINITE:
        return low is not sp.oo and high is not -sp.oo
    return context.holds(relation(low, sign, high))


def between(goal: Goal, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Goal:
    require(_is_rising(goal, low, high), f"{low} may not be below {high}")
    return _bounded(goal, t, low, high, closed=False)


def at_ends(
    goal: Goal, G: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> tuple[Goal, sp.Expr, sp.Expr]:
    """A range of t on which G is smooth, and G at both ends: its value, or else its limit.

    If either limit may be the larger, the range is the whole line.
    """
    if not _is_rising(goal, low, high):
        rising = _is_rising(goal, low, high, "<=")
        inside = _bounded(goal, t, low, high, closed=True) if rising else goal
        finite = low not in INFINITE and high not in INFINITE
        require(finite and is_smooth(inside.context, G, t), f"{G} may not be smooth")
        return inside, substituted(G, {t: low}), substituted(G, {t: high})
    inside = between(goal, t, low, high)
    require(is_smooth(inside.context, G, t), f"{G} may not be smooth")

    def value(end: sp.Expr, side: str) -> sp.Expr:
        closed = _bounded(goal, t, low, high, closed=True)
        other = relation(t, *(("<", high) if side == "+" else (">", low)))
        near = closed if other.rhs in INFINITE else closed.given(other)
        if G == 0 or (end not in INFINITE and is_smooth(near.context, G, t)):
            return substituted(G, {t: end})
        return limit_of(G, t, end, side)

    return inside, value(low, "+"), value(high, "-")


@dataclass(frozen=True)
class Antiderivative(Rule):
    """The integrand is that of the `parts`, plus the derivative of G, which has these `ends`."""

    of: sp.Expr
    parts: Parts
    G: sp.Expr
    ends: tuple[sp.Expr, sp.Expr]

    def apply(self, goal: Goal) -> Inference:
        term, t, low, high = opened(goal, self.of, sp.Integral)
        G, (first, last) = self.G, self.ends
        require_constant(t, first, last, *(c for c, _ in self.parts))
        require(first not in INFINITE and last not in INFINITE, "the integral diverges")
        inside, *ends = at_ends(goal, G, t, low, high)
        others = [product(c, x) for c, x in self.parts]
        rest = (product(c, trees.iterated(sp.Integral, x, t, low, high)) for c, x in self.parts)
        value = total(last, times(-1, first) if first != 0 else first, *rest)
        premises = (
            equal(inside, term, plus(*others, derivative(G, t))),
            *(equal(goal, *pair) for pair in zip(ends, self.ends, strict=True)),
            replaced(goal, self.of, value),
        )
        slope = [raw(sp.Derivative, G, sp.Tuple(t, 1))] * (G != 0)
        limits = (x.claim for x in premises[1:3] if isinstance(x.claim.lhs, sp.Limit))
        shown = (
            relation(term, "==", total(*others, *slope)),
            *limits,
            relation(self.of, "==", value),
        )
        theorems = ("the fundamental theorem of calculus",) * len(slope)
        return Inference("by splitting the integrand", premises, shown, theorems)


@dataclass(frozen=True)
class Substitution(Rule):
    """The variable of `of` is `image`, a monotone function of that of the integral `new`."""

    of: sp.Expr
    new: sp.Expr
    image: sp.Expr
    falling: bool

    def apply(self, goal: Goal) -> Inference:
        term, t, *old_ends = opened(goal, self.of, sp.Integral)
        integrand, v, low, high = opened(goal, self.new, sp.Integral)
        require(t != v, "the new variable is the old one")
        require_constant(v, self.of)
        require_constant(t, self.image, self.new)
        inside = between(goal, v, low, high)
        _, *ends = at_ends(goal, self.image, v, low, high)
        require(inside.context.is_real(self.image), "the substitution may not be real")
        slope = times(-1 if self.falling else 1, derivative(self.image, v))
        pairs = list(zip(ends[::-1] if self.falling else ends, old_ends, strict=True))
        for end, value in (pair for pair in pairs if pair[1] in INFINITE):
            reached = isinstance(end, sp.Limit) and value_of(end, goal.context, _DEPTH) is value
            require(reached, f"the substitution does not reach {value}")
        premises = (
            inside.about(relation(slope, ">", 0)),
            *(equal(goal, end, value) for end, value in pairs if value not in INFINITE),
            equal(inside, times(substituted(term, {t: self.image}), slope), integrand),
            replaced(goal, self.of, self.new),
        )
        shown = relation(t, "==", self.image), relation(self.of, "==", self.new)
        return Inference("by a change of variable", premises, shown)


@dataclass(frozen=True)
class Split(Rule):
    """The integrals up to `point` and from there on."""

    of: sp.Expr
    point: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        term, t, low, high = opened(goal, self.of, sp.Integral)
        spans = (low, self.point), (self.point, high)
        require_constant(t, self.point)
        require(all(_is_rising(goal, *x, "<=") for x in spans), "the point may lie outside")
        halves = plus(*(trees.iterated(sp.Integral, term, t, *span) for span in spans))
        premise, shown = replaced(goal, self.of, halves), relation(self.of, "==", halves)
        return Inference("splitting the range", (premise,), (shown,))


@dataclass(frozen=True)
class StandardIntegral(Rule):
    """The integrand is `scale` times a standard one, between the same limits."""

    of: sp.Expr
    scale: sp.Expr
    value: sp.Expr
    name: str
    values: tuple[sp.Expr, ...]

    def apply(self, goal: Goal) -> Inference:
        term, t, low, high = opened(goal, self.of, sp.Integral)
        require(self.name in INTEGRALS, "no such integral is standard")
        require_constant(t, self.scale, self.value, *self.values)
        known, whole, condition = INTEGRALS[self.name].at(goal, self.values)
        model, v, *ends = trees.outermost(known)
        require(ends == [low, high], "the limits are not the standard ones")
        moved = product(self.scale, substituted(model, {v: t}))
        premises = (
            goal.about(condition),
            equal(between(goal, t, low, high), term, moved),
            equal(goal, times(self.scale, whole), self.value),
            replaced(goal, self.of, self.value),
        )
        shown = relation(known, "==", whole), relation(self.of, "==", self.value)
        return Inference(f"by {self.name}", premises, shown, (self.name,))
