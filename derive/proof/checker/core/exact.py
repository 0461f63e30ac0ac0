"""The exact value of an expression.

An index runs over the integers between its limits. An empty sum is 0; an empty product and 0^0
are 1. For an integer k, binomial(a, k) is a(a-1)...(a-k+1)/k!, and 0 if k < 0. The factorial of a
negative integer is a pole, so dividing by it gives 0.
"""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from flint import fmpq, fmpz
from sympy.core.function import AppliedUndef

from derive.errors import LimitError
from derive.proof.checker.core.errors import Undefined as Undefined

# The meaning of each undefined SymPy function in a statement, by name.
Functions = Mapping[str, Callable[..., Any]]

MOST_TERMS = 2_000_000
MOST_BITS = 20_000_000
MOST_SYMBOLIC_FACTORS = 10_000

_ZERO, _ONE = fmpq(0), fmpq(1)
_NOT_FINITE = (sp.zoo, sp.nan)


class _Scope:
    """A value is an fmpq while it is rational, and a SymPy expression otherwise."""

    def __init__(self, values: dict[sp.Basic, Any], functions: Functions, terms: int) -> None:
        self.values = values
        self.functions = functions
        self.most_terms = self.terms_left = terms

    def spend(self, terms: int) -> None:
        self.terms_left -= terms
        if self.terms_left < 0:
            raise LimitError(f"the sums are past the limit of {self.most_terms:,} terms")

    def without(self, *symbols: sp.Basic) -> "_Scope":
        kept = {name: x for name, x in self.values.items() if name not in symbols}
        return _Scope(kept, self.functions, self.terms_left)


_Program = Callable[[_Scope], Any]


def evaluate(
    expression: sp.Basic,
    point: Mapping[sp.Symbol, Any],
    functions: Functions | None = None,
    *,
    most_terms: int = MOST_TERMS,
) -> sp.Basic:
    """Write out every sum and product at `point`. Symbols that it leaves out stay symbolic.

    Derivatives are taken; integrals stay unevaluated. Raises Undefined at a pole, and LimitError
    for a sum or a number that is too large, or a sum whose ends are not numbers.
    """
    values = {name: _inward(x) for name, x in point.items()}
    return _outward(_compiled(expression)(_Scope(values, functions or {}, most_terms)))


def _inward(value: Any) -> Any:
    if isinstance(value, fmpq):
        return value
    if isinstance(value, int | fmpz | Fraction) and not isinstance(value, bool):
        return fmpq(value.numerator, value.denominator)
    value = sp.sympify(value, strict=True)
    return fmpq(value.p, value.q) if value.is_Rational else value


def _outward(value: Any) -> sp.Basic:
    if type(value) is fmpq:
        return sp.Rational.from_coprime_ints(int(value.p), int(value.q))
    return value


def _is_integer(value: Any) -> bool:
    return type(value) is fmpq and value.q == 1


def _limit_bits(bits: int) -> None:
    if bits > MOST_BITS:
        raise LimitError(f"a number is past the limit of {MOST_BITS:,} bits")


@lru_cache(maxsize=4096)
def _compiled(node: sp.Basic) -> _Program:
    if node.is_Rational:
        number = fmpq(node.p, node.q)
        return lambda _: number
    if not node.args:
        return lambda scope: scope.values.get(node, node)
    if isinstance(node, sp.Sum | sp.Product):
        return _iterated(node)
    if isinstance(node, sp.Piecewise):
        return _piecewise(node)
    if isinstance(node, sp.Derivative | sp.Subs | sp.Integral):
        return _calculus(node)
    if (
        node.is_Pow
        and node.exp.is_Integer
        and node.exp < 0
        and node.base.has(sp.factorial, sp.gamma)
    ):
        inverse, count = _reciprocal(node.base), fmpq(-node.exp.p)
        return lambda scope: _power(inverse(scope), count)
    parts = [_compiled(argument) for argument in node.args]
    if rule := _RULES.get(node.func):
        return lambda scope: rule(*[part(scope) for part in parts])

    def apply(scope: _Scope) -> Any:
        arguments = [_outward(part(scope)) for part in parts]
        if isinstance(node, AppliedUndef) and node.name in scope.functions:
            return _finite(scope.functions[node.name](*arguments), node)
        result = _finite(node.func(*arguments), node)
        return scope.values.get(result, result) if isinstance(node, sp.Indexed) else result

    return apply


def _finite(value: Any, source: object) -> Any:
    value = _inward(value)
    if type(value) is not fmpq and value in _NOT_FINITE:
        raise Undefined(f"{source} has a pole")
    return value


