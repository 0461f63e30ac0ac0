"""Two ways to show progress on standard error."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Pace:
    """The time left, from the pace since the first report, so that compiling does not count."""

    def __init__(self) -> None:
        self.first: tuple[float, float] | None = None

    def time_left(self, fraction: float | None) -> str:
        if fraction is None:
            return ""
        self.first = began, done = self.first or (time.monotonic(), fraction)
        if fraction <= done:
            return ""
        seconds = (time.monotonic() - began) * (1 - fraction) / (fraction - done)
        amount = f"{math.ceil(seconds)} s" if seconds < 100 else f"{seconds / 60:,.0f} min"
        return f", about {amount} left"


class TerminalBar:
    def __init__(self, label: str) -> None:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        self.escape = escape
        self.bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        self.task = self.bar.add_task(escape(label), total=None)
        self.bar.start()

    def show(self, label: str, fraction: float | None) -> None:
        total = None if fraction is None else 1.0
        self.bar.update(self.task, description=self.escape(label), completed=fraction, total=total)

    def close(self) -> None:
        self.bar.stop()


class Lines:
    """For logs: quick work prints nothing, and long work a line every few seconds."""

    def __init__(self, label: str) -> None:
        self.last = time.monotonic()
        self.pace = Pace()

    def show(self, label: str, fraction: float | None) -> None:
        left = self.pace.time_left(fraction)
        if time.monotonic() - self.last > 5 and fraction != 1:
            self.last = time.monotonic()
            print(
                label if fraction is None else f"{label}: {math.floor(100 * fraction)}%{left}",
                file=sys.stderr,
            )

    def close(self) -> None:
        pass


@contextmanager
def progress_bar(label: str, total: int | None = None) -> Iterator[Callable[[object], None]]:
    """Yields a callback. A float is the fraction done, a str a new label, anything else one step.

    Progress goes to standard error: a bar on a terminal, and otherwise an occasional line.
    """
    display = (TerminalBar if sys.stderr.isatty() else Lines)(label)
    steps = 0

    def report(event: object) -> None:
        nonlocal steps, label
        if isinstance(event, str):
            label = event
            display.show(label, None)
        elif isinstance(event, float):
            display.show(label, event)
        else:
            steps += 1
            display.show(label, steps / total if total else None)

    try:
        yield report
    finally:
        display.close()
