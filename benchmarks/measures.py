"""The time and the peak memory of one call."""

import ctypes
import gc
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_SECONDS_OF_REPEATS = 2.0
_LEAST_REPEATS = 3
# A call this slow is dominated by its work, so its first time stands for all.
_TOO_SLOW_TO_REPEAT = 60.0


@dataclass(frozen=True)
class Measure:
    """`seconds` is the best repeat. `megabytes` is the peak above the process's resting size."""

    first_call: float
    seconds: float
    megabytes: float


def measured(call: Callable[[], Any]) -> tuple[Measure, Any]:
    resting = _reset_peak()
    first, answer = _timed(call)
    times = [first]
    if first < _TOO_SLOW_TO_REPEAT:
        times, resting = [], _reset_peak()
        while sum(times) < _SECONDS_OF_REPEATS or (len(times) < _LEAST_REPEATS and sum(times) < 20):
            times.append(_timed(call)[0])
    return Measure(first, min(times), _megabytes("VmHWM") - resting), answer


def _timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = call()
    return time.perf_counter() - start, answer


def _reset_peak() -> float:
    """Hand freed memory back, so that a repeat cannot hide in it, and restart Linux's peak."""
    gc.collect()
    try:
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    except (OSError, AttributeError, TypeError):
        return float("nan")
    return _megabytes("VmRSS")


def _megabytes(field: str) -> float:
    status = Path("/proc/self/status")
    lines = status.read_text().split("\n") if status.exists() else []
    sizes = [int(line.split()[1]) / 1024 for line in lines if line.startswith(field)]
    return sizes[0] if sizes else float("nan")
