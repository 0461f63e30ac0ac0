"""A grid of times against its last time, and durations against SciPy's sparse solver."""

from collections.abc import Callable
from decimal import Decimal, localcontext
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import spsolve

import derive
from benchmarks.errors import worst_error
from benchmarks.harness import Contest, Job

# The examples `sir` and `sis` have the rates beta*S*I/N and gamma*I, with gamma = 1.
BETA = 2
LAST_TIME = 50


def jobs() -> list[Job]:
    return [
        Job(
            name=f"A grid of 100 times, SIR at N = 300, to t = {LAST_TIME}",
            peer="our law at the last time alone",
            target=round(1 / 1.5, 2),
            prepare=grid,
            tenfold_size="N = 1000 (11 times the states)",
            tenfold=lambda: our_grid(1000),
        ),
        Job(
            name="Moments of the duration of SIR, N = 1000",
            peer="`spsolve`, matrix already built",
            target=10,
            prepare=sir_duration,
            tenfold_size="N = 10,000 (100 times the states)",
            tenfold=lambda: our_moments("sir", 10_000, BETA),
        ),
        Job(
            name="Extinction time of SIS, N = 100,000, R₀ = 1.05",
            peer="`spsolve`, matrix already built",
            target=1,
            prepare=sis_extinction,
            tenfold_size="N = 1,000,000, R₀ = 1.016 (at 1.05 the mean overflows a double)",
            tenfold=lambda: our_moments("sis", 1_000_000, 1.016),
        ),
    ]


def our_grid(size: int) -> Callable[[], Any]:
    sir, times = derive.compile_model(derive.load_model("sir")), np.arange(1, 101) * LAST_TIME / 100
    return lambda: sir.state_probabilities(times, N=size, beta=BETA)


def grid() -> Contest:
    """The error is that of the total and of the three first states, at the last time."""
    sir, size = derive.compile_model(derive.load_model("sir")), 300

    def error(law: Any) -> float:
        first, second = BETA + 1, 2 * (BETA * (size - 1) / size + 1)
        stay, later = np.exp(-first * LAST_TIME), np.exp(-second * LAST_TIME)
        exact = {
            (size, 1, 0): stay,
            (size, 0, 1): (1 - stay) / first,
            (size - 1, 2, 0): BETA * (stay - later) / (second - first),
        }
        last = np.atleast_2d(law.probabilities)[-1]
        found = [last[(law.states == state).all(axis=1)].item() for state in exact]
        return worst_error([*found, last.sum()], [*exact.values(), 1])

    return Contest(
        ours=our_grid(size),
        peer=lambda: sir.state_probabilities(LAST_TIME, N=size, beta=BETA),
        error=error,
    )


def our_moments(name: str, size: int, beta: float) -> Callable[[], Any]:
    module = derive.compile_model(derive.load_model(name))
    return lambda: module.duration_moments(N=size, beta=beta)[1:]


def sparse_moments(matrix: Any) -> Callable[[], Any]:
    """The mean and the deviation from the first state, for minus the generator."""

    def moments() -> tuple[float, float]:
        first = spsolve(matrix, np.ones(matrix.shape[0]))
        with np.errstate(invalid="ignore"):
            return first[0], np.sqrt(2 * spsolve(matrix, first)[0] - first[0] ** 2)

    return moments


def sir_duration() -> Contest:
    size = 1000
    infections, removals = np.indices((size + 1, size + 2))
    infectives = np.maximum(1 + infections - removals, 0)
    infection = (BETA * (size - infections) * infectives / size).ravel()
    diagonals = [infection + infectives.ravel(), -infectives.ravel()[:-1], -infection[: -size - 2]]
    matrix = scipy.sparse.diags_array(diagonals, offsets=[0, 1, size + 2], dtype=float).tocsr()
    going = np.flatnonzero(infectives)
    exact = extended_sir_moments(size)
    return Contest(
        ours=our_moments("sir", size, BETA),
        peer=sparse_moments(matrix[going][:, going].tocsc()),
        error=lambda moments: worst_error(moments, exact),
    )


def extended_sir_moments(size: int) -> tuple[float, float]:
    """The backward equations in extended precision, by the number of events still to come."""
    first, second = np.zeros((2, size + 2), np.longdouble)
    infections = np.arange(size + 1, dtype=np.longdouble)
    for events in range(2 * size, -1, -1):
        infectives = 1 + 2 * infections - events
        going = (infectives > 0) & (infections <= events)
        odds = BETA * (size - infections) / size
        wait = 1 / (np.where(going, infectives, 1) * (1 + odds))
        first[:-1] = going * (wait + (odds * first[1:] + first[:-1]) / (1 + odds))
        second[:-1] = going * (
            2 * wait * first[:-1] + (odds * second[1:] + second[:-1]) / (1 + odds)
        )
    return float(first[0]), float(np.sqrt(second[0] - first[0] ** 2))


def sis_extinction() -> Contest:
    size, beta = 100_000, 1.05
    infectives = np.arange(1.0, size + 1)
    births = beta * (size - infectives) * infectives / size
    diagonals = [births + infectives, -births[:-1], -infectives[1:]]
    exact = decimal_sis_moments(size, Decimal(str(beta)))
    return Contest(
        ours=our_moments("sis", size, beta),
        peer=sparse_moments(scipy.sparse.diags_array(diagonals, offsets=[0, 1, -1]).tocsc()),
        error=lambda moments: worst_error(np.nan_to_num(moments), exact),
    )


def decimal_sis_moments(size: int, beta: Decimal) -> tuple[float, float]:
    """The moments of each descent from n to n - 1, from the top down, to 50 digits."""
    with localcontext(prec=50):
        mean = square = Decimal(0)
        for n in range(size, 0, -1):
            birth, above = beta * (size - n) * n / size, mean
            mean = (1 + birth * above) / n
            square = 2 * mean**2 + birth * square / n
        return float(mean), float((square - mean**2).sqrt())
