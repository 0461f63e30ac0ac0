"""Sentences whose mathematics is typeset, and reads as plain text where there is no LaTeX."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import sympy as sp

from derive.markov.indexed import entry
from derive.models import Values
from derive.typeset import Step, as_text

# Words, a formula, or a phrase that has both.
Part: TypeAlias = str | sp.Basic | Step


class _Rounded(sp.Symbol):  # type: ignore[misc]
    """A number with the digits of its name."""

    def _latex(self, printer: Any) -> str:
        return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", self.name)


class _Event(sp.Symbol):  # type: ignore[misc]
    """A transition, as its name spells it."""

    def _latex(self, printer: Any) -> str:
        def count(match: re.Match[str]) -> str:
            return str(printer._print(entry(match[1], re.findall(r"[^,\s]+", match[2] or ""))))

        counts = re.sub(r"([^\W\d]\w*)(?:\[(.*?)\])?", count, self.name)
        return counts.replace("->", r"\to").replace("∅", r"\emptyset")


def say(text: str, *parts: Part, formula: sp.Basic | None = None) -> Step:
    """`text` with one of `parts` in each `{}`, and the formula that it introduces."""
    text, *gaps = text.split("{}")
    inline: list[sp.Basic] = []
    for part, words in zip(parts, gaps, strict=True):
        if isinstance(part, str):
            part = Step(part.replace("{}", "{ }"))
        elif not isinstance(part, Step):
            part = Step("{}", inline=(part,))
        text += part.text + words
        inline += part.inline
    return Step(text, formula, tuple(inline))


def displayed(sentence: str | Step, formulas: Iterable[sp.Basic]) -> Iterator[Step]:
    """A sentence and the formulas under it, in their order."""
    step = Step(sentence) if isinstance(sentence, str) else sentence
    for formula in formulas:
        yield replace(step, formula=formula)
        step = Step("")


def equals(left: sp.Basic, right: sp.Basic) -> sp.Basic:
    return sp.Eq(left, right, evaluate=False)


def listed(items: Iterable[Part]) -> Step:
    parts = list(items)
    return say(", ".join(["{}"] * (len(parts) - 1)) + " and " * (len(parts) > 1) + "{}", *parts)


def assigned(values: Values) -> Step:
    return listed(equals(name, number(value)) for name, value in values.items())


def number(value: sp.Expr | float) -> sp.Expr:
    """Exact if that is short, else to six digits."""
    value = sp.Float(value) if isinstance(value, float) else value
    if value.is_Integer or not value.is_number or value is sp.oo:
        return value
    rounded = value.evalf(6)
    is_double = abs(rounded) > 1e-300 or not rounded
    return _Rounded(f"{float(value.evalf(15)):.6g}" if is_double else as_text(rounded))


def event(text: str) -> sp.Basic:
    return _Event(" -> ".join(side.strip() or "∅" for side in text.split("->")))
