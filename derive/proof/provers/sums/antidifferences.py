"""Which combinations of terms are differences G(k + 1) - G(k).

A step in k maps each product of atoms to a combination of such products: H(k) to H(k) + 1/(k + 1).
They are removed block by block, starting with those that no other leads to.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.core.trees import symbols_of
from derive.proof.provers.sums import gosper, systems
from derive.proof.provers.sums.elimination import Vector, add_multiple, combination
from derive.proof.provers.sums.terms import Monomial, Terms

_MOST_ROUNDS = 9
_MOST_REACHED = 60
_WITHOUT_RECURRENCE = (AppliedUndef, sp.Indexed, sp.log, sp.Abs, sp.binomial, sp.Piecewise)


@dataclass(frozen=True)
class Solution:
    """Σ weights[i]·terms[i] = G(k + 1) - G(k) + rest, for G the `antidifference`."""

    weights: Vector
    antidifference: Vector
    rest: Vector


def antidifferences(algebra: Terms, terms: Sequence[Vector], k: sp.Symbol) -> list[Solution]:
    """A basis of the solutions without a rest. The weights are free of k."""
    steps = Steps(algebra, k)
    parts = [Solution({i: algebra.one}, {}, term) for i, term in enumerate(terms)]
    while left := list(dict.fromkeys(monomial for part in parts for monomial in part.rest)):
        parts = steps.without(steps.first_block(left), parts)
        if not any(part.weights for part in parts):
            return []
    return parts


class Steps:
    def __init__(self, algebra: Terms, k: sp.Symbol) -> None:
        self.algebra, self.k = algebra, k
        self._images: dict[Monomial, Vector] = {}
        self._reached: dict[Monomial, list[Monomial] | None] = {}

    def image(self, monomial: Monomial) -> Vector:
        if monomial not in self._images:
            self._images[monomial] = self.algebra.stepped(monomial, self.k)
        return self._images[monomial]

    def reached(self, monomial: Monomial) -> list[Monomial] | None:
        """The monomials that steps lead to, or None if there is no end to them."""
        if monomial not in self._reached:
            self._reached[monomial] = self._explored(monomial)
        return self._reached[monomial]

    def _explored(self, monomial: Monomial) -> list[Monomial] | None:
        if any(_is_wild(node, self.k) for node in self.algebra.nodes(monomial)):
            return None
        found, latest = [monomial], [monomial]
        for _ in range(_MOST_ROUNDS):
            images = dict.fromkeys(y for x in latest for y in self.image(x))
            latest = [y for y in images if y not in found]
            found += latest
            if not latest or len(found) > _MOST_REACHED:
                break
        return None if latest else found

    def first_block(self, left: list[Monomial]) -> list[Monomial]:
        """Monomials that lead to each other, and to which no other of `left` leads."""
        if wild := [x for x in left if self.reached(x) is None]:
            return wild
        top = max(left, key=lambda x: len(self.reached(x) or ()))
        return [x for x in self.reached(top) or () if top in (self.reached(x) or ())]

    def without(self, block: list[Monomial], parts: list[Solution]) -> list[Solution]:
        """The combinations of `parts` from which an antidifference removes the block."""
        algebra, k = self.algebra, self.algebra.place(self.k)
        wild = self.reached(block[0]) is None

        def own(vector: Vector) -> Vector:
            return {x: c for x, c in vector.items() if x in block or (wild and not self.reached(x))}

        if len(block) == 1 and not wild and block[0] in self.image(block[0]):
            terms = [part.rest.get(block[0], algebra.one * 0) for part in parts]
            ratio, _ = gosper.in_one_ring([self.image(block[0])[block[0]], algebra.form(self.k)])
            found = [(w, {block[0]: g}) for w, g in gosper.antidifferences(ratio, terms, k)]
        else:
            images = {x: own(self.image(x)) for x in block}
            rests = [own(part.rest) for part in parts]
            found = systems.antidifferences(
                images, rests, k, algebra.one + algebra.form(self.k) * 0
            )
        return [self._combined(parts, weights, g) for weights, g in found]

    def _combined(self, parts: list[Solution], factors: Vector, g: Vector) -> Solution:
        g = {monomial: value for monomial, value in g.items() if value}
        total = combination(factors, [part.antidifference for part in parts])
        rest = combination(factors, [part.rest for part in parts])
        for vector in (total, rest):
            add_multiple(vector, self.algebra.one, g)
        for monomial, value in g.items():
            add_multiple(rest, -self.algebra.later(value, self.k), self.image(monomial))
        return Solution(combination(factors, [part.weights for part in parts]), total, rest)


def _is_wild(node: sp.Expr, k: sp.Symbol) -> bool:
    """Whether the atom plainly has no recurrence in k."""
    if k not in symbols_of(node) or isinstance(node, sp.Sum | sp.Product):
        return False
    if node.is_Pow:
        return k in symbols_of(node.base)
    if len(node.args) == 2 and node.is_Function:
        return bool(symbols_of(node.args[1])) or isinstance(node, _WITHOUT_RECURRENCE)
    return isinstance(node, _WITHOUT_RECURRENCE)
