"""Notation that papers use and SymPy lacks: sums and products that skip a term."""

from typing import Any

import sympy as sp


class Skip(sp.Function):  # type: ignore[misc]
    """`Skip(term, x, y)`: the sum or product right round it leaves `term` out where x = y."""

    nargs = 3

    def _eval_is_commutative(self) -> bool:
        return True


class _Skipping:
    """Prints the condition under the sign, as a paper does."""

    function: Any
    limits: Any
    sign: str
    word: str

    def _latex(self, printer: Any) -> str:
        term, left, right = self.function.args
        ((index, low, high),) = self.limits
        show = printer._print
        under = rf"{show(index)}={show(low)} \\ {show(left)} \neq {show(right)}"
        body = rf"\left({show(term)}\right)" if term.is_Add else show(term)
        return rf"{self.sign}_{{\substack{{{under}}}}}^{{{show(high)}}} {body}"

    def _sympystr(self, printer: Any) -> str:
        term, left, right = map(printer._print, self.function.args)
        return f"{self.word}({term}, {printer._print(self.limits[0])}, {left} != {right})"


class SkippingSum(_Skipping, sp.Sum):  # type: ignore[misc]
    sign, word = r"\sum", "Sum"


class SkippingProduct(_Skipping, sp.Product):  # type: ignore[misc]
    sign, word = r"\prod", "Product"


Span = tuple[sp.Symbol, Any, Any]


def sum_unless(term: sp.Expr, span: Span, equal: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """The sum over `span`, without the terms for which the pair is `equal`."""
    return SkippingSum(Skip(term, *equal), span)


def product_unless(term: sp.Expr, span: Span, equal: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """The product over `span`, without the factors for which the pair is `equal`."""
    return SkippingProduct(Skip(term, *equal), span)
