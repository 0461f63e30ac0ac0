"""One generation of a collective Reed–Frost epidemic, and its end, for symbolic counts.

`escape(k)` gives q(k) for an infective of each group. Every argument has one entry for each group.
"""

from collections.abc import Callable, Sequence

import sympy as sp

Vector = Sequence[sp.Expr]
Escape = Callable[[Vector], Vector]


def summed(term: sp.Expr, indices: Vector, lows: Vector | int, highs: Vector) -> sp.Expr:
    """The sum over a box, with the first index outermost."""
    lows = [lows] * len(indices) if isinstance(lows, int) else lows
    return sp.Sum(term, *reversed(list(zip(indices, lows, highs, strict=True))))


def over_groups(factor: Callable[..., sp.Expr], *vectors: Vector) -> sp.Expr:
    return sp.Mul(*(factor(*entries) for entries in zip(*vectors, strict=True)))


def all_escape(escape: Escape, k: Vector, infective: Vector) -> sp.Expr:
    """The chance that given sets of sizes k escape all the infectives."""
    return over_groups(sp.Pow, escape(k), infective)


def transition_probability(
    escape: Escape, susceptible: Vector, infective: Vector, left: Vector, k: Vector
) -> sp.Expr:
    """The chance that `left` of the susceptibles escape, by inclusion and exclusion."""
    weight = over_groups(
        lambda S, s, k: sp.binomial(S, k) * sp.binomial(k, s) * (-1) ** (k - s),
        susceptible,
        left,
        k,
    )
    return summed(weight * all_escape(escape, k, infective), k, left, susceptible)


def survivors_function(
    escape: Escape, susceptible: Vector, infective: Vector, z: Vector, k: Vector
) -> sp.Expr:
    """The generating function of the susceptibles who are left."""
    weight = over_groups(lambda S, z, k: sp.binomial(S, k) * (z - 1) ** k, susceptible, z, k)
    return summed(weight * all_escape(escape, k, infective), k, 0, susceptible)


def new_cases_function(
    escape: Escape, susceptible: Vector, infective: Vector, z: Vector, k: Vector
) -> sp.Expr:
    """The generating function of the next infectives, a Bernstein polynomial."""
    return bernstein(lambda k: all_escape(escape, k, infective), susceptible, z, k)


def bernstein(value: Callable[[Vector], sp.Expr], n: Vector, z: Vector, k: Vector) -> sp.Expr:
    """The mean of `value` at independent binomial counts k, each with success chance 1 - z."""
    weight = over_groups(lambda n, z, k: sp.binomial(n, k) * (1 - z) ** k * z ** (n - k), n, z, k)
    return summed(weight * value(k), k, 0, n)


def martingale(escape: Escape, susceptible: Vector, infective: Vector, k: Vector) -> sp.Expr:
    """For each k, its mean is the same in every generation. It is zero unless k <= S."""
    present = [S + I - size for S, I, size in zip(susceptible, infective, k, strict=True)]
    return over_groups(sp.binomial, susceptible, k) * all_escape(escape, k, present)


def stopped_martingale(
    escape: Escape, law: Callable[..., sp.Expr], n: Vector, m: Vector, k: Vector, s: Vector
) -> sp.Basic:
    """The triangular system for `law(*s)`, the chance that s susceptibles are left at the end."""
    at_the_end = summed(law(*s) * martingale(escape, s, [0] * len(s), k), s, k, n)
    return sp.Eq(at_the_end, martingale(escape, n, m, k), evaluate=False)
