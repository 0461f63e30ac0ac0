"""Decides limits. The range may tie other names to the variable n, as m == 2*n does."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import sympy as sp

from derive.proof.checker.core.exact import Undefined, evaluate
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import minus, substituted, symbols_of
from derive.proof.comparison import place
from derive.proof.portfolio import attempt
from derive.proof.refutation.ranges import points
from derive.proof.scopes import range_in_words
from derive.proof.verdicts import Result, Verdict, unknown
from derive.typeset import as_text

_MOST_POINTS = 12


def decide_limit(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """A bound that every large n meets, such as k <= n, lets k stay fixed, or move with n."""
    variables = sorted({limit.args[1] for limit in statement.atoms(sp.Limit)}, key=str)
    n = variables[0]
    kept = tuple(part for part in assumptions if not _holds_for_large(part, n))
    ties = [part for part in kept if symbols_of(part) & set(variables)]
    if ties and len(variables) == 1:
        for tie in ties:
            for name, value in _paths(tie, n):
                if result := _refuted_along(statement, kept, name, value):
                    return result
    found = attempt(statement, kept)
    if not isinstance(found, Result):
        failure = None if ties else _refuted_at_a_point(statement, kept)
        return failure or unknown("limits", found.reason)
    if found.verdict != Verdict.PROVED or kept == assumptions:
        return found
    dropped = [part for part in assumptions if part not in kept]
    bounded = symbols_of(sp.Tuple(*dropped)) - {n}
    limits = sp.Tuple(*statement.atoms(sp.Limit))
    values = sp.Tuple(*(side for side in statement.args if not side.has(sp.Limit)))
    if moving := sorted(map(str, (bounded & symbols_of(limits)) - symbols_of(values))):
        names, bounds = ", ".join(moving), ", ".join(map(as_text, dropped))
        reason = f"the range lets {names} move with {n}. It holds with {names} fixed: for that,"
        return unknown("limits", f"{reason} leave {bounds} out of the range")
    fixed = ", ".join(sorted(map(str, bounded)))
    scope = f"{range_in_words(assumptions)}, as {n} goes to infinity"
    return replace(found, scope=f"{scope} with {fixed} fixed" if fixed else scope)


def _refuted_at_a_point(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    """A limit that depends on its parameters by cases is easier at each value of them."""
    names = sorted(symbols_of(sp.Tuple(statement, *assumptions)), key=str)
    found = points(names, assumptions, {}, descents=_MOST_POINTS) if names else ()
    for point in islice(found, _MOST_POINTS):
        result = attempt(substituted(statement, point), ())
        if isinstance(result, Result) and result.verdict == Verdict.REFUTED:
            return replace(result, scope=place(point) + result.scope)
    return None


def _gap(condition: sp.Basic) -> sp.Expr | None:
    """The difference of the sides, the larger first, if both are polynomials."""
    if not condition.is_Relational:
        return None
    sides = condition.args[::-1] if "<" in condition.rel_op else condition.args
    if any(power.exp.is_negative and symbols_of(power) for power in condition.atoms(sp.Pow)):
        return None
    try:
        gap = sp.expand(evaluate(minus(*sides), {}))
    except (Undefined, ValueError):
        return None
    return gap if gap.is_polynomial() else None


def _holds_for_large(condition: sp.Basic, n: sp.Symbol) -> bool:
    if (gap := _gap(condition)) is None or not gap.has(n) or condition.rel_op == "==":
        return False
    lead = sp.LC(gap, n)
    return bool(lead.is_number and (lead > 0 or condition.rel_op == "!="))


def _paths(tie: sp.Basic, n: sp.Symbol) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Ways to run along the tie, or just inside it: a name, and its value in the others."""
    if (gap := _gap(tie)) is None:
        return
    gap -= int(tie.rel_op in ("<", ">", "!="))
    for name in sorted(gap.free_symbols, key=lambda x: (x == n, x.name)):
        slope = gap.diff(name)
        if slope.is_number and slope != 0:
            value = sp.expand(name - gap / slope)
            if value.is_integer or not name.is_integer:
                yield name, value


def _refuted_along(
    statement: sp.Basic, assumptions: Assumptions, name: sp.Symbol, value: sp.Expr
) -> Result | None:
    """The statement is false if it is false on one path that stays in the range."""
    (variable,) = {limit.args[1] for limit in statement.atoms(sp.Limit)}
    if name == variable:  # n == 2*m: the limit is one in m
        if len(value.free_symbols) != 1:
            return None
        (variable,) = value.free_symbols
        if not sp.LC(value, variable) > 0 or variable.is_integer != name.is_integer:
            return None
    sides = []
    for side in statement.args:
        is_limit = isinstance(side, sp.Limit)
        moved = substituted(side.args[0] if is_limit else side, {name: value})
        if not is_limit and variable in symbols_of(moved):
            return None
        sides.append(sp.Limit(moved, variable, sp.oo) if is_limit else moved)
    rest = []
    for part in (substituted(part, {name: value}) for part in assumptions):
        gap = _gap(part)
        if gap is not None and gap.is_number:
            if not sp.Rel(gap, 0, part.rel_op.replace("<", ">")):
                return None
        elif variable not in symbols_of(part):
            rest.append(part)
        elif not _holds_for_large(part, variable):
            return None
    found = attempt(statement.func(*sides, evaluate=False), tuple(rest))
    if not (isinstance(found, Result) and found.verdict == Verdict.REFUTED):
        return None
    return replace(found, scope=f"along {name} = {as_text(value)}, {found.scope}")
