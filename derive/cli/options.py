"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Notation(StrEnum):
    TEXT = "text"
    LATEX = "latex"


NotationOption = Annotated[Notation, typer.Option("--format", help="Plain text or LaTeX.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
JunitOption = Annotated[
    Path | None, typer.Option("--junit", metavar="FILE", help="Also write a JUnit report.")
]
