"""The main job: verify every claim, then write the code, the notebooks and two pages."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from importlib import resources
from os import PathLike
from pathlib import Path

from nbformat import NotebookNode

from derive.api.arguments import as_path
from derive.api.verification import verify
from derive.emit import notebooks
from derive.emit.c.files import c_files
from derive.emit.output import banner, is_generated, refuse_foreign, write_generated
from derive.emit.render import render
from derive.emit.saved_notebooks import has_same_cells, has_same_outputs
from derive.errors import InputError
from derive.papers import PAPERS, pages
from derive.proof.claims import Outcome
from derive.tutorials import later_tutorials, tutorials

_OUR_SUFFIXES = (".py", ".c", ".h", ".ipynb")


@dataclass(frozen=True)
class BuildReport:
    """`problems` says why the build or the check failed, and `written` lists the changed files."""

    problems: tuple[str, ...] = ()
    written: tuple[Path, ...] = ()
    summary: str = ""

    @property
    def ok(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        return "\n".join(
            [*self.problems, *(f"wrote {path}" for path in self.written), self.summary]
        )


def build(
    out: str | PathLike[str] = ".",
    *,
    check: bool = False,
    executor: Executor | None = None,
    progress: Callable[[Outcome | str], None] | None = None,
) -> BuildReport:
    """Write generated/, notebooks/ and two pages of docs/ under `out`, or `check` that they are
    current. Nothing is written unless every verdict is the recorded one.

    `progress` is given each outcome, and the name of each later stage.
    """
    root = as_path(out, "out")
    if root.exists() and not root.is_dir():
        raise InputError(f"{root} is not a directory")
    announce = progress or (lambda _: None)
    outcomes = {outcome.id: outcome for outcome in verify(executor=executor, progress=progress)}
    if wrong := [outcome for outcome in outcomes.values() if not outcome.as_recorded]:
        problems = [f"{o.id}: {o.verdict}, not {o.recorded}: {o.result.scope}" for o in wrong]
        return BuildReport(tuple(problems), summary="Nothing was written.")
    announce("Rendering")
    code = dict(_code())
    texts = {root / "generated" / name: text for name, text in code.items()}
    texts[root / "docs" / "claims.md"] = pages.claims_page(PAPERS, outcomes)
    texts[root / "docs" / "errata.md"] = pages.errata_page(PAPERS, outcomes)
    books = {root / "notebooks" / name: book for name, book in _notebooks(outcomes)}
    stale = [path for path, text in texts.items() if not _holds(path, text)]
    stale += [path for path, book in books.items() if not has_same_cells(path, book)]
    if not check:
        refuse_foreign([*texts, *books], "build")
    # Any change in the engine may change an output, and only running the notebook tells.
    if not (check and stale) and notebooks.can_execute():
        _execute(books, code, announce)
        stale += [p for p in books if p not in stale and not has_same_outputs(p, books[p])]
    orphans = [path for path in _files_under(root) if path not in texts and path not in books]
    tally = f"{len(outcomes)} verdicts as recorded; {len(texts) + len(books)} files are current."
    if check:
        problems = [f"{path}: {'stale' if path.exists() else 'missing'}" for path in stale]
        problems += [f"{path}: orphaned" for path in orphans]
        return BuildReport(tuple(problems), summary="Run `derive build`." if problems else tally)

    files = {p: texts[p] if p in texts else notebooks.as_file(books[p]) for p in stale}
    write_generated(files, "build")
    return BuildReport(written=tuple(files), summary="\n".join([*_remove(orphans), tally]))


def _code() -> Iterator[tuple[str, str]]:
    yield "__init__.py", f'# {banner("build")}\n"""Numeric code for the built-in papers."""\n'
    for paper in PAPERS:
        for kernel in paper.kernels():
            yield f"{kernel.name}.py", render(kernel)
            if kernel.c_functions:
                yield from ((f"c/{name}", text) for name, text in c_files(kernel).items())


def _notebooks(outcomes: Mapping[str, Outcome]) -> Iterator[tuple[str, NotebookNode]]:
    lectures = [(paper.key, paper.notebook(outcomes)) for paper in PAPERS]
    for number, (name, cells) in enumerate([*tutorials(), *lectures, *later_tutorials()]):
        yield f"{number:02}-{name}.ipynb", notebooks.assemble(cells)


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes() == text.encode()


def _files_under(root: Path) -> list[Path]:
    return [
        path
        for folder in (root / "generated", root / "notebooks")
        for path in sorted(folder.rglob("*"))
        if path.suffix in _OUR_SUFFIXES and ".ipynb_checkpoints" not in path.parts
    ]


def _remove(orphans: list[Path]) -> Iterator[str]:
    for path in orphans:
        if is_generated(path, "build"):
            path.unlink()
            yield f"removed {path}"
        else:
            yield f"left {path}, which `derive build` did not write"


def _execute(
    books: Mapping[Path, NotebookNode], code: Mapping[str, str], announce: Callable[[str], None]
) -> None:
    """Run the notebooks on the code that is about to be written, whatever is installed."""
    installed = Path(str(resources.files("derive.generated")))
    with tempfile.TemporaryDirectory() as fresh, ThreadPoolExecutor(os.cpu_count()) as threads:
        for name, text in code.items():
            if name.endswith(".py") and not _holds(installed / name, text):
                Path(fresh, name).write_text(text, encoding="utf-8")
        setup = (
            f"__import__('derive.generated').generated.__path__.insert(0, {fresh!r})\n"
            "__import__('derive.figures').figures.summarize_all()"
        )

        def run(path: Path) -> None:
            announce(f"Running {path.name}")
            notebooks.execute(books[path], setup)

        list(threads.map(run, books))
