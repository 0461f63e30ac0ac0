"""Two ways to show progress on standard error."""

import sys
import time

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress


class TerminalBar:
    def __init__(self, label: str) -> None:
        self.bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        self.task = self.bar.add_task(escape(label), total=None)
        self.bar.start()

    def show(self, label: str, fraction: float | None) -> None:
        total = None if fraction is None else 1.0
        self.bar.update(self.task, description=escape(label), completed=fraction, total=total)

    def close(self) -> None:
        self.bar.stop()


class Lines:
    """For logs: quick work prints nothing, and long work a line every few seconds."""

    def __init__(self, label: str) -> None:
        self.last = time.monotonic()

    def show(self, label: str, fraction: float | None) -> None:
        if time.monotonic() - self.last > 5 and fraction != 1:
            self.last = time.monotonic()
            print(label if fraction is None else f"{label}: {fraction:.0%}", file=sys.stderr)

    def close(self) -> None:
        pass