def _iterated(node: sp.Expr) -> _Program:
    *inner, (index, low, high) = node.limits
    term = _compiled(node.func(node.function, *inner) if inner else node.function)
    ends = _compiled(low), _compiled(high)
    combine = _add if isinstance(node, sp.Sum) else _multiply

    def run(scope: _Scope) -> Any:
        first, last = (end(scope) for end in ends)
        if not (type(first) is type(last) is fmpq):
            raise LimitError(f"the limits {first} and {last} of {index} are not both rational")
        span = range(int(first.ceil()), int(last.floor()) + 1)
        scope.spend(max(0, span.stop - span.start))
        outer, terms = scope.values, []
        scope.values = dict(outer)
        try:
            for k in span:
                scope.values[index] = fmpq(k)
                terms.append(term(scope))
                if len(terms) % 64 == 0 and type(terms[0]) is type(terms[-1]) is fmpq:
                    terms = [combine(*terms)]
        finally:
            scope.values = outer
        return combine(*terms)

    return run


def _piecewise(node: sp.Expr) -> _Program:
    branches = [(_compiled(branch), _compiled(condition)) for branch, condition in node.args]

    def run(scope: _Scope) -> Any:
        undecided: list[tuple[sp.Basic, sp.Basic]] = []
        for branch, condition in branches:
            holds = condition(scope)
            if holds is sp.true and not undecided:
                return branch(scope)
            if holds is not sp.false:
                undecided.append((_outward(branch(scope)), holds))
            if holds is sp.true:
                break
        if not undecided:
            raise Undefined(f"no branch of {node} applies")
        return _inward(sp.Piecewise(*undecided))

    return run


def _calculus(node: sp.Expr) -> _Program:
    """The variables stay symbolic until the derivative has been taken."""
    body = _compiled(node.args[0])
    orders = node.variable_count if isinstance(node, sp.Derivative) else ()
    variables = [x for x, _ in orders] or node.variables

    def run(scope: _Scope) -> Any:
        def value(part: sp.Basic) -> sp.Basic:
            return _outward(_compiled(part)(scope))

        inside = _outward(body(scope.without(*variables)))
        if isinstance(node, sp.Integral):
            return sp.Integral(inside, *((x, *map(value, ends)) for x, *ends in node.limits))
        places = variables
        if isinstance(node, sp.Subs):
            places = node.point
        else:
            inside = sp.diff(inside, *((x, value(count)) for x, count in orders))
        at = dict(zip(variables, map(value, places), strict=True))
        if inside.has(sp.Derivative):
            return _finite(inside.subs(at, simultaneous=True), node)
        return _inward(evaluate(inside, at))

    return run


def _reciprocal(node: sp.Expr) -> _Program:
    """1/node, in which the pole of a factorial becomes a zero."""
    if node.is_Mul:
        parts = [_reciprocal(factor) for factor in node.args]
        return lambda scope: _multiply(*[part(scope) for part in parts])
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        base, count = _reciprocal(node.base), fmpq(node.exp.p)
        return lambda scope: _power(base(scope), count)
    if isinstance(node, sp.factorial | sp.gamma):
        argument, shift = _compiled(node.args[0]), fmpq(-isinstance(node, sp.gamma))
        return lambda scope: _reciprocal_factorial(_add(argument(scope), shift))
    whole = _compiled(node)
    return lambda scope: _power(whole(scope), -_ONE)


def _reciprocal_factorial(n: Any) -> Any:
    return _ZERO if _is_integer(n) and n < 0 else _power(_factorial(n), -_ONE)


def _combined(operation: Any, symbolic: Any, start: Any, values: tuple[Any, ...]) -> Any:
    rest = [value for value in values if type(value) is not fmpq]
    number = reduce(operation, [x for x in values if type(x) is fmpq] if rest else values, start)
    _limit_bits(number.height_bits())
    return _finite(symbolic(_outward(number), *rest), "a term") if rest else number


def _add(*terms: Any) -> Any:
    return _combined(operator.add, sp.Add, _ZERO, terms)


def _multiply(*factors: Any) -> Any:
    return _combined(operator.mul, sp.Mul, _ONE, factors)


