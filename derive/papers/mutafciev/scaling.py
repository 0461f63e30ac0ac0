"""The laws with their large factors cancelled, so that doubles can hold every part.

A factorial m! is m^m e^(-m)/weight(m), a power (m - 1)^m is m^m·power(m), and a truncated
exponential series at m is e^m (1/2 - theta(m)·weight(m)). After these substitutions each m^m and
e^m cancels. The three functions are of moderate size, and each has a series in 1/m.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp
from flint import fmpq, fmpq_poly
from sympy import exp, factorial, pi, sqrt

from derive.papers.mutafciev.formulas import exponential_sum
from derive.proof.provers.limits import expansion

m = sp.Symbol("m", integer=True)
weight, power, theta = map(sp.Function, ("weight", "power", "theta"))

# From this m on, this many terms of each series give all the digits of a double.
SERIES_FROM = 32
SERIES_TERMS = 10

DEFINITIONS = {
    weight: m**m * exp(-m) / factorial(m),
    power: (m - 1) ** m / m**m,
    theta: (exp(m) / 2 - exponential_sum(m, m - 1)) * factorial(m) / m**m,
}


@dataclass(frozen=True)
class Expansion:
    """factor·Σ coefficients[i]/m^i."""

    factor: sp.Expr
    coefficients: tuple[sp.Expr, ...]

    @property
    def expression(self) -> sp.Expr:
        return self.factor * sp.Add(*(c / m**i for i, c in enumerate(self.coefficients)))


@cache
def expansions() -> dict[sp.Expr, Expansion]:
    def by_stirling(function: sp.Expr, factor: sp.Expr) -> Expansion:
        series = expansion(DEFINITIONS[function] / factor, m, SERIES_TERMS + 1)
        return Expansion(factor, tuple(series.coeff(m, -i) for i in range(SERIES_TERMS)))

    return {
        weight: by_stirling(weight, 1 / sqrt(2 * pi * m)),
        power: by_stirling(power, exp(-1)),
        theta: Expansion(sp.S.One, tuple(map(_theta_coefficient, range(SERIES_TERMS)))),
    }


def _theta_coefficient(i: int) -> sp.Expr:
    """By Laplace's method on Γ(m, m) = m^m e^(-m) ∫ exp(-m v²/2) ds, where v²/2 = e^s - 1 - s.

    The even powers of v in ds/dv give the 1/2, and v^(2i + 1) gives the term in 1/m^i. By Lagrange
    inversion, its coefficient is that of s^(2i + 1) in (s/v)^(2i + 2).
    """
    order = 2 * i + 1
    square = fmpq_poly([fmpq(2, int(factorial(p + 2))) for p in range(order + 1)])  # (v/s)²
    _, inverse, _ = square.xgcd(fmpq_poly([0, 1]) ** (order + 1))
    found = (inverse ** (i + 1))[order]
    return -sp.Rational(int(found.p), int(found.q)) * 2**i * factorial(i)


@cache
def scaled(law: sp.Expr) -> sp.Expr:
    """A product of factorials, powers and truncated exponentials, in the three functions."""
    parts = law.replace(sp.binomial, lambda a, b: factorial(a) / factorial(b) / factorial(a - b))
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(parts))
    return sp.powsimp(sp.Mul(*(_scaled_power(*factor) for factor in factors)), combine="exp")


def written_out(formula: sp.Expr) -> sp.Expr:
    """The formula with the three functions replaced by their definitions."""
    for function, definition in DEFINITIONS.items():
        formula = formula.replace(function, sp.Lambda(m, definition))
    return formula


def _scaled_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if isinstance(base, factorial):
        shift, x = base.args[0].as_coeff_Add()
        return (x**x * exp(-x) / weight(x) * sp.rf(x + 1, shift)) ** exponent
    if isinstance(base, sp.Sum):
        index, _, last = base.limits[0]
        x = base.function.subs(index, 1)
        if base == exponential_sum(x, last) and (x - last).is_Integer and x - last > 0:
            dropped = sum(sp.ff(x, i) / x**i for i in range(1, x - last))
            return (exp(x) * (sp.S.Half - (theta(x) + dropped) * weight(x))) ** exponent
    shift, x = base.as_coeff_Add()
    constant, moving = sp.expand(exponent).as_coeff_Add()
    if shift == -1 and moving in (x, -x):
        return (x**x * power(x)) ** (1 if moving == x else -1) * base**constant
    return base**exponent
