"""All claims of the paper, in its order."""

import re

from derive.papers.mutafciev.count_claims import count_claims
from derive.papers.mutafciev.limit_claims import limit_claims
from derive.papers.mutafciev.scheme_claims import scheme_claims
from derive.papers.mutafciev.sum_claims import sum_claims
from derive.proof.claims import Claim

_ORDER = [
    *("eq-1", "eq-2", "local", "borel", "eq-3", "eq-4", "eq-5"),
    *("lemma-1", "lemma-2", "eq-6", "cauchy", "eq-7", "abel"),
    *(f"eq-{number}" for number in range(8, 17)),
]


def _place(claim: Claim) -> tuple[int, str]:
    result = re.split(r"/|-(?!\d)", claim.id)[1]
    return _ORDER.index(result), claim.id


def claims() -> list[Claim]:
    return [
        *sorted([*count_claims(), *sum_claims(), *limit_claims()], key=_place),
        *scheme_claims(),
    ]
