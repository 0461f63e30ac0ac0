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
from typing import Any, cast

from derive.proof import pickling
from derive.proof.readings import Decision, cut_short, decide_statement
from derive.proof.verdicts import unknown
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

    def send(self, statement: Statement, seconds: float) -> None:
        assert self.process.stdin
        self.process.stdin.write(pickling.dumps((statement, seconds)))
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


def decide_within(statement: Statement, seconds: float) -> Decision:
    """If time runs out, the result covers the cases that were checked until then."""
    worker, latest, is_final = _idle_worker(), None, False
    deadline = time.monotonic() + min(seconds, threading.TIMEOUT_MAX / 2)
    try:
        worker.send(statement, seconds)
        while isinstance(
            message := worker.messages.get(timeout=max(0, deadline - time.monotonic())), tuple
        ):
            is_final, decision = message
            if is_final:
                return cast(Decision, decision)
            latest = decision
        reason = str(message or "the prover stopped, most likely at the limit of memory")
    except queue.Empty:
        reason = f"the time limit of {seconds:g} s ran out"
    finally:
        if is_final:
            _idle.append(worker)
        else:
            worker.stop()
    if latest is None:
        return Decision(statement, unknown("automatic", reason)).named()
    return Decision(latest.statement, cut_short(latest.result, reason))


def serve() -> None:
    """Answers each statement with pairs: whether the decision is final, and the decision."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # FLINT prints to standard output when it runs out of memory.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.set_int_max_str_digits(0)
    _cap_memory()
    statements: queue.SimpleQueue[tuple[Statement, float]] = queue.SimpleQueue()
    threading.Thread(target=_read_until_closed, args=(statements,), daemon=True).start()

    def answer(message: object) -> None:
        answers.write(pickling.dumps(message))
        answers.flush()

    answer("ready")
    while job := statements.get():
        try:
            answer((True, decide_statement(*job, report=lambda so_far: answer((False, so_far)))))
        except MemoryError:
            answer(RuntimeError(_PAST_MEMORY))
        except Exception as error:
            # SymPy may fail in any way on an odd statement, and that proves nothing about it.
            answer(RuntimeError(f"the prover failed ({type(error).__name__}: {error})"[:300]))


def _read_until_closed(statements: "queue.SimpleQueue[tuple[Statement, float]]") -> None:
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
