"""The value of a statement in Python's fractions. It shares no code with the checker."""

import itertools
import math
from fractions import Fraction

import sympy as sp


class NoValue(ArithmeticError):
    pass


def value(node, point):
    if node.is_Rational:
        return Fraction(node.p, node.q)
    if node.is_Symbol:
        return point[node]
    if isinstance(node, sp.Sum | sp.Product):
        *inner, (index, low, high) = node.limits
        term = node.func(node.function, *inner) if inner else node.function
        span = range(math.ceil(value(low, point)), math.floor(value(high, point)) + 1)
        terms = [value(term, point | {index: Fraction(k)}) for k in span]
        return Fraction(sum(terms) if isinstance(node, sp.Sum) else math.prod(terms))
    if node.is_Pow and node.exp.is_Integer and node.exp < 0:
        return _reciprocal(node.base, point) ** -int(node.exp)
    return Fraction(_RULES[node.func](*(value(part, point) for part in node.args)))


def _reciprocal(node, point):
    """One over the factorial of a negative integer is 0."""
    if node.is_Mul:
        return math.prod(_reciprocal(factor, point) for factor in node.args)
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        return _reciprocal(node.base, point) ** int(node.exp)
    if isinstance(node, sp.factorial) and _whole(value(node.args[0], point)) < 0:
        return Fraction(0)
    return _power(value(node, point), Fraction(-1))


def _whole(number):
    if number.denominator != 1:
        raise NotImplementedError("the value is not rational")
    return int(number)


def _natural(number):
    if _whole(number) < 0:
        raise NoValue
    return int(number)


def _power(base, exponent):
    if base == 0 and exponent < 0:
        raise NoValue
    return base ** _whole(exponent)


def _binomial(top, bottom):
    k = _whole(bottom)
    return 0 if k < 0 else math.prod((top - i) / (i + 1) for i in range(k))


def _derangements(n):
    return sum((-1) ** k * math.perm(_natural(n), int(n) - k) for k in range(_natural(n) + 1))


_RULES = {
    sp.Add: lambda *terms: sum(terms),
    sp.Mul: lambda *factors: math.prod(factors),
    sp.Pow: _power,
    sp.Min: min,
    sp.Max: max,
    sp.binomial: _binomial,
    sp.factorial: lambda n: math.factorial(_natural(n)),
    sp.subfactorial: _derangements,
}


def counterexample(relation, assumptions, reach=16):
    """A small point of the range at which the statement fails or has no value."""
    symbols = sorted(sp.Tuple(relation, *assumptions).free_symbols, key=str)
    integers = [x for x in symbols if x.is_integer]
    generic = {x: Fraction(17 + 30 * i, sp.prime(40 + i)) for i, x in enumerate(symbols)}
    span = range(-3, reach // max(1, len(integers)))
    for values in itertools.product(span, repeat=len(integers)):
        point = generic | dict(zip(integers, map(Fraction, values), strict=True))
        try:
            if all(_holds(part, point) for part in assumptions) and not _holds(relation, point):
                return point
        except NoValue:
            return point
    return None


def _holds(relation, point):
    return bool(sp.Rel(*(sp.S(value(side, point)) for side in relation.args), relation.rel_op))
