"""The one constructor of the papers' claims."""

import re

import sympy as sp

from derive.papers import PAPERS
from derive.proof.claims import Claim, Kind, Method
from derive.proof.verdicts import Verdict


def claim(
    claim_id: str,
    title: str,
    statement: sp.Basic,
    *assumptions: sp.Basic,
    by: Method,
    cites: str = "",
    note: str = "",
    missing: str = "",
    wrong: Kind | None = None,
    changes: str = "",
    aliases: tuple[str, ...] = (),
) -> Claim:
    """A claim that `by` should prove, unless a step is `missing` or the statement is `wrong`.

    `cites` is its place in the paper, if the id does not say. `changes` is what an error changes.
    `aliases` are further labels of the same paper that name this claim.
    """
    key, label = claim_id.split("/", 1)
    (paper,) = [paper for paper in PAPERS if paper.key == key]
    if label.startswith("scheme-"):
        citation = f"the scheme of derive.generated.{paper.module}"
    else:
        citation = f"{paper.authors}, {cites or _numbered_place(label)}"
    return Claim(
        id=claim_id,
        title=title,
        citation=citation,
        statement=statement,
        assumptions=assumptions,
        method=by,
        recorded=Verdict.REFUTED if wrong else Verdict.CHECKED if missing else Verdict.PROVED,
        note=note,
        missing=missing,
        kind=wrong,
        changes=changes,
        aliases=tuple(f"{key}/{alias}" for alias in aliases),
    )


def _numbered_place(label: str) -> str:
    """Where a label points in its paper: (9) for eq-9/corrected, and Lemma 2 for lemma-2."""
    kind, number, *_ = re.split("[-/]", label)
    return f"({number})" if kind == "eq" else f"{kind.title()} {number}"
