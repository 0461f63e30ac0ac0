"""Finds points of a range: its corners, the places where a formula changes sign, and plain ones.

The search only guesses. Each point is held against the assumptions as they were written.
"""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp

from derive.errors import InputError, LimitError
from derive.proof.checker.core.exact import Undefined, evaluate
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import minus, relation, substituted, symbols_of
from derive.proof.comparison import Point, remaining
from derive.proof.refutation.enclosures import is_infinite

_PLAIN = [
    *map(sp.Integer, (0, 1, 2, 3, 5, 10, 40, -1, -2, -7)),
    *map(sp.Rational, ("1/2", "3/2", "1/3", "2/3", "-1/2", "1/10", "9/10", "1/100")),
]
_REMOTE = [
    *map(sp.Integer, range(-20, 130)),
    *(sign * sp.Integer(10) ** power for power in (-9, -4, 3, 4, 6, 9, 20, 60) for sign in (1, -1)),
]
_MOST_DEGREE = 40
_MOST_BRANCHES = 64
_MOST_BOUNDS = 200
_DESCENTS = 150


def points(
    variables: Sequence[sp.Symbol],
    assumptions: Assumptions,
    fixed: Point,
    watched: Sequence[sp.Expr] = (),
    descents: int = _DESCENTS,
) -> Iterator[Point]:
    """Ways to complete `fixed`, the simplest first. They include the zeros of `watched`.

    A descent draws a value for each variable but the last, which then takes all of its own.
    """
    if not variables:
        yield from [fixed] * (remaining(assumptions, fixed) == ())
        return
    defined = {x for part in assumptions if isinstance(part, sp.Eq) for x in part.args}
    order = sorted(variables, key=lambda x: (x in defined, not x.is_integer, x.name))
    branches = list(itertools.islice(_branches(assumptions), _MOST_BRANCHES))
    generator = random.Random(0)
    seen: set[frozenset[tuple[sp.Symbol, sp.Expr]]] = set()
    for descent in range(descents if len(order) > 1 else len(branches)):
        branch, point = branches[descent % len(branches)], dict(fixed)
        if descent >= descents // 3 and not seen:
            generator.shuffle(order)
        for x in order:
            widely = not seen and descent >= descents // 2
            values = _values(x, branch, tuple(point.items()), tuple(watched), widely)
            if not values:
                break
            point[x] = generator.choice(values[: 1 + 2 * descent])
        else:
            for value in values:
                point = {**point, order[-1]: value}
                if (key := frozenset(point.items())) not in seen:
                    seen.add(key)
                    yield point


def some_point(assumptions: Assumptions) -> Point | None:
    symbols = sorted(symbols_of(sp.Tuple(*assumptions)), key=str)
    return next(points(symbols, assumptions, {}), None)


def require_point(assumptions: Assumptions) -> bool:
    """Refuses an empty range. False if there is no telling: exp(x) == x + 2 has no exact root."""
    if some_point(assumptions) is not None:
        return True
    symbols = sorted(symbols_of(sp.Tuple(*assumptions)), key=str)
    whole = [x for x in symbols if x.is_integer]
    as_reals = {x: sp.Symbol(x.name, real=True) for x in whole}
    if whole and some_point(tuple(substituted(part, as_reals) for part in assumptions)) is not None:
        names = ", ".join(map(str, whole))
        raise InputError(
            f"the range is empty for integer {names}, as far as a search can tell; "
            "a name that need not be whole can be declared, as in 'x real'"
        )
    inexact = set(filter(_lacks_exact_roots, sp.Tuple(*assumptions).atoms(sp.Eq)))
    # Where such an equation has a root, either side is the larger somewhere.
    relaxed = (
        tuple(relation(x.lhs, sign, x.rhs) if x in inexact else x for x in assumptions)
        for sign in ("<=", ">=")
    )
    if inexact and all(some_point(each) is not None for each in relaxed):
        return False
    raise InputError("the range is empty, as far as a search can tell: no point meets all of it")


def _lacks_exact_roots(equation: sp.Basic) -> bool:
    reals = [x for x in symbols_of(equation) if not x.is_integer]
    gap = _written(minus(*equation.args), ())
    if not reals or gap is None:
        return bool(reals)
    if not gap.is_rational_function(*reals):
        return True
    return any(exact is None for _, exact in _zeros(gap, reals[0]))


