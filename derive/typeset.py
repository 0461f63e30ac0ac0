"""Prose with formulas, shown as plain text, LaTeX or Markdown. Prose always stays text."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from derive.logic import conjuncts
from derive.syntax.names import spelled_out

_MOST_SORTED_NODES = 3000
_LATEX_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
}


@dataclass(frozen=True)
class Step:
    """A sentence of plain text, and the formula that it introduces.

    Any `inline` formulas take the places of the sentence's `{}`.
    """

    text: str
    formula: sp.Basic | None = None
    inline: tuple[sp.Basic, ...] = ()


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

    def _print_Exp1(self, _: sp.Basic) -> str:
        return "exp(1)"  # E is an ordinary name

    def _print_Derivative(self, derivative: sp.Derivative) -> str:
        def power(count: int) -> str:
            return f"^{count}" if count != 1 else ""

        below = " ".join(f"d{self._print(x)}{power(n)}" for x, n in derivative.variable_count)
        below = f"({below})" if " " in below else below
        operand = self.parenthesize(derivative.expr, PRECEDENCE["Mul"])
        return f"d{power(derivative.derivative_count)}/{below} {operand}"

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        if _is_indicator(cases):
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


def _is_indicator(cases: sp.Piecewise) -> bool:
    return [case.expr for case in cases.args] == [1, 0] and cases.args[1].cond == sp.true


class _LatexPrinter(LatexPrinter):  # type: ignore[misc]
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
        if _is_indicator(cases):
            return rf"\left[{self._print(cases.args[0].cond)}\right]"
        return str(super()._print_Piecewise(cases))


def _settings(formula: sp.Basic) -> dict[str, str]:
    """Sorting terms is most of the cost of printing, and no help in a formula of many pages."""
    is_huge = any(True for _ in islice(sp.preorder_traversal(formula), _MOST_SORTED_NODES, None))
    return {"order": "none"} if is_huge else {}


def as_text(formula: sp.Basic) -> str:
    return str(_TextPrinter(_settings(formula)).doprint(formula)).replace("**", "^")


def as_latex(formula: sp.Basic) -> str:
    return str(_LatexPrinter(_settings(formula)).doprint(formula))


def one_line(text: str) -> str:
    """`text` with line breaks and control characters as spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def latex_text(text: str) -> str:
    return "".join(_LATEX_ESCAPES.get(character, character) for character in one_line(text))


def markdown_text(text: str) -> str:
    escaped = one_line(text).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"([\\`*_\[\]|#$~])", r"\\\1", escaped)


def steps_as_text(steps: Iterable[Step]) -> str:
    lines = []
    for step in steps:
        lines += [_sentence(step, one_line, as_text)] if step.text else []
        lines += [f"    {as_text(part)}" for part in _parts(step)]
    return "\n".join(lines)


def steps_as_latex(steps: Iterable[Step]) -> str:
    blocks = []
    for step in steps:
        displays = [rf"\[ {as_latex(part)} \]" for part in _parts(step)]
        blocks.append("\n".join([_sentence(step, latex_text, _in_dollars), *displays]))
    return "\n\n".join(blocks)


def steps_as_markdown(steps: Iterable[Step]) -> str:
    blocks = []
    for step in steps:
        blocks += [_sentence(step, markdown_text, _in_dollars)] if step.text else []
        blocks += [f"$${as_latex(part)}$$" for part in _parts(step)]
    return "\n\n".join(blocks)


def _sentence(step: Step, words: Callable[[str], str], formula: Callable[[sp.Basic], str]) -> str:
    first, *rest = map(words, step.text.split("{}", len(step.inline)))
    return first + "".join(formula(x) + after for x, after in zip(step.inline, rest, strict=True))


def _in_dollars(formula: sp.Basic) -> str:
    return f"${as_latex(formula)}$"


def _parts(step: Step) -> tuple[sp.Basic, ...]:
    """A conjunction is shown one line to a part."""
    return () if step.formula is None else conjuncts(step.formula)


class Typeset:
    """A result that prints as text, exports as LaTeX and renders as mathematics in Jupyter."""

    def _steps(self) -> Iterable[Step]:
        raise NotImplementedError

    def __str__(self) -> str:
        return steps_as_text(self._steps())

    def latex(self) -> str:
        """A LaTeX fragment; it needs amsmath."""
        return steps_as_latex(self._steps())

    def _repr_markdown_(self) -> str:
        return steps_as_markdown(self._steps())
