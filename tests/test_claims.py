"""Every claim of every paper gets its recorded verdict, and loses it when it is made wrong."""

import pytest

import derive
from derive.logic import conjuncts
from derive.papers import PAPERS
from derive.proof.perturbations import perturbations
from derive.proof.verdicts import Verdict, proved
from derive.typeset import as_proof, says_nothing

CLAIMS = [claim for paper in PAPERS for claim in paper.claims()]
TRUE_CLAIMS = [claim for claim in CLAIMS if claim.recorded != Verdict.REFUTED]
NAMED = {name: claim for claim in CLAIMS for name in (claim.id, *claim.aliases)}
# These take seconds each. CI still decides them, in `derive build --check`.
SLOW = {
    "eseghir/eq-14",
    "eseghir/eq-24",
    "eseghir/eq-24/exponential",
    "eseghir/eq-24/fixed",
    "eseghir/eq-24/gamma",
    "eseghir/eq-26",
    "eseghir/eq-27",
    "eseghir/eq-27/beta",
    "eseghir/eq-35",
    "eseghir/eq-37",
    "eseghir/eq-37/fixed",
    "eseghir/final-size-three-groups",
    "eseghir/proposition-1",
    "eseghir/proposition-1/mass",
    "lacayo-langberg/correction",
    "lacayo-langberg/correction/averages",
    "lacayo-langberg/eq-3.3",
    "lacayo-langberg/eq-4.5/corrected",
    "lacayo-langberg/lemma-4.3/corrected",
    "sedov/eq-3.7/corrected",
    "sedov/eq-3.8/corrected",
    "yang-chiang/eq-24",
    "yang-chiang/eq-29",
    "yang-chiang/eq-31",
    "yang-chiang/eq-32",
    "yang-chiang/eq-33/corrected",
}


def assert_that_wrong_variants_fail(claim, *, exhaustive):
    survivors = [
        change
        for change, variants in perturbations(claim.statement, exhaustive=exhaustive)
        if all(claim.method(variant, claim.assumptions).passed for variant in variants)
    ]
    assert not survivors, f"it still passes after a changed {survivors}"


@pytest.mark.parametrize(
    "claim",
    [pytest.param(x, id=x.id, marks=[pytest.mark.soak] * (x.id in SLOW)) for x in CLAIMS],
)
def test_claim(claim):
    outcome = claim.decide()
    assert outcome.as_recorded, str(outcome)
    assert max(map(len, str(outcome).splitlines())) <= 100
    if claim.recorded == Verdict.REFUTED:
        assert bool(outcome.changes) == (outcome.kind == "error")
        assert NAMED[f"{claim.id}/corrected"].recorded in (Verdict.PROVED, Verdict.CHECKED)
        return
    assert ("missing for a proof" in outcome.result.scope) == (outcome.verdict == "checked")
    if outcome.verdict == "checked":
        assert_that_wrong_variants_fail(claim, exhaustive=False)
        return
    certificate = outcome.result.certificate
    assert any(step.formula for step in as_proof(certificate.describe())), "it displays nothing"
    # A search that must fail is slow, so it is left to the soak. Here the proof must not fit.
    for _, (variant,) in perturbations(claim.statement, exhaustive=False):
        assert not proved(variant, claim.assumptions, certificate.proof, "replay").passed


@pytest.mark.soak
@pytest.mark.parametrize("claim", TRUE_CLAIMS, ids=lambda claim: claim.id)
def test_every_wrong_variant_fails(claim):
    assert_that_wrong_variants_fail(claim, exhaustive=True)


def test_ids_are_unique_and_name_their_paper():
    assert len(NAMED) == sum(1 + len(claim.aliases) for claim in CLAIMS)
    for paper in PAPERS:
        assert {claim.id.split("/")[0] for claim in paper.claims()} == {paper.key}


def test_an_alias_is_decided_under_its_own_name_and_is_not_listed():
    alias, claim_id = "yang-chiang/eq-27/corrected", "yang-chiang/eq-27"
    outcome = derive.show(alias)
    assert (outcome.id, outcome.verdict, outcome.aliases) == (alias, "proved", (claim_id,))
    assert outcome.statement == NAMED[claim_id].statement
    assert alias not in derive.claim_ids("yang-chiang")


def test_no_claim_repeats_another():
    assert len({(claim.statement, frozenset(claim.assumptions)) for claim in CLAIMS}) == len(CLAIMS)


def test_no_statement_reads_x_equals_x():
    assert not [claim.id for claim in CLAIMS if any(map(says_nothing, conjuncts(claim.statement)))]
