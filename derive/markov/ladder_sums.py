"""The two sums of a birth and death chain, for any rates."""

from collections.abc import Callable

import sympy as sp

from derive.typeset import Step

Rates = Callable[[sp.Expr], sp.Expr]


def weight(birth: Rates, death: Rates, low: sp.Expr, n: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """The stationary probability of n, over that of `low`."""
    return sp.Product(birth(k - 1) / death(k), (k, low + 1, n))


def descent_time(
    birth: Rates, death: Rates, n: sp.Expr, high: sp.Expr, j: sp.Symbol, k: sp.Symbol
) -> sp.Expr:
    """The mean time from n down to n - 1, in a chain that cannot rise above `high`."""
    return sp.Sum(sp.Product(birth(k) / death(k), (k, n, j - 1)) / death(j), (j, n, high))


def balance_proof() -> list[Step]:
    return []


def descent_proof() -> list[Step]:
    return []
