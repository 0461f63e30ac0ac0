"""The paper's claims, in its own order, and then those behind the emitted code."""

from derive.papers.eseghir.bernstein_claims import bernstein_claims
from derive.papers.eseghir.branching_claims import branching_claims
from derive.papers.eseghir.exact_claims import exact_claims
from derive.papers.eseghir.family_claims import family_claims
from derive.papers.eseghir.final_size_claims import final_size_claims
from derive.papers.eseghir.progeny_claims import proof_of_the_limit, section_five
from derive.papers.eseghir.scheme_claims import scheme_claims
from derive.proof.claims import Claim


def claims() -> list[Claim]:
    return [
        *final_size_claims(),
        *exact_claims(),
        *bernstein_claims(),
        *branching_claims(),
        *proof_of_the_limit(),
        *family_claims(),
        section_five(),
        *scheme_claims(),
    ]
