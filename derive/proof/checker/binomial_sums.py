"""Identities between multiple finite sums whose terms may hold arbitrary functions.

A nested sum is a sum over the integer points of a polytope, so its order is free. An index is
summed out wherever the binomial theorem applies to it. What is left must cancel term by term.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.logic import conjuncts
from derive.proof.checker.algebra import require_equal
from derive.proof.checker.certificate import Assumptions, Certificate, ReplayError, require
from derive.proof.checker.linear import Linear, Region
from derive.typeset import Step, as_text

Span = tuple[sp.Symbol, sp.Expr, sp.Expr]


@dataclass(frozen=True)
class _Term:
    """The sum of `summand` over the values of `indices` in `region`."""

    indices: frozenset[sp.Symbol]
    region: Region
    summand: sp.Expr


@dataclass(frozen=True)
class Lemma:
    """`equation` holds for all `variables` within `conditions`; by definition if not proved."""

    equation: sp.Basic
    variables: tuple[sp.Symbol, ...]
    conditions: Assumptions
    reason: str
    proof: Certificate | None = None


@dataclass(frozen=True)
class Multiple:
    """Zero, as the sum over `spans` of `weight` times the difference of a lemma's sides."""

    lemma: Lemma
    values: Mapping[sp.Symbol, sp.Expr]
    weight: sp.Expr
    spans: tuple[Span, ...]

    def zero(self, assumptions: Assumptions) -> sp.Expr:
        lemma, given = self.lemma, sp.Tuple(*self.values.values())
        bound = {x for total in lemma.equation.atoms(sp.Sum) for x in total.variables}
        fixed = lemma.equation.free_symbols - set(self.values)
        require(set(self.values) <= set(lemma.variables), "a lemma's constant is replaced")
        require(not bound & given.free_symbols, "a lemma's index is captured")
        require(not fixed & {span[0] for span in self.spans}, "a lemma's constant is summed over")
        region = Region.of(assumptions).where(*(x for span in self.spans for x in _bounds(span)))
        for condition in lemma.conditions:
            instance = condition.xreplace(self.values)
            known = instance in assumptions or region.satisfies(instance)
            require(known, "a lemma is used outside its range")
        left, right = (side.xreplace(self.values) for side in lemma.equation.args)
        return sp.Sum(self.weight * (left - right), *self.spans)


@dataclass(frozen=True)
class BinomialSums:
    """An equation's left side, less its right side and `multiples`, sums to nothing.

    `reflections` maps an index of the left side to what replaces it, such as n - k for k.
    """

    multiples: tuple[Multiple, ...] = ()
    reflections: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    @property
    def theorems(self) -> tuple[str, ...]:
        proofs = [x.lemma.proof for x in self.multiples if x.lemma.proof]
        return tuple(
            dict.fromkeys(["the binomial theorem", *(t for x in proofs for t in x.theorems)])
        )

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        zero = sp.Add(*(multiple.zero(assumptions) for multiple in self.multiples))
        region = Region.of(assumptions)
        for part in conjuncts(statement):
            require(isinstance(part, sp.Eq), "the statement is not an equation")
            left = [self._reflected(term) for term in _terms(part.lhs, region)]
            _require_zero([*left, *_terms(-part.rhs, region), *_terms(-zero, region)], assumptions)
        for lemma in (multiple.lemma for multiple in self.multiples):
            if lemma.proof:
                lemma.proof.replay(lemma.equation, lemma.conditions)

    def _reflected(self, term: _Term) -> _Term:
        for index, image in self.reflections.items():
            form = _linear(image)
            require(index in term.indices and abs(form.slope(index)) == 1, "not a reflection")
            region = term.region.replaced(index, form)
            term = _Term(term.indices, region, term.summand.xreplace({index: image}))
        return term

    def describe(self) -> Sequence[Step]:
        steps = [
            Step(f"Replace {x} by {as_text(y)} on the left.") for x, y in self.reflections.items()
        ]
        for multiple in self.multiples:
            lemma = multiple.lemma
            at = ", ".join(f"{x} = {as_text(y)}" for x, y in multiple.values.items() if x != y)
            over = ", ".join(f"{x} from {as_text(a)} to {as_text(b)}" for x, a, b in multiple.spans)
            steps += [
                Step(lemma.reason, lemma.equation),
                *(lemma.proof.describe() if lemma.proof else ()),
            ]
            steps.append(
                Step(f"Take it at {at}, and add it up over {over}, times", multiple.weight)
            )
        return [
            *steps,
            Step(
                "Interchange the sums, and sum out an index wherever the binomial theorem can. "
                "The terms that are left cancel one by one."
            ),
        ]


def _linear(expression: sp.Expr) -> Linear:
    form = Linear.of(expression)
    if form is None:
        raise ReplayError(f"{expression} is not linear in integers")
    return form


def _bounds(span: Span) -> list[Linear]:
    index, low, high = span
    return [_linear(index - low), _linear(high - index)]


