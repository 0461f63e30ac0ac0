"""The paper's limit formulas, rearranged for doubles. Each is in x, the rate of growth times t."""

import sympy as sp
from sympy.codegen.cfunctions import expm1

from derive.papers.lacayo_langberg import formulas
from derive.papers.lacayo_langberg.formulas import Family, b, k, t

x = sp.Symbol("x")

# Below this x the correction's terms come from Taylor series, cut after this degree.
SERIES_BELOW, SERIES_DEGREE = sp.Rational(1, 8), 9


def in_x(family: Family, formula: sp.Expr) -> sp.Expr:
    scaled = formula.subs(t, x / formulas.growth(family))
    return scaled.replace(sp.exp, lambda exponent: sp.exp(sp.cancel(exponent)))


def with_expm1(formula: sp.Expr, exponent: sp.Expr = x) -> sp.Expr:
    """A rational function of exp(exponent), factored so that exp(exponent) − 1 keeps its digits."""
    power = sp.Dummy()
    factored = sp.factor(formula.subs(sp.exp(exponent), power))
    exact = {power - 1: expm1(exponent), 1 - power: -expm1(exponent)}
    return factored.xreplace(exact).subs(power, sp.exp(exponent))


def limit_recurrence(family: Family) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """(1.8) as the logarithm of its first term, and its ratio as a factor in k times one in x."""
    law = in_x(family, formulas.limit_law(family))
    start = sp.expand_log(sp.log(sp.combsimp(law.subs(k, 0))), force=True)
    ratio, step = sp.powsimp(law.subs(k, k + 1) / law).as_independent(x, as_Add=False)
    return start, sp.combsimp(ratio), with_expm1(step, -x)


def correction_terms(family: Family) -> dict[str, sp.Expr]:
    """The terms of the correction, scaled by powers of t that cancel in it and leave only x."""
    lag, score, drift = formulas.correction_terms(family)
    mean_lag = formulas.mean_lag(family)
    terms = {"lag": lag / t, "score": score * t, "drift": drift, "mean_lag": mean_lag / t}
    return {name: with_expm1(in_x(family, term)) for name, term in terms.items()}


def taylor(term: sp.Expr) -> sp.Expr:
    """The series of one of `correction_terms`."""
    growth = sum(x**j / sp.factorial(j) for j in range(1, SERIES_DEGREE + 4))
    rational = sp.cancel(term.subs({expm1(x): growth, sp.exp(x): 1 + growth}))
    top, bottom = sp.fraction(rational)
    cut = x ** (SERIES_DEGREE + 1)
    series = sp.rem(sp.expand(top * sp.invert(bottom, cut)), cut, x)
    parts = sp.Poly(series, k, b).terms()
    return sp.Add(*(k**i * b**j * part for (i, j), part in parts))
