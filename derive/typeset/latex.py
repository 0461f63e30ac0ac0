"""Formulas in LaTeX, as an author would set them."""

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter, greek_letters_set

from derive.syntax.names import spelled_out
from derive.typeset.ordering import OPERATORS, is_indicator, signed_factors, split_fraction
from derive.typeset.printing import AuthorPrinter, Frame
from derive.typeset.widths import ems

_SIGNS = {"==": "=", "!=": r"\neq", "<": "<", ">": ">", "<=": r"\leq", ">=": r"\geq"}
_SIGNS_WITH_LIMITS = (sp.Sum, sp.Product, sp.Integral, sp.Limit)
_WIDEST_EXPONENT = 9  # em; a wider one is written with exp


class LatexDisplay(AuthorPrinter, LatexPrinter):  # type: ignore[misc]
    page, indent, times, beside = 37, 1, r"\times", " "
    _default_settings = LatexPrinter._default_settings | {"inv_trig_style": "full"}

    def width(self, text: str) -> float:
        return ems(text)

    def bracketed(self, text: str) -> str:
        return rf"\left({text}\right)"

    def words(self, text: str) -> str:
        return rf"\text{{{text}}}"

    def sign(self, relation: sp.Basic) -> str:
        return _SIGNS[relation.rel_op]

    def name(self, letter: str, number: int) -> str:
        return f"{letter}_{{{number}}}"

    def product(self, factors: list[sp.Expr]) -> str:
        return self._product(factors, None)

    def closed(self, factors: list[sp.Expr]) -> str:
        return self._product(factors, sp.S.One)

    def _product(self, factors: list[sp.Expr], following: sp.Expr | None) -> str:
        before, above, below, after = self._arranged(factors)
        if not below:
            return self._in_a_row(before, following)
        fraction = rf"\frac{{{self._in_a_fraction(above)}}}{{{self._in_a_fraction(below)}}}"
        rows = [
            before and self._in_a_row(before),
            fraction,
            after and self._in_a_row(after, following),
        ]
        return " ".join(row for row in rows if row)

    def _arranged(self, factors: list[sp.Expr]) -> tuple[list[sp.Expr], ...]:
        """Signs and binomials stand before a fraction, and sums and tall factors after it."""
        above, below = split_fraction(factors, self.names)
        if not below:
            return above, [], [], []
        before = [x for x in above if isinstance(x, sp.binomial) or (x.is_Pow and x.base == -1)]
        long = [x for x in above if x not in before and x not in self.names]
        is_low = not any(x.is_Add or _is_tall(x) for x in below)
        after = [x for x in long if x.has(*_SIGNS_WITH_LIMITS) or (is_low and _is_tall_call(x))]
        if any(isinstance(x, sp.Product) for x in below):
            after = [x for x in after if not isinstance(x, sp.Product)]
        rest = [x for x in above if x not in before and x not in after]
        is_sign = len(before) == 1 and before[0].is_Pow
        if not rest and (is_sign or any(isinstance(x, sp.binomial) for x in below)):
            before, rest = [], before
        return before, rest, below, after

    def _in_a_fraction(self, factors: list[sp.Expr]) -> str:
        text = self._print(factors[0]) if len(factors) == 1 else self._in_a_row(factors)
        return re.sub(r"\\(sum|prod|lim)_", r"\\\1\\limits_", text)

    def _in_a_row(self, factors: list[sp.Expr], after: sp.Expr | None = None) -> str:
        text = ""
        for factor, following in zip(factors, [*factors[1:], after], strict=False):
            shown = self._print(factor)
            if self._needs_fence(factor, following):
                shown = self.bracketed(shown)
            text += r"\cdot " if text and shown[0].isdigit() else ""
            text += shown + (r"\, " if shown.startswith(r"\sqrt") or shown[-1] == "!" else " ")
        return text.removesuffix(r"\, ").strip() or "1"

    def _needs_fence(self, factor: sp.Expr, following: sp.Expr | None) -> bool:
        if factor in self.names:
            return False
        if isinstance(factor, sp.Product) and isinstance(following, sp.Product):
            term = factor.function  # a skipped factor has its condition beside it
            return not (term.is_Add or (len(term.args) == 3 and term.args[0].is_Add))
        if isinstance(factor, OPERATORS):
            return following is not None
        negative, inner = signed_factors(factor, self.names)
        runs_on = factor.is_Mul and following is not None and self._runs_on(inner)
        return bool(factor.is_Add or negative or runs_on)

    def _print_Pow(self, power: sp.Pow) -> str:
        base, exponent = power.args
        if split_fraction([power], self.names)[1]:
            return self.product([power])
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        raised = f"{exponent.p}/{exponent.q}" if exponent.is_Rational and exponent.q > 1 else ""
        raised = raised or self._print(exponent)
        if isinstance(base, sp.log | sp.sin | sp.cos) and exponent.is_Integer:
            return str(super()._print_Pow(power))
        shown = self._print(base)
        closed = (
            base.is_Symbol or base in self.names or isinstance(base, AppliedUndef | sp.binomial)
        )
        closed = closed or base is sp.pi or (base.is_Integer and base >= 0)
        if not closed or (
            isinstance(base, AppliedUndef) and re.search(r"\^{[^}]*}(_{.*})?$", shown)
        ):
            shown = self.bracketed(shown)
        return f"{shown}^{{{raised}}}"

    def _print_ExpBase(self, power: sp.exp, exp: str | None = None) -> str:
        exponent = self._print(power.args[0])
        if exp is None and "\\frac" not in exponent and ems(exponent) < _WIDEST_EXPONENT:
            return f"e^{{{exponent}}}"
        return rf"\exp{self.bracketed(exponent)}" + ("" if exp is None else f"^{{{exp}}}")

    def _runs_on(self, factors: list[sp.Expr]) -> bool:
        """Whether the product ends within the scope of a sign, which would take in what follows."""
        before, _, below, after = self._arranged(factors)
        last = (after if below else before)[-1:]
        return any(isinstance(x, OPERATORS) and x not in self.names for x in last)

    def _open_frame(self, template: str, inner: sp.Expr) -> Frame | None:
        """A line cannot break within braces, nor between a \\left and its \\right."""
        if (frame := super()._open_frame(template, inner)) is None:
            return None
        opening = re.sub(r"\\left([(\[])$", r"\\Biggl\1", frame[0])
        closing = re.sub(r"^\\right", r"\\Biggr", frame[2])
        pairs = (("{", "}"), (r"\left", r"\right"))
        is_balanced = all(opening.count(x) == opening.count(y) for x, y in pairs)
        return (opening, inner, closing) if is_balanced else None

    def _print_Sum(self, total: sp.Sum) -> str:
        return self._signs(r"\sum", total) + self._operand(total.function)

    def _print_Product(self, product: sp.Product) -> str:
        term = product.function
        # Without brackets, an inner product would read as one that stands beside the outer.
        is_nested = term.is_Mul and term not in self.names and term.has(sp.Product)
        shown = self.bracketed(self._print(term)) if is_nested else self._operand(term)
        return self._signs(r"\prod", product) + shown

    def _signs(self, sign: str, node: sp.Sum | sp.Product) -> str:
        limits = (map(self._print, limit) for limit in reversed(node.limits))
        return "".join(f"{sign}_{{{index}={low}}}^{{{high}}} " for index, low, high in limits)

    def _operand(self, term: sp.Expr) -> str:
        shown = self._print(term)
        return self.bracketed(shown) if self.is_sum(term) or shown.startswith("-") else shown

    def _print_Integral(self, integral: sp.Integral) -> str:
        text = self._operand(integral.function)
        for variable, *ends in integral.limits:
            span = "_{{{}}}^{{{}}}".format(*map(self._print, ends)) if len(ends) == 2 else ""
            text = rf"\int{span} {text}\, d{self._print(variable)}"
        return text

    def _print_Limit(self, limit: sp.Limit) -> str:
        term, variable, end, side = limit.args
        one_sided = "" if end.is_infinite or str(side) == "+-" else f"^{side}"
        arrow = rf"{self._print(variable)} \to {self._print(end)}{one_sided}"
        return rf"\lim_{{{arrow}}} {self._operand(term)}"

    def _print_KroneckerDelta(self, delta: sp.KroneckerDelta, exp: str | None = None) -> str:
        first, second = map(self._print, sorted(delta.args[:2], key=lambda x: x.is_number))
        return rf"\delta_{{{first},\,{second}}}"

    def _print_subfactorial(self, count: sp.Function, exp: str | None = None) -> str:
        return f"D_{{{self._print(count.args[0])}}}"

    def _print_Symbol(self, symbol: sp.Symbol, style: Any = "plain") -> str:
        name = spelled_out(symbol.name)
        # SymPy would read "prevacute" as an accent and "a__b" as a superscript.
        simple = re.fullmatch(r"([^\W\d_]+)(\d*|_[^\W_]+)", name)
        if simple and (len(simple[1]) == 1 or simple[1].lower() in greek_letters_set):
            return str(super()._print_Symbol(sp.Symbol(name), style))
        if re.fullmatch(r"\w+", name):
            return r"\mathit{" + name.replace("_", r"\_") + "}"
        return str(super()._print_Symbol(symbol, style))

    def _print_Function(self, call: sp.Function, exp: str | None = None) -> str:
        if not isinstance(call, AppliedUndef):
            return str(super()._print_Function(call, exp))
        name = self._print_Symbol(sp.Symbol(call.func.__name__))
        arguments = ", ".join(map(self._print, call.args))
        text = rf"{name}{{\left({arguments}\right)}}"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        if is_indicator(cases):
            return rf"\left[{self._print(cases.args[0].cond)}\right]"
        return str(super()._print_Piecewise(cases))


