"""Gosper's algorithm with undetermined weights, which is the heart of Zeilberger's."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from derive.errors import LimitError
from derive.proof.checker.rational import Polynomial, RationalFunction

MOST_DEGREE = 120

Vector = dict[Any, RationalFunction]


def dependencies(
    vectors: Sequence[Mapping[Any, RationalFunction]],
    one: RationalFunction,
    pivot_of: Callable[[Vector], Any] | None = None,
) -> list[Vector]:
    """A basis of the weights, by position, with which the vectors add up to zero."""
    rows: list[tuple[Any, Vector, Vector]] = []
    found = []
    for position, given in enumerate(vectors):
        vector, weights = dict(given), {position: one}
        for pivot, row, row_weights in rows:
            if pivot in vector:
                factor = -vector[pivot] / row[pivot]
                _add_multiple(vector, factor, row)
                _add_multiple(weights, factor, row_weights)
        if vector:
            rows.append(((pivot_of or _shortest)(vector), vector, weights))
        else:
            found.append(weights)
    return found


def _shortest(vector: Vector) -> Any:
    return min(vector, key=lambda key: len(vector[key].top) + len(vector[key].bottom))


def _add_multiple(vector: Vector, factor: RationalFunction, other: Vector) -> None:
    for key, value in other.items():
        if total := factor * value + vector.get(key, 0):
            vector[key] = total
        else:
            del vector[key]


def common_denominator(values: Sequence[RationalFunction]) -> Polynomial:
    common = values[0].bottom
    for value in values[1:]:
        common *= value.bottom / value.bottom.gcd(common)
    return common


def antidifferences(
    ratio: RationalFunction, terms: Sequence[RationalFunction], k: int
) -> list[tuple[Vector, RationalFunction]]:
    """A basis of the weights w and rational g with ratio·g(k + 1) - g(k) = Σ w[i]·terms[i].

    `k` is the position of the variable. The weights are free of it.
    """
    context = ratio.top.context()
    one, variable = RationalFunction(context.constant(1)), context.gens()[k]
    common = common_denominator(terms)
    a, b, c = _gosper_form(ratio * RationalFunction(common, _shifted(common, k, 1)), k)
    b = _shifted(b, k, -1)
    rights = [by_degree(-c * term.top * (common / term.bottom), k) for term in terms]
    degree = _degree_bound(a, b, max(max(right, default=0) for right in rights), k)
    powers = range(degree, -1, -1)
    images = [by_degree(a * (variable + 1) ** i - b * variable**i, k) for i in powers]
    found = []
    for weights in dependencies([*images, *rights], one, max):
        x = sum((w * variable ** powers[i] for i, w in weights.items() if i <= degree), one * 0)
        own = {i - len(images): w for i, w in weights.items() if i >= len(images)}
        found.append((own, x * RationalFunction(b, c * common)))
    return found


def _shifted(polynomial: Polynomial, k: int, by: int) -> Polynomial:
    images = list(polynomial.context().gens())
    images[k] = images[k] + by
    return polynomial.compose(*images)


def by_degree(polynomial: Polynomial, k: int) -> Vector:
    found, variable = {}, polynomial.context().gens()[k]
    for degree in range(int(polynomial.degrees()[k]) + 1):
        if not (coefficient := polynomial.subs({k: 0})).is_zero():
            found[degree] = RationalFunction(coefficient)
        polynomial = (polynomial - coefficient) / variable
    return found


def whole(value: RationalFunction) -> int | None:
    if not (value.bottom.is_one() and value.top.is_constant()):
        return None
    number = value.top.leading_coefficient() if value else 0
    return int(number) if int(number) == number else None


def _gosper_form(ratio: RationalFunction, k: int) -> tuple[Polynomial, Polynomial, Polynomial]:
    """a, b and c with ratio = a(k)/b(k)·c(k + 1)/c(k), and a(k) coprime to each b(k + h), h ≥ 0."""
    a, b, c = ratio.top, ratio.bottom, ratio.top.context().constant(1)
    above, below = ([f for f, _ in p.factor()[1] if f.degrees()[k] > 0] for p in (a, b))
    for h in sorted({h for f in above for g in below if (h := _distance(f, g, k)) > 0}):
        shared = a.gcd(_shifted(b, k, h))
        if shared.degrees()[k] > 0:
            _limit_degree(h * int(shared.degrees()[k]))
            a, b = a / shared, b / _shifted(shared, k, -h)
            c *= math.prod(_shifted(shared, k, -i) for i in range(1, h + 1))
    return a, b, c


def _distance(f: Polynomial, g: Polynomial, k: int) -> int:
    """The only integer h that can give f(k) = g(k + h), or else 0."""
    first, second = by_degree(f, k), by_degree(g, k)
    degree = max(first)
    if degree != max(second) or first[degree] != second[degree]:
        return 0
    gap = first[degree] * 0 + first.get(degree - 1, 0) - second.get(degree - 1, 0)
    return whole(gap / (first[degree] * degree)) or 0


def _degree_bound(a: Polynomial, b: Polynomial, right: int, k: int) -> int:
    """The greatest degree of an x with a(k)·x(k + 1) - b(k)·x(k) of degree at most `right`."""
    top = int(max(a.degrees()[k], b.degrees()[k]))
    gap = by_degree(b - a, k)
    if top in gap:
        return _limit_degree(max(-1, right - top))
    special = whole(gap[top - 1] / by_degree(a, k)[top]) if top - 1 in gap else 0
    if special is None or special > MOST_DEGREE:
        special = -1
    return _limit_degree(max(-1, right - top + 1, special))


def _limit_degree(degree: int) -> int:
    if degree > MOST_DEGREE:
        raise LimitError(f"Gosper's algorithm is past its limit of degree {MOST_DEGREE}")
    return degree
