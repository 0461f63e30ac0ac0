"""The paper's symbols, and what its claims share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.generations.formulas import Vector
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.claims import Method, by_proof
from derive.proof.provers.binomial_sums import by_binomial_sums
from derive.proof.provers.limits import by_limits
from derive.proof.verdicts import Result

# The index along which the population grows.
N = sp.Symbol("n", integer=True)

IN_WORDS = {2: "two", 3: "three"}

by_multiple_sums = by_proof(by_binomial_sums, "interchange of sums")


def vector(stem: str, groups: int = 2, **assumptions: bool) -> tuple[sp.Symbol, ...]:
    return tuple(sp.Symbol(f"{stem}{j + 1}", **assumptions) for j in range(groups))


def counts(stems: str, groups: int = 2) -> list[tuple[sp.Symbol, ...]]:
    return [vector(stem, groups, integer=True) for stem in stems]


def _with_its_group(call: sp.Expr, printer: Any) -> str:
    arguments = ", ".join(map(printer._print, call.args))
    return rf"q^{{({call.name[1:]})}}\left({arguments}\right)"


def q(k: Vector) -> Vector:
    """Arbitrary escape functions, one for each group."""
    return [sp.Function(f"q{j + 1}", _latex=_with_its_group)(*k) for j in range(len(k))]


def limit(term: sp.Expr) -> sp.Expr:
    return sp.Limit(term, N, sp.oo)


def at_least(larger: Vector, smaller: Vector | int = 0) -> Assumptions:
    smaller = [smaller] * len(larger) if isinstance(smaller, int) else smaller
    return tuple(map(sp.Ge, larger, smaller))


def point(*pairs: tuple[Vector, Iterable[object]]) -> dict[sp.Symbol, object]:
    return {x: value for names, values in pairs for x, value in zip(names, values, strict=True)}


def by_leading_terms(scope: str) -> Method:
    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        result = by_limits(statement, assumptions)
        return replace(result, scope="; ".join(filter(None, [scope, result.scope])))

    return decide
