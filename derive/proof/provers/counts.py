"""Proves laws of a chain of m counts, for every m and n: sums over its orders, and limits."""

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.limits import TakeLimit, limit
from derive.proof.checker.core.trees import substituted
from derive.proof.checker.theories.chains.births import Forward
from derive.proof.checker.theories.chains.counts import (
    BirthLaw,
    ByCount,
    Factorize,
    Increasing,
    JumpChain,
    Paths,
    model,
)
from derive.proof.checker.theories.chains.limit_laws import (
    FirstOrder,
    LimitLaw,
    LimitMoments,
    LimitOfWaits,
)
from derive.proof.checker.theories.chains.multiple_sums import Termwise, flattened
from derive.proof.checker.theories.chains.notation import (
    AtMost,
    Cause,
    Count,
    Distinct,
    Exponential,
    Joint,
    Marginal,
    NewMean,
    NewVariance,
    OrderChance,
    SkippingProduct,
    Stay,
)
from derive.proof.checker.theories.chains.replacing import tidied
from derive.proof.provers.algebra import attempt, close, on_sight
from derive.proof.provers.laplace import by_transforms
from derive.proof.provers.sequences import (
    by_sums,
    cancelled,
    compared,
    in_turn,
    spelled_out,
    term_by_term,
)

# The count, its value and the time in the law of one count.
R, J = sp.symbols("r j", integer=True)
TIME = sp.Symbol("u", real=True)


def by_orders(goal: Goal) -> Proof | None:
    """For the chance of an order of jumps, and for a law as the sum over all orders."""
    if goal.claim.lhs.has(OrderChance):
        return attempt(JumpChain(), goal, _cancelling)
    steps = [Paths(_length(goal)), *[Forward(right=True)] * goal.claim.rhs.has(Stay)]
    return in_turn(steps, goal, _order_by_order)


def _cancelling(goal: Goal) -> Proof | None:
    """Cancel what the rates and their totals share, if that leaves the stated denominator."""
    term, *span = trees.outermost(sp.numer(goal.claim.lhs))
    own = sp.Mul(*(x for x in sp.Mul.make_args(term) if x.has(Cause)))
    new = trees.iterated(sp.Product, own, *span) / sp.denom(goal.claim.rhs)
    cancel = Termwise(new, "cancelling the factor that all the rates share")
    return attempt(cancel, goal, _by_counts) or _by_counts(goal)


def _length(goal: Goal) -> sp.Expr:
    """The name that the assumptions give to the total of the counts."""
    names = (x.lhs for x in goal.assumptions if isinstance(x, sp.Eq) and x.rhs.has(Count))
    return next(names, sp.S.Zero)


def _summand(node: sp.Expr) -> sp.Expr:
    while isinstance(node, sp.Sum):
        node = node.args[0]
    return node


def _order_by_order(goal: Goal) -> Proof | None:
    rewrite = rules.Rewrite(*map(_summand, goal.claim.args))
    return attempt(rewrite, goal, lambda each: by_transforms(each, _by_counts), close)


def _by_counts(goal: Goal) -> Proof | None:
    return in_turn([ByCount()] * goal.claim.lhs.has(Cause), goal, _by_factorials)


def _by_factorials(goal: Goal) -> Proof | None:
    how = "each inner product is a power times a quotient of factorials"
    return attempt(Termwise(compared(goal).claim.rhs, how), goal, on_sight) or term_by_term(goal)


def by_independent_counts(
    goal: Goal, law: sp.Expr, inflow: sp.Expr, outflow: sp.Expr, time: sp.Symbol
) -> Proof | None:
    """For a sum over all orders whose flows depend on one count each, so that it is a product.

    The `law` of one count is in R, J and TIME, and its flows are in R and J.
    """
    right = not goal.claim.lhs.has(sp.KroneckerDelta)
    stated = next(x for x in goal.claim.atoms(sp.Sum) if x.has(sp.KroneckerDelta))
    m, length = stated.limits[0][2].args
    rule = Factorize(BirthLaw(R, J, TIME, law), inflow, outflow, m, length, time, right=right)
    rewrite = rules.Rewrite(_summand(stated), _summand(rule.orders(goal.context)))
    return attempt(rewrite, goal, _one_order, lambda rest: attempt(rule, rest, _premise))


def _one_order(goal: Goal) -> Proof | None:
    for gaps in goal.claim.atoms(SkippingProduct):
        skip, i, low, high = trees.outermost(gaps)
        member = next(x.as_coeff_Mul()[1] for x in skip.args[0].args if x.has(i))
        distinct = rules.Lemma(Distinct(member, i, low, high))
        return attempt(distinct, goal, lambda x: attempt(Increasing(), x), by_transforms)
    return by_transforms(goal)


