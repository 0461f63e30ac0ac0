"""A whole run of `derive eval` whose module is cached, beside importing what it rests on."""

import math
import subprocess
import sys
from functools import partial

from benchmarks.harness import Contest, Job


def jobs() -> list[Job]:
    return [
        Job(
            name="`derive eval sir --final`, as a whole process, second run",
            peer='`python -c "import numba, sympy"`',
            target=0.67,
            prepare=warm_start,
        )
    ]


def warm_start() -> Contest:
    """The first run, which fills the cache, counts as compiling. Neither side has an error."""
    ours, peer = (
        partial(subprocess.check_output, [sys.executable, *words])
        for words in (["-m", "derive", "eval", "sir", "--final"], ["-c", "import numba, sympy"])
    )
    return Contest(ours=ours, peer=peer, error=lambda _: math.nan)
