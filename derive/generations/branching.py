"""Multitype Galton–Watson processes: mean matrix, growth, extinction and total progeny.

`offspring[j]` is the generating function, in `z`, of the children of one individual of type j.
"""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from derive.generations.final_size import Counts
from derive.magnitudes import numeric_value

_DIGITS = 50
_NEWTON_STEPS = 200
_LARGEST_SYMBOLIC_BLOCK = 4


def offspring(
    limits: Sequence[sp.Expr], z: Sequence[sp.Symbol], shares: Sequence[sp.Expr]
) -> tuple[sp.Expr, ...]:
    """ĝ(1 - π1 (1 - z1), ..., 1 - πJ (1 - zJ)) for each ĝ."""
    thinned = {x: 1 - share * (1 - x) for x, share in zip(z, shares, strict=True)}
    return tuple(limit.xreplace(thinned) for limit in limits)


def mean_matrix(
    limits: Sequence[sp.Expr], z: Sequence[sp.Symbol], shares: Sequence[sp.Expr] | None = None
) -> sp.Matrix:
    """ΛΠ: entry (l, j) is the mean number of type j that one of type l infects."""
    slopes = sp.Matrix(limits).jacobian(z).subs(dict.fromkeys(z, sp.S.One))
    return slopes * sp.diag(*shares) if shares else slopes


def classes(size: int, leads_to: Callable[[int, int], Any]) -> list[list[int]]:
    """The communicating classes of the types, each after all that it leads to."""
    edges = [(i, j) for i in range(size) for j in range(size) if leads_to(i, j)]
    return [sorted(part) for part in strongly_connected_components((list(range(size)), edges))]


def spectral_radius(means: sp.Matrix) -> sp.Expr | None:
    """The largest eigenvalue of a non-negative matrix; None if it has no short formula."""
    blocks = classes(means.rows, lambda i, j: means[i, j] != 0)
    radii = [_perron_root(means.extract(block, block)) for block in blocks]
    if None in radii:
        return None
    distinct = [radius for radius in dict.fromkeys(radii) if radius is not None and radius != 0]
    return sp.Max(*distinct, evaluate=all(x.is_number for x in distinct)) if distinct else sp.S.Zero


def _perron_root(block: sp.Matrix) -> sp.Expr | None:
    size = block.rows
    minors = (
        block[0, 0] * block[i, j] - block[0, j] * block[i, 0]
        for i in range(1, size)
        for j in range(1, size)
    )
    if size == 1 or (block[0, 0] != 0 and all(sp.cancel(minor) == 0 for minor in minors)):
        return block.trace()
    entries = [entry for entry in block if entry != 0]
    if len(entries) == size:  # the types infect each other in a ring
        return sp.Pow(sp.Mul(*entries), sp.Rational(1, size), evaluate=not block.free_symbols)
    if size == 2:
        a, b, c, d = block
        return (a + d + sp.sqrt((a - d) ** 2 + 4 * b * c)) / 2
    if (
        size <= _LARGEST_SYMBOLIC_BLOCK
        and len({sp.expand(sum(row)) for row in block.tolist()}) == 1
    ):
        return sp.Add(*block.row(0))
    return None


def numeric_radius(means: sp.Matrix) -> sp.Expr:
    with mpmath.workdps(20):
        values = mpmath.eig(mpmath.matrix(means.evalf(20).tolist()), right=False)
        return sp.Float(max(map(abs, values[0] if means.rows == 1 else values)), 15)


def smallest_fixed_point(functions: Sequence[sp.Expr], z: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The extinction probabilities. Newton's method climbs to them from zero."""
    mortal: dict[sp.Symbol, sp.Expr] = {}
    for _ in z:
        point = {x: sp.S.Half if x in mortal else sp.S.Zero for x in z}
        mortal = {x: f for x, f in zip(z, functions, strict=True) if numeric_value(f, point) != 0}
    root = dict.fromkeys(z, sp.S.Zero)
    if not mortal:
        return list(root.values())
    immortal = {x: sp.S.Zero for x in z if x not in mortal}
    gap = sp.ImmutableMatrix([numeric_value(f - x, immortal) for x, f in mortal.items()])

    def at_the_root(entries: sp.Matrix) -> Any:
        values = entries.applyfunc(lambda entry: numeric_value(entry, root))
        return mpmath.matrix(values.evalf(_DIGITS).tolist())

    slopes = gap.jacobian(list(mortal))
    with mpmath.workdps(_DIGITS):
        for _ in range(_NEWTON_STEPS):
            residual = at_the_root(gap)
            if mpmath.norm(residual) < mpmath.mpf(10) ** (15 - _DIGITS):
                return [value.evalf(15) for value in root.values()]
            steps = mpmath.lu_solve(at_the_root(slopes), residual)
            root |= {x: root[x] - sp.Float(d, _DIGITS) for x, d in zip(mortal, steps, strict=True)}
    raise ArithmeticError("Newton's method does not settle")


def good_integrand(
    functions: Sequence[sp.Expr],
    z: Sequence[sp.Symbol],
    ancestors: Sequence[Any],
    counts: Sequence[Any],
    derivative: Callable[[sp.Expr, sp.Symbol], sp.Expr] = sp.diff,
) -> sp.Expr:
    """What Lagrange–Good inversion takes the coefficient of z^counts from."""
    kernel = sp.eye(len(z)) - sp.Matrix([[x * derivative(f, x) / f for x in z] for f in functions])
    powers = (f ** (m + k) for f, m, k in zip(functions, ancestors, counts, strict=True))
    return sp.Mul(*powers, kernel.det(method="laplace"))


def total_progeny(
    functions: Sequence[sp.Expr], z: Sequence[sp.Symbol], ancestors: Counts, counts: Counts
) -> sp.Expr:
    """The chance that `ancestors` have `counts` descendants in all, by Lagrange–Good inversion."""
    term = good_integrand(functions, z, ancestors, counts)
    for x, count in zip(z, counts, strict=True):
        term = sp.expand_mul(term).diff(x, count).subs(x, 0) / sp.factorial(count)
    return term
