"""An answer as a table, CSV, JSON or an image file."""

import csv
import io
import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from derive.api.answers import Duration, Paths, Row, Summary, Table
from derive.api.laws import Law
from derive.emit.output import write_all
from derive.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IMAGE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")


def show(answer: Table, form: str, plot: Path | None) -> None:
    if plot:
        save_plot(answer.plot(), plot)
    if form == "table":
        print(answer)
        return
    (_print_csv if form == "csv" else _print_json)(answer)
    for note in answer._notes():
        print(note[0].lower() + note[1:], file=sys.stderr)


def save_plot(figure: "Figure", path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=150)
    write_all({path: image.getvalue()})


def _print_csv(answer: Table) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(_as_text, answer.columns))
    rows = answer.rows()
    if isinstance(answer, Summary):
        rows = ([time, _as_text(str(name)), *rest] for time, name, *rest in rows)
    writer.writerows(rows)


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name


def _print_json(answer: Table) -> None:
    if isinstance(answer, Duration):
        print(json.dumps(_entry(answer, next(answer.rows())), indent=2))
        return
    separator = "["
    for row in answer.rows():
        sys.stdout.write(f"{separator}\n  {json.dumps(_entry(answer, row))}")
        separator = ","
    print("\n]")


def _entry(answer: Table, row: Row) -> dict[str, object]:
    """Counts go under "state", where no name of a user's can clash with a key."""
    # JSON has no infinity, so the time of a long-run law is null.
    cells = list(zip(answer.columns, [None if x == math.inf else x for x in row], strict=True))
    if isinstance(answer, Law | Paths):
        last = len(cells) - isinstance(answer, Law)
        first = last - len(answer.names)
        return {**dict(cells[:first]), "state": dict(cells[first:last]), **dict(cells[last:])}
    if isinstance(answer, Summary) and answer.approximation:
        cells.append(("approximation", answer.approximation))
    return dict(cells)


def check_plot_path(path: Path | None) -> None:
    if path and path.suffix.lower() not in _IMAGE_SUFFIXES:
        raise InputError(f"--plot {path}: the name must end in one of {', '.join(_IMAGE_SUFFIXES)}")
