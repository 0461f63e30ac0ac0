"""What a certificate offers that is not yet a `Proof`."""

from collections.abc import Sequence
from typing import Protocol

import sympy as sp

from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.nodes import Assumptions
from derive.typeset import Step

__all__ = ["Assumptions", "Certificate", "ReplayError", "require"]


class Certificate(Protocol):
    """Plain, picklable data that establishes a statement without any search."""

    @property
    def theorems(self) -> tuple[str, ...]:
        """The textbook theorems that a replay takes for granted."""

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        """Establish `statement` wherever `assumptions` hold, or raise ReplayError."""

    def describe(self) -> Sequence[Step]:
        """The certificate's content, for a reader."""
