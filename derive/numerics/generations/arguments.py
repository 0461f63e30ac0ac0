"""Reading the arguments of the families."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.numerics.arguments import finite_number, whole_number
from derive.numerics.arrays import FloatGrid, Floats, Ints

MOST_PEOPLE = 10**15
MOST_GROUPS = 64  # the axes of a NumPy array
MOST_CONTACTS = 100_000

# Within these, no product in a scheme leaves the range of a double.
LEAST_SHAPE = 1e-50
LARGEST_SHAPE = 1e50
LEAST_RATE = 1e-305
LARGEST_RATE = 1e200


def entries_of(value: Any) -> list[Any] | None:
    """The entries of a sequence or an array, and None for anything else."""
    if isinstance(value, float | int | str | bytes):
        return None
    if isinstance(value, Sequence):
        return list(value)
    return np.asarray(value).tolist() if np.ndim(value) else None


def _bounded_number(name: str, value: Any, least: float, most: float) -> float:
    number = finite_number(name, _unwrapped(value), 0.0)
    if number == 0.0 < least:
        raise ValueError(f"{name} must be above 0")
    if least <= number <= most:
        return number
    if most == 1.0:
        raise ValueError(f"{name} must be a probability, from 0 to 1, not {value!r}")
    raise ValueError(f"{name} = {value!r} is past the limits of {least:g} and {most:g}")


def _unwrapped(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def _one_each(name: str, entries: list[Any] | None, groups: int) -> list[Any]:
    if entries is None or len(entries) != groups:
        raise ValueError(f"{name} must have one entry for each group, and n has {groups}")
    return entries


def head_counts(name: str, value: Any, groups: int | None = None) -> Ints:
    entries = entries_of(value)
    entries = [_unwrapped(value)] if entries is None else entries
    if groups is not None:
        _one_each(name, entries, groups)
    elif not 0 < len(entries) <= MOST_GROUPS:
        raise ValueError(f"{name} must have at least one group; the limit is {MOST_GROUPS}")
    counts = [whole_number(name, entry) for entry in entries]
    if max(counts) > MOST_PEOPLE:
        raise ValueError(f"{name} is past the limit of 1e15")
    return np.array(counts, np.int64)


def group_values(name: str, value: Any, groups: int) -> Floats:
    entries = entries_of(value)
    entries = [value] * groups if entries is None else _one_each(name, entries, groups)
    return np.array([_bounded_number(name, entry, LEAST_SHAPE, LARGEST_SHAPE) for entry in entries])


def _pair_entries(name: str, rows: list[Any], groups: int) -> list[Any]:
    """The entries of a J x J table, row by row."""
    table = [entries_of(row) or [row] for row in rows]
    if [len(row) for row in table] != [groups] * groups:
        raise ValueError(f"{name} must be the same for all pairs, or a {groups} x {groups} table")
    return [entry for row in table for entry in row]


def pair_table(name: str, value: Any, groups: int, least: float, most: float) -> FloatGrid:
    rows = entries_of(value)
    if rows is None:
        return np.array([[_bounded_number(name, value, least, most)] * groups] * groups)
    entries = [
        _bounded_number(name, entry, least, most) for entry in _pair_entries(name, rows, groups)
    ]
    return np.array(entries).reshape(groups, groups)


def _contact_law(value: Any) -> list[float]:
    entries = entries_of(value)
    count = whole_number("contacts", _unwrapped(value)) if entries is None else len(entries) - 1
    if count > MOST_CONTACTS:
        raise ValueError(f"contacts is past the limit of {MOST_CONTACTS:,}")
    if entries is None:
        return [0.0] * count + [1.0]
    law = [_bounded_number("each entry of a law of contacts", entry, 0.0, 1.0) for entry in entries]
    if abs(math.fsum(law) - 1.0) > 1e-9:
        raise ValueError(f"a law of contacts must sum to 1, not {math.fsum(law)!r}")
    while law[-1] == 0.0:
        law.pop()
    return law


def contact_laws(contacts: Any, n: Ints, replace: bool) -> NDArray[np.float64]:
    groups, rows = len(n), entries_of(contacts)
    if rows is None or all(entries_of(row) is None for row in rows):
        laws = [_contact_law(contacts)] * groups**2
    else:
        laws = [_contact_law(entry) for entry in _pair_entries("contacts", rows, groups)]
    table = np.zeros((groups, groups, max(map(len, laws))))
    for pair, law in enumerate(laws):
        j, i = divmod(pair, groups)
        if n[i] == 0:  # there is nobody to contact
            table[j, i, 0] = 1.0
        elif replace or len(law) - 1 <= n[i]:
            table[j, i, : len(law)] = law
        else:
            raise ValueError(f"contacts reaches {len(law) - 1}, but a group has n = {n[i]}")
    return table
