"""What every certificate offers the checker."""

from collections.abc import Sequence
from typing import Protocol

import sympy as sp

from derive.typeset import Step

Assumptions = tuple[sp.Basic, ...]


class ReplayError(Exception):
    """The certificate does not establish the statement."""


class Certificate(Protocol):
    """Plain, picklable data that establishes a statement without any search."""

    @property
    def theorems(self) -> tuple[str, ...]:
        """The textbook theorems that a replay takes for granted."""

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        """Establish `statement` wherever `assumptions` hold, or raise ReplayError."""

    def describe(self) -> Sequence[Step]:
        """The certificate's content, for a reader."""


def require(holds: bool, failure: str) -> None:
    if not holds:
        raise ReplayError(failure)
