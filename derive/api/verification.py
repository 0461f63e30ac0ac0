"""Decides the claims of the built-in papers."""

import pickle
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache

from derive.api.arguments import require, require_callback, require_executor
from derive.errors import InputError
from derive.papers import PAPERS
from derive.proof import pickling
from derive.proof.claims import Claim, Outcome
from derive.syntax.names import suggestion

# mpmath and FLINT keep their working precision in globals. Deciding holds the GIL anyway, so
# threads lose nothing by taking turns.
_DECIDING = threading.Lock()


def claim_ids(*selection: str) -> list[str]:
    """The ids of the claims of these papers, or these claims; by default, of all.

    A claim that was merged into another is not listed, but its id may be asked for.
    """
    keys = [paper.key for paper in PAPERS]
    ids: list[str] = []
    for wanted in selection or keys:
        require(wanted, str, "a paper or a claim", "text")
        key = wanted.split("/")[0]
        if key not in keys:
            raise InputError(f"unknown paper {key!r}{suggestion(key, keys)}")
        claims = _claims_of(key)
        if wanted != key and wanted not in claims:
            raise InputError(f"unknown claim {wanted!r}{suggestion(wanted, claims)}")
        listed = [x for x, claim in claims.items() if x == claim.id]
        ids += listed if wanted == key else [wanted]
    return list(dict.fromkeys(ids))


def verify(
    *selection: str,
    executor: Executor | None = None,
    progress: Callable[[Outcome], None] | None = None,
) -> list[Outcome]:
    """Compute the verdicts of these papers or claims; by default, of all.

    Any `concurrent.futures` executor shares out the work. `progress` is given each outcome.
    """
    require_executor(executor)
    require_callback(progress)
    outcomes = []
    ids = claim_ids(*selection)
    decided: Iterable[Outcome] = map(_decide, ids)
    if executor:
        decided = map(pickle.loads, executor.map(_pickled_outcome, ids))
    for outcome in decided:
        outcomes.append(outcome)
        if progress:
            progress(outcome)
    return outcomes


def show(claim_id: str) -> Outcome:
    """One claim, with its statement, assumptions, proof steps and certificate."""
    ids = claim_ids(claim_id)
    if ids != [claim_id]:
        raise InputError(f"{claim_id} is a paper; name one of its claims, such as {ids[0]}")
    return _decide(claim_id)


@cache
def _claims_of(key: str) -> dict[str, Claim]:
    """A paper's claims, by their ids and their aliases."""
    (paper,) = [paper for paper in PAPERS if paper.key == key]
    return {name: claim for claim in paper.claims() for name in (claim.id, *claim.aliases)}


def _decide(claim_id: str) -> Outcome:
    with _DECIDING:
        outcome = _claims_of(claim_id.split("/")[0])[claim_id].decide()
    names = (outcome.id, *outcome.aliases)
    return replace(outcome, id=claim_id, aliases=tuple(x for x in names if x != claim_id))


def _pickled_outcome(claim_id: str) -> bytes:
    # Only the id crosses to a worker, since a claim's method need not pickle.
    return pickling.dumps(_decide(claim_id))
