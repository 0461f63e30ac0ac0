"""A factor of a term as the coefficient [u^i] G φ^i, for φ = exp(au) or (1 + u)^a."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import over, power, raw
from derive.proof.checker.theories.coefficients.reading import Series, powers, slope_of
from derive.proof.provers.series.forms import (
    Atoms,
    combination,
    evaluated,
    linear_factors,
    neat,
    ratio_of,
    slope,
)

_MOST_POWERS = 40


@dataclass(frozen=True)
class Side:
    """With i for `index` and X for `base`, `plain` is of one of these kinds.

    exponential: X^i/i!; binomial: C(X, i); summed: the sum of X^j/j! up to i, which is 1 if X = 0.
    """

    kind: str
    index: sp.Expr
    base: sp.Expr
    plain: sp.Expr


def exponential_base(context: Context, total: sp.Expr) -> sp.Expr:
    """The w of a sum of w^j/j!."""
    inner, term, j, _, _ = context.inside(total)
    return neat(inner, ratio_of(inner, term, j) * inner.form(j + 1))


def sides(context: Context, atoms: Atoms, k: sp.Symbol, direction: int) -> Iterator[Side]:
    """The factors that `atoms` may hold, of an index that rises with k or falls."""

    def counts(node: sp.Expr) -> bool:
        return context.is_integer(node) and slope(context, node, k) == direction

    factorials = {evaluated(x.args[0]): n for x, n in atoms.items() if isinstance(x, sp.factorial)}
    below = [x for x, count in factorials.items() if count < 0]
    above = [x for x, count in factorials.items() if count > 0]
    bases = dict.fromkeys(evaluated(x.base) for x in atoms if x.is_Pow and x.base.has(k))
    for i in filter(counts, below):
        for X in (*bases, sp.S.One):
            yield Side("exponential", i, X, over(power(X, i), raw(sp.factorial, i)))
        for X in dict.fromkeys((*above, *(i + x for x in below))) if above else ():
            for top in (X, X + 1, X - 1, X + 2):
                if context.form(plain := raw(sp.binomial, top, i)):
                    yield Side("binomial", i, top, plain)
    for total in atoms:
        if isinstance(total, sp.Sum) and counts(last := trees.outermost(total)[3]):
            yield Side("summed", evaluated(last), exponential_base(context, total), total)


@dataclass(frozen=True)
class Reading:
    """How a side is to be read: times scale^i, with the step `a`, in powers of 1 + u or not."""

    context: Context
    k: sp.Symbol
    u: sp.Symbol
    a: Form
    binomial: bool

    def series(self, side: Side, scale: Form, weight: Form) -> tuple[Form, Series, int] | None:
        """c, G and s such that weight · scale^i · plain = c [u^(i + s)] G φ^(i + s)."""
        context, z, a = self.context, self.context.form(self.u), self.a
        i, X = context.form(side.index), context.form(side.base) * scale
        base = z * int(self.binomial) + 1
        x, first = X - a * i, context.field.one
        if side.kind == "summed" and self.binomial:
            # Powers of scale are coefficients for the steps 0 and 1.
            x, first = context.field.zero, (a * z - scale * z + 1) ** -1
        elif side.kind == "summed":
            first = (-scale * z + 1) ** -1
        options = list(self._with_poles(weight, i, X)) if side.kind != "summed" else []
        for degree in range(len(powers(context, weight, self.k))):
            options.append((first, i**degree))
            # Multiplying a coefficient by its index differentiates the generating function.
            whole = first / (-a * z / base + 1)
            first = z * (slope_of(context, whole, self.u) + x * whole / base)
        shares = combination(context, [*(factor for _, factor in options), weight], self.k)
        if shares is None:
            return None
        G = sum((c * part for c, (part, _) in zip(shares, options, strict=True)), z * 0)
        shift = next(s for s, c in enumerate(powers(context, G.denominator, self.u)) if c)
        constant, written = in_powers_of(context, G * z**shift, self.u)
        return constant, Series(self.u, written, neat(context, x - a * shift), self.binomial), shift

    def _with_poles(self, weight: Form, i: Form, X: Form) -> Iterator[tuple[Form, Form]]:
        """Powers v^s, for v = u or u/(1 + u), each with the factor that it brings."""
        context, b = self.context, int(self.binomial)
        poles = linear_factors(context, weight.denominator, self.k)[1]
        if not poles:
            return
        direction = powers(context, i, self.k)[1]
        gaps = (((context.form(self.k) + root) * direction - i).number for root, _ in poles)
        depth = max((int(gap.p) for gap in gaps if gap is not None and gap.q == 1), default=0)
        v = context.form(self.u) / (context.form(self.u) * b + 1)
        highest = sum(order for _, order in poles) + 1
        for s in (*range(highest, -1, -1), *range(-1, -min(depth, _MOST_POWERS) - 1, -1)):
            steps = (
                ((i - j) / (X - j * b)) ** (1 if s > 0 else -1) for j in range(min(s, 0), max(s, 0))
            )
            yield v**s, math.prod(steps, start=context.field.one)


def in_powers_of(context: Context, form: Form, u: sp.Symbol) -> tuple[Form, sp.Expr]:
    """A constant, and the factors that hold u, with 1 - u in place of u - 1."""
    number, factors = form.factors()
    constant, found = context.field.constant(number), []
    for factor, count in factors:
        parts = powers(context, factor, u)
        if len(parts) == 1:
            constant *= factor**count
            continue
        sign = -1 if neat(context, next(filter(None, parts))).could_extract_minus_sign() else 1
        constant *= sign ** abs(count)
        found.append(
            sp.Add(*(neat(context, c * sign) * u**s for s, c in enumerate(parts))) ** count
        )
    return constant, sp.Mul(*found)
