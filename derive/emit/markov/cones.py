"""The linear forms that are not negative on given vectors, by the double description method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

Vector = tuple[int, ...]

# Past this many rays some are left out. Those kept are still valid, so a scheme only loses speed.
_MOST_RAYS = 120


@dataclass(frozen=True)
class DualCone:
    """`rays` are not negative on any of the vectors, and `lines` vanish on all of them.

    `lines[i]` gives coordinate i in terms of the coordinates that have no line.
    """

    rays: tuple[Vector, ...]
    lines: dict[int, Vector]


def dot(form: Vector, vector: Vector) -> int:
    return sum(a * b for a, b in zip(form, vector, strict=True))


def unit_vectors(size: int) -> list[Vector]:
    return [tuple(int(i == j) for j in range(size)) for i in range(size)]


def dual_cone(vectors: Sequence[Vector]) -> DualCone:
    lines = dict(enumerate(unit_vectors(len(vectors[0]))))
    rays: dict[Vector, int] = {}  # with a bit for each vector so far on which the ray vanishes
    for number, vector in enumerate(dict.fromkeys(vectors)):
        bit = 1 << number
        broken = next((i for i, line in lines.items() if dot(line, vector)), None)
        if broken is None:
            rays = _cut(rays, vector, bit)
            continue
        pivot = lines.pop(broken)
        pivot = pivot if dot(pivot, vector) > 0 else tuple(-x for x in pivot)
        lines = {i: _vanishing(line, pivot, vector) for i, line in lines.items()}
        rays = {_vanishing(ray, pivot, vector): zeros | bit for ray, zeros in rays.items()}
        rays[pivot] = bit - 1
    return DualCone(tuple(rays), lines)


def _cut(rays: dict[Vector, int], vector: Vector, bit: int) -> dict[Vector, int]:
    values = {ray: dot(ray, vector) for ray in rays}
    kept = {ray: rays[ray] | (0 if value else bit) for ray, value in values.items() if value >= 0}
    for outside in (ray for ray in rays if values[ray] < 0):
        for inside in (ray for ray in rays if values[ray] > 0):
            shared = rays[inside] & rays[outside]
            if len(kept) < _MOST_RAYS and sum(x & shared == shared for x in rays.values()) == 2:
                kept[_vanishing(outside, inside, vector)] = shared | bit
    return kept


def _vanishing(form: Vector, pivot: Vector, vector: Vector) -> Vector:
    """`form` plus the multiple of `pivot` that makes it vanish on `vector`, in lowest terms."""
    scale, multiple = dot(pivot, vector), dot(form, vector)
    entries = [scale * a - multiple * b for a, b in zip(form, pivot, strict=True)]
    divisor = math.gcd(*entries)
    return tuple(entry // divisor for entry in entries)
