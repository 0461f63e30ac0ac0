"""What a sum may equal, the likeliest first, and the recurrences that it may obey."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import TypeVar

import sympy as sp

from derive.budget import within_budget
from derive.logic import conjuncts
from derive.proof.checker.core import trees
from derive.proof.checker.core.errors import Undefined, require
from derive.proof.checker.core.exact import evaluate
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.replay import FAILURES
from derive.proof.portfolio import is_abel_type
from derive.proof.provers.closed_forms.guessing import (
    guessed_forms,
    guessed_ratio,
    guessed_recurrence,
)
from derive.proof.provers.closed_forms.petkovsek import hypergeometric_solutions
from derive.proof.provers.closed_forms.writing import shortest, with_binomials
from derive.proof.provers.series.methods import closed_form
from derive.proof.provers.sums.recurrences import Recurrence, find_recurrence

_Found = TypeVar("_Found")

# A closed form may fail at this many first values, which then get terms of their own.
_MOST_EXCEPTIONS = 3
_CHECKED_VALUES = 6


def _tried(search: Callable[[], _Found]) -> _Found | None:
    with suppress(*FAILURES, sp.PolynomialError, NotImplementedError):
        return within_budget(search)
    return None


def _plain(node: sp.Expr) -> sp.Expr:
    """With SymPy's automatic tidying, which is harmless in a guess."""
    return node.func(*map(_plain, node.args)) if node.args else node


def _is_open(node: sp.Expr) -> bool:
    return bool(node.has(sp.oo, -sp.oo, sp.Integral))


def is_closed(node: sp.Expr) -> bool:
    return not node.has(sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.nan, sp.zoo)


@dataclass
class Sequence:
    """The expression as `variable` runs from `start` on."""

    expression: sp.Expr
    assumptions: Assumptions
    variable: sp.Symbol
    start: sp.Expr
    _values: dict[int, sp.Expr] = field(default_factory=dict)

    def value(self, steps: int) -> sp.Expr:
        if steps not in self._values:
            self._values[steps] = self._at(self.expression, steps)
        return self._values[steps]

    def _at(self, node: sp.Expr, steps: int) -> sp.Expr:
        if _is_open(node):
            case = {self.variable: self.start + steps}
            known = (x for x in self.assumptions if self.variable not in trees.symbols_of(x))
            value = closed_form(trees.substituted(node, case), tuple(known))
            require(value is not None, "a first value is not known")
            return _plain(value)
        if self.start.is_Integer:
            return evaluate(node, {self.variable: self.start + steps})
        node = _from_zero(trees.substituted(node, {self.variable: self.start + steps}))
        return sp.gammasimp(sp.combsimp(_plain(evaluate(node, {}))))

    @cached_property
    def is_numeric(self) -> bool:
        return trees.symbols_of(self.expression) == {self.variable} and self.start.is_Integer

    @cached_property
    def telescoped(self) -> Recurrence | None:
        if _is_open(self.expression):
            return None
        return _tried(lambda: find_recurrence(self.expression, self.variable, self.assumptions))

    @cached_property
    def homogeneous(self) -> Recurrence | None:
        if self.telescoped and self.telescoped.right == 0:
            return self.telescoped
        n = self.variable
        found = _tried(lambda: guessed_recurrence(self.value, n)) if self.is_numeric else None
        if not found and _is_open(self.expression):
            found = _tried(lambda: guessed_ratio(self.value, n))
        if found:
            earlier = n - self.start - len(found) + 1
            return Recurrence(
                n, tuple(sp.factor(x.subs(n, earlier)) for x in found[::-1]), sp.S.Zero
            )
        return _tried(
            lambda: find_recurrence(self.expression, n, self.assumptions, homogeneous=True)
        )

    def recurrence(self) -> Recurrence | None:
        """One without a sum on its right side."""
        found = self.telescoped
        if not (found and len(found.weights) > 1 and is_closed(found.right)):
            found = self.homogeneous
        if found is None:
            return None
        weights = tuple(sp.factor(_plain(x)) for x in found.weights)
        return Recurrence(found.variable, weights, shortest(_plain(found.right)))

    def by_gosper(self) -> Iterator[sp.Expr]:
        if self.telescoped and len(self.telescoped.weights) == 1:
            yield _plain(self.telescoped.right) / _plain(self.telescoped.weights[0])

    @cached_property
    def terms(self) -> list[sp.Expr]:
        """The hypergeometric solutions of the recurrence, in the steps from the start."""
        found: dict[sp.Expr, None] = {}
        if recurrence := self.homogeneous:
            n, order = self.variable, len(recurrence.weights) - 1
            weights = [_plain(x).subs(n, n + self.start + order) for x in recurrence.weights[::-1]]
            solutions = hypergeometric_solutions([sp.expand(x) for x in weights], n)
            _tried(lambda: [found.setdefault(x) for x in solutions])
        return list(found)

    def by_petkovsek(self) -> Iterator[sp.Expr]:
        n, terms = self.variable, self.terms
        for first in range(_MOST_EXCEPTIONS + 2) if terms else ():
            with suppress(Undefined):
                places = range(first, first + len(self.homogeneous.weights) + 1)  # type: ignore[union-attr]
                rows = [
                    [*(_plain(evaluate(x, {n: i})) for x in terms), self.value(i)] for i in places
                ]
                reduced, pivots = sp.Matrix(rows).applyfunc(sp.expand_func).rref(simplify=sp.cancel)
                if len(terms) not in pivots:
                    form = sp.Add(
                        *(sp.factor(reduced[i, -1]) * terms[j] for i, j in enumerate(pivots))
                    )
                    yield form.subs(n, n - self.start)
                    return

    def by_guessing(self) -> Iterator[sp.Expr]:
        if not self.is_numeric:
            return
        n, start = self.variable, self.start
        shapes = [x.subs(n, n - start) for x in self.terms]
        shapes = [
            sp.Mul(*(y for y in sp.Mul.make_args(x) if not y.is_rational_function(n)))
            for x in shapes
        ]
        calls = self.expression.atoms(sp.Function)
        yield from guessed_forms(lambda i: self.value(i - start), n, shapes, calls)

    def mended(self, form: sp.Expr) -> sp.Expr | None:
        """The form with terms for first values that it misses; None if it misses a later one."""
        misses = [i for i in range(_CHECKED_VALUES) if not self._agrees(form, i)]
        if not misses:
            return form
        if misses[-1] >= _MOST_EXCEPTIONS:
            return None
        n, start = self.variable, self.start
        try:
            gaps = {i: self.value(i) - self._at(form, i) for i in misses}
        except Undefined:
            form = trees.substituted(form, {n: sp.Max(n, start + misses[-1] + 1)})
            gaps = {i: self.value(i) - self._at(form, i) for i in range(misses[-1] + 1)}
        deltas = {i: sp.binomial(0, n - start - i, evaluate=False) for i in gaps}
        return form + sp.Add(*(sp.factor(gap) * deltas[i] for i, gap in gaps.items()))

    def _agrees(self, form: sp.Expr, steps: int) -> bool:
        """False only if it plainly does not: the proof has the last word."""
        try:
            wanted = self.value(steps)
        except FAILURES:
            return True
        try:
            gap = _plain(wanted - self._at(form, steps))
        except Undefined:
            return False
        return not (
            gap.is_rational_function() and not gap.atoms(sp.Function) and sp.cancel(gap) != 0
        )


