"""SymPy expressions as Python source that Numba compiles and the C back end translates."""

from collections.abc import Mapping

import sympy as sp
from sympy.codegen.cfunctions import fma
from sympy.printing.precedence import precedence
from sympy.printing.pycode import PythonCodePrinter

from derive.errors import InputError
from derive.typeset import as_text


class _KernelPrinter(PythonCodePrinter):  # type: ignore[misc]
    def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
        super().__init__({"strict": True})
        self.names = names

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self.names.get(symbol) or str(super()._print_Symbol(symbol))

    def _print_Integer(self, integer: sp.Integer) -> str:
        # A long literal would overflow 64-bit arithmetic.
        return str(integer.p) if abs(integer.p) < 2**31 else repr(float(integer))

    def _print_Rational(self, fraction: sp.Rational) -> str:
        if max(abs(fraction.p), fraction.q) < 2**31:
            return f"{fraction.p}/{fraction.q}"
        return repr(float(fraction))

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        if power.base.is_Integer and power.exp not in (sp.S.Half, -sp.S.Half):
            return f"({float(power.base)!r})**{self.parenthesize(power.exp, precedence(power))}"
        return str(super()._print_Pow(power, rational))

    def _print_log1p(self, call: sp.Expr) -> str:
        return f"math.log1p({self._print(call.args[0])})"

    def _print_fma(self, call: sp.Expr) -> str:
        parts = (repr(float(x)) if x.is_Integer else self._print(x) for x in call.args)
        return f"_fma({', '.join(parts)})"

    def _print_expm1(self, call: sp.Expr) -> str:
        return f"math.expm1({self._print(call.args[0])})"


def fused(expression: sp.Expr) -> sp.Expr:
    """The same value with each a*b + c rounded once, for code that has the scheme `fma`."""

    def is_fusable(node: sp.Expr) -> bool:
        return bool(node.is_Add and len(node.args) == 2 and any(x.is_Mul for x in node.args))

    def fuse(node: sp.Expr) -> sp.Expr:
        product, addend = sorted(node.as_ordered_terms(), key=lambda term: not term.is_Mul)
        last = product.as_ordered_factors()[-1]
        return fma(product / last, last, addend)

    return expression.replace(is_fusable, fuse)


def python_code(expression: sp.Basic, names: Mapping[sp.Symbol, str] | None = None) -> str:
    """`names` gives the source text for a symbol; any other is printed by its own name."""
    try:
        return str(_KernelPrinter(names or {}).doprint(sp.sympify(expression, strict=True)))
    except NotImplementedError:
        raise InputError(f"{as_text(expression)} cannot be emitted as numeric code") from None
