"""A chain of m counts that go up one at a time, and sums over the orders of its jumps.

Let g(r) be the rate into a state by the r-th count, and h the rate out. Split off the last jump of
each order: the sum over the orders of ∏ g/∏ (s + h) then solves the transformed forward equations.
By induction on the number of jumps, it is their only solution.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.derivatives import is_smooth
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.functions import ARBITRARY
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.nodes import Meaning
from derive.proof.checker.core.trees import iterated, raw, relation, substituted, symbols_of, times
from derive.proof.checker.theories.chains.notation import (
    Cause,
    Count,
    Distinct,
    Earlier,
    Inverse,
    Joint,
    JointTransform,
    Jumps,
    Marginal,
    OrderChance,
    State,
    Tally,
)
from derive.proof.checker.theories.chains.replacing import (
    Replacing,
    at,
    is_free,
    require_holds,
    require_in_order,
    tidied,
    variable,
)
from derive.proof.checker.theories.chains.sequences import definition

# The rate of the r-th count, given r, that count, and the total of all counts.
Rates = Callable[[sp.Expr, sp.Expr, sp.Expr], sp.Expr]


def model(context: Context, n: sp.Expr, m: sp.Expr) -> Rates:
    """The rates that the assumptions state, for a population of size n."""
    stated = [x for x in context.assumptions if isinstance(x, Jumps)]
    require(len(stated) == 1 and stated[0].args[3] == m, "the chain of counts is not stated")
    rate, size, index, _ = stated[0].args
    own, total = sp.Dummy(integer=True), sp.Dummy(integer=True)
    totals = {
        x: total
        for x in rate.atoms(sp.Sum)
        if x.args == (State(x.variables[0]), (x.variables[0], 1, m))
    }
    rate = rate.xreplace({**totals, State(index): own})
    require(
        not rate.has(State, sp.Sum, sp.Product), "a rate needs more than its count and the total"
    )
    return lambda r, j, jumps: tidied(substituted(rate, {size: n, index: r, own: j, total: jumps}))


def require_population(context: Context, m: sp.Expr) -> None:
    """For every size n, no rate is negative before the n-th jump, and all are 0 after it."""
    n, r, j, total = (trees.fresh(context.names, x) for x in ("size", "place", "own", "total"))
    inner = context.given(n >= 1, r >= 1, relation(r, "<=", m), j >= 0, j <= total, total <= n)
    rates = model(context, n, m)
    require_holds(inner, rates(r, j, total), ">=", 0, "a rate may be negative")
    require_holds(inner, rates(r, j, n), "==", 0, "the chain may not stop after n jumps")


@dataclass(frozen=True)
class Orders:
    """The orders of `length` jumps among m counts, with new names for the indices."""

    m: sp.Expr
    length: sp.Expr
    context: Context

    def name(self, wish: str) -> sp.Symbol:
        taken = {x.name for x in self.context.names | symbols_of(self.length)}
        while wish in taken:
            wish += "'"
        return sp.Symbol(wish, integer=True)

    def flows(self, rates: Rates, w: sp.Expr) -> sp.Expr:
        """The product of the rates of the jumps in the w-th order."""
        cause = Cause(self.m, w, q := self.name("q"))
        rate = rates(cause, Tally(self.m, w, cause, q - 1), q - 1)
        return rate if rate == 1 else iterated(sp.Product, rate, q, 1, self.length)

    def exits(self, rates: Rates, w: sp.Expr, shift: sp.Expr, last: sp.Expr) -> sp.Expr:
        """The product of `shift` + the total rate, over the states before the first jumps."""
        q, r = self.name("q"), self.name("l")
        total = iterated(sp.Sum, rates(r, Tally(self.m, w, r, q - 1), q - 1), r, 1, self.m)
        return iterated(sp.Product, shift + total, q, 1, last)

    def law(
        self, g: Rates, h: Rates, time: sp.Expr, only: tuple[sp.Expr, sp.Expr] | None = None
    ) -> sp.Expr:
        """The sum over the orders that end in the state k, or that give `only` one count."""
        require(self.context.is_integer(self.m), "m is not an integer")
        w, r, s = self.name("w"), self.name("r"), variable(self.context)
        place, count = only or (r, Count(r))
        ends = sp.KroneckerDelta(Tally(self.m, w, place, self.length), count)
        if only is None:
            total = iterated(sp.Sum, Count(r), r, 1, self.m)
            known = (
                x.rhs
                for x in self.context.assumptions
                if isinstance(x, sp.Eq) and x.lhs == self.length
            )
            require(any(self.context.equal(x, total) for x in known), "the length is not the total")
            require_in_order(self.context, (0, self.length), "the length may be negative")
            ends = iterated(sp.Product, ends, r, 1, self.m)
        image = self.flows(g, w) / self.exits(h, w, s, self.length + 1)
        return iterated(sp.Sum, ends * raw(Inverse, image, s, time), w, 1, self.m**self.length)


@dataclass(frozen=True)
class JumpChain(Replacing):
    """Each jump is that of the r-th count with the chance of its rate over the total rate."""

    reason = "each jump has the chance of its rate over the total rate"
    theorems = ("the jump chain of a Markov process",)

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if not isinstance(node, OrderChance):
            return None
        n, m, w, length = node.args
        orders, rates = Orders(m, length, context), model(context, n, m)
        return orders.flows(rates, w) / orders.exits(rates, w, sp.S.Zero, length)


@dataclass(frozen=True)
class Paths(Replacing):
    """The law at a time, as the sum over the orders of jumps. `length` is the total of k."""

    reason = (
        "let {} be the Laplace transform of the chance of the counts k, and 0 if one is negative. "
        "By induction on the number of jumps it is a sum over their orders, since each term of the "
        "last sum in its forward equation is one choice of the last jump"
    )
    theorems = ("the forward equations, by induction on the number of jumps",)

    length: sp.Expr = sp.S.Zero

    def apply(self, goal: Goal) -> Inference:
        step = super().apply(goal)
        law = min(goal.claim.args[self.right].atoms(Joint, Marginal), key=sp.default_sort_key)
        return replace(step, shown=_forward_equation(goal.context, *law.args[:2]))

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if not isinstance(node, Joint | Marginal):
            return None
        n, m, *_, time = node.args
        rates = model(context, n, m)
        require_holds(context, time, ">=", 0, "the time may be negative")
        if isinstance(node, Joint):
            return Orders(m, self.length, context).law(rates, rates, time)
        count, r = node.args[2:4]
        require_population(context, m)
        for values in ((1, n), (0, count), (1, r, m)):
            require_in_order(context, values, "there may be no such count")
        j = trees.fresh(context.names, "j")
        return iterated(
            sp.Sum, Orders(m, j, context).law(rates, rates, time, (r, count)), j, count, n
        )


def _forward_equation(context: Context, n: sp.Expr, m: sp.Expr) -> tuple[sp.Basic, ...]:
    """The transform of the joint law, and the equation that the stated rates give it."""
    rates, s = model(context, n, m), variable(context)
    l = Orders(m, sp.S.Zero, context).name("l")
    jumps = trees.fresh(context.names, "sigma")
    leaving = iterated(sp.Sum, rates(l, Count(l), jumps), l, 1, m)
    arriving = iterated(sp.Sum, rates(l, Count(l) - 1, jumps - 1) * Earlier(l, s), l, 1, m)
    return (
        JointTransform(s),
        relation((s + leaving) * JointTransform(s), "==", sp.KroneckerDelta(jumps, 0) + arriving),
        relation(jumps, "==", iterated(sp.Sum, Count(l), l, 1, m)),
    )


@dataclass(frozen=True)
class ByCount(Replacing):
    """In a product over the jumps, those of the r-th count find it at 0, 1, 2, ... in turn."""

    reason = "grouping the jumps by the count that they raise"

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if type(node) is not sp.Product or len(causes := node.atoms(Cause)) != 1:
            return None
        context.require_defined(node)
        inner, term, q, low, high = context.inside(node)
        m, w, _ = next(iter(causes)).args
        cause, r = Cause(m, w, q), trees.fresh(inner.names, "r")
        j = trees.fresh(inner.names | {r}, "j")
        own, rest = sp.sift(sp.Mul.make_args(tidied(term)), lambda x: x.has(cause), binary=True)
        factor = sp.Mul(*own).xreplace({Tally(m, w, cause, q - 1): j, cause: r})
        plain = is_free(sp.Tuple(factor, m, w), q) and not factor.has(sp.Sum, sp.Product)
        require(plain and low == 1, "a factor depends on the place")
        require_in_order(context, (0, high), "the length may be negative")
        each = iterated(sp.Product, factor, j, 0, Tally(m, w, r, high) - 1)
        others = [iterated(sp.Product, sp.Mul(*rest), q, low, high)] * bool(rest)
        return times(iterated(sp.Product, each, r, 1, m), *others)


@dataclass(frozen=True)
class Increasing(Rule):
    """A sum of the counts, with positive weights, grows with each jump. So its values differ."""

    def apply(self, goal: Goal) -> Inference:
        require(isinstance(goal.claim, Distinct), "the claim is not that members differ")
        member, q, low, high = goal.claim.args
        context, member, q, *_ = goal.context.inside(iterated(sp.Sum, member, q, low, high))
        total = definition(context, member) or member
        require(type(total) is sp.Sum and len(total.atoms(Tally)) == 1, "it is no sum of counts")
        inner, term, r, *ends = context.inside(total)
        (tally,) = term.atoms(Tally)
        (m, w, place, steps), weight = tally.args, tidied(term) / tally
        plain = [place, *ends] == [r, 1, m] and is_free(sp.Tuple(m, w, tidied(steps - q)), q, r)
        require(plain and is_free(weight, q), "it is no sum of counts")
        inner.require_defined(term)
        require_holds(context, steps, ">=", 0, "a place may lie before the start")
        require_holds(inner, weight, ">", 0, "a weight may not be positive")
        step = at(weight, r, Cause(m, w, tidied(steps + 1)))
        shown = relation(at(member, q, q + 1) - member, "==", step), relation(step, ">", 0)
        return Inference("each jump adds a positive amount", shown=shown)


@dataclass(frozen=True)
class BirthLaw:
    """`law` is the chance that the count `r` is `j` at the time `u`, if it moves on its own."""

    r: sp.Symbol
    j: sp.Symbol
    u: sp.Symbol
    law: sp.Expr

    def at(self, node: sp.Expr, r: sp.Expr, j: sp.Expr | int, u: sp.Expr | None = None) -> sp.Expr:
        images = {self.r: r, self.j: j, self.u: self.u if u is None else u}
        return tidied(substituted(node, images))

    def product(self, m: sp.Expr, time: sp.Expr) -> sp.Expr:
        return iterated(sp.Product, self.at(self.law, self.r, Count(self.r), time), self.r, 1, m)

    def each(self, goal: Goal, m: sp.Expr) -> Goal:
        return goal.given(relation(self.r, ">=", 1), relation(self.r, "<=", m))

    def premises(self, goal: Goal, m: sp.Expr, g: sp.Expr, h: sp.Expr) -> tuple[Goal, ...]:
        """It solves p_j' = g(j - 1) p_(j-1) - h(j) p_j, from j = 0 at the time 0."""
        r, j, u, p = self.r, self.j, self.u, self.law
        for name in (r, j, u):
            goal.require_fresh(name)
        require(
            r != j and bool(r.is_integer and j.is_integer) and not u.is_integer, "wrong domains"
        )
        require(symbols_of(sp.Tuple(g, h)) <= goal.names | {r, j}, "a rate has a new name")
        require(symbols_of(p) <= goal.names | {r, j, u}, "the law has a new name")
        first, later = self.at(p, r, 0), relation(j, ">=", 1)
        each, running = self.each(goal, m), self.each(goal, m).given(relation(u, ">", 0))
        always = each.given(relation(j, ">=", 0), relation(u, ">=", 0))
        require(is_smooth(always.context, p, u), "the law may not be smooth")
        flows = self.at(times(g, p), r, j - 1) - tidied(times(h, p))
        return (
            each.about(relation(at(first, u, 0), "==", 1)),
            each.given(later).about(relation(at(p, u, 0), "==", 0)),
            running.about(relation(slope(first, u), "==", -self.at(times(h, p), r, 0))),
            running.given(later).about(relation(slope(p, u), "==", flows)),
        )


