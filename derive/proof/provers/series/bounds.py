"""An inequality about a series without a closed form, by a bound on its tail."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.trees import relation, substituted
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.checker.theories.series.sums import TailBound
from derive.proof.provers.algebra import Prover, attempt, close
from derive.proof.provers.series.forms import evaluated, neat, ratio_of

_FIRST_TERMS = (0, 1, 3, 10, 40)


def by_tail_bound(goal: Goal, node: sp.Expr, onwards: Prover) -> Proof | None:
    term, k, low, _ = trees.outermost(node)
    name = goal.fresh("r", integer=False)
    with suppress(*FAILURES):
        options = list(_majorants(goal, term, k, low))
        for start, G in ((evaluated(low) + x, G) for x in _FIRST_TERMS for G in options):
            rule = TailBound(node, start, G, name, goal.claim.rel_op in "<>")
            if proof := attempt(rule, goal, *[lambda x: close(x, 1)] * 3, onwards):
                return proof
    return None


def _majorants(goal: Goal, term: sp.Expr, k: sp.Symbol, low: sp.Expr) -> Iterator[sp.Expr]:
    """Roughly the tail from k on: a geometric series, or the integral of a power."""
    context = goal.given(relation(k, ">=", low)).context
    ratio = ratio_of(context, term, k)
    top, bottom = (powers(context, part, k) for part in (ratio.numerator, ratio.denominator))
    if len(top) == len(bottom) > 1 and top[-1] == bottom[-1]:
        excess = neat(context, (bottom[-2] - top[-2]) / bottom[-1] - 1)
        yield substituted(term, {k: k - 1}) * (k - 1) / excess
        yield from (term * (k + more) / excess for more in (excess + 1, 2 * excess + 4))
    elif len(top) <= len(bottom):
        limit = neat(context, top[-1] / bottom[-1]) if len(top) == len(bottom) else 0
        yield term / (1 - neat(context, ratio))
        yield from (c * term / (1 - limit) for c in (1, 2))
