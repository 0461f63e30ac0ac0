"""Proves or refutes limits, by expansions that are made deeper until they show the value."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.core import rules
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.exact import evaluate
from derive.proof.checker.core.expansion import Expander, TooShallow
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.limits import TakeLimit, Untie, sides, value_of
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import INFINITE, minus, raw, relation, symbols_of, times
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.comparison import Point, Undecided, mismatch, place, remaining, samples
from derive.proof.provers.algebra import attempt, close, on_sight
from derive.proof.provers.inequalities import inequality
from derive.proof.provers.series.prover import Search
from derive.proof.provers.sums.prover import by_summation
from derive.proof.verdicts import Result, proved, refuted, unknown
from derive.typeset import as_text

METHOD = "asymptotic expansion"

_LARGE = 30
_DEPTHS = (2, 3, 4, 6, 9, 14)


def prove_limit(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    """None if the statement has no limit, or one that is out of reach."""
    if not statement.has(sp.Limit):
        return None
    goal = Goal.of(statement, assumptions)
    if proof := limit_proof(goal):
        (n, end), *others = {x.args[1:3] for x in statement.atoms(sp.Limit)}
        scope = "" if assumptions or others or end is not sp.oo else f"as {n} goes to infinity"
        return proved(statement, assumptions, proof, _method(statement), scope=scope)
    for part in conjuncts(statement):
        with suppress(*FAILURES):
            if failure := _counterexample(goal.about(part)):
                return refuted(_method(statement), failure)
    return None


def by_limits(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """The method for a claim about limits."""
    return prove_limit(statement, assumptions) or unknown(METHOD, "the limit is out of reach")


def _method(statement: sp.Basic) -> str:
    has_factorials = statement.has(sp.factorial, sp.gamma, sp.binomial, sp.subfactorial, sp.Sum)
    return "Stirling's formula" if has_factorials else METHOD


def limit_proof(goal: Goal) -> Proof | None:
    if isinstance(goal.claim, sp.And):
        return attempt(rules.Both(), goal, limit_proof)
    if goal.is_tied:
        return attempt(Untie(), goal, limit_proof)
    if not goal.claim.has(sp.Limit):
        return close(goal) if isinstance(goal.claim, sp.Eq) else inequality(goal)
    return close(goal, 2, _directly)


def _directly(goal: Goal) -> Proof | None:
    if goal.context.region.is_empty or not goal.claim.has(sp.Limit):
        return on_sight(goal)
    node = next(x for x in sp.preorder_traversal(goal.claim) if isinstance(x, sp.Limit))
    if rewritten := _summed(node, goal):
        return attempt(rewritten[0], goal, lambda _: rewritten[1], limit_proof)
    if (found := find_limit(node, goal.context)) is None:
        return None
    value, depth = found
    if isinstance(goal.claim, sp.Eq) and node in goal.claim.args:
        return attempt(TakeLimit(depth), goal, limit_proof)
    return attempt(rules.Rewrite(node, value), goal, limit_proof)


def _summed(node: sp.Expr, goal: Goal) -> tuple[rules.Rewrite, Proof] | None:
    """A sum or product in the term that has a closed form for large n."""
    term, n, end, _ = node.args
    late = goal.given(relation(n, ">=", _LARGE))
    totals = sorted(term.atoms(sp.Sum, sp.Product), key=sp.default_sort_key)
    for total in totals if end is sp.oo else ():
        for guess, prove in ((_directly_summed, by_summation), (_by_series, _prove_by_series)):
            with suppress(*FAILURES):
                if (value := guess(total, late)) is not None:
                    rule = rules.Rewrite(total, value, _LARGE)
                    if proof := prove(infer(rule, goal).premises[0]):
                        return rule, proof
    return None


def _directly_summed(total: sp.Expr, late: Goal) -> sp.Expr | None:
    """A product in normal form, or a sum of c/(k + shift)^r as harmonic numbers."""
    context = late.context
    if isinstance(total, sp.Product):
        value = context.field.factored(context.forms(total)[0])
        return None if value.has(sp.Product) else value
    inner, term, k, low, high = context.inside(total)
    form = inner.form(term)
    moving = [x for x in form.factors()[1] if k in symbols_of(inner.expression(x[0]))]
    if len(moving) != 1 or moving[0][1] > 0:
        return None
    ((factor, count),) = moving
    shift, scale = (inner.expression(x) for x in (factor - inner.form(k), form / factor**count))
    if k in symbols_of(shift) or not context.is_integer(shift):
        return None
    ends = (raw(sp.harmonic, x + shift, *[-count] * (count < -1)) for x in (high, low - 1))
    return times(scale, minus(*ends))


def _by_series(total: sp.Expr, late: Goal) -> sp.Expr | None:
    value = Search(finite=True).value(total, late)
    return None if value is None or late.context.equal(total, value) else value


def _prove_by_series(goal: Goal) -> Proof | None:
    return Search(finite=True).prove(goal)


def find_limit(node: sp.Expr, context: Context) -> tuple[sp.Expr, int] | None:
    """The value of a Limit node, and the depth that shows it."""
    for depth in _DEPTHS:
        try:
            return value_of(node, context, depth), depth
        except TooShallow:
            continue
        except FAILURES:
            break
    return None


def expansion(term: sp.Expr, n: sp.Symbol, depth: int) -> sp.Expr:
    """The asymptotic series of a term that grows no faster than a power of n."""
    context = Context()
    terms = Expander(context, n, depth).series(term).terms.items()
    tidy = context.field.factored
    return sp.Add(*(tidy(c) * n ** sp.Rational(p) * sp.log(n) ** l for (p, l), c in terms))


def _true_limit(node: sp.Expr, goal: Goal) -> sp.Expr | None:
    """The value of `node`, once a proof of it has been found."""
    inner = goal.about(relation(node, "==", 0))
    while rewritten := _summed(inner.claim.lhs, inner):
        inner = infer(rewritten[0], inner).premises[-1]
    found = find_limit(inner.claim.lhs, goal.context)
    return found and found[0]


def _counterexample(goal: Goal) -> str | None:
    original = goal.assumptions
    if goal.is_tied:
        (goal,) = infer(Untie(), goal).premises
    node, stated = sides(goal.claim)
    for part in (goal, *_special_cases(goal)):
        limit = _true_limit(node, part)
        other = _true_limit(stated, part) if isinstance(stated, sp.Limit) else stated
        if limit is None or other is None:
            continue
        names = symbols_of(sp.Tuple(goal.claim, *goal.assumptions))
        if (point := _telling_point(limit, other, names, part.assumptions)) is not None:
            derived, wrong = _told_apart(*(evaluate(x, point) for x in (limit, other)))
            ties = [as_text(x) for x in original if node.args[1] in symbols_of(x)]
            along = f"along {', '.join(ties)}, " if ties else ""
            return (
                f"{place(point)}{along}the limit is {derived}, not {wrong}{_numbers(node, point)}"
            )
    return None


def _special_cases(goal: Goal) -> Iterator[Goal]:
    """Parts of the range in which a sign is fixed that the limit depends on."""
    names = symbols_of(goal.claim)
    for doubt in [x for x in goal.context.doubts if x.is_Relational and symbols_of(x) <= names][:2]:
        yield from (goal.given(relation(doubt.lhs, sign, doubt.rhs)) for sign in "><")


def _telling_point(
    limit: sp.Expr, stated: sp.Expr, names: frozenset[sp.Symbol], assumptions: Assumptions
) -> Point | None:
    """Values of the parameters at which the true limit is not the stated one."""
    plain = {x: sp.S.One if x.is_integer else sp.Rational(1, 4) for x in sorted(names, key=str)}
    suits = remaining(assumptions, plain) == () and all(
        map(sp.check_assumptions, plain.values(), plain)
    )
    for point in [*[plain] * suits, *islice(samples(set(names), assumptions), 6)]:
        with suppress(Undecided, *FAILURES):
            values = [evaluate(side, point) for side in (limit, stated)]
            if any(value in INFINITE for value in values):
                if values[0] != values[1]:
                    return point
            elif mismatch("==", *values):
                return point
    return None


def _told_apart(*values: sp.Expr) -> list[str]:
    """Fractions as they are, and other numbers to enough digits to differ."""
    for digits in (6, 12, 24, 48):
        texts = [as_text(x if x.is_Rational else x.evalf(digits)) for x in values]
        if len(set(texts)) == len(values):
            break
    return texts


def _numbers(node: sp.Expr, point: Point) -> str:
    """The term at three sizes, which are such that tn is whole for a fraction t."""
    term, n, end, _ = node.args
    unit = sp.ilcm(1, 1, *(value.q for value in point.values()))
    if end is not sp.oo:
        return ""
    try:
        if term.has(sp.Sum, sp.Product, sp.subfactorial, sp.harmonic, sp.fibonacci, sp.catalan):
            sizes = [unit * -(-size // unit) for size in (25, 100, 400)]
            values = [evaluate(term, {**point, n: size}, most_terms=200_000) for size in sizes]
        else:
            sizes = [unit * -(-size // unit) for size in (100, 10**4, 10**6)]
            values = [term.xreplace({**point, n: sp.Float(size, 120)}) for size in sizes]
    except (OverflowError, *FAILURES):
        return ""
    numbers = ", ".join(str(value.evalf(6)) for value in values)
    return f"; for {n} = {', '.join(map(str, sizes))} the term is {numbers}"
