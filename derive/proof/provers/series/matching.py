"""The standard expansions that a term may be a rational multiple of, guessed from its ratio."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.goals import Goal
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.checker.theories.series.standard import EXPANSIONS
from derive.proof.provers.algebra import close
from derive.proof.provers.series.forms import (
    evaluated,
    linear_factors,
    moving_atoms,
    neat,
    ratio_of,
    square_root,
)
from derive.syntax.functions import stirling1, stirling2

Guess = tuple[str, tuple[sp.Expr, ...], sp.Expr]


@dataclass(frozen=True)
class Known:
    """A standard series, whose term k + `offset` stands beside the k-th of another."""

    name: str
    values: tuple[sp.Expr, ...]
    offset: sp.Expr
    model: sp.Expr

    def term(self, k: sp.Symbol) -> sp.Expr:
        term, j, _, _ = trees.outermost(self.model)
        return evaluated(trees.substituted(term, {j: k + self.offset}))

    @property
    def start(self) -> sp.Expr:
        return trees.outermost(self.model)[2] - self.offset


def known_series(
    goal: Goal, context: Context, kernel: sp.Expr, weight: Form, k: sp.Symbol, low: sp.Expr
) -> Iterator[Known]:
    """Those that converge, and whose term is `kernel` times a rational function."""
    for name, values, offset in dict.fromkeys(_guesses(context, kernel, weight, k, low)):
        with suppress(*FAILURES):
            model, _, condition = EXPANSIONS[name].at(goal, values)
            known = Known(name, values, offset, model)
            # A root in a wrong guess would make the context's atoms finer for good.
            rooted = any(not x.exp.is_Integer for x in sp.Tuple(*values).atoms(sp.Pow))
            trial = context.given() if rooted else context
            (quotient,) = trial.forms(trees.over(known.term(k), kernel))
            if (
                quotient
                and not moving_atoms(trial, quotient, k)
                and close(goal.about(condition), 2)
            ):
                yield known


def _guesses(
    context: Context, kernel: sp.Expr, weight: Form, k: sp.Symbol, low: sp.Expr
) -> Iterator[Guess]:
    ratio, zero = ratio_of(context, kernel, k), sp.S.Zero
    if moving_atoms(context, ratio, k):
        yield from _beyond_ratios(context, kernel, weight, k)
        return
    z, roots = linear_factors(context, ratio, k)
    above, below = ([neat(context, a) for a, n in roots for _ in range(n * s)] for s in (1, -1))
    if not roots:
        yield from _with_poles(context, z, weight, k, low)
        return
    x, root = neat(context, z), square_root(context, z)
    for offset in [b - 1 - (b - 1).as_coeff_Add()[0] for b in below if context.is_integer(b)]:
        if not above:
            yield "the exponential series", (x,), offset
            for name, size in (("cosh", z), ("sinh", z), ("cos", -z), ("sin", -z)):
                yield f"the series of {name}", (2 * square_root(context, size),), offset
        for a in (a - offset - less for a in above if len(below) == 1 for less in (1, 0, 2)):
            yield "the negative binomial series", (x, a), offset
            yield "the binomial series", (-x, -a), offset
    if len(above) == len(below) == 1 and (2 * (above[0] - below[0])).is_odd:
        yield "the logarithm of Catalan's series", (x / 4,), zero
        for name in ("", "the derivative of the square of ", "the square of "):
            yield f"the series of {name}asin", (root,), zero
    if len(above) == len(below) == 2:
        for a in (sum(above) - sp.Rational(3, 2) + more for more in (0, 1, 2)):
            yield "the powers of Catalan's series", (x / 4, a), zero
            yield "the powers of Catalan's series, differentiated", (x / 4, a), zero
    if x == 1:
        whole = ratio * ratio_of(context, context.expression(weight), k)
        yield from _gauss(context, linear_factors(context, whole, k)[1])
        yield from _gauss(context, roots)


def _beyond_ratios(
    context: Context, kernel: sp.Expr, weight: Form, k: sp.Symbol
) -> Iterator[Guess]:
    """For a kernel with a power k^s, or with harmonic or Stirling numbers."""
    special = next((x for x in sp.Mul.make_args(kernel) if _is_special(x, k)), None)
    if special is None:
        return
    zero, ratio = sp.S.Zero, ratio_of(context, kernel / special, k)
    x = neat(context, linear_factors(context, ratio, k)[0])
    if special.is_Pow:
        for s in (special.exp + more for more in (0, -1, 1, -2)):
            yield "the series of zeta, with Euler's values", (-s,), zero
            yield "the alternating series of zeta", (-s,), zero
            yield "Dobiński's formula", (x, s), zero
    elif isinstance(special, sp.harmonic):
        yield "the series of the square of log", (x,), zero
        for _, order in linear_factors(context, weight.denominator, k)[1]:
            for s in range(2, order + 1):
                yield "Euler's sums of harmonic numbers", (sp.Integer(s),), zero
    else:
        for name in ("exp", "log"):
            yield f"the series of the powers of {name}", (x, *special.args[1:]), zero


def _is_special(factor: sp.Expr, k: sp.Symbol) -> bool:
    if factor.is_Pow:
        return bool(factor.base == k)
    return isinstance(factor, sp.harmonic | stirling1 | stirling2) and factor.has(k)


def _gauss(context: Context, roots: list[tuple[Form, int]]) -> Iterator[Guess]:
    above, below = ([neat(context, a) for a, n in roots for _ in range(n * s)] for s in (1, -1))
    if len(above) == len(below) == 2:
        for b, c in (below, below[::-1]):
            if context.is_integer(b):
                yield "Gauss's hypergeometric theorem", tuple(x - b + 1 for x in (*above, c)), b - 1


def _with_poles(
    context: Context, z: Form, weight: Form, k: sp.Symbol, low: sp.Expr
) -> Iterator[Guess]:
    """For z^k times a rational function, a series for each of its partial fractions."""
    zero, x = sp.S.Zero, neat(context, z)
    for root, order in linear_factors(context, weight.denominator, k)[1]:
        a, offset = neat(context, root) + low, -low
        if root.number is not None:
            a, offset = a - low + 1 - sp.ceiling(a - low), zero
        for s in map(sp.Integer, range(order)):
            if x == -1:
                name = "the alternating series of polygamma, with Euler's and Gauss's values"
                yield name, (a, s), offset
            elif x == 1 and s and a == 1:
                yield "the series of zeta, with Euler's values", (s + 1,), zero
            elif x == 1 and s:
                yield "the series of polygamma, with Euler's values", (a, s), offset
            elif x == 1:
                yield "the series of digamma, with Gauss's values", (a,), offset
        if x not in (1, -1):
            yield "the series of log", (x,), zero if a.is_number else a + offset
            if a == sp.S.Half:
                yield "the series of artanh", (square_root(context, z),), zero
                yield "the series of atan", (square_root(context, -z),), zero
    for root, _ in linear_factors(context, weight.denominator, k)[1] if x == 1 else ():
        if not context.is_integer(a := neat(context, root)) and not a.is_number:
            yield "the partial fractions of cot", (a,), zero
    for factor, _ in weight.denominator.factors()[1]:
        parts = powers(context, factor, k)
        if len(parts) == 3 and not parts[1]:
            yield (
                "the partial fractions of coth",
                (square_root(context, parts[0] / parts[2]),),
                zero,
            )
