"""The code emitted for the SIR model, against SciPy's expm_multiply and GillesPy2."""

import math
import os
import sys
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.linalg import expm_multiply

import derive
from benchmarks.errors import worst_error
from benchmarks.harness import Contest, Job

Floats = NDArray[np.float64]
Counts = tuple[int, int]

SIR = Path(__file__).parents[2] / "tests" / "cases" / "models" / "sir.toml"
# Raggett's figures for Eyam: months, susceptibles and infectives, and the estimate of the rates.
MONTHS = (0, 0.5, 1, 1.5, 2, 2.5, 3, 4)
EYAM = ((254, 7), (235, 14), (201, 22), (153, 29), (121, 20), (110, 8), (97, 8), (83, 0))
EYAM_RATES = (0.0196, 3.204)
PATHS = 10_000
DAYS = np.linspace(0, 20, 21)


def jobs() -> list[Job]:
    return [
        Job(
            name="sir.toml at N = 300, t = 5",
            peer="`expm_multiply`, matrix already built",
            target=10,
            prepare=law_at_a_time,
            tenfold_size="N = 1000 (11 times the states)",
            tenfold=lambda: our_law(1000),
        ),
        Job(
            name="The Eyam log-likelihood",
            peer="`expm_multiply` on the same restricted states",
            target=10,
            prepare=likelihood,
            tenfold_size="ten times each count",
            tenfold=lambda: our_likelihood(10),
        ),
        Job(
            name=f"Simulating SIR, N = 1000, {PATHS:,} paths",
            peer="GillesPy2's compiled solver",
            target=5,
            prepare=simulation,
            tenfold_size="N = 10,000",
            tenfold=lambda: our_paths(10_000),
        ),
    ]


def sir() -> Any:
    return derive.compile_model(derive.load_model(SIR))


def lattice(start: Counts, end: Counts, beta: float, gamma: float) -> tuple[Any, Any, Any]:
    """On the grid [infections, removals] from one (S, I) to another: the two rates, and I."""
    infections, removals = np.indices((start[0] - end[0] + 1, sum(start) - sum(end) + 1))
    infectives = start[1] + infections - removals
    alive = np.maximum(infectives, 0)
    return beta * (start[0] - infections) * alive, gamma * alive, infectives


def generator(start: Counts, end: Counts, beta: float, gamma: float) -> Any:
    """The transposed generator, on the states of the grid that can be reached."""
    infection, removal, infectives = lattice(start, end, beta, gamma)
    inner = removal.copy()
    inner[:, -1] = 0
    columns, size = infection.shape[1], infection.size
    diagonals = [-(infection + removal).ravel(), inner.ravel()[:-1], infection.ravel()[:-columns]]
    matrix = scipy.sparse.diags_array(diagonals, offsets=[0, -1, -columns], shape=(size, size))
    kept = np.flatnonzero(infectives >= 0)
    return matrix.tocsr()[kept][:, kept]


def first_unit(size: int) -> Floats:
    return np.eye(1, size).ravel()


def extended_law(start: Counts, end: Counts, beta: float, gamma: float, t: float) -> Floats:
    """Taylor's series of exp(t(Q + c)) in extended precision, in the order of `generator`."""
    infection, removal, infectives = lattice(start, end, beta, gamma)
    infection, removal = infection.astype(np.longdouble) * t, removal.astype(np.longdouble) * t
    shift = (infection + removal).max()
    stay = shift - infection - removal
    term = np.zeros_like(stay)
    term[0, 0] = np.exp(-shift)
    total, order = term.copy(), 0
    while order < shift or (term > 1e-20 * total).any():
        order += 1
        following = stay * term
        following[1:] += infection[:-1] * term[:-1]
        following[:, 1:] += removal[:, :-1] * term[:, :-1]
        term = following / order
        total += term
    return np.asarray(total[infectives >= 0], np.float64)


def our_law(size: int) -> Callable[[], Floats]:
    model = sir()
    return lambda: model.state_probabilities(5, N=size)


def law_at_a_time() -> Contest:
    chain = ((300, 1), (0, 0), 2 / 300, 1.0)
    matrix, exact = 5 * generator(*chain), extended_law(*chain, 5)

    def error(answer: Any) -> float:
        if isinstance(answer, tuple):
            states, probabilities = answer
            answer = probabilities[np.lexsort((states[:, 2], -states[:, 0]))]
        return worst_error(answer, exact)

    start = first_unit(matrix.shape[0])
    return Contest(ours=our_law(300), peer=lambda: expm_multiply(matrix, start), error=error)


def our_likelihood(scale: int) -> Callable[[], float]:
    model, (beta, gamma) = sir(), EYAM_RATES
    states = [(scale * s, scale * i, scale * (sum(EYAM[0]) - s - i)) for s, i in EYAM]
    spells = list(zip(pairwise(states), np.diff(MONTHS).tolist(), strict=True))
    rates = {"N": scale, "beta": beta, "gamma": gamma}
    return lambda: sum(math.log(model.transition_probability(*x, t, **rates)) for x, t in spells)


def likelihood() -> Contest:
    spells = list(zip(pairwise(EYAM), np.diff(MONTHS).tolist(), strict=True))
    matrices = [t * generator(*ends, *EYAM_RATES) for ends, t in spells]
    exact = sum(math.log(extended_law(*ends, *EYAM_RATES, t)[-1]) for ends, t in spells)
    return Contest(
        ours=our_likelihood(1),
        peer=lambda: sum(math.log(expm_multiply(x, first_unit(x.shape[0]))[-1]) for x in matrices),
        error=lambda answer: abs(answer / exact - 1),
    )


def our_paths(size: int) -> Callable[[], Any]:
    model = sir()
    return lambda: model.simulate(DAYS, PATHS, np.random.default_rng(1), N=size)[:, :, 2]


def simulation() -> Contest:
    """The error is that of the mean number removed by t = 5, so it is sampling error."""
    import gillespy2

    # GillesPy2 looks for SCons, which builds its solver, on the path.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    network = gillespy2.Model(name="sir")
    for name, count in (("S", 1000), ("I", 1), ("R", 0)):
        network.add_species(gillespy2.Species(name=name, initial_value=count, mode="discrete"))
    for name, rate, before, after in (
        ("infection", 2 / 1000, {"S": 1, "I": 1}, {"I": 2}),
        ("removal", 1.0, {"I": 1}, {"R": 1}),
    ):
        constant = gillespy2.Parameter(name=f"{name}_rate", expression=rate)
        network.add_parameter(constant)
        network.add_reaction(
            gillespy2.Reaction(name=name, reactants=before, products=after, rate=constant)
        )
    network.timespan(DAYS)
    solver = gillespy2.SSACSolver(model=network)

    def error(removed: Any) -> float:
        states, probabilities = sir().state_probabilities(DAYS[5], N=1000)
        return float(abs(np.mean(removed, axis=0)[5] / (states[:, 2] @ probabilities) - 1))

    return Contest(
        ours=our_paths(1000),
        peer=lambda: [path["R"] for path in solver.run(number_of_trajectories=PATHS, seed=1)],
        error=error,
    )
