"""The nodes that statements need beyond SymPy's, and the way to give a node its meaning."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.proof.checker.core.rational import RationalFunction

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context

Assumptions = tuple[sp.Basic, ...]


class HasValue(Boolean):  # type: ignore[misc]
    """`HasValue(expression)`: it has no pole, and its sums, integrals and limits converge."""

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])} has a value"

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0])} \text{{ has a value}}"


class ForAll(Boolean):  # type: ignore[misc]
    """`ForAll(variables, conditions, claim)`: the claim holds wherever the conditions do."""

    def __new__(cls, variables: Any, conditions: Any, claim: sp.Basic) -> Any:
        return sp.Basic.__new__(cls, sp.Tuple(*variables), sp.Tuple(*conditions), claim)

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.args[0])


def _no(context: "Context", node: sp.Expr) -> bool:
    return False


def always(context: "Context", node: sp.Expr) -> bool:
    return True


@dataclass(frozen=True)
class Meaning:
    """What the checker knows of one kind of node. Each test may fail to see what is true.

    `defined` answers for the node's arguments too. The others may assume that it has a value.
    """

    form: Callable[["Context", Any], RationalFunction | None] = lambda context, node: None
    defined: Callable[["Context", Any], bool] = _no
    real: Callable[["Context", Any], bool] = _no
    integer: Callable[["Context", Any], bool] = _no
    nonzero: Callable[["Context", Any], bool] = _no
    facts: Callable[["Context", Any], Iterable[sp.Basic]] = lambda context, node: ()

    @staticmethod
    def by_definition(define: Callable[["Context", Any], sp.Expr | None]) -> "Meaning":
        """A node that stands for another expression, where `define` can tell which."""

        def asking(question: str, otherwise: Any) -> Callable[["Context", Any], Any]:
            def ask(context: "Context", node: sp.Expr) -> Any:
                value = context.remembered(("definition", node), lambda: define(context, node))
                return otherwise if value is None else getattr(context, question)(value)

            return ask

        tests = ("has_value", "is_real", "is_integer", "is_nonzero")
        return Meaning(asking("form", None), *(asking(test, False) for test in tests))
