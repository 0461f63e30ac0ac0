"""How the paper's statements are decided, for a given model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import sympy as sp

from derive.markov.birth_cases import on_birth_cases
from derive.markov.chain import reachable_chain
from derive.markov.closed_forms import ClosedForms, closed_forms
from derive.markov.model import MarkovModel, State
from derive.papers.yang_chiang.formulas import N, a, beta, i, j, k, n, rate, t, tau
from derive.proof.cases import grid
from derive.proof.checker.core.exact import Functions, Undefined
from derive.proof.checker.core.goals import Rule
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.theories.chains.births import LAWS
from derive.proof.checker.theories.chains.notation import (
    ArrivalDensity,
    ArrivalDistribution,
    Clock,
    Defined,
    Intensity,
    Transition,
)
from derive.proof.claims import Method
from derive.proof.comparison import Point
from derive.proof.provers.laplace import prove_over_sequences
from derive.proof.verdicts import Result, Verdict

CONSTANT_RATE = (Defined(Clock(t), beta * t), beta > 0)

_REALS = {beta: sp.S(2), t: sp.Rational(1, 10), tau: sp.Rational(1, 20)}


@dataclass(frozen=True)
class BirthChain:
    """A claim is proved for all N if it can be, and else held against the model's exact law."""

    model: MarkovModel

    @property
    def rates(self) -> sp.Basic:
        return Defined(a(i), rate(self.model, i))

    def decide(
        self, statement: sp.Basic, assumptions: Assumptions, steps: Sequence[Rule] = ()
    ) -> Result:
        first = self.on_populations(range(1, 5), statement, assumptions)
        if first.verdict == Verdict.REFUTED:
            return first
        proof = prove_over_sequences(statement, assumptions, steps)
        return proof or self.on_populations(range(1, 9), statement, assumptions)

    def through(self, *steps: Rule) -> Method:
        """As `decide`, but a proof starts with these steps, which a reader would otherwise miss."""
        return partial(self.decide, steps=steps)

    def on_populations(self, sizes: range, statement: sp.Basic, assumptions: Assumptions) -> Result:
        """Hold a statement against the law that the model's forward equations give."""
        symbols = sp.Tuple(statement, *assumptions).free_symbols
        if self.rates not in assumptions:
            cases = grid({x: sizes[:5] for x in (n, k) if x in symbols})
            return on_birth_cases(cases, "up to five symbolic rates")(statement, assumptions)
        if statement.has(Clock, Intensity, *LAWS):
            symbols |= {beta}
        reals = {x: value for x, value in _REALS.items() if x in symbols}
        cases = [
            {N: size, **case, **reals}
            for size in sizes
            for case in grid({x: range(1, size + 2) for x in (k, n, i, j) if x in symbols})
        ]
        scope = f"{sizes[0]} ≤ N ≤ {sizes[-1]}, at one time and one constant β"
        method = on_birth_cases(cases, scope, self.meanings, 25 if t in symbols else None)
        return method(statement, assumptions)

    @cached_property
    def _laws(self) -> dict[tuple[int, int], ClosedForms]:
        return {}

    def _law(self, size: int, start: int) -> ClosedForms:
        """From the model's forward equations, on the clock λ, with `start` infectives."""
        if (size, start) not in self._laws:
            model = replace(self.model, initial=tuple(map(sp.S, self._state(size, start))))
            chain = reachable_chain(model, {sp.Symbol("N"): sp.S(size), beta: sp.S.One})
            self._laws[size, start] = closed_forms(chain)
        return self._laws[size, start]

    def _state(self, size: int, infectives: int) -> State:
        first = self.model.initial_state({sp.Symbol("N"): sp.S(size)})
        steps = self.model.transitions[0].change
        return tuple(x + (int(infectives) - 1) * step for x, step in zip(first, steps, strict=True))

    def meanings(self, case: Point) -> Functions:
        size, speed = case[N], _REALS[beta]

        def transition(start: int, end: int, before: sp.Expr, time: sp.Expr) -> sp.Expr:
            if not 1 <= start <= size + 1:
                raise Undefined(f"the chain cannot start with {start} infectives")
            return self._law(size, start).chance(self._state(size, end), speed * (time - before))

        def distribution(end: int, time: sp.Expr) -> sp.Expr:
            return sp.Add(*(transition(1, x, 0, time) for x in range(end, size + 2)))

        return {
            Intensity.name: lambda _: speed,
            Clock.name: lambda time: speed * time,
            Transition.name: transition,
            ArrivalDistribution.name: distribution,
            ArrivalDensity.name: lambda end, time: distribution(end, t).diff(t).subs(t, time),
        }
