"""The simple epidemic: its law against expm_multiply, and its closed forms against Matrix.exp."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
import sympy as sp
from scipy.sparse.linalg import expm_multiply
from sympy.core.cache import clear_cache

import derive
from benchmarks.errors import worst_error
from benchmarks.harness import Contest, Job
from derive.generated import simple_epidemic


def jobs() -> list[Job]:
    laws = [
        Job(
            name=f"Simple epidemic, N = {size:,}",
            peer="`expm_multiply`",
            target=100,
            prepare=partial(_law, size),
            tenfold_size=f"N = {10 * size:,}",
            tenfold=partial(_our_law, 10 * size),
        )
        for size in (1000, 10_000)
    ]
    closed_forms = Job(
        name="Closed forms of the simple epidemic, N = 20",
        peer="SymPy's `Matrix.exp`",
        target=100,
        prepare=_closed_forms,
        tenfold_size="N = 200",
        tenfold=partial(_our_forms, 200),
    )
    return [*laws, closed_forms]


def _rates(size: int) -> Any:
    infectives = np.arange(1, size + 2)
    return infectives * (size + 1 - infectives)


def _extended_law(size: int, t: float) -> Any:
    """Taylor's series of exp(t(Q + c)) in extended precision, in steps that cannot overflow it."""
    pieces = math.ceil(_rates(size).max() * t / 4000)
    rates = _rates(size) * (np.longdouble(t) / pieces)
    shift, law = rates.max(), np.eye(1, size + 1, dtype=np.longdouble)[0]
    for _ in range(pieces):
        term = law * np.exp(-shift)
        law, order = term.copy(), 0
        while order < shift or (term > 1e-20 * law).any():
            order += 1
            following = (shift - rates) * term
            following[1:] += rates[:-1] * term[:-1]
            term = following / order
            law += term
    return law


def _our_law(size: int) -> Callable[[], Any]:
    return lambda: simple_epidemic.pmf(size, math.log(size) / size)[1:]


def _law(size: int) -> Contest:
    t = math.log(size) / size
    rates, start, exact = t * _rates(size), np.eye(1, size + 1)[0], _extended_law(size, t)
    matrix = scipy.sparse.diags_array([-rates, rates[:-1]], offsets=[0, -1], format="csr")
    return Contest(
        ours=_our_law(size),
        peer=lambda: expm_multiply(matrix, start),
        error=lambda law: worst_error(law, exact),
    )


def _our_forms(size: int) -> Callable[[], list[Any]]:
    model = derive.load_model("si")

    def solve() -> list[Any]:
        clear_cache()
        values = {"N": size, "beta": size}
        return list(derive.solve(model, parameters=values).probabilities.values())

    return solve


def _closed_forms() -> Contest:
    """Both sides start from an empty SymPy cache. Ours includes the certificate's replay."""
    rates, t = _rates(20), sp.Symbol("t")
    generator, exact = (
        sp.Matrix(np.diag(-rates) + np.diag(rates[:-1], -1)),
        _extended_law(20, 0.125),
    )

    def exponential() -> list[Any]:
        clear_cache()
        return list((generator * t).exp()[:, 0])

    def error(forms: list[Any]) -> float:
        return worst_error([form.subs(t, sp.Rational(1, 8)).n(20) for form in forms], exact)

    return Contest(ours=_our_forms(20), peer=exponential, error=error)
