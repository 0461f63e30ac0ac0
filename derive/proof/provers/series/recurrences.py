"""An integral with a whole parameter, by induction on Almkvist and Zeilberger's recurrence."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.trees import relation, substituted, symbols_of
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.provers.algebra import Prover, attempt
from derive.proof.provers.series.antiderivatives import antiderivative
from derive.proof.provers.series.forms import neat
from derive.proof.provers.series.integrals import inside
from derive.proof.provers.series.steps import routine


def by_recurrence(goal: Goal, node: sp.Expr, solve: Prover, finish: Prover) -> Proof | None:
    """`solve` proves the first cases, and `finish` what is left of the step."""
    for order in (1, 2):
        for n, start, step in _directions(goal, node):
            search = _Search(node, n, start, step, order, solve, finish)
            with suppress(*FAILURES):
                if proof := attempt(rules.Induction(n, start, step), goal, search.cases):
                    return proof
    return None


def _directions(goal: Goal, node: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr, int]]:
    """Each parameter, with a bound to start from. One that the limits of a sum name comes first."""
    ends = symbols_of(sp.Tuple(*(x.args[1] for x in goal.claim.atoms(sp.Sum))))
    names = [x for x in trees.integers_of(node) if x not in symbols_of(node.args[1])]
    found = [
        (n, n - bound.slope(n) * bound.expression, bound.slope(n))
        for n in names
        for bound in goal.context.region.ordered
        if abs(bound.slope(n)) == 1
    ]
    yield from sorted(found, key=lambda x: (x[0] not in ends, not x[1].free_symbols))


class _Search:
    def __init__(
        self,
        node: sp.Expr,
        n: sp.Symbol,
        start: sp.Expr,
        step: int,
        order: int,
        solve: Prover,
        finish: Prover,
    ) -> None:
        self.node, self.solve, self.finish = node, solve, finish
        self.n, self.distance = n, step * (n - start)
        self.earlier = [n - step * back for back in range(1, order + 1)]

    def cases(self, goal: Goal) -> Proof | None:
        self.hypothesis = goal.assumptions[-1]
        return attempt(self._beyond(len(self.earlier)), goal, self._step, self._first)

    def _beyond(self, count: int) -> rules.Cases:
        return rules.Cases(relation(self.distance, ">=", count))

    def _first(self, goal: Goal) -> Proof | None:
        plain = tuple(x for x in goal.assumptions if x != self.hypothesis)
        if len(self.earlier) == 1:
            return attempt(rules.Widen(plain), goal, self.solve)
        return attempt(rules.Widen(plain), goal, lambda x: attempt(self._beyond(1), x, self.solve))

    def _step(self, goal: Goal, done: int = 0) -> Proof | None:
        if done < len(self.earlier):
            instance = rules.Instance(self.hypothesis, (self.earlier[done],))
            return attempt(instance, goal, lambda x: self._step(x, done + 1))
        term = trees.outermost(self.node)[0]
        others = [substituted(term, {self.n: x}) for x in self.earlier]
        rule = antiderivative(goal, inside(goal, self.node), self.node, others)
        return attempt(rule, goal, routine, routine, routine, self._combined)

    def _combined(self, goal: Goal) -> Proof | None:
        """The claim is linear in the earlier integrals, as the instances of the hypothesis are."""
        context, terms = goal.context, []
        for x, fact in zip(self.earlier, goal.assumptions[-len(self.earlier) :], strict=True):
            known = substituted(self.node, {self.n: x})
            forms = context.forms(goal.difference[0], trees.difference(fact)[0])
            ours, theirs = (
                [*powers(context, form, known), form * 0][1] / form.denominator for form in forms
            )
            terms.append((neat(context, ours / theirs), fact))
        return attempt(rules.Combine(tuple(terms)), goal, self.finish)
