"""A polynomial as a sum of squares times known nonnegative factors, by linear programming."""

from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement, islice

import numpy as np
import sympy as sp
from flint import fmpq, fmpq_mat

from derive.proof.checker.core import signs
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.facts import known_signs
from derive.proof.checker.core.normal import product, rational, reduced
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import power, times

_MOST_COLUMNS = 5_000
_MOST_DEGREE = 8
_MOST_VARIABLES = 6

# Known factors, and the root of a square.
Column = tuple[tuple[Form, ...], Form]


def nonnegative_terms(context: Context, gap: sp.Expr, *, strict: bool) -> tuple[sp.Expr, ...]:
    """Terms that add up to `gap`, of which none is negative; none if the search fails."""
    (form,) = context.forms(gap)
    below = form.denominator * (
        signs.sign_of(context, form.denominator, strict=False) or form.denominator
    )
    target = _in_roots(context, form * below)
    degree = int(target.top.total_degree())
    if not 0 < degree <= _MOST_DEGREE or len(target.places) > _MOST_VARIABLES:
        return ()
    known = _known(context, target)
    for most in (degree, degree + 1):
        columns = list(islice(_columns(context, target, known, most), _MOST_COLUMNS))
        values = [product(context, [*factors, root, root]) for factors, root in columns]
        if context.roots:
            values = [_in_roots(context, reduced(context, x)) for x in values]
        if not all(x.bottom.is_one() for x in values):
            return ()
        positive = [
            strict and all(context.shows(context.expression(x), ">") for x in factors) and root == 1
            for factors, root in columns
        ]
        if weights := _combination(target, values, positive):
            scale = [] if below == 1 else [power(context.expression(below), -1)]
            return tuple(_term(context, weight, columns[i], scale) for i, weight in weights.items())
    return ()


def _in_roots(context: Context, polynomial: Form) -> Form:
    """With a name x written as r^q, if r is its q-th root."""
    for root, (degree, value) in context.roots.items():
        if len(value.places) == 1 and value == context.atom(context.variables(value)[0]):
            parts = enumerate(polynomial.coefficients(value.places[0]))
            polynomial = sum((c * context.atom(root) ** (degree * i) for i, c in parts), value * 0)
    return polynomial


def _known(context: Context, target: Form) -> list[Form]:
    facts = [fact for fact, sign in known_signs(context, target) if sign != "!="]
    facts += [context.form(bound.expression) for bound in context.region.ordered]
    facts = [_in_roots(context, fact) for fact in facts]
    related = set(target.places).union(*(x.places for x in facts if {*x.places} & {*target.places}))
    return list(dict.fromkeys(x for x in facts if x.places and related.issuperset(x.places)))


def _degree(form: Form) -> int:
    return int(form.top.total_degree())


def _products(context: Context, factors: list[Form], degree: int) -> Iterator[tuple[Form, ...]]:
    for count in range(degree + 1):
        for chosen in combinations_with_replacement(factors, count):
            if sum(map(_degree, chosen)) <= degree:
                yield chosen


def _columns(context: Context, target: Form, known: list[Form], degree: int) -> Iterator[Column]:
    """Squares of monomials, and of sums and differences of two monomials or two known factors."""
    names = [context.atom(x) for x in context.variables(target)]
    is_form = len({sum(powers) for powers in target.top.monoms()}) == 1
    monomials = [product(context, [*x]) for x in _products(context, names, degree // 2)]
    roots = monomials + [a - b for a, b in combinations(known, 2)]
    roots += [a + b * side for a, b in combinations(monomials, 2) for side in (-1, 1)]
    roots += [a - b * 2 + c for a, b, c in combinations(names, 3)]
    roots = [x for x in dict.fromkeys(roots) if x]
    for factors in _products(context, known, degree):
        spare = degree - sum(map(_degree, factors))
        for root in roots:
            fits = 2 * _degree(root) <= spare
            if fits and not (is_form and not known and 2 * _degree(root) < spare):
                yield factors, root


def _combination(target: Form, values: list[Form], positive: list[bool]) -> dict[int, fmpq]:
    """Exact weights, on the support of a solution in floating point."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    if not values:
        return {}
    rows: dict[tuple[tuple[int, int], ...], int] = {}
    entries = [
        (rows.setdefault(tuple((i, int(p)) for i, p in enumerate(powers) if p), len(rows)), j, c)
        for j, value in enumerate([*values, target])
        for powers, c in value.top.terms()
    ]
    at_rows, at_columns, numbers = zip(*entries, strict=True)
    matrix = coo_array((np.array([float(c) for c in numbers]), (at_rows, at_columns))).tocsc()
    costs = [
        -1.0 if wanted else float(len(x.top)) * (not any(positive))
        for x, wanted in zip(values, positive, strict=True)
    ]
    found = linprog(
        costs, A_eq=matrix[:, :-1], b_eq=matrix[:, [-1]].toarray().ravel(), method="highs-ds"
    )
    if found.status != 0:
        return {}
    support = [*np.flatnonzero(found.x > 1e-9).tolist(), len(values)]
    exact = fmpq_mat(len(rows), len(support))
    for i, j, number in entries:
        if j in support:
            exact[i, support.index(j)] = number
    echelon, rank = exact.rref()
    weights = {j: echelon[i, len(support) - 1] for i, j in enumerate(support[:rank])}
    return weights if rank == len(support) - 1 and all(x > 0 for x in weights.values()) else {}


def _term(context: Context, weight: fmpq, column: Column, scale: list[sp.Expr]) -> sp.Expr:
    factors, root = column
    square = [] if root == 1 else [power(context.expression(root), 2)]
    return times(rational(weight), *map(context.expression, factors), *square, *scale)
