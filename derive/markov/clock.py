"""The time change. If every rate is f(t) times a constant, the chain runs on the clock ∫f."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from derive.budget import OverBudget, within_budget
from derive.logic import conjuncts
from derive.magnitudes import cancelled
from derive.markov.model import TIME
from derive.models import Values
from derive.notation import signed_symbols

_INTEGRAL_SECONDS = 2.0


@dataclass(frozen=True)
class Clock:
    """`reading` is the integral of `speed` from 0 to t."""

    speed: sp.Expr = sp.S.One
    reading: sp.Expr = TIME

    def last_reading(self, defaults: Values) -> sp.Expr | None:
        """The reading as t grows, for parameters of their defaults' signs; None if unknown."""
        signed = signed_symbols(defaults)
        reading, speed = self.reading.xreplace(signed), self.speed.xreplace(signed)
        ends = {x: x.subs(TIME, sp.oo) for x in reading.atoms(sp.Min, sp.Max)}
        reading = reading.xreplace({x: TIME if end is sp.oo else end for x, end in ends.items()})
        try:
            if reading.has(sp.Integral):
                # A speed that stays above c/t takes the clock to infinity.
                tail = sp.limit(TIME * speed.xreplace(defaults), TIME, sp.oo)
                return sp.oo if tail.is_extended_positive else None
            limit = sp.limit(reading, TIME, sp.oo)
        except (NotImplementedError, ValueError, TypeError, sp.PoleError):
            return None
        limit = limit.xreplace({symbol: name for name, symbol in signed.items()})
        if limit.xreplace(defaults) is sp.oo:
            return sp.oo
        return None if limit.has(sp.Limit, sp.AccumBounds, sp.oo, -sp.oo, sp.nan) else limit


def common_clock(rates: Iterable[sp.Expr]) -> tuple[Clock, dict[sp.Expr, sp.Expr]] | None:
    """The clock and each rate's constant factor, or None if no common factor comes out."""
    rates = list(dict.fromkeys(rates))
    if not any(rate.has(TIME) for rate in rates):
        return Clock(), {rate: rate for rate in rates}
    speed, constants = None, {}
    for rate in rates:
        constant, varying = sp.factor_terms(rate).as_independent(TIME, as_Add=False)
        speed = varying if speed is None else speed
        ratio = sp.S.One if varying == speed else cancelled(sp.expand(varying) / sp.expand(speed))
        if ratio.has(TIME):
            return None
        constants[rate] = constant * ratio
    assert speed is not None
    constant, speed = _starting_at_one(speed)
    return Clock(speed, _reading(speed)), {rate: x * constant for rate, x in constants.items()}


def _starting_at_one(speed: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Undo a scaling by `factor_terms`, which makes 1 + 0.4 cos(t) into (5 + 2 cos(t))/5."""
    constant = speed.as_coeff_Add()[0] if speed.is_Add else sp.S.Zero
    return (constant, speed / constant) if constant else (sp.S.One, speed)


def _reading(speed: sp.Expr) -> sp.Expr:
    """As `integral`, but a term that a guard such as t < 5 switches on or off is integrated too."""
    if not speed.has(sp.Piecewise):
        return integral(speed)
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(speed)):
        switches, smooth = sp.sift(sp.Mul.make_args(term), lambda x: x.is_Piecewise, binary=True)
        primitive, opens, closes = integral(sp.Mul(*smooth)), [sp.S.Zero], [TIME]
        for condition in (part for x in switches for part in conjuncts(x.args[0].cond)):
            is_bound = condition.is_Relational and condition.rel_op not in ("==", "!=")
            slope = (condition.gts - condition.lts).diff(TIME) if is_bound else sp.S.Zero
            if not (slope.is_number and slope != 0) or primitive.has(sp.Integral):
                return integral(speed)
            moment = sp.expand(TIME - (condition.gts - condition.lts) / slope)
            (opens if slope > 0 else closes).append(moment)
        first = sp.Max(*opens)
        last = sp.Max(first, sp.Min(*closes)) if switches else TIME
        total += primitive.xreplace({TIME: last}) - primitive.xreplace({TIME: first})
    return total


def integral(speed: sp.Expr) -> sp.Expr:
    """The integral from 0 to t: elementary and checked by differentiation, or left unevaluated."""
    terms = sp.Add.make_args(sp.expand(speed, power_exp=False) if _is_entire(speed) else speed)
    if all(_is_entire(term) or _is_power_of_a_line(term) for term in terms):
        try:
            primitive = within_budget(lambda: sp.Add(*map(_primitive, terms)), _INTEGRAL_SECONDS)
        except OverBudget:
            primitive = sp.nan
        result = primitive - primitive.subs(TIME, 0)
        elementary = all(x.func in (sp.exp, sp.log, sp.sin, sp.cos) for x in _functions(result))
        defined = not result.has(sp.Integral, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I)
        if elementary and defined and _is_zero(result.diff(TIME) - speed):
            return result
    name = "u"
    while sp.Symbol(name) in speed.atoms(sp.Symbol):
        name = "v" if name == "u" else name + "u"
    return sp.Integral(speed.xreplace({TIME: sp.Symbol(name)}), (sp.Symbol(name), 0, TIME))


def _primitive(term: sp.Expr) -> sp.Expr:
    """Long decimals go in as symbols, since SymPy would take their digits for a degree."""
    inner = sorted(term.atoms(sp.exp, sp.sin, sp.cos), key=sp.default_sort_key)
    numbers = (x for call in inner for x in sorted(call.atoms(sp.Rational)) if abs(x.p) > 50)
    hidden = {x: sp.Dummy(positive=True) * sp.sign(x) for x in numbers}
    back = {abs(symbol): abs(x) for x, symbol in hidden.items()}
    term = term.xreplace({call: call.xreplace(hidden) for call in inner})
    return sp.integrate(term, TIME, conds="none").xreplace(back)


def _functions(expression: sp.Expr) -> set[sp.Expr]:
    return {x for x in expression.atoms(sp.Function) if x.has(TIME)}


def _is_zero(difference: sp.Expr) -> bool:
    return bool(cancelled(sp.expand(difference.rewrite(sp.sin, sp.cos, sp.exp))) == 0)


def _is_line(expression: sp.Expr) -> bool:
    return not expression.diff(TIME).has(TIME)


def _is_entire(node: sp.Expr) -> bool:
    """Is it a polynomial of modest degree in t, and in exp, sin and cos of multiples of t?"""
    if node == TIME or not node.has(TIME):
        return True
    if node.is_Add or node.is_Mul:
        return all(map(_is_entire, node.args))
    if node.is_Pow and node.exp.is_Integer:
        return bool(0 < node.exp <= 6) and _is_entire(node.base)
    if node.is_Pow:
        return not node.base.has(TIME) and _is_line(node.exp)
    return node.func in (sp.exp, sp.sin, sp.cos) and _is_line(node.args[0])


def _is_power_of_a_line(term: sp.Expr) -> bool:
    base, exponent = term.as_independent(TIME, as_Add=False)[1].as_base_exp()
    return bool(exponent.is_Rational) and _is_line(base)
