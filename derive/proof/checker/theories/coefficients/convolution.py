"""Finite sums that are convolutions of two sequences of coefficients.

Put z = u/φ(u), for φ = exp(au) or (1 + u)^a. By Lagrange inversion, the numbers [u^i] G φ^i are the
coefficients in z of G/(1 - uφ'/φ). Multiplying two such series in z sums their convolution:

    Σ_i [u^i] G φ^i · [u^(m - i)] H φ^(m - i) = [u^m] G H φ^m/(1 - uφ'/φ).
"""

from dataclasses import dataclass, replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.trees import minus, over, plus, power, raw, relation, times
from derive.proof.checker.theories.coefficients.reading import Series, powers, product
from derive.proof.checker.theories.replacing import (
    equal,
    opened,
    replaced,
    require_constant,
    require_rising,
)

LAGRANGE = "Lagrange inversion"


def stepped(context: Context, series: Series, a: sp.Expr, i: sp.Expr) -> Series:
    """The series times φ^i."""
    return replace(series, rate=tidy(context, plus(series.rate, times(a, i))))


def tidy(context: Context, node: sp.Expr) -> sp.Expr:
    context.require_defined(node)
    return context.expression(context.form(node))


def jacobian(series: Series, a: sp.Expr) -> sp.Expr:
    """1 - uφ'/φ."""
    return minus(1, over(times(a, series.u), 1 + int(series.binomial) * series.u))


@dataclass(frozen=True)
class Factors:
    """The term scale · [u^(k - start)] G φ^(k - start) · [u^(end - k)] H φ^(end - k)."""

    scale: sp.Expr
    start: sp.Expr
    end: sp.Expr
    G: Series
    H: Series
    a: sp.Expr
    combined: sp.Expr  # The rational factor of the total, as it is to be shown.

    def term(self, context: Context, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """Its value, and the way it is shown."""
        indices = tidy(context, minus(k, self.start)), tidy(context, minus(self.end, k))
        sides = zip((self.G, self.H), indices, strict=True)
        return _read(context, self.scale, [(stepped(context, x, self.a, i), i) for x, i in sides])

    def total(self, goal: Goal, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        G, H, context = self.G, self.H, goal.context
        require((G.u, G.binomial) == (H.u, H.binomial), "the two series are of different kinds")
        goal.require_fresh(G.u)
        require_constant(G.u, self.start, self.end, self.a)
        require_constant(k, G.rational, G.rate, H.rational, H.rate, self.a, self.combined)
        both = G.checked(context) * H.checked(context) / context.form(jacobian(G, self.a))
        require(both == context.form(self.combined), "the product of the series is another")
        m = tidy(context, minus(self.end, self.start))
        series = replace(G, rational=self.combined, rate=plus(G.rate, H.rate))
        return _read(context, self.scale, [(stepped(context, series, self.a, m), m)])


def _read(
    context: Context, scale: sp.Expr, sides: list[tuple[Series, sp.Expr]]
) -> tuple[sp.Expr, sp.Expr]:
    value = times(scale, *(series.coefficient(context, i) for series, i in sides))
    return value, product(scale, *(series.shown(i) for series, i in sides))


@dataclass(frozen=True)
class Difference:
    """The term scale · (-1)^k · polynomial · base^count/((k - start)! (end - k)!).

    Its sum is a finite difference of order end - start, which is 0 if the degree in k is lower.
    """

    scale: sp.Expr
    start: sp.Expr
    end: sp.Expr
    polynomial: sp.Expr
    base: sp.Expr
    count: sp.Expr

    def term(self, context: Context, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        ends = minus(k, self.start), minus(self.end, k)
        above = product(self.scale, power(-1, k), self.polynomial, power(self.base, self.count))
        value = over(above, times(*(raw(sp.factorial, tidy(context, x)) for x in ends)))
        return value, value

    def total(self, goal: Goal, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        def degree(node: sp.Expr) -> int:
            form = context.form(node)
            require_constant(k, context.expression(form.denominator), *context.atoms(form))
            context.require_defined(context.expression(form))
            return len(powers(context, form, k)) - 1

        context = goal.context
        require_constant(k, self.count)
        require_rising(goal, trees.ZERO, self.count)
        highest = plus(times(degree(self.base), self.count), degree(self.polynomial))
        lower = relation(highest, "<", minus(self.end, self.start))
        context.require(lower, "the difference may be of too low an order to vanish")
        return trees.ZERO, trees.ZERO


@dataclass(frozen=True)
class Convolution(Rule):
    """For first <= k <= last, the term of the sum `of` is that of the `parts` together."""

    of: sp.Expr
    first: sp.Expr
    last: sp.Expr
    parts: tuple[Factors | Difference, ...]
    value: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        term, k, low, high = opened(goal, self.of, sp.Sum)
        first, beyond = self.first, plus(self.last, 1)

        def ends(summand: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
            require_constant(k, start, first, beyond, end)
            require_rising(goal, start, first, beyond, plus(end, 1))
            spans = (start, minus(first, 1)), (beyond, end)
            return plus(*(trees.iterated(sp.Sum, summand, k, *span) for span in spans))

        terms, totals, corrections = [], [], [ends(term, low, high)]
        for part in self.parts:
            require(type(part) in (Factors, Difference), "a part is of no known kind")
            require_constant(k, part.scale)
            totals.append(part.total(goal, k))
            terms.append(part.term(goal.context, k))
            corrections.append(minus(0, ends(terms[-1][0], part.start, part.end)))
        span = relation(k, ">=", first), relation(k, "<=", self.last)
        premises = (
            equal(goal.given(*span), term, plus(*(value for value, _ in terms))),
            equal(goal, plus(*(value for value, _ in totals), *corrections), self.value),
            replaced(goal, self.of, self.value),
        )
        shown = [relation(term, "==", plus(*(x for _, x in terms)))]
        for part, (_, summand), (_, total) in zip(self.parts, terms, totals, strict=True):
            whole = trees.iterated(sp.Sum, summand, k, part.start, part.end)
            shown.append(relation(whole, "==", total))
        shown.append(relation(self.of, "==", self.value))
        names = {Factors: LAGRANGE, Difference: "a finite difference lowers a polynomial's degree"}
        theorems = tuple(dict.fromkeys(names[type(part)] for part in self.parts))
        return Inference("by generating functions", premises, tuple(shown), theorems)
