"""The truth of a statement's text at a point, in fractions and mpmath.

Python's own parser reads the text, so this shares nothing with the parser, SymPy or the checker.
Write factorial(n), not n!. A series must converge geometrically, or have a smooth tail.
"""

import ast
import itertools
import math
import operator
from fractions import Fraction
from functools import cache

import mpmath

mp = mpmath.mp.clone()
mp.dps = 40
TOLERANCE = mp.mpf(10) ** -14
HUGE = 10**18


class NoValue(ArithmeticError):
    """A pole, or a series whose terms do not tend to 0."""


class OutOfReach(Exception):
    """The oracle cannot tell."""


@cache
def tree(text):
    return ast.parse(text.strip().replace("^", "**"), mode="eval").body


def value(text, point):
    return _value(tree(text), point)


def holds(text, point):
    """Raises NoValue if a side has none."""
    return _holds(tree(text), point)


def _holds(node, point):
    if isinstance(node, ast.BoolOp):
        join = all if isinstance(node.op, ast.And) else any
        return join(_holds(part, point) for part in node.values)
    if isinstance(node, ast.UnaryOp):
        return not _holds(node.operand, point)
    sides = [_value(side, point) for side in (node.left, *node.comparators)]
    signs = itertools.starmap(_sign_of_gap, itertools.pairwise(sides))
    return all(_COMPARE[type(op)](sign, 0) for op, sign in zip(node.ops, signs, strict=True))


def _sign_of_gap(a, b):
    if not _exact(a, b):
        a, b = _float(a), _float(b)
        if mp.isfinite(a) and mp.isfinite(b) and abs(a - b) <= TOLERANCE * max(1, abs(a)):
            return 0
    return (a > b) - (a < b)


def _exact(*numbers):
    return all(isinstance(x, Fraction | int) for x in numbers)


def _float(x):
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else mp.mpf(x)


def _is_whole(x):
    return _exact(x) and x.denominator == 1


def _alike(*numbers):
    return numbers if _exact(*numbers) else tuple(map(_float, numbers))


def _value(node, point):
    if isinstance(node, ast.Constant):
        return Fraction(str(node.value))
    if isinstance(node, ast.Name):
        return point[node.id] if node.id in point else _CONSTANTS[node.id]
    if isinstance(node, ast.UnaryOp):
        return -_value(node.operand, point)
    if isinstance(node, ast.Call):
        if binder := _BINDERS.get(node.func.id):
            term, name, *ends = node.args
            ends = [_value(end, point) for end in ends]
            return binder(lambda x: _value(term, {**point, name.id: x}), *ends)
        return _FUNCTIONS[node.func.id](*(_value(part, point) for part in node.args))
    left = _value(node.left, point)
    if isinstance(node.op, ast.Div):
        return operator.mul(*_alike(left, _reciprocal(node.right, point)))
    right = _value(node.right, point)
    if isinstance(node.op, ast.Pow):
        return _power(left, right)
    result = _ARITHMETIC[type(node.op)](*_alike(left, right))
    cancels = not isinstance(node.op, ast.Mult) and not _exact(result)
    return Fraction(0) if cancels and abs(result) < 100 * mp.eps * abs(_float(left)) else result


