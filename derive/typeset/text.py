"""Formulas as plain text: in SymPy's order for programs, and in an author's for a reader."""

from functools import lru_cache
from itertools import islice
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from derive.typeset.ordering import (
    is_as_written,
    is_indicator,
    is_slow_to_sort,
    signed_factors,
    split_fraction,
)
from derive.typeset.printing import AuthorPrinter, quantified

_MOST_WRITTEN_NODES = 500


class _TextPrinter(StrPrinter):  # type: ignore[misc]
    def _print_Add(self, total: sp.Add, order: str | None = None) -> str:
        # The bulk of a huge formula is polynomials, which SymPy is slow to print.
        terms = [sp.Mul.make_args(term) for term in total.args] if self.order == "none" else []
        if not terms or not all(_is_plain(factor) for term in terms for factor in term):
            return str(super()._print_Add(total, order))
        text = " + ".join("*".join(map(_plain_text, term)) for term in terms)
        return text.replace("-1*", "-").replace("+ -", "- ")

    def _print_Relational(self, relation: sp.Basic) -> str:
        sign = "=" if relation.rel_op == "==" else relation.rel_op
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_And(self, conjunction: sp.Basic) -> str:
        return " and ".join(self.parenthesize(part, 25) for part in conjunction.args)

    def _print_ForAll(self, fact: sp.Basic) -> str:
        return " for all ".join(quantified(fact, self._print))

    def _print_Exp1(self, _: sp.Basic) -> str:
        return "exp(1)"  # E is an ordinary name

    def _print_Derivative(self, derivative: sp.Derivative) -> str:
        def power(count: sp.Expr) -> str:
            return f"^{self.parenthesize(count, PRECEDENCE['Pow'])}" if count != 1 else ""

        below = " ".join(f"d{self._print(x)}{power(n)}" for x, n in derivative.variable_count)
        below = f"({below})" if " " in below else below
        operand = self.parenthesize(derivative.expr, PRECEDENCE["Mul"])
        return f"d{power(derivative.derivative_count)}/{below} {operand}"

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        if is_indicator(cases):
            return f"[{self._print(cases.args[0].cond)}]"
        return str(self._print_Function(cases))

    def _print_Limit(self, limit: sp.Limit) -> str:
        return f"limit({self.stringify(limit.args[:3], ', ')})"

    def parenthesize(self, item: sp.Basic, level: float, strict: bool = False) -> str:
        if isinstance(item, sp.Derivative) and level >= PRECEDENCE["Add"]:
            return f"({self._print(item)})"
        return str(super().parenthesize(item, level, strict))


def _is_plain(factor: sp.Expr) -> bool:
    """Whether it is an integer, a name or a name's positive power."""
    base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
    return bool(factor.is_Integer or (base.is_Symbol and exponent.is_Integer and exponent.p > 0))


@lru_cache(maxsize=1000)
def _plain_text(factor: sp.Expr) -> str:
    return str(factor.p if factor.is_Integer else factor)


def as_text(formula: sp.Basic) -> str:
    """On one line. What was left as written stays so."""
    if any(map(is_as_written, islice(sp.preorder_traversal(formula), _MOST_WRITTEN_NODES))):
        return TextDisplay().doprint(formula)
    settings = {"order": "none"} if is_slow_to_sort(formula) else {}
    return str(_TextPrinter(settings).doprint(formula)).replace("**", "^")


class TextDisplay(AuthorPrinter, _TextPrinter):
    page, indent, times, beside = 96, 4, "*", "*"

    def doprint(self, formula: sp.Basic) -> str:
        return str(super().doprint(formula)).replace("**", "^")

    def width(self, text: str) -> float:
        return len(text)

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def sign(self, relation: sp.Basic) -> str:
        return "=" if relation.rel_op == "==" else str(relation.rel_op)

    def name(self, letter: str, number: int) -> str:
        return f"{letter}{number}"

    def product(self, factors: list[sp.Expr]) -> str:
        above, below = split_fraction(factors, self.names)
        top = [self.parenthesize(x, PRECEDENCE["Mul"], strict=True) for x in above]
        bottom = [self._divisor(x) for x in below]
        divisor = bottom[0] if len(bottom) == 1 else f"({'*'.join(bottom)})"
        return ("*".join(top) or "1") + (f"/{divisor}" if bottom else "")

    def _print_Subs(self, value: sp.Subs) -> str:
        pairs = zip(value.variables, value.point, strict=True)
        point = ", ".join(f"{self._print(x)} = {self._print(y)}" for x, y in pairs)
        return f"({self._print(value.expr)} at {point})"

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        if is_indicator(cases):
            return super()._print_Piecewise(cases)
        branches = (
            " if ".join(self._print(part) for part in case if part is not sp.true)
            for case in cases.args
        )
        return f"({', else '.join(branches)})"

    def next_factor(self, text: str) -> tuple[str, str]:
        return ("/", text[2:]) if text.startswith("1/") else (self.times, text)

    def _divisor(self, factor: sp.Expr) -> str:
        if split_fraction([factor], self.names)[1]:
            return self.bracketed(self._print(factor))
        return str(self.parenthesize(factor, PRECEDENCE["Mul"]))

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        if split_fraction([power], self.names)[1]:
            return self.product(signed_factors(power, self.names)[1])
        if power.exp == sp.S.Half:
            return f"sqrt({self._print(power.base)})"
        base, exponent = (self.parenthesize(x, PRECEDENCE["Pow"]) for x in power.args)
        return f"{base}^{exponent}"

    def parenthesize(self, item: sp.Basic, level: float, strict: bool = False) -> Any:
        if item in self.names:
            return self._print(item)
        if signed_factors(item, self.names)[0] and level >= PRECEDENCE["Mul"]:
            return self.bracketed(self._print(item))
        return super().parenthesize(item, level, strict)
