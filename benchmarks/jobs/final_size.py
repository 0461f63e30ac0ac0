"""The SIR final size for R₀ = 2: the paper's kernel, a plain loop, and the code of sir.toml."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from scipy.signal import lfilter

from benchmarks.errors import worst_error
from benchmarks.harness import Contest, Job
from benchmarks.jobs.markov import sir
from derive.generated import immunization_epidemic

_SIZE = 10_000


def jobs() -> list[Job]:
    return [
        Job(
            name="SIR final size, n = 10,000",
            peer="the plain O(n²) loop in Numba",
            target=3,
            prepare=lambda: _contest(_kernel(_SIZE), partial(numba.njit(_plain_loop), _SIZE)),
            tenfold_size="n = 100,000",
            tenfold=partial(_kernel, 10 * _SIZE),
        ),
        Job(
            name="The same, emitted from sir.toml",
            peer="the paper's kernel",
            target=0.5,
            prepare=lambda: _contest(_emitted(_SIZE), _kernel(_SIZE)),
            tenfold_size="n = 100,000",
            tenfold=partial(_emitted, 10 * _SIZE),
        ),
    ]


def _kernel(n: int) -> Callable[[], Any]:
    return lambda: immunization_epidemic.size_pmf(n, 1, n / 2, 0)


def _emitted(n: int) -> Callable[[], Any]:
    model = sir()
    return lambda: model.final_distribution(N=n)[1][::-1]


def _plain_loop(n: int) -> Any:
    """Row by row, in place. It flushes tiny numbers, without which it is slower still."""
    law, entering = np.zeros(n + 1), np.zeros(n + 3)
    entering[1] = 1.0
    for size in range(n + 1):
        removal = n / 2 / (n / 2 + n - size)
        infection, visit = 1 - removal, 0.0
        for infectives in range(size + 1, 0, -1):
            visit = visit * removal + entering[infectives]
            if visit < 1e-300:
                visit = 0.0
            entering[infectives + 1] = visit * infection
        entering[1], law[size] = 0.0, visit * removal
    return law


def _extended_law(n: int) -> Any:
    law, entering = np.zeros(n + 1), np.ones(1, np.longdouble)
    for size in range(n + 1):
        removal = np.longdouble(n) / (3 * n - 2 * size)
        visits = lfilter(np.ones(1, np.longdouble), np.array([1, -removal]), entering)
        entering, law[size] = np.append(visits * (1 - removal), 0), visits[-1] * removal
    return law


def _contest(ours: Callable[[], Any], peer: Callable[[], Any]) -> Contest:
    exact = _extended_law(_SIZE)
    return Contest(ours=ours, peer=peer, error=lambda law: worst_error(law, exact))
