"""Shows that a list of sums adds up to zero, by residues and by cancelling term against term."""

from dataclasses import dataclass, replace

import sympy as sp

from derive.proof.checker.certificate import require
from derive.proof.checker.residues import terms as boxes
from derive.proof.checker.residues.facts import Facts, cancelled
from derive.proof.checker.residues.products import (
    Nodes,
    prefix_ratio,
    vanishes,
    with_factorials,
)
from derive.proof.checker.residues.terms import Term, index

_LONGEST_WRITTEN_OUT = 8


@dataclass(frozen=True)
class Summation:
    """With `nodes`, products are prefix products; without, they are factorials.

    Residues are taken only if `poles` lists where to take them.
    """

    facts: Facts
    nodes: Nodes | None = None
    poles: tuple[sp.Expr, ...] | None = None

    def require_zero(self, terms: list[Term]) -> None:
        if self.nodes:
            self.nodes.check_mirror(self.facts)
            halves = [half for x in terms for half in boxes.folded(x, self.nodes, self.facts)]
            terms = [boxes.by_indices(half, self.nodes, self.facts) for half in halves]
        terms = [term for term in terms if not term.inside(self.facts).region.is_empty]
        terms = boxes.merged(map(self._read, [Term(sp.S.Zero), *terms]))
        # A sum that skips its diagonal is the whole sum less the diagonal, once its pole cancels.
        terms = [whole for term in terms for whole in self._completed(term)]
        for depth in range(max(len(term.spans) for term in terms), 0, -1):
            deepest = boxes.merged(term for term in terms if len(term.spans) == depth)
            terms = [term for term in terms if len(term.spans) < depth]
            left = []
            for term in deepest:
                done = self._summed(term) if self.poles is not None else None
                left += [term] if done is None else []
                terms += done or []
            for term in boxes.pieces(left, self.facts) if depth == 1 else left:
                done = self._summed(term)
                require(done is not None, "a sum is left over")
                terms += done or []
        require(self._vanishes(Term(sp.Add(*(x.summand for x in terms)))), "the two sides differ")

    def _read(self, term: Term) -> Term:
        inside = term.inside(self.facts)
        sides = [inside]
        if term.unless:
            require(self.nodes is not None, "only a sum over a sequence may skip terms")
            sides = [inside.where(x * (index(0) - index(1)) - 1) for x in (1, -1)]
        summand = self.nodes.with_prefixes(term.summand, inside) if self.nodes else term.summand
        for side in sides:
            side.require_defined(summand)
        return replace(term, summand=summand)

    def _completed(self, term: Term) -> list[Term]:
        if not term.unless:
            return [term]
        if self._vanishes(term):
            return [Term(sp.S.Zero)]
        whole = Term(cancelled(self._normal(term)), term.spans)
        whole.inside(self.facts).require_defined(whole.summand)
        diagonal = boxes.diagonal(whole, self.facts)
        return [whole, replace(diagonal, summand=-diagonal.summand)]

    def _normal(self, term: Term) -> sp.Expr:
        inside = term.inside(self.facts)
        if self.nodes:
            return self.nodes.aligned(self.nodes.folded(term.summand, inside), inside)
        return with_factorials(term.summand, inside)

    def _vanishes(self, term: Term) -> bool:
        return vanishes(self._normal(term), term.inside(self.facts))

    def _summed(self, term: Term) -> list[Term] | None:
        """Terms of the same value with one sum fewer, or None."""
        for place, (low, high) in enumerate(term.spans):
            if (count := high - low + 1).is_Integer and count <= _LONGEST_WRITTEN_OUT:
                values = [term.summand.xreplace({index(place): low + x}) for x in range(count)]
                return [term.without(place, sp.Add(*values))]
        for place in range(len(term.spans)) if self.poles is not None else ():
            if self.nodes and (value := self._by_residues(term, place, self.nodes)) is not None:
                return [term.without(place, value)]
        return [] if self._vanishes(term) else None

    def _by_residues(self, term: Term, place: int, nodes: Nodes) -> sp.Expr | None:
        """Σ R(a_i)/∏(a_i − a_α), from the residues of R(z)/∏(z − a_α) at the poles of R and ∞."""
        own, (low, high), z = index(place), term.spans[place], sp.Dummy()
        member, inside = nodes.a(own), term.inside(self.facts)
        # Inside the sum its range is not empty. The result may not count on that.
        outside, other = term.inside(self.facts, but=place), index(len(term.spans))
        if not inside.within(other, low, own - 1).is_nonzero(member - nodes.a(other)):
            return None
        weighted = replace(term, summand=term.summand * prefix_ratio(member, low, high))
        function = cancelled(self._normal(weighted))
        powers = [x for x in sp.Mul.make_args(function) if x.is_Pow and x.base == member]
        degree = sp.Add(*(x.exp for x in powers if not x.exp.is_Integer))
        function = (function / member**degree).xreplace({member: z})
        if function == 0:
            return function
        if function.has(own) or degree.has(own) or not outside.ordered(0, degree):
            return None
        below = sp.denom(function)
        poles = [pole for pole in self.poles or () if sp.expand(below.xreplace({z: pole})) == 0]
        constant, top = cancelled(function * sp.Mul(*(z - x for x in poles))).as_independent(
            z, as_Add=False
        )
        if not top.is_polynomial(z):
            return None
        # At infinity the function is its leading coefficient times z^−excess.
        excess = sp.expand(high - low + 1 + len(poles) - degree - sp.Poly(top, z).degree())
        if not outside.ordered(1, excess):
            return None
        value = sp.S.Zero
        if not outside.ordered(2, excess):
            value = sp.Poly(top, z).LC() * sp.KroneckerDelta(excess, 1)
        for number, pole in enumerate(poles):
            gaps = sp.Mul(*(pole - x for x in poles[:number] + poles[number + 1 :]))
            require(inside.is_nonzero(pole - member), "a pole may be a member")
            value -= pole**degree * top.xreplace({z: pole}) / gaps / prefix_ratio(pole, low, high)
        outside.require_defined(constant * value)
        return constant * value
