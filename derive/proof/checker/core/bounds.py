"""The sign of a polynomial, from bounds on its variables.

It is written in the distances of its variables from their bounds, one variable at a time. Its sign
shows if all the coefficients share it. Between two bounds these are Bernstein's coefficients.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import TYPE_CHECKING

import sympy as sp

from derive.proof.checker.core import facts
from derive.proof.checker.core.constants import enclosure
from derive.proof.checker.core.linear import Region, scaled
from derive.proof.checker.core.normal import reduced, total
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import (
    relation,
    symbols_of,
)

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context

MOST_TRIES = 300
MOST_DEGREE = 200


@dataclass(frozen=True)
class _Bound:
    value: Form
    strict: bool
    places: list[int]


class Search:
    """It gives up after a fixed number of tries. `gone` holds the variables already written out."""

    def __init__(self, context: "Context") -> None:
        self.context, self.tries = context, MOST_TRIES
        self.known: dict[tuple[Form, bool, frozenset[int]], bool] = {}
        self.stated: dict[object, list[_Bound]] = {}

    def sign(self, form: Form, gone: frozenset[int]) -> int:
        number, factors = form.factors()
        sign = 1 if number > 0 else -1
        for factor in (factor for factor, count in factors if count % 2):
            own = next((side for side in (1, -1) if self.holds(factor * side, False, gone)), 0)
            if not own:
                whole = form.numerator * form.denominator
                if len(factors) > 1 and not gone:
                    own = next((x for x in (1, -1) if self._by_facts(whole * x, False)), 0)
                if not (own or gone):
                    self.context.doubt(relation(self.context.expression(factor), ">=", 0))
                return own
            sign *= own
        return sign

    def holds(self, p: Form, strict: bool, gone: frozenset[int]) -> bool:
        """Whether the polynomial p is positive, or unless `strict` zero."""
        if (number := p.number) is not None:
            return bool(number > 0 if strict else number >= 0)
        key = p, strict, gone
        if key not in self.known:
            self.tries -= 1
            self.known[key] = self.tries >= 0 and self._holds(p, strict, gone)
        return self.known[key]

    def _holds(self, p: Form, strict: bool, gone: frozenset[int]) -> bool:
        context = self.context
        constant = not any(map(symbols_of, context.variables(p)))
        ends = [bound.rhs for bound in enclosure(context.expression(p))] if constant else []
        if ends and ends[0] * ends[1] > 0:
            return bool(ends[0] > 0)
        if p.top.total_degree() == 1 and (line := scaled(context.expression(p))):
            if context.region.implies(line[0] - int(strict)):
                return True
            if not any(set(p.places) & set(fact.places) for fact, _ in facts.assumed(context)):
                return False
        factors = p.factors()[1] if gone and not strict else []
        if sum(count for _, count in factors) > 1 and self.sign(p, gone) > 0:
            return True
        places = [i for i in reversed(p.places) if i not in gone]
        found = any(self._by_bounds(p, strict, i, gone | {i}) for i in places)
        return found or (not gone and self._by_facts(p, strict))

    def _by_facts(self, p: Form, strict: bool) -> bool:
        """p = q f + r for a fact f, with q and r not negative."""
        inner = frozenset([-1])
        for fact, sign in facts.known_signs(self.context, p):
            q, r = p.divided(fact)
            usable = sign != "!=" and bool(q)
            if usable and self.holds(q, False, inner) and self.holds(r, False, inner):
                if not strict or self.holds(r, True, inner):
                    return True
                if sign == ">" and self.holds(q, True, inner):
                    return True
        return False

    def _by_bounds(self, p: Form, strict: bool, place: int, gone: frozenset[int]) -> bool:
        context, parts = self.context, p.coefficients(place)
        if len(parts) > MOST_DEGREE:
            return False
        if not any(parts[1::2]) and self._all(parts, strict, gone, [0]):
            return True
        lows, highs = ([*self._bounds(p, place, side, gone)] for side in (1, -1))
        for side, bound in [(1, x) for x in lows] + [(-1, x) for x in highs]:
            moved = _shifted(context, parts, bound.value, context.field.constant(side))
            if self._all(moved, strict, gone, None if bound.strict else [0]):
                return True
        for low, high in product(lows, highs):
            # With x = low + s (high - low), these are the coefficients of s^i (1 - s)^(d - i).
            moved, d = _shifted(context, parts, low.value, high.value - low.value), len(parts) - 1
            moved = [
                total(context, [c * math.comb(d - j, i - j) for j, c in enumerate(moved[: i + 1])])
                for i in range(d + 1)
            ]
            ends = [0] * (not low.strict) + [d] * (not high.strict)
            if self._all(moved, strict, gone, ends or None):
                return True
        if len(parts) == 3:
            c, b, a = parts
            if self._all([a, a * c * 4 - b * b, c], strict, gone, [0, 1]):
                return True
        return self._by_squaring(parts, strict, place, gone)

    def _all(
        self, parts: list[Form], strict: bool, gone: frozenset[int], needed: list[int] | None
    ) -> bool:
        """No part is negative. For `strict`, the `needed` ones are positive, or else any one is."""
        if not all(self.holds(part, False, gone) for part in reversed(parts)):
            return False
        if needed is None:
            return not strict or any(self.holds(part, True, gone) for part in parts)
        return not strict or all(self.holds(parts[i], True, gone) for i in needed)

    def _by_squaring(
        self, parts: list[Form], strict: bool, place: int, gone: frozenset[int]
    ) -> bool:
        """a + b r, for a root r >= 0 with a known square, has the sign of its larger term."""
        context, root = self.context, self.context.field.symbols[place]
        degree, square = context.roots.get(root, (0, context.field.zero))
        if degree != 2 or len(parts) != 2:
            return False
        if not (isinstance(root, sp.Abs) or (root.is_Pow and context.shows(root.base, ">="))):
            return False
        a, b = parts
        gap = reduced(context, (a * a - b * b * square) * square.denominator**2)
        if not gap.bottom.is_one() or not all(
            facts.is_real_atom(context, x) for x in context.atoms(gap)
        ):
            return False
        return any(
            self.holds(lead, False, gone) and self.holds(gap * side, strict, gone)
            for lead, side in ((a, 1), (b, -1))
        )

    def _bounds(self, p: Form, place: int, side: int, gone: frozenset[int]) -> Iterator[_Bound]:
        """The lower (side 1) or upper bounds on a variable, in variables that are not gone."""
        context, x = self.context, self.context.field.symbols[place]
        key = place, side, tuple(context.atoms(p))
        if key not in self.stated:
            self.stated[key] = list(_solved(facts.known_signs(context, p), place, side))
        found = self.stated[key]
        if x in context.region.variables:
            others = [context.field.symbols[i] for i in sorted(gone - {place, -1})]
            shadow = reduce(Region.without, others, context.region)
            lines = dict.fromkeys((*context.region.onto([x]).ordered, *shadow.ordered))
            known = [(context.form(b.expression), ">=") for b in lines if b.slope(x)]
            found = [*_solved(known, place, side), *found]
        return (bound for bound in found if gone.isdisjoint(bound.places))


def _solved(known: list[tuple[Form, str]], place: int, side: int) -> Iterator[_Bound]:
    for fact, sign in dict.fromkeys(known):
        parts = fact.coefficients(place)
        slope = parts[1].number if len(parts) == 2 and sign != "!=" else None
        if slope is not None and slope * side > 0:
            yield _Bound(-parts[0] / slope, sign == ">", parts[0].places)


def _shifted(context: "Context", parts: list[Form], start: Form, step: Form) -> list[Form]:
    """The coefficients in s of the polynomial at start + step s."""
    parts = list(parts)
    for done in range(len(parts) if start else 0):
        for i in reversed(range(done, len(parts) - 1)):
            parts[i] += parts[i + 1] * start
    return [part * step**i for i, part in enumerate(parts)]
