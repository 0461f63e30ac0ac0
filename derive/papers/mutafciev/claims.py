"""The paper's claims, in its order, and then those behind the emitted code."""

from derive.papers.mutafciev.law_claims import inverse_epidemic, two_sided_epidemic
from derive.papers.mutafciev.lemma_claims import lemma_1, lemma_2
from derive.papers.mutafciev.scheme_claims import scheme_claims
from derive.papers.mutafciev.theorem_claims import proof_of_the_theorem, theorem
from derive.proof.claims import Claim


def claims() -> list[Claim]:
    return [
        *inverse_epidemic(),
        *two_sided_epidemic(),
        *lemma_1(),
        *lemma_2(),
        *theorem(),
        *proof_of_the_theorem(),
        *scheme_claims(),
    ]
