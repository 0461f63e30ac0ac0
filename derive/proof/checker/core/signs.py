"""The test of signs.

A form is factored. A factor is written in the distances of its variables from their bounds, one
variable at a time, and its sign shows if all the coefficients share it. The bounds come from the
assumptions, and from what is known of each atom.
"""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import TYPE_CHECKING

import sympy as sp

from derive.proof.checker.core.constants import enclosure
from derive.proof.checker.core.derivatives import derivative, is_smooth
from derive.proof.checker.core.errors import Undefined
from derive.proof.checker.core.linear import Region, bounds_of, scaled
from derive.proof.checker.core.nodes import HasValue
from derive.proof.checker.core.normal import has_finite_atoms, is_regular, reduced, total
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import (
    Ranged,
    difference,
    is_infinite,
    relation,
    symbols_of,
)

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context

# A polynomial and its sign: ">", ">=" or "!=".
Fact = tuple[Form, str]

MOST_TRIES = 300
MOST_DEGREE = 200


def shows(context: "Context", node: sp.Expr, strict: bool) -> bool:
    """Whether `node` is positive, or unless `strict` zero, wherever it has a value."""
    if node.is_Rational:
        return bool(node > 0 if strict else node >= 0)
    line = scaled(node)
    if line and context.region.implies(line[0] - int(strict)):
        return True
    if line and not _assumed(context):
        if not context.region.implies(-line[0] + int(strict) - 1):
            context.doubt(relation(node, ">" if strict else ">=", 0))
        return False
    if not line and _on_sight(context, node) and (not strict or context.is_nonzero(node)):
        return True
    form = context.form(node)
    if not form:
        return not strict
    sign = sign_of(context, form, strict=strict) if is_regular(context, form) else 0
    if sign < 0 and not strict:  # It may be 0 throughout.
        return _Search(context).holds(form.numerator * form.denominator, False, frozenset())
    return sign > 0


def _on_sight(context: "Context", node: sp.Expr) -> bool:
    """Whether `node` is written as a sum of products of squares and other nonnegative parts."""
    if node.is_Add:
        return all(_on_sight(context, term) for term in node.args)
    if node.is_Mul:
        return all(context.shows(factor, ">=") for factor in node.args)
    if node.is_Pow and node.exp.is_Integer and node.exp.p % 2 == 0:
        return context.is_real(node.base)
    if node.is_Pow:
        return (
            context.is_real(node.exp)
            and context.has_value(node.base)
            and context.shows(node.base, ">=")
        )
    if isinstance(node, sp.binomial):
        return all(map(context.is_integer, node.args)) and context.shows(node.args[0], ">=")
    return isinstance(node, sp.Abs) or bool(node.is_Rational and node >= 0)


def sign_of(context: "Context", form: Form, *, strict: bool) -> int:
    """1 or -1 for a regular form that keeps this sign, else 0. It may vanish unless `strict`."""

    def compute() -> int:
        if not all(_is_real(context, x) for x in context.atoms(form)):
            return 0
        if strict:
            weak = sign_of(context, form, strict=False)
            return weak if weak and is_nonzero(context, form.numerator) else 0
        return _Search(context).sign(form, frozenset())

    return context.remembered(("sign", form, strict), compute, 0)


def _is_real(context: "Context", atom: sp.Expr) -> bool:
    return context.is_real(atom) and has_finite_atoms(context, context.atom(atom))


def is_nonzero(context: "Context", polynomial: Form) -> bool:
    def is_clear(factor: Form) -> bool:
        return context.remembered(("factor", factor), lambda: _has_no_zero(context, factor), False)

    return bool(polynomial) and all(is_clear(factor) for factor, _ in polynomial.factors()[1])


def _has_no_zero(context: "Context", factor: Form) -> bool:
    """For an irreducible polynomial."""
    node, variables = context.expression(factor), context.variables(factor)
    line = scaled(node)
    if line and context.region.excludes_zero(line[0]):
        return True
    if len(variables) == 1 and context.is_integer(variables[0]) and factor.top.total_degree() > 1:
        return context.has_value(variables[0])  # It has no rational root.
    atoms = context.atoms(factor)
    if not has_finite_atoms(context, factor):
        return False
    if any(
        context.meaning(x).nonzero(context, node) for x in atoms if x == node or _takes_factors(x)
    ):
        return True
    known = (fact for fact, sign in facts(context, factor) if sign != ">=")
    if any(not fact.divided(factor)[1] for fact in known):
        return True
    if moves(context, node, context.generic):
        return True
    search = _Search(context)
    if all(_is_real(context, x) for x in atoms) and any(
        search.holds(side, True, frozenset()) for side in (factor, -factor)
    ):
        return True
    context.doubt(relation(node, "==", 0))
    return False


def _takes_factors(atom: sp.Expr) -> bool:
    return isinstance(atom, sp.core.function.AppliedUndef)


def moves(context: "Context", node: sp.Expr, names: frozenset[sp.Symbol], depth: int = 3) -> bool:
    """Whether `node` takes each value only on a null set of the real `names`."""
    present = symbols_of(node)
    if not all(x in names | context.fixed | context.generic or x.is_integer for x in present):
        return False
    for x in sorted(present & names, key=str):
        form = context.form(node)
        place = context.field.symbols.index(x) if x in context.field.symbols else None
        tied = x in symbols_of(sp.Tuple(*context.atoms(form), context.expression(form.denominator)))
        if place is not None and not tied and has_finite_atoms(context, form):
            if any(is_nonzero(context, c) for c in form.coefficients(place)[:0:-1]):
                return True
        elif (level := context.memory.get(moves, 0)) < depth and is_smooth(context, node, x):
            context.memory[moves] = level + 1
            try:
                if context.is_nonzero(derivative(node, x)):
                    return True
            finally:
                context.memory[moves] = level
    return False


