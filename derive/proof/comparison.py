"""Whether a relation holds between two values that may still contain symbols."""

import itertools
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.evalf import PrecisionExhausted
from sympy.core.function import AppliedUndef

from derive.errors import LimitError
from derive.proof.checker.core.exact import Undefined, evaluate
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import substituted, symbols_of
from derive.proof.checker.theories.chains.notation import Distinct, Each
from derive.proof.provers.algebra import are_equal
from derive.proof.refutation.balls import Undecided as Undecided
from derive.typeset import as_text

Point = Mapping[sp.Symbol, Any]


@dataclass(frozen=True)
class Mismatch:
    """The values of two sides, at `point` for the symbols that they still had."""

    point: Point
    left: sp.Expr
    right: sp.Expr

    def at(self, case: Point) -> str:
        digits = 12
        while digits < 200 and shown(self.left, digits) == shown(self.right, digits):
            digits *= 2
        left, right = (shown(side, digits) for side in (self.left, self.right))
        return f"{place({**case, **self.point})}the left side is {left} and the right is {right}"


def mismatch(
    sign: str,
    left: sp.Expr,
    right: sp.Expr,
    assumptions: Assumptions = (),
) -> Mismatch | None:
    """None if `left sign right` holds exactly, in all their symbols; else a counterexample."""
    rational = left.is_Rational and right.is_Rational
    equal = not rational and are_equal(left, right, assumptions)
    if equal and sign in ("==", "<=", ">="):
        return None
    are_numbers = left.is_number and right.is_number
    if are_numbers and not equal and _holds(sign, left, right):
        return None
    whole = sp.Tuple(left, right, *assumptions)
    names = {
        part: sp.Symbol(as_text(part), integer=part.is_integer or None)
        for part in whole.atoms(AppliedUndef, sp.Indexed)
        if all(x.is_number for x in _at(part))
    }
    whole = whole.xreplace(names)
    sides, conditions = whole[:2], tuple(whole[2:])
    if whole.has(AppliedUndef):
        raise Undecided("a function has no meaning")
    for point in itertools.islice(samples(whole.free_symbols, conditions), 6):
        try:
            values = [evaluate(side, point) for side in sides]
            if equal or not _holds(sign, *values):
                return Mismatch(point, *values)
        except (Undefined, Undecided):
            continue
    raise Undecided("the sides agree at sample values, but exact algebra does not confirm it")


def _at(part: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(part.indices if isinstance(part, sp.Indexed) else part.args)


def _holds(sign: str, left: sp.Expr, right: sp.Expr) -> bool:
    difference = left - right
    if not difference.is_Rational:
        try:
            difference = difference.evalf(20, maxn=1000, strict=True)
        except PrecisionExhausted:
            raise Undecided("the sides agree to many digits, but not by exact algebra") from None
        if not all(part.is_Number and part.is_finite for part in difference.as_real_imag()):
            raise Undecided("a side has no numerical value")
        if difference.is_zero:
            raise Undecided("the sides agree to many digits, but not by exact algebra")
    if sign not in ("==", "!=") and not difference.is_real:
        raise Undefined("it compares numbers that are not real")
    return bool(sp.Rel(difference, 0, sign))


def samples(symbols: set[sp.Symbol], assumptions: Assumptions = ()) -> Iterator[Point]:
    """Seeded values that suit the symbols and the assumptions. Only integers get whole ones."""
    generator = random.Random(0)
    ordered = sorted(symbols.union(*(part.free_symbols for part in assumptions)), key=str)
    for attempt in range(300):
        point = {}
        for x in ordered:
            value = sp.Integer(generator.randint(1, 6 + attempt))
            if not x.is_integer:
                prime = generator.choice([7, 11, 13, 17, 19, 23])
                whole = generator.choice([0, 0, 1, 2]) if attempt else 0
                value = whole + sp.Rational(generator.randrange(1, prime), prime)
            if not x.is_integer and attempt % 4 == 3:
                value += 1 + attempt // 20
            negative = attempt % 3 == 2 and not x.is_nonnegative and generator.random() < 0.5
            point[x] = -value if x.is_nonpositive or negative else value
        suits = all(sp.check_assumptions(value, x) for x, value in point.items())
        if suits and remaining(assumptions, point) == ():
            yield {x: value for x, value in point.items() if x in symbols}


def remaining(assumptions: Assumptions, point: Point, functions: Any = None) -> Assumptions | None:
    """The assumptions that `point` leaves open, or None if it breaks one."""
    try:
        parts = [x for part in assumptions for x in instances(part, point, functions)]
        values = [_settled(evaluate(part, point, functions)) for part in parts]
    except (Undefined, TypeError, LimitError):
        return None
    return None if sp.false in values else tuple(x for x in values if x is not sp.true)


def instances(assumption: sp.Basic, point: Point, functions: Any) -> list[sp.Basic]:
    """An assumption on a range of an index, as one condition for each value or pair of values."""
    if not isinstance(assumption, Each | Distinct):
        return [assumption]
    body, index, *ends = assumption.args
    low, high = (evaluate(end, point, functions) for end in ends)
    if not (low.is_Integer and high.is_Integer):
        raise Undecided("a case does not say how far an assumption runs")
    members = [substituted(body, {index: sp.Integer(i)}) for i in range(low, high + 1)]
    if isinstance(assumption, Each):
        return members
    return [sp.Ne(a, b, evaluate=False) for a, b in itertools.combinations(members, 2)]


def _settled(condition: sp.Basic) -> sp.Basic:
    """SymPy leaves an equation between surds open until it is multiplied out."""
    if isinstance(condition, sp.Eq) and not symbols_of(condition):
        return sp.true if sp.expand(condition.lhs - condition.rhs) == 0 else condition
    return condition


def place(point: Point) -> str:
    """The start of a sentence: "at n = 2, x = 1/3, "."""
    values = "".join(f"{x} = {shown(sp.sympify(v, strict=True), 100)}, " for x, v in point.items())
    return f"at {values}" if point else ""


def shown(value: sp.Expr, digits: int = 12) -> str:
    """`value` exactly if that is short, and else to `digits` digits."""
    small = all(max(abs(x.p), x.q) < 10 ** (2 * digits) for x in value.atoms(sp.Rational))
    if small and not value.has(sp.Float) and len(text := as_text(value)) <= 4 * digits:
        return text
    return as_text(value.evalf(digits, maxn=1000))