def _terms(node: sp.Expr, region: Region) -> list[_Term]:
    if not node.has(sp.Sum):
        return [_Term(frozenset(), region, node)]
    if node.is_Add:
        return [term for part in node.args for term in _terms(part, region)]
    if isinstance(node, sp.Sum):
        *inner, span = node.limits
        index, body = span[0], sp.Sum(node.function, *inner) if inner else node.function
        fresh = index not in region.variables and not sp.Tuple(*span[1:]).has(index)
        require(fresh, f"the index {index} is used twice")
        terms = _terms(body, region.where(*_bounds(span)))
        return [_Term(x.indices | {index}, x.region, x.summand) for x in terms]
    sums, others = sp.sift(sp.Mul.make_args(node), lambda x: x.has(sp.Sum), binary=True)
    require(node.is_Mul and len(sums) == 1, "the statement is not linear in its sums")
    terms, factor = _terms(sums[0], region), sp.Mul(*others)
    require(not any(x.indices & factor.free_symbols for x in terms), "an index is used twice")
    return [_Term(x.indices, x.region, factor * x.summand) for x in terms]


def _require_zero(terms: list[_Term], assumptions: Assumptions) -> None:
    pieces = [_Term(x.indices, x.region, y) for x in terms for y in sp.Add.make_args(x.summand)]
    groups: list[list[_Term]] = []
    for term in map(_summed_out, pieces):
        for group in groups:
            if group[0].indices == term.indices and _same(group[0].region, term.region):
                group.append(term)
                break
        else:
            groups.append([term])
    known = {
        x.lhs: x.rhs
        for x in assumptions
        if isinstance(x, sp.Eq) and isinstance(x.lhs, AppliedUndef)
    }
    for group in groups:
        indices, region = group[0].indices, group[0].region
        require(not sp.Tuple(*assumptions).free_symbols & indices, "an index is also a parameter")
        total = sp.Add(*(term.summand for term in group)).xreplace(known)
        require_equal(
            total, sp.S.Zero, "the terms do not cancel", (*assumptions, *region.relations)
        )


def _same(one: Region, other: Region) -> bool:
    return all(map(one.implies, other.bounds)) and all(map(other.implies, one.bounds))


def _summed_out(term: _Term) -> _Term:
    for index in sorted(term.indices, key=str):
        if shorter := _by_a_zero_power(term, index) or _by_the_binomial_theorem(term, index):
            return _summed_out(shorter)
    return term


def _by_a_zero_power(term: _Term, index: sp.Symbol) -> _Term | None:
    """0^e leaves only the value of the index at which e = 0."""
    for factor in sp.Mul.make_args(term.summand):
        form = Linear.of(factor.exp) if factor.is_Pow and factor.base == 0 else None
        if form and abs(form.slope(index)) == 1 and term.region.implies(form):
            value = _linear(index) - form * form.slope(index)
            summand = term.summand.xreplace({factor: sp.S.One, index: value.expression})
            return _Term(term.indices - {index}, term.region.replaced(index, value), summand)
    return None


def _by_the_binomial_theorem(term: _Term, s: sp.Symbol) -> _Term | None:
    """The sum of a^(s - low) b^(high - s)/((s - low)! (high - s)!), maybe times a polynomial."""
    region, factorials, others = term.region, dict[Linear, int](), []
    for factor in sp.Mul.make_args(term.summand):
        parts = _as_factorials(factor, region) if factor.has(s) else None
        others += [factor] if parts is None else []
        for form, count in parts or ():
            factorials[form] = factorials.get(form, 0) + count
    own = {form: count for form, count in factorials.items() if count and form.slope(s)}
    if sorted((form.slope(s), count) for form, count in own.items()) != [(-1, -1), (1, -1)]:
        return None
    to_high, from_low = sorted(own, key=lambda form: form.slope(s))
    shadow = region.without(s)
    if not _same(region, shadow.where(from_low, to_high)):
        return None
    low, high = s - from_low.expression, s + to_high.expression
    rest = [sp.factorial(x.expression) ** k for x, k in factorials.items() if not x.slope(s)]
    a = b = polynomial = sp.S.One
    for factor in others:
        base, exponent = factor.as_base_exp()
        slope = exponent.diff(s)
        if not factor.has(s):
            rest.append(factor)
        elif factor.is_polynomial(s):
            polynomial *= factor
        elif slope.is_Integer and not base.has(s):
            # Splitting a power of 0 is sound only if no part has a negative exponent.
            end = sp.expand(exponent.xreplace({s: low if slope > 0 else high}))
            if not (_is_nonzero(base, shadow) or shadow.implies(_linear(end))):
                return None
            a, b = (a * base**slope, b) if slope > 0 else (a, b * base**-slope)
            rest.append(base**end)
        else:
            return None
    both, count = sp.expand(a + b), high - low
    if polynomial.has(s) and not both.is_nonzero:
        return None
    total, difference = sp.S.Zero, polynomial
    for order in range(sp.degree(polynomial, s) + 1):
        weight = difference.xreplace({s: low}) * sp.expand_func(sp.binomial(count, order))
        total += weight * a**order * both ** (count - order)
        difference = difference.xreplace({s: s + 1}) - difference
    return _Term(term.indices - {s}, shadow, sp.Mul(*rest, total) / sp.factorial(count))


def _as_factorials(factor: sp.Expr, region: Region) -> list[tuple[Linear, int]] | None:
    base, count = factor.as_base_exp()
    if not (count.is_Integer and isinstance(base, sp.binomial | sp.factorial)):
        return None
    top, *bottom = map(_linear, base.args)
    parts = [(top, 1), *((x, -1) for low in bottom for x in (low, top - low))]
    if not all(region.implies(form) for form, _ in parts):
        return None
    return [(form, sign * int(count)) for form, sign in parts]


def _is_nonzero(base: sp.Expr, region: Region) -> bool:
    form = Linear.of(base)
    return bool(base.is_nonzero) or (form is not None and region.excludes_zero(form))