def _reciprocal(node, point):
    """One over the pole of a factorial is 0."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return operator.mul(*_alike(_reciprocal(node.left, point), _reciprocal(node.right, point)))
    if isinstance(node, ast.Call) and node.func.id in ("factorial", "gamma"):
        n = _value(node.args[0], point)
        if _is_whole(n) and n < (node.func.id == "gamma"):
            return Fraction(0)
    return _power(_value(node, point), Fraction(-1))


def _power(base, exponent):
    if exponent < 0 and base == 0:
        raise NoValue
    if _is_whole(exponent):
        exact = _exact(base) and (abs(exponent) < 5000 or base in (0, 1, -1))
        return (Fraction(base) if exact else _float(base)) ** int(exponent)
    if base < 0:
        raise OutOfReach
    return base if base in (0, 1) else _float(base) ** _float(exponent)


def _natural(n):
    if not _is_whole(n) or n < 0:
        raise NoValue
    return int(n)


def _gamma(x):
    if _is_whole(x) and x < 3000:
        return Fraction(math.factorial(_natural(x - 1)))
    return mp.gamma(_float(x))


def _falling(x, k):
    if not _is_whole(k) or abs(k) > 3000:
        return mp.ff(_float(x), _float(k))
    if k < 0:
        return _power(_falling(x - int(k), -k), Fraction(-1))
    return math.prod((x - i for i in range(int(k))), start=Fraction(1) if _exact(x) else mp.one)


def _binomial(x, k):
    if _is_whole(k) and k < 0:
        return Fraction(0)
    return operator.truediv(*_alike(_falling(x, k), _gamma(k + 1)))


def _harmonic(n, r=1):
    if _natural(n) > 3000:
        return mp.harmonic(n.numerator) if r == 1 else mp.zeta(int(r)) - mp.zeta(int(r), int(n) + 1)
    return _partial_harmonic(int(n), int(r))


@cache
def _partial_harmonic(n, r):
    return sum((Fraction(k) ** -r for k in range(1, n + 1)), Fraction(0))


def _fibonacci(n):
    a, b = 0, 1
    for _ in range(abs(int(n))):
        a, b = (b, a + b) if n > 0 else (b - a, a)
    return Fraction(a)


@cache
def _stirling(n, k, cycles):
    if n == 0 or not 0 <= k <= n:
        return Fraction(n == k)
    weight = n - 1 if cycles else k
    return weight * _stirling(n - 1, k, cycles) + _stirling(n - 1, k - 1, cycles)


def _log(x):
    if x == 0:
        raise NoValue
    if x < 0:
        raise OutOfReach
    return mp.log(_float(x))


def _floor(x):
    return Fraction(math.floor(x) if _exact(x) else int(mp.floor(x + TOLERANCE)))


def _sum(term, low, high):
    if high != _CONSTANTS["oo"] or _exact(high):
        return sum(_alike(Fraction(0), *map(term, _span(low, high))))
    total, sizes = mp.zero, []
    for k in _span(low, low + 400):
        sizes.append(abs(part := _float(term(k))))
        total += part
        if len(sizes) > 24 and max(sizes[-6:]) < 1e-20:
            return total
    if max(sizes[-6:]) > 0.51 * max(sizes[194:200]):
        raise NoValue if max(sizes[-6:]) >= max(sizes[194:200]) else OutOfReach
    if max(sizes[-6:]) > 0.45 * max(sizes[194:200]) or min(sizes[-6:]) < 1e-4 * sizes[200]:
        raise OutOfReach
    pairs = lambda j: _float(term(low + 2 * int(j))) + _float(term(low + 2 * int(j) + 1))  # noqa: E731
    return mp.nsum(pairs, [0, mp.inf], method="richardson")


def _span(low, high):
    return map(Fraction, range(math.ceil(low), math.floor(high) + 1))


def _product(term, low, high):
    if not _exact(high):
        return mp.nprod(lambda k: _float(term(Fraction(int(k)))), [int(low), mp.inf])
    return math.prod(_alike(Fraction(1), *map(term, _span(low, high))))


def _integral(term, low, high):
    with mp.workdps(20):
        total, error = mp.quad(lambda t: _float(term(t)), [_float(low), _float(high)], error=True)
    if error > TOLERANCE / 100 * max(1, abs(total)):
        raise OutOfReach
    return total


def _limit(term, _):
    """For a term that settles at least as fast as 1/n, or grows at least as fast as sqrt(n)."""
    with mp.workdps(100):
        near, odd, far = (_float(term(Fraction(n))) for n in (HUGE, HUGE + 1, HUGE**2))
        if abs(far) > 1e8 * max(1, abs(near)) and near * odd > 0:
            return mp.inf * mp.sign(far)
        if _sign_of_gap(near, far) or _sign_of_gap(near, odd):
            raise OutOfReach
        return far


_COMPARE = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
_CONSTANTS = {"pi": +mp.pi, "e": +mp.e, "oo": mp.inf}
_BINDERS = {"sum": _sum, "product": _product, "integral": _integral, "limit": _limit}
_FUNCTIONS = {
    **{
        name: lambda x, name=name: getattr(mp, name)(_float(x))
        for name in ("exp", "sin", "cos", "tan", "atan", "sinh", "cosh", "erf", "zeta", "digamma")
    },
    "log": _log,
    "sqrt": lambda x: _power(x, Fraction(1, 2)),
    "abs": abs,
    "min": lambda *parts: min(_alike(*parts)),
    "max": lambda *parts: max(_alike(*parts)),
    "floor": _floor,
    "ceiling": lambda x: -_floor(-x),
    "gamma": _gamma,
    "factorial": lambda n: _gamma(n + 1),
    "subfactorial": lambda n: sum((-1) ** k * _falling(n, n - k) for k in range(_natural(n) + 1)),
    "binomial": _binomial,
    "ff": _falling,
    "rf": lambda x, k: _falling(x + int(k) - 1, k),
    "harmonic": _harmonic,
    "fibonacci": _fibonacci,
    "catalan": lambda n: Fraction(math.comb(2 * _natural(n), int(n)), int(n) + 1),
    "stirling1": lambda n, k: _stirling(_natural(n), int(k), True),
    "stirling2": lambda n, k: _stirling(_natural(n), int(k), False),
}
