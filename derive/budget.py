"""A budget of processor time for one symbolic step, since SymPy's cost cannot be foreseen.

A watchdog raises an exception in the working thread, so this works off the main thread too, where
signals do not. It cannot stop one long call into C: huge numbers are refused before they are built.
"""

import ctypes
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import mpmath

from derive.errors import LimitError

STEP_SECONDS = 5.0

_Value = TypeVar("_Value")


class OverBudget(LimitError):
    """The message can follow "since" in a sentence."""


def within_budget(step: Callable[[], _Value], seconds: float | None = None) -> _Value:
    """The value of `step()`, or OverBudget after `seconds` of processor time. Budgets may nest."""

    # Not an Exception, which SymPy would catch, and a new class, which no inner budget catches.
    class Expired(BaseException):
        pass

    seconds = STEP_SECONDS if seconds is None else seconds
    worker, clock, precision = threading.get_ident(), _processor_clock(), mpmath.mp.prec
    deadline, finished, lock = clock() + seconds, threading.Event(), threading.Lock()

    def watch() -> None:
        while not finished.wait(0.05):
            with lock:
                if not finished.is_set() and clock() > deadline:
                    _raise_in(worker, Expired)
                    return

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return step()
        finally:
            with lock:
                finished.set()
            _deliver()
    except Expired:
        mpmath.mp.prec = precision
        raise OverBudget(f"its algebra ran past the limit of {seconds:g} s") from None


def _processor_clock() -> Callable[[], float]:
    """The calling thread's own time where another thread can read it, and else the process's."""
    if not hasattr(time, "pthread_getcpuclockid"):
        return time.process_time
    return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))


def _raise_in(thread: int, exception: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(exception))


def _deliver() -> None:
    """Python raises a pending exception on entering a function, so none outlives its budget."""
