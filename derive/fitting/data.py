"""The columns of a sheet as numbers, under the model's own names."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from derive.errors import InputError, located
from derive.fitting.cells import Notation, is_missing
from derive.fitting.dates import days_since, is_date
from derive.fitting.sheets import Sheet, sheet_of_columns, sheet_of_file
from derive.syntax.names import resolve

_TIMES = ("t", "day", "days", "date", "week", "weeks", "month", "months", "year", "years")


@dataclass(frozen=True)
class Data:
    """`columns` hold NaN where nothing was seen. `places` name the rows, and `source` the file."""

    columns: dict[str, list[float]]
    places: list[str]
    source: str

    def with_places(self, message: str) -> str:
        """An error's text, with each row as the file has it."""
        placed = re.sub(r"\brow (\d+)", lambda row: self.places[int(row[1]) - 1], message)
        return f"{self.source}: {placed}" if self.source and message.startswith("row") else placed


def read_data(
    given: object, counts: Collection[str], parameters: Collection[str], start: object = None
) -> Data:
    """`counts` are the names that can be seen. Dates count in days from `start`."""
    source = str(given) if isinstance(given, Path) else ""
    with located(source):
        names = ["time", "count", *counts, *parameters]
        sheet = sheet_of_file(given, names) if isinstance(given, Path) else sheet_of_columns(given)
        kept = [k for k, row in enumerate(sheet.rows) if not all(map(is_missing, row))]
        if not kept:
            raise InputError("there are no rows of data")
        places = [sheet.place(k + 1) for k in kept]
        notation = Notation.of((cell for row in sheet.rows for cell in row), sheet.delimiter)
        named, columns = _named_columns(sheet, counts, parameters), {}
        if start is not None and "time" not in named:
            raise InputError("a start (--start) is given, but there is no time column")
        for name, position in named.items():
            cells = [sheet.rows[k][position] for k in kept]
            where = [f"{place}, column {sheet.header[position]}" for place in places]
            if name not in counts:
                for k in (k for k, cell in enumerate(cells) if is_missing(cell)):
                    raise InputError(f"{where[k]}: the cell needs a value")
            if name == "time" and (start is not None or any(map(is_date, cells))):
                columns[name] = _days(cells, where, start)
            else:
                columns[name] = _numbers(cells, where, notation, name in counts or name == "count")
    return Data(columns, places, source)


def _numbers(
    cells: Sequence[object], where: list[str], notation: Notation, whole: bool
) -> list[float]:
    values = []
    for cell, place in zip(cells, where, strict=True):
        with located(place):
            values.append(math.nan if is_missing(cell) else notation.number(cell, whole))
    return values


def _days(cells: Sequence[object], where: list[str], start: object) -> list[float]:
    if start is None:
        k = next(k for k, cell in enumerate(cells) if is_date(cell))
        raise InputError(
            f"{where[k]}: {cells[k]} is a date; give the date of time 0 with --start YYYY-MM-DD "
            "(start= in Python)"
        )
    return days_since(start, cells, where.__getitem__)


def _named_columns(
    sheet: Sheet, counts: Collection[str], parameters: Collection[str]
) -> dict[str, int]:
    """The position of each column, by the model's name for it."""
    is_path = any(title.casefold() == "time" for title in sheet.header)
    names = ["time", *counts] if is_path else ["count", *counts, *parameters]
    found: dict[str, int] = {}
    for position, title in enumerate(sheet.header):
        if not title or title == "Unnamed: 0":
            _require_no_data(sheet, position)
            continue
        alike = [name for name in names if name.casefold() == title.casefold()]
        if title not in names and len(alike) > 1:
            raise InputError(f"column {title!r} may be {' or '.join(map(repr, alike))}")
        if is_path and not alike and title in ("count", *parameters):
            raise InputError(f"column {title!r} belongs to final outcomes, which have no time")
        if not (is_path or alike) and title.casefold() in _TIMES:
            raise InputError(f"unknown column {title!r}; the column of times must be named 'time'")
        name = alike[0] if len(alike) == 1 else resolve(title, names, "column")
        if name in found:
            raise InputError(f"there are two columns for {name!r}")
        found[name] = position
    return found


def _require_no_data(sheet: Sheet, position: int) -> None:
    """A column without a name may be empty, or number the rows as R and pandas do."""
    cells = [str(row[position]) for row in sheet.rows]
    numberings = ([str(k + first) for k in range(len(cells))] for first in (0, 1))
    if any(cells) and not (position == 0 and cells in numberings):
        raise InputError(f"column {position + 1} has values but no name")
