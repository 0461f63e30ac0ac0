"""A proof, after a search for counterexamples."""

from collections.abc import Callable

import sympy as sp

from derive.proof.checker.core.nodes import Assumptions
from derive.proof.claims import Method
from derive.proof.provers.laplace import prove_over_sequences
from derive.proof.verdicts import Result, Verdict


def with_proof(
    on_cases: Method,
    prover: Callable[[sp.Basic, Assumptions], Result | None] = prove_over_sequences,
) -> Method:
    """The verdict of the cases, raised to `proved` if they refute nothing and a proof is found."""

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        found = on_cases(statement, assumptions)
        proof = None if found.verdict == Verdict.REFUTED else prover(statement, assumptions)
        return proof if proof and proof.passed else found

    return decide
