"""Infinite sums and products that are standard ones, or that Lagrange inversion gives."""

from dataclasses import dataclass, replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.trees import minus, over, plus, power, raw, relation, times
from derive.proof.checker.theories.coefficients.convolution import LAGRANGE, jacobian, stepped, tidy
from derive.proof.checker.theories.coefficients.reading import Series, product
from derive.proof.checker.theories.replacing import (
    equal,
    replaced,
    require_constant,
    require_rising,
)
from derive.proof.checker.theories.series.standard import EXPANSIONS
from derive.proof.checker.theories.series.sums import endless


@dataclass(frozen=True)
class _Match(Rule):
    """The k-th term of `of` is `scale` times the term k + `offset` of a known series."""

    of: sp.Expr
    offset: sp.Expr
    scale: sp.Expr
    value: sp.Expr

    def premises(self, goal: Goal, known: sp.Expr, whole: sp.Expr) -> tuple[Goal, ...]:
        term, k, low = endless(goal, self.of, known.func)
        model, j, first, _ = trees.outermost(known)
        require_constant(k, self.offset, self.scale, self.value, known, whole)
        start = plus(low, self.offset)
        require_rising(goal, first, start)
        missing = trees.iterated(known.func, model, j, first, minus(start, 1))
        left = times(self.scale, minus(whole, missing))
        if isinstance(known, sp.Product):
            require(self.scale == 1, "the factors of a product are scaled")
            left = over(whole, missing)
        moved = trees.substituted(model, {j: k + self.offset})
        return (
            equal(goal.given(relation(k, ">=", low)), term, product(self.scale, moved)),
            equal(goal, left, self.value),
            replaced(goal, self.of, self.value),
        )


@dataclass(frozen=True)
class Expansion(_Match):
    name: str
    values: tuple[sp.Expr, ...]

    def apply(self, goal: Goal) -> Inference:
        require(self.name in EXPANSIONS, "no such expansion is standard")
        standard = EXPANSIONS[self.name]
        known, whole, condition = standard.at(goal, self.values)
        premises = goal.about(condition), *self.premises(goal, known, whole)
        shown = relation(known, "==", whole), relation(self.of, "==", self.value)
        return Inference(f"by {self.name}", premises, shown, (self.name,))


@dataclass(frozen=True)
class LagrangeSeries(_Match):
    """Σ z^k [u^k] G φ^k = G(w)/(1 - wφ'/φ) at z = w/φ(w), for φ = exp(au), or (1 + u)^a if a >= 1.

    The series of w in z converges absolutely on its closed disc, which it maps inside the circle
    through the zero of 1 - uφ'/φ. So w may go up to that zero, if the right side has no other pole.
    """

    G: Series
    a: sp.Expr
    w: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        G, a, w, context = self.G, self.a, self.w, goal.context
        require_constant(G.u, a)
        require(all(map(context.is_real, (a, w, G.rate))), "a parameter may not be real")
        slope = context.form(jacobian(G, a))
        quotient = G.checked(context) / slope
        for factor, _ in quotient.denominator.factors()[1]:
            rests = (factor / x for x in (1, slope.numerator, slope.denominator))
            allowed = any(G.u not in trees.symbols_of(context.expression(x)) for x in rests)
            require(allowed, "the series has another pole")
        function = replace(G, rational=context.expression(quotient)).function()
        whole, phi = (
            trees.substituted(x, {G.u: w})
            for x in (function, replace(G, rational=trees.ONE, rate=a).function())
        )
        j = trees.fresh(goal.names | sp.Tuple(self.of, whole, a).atoms(sp.Symbol), "j")
        z, series = over(w, phi), stepped(context, G, a, j)
        terms = series.coefficient(context.given(relation(j, ">=", 0)), j), series.shown(j)
        known, seen = (trees.iterated(sp.Sum, times(power(z, j), x), j, 0, sp.oo) for x in terms)
        size = tidy(context, times(minus(a, int(G.binomial)), w))
        bounds = [relation(size, ">=", 0), relation(size, "<=", 1)]
        bounds += [relation(a, ">=", 1), relation(w, ">=", 0)] * G.binomial
        premises = goal.about(raw(sp.And, *bounds)), *self.premises(goal, known, whole)
        shown = relation(seen, "==", whole), relation(self.of, "==", self.value)
        return Inference(f"by {LAGRANGE}", premises, shown, (LAGRANGE,))
