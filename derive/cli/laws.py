"""A computed law as CSV, JSON or an image file."""

import csv
import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from derive.api.laws import Law
from derive.emit.output import write_all
from derive.errors import InputError

_IMAGE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")


def print_csv(law: Law) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    # A spreadsheet would run a cell that starts like a formula.
    names = [f"'{name}" if name.startswith(("=", "+", "-", "@")) else name for name in law.names]
    writer.writerow([*names, "probability"])
    writer.writerows([*state, probability] for state, probability in _rows(law))


def print_json(law: Law) -> None:
    separator = "["
    for state, probability in _rows(law):
        entry = {"state": dict(zip(law.names, state, strict=True)), "probability": probability}
        sys.stdout.write(f"{separator}\n  {json.dumps(entry)}")
        separator = ","
    print("\n]")


def _rows(law: Law) -> Iterator[tuple[list[int], float]]:
    # In blocks, since Python objects for millions of rows would outweigh the law itself.
    for first in range(0, len(law.probabilities), 10_000):
        block = slice(first, first + 10_000)
        yield from zip(law.states[block].tolist(), law.probabilities[block].tolist(), strict=True)


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in _IMAGE_SUFFIXES:
        raise InputError(f"--plot {path}: the name must end in one of {', '.join(_IMAGE_SUFFIXES)}")


def save_plot(law: Law, path: Path) -> None:
    image = io.BytesIO()
    law.plot().savefig(image, format=path.suffix[1:].lower(), dpi=150)
    write_all({path: image.getvalue()})
