"""Antidifferences of terms that a step in k turns into each other, such as F(k) and F(k + 1).

The unknown coefficients get Abramov's common denominator, and numerators of a guessed degree.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from derive.proof.checker.core.rational import Polynomial, RationalFunction
from derive.proof.provers.sums.elimination import Vector, common_denominator, dependencies
from derive.proof.provers.sums.gosper import by_degree, distance, in_one_ring, shifted

_SPARE_DEGREE = 2


def antidifferences(
    images: Mapping[Any, Vector], terms: Sequence[Vector], k: int, one: RationalFunction
) -> list[tuple[Vector, Vector]]:
    """A basis of the weights w and vectors G with G(k + 1) - G(k) = Σ w[i]·terms[i].

    G is a combination of the keys of `images`, which gives each key's value at k + 1.
    """
    entries = [x for vector in (*images.values(), *terms) for x in vector.values()]
    one = in_one_ring([one, *entries])[0]
    variable = RationalFunction(one.top.context().gen(k))
    below = RationalFunction(_denominator(images, terms, k, one))
    next_below = RationalFunction(shifted(below.top, k, 1))
    growth = max((_degree(x, k) for term in terms for x in term.values()), default=0)
    powers = range(_degree(below, k) + max(growth, 0) + _SPARE_DEGREE, -1, -1)
    moved = {key: {y: x / next_below for y, x in image.items()} for key, image in images.items()}
    columns: dict[Any, list[RationalFunction]] = {key: [one / below] for key in images}
    for vector in (*moved.values(), *terms):
        for key, value in vector.items():
            columns.setdefault(key, []).append(value)
    scales = {key: common_denominator(values, one) for key, values in columns.items()}
    moved = {key: {y: x * scales[y] for y, x in image.items()} for key, image in moved.items()}
    unknowns = [(key, i) for i in powers for key in images]
    vectors = []
    for key, i in unknowns:
        step = {y: x * (variable + 1) ** i for y, x in moved[key].items()}
        step[key] = -(variable**i) * (scales[key] / below) + step.get(key, 0)
        vectors.append(_by_degrees(step, k))
    vectors += [_by_degrees({y: -x * scales[y] for y, x in term.items()}, k) for term in terms]
    found = []
    for weights in dependencies(vectors, one):
        g: Vector = {}
        for (key, i), w in ((unknowns[j], w) for j, w in weights.items() if j < len(unknowns)):
            g[key] = w * variable**i + g.get(key, 0)
        own = {j - len(unknowns): w for j, w in weights.items() if j >= len(unknowns)}
        found.append((own, {key: value / below for key, value in g.items()}))
    return found


def _degree(value: RationalFunction, k: int) -> int:
    return int(value.top.degrees()[k] - value.bottom.degrees()[k])


def _by_degrees(vector: Vector, k: int) -> Vector:
    return {
        (key, i): x for key, value in vector.items() for i, x in by_degree(value.top, k).items()
    }


def _denominator(
    images: Mapping[Any, Vector], terms: Sequence[Vector], k: int, one: RationalFunction
) -> Polynomial:
    """A chain of poles of G starts at a pole of the step, and ends at one of the step back."""
    keys, rights = list(images), [x for term in terms for x in term.values()]
    given = common_denominator(rights, one)
    solved = dependencies([*images.values(), *({key: one} for key in keys)], one)
    if len(solved) != len(keys):
        return _with_variable(given.top, k)
    back = common_denominator((x for row in solved for x in row.values()), one)
    forward = common_denominator((x for image in images.values() for x in image.values()), one)
    a = shifted(_with_variable((back * given).top, k), k, -1)
    b = _with_variable(common_denominator([one / forward, *rights], one).top, k)
    above, below = ([f for f, _ in p.factor()[1]] for p in (a, b))
    found = one.top
    for h in sorted({distance(f, g, k) for f in above for g in below}, reverse=True):
        if h >= 0 and not (shared := a.gcd(shifted(b, k, h))).is_constant():
            a, b = a / shared, b / shifted(shared, k, -h)
            found *= math.prod(shifted(shared, k, -i) for i in range(h + 1))
    return found


def _with_variable(polynomial: Polynomial, k: int) -> Polynomial:
    factors = (f**count for f, count in polynomial.factor()[1] if f.degrees()[k] > 0)
    return math.prod(factors, start=polynomial.context().constant(1))
