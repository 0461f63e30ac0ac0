"""Linear dependencies between sparse vectors of rational functions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from flint import nmod, nmod_mat

from derive.proof.checker.core.rational import RationalFunction

Vector = dict[Any, RationalFunction]

_PRIME = 2**61 - 1


def dependencies(
    vectors: Sequence[Vector],
    one: RationalFunction,
    pivot_of: Callable[[Vector], Any] | None = None,
) -> list[Vector]:
    """A basis of the weights, by position, with which the vectors add up to zero."""
    positions, keys = _support(vectors)
    rows: list[tuple[Any, Vector, Vector]] = []
    found = []
    for position in positions:
        vector = {key: value for key, value in vectors[position].items() if key in keys and value}
        weights = {position: one}
        for pivot, row, row_weights in rows:
            if pivot in vector:
                factor = -vector[pivot] / row[pivot]
                add_multiple(vector, factor, row)
                add_multiple(weights, factor, row_weights)
        if vector:
            rows.append(((pivot_of or _shortest)(vector), vector, weights))
        else:
            found.append(weights)
    return found


def _support(vectors: Sequence[Vector]) -> tuple[list[int], set[Any]]:
    """The vectors that take part in a dependency, and coordinates that tell them apart.

    Both are found at one point modulo a prime, which spares most of the symbolic work.
    """
    keys = list(dict.fromkeys(key for vector in vectors for key in vector))
    if not keys:
        return list(range(len(vectors))), set()
    columns = [{key: _residue(value) for key, value in vector.items()} for vector in vectors]
    matrix = nmod_mat([[column.get(key, 0) for column in columns] for key in keys], _PRIME)
    kernel, nullity = matrix.nullspace()
    used = [i for i in range(len(vectors)) if any(kernel[i, j] != 0 for j in range(nullity))]
    if not used:
        return [], set()
    keys.sort(key=lambda key: sum(_size(vectors[i][key]) for i in used if key in vectors[i]))
    rows = [[columns[i].get(key, 0) for key in keys] for i in used]
    echelon, rank = nmod_mat(rows, _PRIME).rref()
    pivots = (next(j for j in range(len(keys)) if echelon[i, j] != 0) for i in range(rank))
    return used, {keys[j] for j in pivots}


def _residue(value: RationalFunction) -> int:
    point = [pow(48271, i + 2, 2**31 - 1) for i in range(value.top.context().nvars())]
    number = value.top(*point) / value.bottom(*point)
    return int(nmod(number.p, _PRIME) / nmod(number.q, _PRIME))


def _size(value: RationalFunction) -> int:
    return len(value.top) + len(value.bottom)


def _shortest(vector: Vector) -> Any:
    return min(vector, key=lambda key: _size(vector[key]))


def add_multiple(vector: Vector, factor: RationalFunction, other: Vector) -> None:
    """Add factor·other to `vector`, in place."""
    for key, value in other.items():
        total = factor * value + vector[key] if key in vector else factor * value
        if total:
            vector[key] = total
        else:
            vector.pop(key, None)


def combination(weights: Vector, vectors: Sequence[Vector] | Mapping[Any, Vector]) -> Vector:
    """Σ weights[i]·vectors[i]."""
    total: Vector = {}
    for position, weight in weights.items():
        add_multiple(total, weight, vectors[position])
    return total


def common_denominator(
    values: Iterable[RationalFunction], one: RationalFunction
) -> RationalFunction:
    common = one
    for value in values:
        if not value.bottom.is_one():
            common *= (common / value.denominator).denominator
    return common
