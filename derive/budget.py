"""A budget of processor time for one symbolic step, since SymPy's cost cannot be foreseen."""

import ctypes
import math
import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import mpmath

from derive.errors import LimitError

STEP_SECONDS = 5.0
_TICK = 0.05
_PAUSE = 1.0

_Value = TypeVar("_Value")
_Test = Callable[[], bool]
_Cancel = Callable[[], None]


class OverBudget(LimitError):
    """The message can follow "since" in a sentence."""


def within_budget(step: Callable[[], _Value], seconds: float | None = None) -> _Value:
    """The value of `step()`, or OverBudget after `seconds` of processor time. Budgets may nest."""

    # Not an Exception, which SymPy would catch, and a new class, which no inner budget catches.
    class Expired(BaseException):
        pass

    seconds = STEP_SECONDS if seconds is None else seconds
    clock, precision = _processor_clock(), mpmath.mp.prec
    deadline = clock() + seconds

    def is_due() -> bool:
        """Again after a pause for the cleaning up, since a finalizer swallows what it is sent."""
        nonlocal deadline
        now = clock()
        if now <= deadline:
            return False
        deadline = now + _PAUSE
        return True

    on_main_thread = threading.current_thread() is threading.main_thread()
    alarm = _timer if on_main_thread and hasattr(signal, "setitimer") else _watchdog
    cancel = alarm(is_due, Expired)
    try:
        try:
            return step()
        finally:
            deadline = math.inf
            _deliver()
    except Expired:
        deadline = math.inf
        mpmath.mp.prec = precision
        raise OverBudget(f"its algebra ran past the limit of {seconds:g} s") from None
    finally:
        cancel()


def _timer(is_due: _Test, expired: type[BaseException]) -> _Cancel:
    """A signal stops even one long operation on Python's integers."""

    def handle(number: int, frame: object) -> None:
        if callable(outer):
            outer(number, None)
        # A generator that is being closed may finish its cleaning up.
        if sys.exc_info()[0] is not GeneratorExit and is_due():
            raise expired

    def swallowed(event: "sys.UnraisableHookArgs") -> None:
        """Python would print what a finalizer is sent."""
        if event.exc_type is not expired:
            hook(event)

    def cancel() -> None:
        sys.unraisablehook = hook
        if not callable(outer):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        # A last tick may be pending, and by default it would end the process.
        signal.signal(signal.SIGVTALRM, outer if callable(outer) else signal.SIG_IGN)

    outer = signal.getsignal(signal.SIGVTALRM)
    hook, sys.unraisablehook = sys.unraisablehook, swallowed
    signal.signal(signal.SIGVTALRM, handle)
    signal.setitimer(signal.ITIMER_VIRTUAL, _TICK, _TICK)
    return cancel


def _watchdog(is_due: _Test, expired: type[BaseException]) -> _Cancel:
    """Where signals do not reach, another thread raises the exception between two instructions."""
    worker, finished = ctypes.c_ulong(threading.get_ident()), threading.Event()

    def watch() -> None:
        while not finished.wait(_TICK):
            if is_due():
                ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(expired))

    threading.Thread(target=watch, daemon=True).start()
    return finished.set


def _processor_clock() -> Callable[[], float]:
    """The calling thread's own time where another thread can read it, and else the process's."""
    if not hasattr(time, "pthread_getcpuclockid"):
        return time.process_time
    return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))


def _deliver() -> None:
    """Python raises a pending exception on entering a function, so none outlives its budget."""
