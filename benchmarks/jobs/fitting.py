"""The boarding school: its likelihood against SciPy and particles, its gradient, and its fit."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import expm_multiply
from scipy.stats import poisson

import derive
from benchmarks.harness import Contest, Job
from derive.numerics.compiling import kernel

# British Medical Journal (1978), as given in the R package outbreaks.
IN_BED = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])
DATA = {"time": np.arange(1, 15), "in_bed": IN_BED}
N, BETA, GAMMA = 763, 1.8, 0.48
# By filtering on all 292,000 states.
LOG_LIKELIHOOD = -60.375629876
# With this many, the estimate of the log-likelihood has a standard deviation of 0.1.
PARTICLES = 7_000


def jobs() -> list[Job]:
    name = "The boarding school's likelihood"
    return [
        Job(name=name, peer="filtering with `expm_multiply`", target=30, prepare=against_scipy),
        Job(
            name=f"{name}, exact against a standard deviation of 0.1",
            peer=f"a bootstrap filter in Numba, {PARTICLES:,} particles",
            target=0,  # no aim: the two do not give the same answer
            prepare=against_particles,
        ),
        Job(name=f"{name} with its gradient", peer="ours without", target=1 / 4, prepare=gradient),
        Job(
            name="The boarding school's whole fit, with intervals",
            peer="one of our likelihoods",
            target=round(1 / 300, 4),
            prepare=whole_fit,
        ),
    ]


def school() -> Any:
    return derive.define_model(
        name="boarding school",
        parameters={"N": N, "beta": BETA, "gamma": GAMMA},
        initial={"S": "N - 1", "I": 1, "R": 0},
        transitions=[
            {"event": "S -> I", "rate": "beta*S*I/N"},
            {"event": "I -> R", "rate": "gamma*I"},
        ],
        observations={"in_bed": {"law": "poisson", "mean": "I"}},
    )


def ours() -> Callable[[], float]:
    module = derive.compile_model(school())
    return lambda: float(module.log_likelihood(DATA))


def error(log_likelihood: float) -> float:
    """That of the likelihood. The reference has nine decimals."""
    return abs(math.expm1(log_likelihood - LOG_LIKELIHOOD))


def against_scipy() -> Contest:
    S, I = np.nonzero(np.add.outer(np.arange(N), np.arange(N + 1)) <= N)
    place = np.zeros((N, N + 2), int)
    place[S, I] = rows = np.arange(len(S))
    rates = np.concatenate([BETA * S * I / N, GAMMA * I])
    targets, sources = np.concatenate([place[S - 1, I + 1], place[S, I - 1]]), np.tile(rows, 2)
    flows = scipy.sparse.csr_array((rates, (targets, sources)), (len(S), len(S)))
    matrix = (flows - scipy.sparse.diags_array(flows.sum(axis=0))).tocsr()
    matrix.eliminate_zeros()
    weights = [poisson.pmf(y, np.arange(N + 1))[I] for y in IN_BED]

    def filtered() -> float:
        law, total = (rows == place[N - 1, 1]).astype(float), 0.0
        for weight in weights:
            law = expm_multiply(matrix, law) * weight
            total += math.log(law.sum())
            law /= law.sum()
        return total

    return Contest(ours=ours(), peer=filtered, error=error)


@kernel
def bootstrap_filter(particles: int, rng: np.random.Generator) -> float:
    """Gillespie's method between the days, and systematic resampling."""
    S, I, total = np.full(particles, N - 1), np.ones(particles, np.int64), 0.0
    for y in IN_BED:
        for k in range(particles):
            s, i, t = S[k], I[k], 0.0
            while i > 0:
                infection = BETA / N * s
                t += rng.standard_exponential() / (i * (infection + GAMMA))
                if t > 1:
                    break
                infects = int(rng.random() * (infection + GAMMA) < infection)
                s, i = s - infects, i + 2 * infects - 1
            S[k], I[k] = s, i
        weights = np.cumsum(np.exp(y * np.log(I) - I - math.lgamma(y + 1)))
        total += math.log(weights[-1] / particles)
        spokes = (np.arange(particles) + rng.random()) * (weights[-1] / particles)
        chosen = np.searchsorted(weights, spokes)
        S, I = S[chosen], I[chosen]
    return total


def against_particles() -> Contest:
    rng = np.random.default_rng(1978)
    return Contest(ours=ours(), peer=lambda: bootstrap_filter(PARTICLES, rng), error=error)


def gradient() -> Contest:
    module = derive.compile_model(school())
    return Contest(ours=lambda: module.log_likelihood_gradient(DATA)[0], peer=ours(), error=error)


def whole_fit() -> Contest:
    """The error is that of the likelihood at the given parameters, after the fit."""
    model, likelihood = school(), ours()

    def fitted() -> float:
        found = derive.fit(model, DATA, estimate="beta,gamma", parameters={"beta": 2, "gamma": 0.5})
        assert found.converged
        return likelihood()

    return Contest(ours=fitted, peer=likelihood, error=error)
