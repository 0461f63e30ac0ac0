"""Limits of laws as the population grows.

The forward equations of the states up to k are a finite linear system. So their solution follows
the rates to the limit, and its term of order 1/n solves the equations of that order.
"""

from dataclasses import dataclass, replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.derivatives import derivative, is_smooth
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.nodes import Meaning
from derive.proof.checker.core.trees import (
    iterated,
    minus,
    over,
    plus,
    relation,
    substituted,
    symbols_of,
    times,
)
from derive.proof.checker.theories.chains.counts import (
    BirthLaw,
    model,
    require_counts,
    require_population,
    slope,
)
from derive.proof.checker.theories.chains.notation import (
    AtMost,
    Count,
    Each,
    Exponential,
    Joint,
    Marginal,
    NewMean,
    NewVariance,
)
from derive.proof.checker.theories.chains.replacing import (
    at,
    is_free,
    require_holds,
    require_in_order,
    tidied,
)

_CONTINUITY = "linear differential equations depend smoothly on their coefficients"


def _as_n_grows(goal: Goal) -> tuple[sp.Expr, sp.Symbol]:
    limit = goal.claim.args[0]
    stated = (
        isinstance(goal.claim, sp.Eq) and isinstance(limit, sp.Limit) and limit.args[2] is sp.oo
    )
    require(stated, "the left side is not a limit at infinity")
    goal.require_fresh(limit.args[1])
    return limit.args[0], limit.args[1]


def _tends(goal: Goal, term: sp.Expr, n: sp.Symbol, value: sp.Expr) -> Goal:
    return goal.about(relation(sp.Limit(term, n, sp.oo), "==", value))


def _is(goal: Goal, value: sp.Expr) -> Goal:
    return goal.about(relation(value, "==", goal.claim.rhs))


@dataclass(frozen=True)
class LimitOfWaits(Rule):
    """A sum of finitely many exponential waits follows their rates to the positive limit `rate`."""

    rate: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        law, n = _as_n_grows(goal)
        require(isinstance(law, AtMost) and type(law.args[0]) is sp.Sum, "it is no sum of waits")
        term, q, low, high = trees.outermost(law.args[0])
        goal.require_fresh(q)
        require(
            is_free(sp.Tuple(low, high, law.args[1], self.rate), n), "more than the rates moves"
        )
        each = goal.given(relation(q, ">=", low), relation(q, "<=", high))
        require_holds(each.context, self.rate, ">", 0, "a rate may not stay positive")
        limit = AtMost(iterated(sp.Sum, Exponential(q) / self.rate, q, low, high), law.args[1])
        premises = _tends(each, Exponential(q) / tidied(term), n, self.rate), _is(goal, limit)
        return Inference("the law follows its rates to the limit", premises, (), (_CONTINUITY,))


@dataclass(frozen=True)
class LimitLaw(Rule):
    """Each rate tends to a `rate` that depends on its own count alone, not on the `total`.

    So the joint law tends to a product. If that is a proper law, the marginal laws converge too.
    """

    one: BirthLaw
    total: sp.Symbol
    rate: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        (law, n), context, one = _as_n_grows(goal), goal.context, self.one
        each, rate, premises = self._read(goal, law, n)
        m, time, theorems = law.args[1], law.args[-1], [_CONTINUITY]
        value = one.product(m, time)
        if isinstance(law, Marginal):
            count, r = law.args[2:4]
            require_population(context, m)
            for values in ((0, count), (1, r, m)):
                require_in_order(context, values, "there may be no such count")
            bend = plus(
                *(times(c, one.at(self.rate, one.r, one.j + i)) for i, c in enumerate((1, -2, 1)))
            )
            require(each.context.is_zero(bend), "the limit may explode")
            value = one.at(one.law, r, count, time)
            theorems += ["a birth process with linear rates does not explode", "Scheffé's lemma"]
        premises = (_tends(each, rate, n, self.rate), *premises, _is(goal, value))
        return Inference("the forward equations of the limit separate", premises, (), (*theorems,))

    def _read(
        self, goal: Goal, law: sp.Expr, n: sp.Symbol
    ) -> tuple[Goal, sp.Expr, tuple[Goal, ...]]:
        """Any one count in any state, its rate, and the premises that `one` is its limit law."""
        plain = isinstance(law, Joint | Marginal) and law.args[0] == n
        require(plain and is_free(sp.Tuple(*law.args[1:]), n), "it is no law of a growing chain")
        one, m = self.one, law.args[1]
        goal.require_fresh(self.total)
        require(
            bool(self.total.is_integer) and len({self.total, one.r, one.j, one.u, n}) == 5,
            "no new name",
        )
        require_counts(goal.context, m, law.args[-1])
        each = one.each(goal, m).given(relation(one.j, ">=", 0), relation(self.total, ">=", one.j))
        rate = model(goal.context, n, m)(one.r, one.j, self.total)
        return each, rate, one.premises(goal, m, self.rate, self.rate)


