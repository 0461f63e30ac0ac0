"""Two long jobs of the SIR model: a few paths of a large population, and one long step."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.sparse.linalg import expm_multiply

import derive
from benchmarks.harness import Contest, Job
from benchmarks.jobs.markov import (
    EYAM,
    EYAM_RATES,
    MONTHS,
    extended_law,
    first_unit,
    generator,
    sir,
)

PATHS = 16
# Every outbreak is over by the last day.
DAYS = np.linspace(0, 100, 101)
# With this many infectives every path is a major outbreak, so both sides fire as many events.
INFECTIVES = 100


def jobs() -> list[Job]:
    return [
        Job(
            name=f"Simulating SIR, N = 1,000,000, {PATHS} paths",
            peer="rebop",
            target=3,
            prepare=simulation,
            tenfold_size="N = 10,000,000",
            tenfold=lambda: our_paths(10**7),
        ),
        Job(
            name="One long step: Eyam's first row to its last",
            peer="`expm_multiply` on the same restricted states",
            target=100,
            prepare=long_step,
            tenfold_size="ten times each count",
            tenfold=lambda: our_step(10),
        ),
    ]


def our_paths(size: int) -> Callable[[], Any]:
    model = derive.define_model(
        name="sir",
        parameters={"N": size, "beta": 2, "gamma": 1},
        initial={"S": "N", "I": INFECTIVES, "R": 0},
        transitions=[
            {"event": "S -> I", "rate": "beta*S*I/N"},
            {"event": "I -> R", "rate": "gamma*I"},
        ],
    )
    simulate = derive.compile_model(model).simulate
    return lambda: simulate(DAYS, PATHS, np.random.default_rng(1))[:, -1, 2]


def simulation() -> Contest:
    """The error is that of the mean final size, against its limit, so it is sampling error."""
    import rebop

    size, network = 10**6, rebop.Gillespie()
    network.add_reaction(2 / size, ["S", "I"], ["I", "I"])
    network.add_reaction(1.0, ["I"], ["R"])
    start = {"S": size, "I": INFECTIVES, "R": 0}

    def peer() -> list[int]:
        paths = (network.run(start, DAYS[-1], len(DAYS) - 1, rng=seed) for seed in range(PATHS))
        return [int(path["R"][-1]) for path in paths]

    limit = brentq(lambda r: INFECTIVES - size * np.expm1(-2 * r / size) - r, size / 2, size)
    return Contest(ours=our_paths(size), peer=peer, error=lambda r: abs(np.mean(r) / limit - 1))


def our_step(scale: int) -> Callable[[], float]:
    model, (beta, gamma) = sir(), EYAM_RATES
    ends = [(scale * s, scale * i, scale * (sum(EYAM[0]) - s - i)) for s, i in (EYAM[0], EYAM[-1])]
    return lambda: model.transition_probability(*ends, MONTHS[-1], N=scale, beta=beta, gamma=gamma)


def long_step() -> Contest:
    chain = (EYAM[0], EYAM[-1], *EYAM_RATES)
    matrix, exact = MONTHS[-1] * generator(*chain), extended_law(*chain, MONTHS[-1])[-1]
    start = first_unit(matrix.shape[0])
    return Contest(
        ours=our_step(1),
        peer=lambda: expm_multiply(matrix, start)[-1],
        error=lambda answer: abs(answer / exact - 1),
    )
