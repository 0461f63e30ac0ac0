"""Prose with formulas, shown as plain text, LaTeX or Markdown. Prose always stays text."""

from derive.syntax.names import one_line
from derive.typeset.chains import as_proof, read_alike, says_nothing
from derive.typeset.latex import as_latex
from derive.typeset.prose import latex_text, markdown_text
from derive.typeset.steps import (
    Step,
    Typeset,
    details,
    parts_as_markdown,
    steps_as_latex,
    steps_as_markdown,
    steps_as_page,
    steps_as_text,
)
from derive.typeset.text import as_text

__all__ = [
    "Step",
    "Typeset",
    "as_latex",
    "as_proof",
    "as_text",
    "details",
    "latex_text",
    "markdown_text",
    "one_line",
    "parts_as_markdown",
    "read_alike",
    "says_nothing",
    "steps_as_latex",
    "steps_as_markdown",
    "steps_as_page",
    "steps_as_text",
]
