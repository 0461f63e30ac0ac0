"""The counts that Mutafčiev's claims prove, against every mapping of a few points."""

import pytest

from derive.papers.mutafciev.claims import claims
from derive.papers.mutafciev.methods import by_counting, by_enumeration, by_the_first_orbit

COUNTED = [claim for claim in claims() if claim.method in (by_counting, by_the_first_orbit)]


@pytest.mark.parametrize("claim", COUNTED, ids=lambda claim: claim.id)
def test_a_counted_formula_agrees_with_enumeration(claim):
    bounds = tuple(x for x in claim.assumptions if x.is_Relational and x.rel_op != "==")
    assert by_enumeration(6)(claim.statement, bounds).verdict == "checked"