def constants(node: sp.Basic) -> set[sp.Rational]:
    """The numbers in a formula, both as written and worked out: 10, 6 and 1000000 for 10^6."""
    found = set().union(*map(constants, node.args))
    if isinstance(node, sp.Expr) and not symbols_of(node):
        value = _written(node, ())
        if value is not None and value.is_Rational:
            found.add(value)
    return found


def reaches_infinity(x: sp.Symbol, assumptions: Assumptions, sign: int) -> bool:
    """Whether the range has a point with sign·x far past all of its constants."""
    numbers = [sp.S.One, *constants(sp.Tuple(*assumptions))]
    far = 1000 * max(max(abs(number.p), number.q) for number in numbers) ** 2
    return some_point((*assumptions, sp.Ge(sign * x, far, evaluate=False))) is not None


def _branches(conditions: Sequence[sp.Basic]) -> Iterator[Assumptions]:
    """Conjunctions of relations, whose union is the range."""
    for place, condition in enumerate(conditions):
        if isinstance(condition, sp.And | sp.Or):
            before, after = conditions[:place], conditions[place + 1 :]
            is_and = isinstance(condition, sp.And)
            for parts in [condition.args] if is_and else [(x,) for x in condition.args]:
                yield from _branches((*before, *parts, *after))
            return
    yield tuple(conditions)


_Values = tuple[tuple[sp.Symbol, sp.Expr], ...]


@lru_cache(maxsize=4096)
def _values(
    x: sp.Symbol, branch: Assumptions, given: _Values, watched: tuple[sp.Expr, ...], widely: bool
) -> list[sp.Expr]:
    """Values of x that break no assumption yet."""
    relations = [part for part in branch if part.is_Relational]
    gaps = [(part.rel_op, _written(minus(*part.args), given)) for part in relations]
    bounds = _shadow([(sign, gap) for sign, gap in gaps if gap is not None], x)
    formulas = [*bounds, *(gap for _, gap in gaps), *(_written(part, given) for part in watched)]
    zeros = dict(zero for part in formulas if part is not None for zero in _zeros(part, x))
    marks = sorted(zeros)
    guesses = [*_PLAIN, *(exact for exact in zeros.values() if exact is not None)]
    for low, high in itertools.pairwise(marks):
        gap = high - low
        guesses += [_simplest(low + gap * a, low + gap * b) for a, b in _WINDOWS]
    guesses += [sp.floor(mark) + step for mark in marks for step in (-1, 0, sp.S.Half, 1, 2)]
    known = {x, *dict(given)}
    settled = tuple(part for part in branch if symbols_of(part) <= known)

    def suits(value: sp.Expr) -> bool:
        if (x.is_integer and not value.is_Integer) or sp.check_assumptions(value, x) is False:
            return False
        if value.is_Rational and any(bound.xreplace({x: value}) < 0 for bound in bounds):
            return False
        return remaining(settled, {**dict(given), x: value}) == ()

    found = [] if widely else list(filter(suits, dict.fromkeys(guesses)))
    found = found or list(filter(suits, dict.fromkeys([*guesses, *_REMOTE])))
    return sorted(found, key=_complexity)


# Shares of the gap between two marks: its middle, and close to each end.
_WINDOWS = [
    (sp.Rational(a, 1000), sp.Rational(b, 1000)) for a, b in ((300, 700), (1, 20), (980, 999))
]


def _complexity(value: sp.Expr) -> tuple[float, bool]:
    if not value.is_Rational:
        return math.inf, False
    return abs(value.p) + value.q + 2 * (value.p < 0), value.p < 0


def _simplest(low: sp.Rational, high: sp.Rational) -> sp.Rational:
    """The fraction with the least denominator from `low` to `high`, by continued fractions."""
    whole = sp.ceiling(low)
    if whole <= high:
        return whole
    return whole - 1 + 1 / _simplest(1 / (high - whole + 1), 1 / (low - whole + 1))


