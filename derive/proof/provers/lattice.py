"""Proves the limit law of a chain of any number of counts, and its term of order 1/n."""

import sympy as sp

from derive.proof.checker.certificate import Assumptions, ReplayError
from derive.proof.checker.lattice import COUNT, LatticeCertificate, read_limit
from derive.proof.verdicts import Result, proved


def prove_lattice_limit(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    """A `proved` result, or None. It never refutes."""
    try:
        _, law, correction = read_limit(statement, assumptions)
    except ReplayError:
        return None
    ratio = None
    if correction is not None:
        ratio = sp.combsimp(sp.powsimp(law.xreplace({COUNT: COUNT - 1}) / law))
    result = proved(statement, assumptions, LatticeCertificate(ratio), "limiting forward equations")
    return result if result.passed else None
