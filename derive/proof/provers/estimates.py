"""Proves bounds on a sum of a monotone function's values, and expansions of such a sum."""

from collections.abc import Sequence

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.chains.estimates import MonotoneSum, TaylorSum
from derive.proof.checker.theories.chains.replacing import at
from derive.proof.claims import Method
from derive.proof.comparison import Point
from derive.proof.provers.algebra import attempt, close
from derive.proof.provers.sequences import by_sums, cancelled
from derive.proof.verdicts import Result, proved, refuted, unknown
from derive.typeset import as_text


def by_comparison(
    goal: Goal,
    x: sp.Symbol,
    h: sp.Expr,
    step: sp.Expr,
    least: sp.Expr,
    primitive: sp.Expr | None = None,
) -> Proof | None:
    """For bounds on a sum of h(1 - j step), less its integral. h does not increase from `least` on.

    An equation among the parts of the claim must hold term by term.
    """
    parts = goal.claim.args if isinstance(goal.claim, sp.And) else (goal.claim,)
    bounds = sp.Tuple(*(part for part in parts if not isinstance(part, sp.Eq)))
    totals, areas = bounds.atoms(sp.Sum), {primitive} - {None} or bounds.atoms(sp.Integral)
    if len(totals) != 1 or len(areas) != 1:
        return None
    (total,), (area,) = totals, areas
    term, j, low, _ = trees.outermost(total)
    scale = cancelled(at(term, j, low) / at(h, x, 1))
    rule = MonotoneSum(x, h, step, least, total, scale, area)

    def part(each: Goal) -> Proof | None:
        if isinstance(each.claim, sp.Eq):
            return by_sums(each)
        name = sp.Dummy()
        weight = cancelled(each.difference[0].xreplace({total: name}).diff(name) * scale)
        lower = each.claim.gts.has(total)
        fact = each.assumptions[-2 if lower else -1]
        return attempt(rules.Combine(((weight if lower else -weight, fact),)), each, close)

    def rest(last: Goal) -> Proof | None:
        if last.claim != goal.claim:
            return close(last)
        return attempt(rules.Both(), last, part) if len(parts) > 1 else part(last)

    return attempt(rule, goal, rest)


def by_expansion(k: sp.Symbol, n: sp.Symbol, examples: Sequence[Point] = ()) -> Method:
    """Decide sum = polynomial + O(...). A wrong one is refuted if it is wrong for an example."""
    name, rule = "Taylor's theorem", TaylorSum(k, n)

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        try:
            _, excess = rule.expansion(Goal.of(statement, assumptions))
        except FAILURES as failure:
            return unknown(name, str(failure))
        for example in examples:
            admitted = all(x.xreplace(example) is sp.true for x in assumptions)
            if admitted and (value := sp.Add(*excess).xreplace(example)) != 0:
                place = ", ".join(f"{symbol} = {number}" for symbol, number in example.items())
                failure_text = f"the sides differ by {as_text(value)}, which exceeds that error"
                return refuted(name, f"at {place}, {failure_text}")
        scope = f"as {k} and {n}/{k} tend to infinity, for all fixed rates"
        return proved(statement, assumptions, Proof(rule), name, scope=scope)

    return decide
