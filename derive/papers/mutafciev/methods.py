"""How the paper's statements are decided."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from derive.papers.mutafciev.enumeration import MOST_POINTS, chance, count, orbit_sum
from derive.papers.mutafciev.formulas import j, n, t
from derive.papers.mutafciev.scaling import power, scaled, theta, weight
from derive.proof.automatic import decide
from derive.proof.cases import by_convergence, grid, on_cases
from derive.proof.checker.certificate import Assumptions
from derive.proof.checker.exact import Functions
from derive.proof.claims import Method
from derive.proof.provers.abel import prove_abel
from derive.proof.provers.stirling import METHOD, prove_limit
from derive.proof.verdicts import Result, unknown


def as_abel_sum(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """The other provers are there to find the counterexample to a false statement."""
    return prove_abel(statement, assumptions) or decide(statement, assumptions)


def by_stirling(statement: sp.Basic, assumptions: Assumptions) -> Result:
    return prove_limit(statement, assumptions) or unknown(METHOD, "the limit is out of reach")


def _cyclic_and_equal(n: int, j: int, epidemic: str) -> sp.Expr:
    return chance(n, lambda one: one.starts_on_cycle and getattr(one, epidemic) == j)


def _on_cycle(n: int) -> sp.Expr:
    return chance(n, lambda one: one.starts_on_cycle)


_MEANINGS: Functions = {
    "W": lambda n, x, j, k: chance(n, lambda one: (one.inverse, one.two_sided) == (j, k), x - 1),
    "P_1": lambda n, j: chance(n, lambda one: one.inverse == j),
    "P_2": lambda n, j: chance(n, lambda one: one.two_sided == j),
    "P_C": _on_cycle,
    "J_1": lambda n, j: _cyclic_and_equal(n, j, "inverse"),
    "J_2": lambda n, j: _cyclic_and_equal(n, j, "two_sided"),
    "Q_1": lambda n, j: _cyclic_and_equal(n, j, "inverse") / _on_cycle(n),
    "Q_2": lambda n, j: _cyclic_and_equal(n, j, "two_sided") / _on_cycle(n),
    "A": lambda n, k: count(n, lambda one: one.two_sided == n and one.cyclic_points == k),
    "B": lambda n: count(n, lambda one: one.two_sided == n),
    "H": lambda n, k: count(n, lambda one: one.cyclic_points == k),
    "L": lambda n: count(n, lambda one: one.two_sided == n and one.starts_on_cycle),
    "K": orbit_sum,
}


def by_enumeration(most: int = MOST_POINTS) -> Method:
    """Hold a statement against all mappings of up to so many points."""

    def on_all_mappings(statement: sp.Basic, assumptions: Assumptions) -> Result:
        symbols = sorted(statement.free_symbols, key=lambda symbol: (symbol != n, symbol.name))
        cases = grid({symbol: range(1, most + 1) for symbol in symbols})
        method = on_cases(cases, f"every case with n <= {most}", _MEANINGS, method="enumeration")
        return method(statement, assumptions)

    return on_all_mappings


@cache
def _distribution_function(law: sp.Expr, size: int, share: sp.Expr) -> float:
    """The sum of the law over 2 <= j <= share·size, in doubles."""

    def mode(m: Any) -> Any:
        return np.exp(m * np.log(m) - m - special.gammaln(m + 1))

    meanings = {
        weight.name: mode,
        power.name: lambda m: (1 - 1 / m) ** m,
        theta.name: lambda m: (0.5 - special.pdtr(m - 1, m)) / mode(m),
    }
    terms = sp.lambdify((n, j), scaled(law), [meanings, "numpy"])
    return float(terms(float(size), np.arange(2.0, int(share * size) + 1)).sum())


def by_summing(law: sp.Expr) -> Method:
    """Hold a limit of F(n, t), the distribution function of this law, against large n."""
    sizes = (1_000, 10_000, 100_000)
    return by_convergence(
        sizes,
        f"t = 0.1, 0.5 and 0.9, within 3% at n = {sizes[-1]:,}",
        {"F": lambda n, t: _distribution_function(law, int(n), t)},
        cases=[{t: sp.Rational(tenths, 10)} for tenths in (1, 5, 9)],
        tolerance=0.03,
        method="convergence of the exact law",
    )
