"""A table of cells under a header, from a file, a data frame or a mapping of columns."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from derive.errors import InputError
from derive.syntax.decoding import read_text

_DELIMITERS = (",", ";", "\t", "|", " ")
_MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class Sheet:
    """`lines` has the file's line of each row, and `delimiter` is empty, if there is a file."""

    header: list[str]
    rows: list[list[Any]]
    lines: list[int]
    delimiter: str = ""

    def place(self, number: int) -> str:
        """A row of data, counted from 1."""
        return f"row {number} (line {self.lines[number - 1]})" if self.lines else f"row {number}"


def cleaned(text: str) -> str:
    """Without stray or invisible spaces, and with plain digits."""
    return re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", text)).strip()


def sheet_of_file(path: Path, names: Collection[str]) -> Sheet:
    """The header is the row, and its delimiter the one, that shows most of the `names`."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError("this is a workbook; save its sheet as CSV")
    text, known = read_text(path), {name.casefold() for name in names}
    tops = [
        (delimiter, line, cells)
        for delimiter in _DELIMITERS
        for line, cells in islice(_rows(text, delimiter, lenient=True), _MOST_TITLE_ROWS)
        if delimiter != " " or not any(mark in text.split("\n")[line - 1] for mark in ",;\t|")
    ]
    if not tops:
        raise InputError("the file holds no data")

    def merit(top: tuple[str, int, list[str]]) -> tuple[bool, int, int]:
        named = [cell.casefold() in known for cell in top[2] if cell]
        # The words of a title are no columns.
        return any(named) and (top[0] != " " or all(named)), sum(named), top[1] * any(named)

    delimiter, first, header = max(tops, key=merit)
    if not any(cell.casefold() in known for cell in header):
        raise InputError(
            f"found no header; line {first} has {', '.join(map(repr, header)):.80}, "
            f"and the columns may be {', '.join(names):.200}"
        )
    body = [(line, cells) for line, cells in _rows(text, delimiter) if line > first]
    sheet = Sheet(header, [cells for _, cells in body], [line for line, _ in body], delimiter)
    for number, cells in enumerate(sheet.rows, start=1):
        if any(cells[len(header) :]):
            advice = "; with decimal commas, separate the cells by semicolons" * (delimiter == ",")
            raise InputError(f"{sheet.place(number)} has more cells than the header{advice}")
        cells[:] = (cells + [""] * len(header))[: len(header)]
    return sheet


def _rows(text: str, delimiter: str, lenient: bool = False) -> Iterator[tuple[int, list[str]]]:
    """Each row that is neither empty nor a comment, with the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cleaned(cell) for cell in row]
            # A spreadsheet's errors, such as #DIV/0!, are no comments.
            if any(cells) and not re.match(r"#(?![A-Z/0]+[!?]|N/A)", cells[0]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if not lenient:
            raise InputError(f"line {line}: {error}") from None


def sheet_of_columns(data: Any) -> Sheet:
    """A data frame's index counts as a column if it has a name."""
    if not (hasattr(data, "keys") or hasattr(data, "columns")):
        raise InputError(
            f"data must be a path, a data frame or a mapping of columns, not {data!r:.80}"
        )
    if any(getattr(getattr(data, "index", None), "names", ())):
        data = data.reset_index(drop=all(name in data.columns for name in data.index.names))
    names, columns = list(data.columns if hasattr(data, "columns") else data), []
    for name in names:
        cells = data[name]
        is_list = isinstance(cells, Iterable) and not isinstance(cells, str | bytes | dict | set)
        if not is_list or getattr(cells, "ndim", 1) != 1:
            raise InputError(f"column {name!r} must be one sequence of values, not {cells!r:.80}")
        columns.append([cleaned(x) if isinstance(x, str) else x for x in cells])
        if len(columns[-1]) != len(columns[0]):
            raise InputError(
                f"column {name!r} has {len(columns[-1])} values, "
                f"but {names[0]!r} has {len(columns[0])}"
            )
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Sheet([cleaned(str(name)) for name in names], rows, [])
