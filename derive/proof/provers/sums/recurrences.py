"""The recurrence of an expression with sums, by creative telescoping. Nothing here is proved."""

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core.goals import Goal
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import plus, relation, substituted
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.sums import scaled
from derive.proof.provers.sums import writing
from derive.proof.provers.sums.plans import MOST_ORDER, Planner


@dataclass(frozen=True)
class Recurrence:
    """Σ_j weights[j]·E(n - j) = right, far enough from the edges of the range.

    With one weight it is a closed form. `right` has no sum whose terms depend on n.
    """

    variable: sp.Symbol
    weights: tuple[sp.Expr, ...]
    right: sp.Expr

    def stated_for(self, expression: sp.Expr) -> sp.Basic:
        """The equation, which `prove_sums` proves on a range where it holds."""
        n = self.variable
        cases = ((w, substituted(expression, {n: n - j})) for j, w in enumerate(self.weights))
        return relation(plus(*(scaled(w, case) for w, case in cases if w != 0)), "==", self.right)


def find_recurrence(
    expression: sp.Expr, n: sp.Symbol, assumptions: Assumptions, *, homogeneous: bool = False
) -> Recurrence | None:
    """The shortest recurrence in n that is found, with polynomial weights.

    The limits of the sums must be linear, and their terms must keep one form between them.
    """
    planner = Planner(expression, Goal.of(relation(expression, "==", 0), assumptions).context)
    for order in range(int(homogeneous), MOST_ORDER + 1):
        shifts = [(-j,) for j in range(order + 1)]
        with suppress(*FAILURES):
            plan = planner.plan((n,), shifts, (n,) if order else (planner.index,))
            if plan and (plan.closes or not homogeneous):
                last = -min(shift for (shift,) in plan.weights)
                weights = tuple(plan.weights.get(shift, sp.S.Zero) for shift in shifts[: last + 1])
                return Recurrence(n, weights, writing.as_terms(planner.algebra, plan.rest))
    return None
