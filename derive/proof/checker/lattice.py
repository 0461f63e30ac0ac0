"""The certificate for the limit law of a chain of counts, and for its term of order 1/n.

The forward equations of the states up to k are a finite linear system, with rates R_r that are
smooth in 1/n. So the law's expansion solves the expanded equations. If the limit ρ_r of R_r depends
on k_r alone, the limit is a product Π = ∏ p_r(k_r) of laws of single birth processes.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.errors import LimitError
from derive.proof.checker.algebra import is_zero, require_equal
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.proof.checker.exact import Undefined
from derive.proof.checker.notation import Count, Each, Joint, JumpRate, Marginal
from derive.proof.checker.residues.facts import Facts, cancelled, new_index, renamed
from derive.proof.checker.residues.summation import Summation
from derive.proof.checker.residues.terms import flattened
from derive.typeset import Step

COUNT = sp.Dummy("k", integer=True, positive=True)
_TOTAL, _R = sp.Dummy("s", integer=True), new_index()
_DEEPEST_ZERO = 4


@dataclass(frozen=True)
class LatticeCertificate:
    """For lim P = Π, jointly or for one count, and for lim n (P/Π − 1) = C.

    The last needs `ratio`: p(k − 1)/p(k), in the symbols of `Coordinate`.
    """

    ratio: sp.Expr | None = None

    theorems = (
        "uniqueness for linear ODEs, and their smooth dependence on a parameter",
        "independent chains multiply",
        "a birth process with linear rates does not explode",
        "Scheffé's lemma",
    )

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        try:
            one, law, correction = read_limit(statement, assumptions)
            one.require_limit_law(law)
            if correction is not None:
                require(self.ratio is not None, "the ratio is missing")
                one.require_correction(law, self.ratio, correction)
        except (Undefined, LimitError) as error:
            raise ReplayError(str(error)) from None

    def describe(self) -> Sequence[Step]:
        steps = [
            "As n grows, each count's rate comes to depend on that count alone. Each factor solves "
            "its limiting forward equations, for k = 0 and for every k ≥ 1, and starts from 0."
        ]
        if self.ratio is not None:
            steps.append(
                "The limit law times the correction solves the equations of order 1/n, term by "
                "term in the sums over any number of counts, and tends to 0 with t."
            )
        return list(map(Step, steps))


def read_limit(
    statement: sp.Basic, assumptions: Assumptions
) -> tuple["Coordinate", sp.Expr, sp.Expr | None]:
    """One count of the chain, its stated limit law, and the stated correction if there is one."""
    require(isinstance(statement, sp.Eq) and isinstance(statement.lhs, sp.Limit), "it is no limit")
    facts = Facts.of(tuple(map(renamed, assumptions)))
    (term, n, end, _), stated = statement.lhs.args, statement.rhs
    laws, totals = term.atoms(Joint, Marginal), facts.spelled_out(JumpRate(_R)).atoms(sp.Sum)
    require(end is sp.oo and len(laws) == len(totals) == 1, "it is no limit of a lattice law")
    (law,), m = laws, totals.pop().limits[0][2]
    one = Coordinate(facts, n, m, law.args[-1])
    require(law.args[0] == n and one.t.is_Symbol and facts.sign(one.t) > 0, "the time is not t > 0")
    if isinstance(law, Marginal):
        _, count, r, _ = law.args
        require(term == law and count == Count(r) and facts.ordered(1, r, m), "it is no marginal")
        return one, one.local(stated, r), None
    require(law.args[1] == m, "the number of counts differs")
    products = [stated] if term == law else list(term.atoms(sp.Product))
    require(len(products) == 1 and type(products[0]) is sp.Product, "the limit is no product")
    if term != law:
        require_equal(term, n * (law / products[0] - 1), "it is not the term of order 1/n")
    return one, one.body(products[0]), None if term == law else facts.spelled_out(stated)


@dataclass(frozen=True)
class Coordinate:
    """Any one of the m counts. Its k(r) is `COUNT`, and each other f(r) is a symbol."""

    facts: Facts
    n: sp.Symbol
    m: sp.Expr
    t: sp.Symbol

    @cached_property
    def names(self) -> dict[sp.Expr, sp.Symbol]:
        members = sorted(self._rate.atoms(AppliedUndef) - {Count(_R)}, key=str)
        require(all(x.args == (_R,) for x in members), "a rate depends on another count")
        names = {x: sp.Symbol(f"{x.name}[r]", integer=x.is_integer) for x in members}
        return names | {Count(_R): COUNT}

    @cached_property
    def _rate(self) -> sp.Expr:
        rate = self.facts.spelled_out(JumpRate(_R))
        (total,) = rate.atoms(sp.Sum)
        index = total.variables[0]
        require(total == sp.Sum(Count(index), (index, 1, self.m)), "a rate has another sum")
        return rate.xreplace({total: _TOTAL})

    @cached_property
    def known(self) -> Facts:
        """What the assumptions say of every count's parameters."""
        parts = [x for x in self.facts.assumptions if isinstance(x, Each)]
        stated = [x.args[0].xreplace({x.args[1]: _R}) for x in parts if x.args[2:] == (1, self.m)]
        return Facts.of((*(x.xreplace(self.names) for x in stated if not x.has(Count)), self.t > 0))

    @cached_property
    def rates(self) -> tuple[sp.Expr, sp.Expr]:
        """The rate's limit, and its coefficient of 1/n."""
        small = sp.Dummy()
        rate = cancelled(self._rate.xreplace(self.names).xreplace({self.n: 1 / small}))
        require(not rate.has(self.t, _R) and rate.is_polynomial(small), "a rate has no expansion")
        limit, slope = (x.xreplace({small: sp.S.Zero}) for x in (rate, rate.diff(small)))
        linear = limit.is_polynomial(COUNT) and is_zero(limit.diff(COUNT, 2))
        require(linear and not limit.has(_TOTAL), "a limiting rate is not linear in its own count")
        return limit, slope

    def local(self, node: sp.Expr, r: sp.Expr) -> sp.Expr:
        node = self.facts.spelled_out(node).xreplace({r: _R}).xreplace(self.names)
        require(not node.has(_R, self.n, AppliedUndef, sp.Sum, sp.Product), "a term is not local")
        return node

    def body(self, iterated: sp.Expr) -> sp.Expr:
        require(iterated.limits == ((iterated.variables[0], 1, self.m),), "it omits a count")
        return self.local(iterated.function, iterated.variables[0])

    def require_limit_law(self, law: sp.Expr) -> None:
        rate, first, start = self.rates[0], _at(law, 0), {self.t: sp.S.Zero}
        self._require(first.diff(self.t), -_at(rate * law, 0), "the equation of k = 0 fails")
        self._require(
            law.diff(self.t), _at(rate * law, COUNT - 1) - rate * law, "an equation fails"
        )
        self._require(first.xreplace(start), sp.S.One, "the law does not start from 0")
        self._require(law.xreplace(start), sp.S.Zero, "the law does not start from 0")

    def require_correction(self, law: sp.Expr, ratio: sp.Expr, correction: sp.Expr) -> None:
        """C' = Σ_r [ratio ρ (C(k − e_r) − C) + ratio σ − σ_r], with the inflows' ρ and σ."""
        sums = {x: sp.Dummy() for x in sorted(correction.atoms(sp.Sum), key=sp.default_sort_key)}
        bodies = {name: self.body(total) for total, name in sums.items()}
        outer = correction.xreplace(sums)
        plain = outer.free_symbols <= set(bodies) and not outer.has(AppliedUndef, sp.Product)
        require(plain and bool(bodies) and outer.is_polynomial(), "it is no polynomial in sums")
        self._require(ratio * law, _at(law, COUNT - 1), "the ratio is wrong")
        limit, slope = self.rates
        earlier = {COUNT: COUNT - 1, _TOTAL: _TOTAL - 1}
        inflow, extra = (cancelled(ratio * x.xreplace(earlier)) for x in (limit, slope))
        for flow in (inflow, extra):
            require(flow.is_polynomial(COUNT) and is_zero(_at(flow, 0)), "mass flows in from k < 0")
        before = outer.xreplace({x: x + _at(body, COUNT - 1) - body for x, body in bodies.items()})
        change = sum(outer.diff(x) * body.diff(self.t) for x, body in bodies.items())
        excess = inflow * (before - outer) + extra - slope - change
        totals = {x: self._summed(body) for x, body in (bodies | {_TOTAL: COUNT}).items()}
        identity = self._summed(excess).xreplace(totals)
        Summation(self.facts).require_zero(flattened(identity, self.facts))
        # Π is O(t) unless every count is 0, so ΠC tends to 0 if C is bounded, and O(t) at k = 0.
        for least, parts in enumerate((bodies.values(), [_at(x, 0) for x in bodies.values()])):
            orders = [self._order_of_zero(part) for part in parts]
            for powers in sp.Poly(outer, *bodies).monoms():
                order = sum(power * x for power, x in zip(powers, orders, strict=True))
                require(order >= least, "the correction may not vanish at t = 0")

    def _summed(self, body: sp.Expr) -> sp.Expr:
        r = new_index()
        members = {name: member.func(r) for member, name in self.names.items()}
        return sp.Sum(body.xreplace(members), (r, 1, self.m))

    def _order_of_zero(self, value: sp.Expr) -> int:
        """An order v for which `value` is O(t^v) at t = 0."""
        top, bottom = (self._derivatives(x) for x in sp.together(value).as_numer_denom())
        require(bool(bottom) and self.known.sign(bottom[0][1]) != 0, "a denominator may vanish")
        return (top[0][0] if top else _DEEPEST_ZERO) - bottom[0][0]

    def _derivatives(self, value: sp.Expr) -> list[tuple[int, sp.Expr]]:
        """The first few that are not 0 at t = 0, of a polynomial in t and in exponentials."""
        exponentials = {x: sp.Dummy() for x in value.atoms(sp.exp) if x.exp.is_polynomial(self.t)}
        require(value.xreplace(exponentials).is_polynomial(), "a term may not be smooth")
        chain = itertools.accumulate([self.t] * (_DEEPEST_ZERO - 1), sp.diff, initial=value)
        values = (cancelled(x.xreplace({self.t: sp.S.Zero})) for x in chain)
        return [(order, x) for order, x in enumerate(values) if x != 0]

    def _require(self, left: sp.Expr, right: sp.Expr, failure: str) -> None:
        require_equal(
            left, right, failure, (*self.known.relations, sp.Ge(COUNT, 1, evaluate=False))
        )


def _at(value: sp.Expr, count: sp.Expr | int) -> sp.Expr:
    return value.xreplace({COUNT: sp.S(count)})
