"""Gosper's algorithm with undetermined weights, which is the heart of Zeilberger's."""

import math
from collections.abc import Sequence

from derive.errors import LimitError
from derive.proof.checker.core.rational import Polynomial, RationalFunction
from derive.proof.provers.sums.elimination import Vector, common_denominator, dependencies

MOST_DEGREE = 120


def antidifferences(
    ratio: RationalFunction, terms: Sequence[RationalFunction], k: int
) -> list[tuple[Vector, RationalFunction]]:
    """A basis of the weights w and rational g with ratio·g(k + 1) - g(k) = Σ w[i]·terms[i].

    `k` is the position of the variable. The weights are free of it.
    """
    ratio, *terms = in_one_ring([ratio, *terms])
    ring = ratio.top.context()
    one, variable = RationalFunction(ring.constant(1)), ring.gen(k)
    common = common_denominator(terms, one).top
    a, b, c = _gosper_form(ratio * RationalFunction(common, shifted(common, k, 1)), k)
    b = shifted(b, k, -1)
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


def in_one_ring(values: Sequence[RationalFunction]) -> list[RationalFunction]:
    """A field's ring grows with its atoms, and polynomials of two rings do not mix."""
    zero = max(values, key=lambda value: value.top.context().nvars()) * 0
    return [value + zero for value in values]


def shifted(polynomial: Polynomial, k: int, by: int) -> Polynomial:
    images = list(polynomial.context().gens())
    images[k] = images[k] + by
    return polynomial.compose(*images)


def by_degree(polynomial: Polynomial, k: int) -> Vector:
    return {i: x for i, x in enumerate(RationalFunction(polynomial).coefficients(k)) if x}


def whole(value: RationalFunction) -> int | None:
    number = value.number
    return int(number.p) if number is not None and number.q == 1 else None


def _gosper_form(ratio: RationalFunction, k: int) -> tuple[Polynomial, Polynomial, Polynomial]:
    """a, b and c with ratio = a(k)/b(k)·c(k + 1)/c(k), and a(k) coprime to each b(k + h), h ≥ 0."""
    a, b, c = ratio.top, ratio.bottom, ratio.top.context().constant(1)
    above, below = ([f for f, _ in p.factor()[1] if f.degrees()[k] > 0] for p in (a, b))
    for h in sorted({h for f in above for g in below if (h := distance(f, g, k)) > 0}):
        shared = a.gcd(shifted(b, k, h))
        if shared.degrees()[k] > 0:
            _limit_degree(h * int(shared.degrees()[k]))
            a, b = a / shared, b / shifted(shared, k, -h)
            c *= math.prod(shifted(shared, k, -i) for i in range(1, h + 1))
    return a, b, c


def distance(f: Polynomial, g: Polynomial, k: int) -> int:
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
