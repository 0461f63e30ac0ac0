"""Guesses from the values of a sequence, by linear algebra."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import sympy as sp
from flint import fmpq, fmpq_mat, nmod_mat
from sympy.polys.matrices import DomainMatrix

from derive.proof.checker.core.errors import Undefined
from derive.proof.checker.core.exact import evaluate

Values = Callable[[int], sp.Expr]

_MOST_UNKNOWNS = 72
# Values beyond the number of unknowns, which a chance relation would not meet.
_SPARE = 6
# The first values often follow no pattern.
_FIRST = 3
_HIGHEST_ORDER = 4
_PRIME = 2**61 - 1


def guessed_recurrence(values: Values, n: sp.Symbol) -> list[sp.Expr] | None:
    """Weights p_j for which Σ p_j(n) y(n + j) = 0."""
    for degree, order in itertools.product((2, 4, 8), range(1, _HIGHEST_ORDER + 1)):
        columns: list[Values] = [lambda i, j=j: values(i + j) for j in range(order + 1)]  # type: ignore[misc]
        if weights := _relation(columns, degree, n):
            while weights[-1] == 0:
                weights.pop()
            return weights
    return None


def guessed_ratio(values: Values, n: sp.Symbol) -> list[sp.Expr] | None:
    """The two weights of a recurrence of the first order, if the values hold other names."""
    for degree in (1, 2):
        steps = range(2 * degree + 3)
        ratios = [sp.cancel(sp.gammasimp(sp.powsimp(values(i + 1) / values(i)))) for i in steps]
        rows = [[x * i**k for x in (1, ratios[i]) for k in range(degree + 1)] for i in steps]
        basis = DomainMatrix.from_Matrix(sp.Matrix(rows)).to_field().nullspace().to_Matrix()
        for row in basis.tolist():
            halves = row[: degree + 1], row[degree + 1 :]
            below, above = (sp.Add(*(x * n**k for k, x in enumerate(half))) for half in halves)
            return list(sp.fraction(sp.cancel(below / above)))
    return None


def guessed_forms(
    values: Values, n: sp.Symbol, terms: Sequence[sp.Expr], calls: set[sp.Expr]
) -> Iterator[sp.Expr]:
    """Combinations, with rational weights, of these hypergeometric terms times special sequences.

    `calls` are the functions in the sum, which hint at the sequences.
    """
    terms = list(dict.fromkeys([*terms, sp.S.One]))
    shapes = [
        *([x] for x in terms),
        *([x, sp.S.One] for x in terms[:-1]),
        [sp.S.One, (-1) ** n],
        terms,
    ]
    ansatzes = [
        [x * y for x in shape for y in own] for own in _sequences(n, calls) for shape in shapes
    ]
    sizes = sorted(
        ((x, d) for x in ansatzes for d in (1, 3, 7)), key=lambda x: (len(x[0]) + 1) * (x[1] + 1)
    )
    for ansatz, degree in sizes:
        columns = [values, *(_values_of(x, n) for x in ansatz)]
        weights = _relation(columns, degree, n)
        if weights and weights[0] != 0:
            pairs = zip(weights[1:], ansatz, strict=True)
            yield sp.Add(*(sp.factor(-weight / weights[0]) * x for weight, x in pairs))


def _sequences(n: sp.Symbol, calls: set[sp.Expr]) -> Iterator[list[sp.Expr]]:
    one, H, F = sp.S.One, sp.harmonic, sp.fibonacci
    yield from ([one], [one, H(n)], [one, H(n), H(2 * n)], [one, H(n), H(n) ** 2, H(n, 2)])
    yield [one, H(n), H(n) ** 2, H(n, 2), H(n) ** 3, H(n) * H(n, 2), H(n, 3)]
    yield [one, H(n), H(2 * n), H(n, 2), H(2 * n, 2)]
    steps = (1, 2, 3, 4) if any(x.func is F for x in calls) else (1, 2)
    yield from ([F(step * n), F(step * n + 1)] for step in steps)
    yield from ([one, F(step * n), F(step * n + 1)] for step in steps)
    yield [one, F(n), F(n + 1), F(2 * n), F(2 * n + 1)]
    yield [one, F(n), F(n + 1), F(3 * n), F(3 * n + 1)]
    yield [sp.subfactorial(n), one]
    half = sp.floor(n / 2)
    yield [sp.binomial(n, half), one]
    yield [(-1) ** half * sp.binomial(n, half)]
    yield from (
        [one, sp.floor(n / m), *(sp.floor((n + i) / m) for i in range(1, m - 1))] for m in (3, 4)
    )


@cache
def _values_of(term: sp.Expr, n: sp.Symbol) -> Values:
    return cache(lambda i: evaluate(term, {n: i}))


def _relation(columns: Sequence[Values], degree: int, n: sp.Symbol) -> list[sp.Expr]:
    """Polynomial weights of the lowest degree under which the columns add up to 0, if any."""
    width = len(columns)
    if width * (degree + 1) > _MOST_UNKNOWNS:
        return []
    places = range(_FIRST, _FIRST + width * (degree + 1) + _SPARE)
    try:
        table = {i: [column(i) for column in columns] for i in places}
    except Undefined:
        return []
    if not all(x.is_Rational for own in table.values() for x in own):
        return []
    # Most trials fail, which shows far sooner modulo a prime.
    residues = {i: [x.p * pow(x.q, -1, _PRIME) % _PRIME for x in own] for i, own in table.items()}
    rows = [[x * i**k for k in range(degree + 1) for x in own] for i, own in residues.items()]
    if nmod_mat(rows, _PRIME).rank() == width * (degree + 1):
        return []
    whole = fmpq_mat(
        [
            [fmpq(x.p, x.q) * i**k for k in range(degree + 1) for x in own]
            for i, own in table.items()
        ]
    )
    basis, count = whole.numer_denom()[0].nullspace()
    for vector in basis.transpose().tolist()[:count]:
        weights = [sp.Poly([int(x) for x in vector[j::width]][::-1], n) for j in range(width)]
        if not weights[0].is_zero:
            common = sp.gcd_list([x.as_expr() for x in weights])
            return [sp.cancel(x.as_expr() / common) for x in weights]
    return []
