"""A claim of this paper, from its label."""

import re

import sympy as sp

from derive.proof.checker.certificate import Assumptions
from derive.proof.claims import Claim, Method, numbered_place
from derive.proof.verdicts import Verdict

# The place of each result that has no number of its own.
_PLACES = {
    "local": "the first limit after (2)",
    "borel": "the second limit after (2)",
    "cauchy": "proof of Lemma 2",
    "abel": "proof of Lemma 2",
    "scheme": "behind derive.generated.random_mappings",
}


def claim(
    label: str,
    title: str,
    statement: sp.Basic,
    assumptions: Assumptions,
    method: Method,
    note: str = "",
    recorded: Verdict = Verdict.PROVED,
) -> Claim:
    place = _PLACES.get(re.split("[-/]", label)[0]) or numbered_place(label)
    return Claim(
        id=f"mutafciev/{label}",
        title=title,
        citation=f"Mutafčiev, {place}",
        statement=statement,
        assumptions=assumptions,
        method=method,
        recorded=recorded,
        note=note,
    )
