"""Forged certificates. Each file in tests/proof/forgeries lists some as FORGERIES."""

from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core.goals import Proof
from derive.syntax.statements import parse_statement


@dataclass(frozen=True)
class Forgery:
    """A proof with one wrong side condition, which the replay must reject with `match`.

    The statement and its assumptions are SymPy objects, or text as `derive prove` reads it.
    """

    statement: sp.Basic | str
    assumptions: tuple | str
    proof: Proof
    match: str

    @property
    def parsed(self):
        if not isinstance(self.statement, str):
            return self.statement, tuple(self.assumptions)
        read = parse_statement(self.statement, self.assumptions or "")
        return read.relation, read.assumptions


def by(rule, *parts):
    """A proof. A part may be a bare rule, if that leaves no premise."""
    return Proof(rule, tuple(x if isinstance(x, Proof) else Proof(x) for x in parts))
