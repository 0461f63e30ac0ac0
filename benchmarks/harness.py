"""What a benchmark job is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Contest:
    """Two ways to the same numbers, with all set-up (matrices, emitted modules) already done.

    `error` takes either side's answer to its worst relative error against an independent reference.
    """

    ours: Callable[[], Any]
    peer: Callable[[], Any]
    error: Callable[[Any], float]


@dataclass(frozen=True, kw_only=True)
class Job:
    """`target` is the ratio of the peer's time to ours that we aim for.

    `prepare` raises ImportError if the peer is not installed. `tenfold` prepares our side alone at
    ten times the size, which `tenfold_size` describes.
    """

    name: str
    peer: str
    target: float
    prepare: Callable[[], Contest]
    tenfold_size: str = ""
    tenfold: Callable[[], Callable[[], Any]] | None = None
