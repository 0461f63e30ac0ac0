"""Optional stopping for an epidemic whose susceptibles never grow in number.

Let W(S, I) be zero unless S >= `lows`, and keep its mean over one step while anyone is infective.
The epidemic ends within a bounded number of steps, so the mean of W at the end is W at the start.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.algebra import require_equal
from derive.proof.checker.binomial_sums import BinomialSums
from derive.proof.checker.certificate import Assumptions, require
from derive.proof.checker.linear import Region
from derive.typeset import Step

Vector = tuple[sp.Expr, ...]


@dataclass(frozen=True, kw_only=True)
class _Stopping:
    """`law(*left)` is the chance that the chain from `start` ends with `left` susceptibles."""

    law: sp.FunctionClass
    susceptible: Vector
    infective: Vector
    start: tuple[Vector, Vector]
    left: Vector
    martingale: sp.Expr
    lows: Vector

    def _at(self, susceptible: Sequence[sp.Expr], infective: Sequence[sp.Expr]) -> sp.Expr:
        state = zip((*self.susceptible, *self.infective), (*susceptible, *infective), strict=True)
        return self.martingale.xreplace(dict(state))

    def _over_survivors(self, term: sp.Expr, most: Vector) -> sp.Expr:
        return sp.Sum(term, *zip(self.left, self.lows, most, strict=True))

    def _check_step(self, assumptions: Assumptions) -> None:
        raise NotImplementedError

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        require(isinstance(statement, sp.Eq), "the statement is not an equation")
        region, (n, m) = Region.of(assumptions), self.start
        for condition in (*map(sp.Ge, n, self.lows), *(sp.Ge(x, 0) for x in (*m, *self.lows))):
            require(region.satisfies(condition), "the start is outside the martingale's range")
        nobody = [sp.S.Zero] * len(n)
        at_the_end = self._over_survivors(self.law(*self.left) * self._at(self.left, nobody), n)
        for side, value in zip(statement.args, (at_the_end, self._at(n, m)), strict=True):
            BinomialSums().replay(sp.Eq(side, value, evaluate=False), assumptions)
        counts = sp.Tuple(*self.susceptible, *self.infective)
        require(not sp.Tuple(*assumptions, *self.lows).has(*counts), "a count is also a parameter")
        self._check_step(assumptions)

    def describe(self) -> Sequence[Step]:
        return [
            Step("One step of the chain does not change the mean of", self.martingale),
            Step("So its mean at the end of the epidemic is its value at the start."),
        ]


@dataclass(frozen=True, kw_only=True)
class ByGenerations(_Stopping):
    """With probability `transition`, `left` stay susceptible and the rest become infective."""

    transition: sp.Expr

    theorems = ("the binomial theorem", "optional stopping")

    def _check_step(self, assumptions: Assumptions) -> None:
        infected = [S - s for S, s in zip(self.susceptible, self.left, strict=True)]
        mean = self._over_survivors(
            self.transition * self._at(self.left, infected), self.susceptible
        )
        states = (*map(sp.Ge, self.susceptible, self.lows), *(I >= 0 for I in self.infective))
        BinomialSums().replay(sp.Eq(mean, self.martingale, evaluate=False), (*assumptions, *states))


@dataclass(frozen=True, kw_only=True)
class ByJumps(_Stopping):
    """One group in continuous time. A jump is its rate, and its changes to the two counts."""

    jumps: tuple[tuple[sp.Expr, int, int], ...]

    theorems = ("optional stopping",)

    def _check_step(self, assumptions: Assumptions) -> None:
        (S,), (I,), (low,) = self.susceptible, self.infective, self.lows
        for rate, ds, di in self.jumps:
            require((ds, di) in ((-1, 1), (-1, 0), (0, -1)), "the epidemic may not end")
            require(rate.subs(I, 0) == 0, "the chain moves without infectives")
            require(not ds or rate.subs(S, 0) == 0, "the susceptibles may become negative")
        above = [
            rate * (self._at([S + ds], [I + di]) - self.martingale) for rate, ds, di in self.jumps
        ]
        # A jump below `low` lands where the martingale is zero.
        edge = [
            -rate * self.martingale if ds else change
            for (rate, ds, _), change in zip(self.jumps, above, strict=True)
        ]
        failure = "the martingale drifts"
        require_equal(sp.Add(*above), sp.S.Zero, failure, (*assumptions, low < S, I > 0))
        require_equal(sp.Add(*edge).subs(S, low), sp.S.Zero, failure, (*assumptions, I > 0))
