"""Creative telescoping: weights with which expressions add up to one that is free of sums over k.

All the sums of the expressions take part at once. A sum inside a term or a product is an atom, and
the same search finds the relations between such atoms. That reaches nested sums and their products.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import sympy as sp

from derive.proof.checker.core import normal, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import minus, outermost, plus, substituted, symbols_of
from derive.proof.checker.theories.iterated import separated
from derive.proof.checker.theories.sums import addends, scaled
from derive.proof.provers.sums import edges, writing
from derive.proof.provers.sums.antidifferences import Steps, antidifferences
from derive.proof.provers.sums.elimination import Vector, combination
from derive.proof.provers.sums.regions import interior
from derive.proof.provers.sums.terms import Terms

_MOST_INDEPENDENT = 8


@dataclass(frozen=True)
class Member:
    """A sum at `place` among the addends, with its factor taken into the term."""

    place: int
    term: sp.Expr
    low: Linear
    high: Linear

    @property
    def key(self) -> object:
        """Sums with the same key differ in their range by a few terms only."""
        return self.low.slopes, self.high.slopes


def moves(total: sp.Expr, names: Collection[sp.Symbol] | None = None) -> bool:
    """Whether the terms of a sum vary with one of the names, or else with any integer."""
    term, index, *_ = outermost(total)
    found = set(trees.integers_of(sp.Tuple(*separated(term, index)[1]))) - {index}
    return bool(found if names is None else found.intersection(names))


def limits(context: Context, total: sp.Expr) -> tuple[Linear, Linear] | None:
    """The first and last index, if they are linear."""
    ends = zip((sp.ceiling, sp.floor), outermost(total)[2:], strict=True)
    low, high = (Linear.of(x) or context.linear(trees.raw(rounded, x)) for rounded, x in ends)
    return (low, high) if low and high else None


def members(
    expression: sp.Expr, context: Context, k: sp.Symbol, moving: Collection[sp.Symbol] | None
) -> Iterator[Member]:
    """The long sums among the addends whose terms vary with a `moving` name; for k, all."""
    for place, (factor, total) in enumerate(addends(expression)):
        if total is None or not (ends := limits(context, total)):
            continue
        if not ((moving is not None and k in moving) or moves(total, moving)):
            continue
        length = ends[1] - ends[0]
        long = length.slopes or length.constant >= normal.MOST_WRITTEN_OUT
        alone = not any(moves(other, moving) for other in factor.atoms(sp.Sum))
        if long and alone and not interior(context.region).implies(-length):
            term, index, *_ = outermost(total)
            yield Member(place, scaled(factor, substituted(term, {index: k})), *ends)


def shared_range(group: Sequence[Member]) -> tuple[Linear, Linear]:
    low = max((member.low for member in group), key=lambda end: end.constant)
    return low, min((member.high for member in group), key=lambda end: end.constant)


def index_for(context: Context, expression: sp.Expr) -> sp.Symbol:
    """A new index, named like the user's own if possible."""
    sums = [total for _, total in addends(expression) if total is not None]
    return trees.fresh(
        context.names | symbols_of(expression), outermost(sums[0])[1].name if sums else "k"
    )


