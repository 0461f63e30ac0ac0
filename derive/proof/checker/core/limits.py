"""The one way to take a limit: expand the term, and read off its leading part."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.asymptotics import LOG, ONE, as_weight
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.derivatives import derivative, is_smooth
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.expansion import Expander, TooShallow
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.nodes import Meaning
from derive.proof.checker.core.powers import divisors
from derive.proof.checker.core.trees import (
    INFINITE,
    plus,
    power,
    relation,
    substituted,
    symbols_of,
    times,
)

_THEOREMS = {
    "Stirling's formula": (
        sp.factorial,
        sp.gamma,
        sp.binomial,
        sp.subfactorial,
        sp.catalan,
        sp.rf,
        sp.ff,
    ),
    "the Euler–Maclaurin formula": (sp.harmonic,),
    "Binet's formula": (sp.fibonacci,),
    "the Berry–Esseen theorem": (sp.Sum,),
}


def limit(
    term: sp.Expr,
    x: sp.Symbol,
    context: Context,
    depth: int = 4,
    end: sp.Expr = sp.oo,
    side: int = 1,
) -> sp.Expr:
    """The limit, perhaps ±∞, as x goes to `end`: from above if `side` is 1, and that is finite.

    Here x is bound: whatever the context says of a name x does not concern it.
    """
    whole = bool(x.is_integer) and end in INFINITE
    n = trees.fresh(context.names | symbols_of(sp.Tuple(term, end)) - {x}, x.name, integer=whole)
    require(x not in symbols_of(end), "the end of a limit moves")
    if end in INFINITE:
        path = n if end is sp.oo else times(-1, n)
    else:
        path = plus(end, times(side, power(n, -1)))
    expander, moving = Expander(context, n, depth), substituted(term, {x: path})
    return context.settled(lambda: _limit(expander, moving))


def _limit(e: Expander, term: sp.Expr) -> sp.Expr:
    try:
        return _from_growth(e, term)
    except TooShallow:
        raise
    except ReplayError:
        # n^(-a) + 1 has no expansion of one scale.
        parts = [_limit(e, part) for part in term.args] if term.is_Add or term.is_Mul else []
        if not parts or any(part in INFINITE for part in parts):
            raise
        return trees.raw(term.func, *parts)


def _from_growth(e: Expander, term: sp.Expr) -> sp.Expr:
    value = e.growth(term)
    scale, series = value.scale, value.series
    if series.degree == -float("inf"):
        return trees.ZERO
    if scale.terms:
        order, rate = e.leading(scale)
        # A power of n in the scale competes with the one in the series.
        grows = e.sign(rate + as_weight(series.degree) if order == LOG else rate) > 0
        if not grows:
            return trees.ZERO
    else:
        grows = any(order > ONE for order in series.terms)
    if grows:
        return e.sign(e.leading(series)[1]) * sp.oo
    if series.error >= 0:
        raise TooShallow("the expansion does not show the limit")
    return e.written(series.terms.get(ONE, as_weight(0)))


def value_of(node: sp.Expr, context: Context, depth: int) -> sp.Expr:
    """The value of a Limit node."""
    term, x, end, direction = node.args
    sides = {"+": [1], "-": [-1]}.get(str(direction), [1, -1])
    first, *others = (limit(term, x, context, depth, end, side) for side in sides)
    require(all(context.equal(first, other) for other in others), "the two sides disagree")
    return first


class Equivalent(sp.Function):  # type: ignore[misc]
    """a ~ b: their ratio tends to 1. It is only shown."""

    def _sympystr(self, printer: Any) -> str:
        return " ~ ".join(map(printer._print, self.args))

    def _latex(self, printer: Any) -> str:
        return r" \sim ".join(map(printer._print, self.args))


def _leading_terms(node: sp.Expr, context: Context, depth: int) -> Iterator[sp.Basic]:
    """Those of the factors that are not plain powers, for a reader."""
    term, n, end, _ = node.args
    e = Expander(context, n, depth)
    for factor in dict(divisors(term)) if end is sp.oo else ():
        factor = factor.base if factor.is_Pow and factor.exp.is_Rational else factor
        with suppress(ReplayError):
            if factor.args and n in symbols_of(factor) and factor != term:
                lead = e.equivalent(e.growth(factor))
                if factor.has(sp.Add, sp.Function) and not context.equal(factor, lead):
                    yield Equivalent(factor, lead, evaluate=False)


def sides(claim: sp.Basic) -> tuple[sp.Expr, sp.Expr]:
    """The limit that is one side of an equation, and the other side."""
    require(isinstance(claim, sp.Eq), "the claim is not an equation")
    node, stated = sorted(claim.args, key=lambda side: not isinstance(side, sp.Limit))
    require(isinstance(node, sp.Limit), "no side is a limit")
    return node, stated


@dataclass(frozen=True)
class TakeLimit(Rule):
    """Expansions to the relative order n^(-depth) give the limit, which must be the other side."""

    depth: int = 4

    def apply(self, goal: Goal) -> Inference:
        node, stated = sides(goal.claim)
        value = value_of(node, goal.context, self.depth)
        infinite = value in INFINITE or stated in INFINITE
        require(value == stated or not infinite, f"the limit is {value}")
        premises = () if infinite else (goal.about(relation(value, "==", stated)),)
        term, x = node.args[:2]
        used = (
            name
            for name, kinds in _THEOREMS.items()
            if any(x in symbols_of(part) for part in term.atoms(*kinds))
        )
        shown = (*_leading_terms(node, goal.context, self.depth), relation(node, "==", value))
        return Inference("from the leading terms", premises, shown, tuple(used))


@dataclass(frozen=True)
class Untie(Rule):
    """Removes the assumptions that name the variable n of a limit at infinity.

    An assumption m = f(n) puts f(n) in the term. Any other must hold for all large n, and may
    restrict only names that are constant because the stated value has them.
    """

    keeps_ties = True

    def apply(self, goal: Goal) -> Inference:
        node, stated = sides(goal.claim)
        term, n, end, direction = node.args
        constant, known = symbols_of(stated), goal.assumptions
        require(end is sp.oo and n not in constant and not stated.has(sp.Limit), "it stays tied")
        while tie := next(filter(None, (_defined_by(x, n, constant) for x in known)), None):
            others = (x for x in known if _defined_by(x, n, constant) != tie)
            term, known = substituted(term, tie), tuple(substituted(x, tie) for x in others)
        free = replace(goal, assumptions=tuple(x for x in known if n not in symbols_of(x)))
        for condition in (x for x in known if n in symbols_of(x)):
            if not free.context.given(relation(n, ">=", 1)).holds(condition):
                gap, sign = trees.difference(condition)
                require(symbols_of(gap) <= constant | {n}, f"{condition} lets a name move with {n}")
                far = limit(gap, n, free.context)
                lasts = far is sp.oo or free.context.holds(relation(far, ">", 0))
                require(lasts and sign != "==", f"{condition} may fail for large {n}")
        claim = relation(trees.raw(sp.Limit, term, n, end, direction), "==", stated)
        return Inference(f"for large {n}", (free.about(claim),))


def _defined_by(
    condition: sp.Basic, n: sp.Symbol, constant: frozenset[sp.Symbol]
) -> dict[sp.Symbol, sp.Expr]:
    for name, value in (
        (condition.args, condition.args[::-1]) if isinstance(condition, sp.Eq) else ()
    ):
        moves = isinstance(name, sp.Symbol) and name not in constant | symbols_of(value)
        if moves and n in symbols_of(value):
            return {name: value}
    return {}


@dataclass(frozen=True)
class Monotone(Rule):
    """The difference of the sides has its sign at `start`, and grows from there to `variable`.

    That is upwards if `side` is 1, and downwards if it is -1. At ±∞ its limit must have the sign.
    """

    variable: sp.Symbol
    start: sp.Expr
    side: int = 1

    def apply(self, goal: Goal) -> Inference:
        (gap, sign), x, context = goal.difference, self.variable, goal.context
        require(sign in (">", ">=") and isinstance(x, sp.Symbol), "the claim is no inequality")
        t, onwards = goal.fresh("t", integer=False), ">" if self.side > 0 else "<"
        path, ends = substituted(gap, {x: t}), [(x, t)]
        if self.start is (-sp.oo if self.side > 0 else sp.oo):
            first, moved = limit(path, t, context, end=self.start), True
        else:
            context.require(relation(x, onwards + "=", self.start), f"{x} may lie before the start")
            require(context.is_real(self.start), "the start may not be real")
            first, moved = (
                substituted(gap, {x: self.start}),
                context.holds(relation(x, onwards, self.start)),
            )
            ends.append((t, self.start))
        closed = context.given(*(relation(a, onwards + "=", b) for a, b in ends))
        require(is_smooth(closed, path, t) and closed.is_real(path), "it may not be smooth")
        slope = closed.expression(closed.forms(derivative(path, t))[0])
        if not closed.has_value(slope):
            slope = derivative(path, t)
        between = goal.given(*(relation(a, onwards, b) for a, b in ends))
        at_start, growing = (">=", sign) if moved else (sign, ">=")
        premises = (
            goal.about(relation(first, at_start, 0)),
            between.about(relation(slope, growing.replace(">", onwards), 0)),
        )
        shown = (relation(trees.raw(sp.Derivative, path, sp.Tuple(t, 1)), "==", slope),)
        reason = "from a value and the sign of the derivative"
        return Inference(reason, premises, shown, ("the mean value theorem",))


RULES = (TakeLimit, Untie, Monotone)
MEANINGS = {sp.Limit: Meaning(real=lambda context, node: context.is_real(node.args[0]))}