def _from_zero(node: sp.Expr) -> sp.Expr:
    """With each sum starting at 0, so that one of a known length can be written out."""
    if not isinstance(node, sp.Sum | sp.Product):
        return (
            trees.raw(node.func, *map(_from_zero, node.args))
            if node.has(sp.Sum, sp.Product)
            else node
        )
    term, k, low, high = trees.outermost(node)
    term = _from_zero(trees.substituted(term, {k: k + low}))
    return trees.iterated(node.func, term, k, sp.S.Zero, sp.expand(_plain(high) - _plain(low)))


def sequences(expression: sp.Expr, assumptions: Assumptions) -> list[Sequence]:
    """One for each integer name that has a first value. Upper limits come first."""
    ends = sp.Tuple(*(trees.outermost(x)[3] for x in expression.atoms(sp.Sum, sp.Product)))
    found = []
    for n in sorted(trees.integers_of(expression), key=lambda x: (not ends.has(x), x.name != "n")):
        starts = []
        for bound in (x for each in assumptions for x in conjuncts(each)):
            if bound.is_Relational and bound.rel_op not in ("==", "!="):
                gap = (
                    sp.expand(_plain(bound.gts) - _plain(bound.lts))
                    - (len(bound.rel_op) == 1) * sp.S.One
                )
                starts += [n - gap] * (gap.diff(n) == 1 and bool(gap.is_integer))
        if starts:
            found.append(
                Sequence(
                    expression,
                    assumptions,
                    n,
                    max(starts, key=lambda x: x if x.is_Integer else sp.oo),
                )
            )
    return found


def candidates(
    expression: sp.Expr, assumptions: Assumptions, known: list[Sequence]
) -> Iterator[sp.Expr]:
    def directly() -> Iterator[sp.Expr]:
        if not trees.integers_of(expression) and not _is_open(expression):
            yield evaluate(expression, {})

    def by_series() -> Iterator[sp.Expr]:
        if (found := closed_form(expression, assumptions)) is not None:
            yield _plain(found)

    series = [(by_series, None if _is_open(expression) or not known else known[0])]
    early = series if _is_open(expression) or is_abel_type(expression) else []
    steps: list[tuple[Callable[[], Iterator[sp.Expr]], Sequence | None]] = [
        (directly, None),
        *early,
    ]
    steps += [(method, x) for x in known for method in (x.by_gosper, x.by_petkovsek)]
    steps += [] if early else series
    steps += [(x.by_guessing, x) for x in known]
    seen = set()
    for step, sequence in steps:
        with suppress(*FAILURES, sp.PolynomialError, NotImplementedError):
            for form in islice(filter(is_closed, step()), 1):
                for written in (shortest(with_binomials(sp.factor(form))), shortest(form)):
                    mended = sequence.mended(written) if sequence else written
                    if mended is not None and mended not in seen:
                        seen.add(mended)
                        yield mended
