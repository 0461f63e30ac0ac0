"""Substitution and polynomial algebra that never build a huge number or a huge degree.

SymPy works out (1/2)^(10^9) on sight, and takes exp(0.215608884 t) for a power of exp(t/10^9).
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from derive.errors import LimitError

_MOST_DIGITS = 100_000
_LARGEST_EXPONENT = 1e30
_HIGHEST_DEGREE = 50
_PRECISION = 60
_GROWING = (sp.factorial, sp.subfactorial, sp.binomial, sp.gamma)

_Values = Mapping[Any, Any]


def exact_value(formula: sp.Basic, values: _Values) -> sp.Basic:
    """`formula.xreplace(values)`, or a LimitError if that would build a huge number."""
    return _substituted(formula, values, rounding=False)


def numeric_value(formula: sp.Basic, values: _Values) -> sp.Basic:
    """The same, with a power or a factorial that is too long to be exact rounded to 60 digits."""
    return _substituted(formula, values, rounding=True)


def _substituted(node: sp.Basic, values: _Values, *, rounding: bool) -> sp.Basic:
    if node in values or not (node.args and values):
        return node.xreplace(values)
    parts = [_substituted(part, values, rounding=rounding) for part in node.args]
    if all(new is old for new, old in zip(parts, node.args, strict=True)):
        return node
    digits = _digits(node.func, parts)
    if digits <= _MOST_DIGITS:
        return node.func(*parts)
    if not rounding or digits > _LARGEST_EXPONENT:
        raise LimitError(f"{node} is a number past the limit of {_MOST_DIGITS:,} digits")
    if node.func is sp.binomial and all(part.is_number for part in parts):
        top, bottom = (part.evalf(_PRECISION) for part in parts)
        return sp.gamma(top + 1) / sp.gamma(bottom + 1) / sp.gamma(top - bottom + 1)
    if node.func in (sp.factorial, sp.subfactorial):
        return sp.gamma(parts[0].evalf(_PRECISION) + 1) / (1 if node.func is sp.factorial else sp.E)
    return node.func(*(part.evalf(_PRECISION) for part in parts))


def _digits(function: type, parts: list[sp.Expr]) -> float:
    """About how many digits SymPy would compute."""
    if function is sp.Pow:
        base = parts[0].as_independent(*parts[0].free_symbols, as_Add=False)[0]
        return 0 if base in (0, 1, -1) else _length(base) * _size(parts[1])
    if function is sp.exp:  # exp(c*log(2)) becomes 2^c
        terms = sp.Add.make_args(parts[0])
        return max((_size(x.as_coeff_Mul()[0]) for x in terms if x.has(sp.log)), default=0)
    if function is sp.binomial:
        return min(_size(parts[1]), _size(parts[0] - parts[1]) or math.inf) * _length(parts[0])
    return _size(parts[0]) * _length(parts[0]) if function in _GROWING else 0


def _size(number: sp.Expr) -> float:
    return abs(float(number)) if number.is_Rational else 0


def _length(number: sp.Expr) -> float:
    return max((math.log10(max(abs(x.p), x.q)) for x in number.atoms(sp.Rational)), default=0)


def factored(formula: sp.Expr) -> sp.Expr:
    return _in_low_degree(sp.factor, formula)


def cancelled(formula: sp.Expr) -> sp.Expr:
    return _in_low_degree(sp.cancel, formula)


def _in_low_degree(operation: Callable[[sp.Expr], sp.Expr], formula: sp.Expr) -> sp.Expr:
    """The operation, with each power that it would take for a high degree as a plain symbol."""
    powers = sorted(formula.atoms(sp.Pow, sp.exp), key=sp.default_sort_key)
    hidden = {x: sp.Dummy() for x in powers if _degree(x.exp) > _HIGHEST_DEGREE}
    return operation(formula.xreplace(hidden)).xreplace({y: x for x, y in hidden.items()})


def _degree(exponent: sp.Expr) -> int:
    numerators = [1]
    for term in sp.Add.make_args(sp.expand_mul(exponent)):
        coefficient = term.as_coeff_Mul()[0]
        numerators.append(abs(coefficient.p) if coefficient.is_Rational else 1)
    return max(numerators)
