"""Every claim of every paper gets its recorded verdict, and loses it when it is made wrong."""

import pytest

from derive.papers import PAPERS
from derive.proof.perturbations import perturbations
from derive.proof.verdicts import Verdict

CLAIMS = [claim for paper in PAPERS for claim in paper.claims()]


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_claim(claim):
    outcome = claim.decide()
    assert outcome.as_recorded, str(outcome)
    assert outcome.latex()
    if claim.recorded == Verdict.REFUTED:
        (repair,) = [other for other in CLAIMS if other.id == f"{claim.id}/corrected"]
        assert repair.recorded in (Verdict.PROVED, Verdict.CHECKED)
        return
    for change, variants in perturbations(claim.statement):
        survivors = (claim.method(variant, claim.assumptions).passed for variant in variants)
        assert not all(survivors), f"still passes after a changed {change}"


def test_ids_are_unique_and_name_their_paper():
    assert len({claim.id for claim in CLAIMS}) == len(CLAIMS)
    for paper in PAPERS:
        assert {claim.id.split("/")[0] for claim in paper.claims()} == {paper.key}