def facts(context: "Context", polynomial: Form) -> list[Fact]:
    """What is known of the atoms, and what is assumed beyond linear bounds on integers."""
    found = list(_assumed(context))
    for atom in context.atoms(polynomial):
        found += context.remembered(("facts", atom), lambda x=atom: _about(context, x), [])  # type: ignore[misc]
    return found


def _assumed(context: "Context") -> list[Fact]:
    return context.remembered("assumed", lambda: _read_assumptions(context))


def _read_assumptions(context: "Context") -> list[Fact]:
    """Each is read in the light of the simpler ones. Those about sums are left to `Combine`."""
    stated = [x for x in context.assumptions if x.is_Relational and bounds_of(x) is None]
    for node in context.valued:
        divides = node.is_Pow and node.exp.is_Rational and node.exp < 0
        if (divides or isinstance(node, sp.log)) and node.args[0] in context.valued:
            stated.append(relation(node.args[0], "!=", 0))
    usable = [x for x in stated if not (is_infinite(x) or x.has(*Ranged.__args__))]
    found: list[Fact] = []
    known = [x for x in context.assumptions if x not in stated and not isinstance(x, HasValue)]
    for condition in sorted(usable, key=lambda x: sum(1 for _ in sp.preorder_traversal(x))):
        reader = copy(context)
        reader.region = context.region
        reader.assumptions, reader.answers = tuple(known), {"assumed": list(found)}
        reader.doubts, reader.memory = [], {}
        found += _as_facts(reader, condition)
        known.append(condition)
    apart = [side for fact, sign in found if sign == "!=" for side in (fact, -fact)]
    found = [(x, ">" if sign == ">=" and x in apart else sign) for x, sign in found]
    return [x for x in dict.fromkeys(found) if x[0].places]


def _about(context: "Context", atom: sp.Expr) -> list[Fact]:
    known = enclosure(atom) or context.meaning(atom).facts(context, atom)
    return [fact for condition in known for fact in _as_facts(context, condition)]


def _as_facts(context: "Context", condition: sp.Basic) -> list[Fact]:
    node, sign = difference(condition)
    try:
        form = context.form(node)
    except Undefined:
        return []
    if not form or not is_regular(context, form):
        return []
    if sign == "!=":
        return [(form.numerator, sign), (form.denominator, sign)]
    if not all(_is_real(context, x) for x in context.atoms(form)):
        return []
    if sign == "==":
        return [(form.numerator, ">="), (-form.numerator, ">=")]
    below = sign_of(context, form.denominator, strict=False) or form.denominator
    return [(form.numerator * below, sign), (form.denominator, "!=")]


@dataclass(frozen=True)
class _Bound:
    value: Form
    strict: bool


class _Search:
    """It gives up after a fixed number of tries. `gone` holds the variables already written out."""

    def __init__(self, context: "Context") -> None:
        self.context, self.tries = context, MOST_TRIES
        self.known: dict[tuple[Form, bool, frozenset[int]], bool] = {}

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
        if p.top.total_degree() == 1 and (line := scaled(context.expression(p))):
            if context.region.implies(line[0] - int(strict)):
                return True
            if not any(set(p.places) & set(fact.places) for fact, _ in _assumed(context)):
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
        for fact, sign in facts(self.context, p):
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
        if (
            degree != 2
            or len(parts) != 2
            or not (isinstance(root, sp.Abs) or _on_sight(context, root))
        ):
            return False
        a, b = parts
        gap = reduced(context, (a * a - b * b * square) * square.denominator**2)
        if not gap.bottom.is_one() or not all(_is_real(context, x) for x in context.atoms(gap)):
            return False
        return any(
            self.holds(lead, False, gone) and self.holds(gap * side, strict, gone)
            for lead, side in ((a, 1), (b, -1))
        )

    def _bounds(self, p: Form, place: int, side: int, gone: frozenset[int]) -> Iterator[_Bound]:
        """The lower (side 1) or upper bounds on a variable, in variables that are not gone."""
        context, x = self.context, self.context.field.symbols[place]
        known = facts(context, p)
        if x in context.region.variables:
            others = [context.field.symbols[i] for i in sorted(gone - {place, -1})]
            shadow = reduce(Region.without, others, context.region)
            lines = dict.fromkeys((*context.region.onto([x]).ordered, *shadow.ordered))
            known = [(context.form(b.expression), ">=") for b in lines if b.slope(x)] + known
        for fact, sign in dict.fromkeys(known):
            parts = fact.coefficients(place)
            slope = parts[1].number if len(parts) == 2 and sign != "!=" else None
            if slope is not None and slope * side > 0 and not gone.intersection(parts[0].places):
                yield _Bound(-parts[0] / slope, sign == ">")


def _shifted(context: "Context", parts: list[Form], start: Form, step: Form) -> list[Form]:
    """The coefficients in s of the polynomial at start + step s."""
    parts = list(parts)
    for done in range(len(parts) if start else 0):
        for i in reversed(range(done, len(parts) - 1)):
            parts[i] += parts[i + 1] * start
    return [part * step**i for i, part in enumerate(parts)]
