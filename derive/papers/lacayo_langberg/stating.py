"""What the paper's claims share: their ids, and a proof after a search for counterexamples."""

from collections.abc import Callable

import sympy as sp

from derive.proof.checker.certificate import Assumptions
from derive.proof.claims import Claim, Method, numbered_place
from derive.proof.provers.residues import prove_by_residues
from derive.proof.verdicts import Result, Verdict

PROVED, CHECKED, REFUTED = Verdict.PROVED, Verdict.CHECKED, Verdict.REFUTED


def claim(
    label: str,
    title: str,
    statement: sp.Basic,
    *assumptions: sp.Basic,
    by: Method,
    recorded: Verdict = PROVED,
    cites: str = "",
    note: str = "",
) -> Claim:
    return Claim(
        id=f"lacayo-langberg/{label}",
        title=title,
        citation=f"Lacayo and Langberg, {cites or numbered_place(label)}",
        statement=statement,
        assumptions=assumptions,
        method=by,
        recorded=recorded,
        note=note,
    )


def with_proof(
    on_cases: Method, prover: Callable[[sp.Basic, Assumptions], Result | None] = prove_by_residues
) -> Method:
    """The verdict of the cases, raised to `proved` if they refute nothing and a proof is found."""

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        found = on_cases(statement, assumptions)
        return found if found.verdict == REFUTED else prover(statement, assumptions) or found

    return decide
