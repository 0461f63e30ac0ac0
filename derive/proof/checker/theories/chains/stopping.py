"""Martingales: the end of an epidemic, and the passage of a Wiener process through a line."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.nodes import Meaning
from derive.proof.checker.core.trees import (
    minus,
    plus,
    raw,
    relation,
    substituted,
    symbols_of,
    times,
)
from derive.proof.checker.theories.chains.notation import ByGenerations, ByJumps, StaysBelow
from derive.proof.checker.theories.chains.replacing import at, is_free, require_holds, tidied

Vector = Sequence[sp.Expr]


@dataclass(frozen=True)
class OptionalStopping(Rule):
    """The mean of `martingale` at the end of the `epidemic` is its value at the start.

    It counts as 0 unless the susceptibles are at least `lows`. They never grow in number, so the
    epidemic ends within a bounded number of steps.
    """

    epidemic: sp.Basic
    martingale: sp.Expr
    lows: tuple[sp.Expr, ...]

    def apply(self, goal: Goal) -> Inference:
        stated = (
            isinstance(self.epidemic, ByGenerations | ByJumps) and self.epidemic in goal.assumptions
        )
        require(stated and isinstance(goal.claim, sp.Eq), "the epidemic is not the statement's")
        context, (law, S, I, n, m, step) = goal.context, self.epidemic.args
        for name in self.epidemic.bound:
            goal.require_fresh(name)
        require(
            symbols_of(self.martingale) <= goal.names | {*S, *I}, "the martingale has a new name"
        )
        require(symbols_of(sp.Tuple(*self.lows)) <= goal.names, "a bound has a new name")
        for low, size, first in zip(self.lows, n, m, strict=True):
            ordered = all(map(context.holds, (low >= 0, size >= low, first >= 0)))
            require(
                ordered and context.is_integer(low), "the start is outside the martingale's range"
            )
        end = self._over(times(law, self._at(law.args, [0] * len(n))), n)
        sides = sorted(goal.claim.args, key=lambda side: not side.has(law.func))
        for side, value in zip(sides, (end, self._at(n, m)), strict=True):
            require_holds(context, side, "==", value, "the claim is not about the martingale")
        states = goal.given(*map(sp.Ge, S, self.lows))
        if isinstance(self.epidemic, ByJumps):
            premises = tuple(self._drifts(goal, states))
        else:
            infected = [minus(*pair) for pair in zip(S, law.args, strict=True)]
            mean = self._over(times(step, self._at(law.args, infected)), S)
            premises = (
                states.given(*(x >= 0 for x in I)).about(relation(mean, "==", self.martingale)),
            )
        reason = "by optional stopping, as one step keeps the mean of {}"
        return Inference(reason, premises, (self.martingale,), ("optional stopping",))

    def _at(self, susceptible: Vector, infective: Vector) -> sp.Expr:
        names = (*self.epidemic.args[1], *self.epidemic.args[2])
        return tidied(
            substituted(self.martingale, dict(zip(names, (*susceptible, *infective), strict=True)))
        )

    def _over(self, term: sp.Expr, most: Vector) -> sp.Expr:
        for span in reversed(list(zip(self.epidemic.args[0].args, self.lows, most, strict=True))):
            term = trees.iterated(sp.Sum, term, *span)
        return tidied(term)

    def _drifts(self, goal: Goal, states: Goal) -> Iterator[Goal]:
        _, (S,), (I,), _, _, jumps = self.epidemic.args
        running = goal.context.given(S >= 0, I >= 1)
        require_holds(running, plus(*(x[0] for x in jumps)), ">", 0, "the epidemic may not end")
        above, edge = [], []
        for rate, ds, di in jumps:
            require((ds, di) in ((-1, 1), (-1, 0), (0, -1)), "the epidemic may not end")
            require_holds(running, rate, ">=", 0, "a rate may be negative")
            require(
                not ds or running.holds(relation(at(rate, S, 0), "==", 0)), "S may become negative"
            )
            above.append(times(rate, minus(self._at([S + ds], [I + di]), self.martingale)))
            # A jump below the bound lands where the martingale is zero.
            edge.append(times(-1, rate, self.martingale) if ds else above[-1])
        yield states.given(self.lows[0] < S, I >= 1).about(relation(plus(*above), "==", 0))
        yield goal.given(I >= 1).about(relation(at(plus(*edge), S, self.lows[0]), "==", 0))


@dataclass(frozen=True)
class BackwardEquation(Rule):
    """`chance` is that of staying below the line b + k t until T, as a function of b and T."""

    b: sp.Symbol
    T: sp.Symbol
    chance: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        event, context = goal.claim.args[0], goal.context
        require(isinstance(goal.claim, sp.Eq) and isinstance(event, StaysBelow), "it is no passage")
        (line, t, span), b, T, u = event.args, self.b, self.T, self.chance
        for name in (b, T, t):
            goal.require_fresh(name)
        require(b != T and not (b.is_integer or T.is_integer), "wrong domains")
        require(symbols_of(u) <= goal.names | {b, T}, "the solution has a new name")
        height = at(line, t, 0)
        k = sp.expand_mul(at(line, t, 1) - height)
        require_holds(context, line, "==", plus(height, times(k, t)), "the boundary is not a line")
        for value in (height, span):
            require_holds(context, value, ">", 0, "the height or the time may not be positive")
        self._require_tame(u)

        def slope(x: sp.Symbol, order: int = 1) -> sp.Expr:
            return raw(sp.Derivative, u, sp.Tuple(x, order))

        spread = plus(times(sp.S.Half, slope(b, 2)), *[times(k, slope(b))] * (k != 0))
        value = tidied(substituted(u, {b: height, T: span}))
        premises = (
            goal.given(b >= 0, T > 0).about(relation(slope(T), "==", spread)),
            goal.given(T > 0).about(relation(at(u, b, 0), "==", 0)),
            goal.given(b > 0).about(relation(sp.Limit(u, T, 0), "==", 1)),
            goal.about(relation(value, "==", goal.claim.rhs)),
        )
        theorem = "uniqueness for Kolmogorov's backward equation"
        return Inference("by the backward equation", premises, (), (theorem,))

    def _require_tame(self, node: sp.Expr) -> None:
        """Uniqueness needs a solution that grows no faster than exponentially with the height."""
        if is_free(node, self.b, self.T) or isinstance(node, sp.erfc):
            return
        if isinstance(node, sp.exp) and is_free(node.exp / self.b, self.b, self.T):
            return
        require(node.is_Add or node.is_Mul, "the solution may grow too fast")
        for part in node.args:
            self._require_tame(part)


RULES = (OptionalStopping, BackwardEquation)
NODES = (ByGenerations, ByJumps)
MEANINGS = {StaysBelow: Meaning()}
