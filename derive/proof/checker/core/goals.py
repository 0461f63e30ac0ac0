"""Goals, rules and proofs.

A goal says: at every point that meets the assumptions, the claim's sides have values, and the claim
holds. A rule is sound if its premises imply its goal.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.nodes import Assumptions


@dataclass(frozen=True)
class Goal:
    """For each value of the `fixed` names, a null set of the `generic` ones is excused."""

    claim: sp.Basic
    assumptions: Assumptions = ()
    generic: frozenset[sp.Symbol] = frozenset()
    fixed: frozenset[sp.Symbol] = frozenset()

    @staticmethod
    def of(statement: sp.Basic, assumptions: Assumptions = ()) -> "Goal":
        """A name in an equation is generic if it has no domain, and no assumption names it."""
        assumptions = tuple(part for each in assumptions for part in conjuncts(each))
        bounded = trees.symbols_of(sp.Tuple(*assumptions))
        free = trees.symbols_of(statement) - bounded
        equations = all(isinstance(part, sp.Eq) for part in conjuncts(statement))
        generic = frozenset(x for x in free if equations and x.is_real is None)
        return Goal(statement, assumptions, generic, (free | bounded) - generic)

    @cached_property
    def context(self) -> Context:
        return Context(self.assumptions, self.generic, self.fixed, trees.symbols_of(self.claim))

    @property
    def difference(self) -> tuple[sp.Expr, str]:
        return trees.difference(self.claim)

    @property
    def names(self) -> frozenset[sp.Symbol]:
        return trees.symbols_of(sp.Tuple(self.claim, *self.assumptions)) | self.generic | self.fixed

    @property
    def is_tied(self) -> bool:
        """Whether an assumption names the variable of a limit, and so ties other names to it."""
        bounded = trees.symbols_of(sp.Tuple(*self.assumptions))
        return any(limit.args[1] in bounded for limit in self.claim.atoms(sp.Limit))

    def about(self, claim: sp.Basic) -> "Goal":
        return replace(self, claim=claim)

    def given(self, *conditions: sp.Basic) -> "Goal":
        parts = (part for each in conditions for part in conjuncts(each))
        return replace(self, assumptions=(*self.assumptions, *parts))

    def fresh(self, wish: str = "k", *, integer: bool = True) -> sp.Symbol:
        return trees.fresh(self.names | self.claim.atoms(sp.Symbol), wish, integer=integer)

    def require_fresh(self, name: sp.Symbol) -> None:
        """Nothing is known of `name`, not even a sign that its symbol declares."""
        new = isinstance(name, sp.Symbol) and name not in self.names
        require(new and not trees.own_bounds(name, name), f"{name} is not a new name")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "context"}


@dataclass(frozen=True)
class Inference:
    """The goal follows from the `premises`. `shown` holds relations that the rule has checked."""

    reason: str
    premises: tuple[Goal, ...] = ()
    shown: tuple[sp.Basic, ...] = ()
    theorems: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rule:
    """One step, as plain data. The replay knows the classes in `checker/table.py`, and no other."""

    keeps_ties: ClassVar[bool] = False

    def apply(self, goal: Goal) -> Inference:
        """Raises ReplayError if a side condition fails."""
        raise NotImplementedError


@dataclass(frozen=True)
class Proof:
    """A rule, and a proof of each of its premises."""

    rule: Rule
    parts: tuple["Proof", ...] = ()
