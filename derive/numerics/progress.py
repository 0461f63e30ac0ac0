"""Passes a job's progress from its loops to the caller."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from derive.numerics.arguments import require_function
from derive.numerics.compiling import python_only

Progress = Callable[[float], object] | None
Result = TypeVar("Result")
# The caller's function; the ends of the current stage, and where the next one starts.
_WATCHER: ContextVar[tuple[Callable[[float], None], list[float]] | None] = ContextVar(
    "progress", default=None
)


def watching(progress: Progress, job: Callable[..., Result], *arguments: Any) -> Result:
    """Run `job`, and pass on to `progress` each advance that it reports."""
    if progress is not None:
        require_function("progress", progress)
    reached, span = 0.0, [0.0, 1.0, 0.0]

    def advance(fraction: float) -> None:
        nonlocal reached
        if progress is not None and reached < fraction <= 1:
            reached = float(fraction)
            progress(reached)

    token = _WATCHER.set((advance, span))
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
        advance, (low, high, _) = watcher
        advance(low + fraction * (high - low))


@python_only
def begin_stage(share: float) -> None:
    """The reports that follow run from 0 to 1 over this share of what is left of the job."""
    if watcher := _WATCHER.get():
        advance, span = watcher
        low = span[2]
        span[:] = low, low + share * (1 - low), low + share * (1 - low)
        advance(low)
