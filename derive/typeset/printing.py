"""What the displays in text and in LaTeX share: an author's order, and names for long parts."""

import re
from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.printing.printer import Printer

from derive.logic import conjuncts
from derive.typeset.ordering import OPERATORS, signed_factors, terms

# What opens a factor, the part within it, and what closes it.
Frame = tuple[str, sp.Expr, str]

_HOLE = "\0"


class AuthorPrinter(Printer):  # type: ignore[misc]
    """`names` are printed in place of the parts that they stand for.

    `page` and `indent` are in the units of `width`. `times` starts a line within a product, and
    `beside` stands between factors on one line.
    """

    page: float
    indent: float
    times: str
    beside: str

    def __init__(self) -> None:
        super().__init__()
        self.names: dict[sp.Basic, str] = {}
        self.adds_constants = False

    def width(self, text: str) -> float:
        raise NotImplementedError

    def bracketed(self, text: str) -> str:
        raise NotImplementedError

    def sign(self, relation: sp.Basic) -> str:
        raise NotImplementedError

    def name(self, letter: str, number: int) -> str:
        raise NotImplementedError

    def product(self, factors: list[sp.Expr]) -> str:
        """The factors side by side, or as a fraction."""
        raise NotImplementedError

    def words(self, text: str) -> str:
        return text

    def closed(self, factors: list[sp.Expr]) -> str:
        """A product that further factors may follow, outside the scope of its last sign."""
        return self.product(factors)

    def next_factor(self, text: str) -> tuple[str, str]:
        """The operator and the text with which a product goes on in a new line."""
        return self.times, text

    def frame(self, factor: sp.Expr) -> Frame | None:
        """How a line may break within the factor: in brackets, or in the term after a sign."""
        if self.is_sum(factor):
            return self._open_frame(self.bracketed(_HOLE), factor)
        if not factor.args or factor.is_Pow or factor in self.names:
            return None
        inner = factor.args[0]
        if isinstance(factor, sp.Sum) and type(factor) is not sp.Sum:
            inner = inner.args[0]  # Beside the term stands the condition for skipping it.
        if inner in self.names or not isinstance(inner, (sp.Add, sp.Mul, *OPERATORS)):
            return None
        self.names[inner] = _HOLE
        template = self.doprint(factor)
        del self.names[inner]
        if re.search(rf"[(\[]{_HOLE}(\\right)?[)\]]", template):
            return self._open_frame(template, inner)
        if isinstance(factor, sp.Sum | sp.Integral) and f" {_HOLE}" in template:
            if inner.is_Add or signed_factors(inner, self.names)[0]:
                template = template.replace(_HOLE, self.bracketed(_HOLE))
            return self._open_frame(template, inner)
        return None

    def _open_frame(self, template: str, inner: sp.Expr) -> Frame | None:
        opening, *closing = template.split(_HOLE)
        if len(closing) != 1 or max(map(self.width, (opening, *closing))) > self.page / 2:
            return None
        return opening, inner, closing[0]

    def terms(self, total: sp.Add) -> list[sp.Expr]:
        """With `adds_constants`, the n + 1 - 2 that a substitution leaves is n - 1."""
        found = terms(total, self.names)
        numbers = [term for term in found if term.is_number and _is_whole(term)]
        if not self.adds_constants:
            return found
        if len(numbers) == len(found):
            return [term for term in found if term != 0] or found[:1]
        if len(numbers) < 2 and 0 not in numbers:
            return found
        constant = sp.Add(*(term.doit() for term in numbers))
        return [term for term in found if term not in numbers] + [constant] * (constant != 0)

    def is_sum(self, part: sp.Basic) -> bool:
        return bool(part.is_Add) and part not in self.names

    def _print(self, part: Any, **options: Any) -> Any:
        if self.names and isinstance(part, sp.Basic) and part in self.names:
            return self.names[part]
        return super()._print(part, **options)

    def _print_Add(self, total: sp.Add, order: str | None = None) -> str:
        if len(total.args) == 1:
            return str(self._print(total.args[0]))
        text = ""
        for term in self.terms(total):
            negative, factors = signed_factors(term, self.names)
            text += (" - " if negative else " + ") if text else "-" * negative
            text += self.product(factors)
        return text

    def _print_ForAll(self, fact: sp.Basic) -> str:
        return self.words(" for all ").join(quantified(fact, self._print))

    def _print_Mul(self, product: sp.Mul) -> str:
        negative, factors = signed_factors(product, self.names)
        return "-" * negative + self.product(factors)


def quantified(fact: sp.Basic, show: Callable[[sp.Basic], str]) -> list[str]:
    """What a ForAll says, and for what."""
    variables, conditions, claim = fact.args
    return [", ".join(map(show, x)) for x in (conjuncts(claim), conditions or variables)]


def _is_whole(term: sp.Expr) -> bool:
    return all(factor.is_Integer for factor in sp.Mul.make_args(term))
