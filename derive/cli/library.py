"""The commands on the built-in papers: build, verify and show."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import derive
from derive.cli.options import JsonOption, JunitOption, Notation, NotationOption
from derive.cli.progress import progress_bar

if TYPE_CHECKING:
    from concurrent.futures import Executor


def build(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where generated/, notebooks/ and docs/ go.")
    ] = Path(),
    check: Annotated[
        bool,
        typer.Option("--check", help="Write nothing; fail on a stale, missing or orphaned file."),
    ] = False,
) -> None:
    """Verify every claim, then write generated/ and notebooks/."""

    claims = len(derive.claim_ids())
    with _all_cores(claims) as executor, progress_bar("Verifying", claims) as progress:
        report = derive.build(out, check=check, executor=executor, progress=progress)
    print(report, file=sys.stdout if report.ok else sys.stderr)
    raise typer.Exit(0 if report.ok else 1)


def verify(
    selection: Annotated[
        list[str] | None, typer.Argument(metavar="[PAPER or ID]...", help="By default, all.")
    ] = None,
    as_json: JsonOption = False,
    junit: JunitOption = None,
) -> None:
    """Decide the papers' claims. Exit 1 if a verdict is not the recorded one."""
    import json

    from derive.cli.reports import outcome_json, print_table, write_junit

    ids = derive.claim_ids(*selection or ())
    with _all_cores(len(ids)) as executor, progress_bar("Verifying", len(ids)) as progress:
        outcomes = derive.verify(*ids, executor=executor, progress=progress)
    if junit:
        write_junit(outcomes, junit)
    if as_json:
        print(json.dumps([outcome_json(outcome) for outcome in outcomes], indent=2))
    else:
        print_table(outcomes)
    raise typer.Exit(0 if all(outcome.as_recorded for outcome in outcomes) else 1)


def show(
    claim_id: Annotated[str, typer.Argument(metavar="ID", help="Such as yang-chiang/lemma-1.")],
    notation: NotationOption = Notation.TEXT,
) -> None:
    """Show a claim's statement, assumptions, proof steps and certificate."""
    outcome = derive.show(claim_id)
    print(outcome.latex() if notation == Notation.LATEX else outcome)


@contextmanager
def _all_cores(jobs: int) -> Iterator["Executor | None"]:
    import multiprocessing
    import os
    from concurrent.futures import ProcessPoolExecutor

    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    if min(cores, jobs) < 2:
        yield None
        return
    # The progress bar has a thread, and forking beside a thread can deadlock.
    executor = ProcessPoolExecutor(min(cores, jobs), multiprocessing.get_context("spawn"))
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)
