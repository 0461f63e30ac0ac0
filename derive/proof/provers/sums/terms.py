"""Normal forms as vectors: products of atoms, each with a coefficient that is rational in names."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import sympy as sp

from derive.proof.checker.core import normal, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.provers.sums.elimination import Vector, common_denominator
from derive.proof.provers.sums.gosper import shifted

# Pairs (position, power). A negative position stands for a divisor that is a sum of terms.
Monomial = tuple[tuple[int, int], ...]
Found = TypeVar("Found")

_MOST_READINGS = 4


class Terms:
    """Reads expressions in one context. An atom without integer names counts as a coefficient."""

    def __init__(self, context: Context) -> None:
        self.context, self.one = context, context.field.one
        self._divisors: list[Form] = []
        self._steps: dict[tuple[int, sp.Symbol], Form] = {}

    def form(self, node: sp.Expr) -> Form:
        return self.context.form(node)

    def forget(self) -> None:
        self.context.answers.clear()
        self._steps.clear()

    def settled(self, compute: Callable[[], Found]) -> Found:
        """The result of `compute`, once it has run without splitting an atom into smaller ones."""
        degrees = self.context.degrees
        for _ in range(_MOST_READINGS):
            before = dict(degrees)
            found = compute()
            if all(value == before.get(key, 1) for key, value in degrees.items()):
                return found
            self.forget()
        raise ReplayError("the terms have no common form")

    def place(self, name: sp.Expr) -> int:
        self.context.atom(name)
        return self.context.field.symbols.index(name)

    def node(self, place: int) -> sp.Expr:
        if place < 0:
            return self.context.expression(self._divisors[-1 - place])
        return self.context.field.symbols[place]

    def is_scalar(self, place: int) -> bool:
        node = self.node(place)
        return node.is_Symbol or not (trees.integers_of(node) or node in self.context.roots)

    def split(self, form: Form) -> Vector:
        if not form:
            return {}
        form, below, powers = self._rationalized(form), self.one, {}
        number, factors = form.denominator.factors()
        for factor, count in factors:
            places = [i for i in factor.places if not self.is_scalar(i)]
            if not places:
                below *= factor**count
            elif len(factor.top) == 1:
                powers[places[0]] = -count
            else:
                if factor not in self._divisors:
                    self._divisors.append(factor)
                powers[-1 - self._divisors.index(factor)] = -count
        parts: list[tuple[dict[int, int], Form]] = [(powers, form.numerator)]
        for i in (i for i in form.numerator.places if not self.is_scalar(i)):
            parts = [
                (known | {i: known.get(i, 0) + count}, part)
                for known, value in parts
                for count, part in enumerate(value.coefficients(i))
                if part
            ]
        below *= number
        return {
            tuple(sorted(x for x in known.items() if x[1])): top / below for known, top in parts
        }

    def _rationalized(self, form: Form) -> Form:
        """The form without square roots in its denominator, so that equal terms look alike."""
        for root, (degree, _) in list(self.context.roots.items()):
            parts = form.denominator.coefficients(self.place(root))
            if degree == 2 and len(parts) == 2:
                conjugate = parts[0] - parts[1] * self.context.atom(root)
                top, bottom = (
                    normal.reduced(self.context, x * conjugate)
                    for x in (form.numerator, form.denominator)
                )
                form = top / bottom if bottom else form
        return form

    def product(self, monomial: Monomial) -> Form:
        parts = [self._factor(place) ** count for place, count in monomial]
        return normal.product(self.context, parts)

    def _factor(self, place: int) -> Form:
        return self._divisors[-1 - place] if place < 0 else self.context.atom(self.node(place))

    def joined(self, vector: Vector) -> Form:
        return normal.total(self.context, [x * self.product(m) for m, x in vector.items()])

    def cleared(self, forms: Sequence[Form]) -> list[Vector]:
        """Vectors with the same dependencies as the forms, and no atom in a denominator."""
        common = common_denominator(forms, self.one)
        factors = common.factors()[1]
        parts = [f**count for f, count in factors if not all(map(self.is_scalar, f.places))]
        scale = normal.product(self.context, parts)
        return [self.split(normal.reduced(self.context, form * scale)) for form in forms]

    def stepped(self, monomial: Monomial, k: sp.Symbol) -> Vector:
        """The monomial at k + 1."""
        parts = []
        for place, count in monomial:
            if (place, k) not in self._steps:
                node = self.node(place)
                later = trees.substituted(node, {k: k + 1})
                self._steps[place, k] = self._factor(place) if later is node else self.form(later)
            parts.append(self._steps[place, k] ** count)
        return self.split(normal.reduced(self.context, normal.product(self.context, parts)))

    def later(self, value: Form, k: sp.Symbol) -> Form:
        """A coefficient at k + 1."""
        place = self.place(k)
        if place not in value.places:
            return value
        return Form(shifted(value.top, place, 1), shifted(value.bottom, place, 1))

    def nodes(self, monomial: Monomial) -> Iterable[sp.Expr]:
        return (self.node(place) for place, _ in monomial)
