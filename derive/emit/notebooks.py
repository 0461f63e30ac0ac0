"""Notebooks, assembled from the objects that the claims are about."""

import html
import inspect
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

import nbformat

from derive.emit.output import banner
from derive.proof.claims import Outcome
from derive.proof.verdicts import Verdict
from derive.typeset import (
    Step,
    as_proof,
    details,
    markdown_text,
    parts_as_markdown,
    steps_as_markdown,
)


@dataclass(frozen=True)
class Change:
    """An edit of a cell that the reader is invited to make, and what it will show."""

    old: str
    new: str
    effect: str


@dataclass(frozen=True)
class Cell:
    """`claim` is the id of the claim that it shows. A cell of a derivation has `changes`."""

    kind: Literal["markdown", "code"]
    source: str
    claim: str = ""
    changes: tuple[Change, ...] | None = None


def prose(markdown: str) -> Cell:
    """Our own Markdown. A user's text goes through `mathematics` or `markdown_text`."""
    return Cell("markdown", inspect.cleandoc(markdown))


def code(source: str) -> Cell:
    return Cell("code", inspect.cleandoc(source))


def live(source: str, *changes: Change) -> list[Cell]:
    """A cell that needs no other but earlier live ones, and the changes to try in it."""
    tries = (f"*Try* `{x.new}` for `{x.old}`. {x.effect}" for x in changes)
    return [Cell("code", inspect.cleandoc(source), changes=changes), *map(prose, tries)]


def mathematics(steps: Iterable[Step]) -> Cell:
    return Cell("markdown", steps_as_markdown(steps))


def claim_cell(outcome: Outcome, *, with_proof: bool = False) -> Cell:
    """A claim's statement, verdict and steps. The steps are folded, unless `with_proof`."""
    statement, steps = statement_and_steps(outcome)
    if steps and not with_proof:
        steps = details("Proof" if outcome.verdict == Verdict.PROVED else "Evidence", steps)
    heading = f"**{markdown_text(outcome.title)}** (`{outcome.id}`)"
    return Cell("markdown", "\n\n".join(filter(None, [heading, statement, steps])), outcome.id)


def statement_and_steps(outcome: Outcome) -> tuple[str, str]:
    """In Markdown: the statement with its verdict, and the steps that lead to that."""
    result = outcome.result
    verdict = f"> **{result.verdict}** ({markdown_text(result.method)})"
    if not outcome._covers_its_range:
        verdict += f": {markdown_text(result.scope.replace('<=', '≤').replace('>=', '≥'))}"
    _, *proof = as_proof(result._steps())
    statement, steps = parts_as_markdown(list(outcome._statement_steps()), proof)
    return f"{statement}\n\n{verdict}", steps


def verdict_table(outcomes: Iterable[Outcome]) -> Cell:
    rows = [
        f"| `{outcome.id}` | {markdown_text(outcome.title)} | {outcome.verdict} "
        f"| {markdown_text(outcome.result.scope)} |"
        for outcome in outcomes
    ]
    return Cell(
        "markdown", "\n".join(["| Claim | About | Verdict | Scope |", "|---" * 4 + "|", *rows])
    )


def of_paper(key: str, outcomes: Mapping[str, Outcome]) -> dict[str, Outcome]:
    """One paper's outcomes, by their labels."""
    return {x.split("/", 1)[1]: y for x, y in outcomes.items() if x.startswith(f"{key}/")}


def with_other_claims(cells: list[Cell], outcomes: Mapping[str, Outcome]) -> list[Cell]:
    """A lecture, and then each claim that it has not shown, folded."""
    shown = {cell.claim for cell in cells}
    others = []
    for label, outcome in outcomes.items():
        if outcome.id not in shown:
            summary = f"<code>{label}</code> {html.escape(outcome.title)}: <b>{outcome.verdict}</b>"
            body = "\n\n".join(filter(None, statement_and_steps(outcome)))
            others.append(Cell("markdown", details(summary, body), outcome.id))
    heading = "## The other claims\n\nThey stand in the paper's order. Open one to see its steps."
    return [*cells, prose(heading), *others]


def assemble(cells: Iterable[Cell], command: str = "build") -> nbformat.NotebookNode:
    new: dict[str, Callable[..., object]] = {
        "markdown": nbformat.v4.new_markdown_cell,
        "code": nbformat.v4.new_code_cell,
    }
    notebook: nbformat.NotebookNode = nbformat.v4.new_notebook(
        cells=[new[cell.kind](cell.source, id=f"cell-{i}") for i, cell in enumerate(cells)],
        metadata={
            "epiderive": banner(command),
            "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
            "language_info": {"name": "python"},
        },
    )
    return notebook


def can_execute() -> bool:
    """Whether the extra `notebooks` is installed; warns if it is not."""
    if find_spec("nbclient") and find_spec("ipykernel"):
        return True
    warnings.warn(
        "notebooks are written without outputs: install the extra 'notebooks'", stacklevel=2
    )
    return False


def as_file(notebook: nbformat.NotebookNode) -> str:
    return f"{nbformat.writes(notebook)}\n"


def execute(notebook: nbformat.NotebookNode, setup: str = "") -> None:
    """Fill in the outputs. `setup` runs first, and leaves no cell behind."""
    from nbclient import NotebookClient

    metadata = notebook.metadata.copy()
    notebook.cells.insert(0, nbformat.v4.new_code_cell(setup))
    client = NotebookClient(notebook, timeout=900, record_timing=False)
    with tempfile.TemporaryDirectory() as sockets:
        if os.name == "posix":  # so that the kernel listens on no port
            client.km = client.create_kernel_manager()
            client.km.transport, client.km.ip = "ipc", os.path.join(sockets, "kernel")
        client.execute()
    del notebook.cells[0]
    notebook.metadata = metadata
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), start=1):
        for part in (cell, *cell.outputs):
            if "execution_count" in part:
                part.execution_count = count