def _is_tall_call(factor: sp.Expr) -> bool:
    """Whether it would be hard to read above a bar, as a function of a fraction is."""
    return isinstance(factor, sp.Derivative) or (factor.is_Function and _is_tall(factor))


def _is_tall(part: sp.Basic) -> bool:
    if part.is_Pow:
        return bool(split_fraction([part])[1]) or _is_tall(part.base)
    return bool(part.is_Rational and not part.is_Integer) or any(map(_is_tall, part.args))


def as_latex(formula: sp.Basic) -> str:
    """The formula on one line, however wide."""
    return str(LatexDisplay().doprint(formula))


def in_dollars(latex: str) -> str:
    """For a sentence. A long condition is cut at its words and commas, so that it can wrap."""
    if ems(latex) < LatexDisplay.page / 2:
        return f"${latex}$"
    pieces, depth = [""], 0
    for token in re.findall(r"\\text\{[^{}\\]*\}|\\[a-zA-Z]+|\\.|.", latex):
        if depth == 0 and (token == "," or token.startswith(r"\text{")):
            pieces += [", " if token == "," else token[len(r"\text{") : -1], ""]
            continue
        depth += (token in ("{", "(", r"\left")) - (token in ("}", ")", r"\right"))
        pieces[-1] += token
    return "".join(x if i % 2 or not x.strip() else f"${x.strip()}$" for i, x in enumerate(pieces))
