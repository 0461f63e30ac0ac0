"""The rows of data, from a mapping of columns, and the parameters of a gradient."""

import math
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from derive.numerics.arguments import finite_number, whole_number
from derive.numerics.likelihood import model as fitted

Data = Mapping[str, Iterable[Any]]
_LARGEST_SEEN = 10**7


class Record(NamedTuple):
    """Row `number`, from 1. A final outcome has the time inf, and stands for `repeats` alike."""

    number: int
    time: float
    seen: dict[str, int]
    settings: dict[str, float]
    repeats: int


def records_of(data: Data, counts: Collection[str], parameters: Collection[str]) -> list[Record]:
    """The rows of a path in the order of time, or final outcomes as they come."""
    try:
        columns = {name: list(data[name]) for name in data}
    except (TypeError, IndexError):
        raise ValueError("data must map the name of each column to its values") from None
    known = [*counts, "time"] if "time" in columns else [*counts, *parameters, "count"]
    for name in columns:
        if name not in known:
            raise ValueError(f"unknown column {name!r}; known: {', '.join(known)}")
    if len({len(cells) for cells in columns.values()}) != 1:
        raise ValueError("data must have columns, all of one length")
    rows = enumerate(zip(*columns.values(), strict=True), start=1)
    records = [_record_of(i, dict(zip(columns, cells, strict=True)), counts) for i, cells in rows]
    records.sort(key=lambda record: record.time)
    for earlier, later in pairwise(records):
        if earlier.time == later.time < math.inf:
            raise ValueError(
                f"row {later.number} has the same time as row {earlier.number}; make them one"
            )
    if not any(record.seen and record.repeats for record in records):
        raise ValueError("the data hold no count")
    return records


def _record_of(number: int, cells: dict[str, Any], counts: Collection[str]) -> Record:
    time, repeats, seen, settings = math.inf, 1, {}, {}
    for name, cell in cells.items():
        place = f"row {number}: {name}"
        if name == "time":
            time = finite_number(place, cell, 0)
        elif name == "count" and "time" not in cells:
            repeats = whole_number(place, cell)
        elif name not in counts:
            settings[name] = finite_number(place, cell)
        elif cell is not None and cell == cell:
            seen[name] = whole_number(place, cell)
            if seen[name] > _LARGEST_SEEN:
                raise ValueError(f"{place} is past the limit of {_LARGEST_SEEN:,}")
    return Record(number, time, seen, settings, repeats)


def alike_records(records: list[Record]) -> list[list[Record]]:
    """Final outcomes, in groups that have the same parameters."""
    groups: dict[tuple[float, ...], list[Record]] = {}
    for record in records:
        groups.setdefault(tuple(record.settings.values()), []).append(record)
    return list(groups.values())


def gradient_names(wrt: Iterable[str] | None, records: list[Record]) -> list[str]:
    free = [name for name in fitted.RANGES if name not in records[0].settings]
    names = free if wrt is None else [wrt] if isinstance(wrt, str) else list(wrt)
    for name in names:
        if name not in free:
            raise ValueError(f"the likelihood has no derivative in {name!r}, only in {free}")
    return names


def described(record: Record) -> str:
    cells = record.settings | record.seen
    if record.time < math.inf:
        cells = {"time": record.time} | cells
    return f"row {record.number}, with {', '.join(f'{k} = {x:.10g}' for k, x in cells.items())},"


class ImpossibleData(ValueError):
    """A row has probability 0."""

    def __init__(self, record: Record) -> None:
        given = " after the earlier rows" if record.time < math.inf else ""
        super().__init__(f"{described(record)} is impossible in this model{given}")
        self.record = record

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return ValueError, (str(self),)