def _premise(goal: Goal) -> Proof | None:
    if isinstance(goal.claim.lhs, sp.Limit):
        return attempt(TakeLimit(), goal, close)
    if goal.claim.has(AtMost, Stay):
        return by_transforms(goal)
    if not goal.claim.has(sp.Sum, sp.Product):
        return close(goal)
    if proof := attempt(rules.Algebra(), goal) or by_sums(goal):
        return proof
    # Double sums over the counts cancel once each term is taken with its transpose.
    terms = flattened(goal.claim.rhs, goal.context.names)
    for i, j in dict.fromkeys(tuple(y[0] for y in x.spans) for x in terms if len(x.spans) == 2):
        how = "term by term, taking the two orders of each pair of counts together"
        return attempt(Termwise(goal.claim.rhs, how, (), ((i, j), (j, i))), goal, close)
    return None


def by_limit_equations(goal: Goal) -> Proof | None:
    """For the limit of a law as n grows, and for the term of order 1/n of a joint law."""
    context, (term, n, *_) = goal.context, goal.claim.lhs.args
    if isinstance(term, AtMost):
        wait, q, *_ = trees.outermost(term.args[0])
        inner = context.inside(term.args[0])[0]
        return attempt(LimitOfWaits(tidied(limit(Exponential(q) / wait, n, inner))), goal, _premise)
    if isinstance(term, NewMean | NewVariance):
        return _by_moment_equations(goal, term, n)
    (law,), r, total = term.atoms(Joint, Marginal), goal.fresh("i"), goal.fresh("sigma")
    m, time = law.args[1], law.args[-1]

    def local(node: sp.Expr, place: sp.Expr, count: sp.Expr) -> sp.Expr:
        return (
            spelled_out(node, goal.assumptions)
            .xreplace({count: J, time: TIME})
            .xreplace({place: r})
        )

    def body(node: sp.Expr) -> sp.Expr:
        term, index, *_ = trees.outermost(node)
        return local(term, index, Count(index))

    if isinstance(law, Marginal):
        one = BirthLaw(r, J, TIME, local(goal.claim.rhs, law.args[3], law.args[2]))
    else:
        one = BirthLaw(r, J, TIME, body(*goal.claim.atoms(sp.Product)))
    each = one.each(goal, m).given(J >= 0, total >= J).context
    rates = model(context, n, m)(r, J, total)
    rate = cancelled(limit(rates, n, each))
    if term == law:
        return attempt(LimitLaw(one, total, rate), goal, _premise)
    slope = cancelled(limit(n * (rates - rate), n, each))
    later = each.given(J >= 1, TIME > 0)
    ratio = later.expression(later.form(one.at(one.law, r, J - 1) / one.law))
    inflow, extra = (
        cancelled(ratio * substituted(x, {J: J - 1, total: total - 1})) for x in (rate, slope)
    )
    names = {x: sp.Dummy() for x in sorted(goal.claim.rhs.atoms(sp.Sum), key=sp.default_sort_key)}
    sums = tuple((name, body(x), *_order(body(x), each)) for x, name in names.items())
    outer = goal.claim.rhs.xreplace(names)
    rule = FirstOrder(one, total, rate, slope, inflow, extra, outer, sums)
    return attempt(rule, goal, _premise)


def _by_moment_equations(goal: Goal, moment: sp.Expr, n: sp.Symbol) -> Proof | None:
    r, total, m = goal.fresh("i"), goal.fresh("sigma"), moment.args[1]
    each = goal.context.given(r >= 1, r <= m, J >= 0, total >= J)
    rate = tidied(limit(model(goal.context, n, m)(r, J, total), n, each))
    growth, level = cancelled(rate.diff(J)), cancelled(rate.xreplace({J: sp.S.Zero}))
    size = sp.exp(growth * TIME)
    mean, variance = (level / growth * x for x in (size - 1, size**2 - size))
    return attempt(LimitMoments(r, TIME, growth, level, mean, variance), goal, _premise)


def _order(term: sp.Expr, context: Context) -> tuple[int, sp.Expr]:
    """The v for which the term over u^v has a limit other than 0 at u = 0, and that limit."""
    for order in (-1, 0, 1):
        if not context.is_zero(value := limit(term / TIME**order, TIME, context, end=sp.S.Zero)):
            break
    return order, tidied(value)
