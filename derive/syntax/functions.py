"""The functions that a statement may call. Model formulas know only those of `expressions`."""

from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import fmpz


class stirling1(sp.Function):  # type: ignore[misc]
    """The number of permutations of n things with k cycles."""

    nargs = 2

    @classmethod
    def eval(cls, n: sp.Expr, k: sp.Expr) -> sp.Expr | None:
        value = _stirling(fmpz.stirling_s1, n, k)
        return value if value is None or value is sp.zoo else abs(value)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _stacked(r"\genfrac{[}{]}{0pt}{}", self, printer, exp)


class stirling2(sp.Function):  # type: ignore[misc]
    """The number of partitions of n things into k blocks."""

    nargs = 2

    @classmethod
    def eval(cls, n: sp.Expr, k: sp.Expr) -> sp.Expr | None:
        return _stirling(fmpz.stirling_s2, n, k)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _stacked(r"\genfrac{\{}{\}}{0pt}{}", self, printer, exp)


def _stirling(count: Any, n: sp.Expr, k: sp.Expr) -> sp.Expr | None:
    if not (n.is_Number and k.is_Number):
        return None
    if not (n.is_Integer and k.is_Integer) or n < 0:
        return sp.zoo
    return sp.Integer(int(count(int(n), int(k))) if 0 <= k <= n else 0)


def _stacked(command: str, call: sp.Expr, printer: Any, exp: str | None) -> str:
    text = command + "".join(f"{{{printer._print(part)}}}" for part in call.args)
    return text if exp is None else f"{{{text}}}^{{{exp}}}"


@dataclass(frozen=True)
class Signature:
    """`counts` is empty for two or more arguments. Those at the places `whole` are integers."""

    function: Any
    counts: tuple[int, ...] = (1,)
    whole: tuple[int, ...] = ()


FUNCTIONS = {
    **{
        name: Signature(getattr(sp, name))
        for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "asin", "atan", "erf")
    },
    **{name: Signature(getattr(sp, name)) for name in ("sinh", "cosh", "tanh", "floor", "ceiling")},
    "abs": Signature(sp.Abs),
    "min": Signature(sp.Min, ()),
    "max": Signature(sp.Max, ()),
    "factorial": Signature(sp.factorial),
    "binomial": Signature(sp.binomial, (2,)),
    "gamma": Signature(sp.gamma),
    "digamma": Signature(sp.digamma),
    "zeta": Signature(sp.zeta),
    "subfactorial": Signature(sp.subfactorial, (1,), (0,)),
    "harmonic": Signature(sp.harmonic, (1, 2), (0,)),
    "fibonacci": Signature(sp.fibonacci, (1,), (0,)),
    "catalan": Signature(sp.catalan, (1,), (0,)),
    "stirling1": Signature(stirling1, (2,), (0, 1)),
    "stirling2": Signature(stirling2, (2,), (0, 1)),
    "rf": Signature(sp.RisingFactorial, (2,), (1,)),
    "ff": Signature(sp.FallingFactorial, (2,), (1,)),
}
# Each is called as name(term, variable, low, high).
BINDERS = {"sum": sp.Sum, "product": sp.Product, "integral": sp.Integral}
INFINITY = ("oo", "inf", "infinity", "Infinity", "Inf")
PI = ("pi", "π")
