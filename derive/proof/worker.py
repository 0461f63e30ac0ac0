"""Decides a user's statement in a process of its own, which can be stopped at any moment.

A signal or a thread could not interrupt FLINT, nor cap the memory of a single statement.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from derive.proof import pickling
from derive.proof.verdicts import Result, checked, unknown
from derive.syntax import limits
from derive.syntax.statements import Statement

# The caller's import path is passed on, so that the worker runs this very copy of the package.
_START = "import sys; sys.path[:] = sys.argv[1:]; from derive.proof.worker import serve; serve()"
_PAST_MEMORY = f"the work is past the memory limit of {limits.PROOF_BYTES / 2**30:g} GB"


class _Worker:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        if self.messages.get() is None:
            raise RuntimeError("the process that proves statements did not start")

    def _listen(self) -> None:
        assert self.process.stdout
        try:
            with self.process.stdout as stream, suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self.messages.put(pickle.load(stream))
        finally:
            self.messages.put(None)

    def send(self, statement: Statement) -> None:
        assert self.process.stdin
        self.process.stdin.write(pickling.dumps(statement))
        self.process.stdin.flush()

    def stop(self) -> None:
        assert self.process.stdin
        self.process.kill()
        with suppress(OSError):
            self.process.stdin.close()
        self.process.wait()


_idle: list[_Worker] = []


def _idle_worker() -> _Worker:
    with suppress(IndexError):
        while True:
            worker = _idle.pop()
            if worker.owner == os.getpid() and worker.process.poll() is None:
                return worker
    return _Worker()


@atexit.register
def _stop_idle_workers() -> None:
    for worker in _idle:
        if worker.owner == os.getpid():
            worker.stop()


def decide_within(statement: Statement, seconds: float) -> Result:
    """If time runs out, the result covers the cases that were checked until then."""
    worker, covered, message = _idle_worker(), "", None
    deadline = time.monotonic() + min(seconds, threading.TIMEOUT_MAX / 2)
    try:
        worker.send(statement)
        while isinstance(
            message := worker.messages.get(timeout=max(0, deadline - time.monotonic())), str
        ):
            covered = message
        reason = str(message or "the prover stopped, most likely at the limit of memory")
    except queue.Empty:
        reason = f"the time limit of {seconds:g} s ran out"
    finally:
        if isinstance(message, Result):
            _idle.append(worker)
        else:
            worker.stop()
    if isinstance(message, Result):
        return message
    if covered:
        return checked("exact evaluation", f"{covered}; no proof, because {reason}")
    return unknown("automatic", reason)


def serve() -> None:
    """Answers each statement with the cases checked so far, as text, and then with its result."""
    from derive.proof.automatic import decide_as_written

    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # FLINT prints to standard output when it runs out of memory.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.set_int_max_str_digits(0)
    _cap_memory()
    statements: queue.SimpleQueue[Statement] = queue.SimpleQueue()
    threading.Thread(target=_read_until_closed, args=(statements,), daemon=True).start()

    def answer(message: object) -> None:
        answers.write(pickling.dumps(message))
        answers.flush()

    answer("ready")
    while statement := statements.get():
        try:
            answer(decide_as_written(statement.relation, statement.assumptions, answer))
        except MemoryError:
            answer(RuntimeError(_PAST_MEMORY))
        except Exception as error:
            # SymPy may fail in any way on an odd statement, and that proves nothing about it.
            answer(RuntimeError(f"the prover failed ({type(error).__name__}: {error})"[:300]))


def _read_until_closed(statements: "queue.SimpleQueue[Statement]") -> None:
    """The worker ends with its caller, even in the middle of a proof."""
    try:
        while True:
            statements.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _cap_memory() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY or soft > limits.PROOF_BYTES:
            with suppress(ValueError):
                resource.setrlimit(resource.RLIMIT_DATA, (limits.PROOF_BYTES, hard))