class Algebra(Terms):
    """Terms in which each sum is written, where it can be, through the sums met before it."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._values: dict[sp.Expr, Form | None] = {}
        self._independent: list[sp.Expr] = []

    def forget(self) -> None:
        super().forget()
        self._values.clear()
        self._independent.clear()

    def form(self, node: sp.Expr) -> Form:
        return self.reduced(self.context.form(node))

    def reduced(self, form: Form) -> Form:
        for atom in self.context.atoms(form):
            if isinstance(atom, sp.Sum) and (value := self._value(atom)) is not None:
                place = self.place(atom)
                top, bottom = (
                    normal.total(
                        self.context, [c * value**i for i, c in enumerate(x.coefficients(place))]
                    )
                    for x in (form.numerator, form.denominator)
                )
                form = normal.reduced(self.context, top / bottom)
        return form

    def _value(self, total: sp.Expr) -> Form | None:
        if total not in self._values:
            self._values[total] = None
            if moves(total):
                self._values[total] = self._related(total)
        return self._values[total]

    def _related(self, total: sp.Expr) -> Form | None:
        k = trees.fresh(self.context.names | symbols_of(total), outermost(total)[1].name)
        keys = {
            x: [m.key for m in members(x, self.context, k, None)]
            for x in (*self._independent, total)
        }
        if not keys[total]:
            return None
        sums = [total, *(x for x in self._independent if keys[x] == keys[total])]
        for found in telescoped(sums, self, k, None)[1]:
            if 0 in found.weights:
                others = [w * self.context.atom(sums[i]) for i, w in found.weights.items() if i]
                value = (found.rest - normal.total(self.context, others)) / found.weights[0]
                self._require_no_pole(value)
                return value
        require(len(sums) <= _MOST_INDEPENDENT, "an inner sum has no short recurrence")
        self._independent.append(total)
        return None

    def _require_no_pole(self, value: Form) -> None:
        """Where a relation fails along a line, the sum round it must be cut there."""
        for factor, _ in value.denominator.factors()[1]:
            line = Linear.of(self.context.expression(factor))
            if line and not self.context.region.excludes_zero(line):
                raise edges.Undecided(line.tightened())


@dataclass(frozen=True)
class Group:
    """Sums with the same key, in each of the expressions, and the algebra of their terms."""

    rows: list[list[Member]]
    algebra: Algebra

    @property
    def members(self) -> list[Member]:
        return [member for row in self.rows for member in row]


@dataclass(frozen=True)
class Combination:
    """With these weights, each group of sums telescopes by its antidifference, leaving `rest`."""

    weights: Vector
    antidifferences: tuple[Vector, ...]
    rest: Form


def combined(parts: Sequence[Combination], factors: Vector) -> Combination:
    columns = zip(*(part.antidifferences for part in parts), strict=True)
    return Combination(
        combination(factors, [part.weights for part in parts]),
        tuple(combination(factors, column) for column in columns),
        sum((w * parts[i].rest for i, w in factors.items()), parts[0].rest * 0),
    )


def telescoped(
    expressions: Sequence[sp.Expr],
    algebra: Algebra,
    k: sp.Symbol,
    moving: Collection[sp.Symbol] | None,
) -> tuple[list[Group], list[Combination]]:
    """The groups of sums, and a basis of the combinations in which all of them telescope."""
    context, outside = algebra.context, []
    rows: dict[object, list[list[Member]]] = {}
    for j, expression in enumerate(expressions):
        found = list(members(expression, context, k, moving))
        for member in found:
            rows.setdefault(member.key, [[] for _ in expressions])[j].append(member)
        places = {member.place for member in found}
        outside.append([scaled(*x) for i, x in enumerate(addends(expression)) if i not in places])
    basis = [Combination({j: algebra.one}, (), algebra.one * 0) for j in range(len(expressions))]
    groups = []
    for key, table in rows.items():
        groups.append(Group(table, _inner_algebra(context, k, key, table)))
        basis = _summable(basis, groups[-1], k)
        if not any(0 in part.weights for part in basis):
            return groups, []
    scales = [writing.primitive_scale([x.weights[j] for j in sorted(x.weights)]) for x in basis]
    basis = [combined([part], {0: scale}) for part, scale in zip(basis, scales, strict=True)]
    values: list[list[sp.Expr]] = [[] for _ in basis]
    for i, group in enumerate(groups):
        terms = [writing.as_terms(group.algebra, part.antidifferences[i]) for part in basis]
        claim = sp.Tuple(
            *terms, *(substituted(g, {k: k + 1}) for g in terms), *(m.term for m in group.members)
        )
        low, high = edges.trimmed(context, k, shared_range(group.members), terms, plus(k, *claim))
        for parts, g in zip(values, terms, strict=True):
            parts.append(minus(*(substituted(g, {k: x.expression}) for x in (high + 1, low))))
        for parts, row in zip(outside, group.rows, strict=True):
            parts += [term for member in row for term in _ends(member, k, low, high)]

    def rests() -> list[Combination]:
        forms = [algebra.form(plus(*parts)) for parts in outside]
        return [
            replace(
                part,
                rest=sum(
                    (w * forms[j] for j, w in part.weights.items()), algebra.form(plus(*ends))
                ),
            )
            for part, ends in zip(basis, values, strict=True)
        ]

    return groups, rests()


def _inner_algebra(
    context: Context, k: sp.Symbol, key: object, rows: list[list[Member]]
) -> Algebra:
    """It is kept from one order to the next, with the relations that it has found."""
    low, high = shared_range([member for row in rows for member in row])
    if (k, key) not in context.memory:
        context.memory[k, key] = Algebra(edges.deep(edges.between(context, k, low, high)))
    return cast(Algebra, context.memory[k, key])


def _ends(member: Member, k: sp.Symbol, low: Linear, high: Linear) -> list[sp.Expr]:
    places = [member.low + i for i in range((low - member.low).constant)]
    places += [member.high - i for i in range((member.high - high).constant)]
    return [substituted(member.term, {k: place.expression}) for place in places]


def _summable(basis: list[Combination], group: Group, k: sp.Symbol) -> list[Combination]:
    """The combinations in which one more group telescopes."""
    algebra = group.algebra

    def vectors() -> list[Vector]:
        found = []
        for row in group.rows:
            found.append(algebra.split(algebra.form(plus(*(member.term for member in row)))))
            if len(found) == 1 and any(member.term.has(sp.Sum) for member in row):
                # Steps in k give the first independent sums, whose relations have the fewest poles.
                steps = Steps(algebra, k)
                for monomial in found[0]:
                    steps.reached(monomial)
        return found

    terms = algebra.settled(vectors)
    found = antidifferences(algebra, [combination(part.weights, terms) for part in basis], k)
    parts = [(combined(basis, x.weights), x.antidifference) for x in found if x.weights]
    return [replace(part, antidifferences=(*part.antidifferences, g)) for part, g in parts]
