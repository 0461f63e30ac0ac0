"""Multivariate Gontcharoff polynomials, and the final-size law that they give.

For a family U of points u(k), G(k, s, x) is the polynomial G_k(x | E^s U) of the family shifted
by s. The family of an epidemic is its escape probabilities: u(k) = q(k).
"""

from collections.abc import Callable
from functools import cache

import sympy as sp

from derive.generations.final_size import Counts, minus, plus, up_to
from derive.generations.formulas import (
    Escape,
    Vector,
    over_groups,
    summed,
)

G = sp.Function("G")


def _taylor(x: Vector, k: Vector) -> sp.Expr:
    return over_groups(lambda x, k: x**k / sp.factorial(k), x, k)


def definition(
    u: Escape, k: Vector, s: Vector, x: Vector, i: Vector, polynomial: Callable[..., sp.Expr] = G
) -> sp.Basic:
    """The recursion that defines the polynomials."""
    terms = _taylor(u(plus(s, i)), minus(k, i)) * polynomial(*i, *s, *x)
    return sp.Eq(summed(terms, i, 0, k), _taylor(x, k), evaluate=False)


def polynomials(u: Escape) -> Callable[..., sp.Expr]:
    """G for given whole numbers k and s, from the recursion."""

    @cache
    def polynomial(k: Counts, s: Counts, x: tuple[sp.Expr, ...]) -> sp.Expr:
        lower = (
            _taylor(u(plus(s, i)), minus(k, i)) * polynomial(i, s, x) for i in up_to(k) if i != k
        )
        return _taylor(x, k) - sp.Add(*lower)

    def meaning(*arguments: sp.Expr) -> sp.Expr:
        groups = len(arguments) // 3
        k, s = (tuple(map(int, arguments[j : j + groups])) for j in (0, groups))
        return polynomial(k, s, arguments[2 * groups :])

    return meaning


def final_size(escape: Escape, n: Vector, m: Vector, s: Vector, i: Vector) -> sp.Expr:
    """The chance that s susceptibles are never infected (Lefèvre and Picard)."""
    k = plus(s, i)
    weight = over_groups(
        lambda n, m, s, k, q: (
            sp.factorial(n) / (sp.factorial(n - k) * sp.factorial(s)) * q ** (n + m - k)
        ),
        *(n, m, s, k, escape(k)),
    )
    return summed(weight * G(*i, *s, *[0] * len(n)), i, 0, minus(n, s))
