"""Methods that try a statement on listed cases. They give `checked` or `refuted`, never `proved`.

A case maps symbols to values. Cases that break an assumption are left out. `cases` may be a
function without arguments, and `functions` a function of the case, so that building a method
costs nothing. A meaning gets SymPy arguments and returns a SymPy, Python, FLINT or mpmath number,
or a SymPy expression.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.errors import LimitError
from derive.logic import conjuncts
from derive.proof.checker.core.exact import Functions, Undefined, evaluate
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import symbols_of
from derive.proof.claims import Method
from derive.proof.comparison import (
    Mismatch,
    Point,
    Undecided,
    instances,
    mismatch,
    place,
    remaining,
    samples,
    shown,
)
from derive.proof.verdicts import Result, checked, refuted, unknown
from derive.typeset import Step, as_text

Cases = Sequence[Point] | Callable[[], Iterable[Point]]
Meanings = Functions | Callable[[Point], Functions] | None

# What a changed statement can raise by asking a meaning for a value outside its table.
_NO_VALUE = (Undecided, LimitError, LookupError)


def grid(values: Mapping[sp.Symbol, Iterable[Any]]) -> list[Point]:
    """Every combination of the symbols' values."""
    return [dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())]


def on_cases(
    cases: Cases,
    scope: str,
    functions: Meanings = None,
    *,
    digits: int | None = None,
    method: str = "",
    steps: Sequence[Step] = (),
) -> Method:
    """Check a relation, or an And of relations, in every case.

    Without `digits` the check is exact, and symbols that a case leaves out stay symbolic. With
    it, the sides must be numbers that agree to that many significant digits (decimal places, if
    one side is 0). A pole in a case refutes the statement.
    """
    name = method or ("exact evaluation" if digits is None else f"evaluation to {digits} digits")

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        tried, doubt, parts = 0, "", conjuncts(statement)
        for case, meanings, open_assumptions in _admitted(cases, functions, assumptions):
            tried += 1
            for number, part in enumerate(parts, start=1):
                which = _which(number, len(parts))
                try:
                    failure = _failure(part, case, meanings, open_assumptions, digits)
                except (Undefined, ZeroDivisionError) as error:
                    whole = _completed(case, meanings, statement, assumptions)
                    whole = _as_stated(whole, functions, statement, assumptions)
                    return refuted(name, f"{which}{place(whole)}it is undefined: {error}", steps)
                except _NO_VALUE as error:
                    doubt = doubt or f"{place(case)}{error}"
                    continue
                if failure:
                    whole = _completed({**case, **failure.point}, meanings, statement, assumptions)
                    whole = _as_stated(whole, functions, statement, assumptions)
                    return refuted(name, which + replace(failure, point=whole).at({}), steps)
        if doubt or not tried:
            return unknown(name, doubt or "no case meets the assumptions", steps)
        return checked(name, scope, steps)

    return decide


def by_convergence(
    sizes: Sequence[int],
    scope: str,
    functions: Meanings = None,
    *,
    cases: Cases = ({},),
    tolerance: float,
    method: str = "convergence of exact values",
    steps: Sequence[Step] = (),
) -> Method:
    """Check Eq(Limit(term, n, oo), limit), or an And of such, with n running through `sizes`.

    It is checked if the gap to the limit shrinks at each size and ends within `tolerance`
    (relative, or absolute for the limit 0). It is refuted if the gap ends outside the tolerance
    and the values have settled elsewhere or move away. Sizes should grow by a factor of 2 or more.
    """

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        rows, doubt = [], ""
        for case, meanings, _ in _admitted(cases, functions, assumptions):
            point, parts = _as_stated(case, functions, statement, assumptions), conjuncts(statement)
            for number, part in enumerate(parts, start=1):
                if not (isinstance(part, sp.Eq) and isinstance(part.lhs, sp.Limit)):
                    return unknown(method, "the statement is not a limit")
                term, n, end, _ = part.lhs.args
                if end != sp.oo:
                    return unknown(method, "the limit is not taken at infinity")
                try:
                    limit = _real(evaluate(part.rhs, case, meanings))
                    values = [_real(evaluate(term, {**case, n: size}, meanings)) for size in sizes]
                except (Undefined, *_NO_VALUE) as error:
                    return unknown(method, f"{place(case)}{error}", steps)
                row = (
                    f"{_which(number, len(parts))}{place(point)}"
                    f"the values for {n} = {', '.join(map(str, sizes))} are "
                    f"{', '.join(shown(value, 6) for value in values)}, "
                    f"and the stated limit is {shown(limit, 6)}"
                )
                converges = _converges(values, limit, tolerance)
                if converges is False:
                    return refuted(method, row, steps)
                doubt = doubt or ("" if converges else row)
                rows.append(Step(f"{row[0].upper()}{row[1:]}."))
        if doubt or not rows:
            return unknown(method, doubt or "no case meets the assumptions", steps)
        return checked(method, scope, [*steps, *dict.fromkeys(rows)])

    return decide


