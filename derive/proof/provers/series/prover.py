"""Replaces a claim's sums, products, integrals and counts one by one, and then closes it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.trees import relation, symbols_of
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.checker.theories.coefficients.labelled import Count
from derive.proof.checker.theories.replacing import STRICT
from derive.proof.checker.theories.series.sums import Rename
from derive.proof.provers.algebra import Prover, attempt, close
from derive.proof.provers.series.bounds import by_tail_bound
from derive.proof.provers.series.cases import fixed_names, splits
from derive.proof.provers.series.convolutions import convolution, length_of, long
from derive.proof.provers.series.counts import counted
from derive.proof.provers.series.equations import equation_plans
from derive.proof.provers.series.forms import neatly
from derive.proof.provers.series.integrals import integral_plans
from derive.proof.provers.series.plans import aimed, carried_out, joined
from derive.proof.provers.series.products import product_plans
from derive.proof.provers.series.recurrences import by_recurrence
from derive.proof.provers.series.steps import cancels, limit_or_none, routine
from derive.proof.provers.series.sums import sum_plans

# How often a range is split before the search gives up.
_MOST_CASES = 12


def is_open(node: sp.Basic) -> bool:
    """Whether it has no value until a rule replaces it."""
    endless = isinstance(node, trees.Iterated) and node.args[-1].has(sp.oo, -sp.oo)
    return endless or isinstance(node, sp.Integral | Count | sp.Limit)


def has_open(node: sp.Basic) -> bool:
    return any(map(is_open, sp.preorder_traversal(node)))


def _closed(goal: Goal) -> Proof | None:
    """The search has split off the first cases itself, so few splits are left to make."""
    return close(goal, 2, cancels)


@dataclass
class Search:
    """`finish` proves what is left. Finite sums are read as convolutions only if `finite`."""

    finish: Prover = _closed
    finite: bool = False
    obstacle: str = ""
    settled: set[sp.Expr] = field(default_factory=set)

    def prove(self, goal: Goal, cases: int = _MOST_CASES) -> Proof | None:
        def onwards(rest: Goal) -> Proof | None:
            return self.prove(rest, cases)

        if isinstance(goal.claim, sp.And):
            return attempt(rules.Both(), goal, onwards)
        if isinstance(goal.claim.lhs, sp.Limit) and not has_open(goal.claim.rhs):
            return routine(goal)
        nodes = [] if goal.context.region.is_empty else list(self._targets(goal.claim, goal))
        for rule in fixed_names(goal) if nodes else ():
            return attempt(rule, goal, onwards)
        if nodes and not has_open(goal.claim) and (proof := cancels(goal)):
            return proof
        for node in nodes:
            if rewrite := self._inner(goal, node):
                return attempt(rewrite, goal, onwards)
            plans = self._plans(goal, node)
            tried = []
            for plan in (aimed(plan, goal) for plan in plans):
                if (done := carried_out(plan, goal)) is not None:
                    return joined(done[0], onwards(done[1])) or self._without_value(goal, node)
                tried += plan
            if cases and (split := next(splits(goal, node, tried), None)):
                return attempt(split, goal, lambda part: self.prove(part, cases - 1))
            if is_open(node):
                if tried:
                    self.obstacle = "a sum or integral is not shown to converge on the whole range"
                return self._without_value(goal, node)
            self.settled.add(node)
        return self.finish(goal)

    def _without_value(self, goal: Goal, node: sp.Expr) -> Proof | None:
        if isinstance(node, sp.Integral) and isinstance(goal.claim, sp.Eq):
            return by_recurrence(goal, node, self.prove, self.finish)
        suits = isinstance(node, sp.Sum) and is_open(node) and not isinstance(goal.claim, sp.Eq)
        return by_tail_bound(goal, node, self.prove) if suits else None

    def value(self, node: sp.Expr, goal: Goal) -> sp.Expr | None:
        """What `node` comes to, where its finite sums are long. It is not yet proved."""
        goal = goal.about(relation(node, "==", 0))
        while target := next(self._targets(goal.claim, goal), None):
            if rewrite := self._inner(goal, target):
                goal = goal.about(infer(rewrite, goal).premises[-1].claim)
                continue
            wide = goal if is_open(target) else long(goal, length_of(target))
            done = (carried_out(plan, wide) for plan in self._plans(goal, target))
            if found := next(filter(None, done), None):
                goal = goal.about(found[1].claim)
            elif is_open(target):
                return None
            else:
                self.settled.add(target)
        with suppress(*FAILURES):
            return neatly(goal.context, goal.claim.lhs)
        return None

    def _targets(self, node: sp.Basic, goal: Goal) -> Iterator[sp.Expr]:
        if isinstance(node, STRICT):
            for part in node.args:
                yield from self._targets(part, goal)
        elif has_open(node) or (self.finite and self._is_long(node, goal)):
            yield node

    def _is_long(self, node: sp.Basic, goal: Goal) -> bool:
        if not isinstance(node, sp.Sum) or node in self.settled:
            return False
        return bool(symbols_of(length_of(node)))

    def _inner(self, goal: Goal, node: sp.Expr) -> Rule | None:
        """A first step: a new name for the variable, or the value of a limit or of a part."""
        if isinstance(node, sp.Limit):
            term, x, end, side = node.args
            value = limit_or_none(goal, term, x, end, -1 if str(side) == "-" else 1)
            return None if value is None else rules.Rewrite(node, value)
        if not isinstance(node, trees.Ranged):
            return None
        term, x, low, high = trees.outermost(node)
        if x in goal.names:
            return Rename(node, goal.fresh(x.name, integer=not isinstance(node, sp.Integral)))
        signs = (">", "<") if isinstance(node, sp.Integral) else (">=", "<=")
        bounds = (relation(x, *pair) for pair in zip(signs, (low, high), strict=True))
        within = goal.given(*(bound for bound in bounds if bound.rhs not in (sp.oo, -sp.oo)))
        for inner in self._targets(term, within):
            value = self.value(inner, within)
            if value is not None and not within.context.equal(value, inner):
                self.settled |= value.atoms(sp.Sum)
                return rules.Rewrite(inner, value)
        return None

    def _plans(self, goal: Goal, node: sp.Expr) -> Iterator[list[Rule]]:
        try:
            if isinstance(node, Count):
                yield [counted(goal, node)]
            elif isinstance(node, sp.Integral):
                yield from integral_plans(goal, node)
            elif isinstance(node, sp.Product) and is_open(node):
                yield from product_plans(goal, node)
            elif isinstance(node, sp.Sum) and is_open(node):
                try:
                    yield from sum_plans(goal, node)
                except FAILURES as failure:
                    self.obstacle = str(failure)
                yield from equation_plans(goal, node)
            elif isinstance(node, sp.Sum):
                rule = convolution(goal, node)
                if not long(goal, length_of(node)).context.equal(node, rule.value):
                    self.settled |= rule.value.atoms(sp.Sum)
                    yield [rule]
        except FAILURES as failure:
            self.obstacle = str(failure)
        except (BasePolynomialError, NotImplementedError):
            self.obstacle = "a term is of a kind that is out of reach"
