"""Times each job beside its peer, and prints the table of docs/performance.md.

    python -m benchmarks.run [WORD ...]

Words select the jobs whose names contain them. Each measurement has a process of its own, so
that peak memory and compilation belong to that job alone. The word `identities` selects the
share of a sample of identities that is proved.
"""

import math
import multiprocessing
import os
import pkgutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from typing import TypeVar

import benchmarks.jobs
from benchmarks import identities
from benchmarks.harness import Job
from benchmarks.measures import Measure, measured

Answer = TypeVar("Answer")


def all_jobs() -> dict[str, Job]:
    names = [module.name for module in pkgutil.iter_modules(benchmarks.jobs.__path__)]
    modules = [import_module(f"benchmarks.jobs.{name}") for name in names]
    return {job.name: job for module in modules for job in module.jobs()}


def contest(name: str) -> tuple[tuple[Measure, float], tuple[Measure, float]]:
    """Our side and the peer, each with its worst relative error."""
    sides = all_jobs()[name].prepare()
    (ours, our_answer), (peer, peer_answer) = measured(sides.ours), measured(sides.peer)
    return (ours, sides.error(our_answer)), (peer, sides.error(peer_answer))


def tenfold(name: str) -> Measure | None:
    prepare = all_jobs()[name].tenfold
    return measured(prepare())[0] if prepare else None


def in_new_process(function: Callable[[str], Answer], name: str) -> Answer:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, name).result()


def seconds(time: float) -> str:
    return f"{time:.3g} s" if time >= 0.9995 else f"{1000 * time:.3g} ms"


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def report(jobs: list[Job]) -> Iterator[str]:
    yield row("Job", "Peer", "Ours", "Peer's", "Ratio", "Aim", "Our error", "Peer's error")
    yield "|---|---" + "|--:" * 6 + "|"
    costs = []
    for job in jobs:
        # An empty cache, so that the first call really compiles.
        with tempfile.TemporaryDirectory() as cache:
            os.environ["NUMBA_CACHE_DIR"] = cache
            try:
                (ours, our_error), (peer, peer_error) = in_new_process(contest, job.name)
            except ImportError as missing:
                yield row(job.name, f"skipped: {missing}", *[""] * 6)
                continue
            large = in_new_process(tenfold, job.name)
        ratio = peer.seconds / ours.seconds
        yield row(
            *(job.name, job.peer, seconds(ours.seconds), seconds(peer.seconds)),
            *(
                f"{ratio:,.{4 if ratio < 0.1 else 2 if ratio < 10 else 0}f}×",
                f"{job.target:g}×" if job.target else "",
            ),
            *("" if math.isnan(error) else f"{error:.0e}" for error in (our_error, peer_error)),
        )
        grown = [seconds(large.seconds), f"{large.megabytes:.0f} MB"] if large else ["", ""]
        memory = [f"{side.megabytes:.0f} MB" for side in (ours, peer)]
        compiling = f"{max(ours.first_call - ours.seconds, 0):.1f} s"
        costs.append(row(job.name, compiling, *memory, job.tenfold_size, *grown))
    yield ""
    yield row("Job", "Compiling", "Our memory", "Peer's", "Ten times the size", "Time", "Memory")
    yield "|---|--:|--:|--:|---|--:|--:|"
    yield from costs


def start_up() -> str:
    """`derive --help` beside importing SymPy, each in a new interpreter."""
    ours, peer = (
        measured(partial(subprocess.check_output, [sys.executable, *words]))[0].seconds
        for words in (["-m", "derive", "--help"], ["-c", "import sympy"])
    )
    return f"`derive --help` takes {seconds(ours)}, {ours / peer:.0%} of the time to import SymPy."


def main(words: list[str]) -> None:
    if jobs := [job for job in all_jobs().values() if all(w in job.name.lower() for w in words)]:
        for line in report(jobs):
            print(line, flush=True)
        print(f"\n{start_up()}\n")
    if all(word in "identities" for word in words):
        for line in identities.report():
            print(line, flush=True)


if __name__ == "__main__":
    main([word.lower() for word in sys.argv[1:]])
