"""Replaces a claim's sums, products, integrals and counts one by one, and then closes it."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.trees import relation, symbols_of
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.checker.theories.coefficients.labelled import Count
from derive.proof.checker.theories.replacing import STRICT
from derive.proof.checker.theories.series.equations import DifferentialEquation
from derive.proof.checker.theories.series.sums import Rename
from derive.proof.provers.algebra import Prover, attempt, close, on_sight, substitutions
from derive.proof.provers.series.bounds import by_tail_bound
from derive.proof.provers.series.convolutions import convolution, length_of, long
from derive.proof.provers.series.counts import counted
from derive.proof.provers.series.equations import equation_plans
from derive.proof.provers.series.forms import neatly
from derive.proof.provers.series.integrals import integral_plans
from derive.proof.provers.series.products import product_plans
from derive.proof.provers.series.recurrences import by_recurrence
from derive.proof.provers.series.steps import limit_or_none, routine
from derive.proof.provers.series.sums import sum_plans

# How often a range is split before the search gives up.
_MOST_CASES = 12


def is_open(node: sp.Basic) -> bool:
    """Whether it has no value until a rule replaces it."""
    endless = isinstance(node, trees.Iterated) and node.args[-1].has(sp.oo, -sp.oo)
    return endless or isinstance(node, sp.Integral | Count | sp.Limit)


def has_open(node: sp.Basic) -> bool:
    return any(map(is_open, sp.preorder_traversal(node)))


@dataclass
class Search:
    """`finish` proves what is left. Finite sums are read as convolutions only if `finite`."""

    finish: Prover = close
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
        for rule in itertools.chain(substitutions(goal), _bounds_met(goal)) if nodes else ():
            return attempt(rule, goal, onwards)
        if nodes and not has_open(goal.claim) and (proof := on_sight(goal)):
            return proof
        for node in nodes:
            if rewrite := self._inner(goal, node):
                return attempt(rewrite, goal, onwards)
            plans = self._plans(goal, node)
            tried = []
            for plan in (_aimed(plan, goal) for plan in plans):
                if (done := _carried_out(plan, goal)) is not None:
                    return _joined(done[0], onwards(done[1])) or self._without_value(goal, node)
                tried += plan
            if cases and (split := next(_splits(goal, node, tried), None)):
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
            done = (_carried_out(plan, wide) for plan in self._plans(goal, target))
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
        """A step that comes first: a new name for the variable, or the value of a limit or a part."""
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


Steps = list[tuple[Rule, tuple[Proof, ...]]]


def _bounds_met(goal: Goal) -> Iterator[Rule]:
    """A real name that is both at least and at most some value has that value."""
    bounds = [(x.lts, x.gts) for x in goal.assumptions if isinstance(x, sp.Le | sp.Ge)]
    for pair in bounds:
        for name, value in itertools.permutations(pair) if pair[::-1] in bounds else ():
            if name.is_Symbol and name not in symbols_of(value):
                yield rules.Substitute(name, value)


def _aimed(plan: list[Rule], goal: Goal) -> list[Rule]:
    """If one step finishes the proof, its value is written as the other side is."""
    fields = vars(plan[0])
    for side, other in itertools.permutations(goal.claim.args, 2):
        last = fields["of"] == side and "value" in fields and goal.context.has_value(other)
        if last and goal.context.equal(fields["value"], other):
            return [replace(plan[0], value=other), *plan[1:]]  # type: ignore[call-arg]
    return plan


def _carried_out(plan: Iterable[Rule], goal: Goal) -> tuple[Steps, Goal] | None:
    """Each rule with the proofs of its side premises, and the goal that is left."""
    steps: Steps = []
    for rule in plan:
        try:
            *sides, goal = infer(rule, goal).premises
        except FAILURES:
            return None
        proofs = []
        for side in sides:
            if (proof := routine(side)) is None:
                return None
            proofs.append(proof)
        steps.append((rule, tuple(proofs)))
    return steps, goal


def _joined(steps: Steps, proof: Proof | None) -> Proof | None:
    for rule, sides in reversed(steps):
        proof = proof and Proof(rule, (*sides, proof))
    return proof


def _splits(goal: Goal, node: sp.Expr, tried: list[Rule]) -> Iterator[Rule]:
    """Cases apart from which a plan that failed may work: a short sum, a divisor 0, a bound met."""
    context = goal.context
    yield from (rules.Alternatives(x) for x in goal.assumptions if isinstance(x, sp.Or))
    if tried and not is_open(node):
        rule = tried[0]
        if not _carried_out(tried, long(goal, rule.last - rule.first)):  # type: ignore[attr-defined]
            return
        for length in (length_of(node), rule.last - rule.first):  # type: ignore[attr-defined]
            if (line := context.linear(length)) and line.slopes:
                least = context.region.least(line)
                yield rules.Cases(relation(length, ">=", 0 if least is None else max(least + 1, 0)))
        return
    if isinstance(node, sp.Integral):
        *_, low, high = trees.outermost(node)
        real = not symbols_of(node.args[1]) & goal.generic and not node.args[1].has(sp.oo, -sp.oo)
        if real and context.holds(relation(low, "<=", high)) and not context.is_nonzero(high - low):
            yield rules.Cases(relation(low, "<", high))
    for rule in tried:
        if isinstance(rule, DifferentialEquation):
            signs = (relation(rule.x, sign, 0) for sign in ("!=", ">"))
            yield from (rules.Cases(x) for x in signs if context.decides(x) is None)
    written = sp.Tuple(*(x for rule in tried for x in _formulas(tuple(vars(rule).values()))))
    divisors = (x.base for x in written.atoms(sp.Pow) if x.exp.could_extract_minus_sign())
    for base in sorted(divisors, key=sp.default_sort_key):
        known = symbols_of(base) <= goal.fixed and not base.atoms(sp.Function)
        if known and context.has_value(base) and not context.is_nonzero(base):
            yield rules.Cases(relation(base, "!=", 0))
    for bound in (x for x in goal.assumptions if isinstance(x, sp.Le | sp.Ge)):
        strict = relation(bound.lts, "<", bound.gts)
        real = symbols_of(bound) & symbols_of(node) and not trees.integers_of(bound)
        if real and is_open(node) and context.decides(strict) is None:
            yield rules.Cases(strict)


def _formulas(item: object) -> Iterator[sp.Basic]:
    if isinstance(item, tuple):
        for part in item:
            yield from _formulas(part)
    elif isinstance(item, sp.Basic):
        yield item
