"""Shares a job among threads, and stops them all when one fails or the caller is interrupted."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import ContextVar

import numba

from derive.numerics.compiling import python_only

_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


@python_only
def checkpoint() -> None:
    """A long job calls this between its compiled loops, since only the main thread hears Ctrl-C."""
    stop = _STOP.get()
    if stop and stop.is_set():
        raise CancelledError


def thread_count(wanted: int) -> int:
    """At least one, and at most the cores, or NUMBA_NUM_THREADS if that is set."""
    return max(1, min(wanted, int(numba.config.NUMBA_NUM_THREADS)))


def in_threads(task: Callable[[int], object], threads: int) -> None:
    """Call `task(0)` in this thread, and each of `task(1)` to `task(threads - 1)` in its own."""
    if threads == 1:
        task(0)
        return
    stop = threading.Event()

    def run(number: int) -> None:
        token = _STOP.set(stop)
        try:
            task(number)
        except CancelledError:
            pass  # another thread has the error
        except BaseException:
            stop.set()
            raise
        finally:
            _STOP.reset(token)

    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            helpers = [pool.submit(run, number) for number in range(1, threads)]
            run(0)
            for helper in helpers:
                helper.result()
        finally:
            stop.set()
