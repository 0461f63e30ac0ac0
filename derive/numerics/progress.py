"""Passes a job's progress from its loops to the caller."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from derive.numerics.compiling import python_only

Progress = Callable[[float], object] | None
Result = TypeVar("Result")
_WATCHER: ContextVar[Progress] = ContextVar("progress", default=None)


def watching(progress: Progress, job: Callable[..., Result], *arguments: Any) -> Result:
    """Run `job`, and pass on to `progress` each advance that it reports."""
    if progress is not None and not callable(progress):
        raise ValueError(f"progress must be a function, not {progress!r}")
    reached = 0.0

    def advance(fraction: float) -> None:
        nonlocal reached
        if progress is not None and reached < fraction <= 1:
            reached = float(fraction)
            progress(reached)

    token = _WATCHER.set(advance)
    try:
        with np.errstate(all="ignore"):
            result = job(*arguments)
    finally:
        _WATCHER.reset(token)
    advance(1.0)
    return result


@python_only
def report(fraction: float) -> None:
    if watcher := _WATCHER.get():
        watcher(fraction)