@lru_cache(maxsize=4096)
def _written(formula: sp.Expr, given: _Values) -> sp.Expr | None:
    if is_infinite(formula):
        return None
    try:
        return evaluate(formula, dict(given), most_terms=200)
    except (Undefined, LimitError, TypeError, ValueError):
        return None


def _near(number: sp.Expr) -> sp.Rational:
    return number if number.is_Rational else sp.Rational(number.evalf(30))


@lru_cache(maxsize=4096)
def _zeros(formula: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Rational, sp.Expr | None]]:
    """Real zeros and poles: a fraction near each, and its value if that is known.

    The formula must be a rational function of x, of exp(x) or of log(x).
    """
    if formula.free_symbols != {x}:
        return []
    if not formula.is_rational_function(x):
        return _transcendental_zeros(formula, x)
    if any(abs(power.exp) > _MOST_DEGREE for power in formula.atoms(sp.Pow) if power.has(x)):
        return []
    found: list[tuple[sp.Rational, sp.Expr | None]] = []
    for part in formula.as_numer_denom():
        polynomial = part.as_poly(x)
        if polynomial is None or not 0 < polynomial.degree() <= _MOST_DEGREE:
            continue
        if not all(c.is_comparable for c in polynomial.coeffs()):
            continue
        rational = all(c.is_Rational for c in polynomial.coeffs())
        for factor, _ in polynomial.factor_list()[1] if rational else [(polynomial, 1)]:
            if factor.degree() <= 2 or factor.length() == 2:
                roots = [root for root in sp.roots(factor) if root.is_comparable]
                found += [(_near(root), root) for root in roots]
            else:
                close = sp.Poly([_near(c) for c in factor.all_coeffs()], x)
                found += [
                    (low, None) for (low, _), _ in close.intervals(eps=sp.Rational(1, 10**12))
                ]
    return found


def _transcendental_zeros(formula: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Rational, sp.Expr]]:
    roots = [sp.pi / 2, sp.pi] if formula.has(sp.sin, sp.cos, sp.tan) else []  # mere guesses
    y = sp.Dummy()
    for function, inverse in ((sp.exp, sp.log), (sp.log, sp.exp)):
        if (inner := formula.xreplace({function(x): y})).is_rational_function(y):
            known = (
                root for near, root in _zeros(inner, y) if root is not None and abs(near) < 1e4
            )
            roots += filter(lambda root: root.is_comparable, map(inverse, known))
    return [(_near(root), root) for root in roots]


def _shadow(gaps: list[tuple[str, sp.Expr]], x: sp.Symbol) -> list[sp.Expr]:
    """Forms in x alone that the linear assumptions make at least 0, by Fourier–Motzkin."""
    forms = []
    for sign, gap in gaps:
        if sign == "!=":
            continue
        terms = sp.expand_mul(gap).as_coefficients_dict()
        if all(term.is_Symbol or term.is_comparable for term in terms):
            form = sp.Add(*(c * (t if t.is_Symbol else _near(t)) for t, c in terms.items()))
            forms += [form] * ("<" not in sign) + [-form] * (">" not in sign)
    for y in sorted(sp.Tuple(*forms).free_symbols - {x}, key=str):
        lower = [form / form.coeff(y) for form in forms if form.coeff(y) > 0]
        upper = [form / -form.coeff(y) for form in forms if form.coeff(y) < 0]
        kept = [form for form in forms if not form.has(y)]
        forms = list(dict.fromkeys([*kept, *(a + b for a in lower for b in upper)]))[:_MOST_BOUNDS]
    return [form for form in forms if form.has(x) or form < 0]


def turning_points(statement: sp.Basic) -> tuple[sp.Expr, ...]:
    """Formulas at whose zeros a statement may turn false, or lose its value."""
    found: list[sp.Expr] = []
    for node in sp.preorder_traversal(statement):
        if isinstance(node, sp.Rel | sp.Min | sp.Max):
            found += itertools.starmap(minus, itertools.combinations(node.args, 2))
        elif isinstance(node, sp.Abs | sp.log | sp.gamma) or (
            node.is_Pow and not (node.exp.is_Integer and node.exp > 0)
        ):
            found.append(node.args[0])
    return tuple(dict.fromkeys(found))
