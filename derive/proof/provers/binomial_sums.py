"""Proves identities between multiple sums of arbitrary functions, by the binomial theorem."""

from collections.abc import Sequence

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.linear import Linear, Region
from derive.proof.checker.core.trees import iterated
from derive.proof.checker.theories.chains.multiple_sums import (
    BinomialTheorem,
    Span,
    Term,
    Termwise,
    flattened,
)
from derive.proof.checker.theories.chains.replacing import at, is_free, tidied
from derive.proof.provers.algebra import attempt, close
from derive.proof.provers.sequences import in_turn, term_by_term


def by_binomial_sums(goal: Goal) -> Proof | None:
    """Sum out the indices of the left side one by one, until the sides agree term by term."""
    context, terms = goal.context, flattened(goal.claim.lhs, goal.context.names)
    if len(terms) == 1 and terms[0].spans:
        alike = [x.indices for x in flattened(goal.claim.rhs, context.names)] == [terms[0].indices]
        if alike and (proof := term_by_term(goal)):
            return proof
        if steps := _by_zero_powers(terms[0]) or _by_the_theorem(context, terms[0]):
            return in_turn(steps, goal, by_binomial_sums)
        mirror = tuple((index, low + high - index) for index, low, high in terms[0].spans)
        return attempt(Termwise(goal.claim.rhs, "reversing each sum", (), mirror), goal, close)
    for fact in goal.assumptions:
        if isinstance(fact, sp.Eq) and fact.lhs.is_Function and goal.claim.has(fact.lhs):
            return attempt(rules.Rewrite(*fact.args), goal, close, by_binomial_sums)
    return close(goal)


def nested(summand: sp.Expr, spans: Sequence[Span]) -> sp.Expr:
    for span in reversed(spans):
        summand = iterated(sp.Sum, summand, *span)
    return summand


def _by_zero_powers(term: Term) -> list[Rule]:
    """0^(k - a) leaves only the term with k = a."""
    summand, pins = tidied(term.summand), []
    for factor in sp.Mul.make_args(summand):
        form = Linear.of(factor.exp) if factor.is_Pow and factor.base == 0 else None
        if form and (index := min(form.variables & term.indices, key=str, default=None)):
            pins.append((index, index - form.expression * form.slope(index)))
            summand = summand.xreplace({factor: sp.S.One})
    for index, value in pins:
        summand = at(summand, index, value)
    spans = [span for span in term.spans if span[0] not in dict(pins)]
    how = "a power of 0 vanishes unless its exponent is 0"
    return [Termwise(nested(summand, spans), how, tuple(pins))] if pins else []


def _by_the_theorem(context: Context, term: Term) -> list[Rule]:
    names = [index for index, _, _ in term.spans]
    for index in names:
        spans = _reordered(context.region, term, [*(x for x in names if x != index), index])
        if spans and (found := _binomial_parts(tidied(term.summand), *spans[-1])):
            own, rest, a, b, constant = found
            inner = iterated(sp.Sum, own, *spans[-1])
            how = f"summing over {index} first" if len(names) > 1 else "taking out a factor"
            new = nested(trees.times(rest, inner), spans[:-1])
            return [Termwise(new, how), BinomialTheorem(inner, a, b, constant)]
    return []


def _reordered(outside: Region, term: Term, order: list[sp.Symbol]) -> list[Span] | None:
    """The same points, with the indices in this order. Each needs one bound on either side."""
    region = Region().where(*term.bounds)
    spans: list[Span] = []
    for index in reversed(order):
        shadow = region.without(index)
        known, ends = outside.where(*shadow.bounds), []
        for side in (1, -1):
            bounds = [x for x in region.ordered if x.slope(index) == side]
            tightest = [x for x in bounds if all(known.implies(y - x) for y in bounds)]
            if not tightest:
                return None
            ends.append(index - tightest[0].expression * side)
        region, spans = shadow, [(index, ends[0], ends[1]), *spans]
    return spans


def _binomial_parts(
    summand: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr, sp.Expr] | None:
    """The factors with k and without, and a, b, c: the first are c C(n, j) a^j b^(n - j)."""
    rest, own = sp.sift(sp.Mul.make_args(summand), lambda x: is_free(x, k), binary=True)
    a = b = constant = ways = sp.S.One
    for factor in own:
        base, exponent = factor.as_base_exp()
        if isinstance(base, sp.binomial):
            top, bottom = base.args
            ways *= (
                sp.factorial(top) / sp.factorial(bottom) / sp.factorial(top - bottom)
            ) ** exponent
        elif is_free(base, k) and (slope := exponent.diff(k)) in (1, -1):
            a, b = (a * base, b) if slope == 1 else (a, b * base)
            constant *= base ** exponent.xreplace({k: low if slope == 1 else high})
        else:
            ways *= factor
    ways *= sp.factorial(k - low) * sp.factorial(high - k) / sp.factorial(high - low)
    return (
        (sp.Mul(*own), sp.Mul(*rest), a, b, constant * _as_binomial(ways))
        if is_free(ways, k)
        else None
    )


def _as_binomial(ways: sp.Expr) -> sp.Expr:
    top, below = ways.as_numer_denom()
    parts = sorted(sp.Mul.make_args(below), key=sp.count_ops)
    three = len(parts) == 2 and all(isinstance(x, sp.factorial) for x in (top, *parts))
    if three and top.args[0] == sum(x.args[0] for x in parts):
        return sp.binomial(top.args[0], parts[0].args[0])
    return ways
