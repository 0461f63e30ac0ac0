"""A claim's assumptions as a reader would write them: 2 <= n <= N, where N = 2*k."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.core.symbol import Str

from derive.logic import conjuncts
from derive.proof.checker.core.nodes import Assumptions, HasValue
from derive.proof.checker.core.trees import symbols_of
from derive.proof.checker.theories.chains.notation import Defined
from derive.typeset import Step
from derive.typeset.text import TextDisplay

if TYPE_CHECKING:
    from derive.proof.verdicts import Result

_SIGNS = {"<": "<", "<=": r"\leq"}


class _Between(sp.Basic):  # type: ignore[misc]
    """Two inequalities in rising order that share their middle term."""

    def _sympystr(self, printer: Any) -> str:
        first, second = self.args
        return f"{printer._print(first)} {second.rel_op} {printer._print(second.rhs)}"

    def _latex(self, printer: Any) -> str:
        first, second = self.args
        return f"{printer._print(first)} {_SIGNS[second.rel_op]} {printer._print(second.rhs)}"


class _InWords(sp.Basic):  # type: ignore[misc]
    def _sympystr(self, _: Any) -> str:
        return str(self.args[0])

    def _latex(self, _: Any) -> str:
        return rf"\text{{{self.args[0]}}}"


def range_in_words(assumptions: Assumptions) -> str:
    bounds, definitions = _sorted(assumptions)
    step = _sentence("all " if bounds else "identically", bounds, definitions, "")
    return step.text.format(*map(TextDisplay().doprint, step.inline))


def beside(statement: sp.Basic, assumptions: Assumptions) -> Assumptions:
    """That a side has a value is said without repeating the side."""
    sides = zip(("left", "right"), statement.args, strict=True) if statement.is_Relational else ()
    words = {HasValue(side): _InWords(Str(f"the {x} side has a value")) for x, side in sides}
    return tuple(words.get(x, x) for x in assumptions)


def range_step(assumptions: Assumptions) -> Step:
    """The sentence that follows a statement."""
    bounds, definitions = _sorted(assumptions)
    return _sentence("for " if bounds else "", bounds, definitions, ".")


def _sentence(opening: str, bounds: list[sp.Basic], definitions: list[sp.Basic], end: str) -> Step:
    first, second = (", ".join(["{}"] * len(part)) for part in (bounds, definitions))
    clauses = [opening + first, second and f"where {second}"]
    return Step(", ".join(filter(None, clauses)) + end, inline=(*bounds, *definitions))


def _sorted(assumptions: Assumptions) -> tuple[list[sp.Basic], list[sp.Basic]]:
    """The conditions, with a name's two bounds joined, and the equations."""
    definitions = [each for each in assumptions if isinstance(each, sp.Equality | Defined)]
    bounds = [_name_first(each) for each in assumptions if each not in definitions]
    for lower in [each for each in bounds if _bounds_a_name(each, ">")]:
        uppers = [each for each in bounds if _bounds_a_name(each, "<") and each.lhs == lower.lhs]
        if uppers:
            rising = sp.Rel(lower.rhs, lower.lhs, lower.rel_op.replace(">", "<"), evaluate=False)
            bounds[bounds.index(lower)] = _Between(rising, uppers[0])
            bounds.remove(uppers[0])
    return bounds, definitions


def _name_first(condition: sp.Basic) -> sp.Basic:
    """0 <= p as p >= 0."""
    if isinstance(condition, sp.Rel) and condition.rhs.is_Symbol and not symbols_of(condition.lhs):
        return condition.reversed
    return condition


def _bounds_a_name(condition: sp.Basic, sign: str) -> bool:
    return isinstance(condition, sp.Rel) and sign in condition.rel_op and condition.lhs.is_Symbol


def domains(statement: sp.Basic, assumptions: Assumptions) -> dict[str, str]:
    """Each free name, in order, with "integer", "real" or "generic"."""
    bounded = symbols_of(sp.Tuple(*assumptions))
    names = sorted(symbols_of(statement) | bounded, key=str)
    equations = all(isinstance(part, sp.Eq) for part in conjuncts(statement))
    return {str(x): _domain(x, generic=equations and x not in bounded) for x in names}


def _domain(x: sp.Symbol, *, generic: bool) -> str:
    return "integer" if x.is_integer else "generic" if generic and not x.is_real else "real"


def with_domains(result: "Result", statement: sp.Basic, assumptions: Assumptions) -> "Result":
    """The scope then ends as in "(m, n integer; p real)". A limit's variable is named too."""
    moving = (limit.args[1] for limit in statement.atoms(sp.Limit))
    named = {str(x): _domain(x, generic=False) for x in moving} | domains(statement, assumptions)
    groups = [
        f"{', '.join(names)} {domain}"
        for domain in ("integer", "real", "generic")
        if (names := sorted(name for name in named if named[name] == domain))
    ]
    return replace(result, scope=f"{result.scope} ({'; '.join(groups)})") if groups else result
