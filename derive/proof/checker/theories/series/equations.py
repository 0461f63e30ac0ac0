"""A power series and a function that solve the same differential equation, and start alike."""

from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.derivatives import derivative, is_smooth
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.normal import few
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import (
    minus,
    over,
    plus,
    power,
    raw,
    relation,
    substituted,
    times,
)
from derive.proof.checker.theories.coefficients.reading import powers, product
from derive.proof.checker.theories.replacing import equal, replaced, require_constant
from derive.proof.checker.theories.series.sums import endless

THEOREM = "a formal solution of a differential equation converges up to a singular point (Fuchs)"


@dataclass(frozen=True)
class DifferentialEquation(Rule):
    """The term is scale · a(k) · x^(step k + shift), and Σ recurrence[j] a(k + j) = 0.

    As u d/du multiplies a coefficient by its exponent, the recurrence says that a differential
    operator turns the series in u into a polynomial. It does so to F too, and F starts alike.
    """

    of: sp.Expr
    scale: sp.Expr
    a: sp.Expr
    x: sp.Expr
    step: int
    shift: int
    recurrence: tuple[sp.Expr, ...]
    u: sp.Symbol
    F: sp.Expr
    value: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        term, k, low = endless(goal, self.of, sp.Sum)
        u, F, x, order = self.u, self.F, self.x, len(self.recurrence) - 1
        goal.require_fresh(u)
        require_constant(k, self.scale, x, u, F, self.value)
        require_constant(u, self.of, self.scale, self.a, x, self.value, *self.recurrence)
        plain = low.is_Integer and self.step > 0 and self.step * low + self.shift >= 0
        require(plain and not u.is_integer, "it is not a power series")
        side = next((i for i in (1, -1) if goal.context.holds(relation(times(i, x), ">", 0))), 0)
        require(side != 0, "the sign of the point is not known")
        segment = goal.given(
            relation(times(side, u), ">=", 0), relation(times(side, u), "<=", times(side, x))
        )
        require(not F.atoms(AppliedUndef), "an arbitrary function may not be analytic")
        weights = [self._polynomial(goal.context, p, k) for p in self.recurrence]
        require(all(len(p) <= len(weights[-1]) for p in weights), "the series may diverge")
        count = int(self.step * (low + order) + self.shift)
        image = self._operated(segment.context, weights)
        known = self._first_terms(k, int(low), count)
        shifted = (
            product(p, substituted(self.a, {k: k + j})) for j, p in enumerate(self.recurrence)
        )
        late, real = (
            goal.given(relation(k, ">=", low)),
            trees.fresh(goal.names | {u}, integer=False),
        )
        leading = relation(substituted(self.recurrence[-1], {k: real}), "!=", 0)
        premises = (
            equal(late, term, times(self.scale, self.a, power(x, self.step * k + self.shift))),
            equal(late, plus(*shifted), trees.ZERO),
            goal.given(relation(real, ">=", low)).about(leading),
            *map(goal.about, self._inside_the_disc(goal.context, weights, times(side, x))),
            equal(segment, _derivatives(segment.context, image, u, count)[-1], trees.ZERO),
            *(
                equal(goal, substituted(slope, {u: 0}), times(sp.factorial(i), known[i]))
                for i, slope in enumerate(_derivatives(segment.context, F, u, count)[:-1])
            ),
            equal(goal, times(self.scale, substituted(F, {u: x})), self.value),
            replaced(goal, self.of, self.value),
        )
        return Inference("by a differential equation", premises, self._shown(premises), (THEOREM,))

    def _polynomial(self, context: Context, node: sp.Expr, k: sp.Symbol) -> list[Form]:
        form = context.form(node)
        require(form.bottom.is_one() and not context.atoms(form), "a weight is no polynomial")
        return powers(context, form, k)

    def _first_terms(self, k: sp.Symbol, low: int, count: int) -> list[sp.Expr]:
        places = (divmod(i - self.shift, self.step) for i in few(count))
        return [trees.ZERO if r or j < low else substituted(self.a, {k: j}) for j, r in places]

    def _operated(self, context: Context, weights: list[list[Form]]) -> sp.Expr:
        """Σ u^(step (order - j)) recurrence[j](K - j) F, where K gives a term its index k."""
        u, terms = self.u, []
        for j, polynomial in enumerate(weights):
            moved, lift = self.F, power(u, self.step * (len(weights) - 1 - j))
            for c in polynomial:
                terms.append(times(lift, context.expression(c), moved))
                slope = times(u, _derivatives(context, moved, u, 1)[1])
                moved = over(minus(slope, times(self.shift + j * self.step, moved)), self.step)
        return plus(*terms)

    def _inside_the_disc(
        self, context: Context, weights: list[list[Form]], radius: sp.Expr
    ) -> list[sp.Basic]:
        """No factor of the operator's leading coefficient vanishes within `radius` of 0."""
        top, z = len(weights[-1]) - 1, context.form(self.u)
        leads = (p[top] * z ** (len(weights) - 1 - j) for j, p in enumerate(weights) if p[top:])
        found = []
        for factor, _ in sum(leads, context.field.zero).factors()[1]:
            first, *others = (
                raw(sp.Abs, context.expression(c)) for c in powers(context, factor, self.u)
            )
            sizes = (times(c, power(radius, self.step * (i + 1))) for i, c in enumerate(others))
            found.append(relation(plus(*sizes), "<", first))
        return found

    def _shown(self, premises: tuple[Goal, ...]) -> tuple[sp.Basic, ...]:
        k = trees.outermost(self.of)[1]
        term = times(self.a, power(self.u, self.step * k + self.shift))
        series = trees.iterated(sp.Sum, term, k, *trees.outermost(self.of)[2:])
        return (
            premises[1].claim,
            relation(series, "==", self.F),
            relation(self.of, "==", self.value),
        )


def _derivatives(context: Context, F: sp.Expr, u: sp.Symbol, count: int) -> list[sp.Expr]:
    """Each is put in normal form, which keeps the next one short."""
    found = [F]
    for _ in few(count + 1):
        require(
            is_smooth(context, found[-1], u), "the function may not be analytic up to the point"
        )
        found.append(context.expression(context.forms(derivative(found[-1], u))[0]))
    return found[:-1]