def slope(node: sp.Expr, u: sp.Symbol) -> sp.Expr:
    return raw(sp.Derivative, node, sp.Tuple(u, 1))


@dataclass(frozen=True)
class Factorize(Replacing):
    """If `g` and `h` depend on one count each, the product of single laws solves the equations."""

    reason = "the sum over the orders and the product solve the same forward equations"
    theorems = ("the forward equations, by induction on the number of jumps",)

    one: BirthLaw
    g: sp.Expr
    h: sp.Expr
    m: sp.Expr
    length: sp.Expr
    time: sp.Expr

    def orders(self, context: Context) -> sp.Expr:
        g, h = (lambda r, j, _, x=x: self.one.at(x, r, j) for x in (self.g, self.h))
        return Orders(self.m, self.length, context).law(g, h, self.time)

    def apply(self, goal: Goal) -> Inference:
        require_counts(goal.context, self.m, self.time)
        step, premises = super().apply(goal), self.one.premises(goal, self.m, self.g, self.h)
        return replace(step, premises=(*premises, *step.premises))

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if type(node) is not sp.Sum or node != self.orders(context):
            return None
        context.require_defined(node)
        return self.one.product(self.m, self.time)


def require_counts(context: Context, m: sp.Expr, time: sp.Expr) -> None:
    require(symbols_of(sp.Tuple(m, time)) <= context.names, "m or the time has a new name")
    r = trees.fresh(context.names, "r")
    inner = context.given(r >= 1, relation(r, "<=", m))
    require_holds(inner, Count(r), ">=", 0, "a count may be negative")
    require_holds(context, time, ">=", 0, "the time may be negative")


def _has_a_place(context: Context, node: sp.Expr) -> bool:
    whole = all(context.has_value(x) and context.is_integer(x) for x in node.args)
    return whole and context.holds(relation(node.args[0], ">=", 1))


RULES = (JumpChain, Paths, ByCount, Increasing, Factorize)
NODES, DATA = (Jumps,), (BirthLaw,)
_OF_AN_ORDER = replace(ARBITRARY, defined=_has_a_place)
MEANINGS = {
    **dict.fromkeys((Joint, Marginal, OrderChance, State), Meaning()),
    Cause: replace(
        _OF_AN_ORDER, facts=lambda _, x: (relation(x, ">=", 1), relation(x, "<=", x.args[0]))
    ),
    Tally: replace(_OF_AN_ORDER, facts=lambda _, x: (relation(x, ">=", 0),)),
}
