"""Creative telescoping: weights c[j] for which Σ c[j]·E(n - j) is free of sums over k.

Every sum of the expression E takes part at once, so a sum may stand on either side. The terms
left at the limits are kept, and the weights are then chosen to cancel them too.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from flint import fmpq

from derive.proof.checker.linear import Linear
from derive.proof.checker.rational import RationalFunction
from derive.proof.checker.sums import trees
from derive.proof.checker.sums.forms import Form, Monomial, Ring, written
from derive.proof.checker.sums.reading import Reader
from derive.proof.provers.sums import gosper, ranges
from derive.proof.provers.sums.ranges import Member, Watchful


@dataclass(frozen=True)
class Combination:
    """With these weights, each group of sums telescopes by its antidifference, leaving `rest`."""

    weights: tuple[RationalFunction, ...]
    antidifferences: tuple[Form, ...]
    rest: Form


def combined(parts: Sequence[Combination], factors: gosper.Vector, ring: Ring) -> Combination:
    def mixed(forms: Iterable[Form]) -> Form:
        return Form.total(Form.of(factors[i]) * x for i, x in enumerate(forms) if i in factors)

    columns = zip(*(part.weights for part in parts), strict=True)
    return Combination(
        tuple(sum((w * column[i] for i, w in factors.items()), ring.zero) for column in columns),
        tuple(map(mixed, zip(*(part.antidifferences for part in parts), strict=True))),
        mixed(part.rest for part in parts),
    )


def normalized(found: Combination, ring: Ring) -> Combination:
    """The multiple whose weights are coprime polynomials with whole coefficients."""
    common = gosper.common_denominator(found.weights)
    tops = [(weight * common).top for weight in found.weights]
    shared = tops[0] * 0
    for top in tops:
        shared = shared.gcd(top)
    numbers = [number for top in tops for number in (top / shared).coeffs()]
    scale = fmpq(math.lcm(*(int(x.q) for x in numbers)), math.gcd(*(int(x.p) for x in numbers)))
    factor = RationalFunction(common * (scale if numbers[0] > 0 else -scale), shared)
    return combined([found], {0: factor}, ring)


def telescoped(
    expressions: Sequence[sp.Expr], reader: Reader, k: sp.Symbol, moving: sp.Symbol | None
) -> tuple[list[object], list[Combination]]:
    """The key of each group of sums, and a basis of the combinations in which all telescope."""
    ring, count = reader.ring, len(expressions)
    groups: dict[object, list[list[Member]]] = {}
    outside = []
    for j, expression in enumerate(expressions):
        found = list(ranges.members(expression, reader, k, moving))
        for member in found:
            groups.setdefault(member.key, [[] for _ in expressions])[j].append(member)
        pairs, places = trees.addends(expression), {member.place for member in found}
        outside.append([trees.product_of(*x) for i, x in enumerate(pairs) if i not in places])
    units = [tuple(ring.constant(int(i == j)) for i in range(count)) for j in range(count)]
    basis = [Combination(unit, (), Form()) for unit in units]
    cores = []
    for group in groups.values():
        basis, core = _summable(basis, group, reader, k)
        if not any(part.weights[0] for part in basis):
            return [], []
        cores.append(core)
    edges: list[list[sp.Expr]] = [[] for _ in basis]
    for i, (group, core) in enumerate(zip(groups.values(), cores, strict=True)):
        terms = [as_term(part.antidifferences[i], ring) for part in basis]
        low, high = _without_poles(trees.plus(*terms), reader, k, core)
        for edge, term in zip(edges, terms, strict=True):
            values = (trees.substituted(term, {k: x.expression}) for x in (high + 1, low))
            edge.append(trees.minus(*values))
        for parts, row in zip(outside, group, strict=True):
            ends = [(m.term, *x) for m in row for x in ((m.low, low - 1), (high + 1, m.high))]
            parts += [trees.iterated(sp.Sum, t, k, a.expression, b.expression) for t, a, b in ends]
    # The earliest case is read first, so that products are related by multiplying.
    forms = [reader.form(trees.plus(*parts)) for parts in reversed(outside)][::-1]
    return list(groups), [
        replace(part, rest=_weighted(part, forms) + reader.form(trees.plus(*edge)))
        for part, edge in zip(basis, edges, strict=True)
    ]


def _weighted(part: Combination, forms: Sequence[Form]) -> Form:
    return Form.total(Form.of(w) * form for w, form in zip(part.weights, forms, strict=True))


def _without_poles(
    term: sp.Expr, reader: Reader, k: sp.Symbol, core: tuple[Linear, Linear]
) -> tuple[Linear, Linear]:
    def attempt(low: Linear, high: Linear) -> tuple[Linear, Linear]:
        reader.on(reader.region.between(k, low, high + 1)).require_defined(term)
        return low, high

    return ranges.trimmed(reader.region, k, core, attempt)


def _summable(
    basis: list[Combination], group: list[list[Member]], outer: Reader, k: sp.Symbol
) -> tuple[list[Combination], tuple[Linear, Linear]]:
    """The combinations in which one more group telescopes, and a range on which it does."""

    def attempt(low: Linear, high: Linear) -> tuple[list[Combination], tuple[Linear, Linear]]:
        reader = Watchful(outer.ring, outer.region.between(k, low, high))
        forms = [reader.form(trees.plus(*(member.term for member in row))) for row in group]
        parts = [
            Combination(part.weights, (*part.antidifferences, Form()), _weighted(part, forms))
            for part in basis
        ]
        while left := [monomial for part in parts for monomial in part.rest.terms]:
            parts = _without(max(left, key=lambda x: _height(x, k)), parts, reader, k)
        return parts, (low, high)

    ends = ranges.shared_range([member for row in group for member in row])
    return ranges.trimmed(outer.region, k, ends, attempt)


def _height(monomial: Monomial, k: sp.Symbol) -> int:
    """A step in k turns a sum such as H(k) into itself plus terms of lower height."""
    sums = [(x, i) for x, i in monomial if isinstance(x, sp.Sum) and k in trees.symbols_of(x)]
    return sum(i * 100 ** len(x.atoms(sp.Sum)) for x, i in sums)


def _without(
    monomial: Monomial, parts: list[Combination], reader: Reader, k: sp.Symbol
) -> list[Combination]:
    """The combinations from which an antidifference removes `monomial`."""
    ring = reader.ring
    terms = [part.rest.terms.get(monomial, ring.zero) for part in parts]
    moved = reader.one
    for atom, count in sorted(monomial, key=sp.default_sort_key):
        # The power is read whole, since a factorial may be a pole where its reciprocal is not.
        power = sp.Pow(trees.substituted(atom, {k: k + 1}), count, evaluate=False)
        moved *= reader.form(power)
    height = _height(monomial, k)
    if monomial in moved.terms and sum(_height(x, k) >= height for x in moved.terms) == 1:
        solutions = gosper.antidifferences(moved.terms[monomial], terms, ring.position(k))
    else:
        # No hypergeometric term: it can only cancel as it stands.
        common = gosper.common_denominator(terms)
        rows = [gosper.by_degree((term * common).top, ring.position(k)) for term in terms]
        solutions = [(weights, ring.zero) for weights in gosper.dependencies(rows, ring.one)]
    images = list(ring.context.gens())
    images[ring.position(k)] += 1
    found = []
    for weights, g in solutions:
        part, term = combined(parts, weights, ring), Form([(monomial, g)])
        *done, last = part.antidifferences
        rest = part.rest - Form.of(g.composed(images)) * moved + term
        found.append(Combination(part.weights, (*done, last + term), rest))
    return found


def as_term(form: Form, ring: Ring) -> sp.Expr:
    """`form` with linear factors moved into its factorials, which removes their apparent poles."""
    terms = []
    for monomial, value in form.terms.items():
        factorials = [x for x in monomial if isinstance(x[0], sp.factorial)]
        parts = [written(monomial - set(factorials))]
        for atom, count in sorted(factorials, key=lambda x: (x[1], sp.default_sort_key(x[0]))):
            sign = 1 if count > 0 else -1
            for _ in range(abs(count)):
                offset, value = _absorbed(ring.of(atom.args[0]), sign, value)
                parts.append(sp.factorial(atom.args[0] + offset) ** sign)
        terms.append(sp.Mul(ring.factored(value), *parts))
    return sp.Add(*terms)


def _absorbed(
    argument: RationalFunction, sign: int, value: RationalFunction
) -> tuple[int, RationalFunction]:
    """An offset c and a v with value·argument!^sign = v·(argument + c)!^sign."""
    value, offset, reach = value**sign, 0, 0
    if sign < 0 and argument.bottom.is_one():
        lead = argument.top.leading_coefficient()
        for factor, _ in value.top.factor()[1]:
            gap = gosper.whole(
                RationalFunction(factor * (lead / factor.leading_coefficient())) - argument
            )
            reach = max(reach, gap or 0) if (gap or 0) <= ranges.MOST_TRIMMED else reach
    while offset < reach or (value.top % (argument + offset + 1).top).is_zero():
        offset += 1
        value /= argument + offset
    while offset <= 0 and (value.bottom % (argument + offset).top).is_zero():
        value *= argument + offset
        offset -= 1
    return offset, value**sign
