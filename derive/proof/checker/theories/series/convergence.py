"""Terms that tend to 0, whatever their signs."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.trees import (
    minus,
    power,
    raw,
    relation,
    substituted,
    times,
)
from derive.proof.checker.theories.replacing import equal, require_constant, require_rising
from derive.proof.checker.theories.series.sums import limit_of

GOLDEN = (1 + sp.sqrt(5)) / 2


def factors_of(node: sp.Expr) -> Iterator[sp.Expr]:
    if node.is_Mul or (node.is_Pow and node.exp.is_Integer and 0 < node.exp < 100):
        for part in node.args if node.is_Mul else [node.base] * int(node.exp):
            yield from factors_of(part)
    else:
        yield node


def growth_of(context: Context, factor: sp.Expr, k: sp.Symbol) -> int | None:
    """An a for which the factor is at most GOLDEN^(ak), times a constant and a power of log k."""
    if isinstance(factor, sp.sin | sp.cos):
        return 0 if context.is_real(factor) else None
    if not isinstance(factor, sp.harmonic | sp.fibonacci):
        return None
    order, line = factor.args[1:], context.linear(factor.args[0])
    if line is None or not all(r.is_Integer and r > 0 for r in order):
        return None
    return abs(line.slope(k)) if isinstance(factor, sp.fibonacci) else 0


@dataclass(frozen=True)
class RatioTest(Rule):
    """A limit is 0. From `start` on, its term has the ratio base · rest, but for tame factors.

    By d'Alembert's test, `rest` tends to `limit`, and |base · limit| < 1. By Raabe's, |base| <= 1,
    and k (1 - rest) tends to a positive `limit`, so the term falls like a power of k.
    """

    start: sp.Expr
    base: sp.Expr
    rest: sp.Expr
    limit: sp.Expr
    raabe: bool = False

    def apply(self, goal: Goal) -> Inference:
        node = goal.claim.args[0]
        vanishes = isinstance(goal.claim, sp.Eq) and goal.claim.rhs == 0
        require(vanishes and isinstance(node, sp.Limit), "the claim is not that a limit is 0")
        term, k, end, _ = node.args
        require(end is sp.oo and bool(k.is_integer), "the limit is not that of a sequence")
        goal.require_fresh(k)
        require_constant(k, self.start, self.base, self.limit)
        require_rising(goal, self.start)
        late = goal.given(relation(k, ">=", self.start))
        late.context.require_defined(term)
        growths = [(x, growth_of(late.context, x, k)) for x in factors_of(term)]
        main = times(*(x for x, a in growths if a is None))
        size = times(self.base, power(GOLDEN, sum(a or 0 for _, a in growths)))
        measure, bound = self.rest, [relation(times(size, self.limit), *x) for x in _INSIDE]
        if self.raabe:
            measure = times(k, minus(1, self.rest))
            bound = [
                relation(size, ">=", -1),
                relation(size, "<=", 1),
                relation(self.limit, ">", 0),
            ]
        require(self.limit not in (sp.oo, -sp.oo), "the ratio has no limit")
        premises = (
            equal(late, substituted(main, {k: k + 1}), times(self.base, self.rest, main)),
            equal(goal, limit_of(measure, k), self.limit),
            *map(goal.about, bound),
        )
        test = "Raabe's test" if self.raabe else "the ratio test"
        return Inference(f"by {test}", premises, (goal.claim,), (test,))


_INSIDE = (">", -1), ("<", 1)


@dataclass(frozen=True)
class Termwise(Rule):
    """The limit of a sum of terms is 0 if that of each is."""

    def apply(self, goal: Goal) -> Inference:
        node = goal.claim.args[0]
        vanishes = isinstance(goal.claim, sp.Eq) and goal.claim.rhs == 0
        require(vanishes and isinstance(node, sp.Limit), "the claim is not that a limit is 0")
        term, *where = node.args
        require(term.is_Add, "the term is not a sum")
        premises = tuple(equal(goal, raw(sp.Limit, x, *where), sp.S.Zero) for x in term.args)
        return Inference("term by term", premises)
