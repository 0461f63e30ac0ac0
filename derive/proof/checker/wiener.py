"""The chance that a standard Wiener process stays below a straight line."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive.proof.checker.algebra import require_equal
from derive.proof.checker.certificate import Assumptions, require
from derive.typeset import Step


def _latex(event: sp.Expr, printer: Any) -> str:
    boundary, t, end = map(printer._print, event.args)
    return rf"P\left(w({t}) < {boundary},\ 0 \le {t} \le {end}\right)"


def _text(event: sp.Expr, printer: Any) -> str:
    boundary, t, end = map(printer._print, event.args)
    return f"P(w({t}) < {boundary}, 0 <= {t} <= {end})"


# StaysBelow(g, t, T) is P(w(t) < g, 0 <= t <= T).
StaysBelow = sp.Function("StaysBelow", _latex=_latex, _sympystr=_text)

HEIGHT, SPAN = sp.symbols("b T", positive=True)
SLOPE = sp.Symbol("k", real=True)


@dataclass(frozen=True)
class LineCertificate:
    """`chance` is the answer for the line HEIGHT + SLOPE t and the time SPAN.

    The stated formula has the same derivative in `along`, and the same limit as `along` tends to
    `end`, which is 0 or infinity.
    """

    chance: sp.Expr
    along: sp.Symbol
    end: sp.Expr

    theorems = ("uniqueness for Kolmogorov's backward equation",)

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        self._check_backward_equation()
        require(isinstance(statement, sp.Eq), "the statement is not an equation")
        require(statement.lhs.func == StaysBelow, "the left side is not a probability")
        for signed in _sign_cases(assumptions):
            (line, t, span), stated = statement.lhs.xreplace(signed).args, statement.rhs
            height, slope = line.xreplace({t: sp.S.Zero}), line.diff(t)
            require(not slope.has(t), "the boundary is not a line")
            x = self.along.xreplace(signed)
            require(bool((height.is_positive and span.is_positive) and x.is_positive), "no signs")
            true = self.chance.xreplace({HEIGHT: height, SLOPE: slope, SPAN: span})
            gap = true - stated.xreplace(signed)
            require_equal(gap.diff(x), sp.S.Zero, "the derivatives differ")
            require_equal(_limit(gap, x, self.end), sp.S.Zero, "the limits differ")

    def _check_backward_equation(self) -> None:
        u = self.chance
        # Uniqueness needs a solution that grows no faster than exponentially with the height.
        bounded = u.xreplace({tail: sp.Dummy() for tail in u.atoms(sp.erfc)})
        exponentials = {x for x in bounded.atoms(sp.exp) if not x.exp.diff(HEIGHT).has(HEIGHT)}
        plain = bounded.xreplace(dict.fromkeys(exponentials, sp.Dummy()))
        require(not plain.has(HEIGHT) and not bounded.has(SPAN), "the solution may grow too fast")
        residual = u.diff(SPAN) - u.diff(HEIGHT, 2) / 2 - SLOPE * u.diff(HEIGHT)
        require_equal(sp.expand(residual), sp.S.Zero, "the backward equation fails")
        require_equal(u.xreplace({HEIGHT: sp.S.Zero}), sp.S.Zero, "the line does not absorb")
        require_equal(_limit(u, SPAN, sp.S.Zero), sp.S.One, "the initial condition fails")

    def describe(self) -> Sequence[Step]:
        return [
            Step(
                "For the line b + kt and the time T, this solves the backward equation, is 0 at "
                "b = 0, and tends to 1 as T tends to 0:",
                self.chance,
            ),
            Step(
                f"The stated formula has its derivative in {self.along}, and its limit at one end."
            ),
        ]


def _sign_cases(assumptions: Assumptions) -> list[dict[sp.Symbol, sp.Expr]]:
    """Signed stand-ins for the symbols that are assumed positive or not zero."""
    choices = {}
    for part in assumptions:
        if isinstance(part, sp.Gt | sp.Ne) and part.lhs.is_Symbol and part.rhs == 0:
            size = sp.Dummy(positive=True)
            choices[part.lhs] = [size, -size] if isinstance(part, sp.Ne) else [size]
    return [dict(zip(choices, row, strict=True)) for row in itertools.product(*choices.values())]


def _limit(value: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr:
    """The limit of an expression in which x stands only in erfc and in the ends of integrals."""
    small = sp.Dummy(positive=True)
    value = value.xreplace({x: small ** (2 if end == 0 else -2)})

    def at_zero(part: sp.Expr) -> sp.Expr:
        part = sp.expand(part)
        require(bool(part.is_polynomial(small)), "a limit is not that of a polynomial")
        return part.xreplace({small: sp.S.Zero})

    limits = {}
    for tail in value.atoms(sp.erfc):
        pole = at_zero(tail.args[0] * small)
        require(pole == 0 or bool(pole.is_positive or pole.is_negative), "a sign is unknown")
        limits[tail] = sp.erfc(pole * sp.oo if pole != 0 else at_zero(tail.args[0]))
    for integral in value.atoms(sp.Integral):
        ((_, low, high),) = integral.limits
        require(not integral.function.has(small) and low == at_zero(high), "an integral remains")
        limits[integral] = sp.S.Zero
    require(not value.xreplace(dict.fromkeys(limits, sp.Dummy())).has(small), "a factor varies")
    return value.xreplace(limits)
