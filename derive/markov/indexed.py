"""A model as it was written, before its indices are written out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

# How many of each compartment stand on one side of an event.
Side = Mapping[sp.Expr, int]


@dataclass(frozen=True)
class Move:
    """A transition between named compartments, once for each label of each of `indices`."""

    before: Side
    after: Side
    rate: sp.Expr
    guard: sp.Basic = sp.true
    counter: sp.Expr | None = None
    stages: int = 1
    indices: tuple[str, ...] = ()
    number: int = 0

    def change(self, count: sp.Expr) -> int:
        return self.after.get(count, 0) - self.before.get(count, 0)

    @property
    def changed(self) -> list[sp.Expr]:
        return [count for count in {**self.before, **self.after} if self.change(count)]

    @property
    def event(self) -> str:
        before, after = (
            " + ".join(f"{times} {count}".removeprefix("1 ") for count, times in side.items())
            for side in (self.before, self.after)
        )
        return f"{before} -> {after}".strip()


@dataclass(frozen=True)
class IndexedForm:
    """`labels` are those of each index, and `axes` the indices of each name that has entries.

    `counts` are the compartments, such as S[age], and `moves` the transitions between them.
    `stages` lists the stages of a count. Where they differ between the entries of a name, both
    `counts` and `moves` are empty. `values` are those of parameters that have been replaced.
    """

    labels: Mapping[str, tuple[str, ...]]
    axes: Mapping[str, tuple[str, ...]]
    counts: tuple[sp.Expr, ...]
    moves: tuple[Move, ...]
    stages: Mapping[sp.Expr, tuple[sp.Expr, ...]]
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> "IndexedForm":
        """A plain parameter is replaced. One entry of several cannot be, and is only noted."""
        moves = (
            replace(x, rate=x.rate.xreplace(values), guard=x.guard.xreplace(values))
            for x in self.moves
        )
        return replace(self, moves=tuple(moves), values={**self.values, **values})


def entry(name: str, subscripts: Iterable[str]) -> sp.Expr:
    """The symbol S[age], or plain S without subscripts."""
    symbols = [sp.Symbol(subscript) for subscript in subscripts]
    return sp.IndexedBase(name)[tuple(symbols)] if symbols else sp.Symbol(name)


def name_of(count: sp.Expr) -> str:
    return str(count.base if count.is_Indexed else count)


def subscripts_of(count: sp.Expr) -> tuple[str, ...]:
    return tuple(map(str, count.indices)) if count.is_Indexed else ()


class IndexSum(sp.Function):  # type: ignore[misc]
    """Of a term, a variable and an index: the sum as the variable runs through the labels."""

    word, sign = "sum", r"\sum"

    def _sympystr(self, printer: Any) -> str:
        term, variable, index = map(printer._print, self.args)
        return f"{self.word}({term}, {variable if variable == index else f'{variable} in {index}'})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        term, variable, index = map(printer._print, self.args)
        below = variable if variable == index else rf"{variable} \in {index}"
        term = rf"\left({term}\right)" if self.args[0].is_Add else term
        return rf"\left({self.sign}_{{{below}}} {term}\right)" + (f"^{{{exp}}}" if exp else "")


class IndexProduct(IndexSum):
    word, sign = "product", r"\prod"


class Choice(sp.Function):  # type: ignore[misc]
    """if(condition, a, b), kept as it was written."""

    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        return f"if({printer.stringify(self.args, ', ')})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        condition, then, otherwise = map(printer._print, self.args)
        rows = rf"{then} & \text{{if }} {condition} \\ {otherwise} & \text{{otherwise}}"
        cases = rf"\left\{{\begin{{array}}{{ll}} {rows} \end{{array}}\right\}}"
        return cases + (f"^{{{exp}}}" if exp else "")
