"""The Reed–Frost final size for an escape function of no special form, emitted from a model."""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np

import derive
from benchmarks.errors import worst_error
from benchmarks.harness import Contest, Job

# R = 2, with an infectious period that is a mixture of a gamma law and a constant.
_ESCAPE = "((1 + 4*k1/(5*n))^(-5/2) + exp(-2*k1/n))/2"


def _ours(n: int) -> Callable[[], Any]:
    group = {"name": "all", "susceptible": "n", "infective": 1, "escape": _ESCAPE}
    model = derive.define_model(kind="reed-frost", parameters={"n": n}, groups=[group])
    final_distribution = derive.compile_model(model).final_distribution
    return lambda: final_distribution()[1]


def _triangular_system(n: int, bits: int) -> Any:
    """With the binomials scaled out, and each row as one dot product."""
    with mpmath.workprec(bits):
        weights: list[Any] = []
        for size in range(n + 1):
            share = mpmath.mpf(n - size) / n
            q = ((1 + 4 * share / 5) ** -2.5 + mpmath.exp(-2 * share)) / 2
            powers = [mpmath.mpf(1)]
            for d in range(1, size + 1):
                powers.append(powers[-1] * q / d)
            weights.append(powers[-1] * q - mpmath.fdot(weights, powers[:0:-1]))
        return np.array([float(w * mpmath.ff(n, size)) for size, w in enumerate(weights)])


def _contest() -> Contest:
    exact = _triangular_system(1000, 2000)
    return Contest(
        ours=_ours(1000),
        peer=lambda: _triangular_system(1000, 1200),
        error=lambda law: worst_error(law, exact),
    )


def jobs() -> list[Job]:
    return [
        Job(
            name="Reed–Frost final size, n = 1000, general q",
            peer="the triangular system in mpmath at 1,200 bits",
            target=5,
            prepare=_contest,
            tenfold_size="n = 10,000",
            tenfold=lambda: _ours(10_000),
        )
    ]