def _power(base: Any, exponent: Any) -> Any:
    if type(exponent) is fmpq:
        if type(base) is not fmpq:
            number = base.as_coeff_Mul()[0]
            if number.is_Rational:
                _limit_bits((_inward(number).height_bits() - 1) * int(abs(exponent).ceil()))
        elif base == 0 and exponent < 0:
            raise Undefined("it divides by zero")
        elif base.height_bits() > 1:
            _limit_bits(base.height_bits() * int(abs(exponent).ceil()))
        if type(base) is fmpq and exponent.q == 1:
            count = int(exponent.p)
            return base ** (count if base.height_bits() > 1 or count == 0 else 2 - count % 2)
    return _finite(sp.Pow(_outward(base), _outward(exponent)), "a power")


def _factorial(n: Any) -> Any:
    if type(n) is not fmpq:
        return sp.factorial(n)
    _limit_bits(int(abs(n).ceil()) * n.height_bits())
    if n.q != 1:
        return sp.gamma(_outward(n + 1))
    if n < 0:
        raise Undefined(f"it has the factorial of {n}")
    return fmpq(fmpz.fac_ui(int(n.p)))


def _subfactorial(n: Any) -> Any:
    if type(n) is not fmpq:
        return sp.subfactorial(n)
    if n.q != 1 or n < 0:
        raise Undefined(f"it has the subfactorial of {n}")
    _limit_bits(20 * int(n.p) * n.height_bits())
    return fmpq(reduce(lambda d, k: k * d + (-1) ** k, range(1, int(n.p) + 1), 1))


def _binomial(top: Any, bottom: Any) -> Any:
    if not _is_integer(bottom):
        if type(top) is type(bottom) is fmpq:
            below = _reciprocal_factorial(bottom), _reciprocal_factorial(top - bottom)
            return _multiply(_factorial(top), *below)
        return _finite(sp.binomial(_outward(top), _outward(bottom)), "a binomial coefficient")
    k = int(bottom.p)
    if k < 0:
        return _ZERO
    if _is_integer(top):
        n, sign = (int(top.p), 1) if top >= 0 else (k - int(top.p) - 1, (-1) ** (k % 2))
        _limit_bits(min(k, n - k) * n.bit_length())
        return fmpq(sign * (fmpz.bin_uiui(n, k) if n < 2**32 and k <= n else math.comb(n, k)))
    if k > MOST_SYMBOLIC_FACTORS:
        raise LimitError(f"a binomial is past the limit of {MOST_SYMBOLIC_FACTORS:,} factors")
    falling = [top - i for i in range(k)]
    return _multiply(fmpq(1, math.factorial(k)), *falling)


def _falling(x: Any, k: Any) -> Any:
    if not _is_integer(k):
        return _finite(sp.FallingFactorial(_outward(x), _outward(k)), "a falling factorial")
    if k < 0:
        return _power(_falling(_add(x, -k), -k), -_ONE)
    return _multiply(_binomial(x, k), _factorial(k))


def _rising(x: Any, k: Any) -> Any:
    return _falling(_add(x, k, -_ONE), k)


def _sequence(kind: Any, least: float) -> Callable[..., Any]:
    """SymPy's value of a sequence at an integer n >= `least`."""

    def term(n: Any, *others: Any) -> Any:
        if type(n) is fmpq:
            if n.q != 1 or int(n.p) < least:
                raise Undefined(f"it has {kind.__name__} of {n}")
            _limit_bits(200 * abs(int(n.p)) * n.height_bits())
        return _finite(kind(_outward(n), *map(_outward, others)), kind.__name__)

    return term


def _extreme(kind: Any, choose: Any) -> Callable[..., Any]:
    """SymPy guesses the sign of a symbolic argument, and not always rightly."""

    def value(*parts: Any) -> Any:
        if all(type(part) is fmpq for part in parts):
            return choose(parts)
        nodes = list(map(_outward, parts))
        if kind is not sp.Abs and any(x.is_number and not x.is_extended_real for x in nodes):
            raise Undefined("it orders numbers that are not real")
        return _inward(kind(*nodes, evaluate=not any(x.has(sp.binomial) for x in nodes)))

    return value


_RULES: dict[Any, Callable[..., Any]] = {
    sp.Add: _add,
    sp.Mul: _multiply,
    sp.Pow: _power,
    sp.factorial: _factorial,
    sp.subfactorial: _subfactorial,
    sp.binomial: _binomial,
    sp.FallingFactorial: _falling,
    sp.RisingFactorial: _rising,
    sp.harmonic: _sequence(sp.harmonic, 0),
    sp.catalan: _sequence(sp.catalan, 0),
    sp.fibonacci: _sequence(sp.fibonacci, -math.inf),
    sp.Min: _extreme(sp.Min, min),
    sp.Max: _extreme(sp.Max, max),
    sp.Abs: _extreme(sp.Abs, lambda parts: abs(*parts)),
}