@dataclass(frozen=True)
class FirstOrder(LimitLaw):
    """With the rates `rate` + `slope`/n + o(1/n), the law is its limit times 1 + C/n + o(1/n).

    C is the polynomial `outer` in the names of `sums` over the counts. Each is (name, term, v, c),
    where the term over u^v tends to c with the time u. `inflow` and `extra` are the flows from the
    state before, at the `rate` and at the `slope`, relative to the limit law.
    """

    slope: sp.Expr
    inflow: sp.Expr
    extra: sp.Expr
    outer: sp.Expr
    sums: tuple[tuple[sp.Symbol, sp.Expr, int, sp.Expr], ...]

    def apply(self, goal: Goal) -> Inference:
        (term, n), one = _as_n_grows(goal), self.one
        require(len(term.atoms(Joint)) == 1, "it is not about one joint law")
        (law,) = term.atoms(Joint)
        each, rate, premises = self._read(goal, law, n)
        m, time, context = law.args[1], law.args[2], goal.context
        product = one.product(m, time)
        context.require_defined(over(1, product))
        require_holds(context, time, ">", 0, "the time may be 0")
        name = trees.fresh(context.names, "law", integer=False)
        stated = term.xreplace({law: name})
        require(
            context.equal(stated, times(n, minus(over(name, product), 1))), "it is another term"
        )
        context.require_defined(stated)
        parts = sp.Tuple(
            m,
            self.slope,
            self.inflow,
            self.extra,
            one.law,
            self.rate,
            rate,
            *(x[1] for x in self.sums),
        )
        require(
            not parts.has(Count) and is_free(self.slope, n, one.u), "a part depends on the state"
        )
        premises = (
            _tends(each, times(n, minus(rate, self.rate)), n, self.slope),
            *premises,
            *self._flows(one.each(goal, m).given(relation(one.u, ">", 0))),
            *self._start(goal, m),
            self._equation(goal, m),
            _is(goal, at(self._correction(m, Count(one.r)), one.u, time)),
        )
        return Inference("by the forward equations of order 1/n", premises, (), (_CONTINUITY,))

    def _totals(self, m: sp.Expr, count: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
        r = self.one.r
        return {
            x: iterated(sp.Sum, self.one.at(term, r, count), r, 1, m) for x, term, *_ in self.sums
        }

    def _correction(self, m: sp.Expr, count: sp.Expr) -> sp.Expr:
        return substituted(self.outer, self._totals(m, count))

    def _flows(self, goal: Goal) -> list[Goal]:
        one, premises = self.one, []
        for flow, rate in ((self.inflow, self.rate), (self.extra, self.slope)):
            before = one.at(times(at(rate, self.total, self.total - 1), one.law), one.r, one.j - 1)
            premises += [
                goal.about(relation(one.at(flow, one.r, 0), "==", 0)),
                goal.given(relation(one.j, ">=", 1)).about(
                    relation(times(flow, one.law), "==", before)
                ),
            ]
        return premises

    def _start(self, goal: Goal, m: sp.Expr) -> list[Goal]:
        """The limit law times C tends to 0 with u: C is bounded, and is 0 in the first state."""
        one, names = self.one, [x[0] for x in self.sums]
        others = goal.names | {one.r, one.j, one.u, self.total}
        require(len(set(names) - others) == len(names), "a sum has no name of its own")
        for powers in sp.Poly(self.outer, *names, domain="QQ").monoms():
            require(
                sum(p * x[2] for p, x in zip(powers, self.sums, strict=True)) >= 0,
                "C may be unbounded",
            )
        each = one.each(goal, m).given(relation(one.j, ">=", 0))
        premises = [
            goal.given(relation(one.u, ">", 0)).about(
                relation(self._correction(m, sp.S.Zero), "==", 0)
            )
        ]
        for _, term, order, value in self.sums:
            require(symbols_of(term) <= goal.names | {one.r, one.j, one.u}, "a term has a new name")
            each.context.require_defined(value)
            premises.append(
                each.about(relation(sp.Limit(term / one.u**order, one.u, 0), "==", value))
            )
        return premises

    def _equation(self, goal: Goal, m: sp.Expr) -> Goal:
        """C' is the sum over r of inflow (C(k - e_r) - C) + extra - slope, in every state k."""
        one, r, u = self.one, self.one.r, self.one.u
        known = tuple(x for x in goal.assumptions if not x.has(Count))
        states = replace(goal, assumptions=known).given(Each(Count(r) >= 0, r, 1, m), u > 0)
        correction, totals = self._correction(m, Count(r)), self._totals(m, Count(r))
        require(is_smooth(states.context, correction, u), "C may not be smooth")
        before = {x: plus(x, minus(one.at(term, r, one.j - 1), term)) for x, term, *_ in self.sums}
        change = minus(substituted(self.outer, before), self.outer)
        term = plus(times(self.inflow, change), minus(self.extra, self.slope))
        totals |= {self.total: iterated(sp.Sum, Count(r), r, 1, m), one.j: Count(r)}
        flows = iterated(sp.Sum, tidied(substituted(term, totals)), r, 1, m)
        return states.about(relation(tidied(derivative(correction, u)), "==", flows))


@dataclass(frozen=True)
class LimitMoments(Rule):
    """Each rate tends to `growth` times its own count plus `level`, and never exceeds that.

    Independent linear birth processes then bound the counts, so that their moments converge. Those
    of the count `r` at the time `u` solve linear equations: they are `mean` and `variance`.
    """

    r: sp.Symbol
    u: sp.Symbol
    growth: sp.Expr
    level: sp.Expr
    mean: sp.Expr
    variance: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        (moment, n), context, r, u = _as_n_grows(goal), goal.context, self.r, self.u
        plain = isinstance(moment, NewMean | NewVariance) and moment.args[0] == n
        require(plain and is_free(sp.Tuple(*moment.args[1:]), n), "it is no moment of the counts")
        _, m, low, high, time = moment.args
        require_in_order(context, (1, low, high, m), "there may be no such count")
        require_holds(context, time, ">=", 0, "the time may be negative")
        require_population(context, m)
        for name in (r, u):
            goal.require_fresh(name)
        require(bool(r.is_integer) and not u.is_integer and n not in (r, u), "wrong domains")
        require(symbols_of(sp.Tuple(self.growth, self.level)) <= goal.names | {r}, "a new name")
        j = trees.fresh(goal.names | {r, n}, "j")
        total = trees.fresh(goal.names | {r, n, j}, "sigma")
        rate, linear = model(context, n, m)(r, j, total), self.growth * j + self.level
        each = goal.given(r >= 1, relation(r, "<=", m))
        states, inflow = each.given(j >= 0, total >= j), self.growth * self.mean + self.level
        premises = [_tends(states, rate, n, linear)]
        premises.append(states.given(n >= 1, total <= n).about(relation(rate, "<=", linear)))
        slopes = {NewMean: (self.mean, inflow)}
        if isinstance(moment, NewVariance):
            slopes[NewVariance] = self.variance, 2 * self.growth * self.variance + inflow
        for value, change in slopes.values():
            premises.append(each.about(relation(at(value, u, 0), "==", 0)))
            premises.append(each.given(u >= 0).about(relation(slope(value, u), "==", change)))
        value = at(slopes[type(moment)][0], u, time)
        limit = at(value, r, low) if low == high else iterated(sp.Sum, value, r, low, high)
        theorems = (_CONTINUITY, "uniform integrability below a linear birth process")
        reason = "the moments follow the law to its limit, in which the counts are independent"
        return Inference(reason, (*premises, _is(goal, limit)), (), theorems)


RULES = (LimitOfWaits, LimitLaw, FirstOrder, LimitMoments)
MEANINGS = dict.fromkeys((NewMean, NewVariance), Meaning())
