"""Bounds and expansions of a sum of f(i/n) over its first k + 1 terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.logic import conjuncts
from derive.proof.checker.algebra import require_equal
from derive.proof.checker.calculus import CalculusCertificate, gathered
from derive.proof.checker.certificate import Assumptions, require
from derive.proof.checker.signs import Signs
from derive.typeset import Step

big_o, little_o = sp.Function("O"), sp.Function("o")


def non_increasing(function: sp.FunctionClass) -> sp.Basic:
    """The assumption that `function` does not increase."""
    u, v = sp.symbols("u v")
    return sp.Implies(u <= v, function(v) <= function(u))


@dataclass(frozen=True)
class MonotoneSumCertificate:
    """f(0) <= sum - integral <= f(`last`), for an f that does not decrease on [0, `edge`).

    The sum runs over 0..`k`, with k <= last < edge. The integral is recognized by its derivative.
    """

    k: sp.Symbol
    last: sp.Expr
    edge: sp.Expr

    theorems = ("the Maclaurin–Cauchy bounds on a monotone sum",)

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        k, signs = self.k, Signs(assumptions)
        ordered = signs.is_nonnegative(k) and signs.is_nonnegative(self.last - k)
        require(ordered and signs.is_positive(self.edge - self.last), "k may be out of range")
        # From here on k is real. What is assumed of the whole number k does not apply to it.
        others = [part for part in assumptions if not part.has(k)]
        inside = Signs((k >= 0, k < self.edge, *others))
        for part in conjuncts(statement):
            if isinstance(part, sp.Eq):
                CalculusCertificate().replay(part, assumptions)
                continue
            require(isinstance(part, sp.Le | sp.Ge), "the statement is not a bound")
            is_upper = part.lts.has(sp.Sum)
            remainder, bound = (part.lts, part.gts) if is_upper else (part.gts, part.lts)
            term, rest = _summand(remainder, k)
            self._require_monotone(term, rest, inside, assumptions)
            empty = {x: 0 for x in rest.atoms(sp.Integral) if _is_empty(x.xreplace({k: sp.S.Zero}))}
            for value in (rest.diff(k) + term, rest.xreplace(empty | {k: sp.S.Zero})):
                require_equal(value, sp.S.Zero, "the sum is not set against its integral")
            end = term.xreplace({k: self.last if is_upper else sp.S.Zero})
            end = end.replace(lambda x: x.is_Pow, lambda x: sp.expand(x.base) ** x.exp)
            require_equal(bound, end, "the bound is not the term at that end", assumptions)

    def _require_monotone(
        self, term: sp.Expr, rest: sp.Expr, inside: Signs, assumptions: Assumptions
    ) -> None:
        if isinstance(term, AppliedUndef):
            require(non_increasing(term.func) in assumptions, f"{term.func} may increase")
            require(not term.args[0].diff(self.k).has(self.k), "the points are not evenly spaced")
            slope = -term.args[0].diff(self.k)
        else:
            inside.require_smooth(term)
            inside.require_smooth(rest)
            slope = term.diff(self.k)
        require(inside.is_nonnegative(slope), "the terms may decrease")

    def describe(self) -> Sequence[Step]:
        return [
            Step(
                "The terms do not decrease, so each lies between the integrals over the unit cells "
                "on its two sides. What is taken from the sum is 0 at k = 0, and its derivative is "
                "the term, so it is the integral."
            )
        ]


@dataclass(frozen=True)
class ExpansionCertificate:
    """sum = polynomial + O(k^p/n^q), or + o(...), as `k` and n/k grow, with `n` the scale."""

    k: sp.Symbol
    n: sp.Symbol
    degree: int = 1

    theorems = ("Taylor's theorem", "Faulhaber's formula")

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        require(not self.excess(statement, assumptions), "the error is larger than stated")

    def excess(self, statement: sp.Basic, assumptions: Assumptions) -> sp.Expr:
        """The terms of left minus right that are too large for the stated error."""
        k, n, y = self.k, self.n, sp.Dummy()
        require(isinstance(statement, sp.Eq), "the statement is not an equation")
        errors = [x for x in sp.Add.make_args(statement.rhs) if x.func in (big_o, little_o)]
        require(len(errors) == 1, "the right side needs one error term")
        (error,) = errors
        term, rest = _summand(statement.lhs - statement.rhs + error, k)
        shape = term.xreplace({k: n * y})
        require(not shape.has(n), "the terms are not a function of i/n")
        # Each base is positive at 0, so the terms are analytic near it.
        for power in shape.atoms(sp.Pow):
            base = power.base.xreplace({y: sp.S.Zero})
            require(Signs(assumptions).is_positive(base), "the terms may be singular")
        require(not shape.atoms(sp.Function), "the terms may not be smooth")
        for j in range(self.degree + 1):
            powers = (sp.bernoulli(j + 1, k + 1) - sp.bernoulli(j + 1, 0)) / (j + 1)
            rest += shape.diff(y, j).xreplace({y: sp.S.Zero}) / sp.factorial(j) * powers / n**j
        stated, gap = (sp.factor(x.xreplace({n: k / y})) for x in (error.args[0], rest))
        require(bool(stated.is_polynomial(k, y) and gap.is_polynomial(k, y)), "no powers of k/n")
        orders = sp.Poly(stated, k, y).monoms()
        require(len(orders) == 1 and stated != 0, "the error term is not a monomial")

        def is_within(growth: int, decay: int) -> bool:
            """Is k^growth (k/n)^decay within the stated error?"""
            smaller = growth <= orders[0][0] and decay >= orders[0][1]
            return bool(smaller and (error.func == big_o or (growth, decay) != orders[0]))

        require(is_within(1, self.degree + 1), "Taylor's remainder is too large")
        terms = sp.Poly(gap, k, y).terms()
        return sp.Add(
            *(sp.factor(c) * k**p * (k / n) ** q for (p, q), c in terms if not is_within(p, q))
        )

    def describe(self) -> Sequence[Step]:
        return [
            Step(
                f"Each term is its Taylor polynomial of degree {self.degree} in i/n, with a "
                "uniform remainder. The polynomials are summed exactly, and each power of k and "
                "k/n that is left over is within the stated error."
            )
        ]


def _summand(value: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """f(k) and g(k), where `value` is g(k) plus the sum of f over 0..k."""
    summands, rest = gathered(value)
    require(len(summands) == 1, "the sums do not share one range")
    (((i, low, high), term),) = summands.items()
    require(high - low == k and not (term.has(k) or low.has(k)), "the sum has not k + 1 terms")
    return term.xreplace({i: k + low}), rest


def _is_empty(integral: sp.Integral) -> bool:
    return any(low == high for _, low, high in integral.limits)