def _which(number: int, count: int) -> str:
    return f"in part {number} of {count}, " if count > 1 else ""


def _converges(values: list[sp.Expr], limit: sp.Expr, tolerance: float) -> bool | None:
    gaps = [abs(value - limit) / (abs(limit) or 1) for value in values]
    # A gap far inside the tolerance may change sign, or be rounding error.
    shrinks = all(b < a or b < tolerance / 100 for a, b in itertools.pairwise(gaps))
    if gaps[-1] <= tolerance:
        return True if shrinks else None
    settled = abs(values[-1] - values[-2]) < abs(values[-1] - limit) / 5
    return False if settled or gaps == sorted(gaps) else None


def _admitted(
    cases: Cases, functions: Meanings, assumptions: Assumptions
) -> Iterator[tuple[Point, Functions | None, Assumptions]]:
    for case in cases() if callable(cases) else cases:
        # Meanings need not exist for a case that the plain assumptions already rule out.
        plain = tuple(part for part in assumptions if not part.has(sp.Function, sp.Sum, sp.Product))
        if remaining(plain, case) is None:
            continue
        meanings = functions(case) if callable(functions) else functions
        if (left_open := remaining(assumptions, case, meanings)) is not None:
            yield case, meanings, left_open


def _completed(
    case: Point, meanings: Functions | None, statement: sp.Basic, assumptions: Assumptions
) -> Point:
    """The case, with a value for each other free name and each sequence that the range bounds."""
    names = symbols_of(sp.Tuple(statement, *assumptions))
    whole = dict(case)
    conditions = [x for part in assumptions for x in instances(part, case, meanings)]
    for call in sorted(sp.Tuple(*conditions).atoms(AppliedUndef), key=str):
        if call.name in (meanings or {}) and symbols_of(call) <= set(case):
            label = call.func(*(evaluate(x, case, meanings) for x in call.args))
            if (value := evaluate(call, case, meanings)).is_number:
                whole[sp.Symbol(as_text(label))] = value
    missing = {x for x in names if x not in whole and not x.is_Dummy}
    left_open = remaining(assumptions, case, meanings) or ()
    plain = tuple(part for part in left_open if not part.has(AppliedUndef))
    return {**whole, **next(samples(missing, plain), {})}


def _as_stated(
    case: Point, functions: Meanings, statement: sp.Basic, assumptions: Assumptions
) -> Point:
    """The case in the statement's terms: b(1) for b1, and no name that has no bearing on it."""
    whole = sp.Tuple(statement, *assumptions)
    free, sequences = symbols_of(whole), {call.name for call in whole.atoms(AppliedUndef)}
    indices = whole.atoms(sp.Symbol) - free
    stated = {}
    for x, value in case.items():
        member = re.fullmatch(r"(\D+)(\d+)", x.name)
        if x not in free and member and member[1] in sequences:
            stated[sp.Symbol(f"{member[1]}({member[2]})")] = value
        elif x in free or "(" in x.name or (callable(functions) and x not in indices):
            stated[x] = value
    return stated


def _failure(
    relation: sp.Basic,
    case: Point,
    meanings: Functions | None,
    assumptions: Assumptions,
    digits: int | None,
) -> Mismatch | None:
    if not relation.is_Relational:
        raise Undecided("the statement is not a relation")
    left, right = (evaluate(side, case, meanings) for side in relation.args)
    if digits is None:
        return mismatch(relation.rel_op, left, right, assumptions)
    has_zero = (left.is_Number and left.is_zero) or (right.is_Number and right.is_zero)
    exact = Mismatch({}, left, right) if left.is_Rational and right.is_Rational else None
    left, right = _real(left, digits + 10), _real(right, digits + 10)
    scale = 1 if has_zero else max(abs(left), abs(right))
    close = abs(left - right) * 10**digits <= scale
    holds = sp.Rel(0 if close else left - right, 0, relation.rel_op)
    return None if holds else exact or Mismatch({}, left, right)


def _real(value: sp.Expr, digits: int = 20) -> sp.Expr:
    number = value.evalf(digits, maxn=2000)
    if not (number.is_Number and number.is_finite):
        raise Undecided("a side is not a real number")
    return number
