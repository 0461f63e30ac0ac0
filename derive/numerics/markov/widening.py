"""Ever wider regions of an unbounded chain, for a question that is asked of each in turn."""

from collections.abc import Callable, Iterator

import numpy as np

from derive.numerics.arrays import Flags, Floats, IntGrid, Ints
from derive.numerics.compiling import loop
from derive.numerics.markov import model
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.jobs import LOST_MASS, TRIAL, Job, Law
from derive.numerics.markov.state_space import explore, row_of, search, whole_region
from derive.numerics.markov.truncation import FIRST_MARGIN, capped_region

# Two small regions may agree and yet miss a second mode, so a search spends at least this much.
_THOROUGH_WORK = 3e7


def widening_chains(start: Ints, horizon: float, job: Job) -> Iterator[tuple[Chain, Flags]]:
    """Each chain, and which of its states are frozen beyond its region: none, if it is whole.

    The regions end where the limits on a job come near.
    """
    region = whole_region(start, False)
    if not model.UNBOUNDED:
        chain = explore(start, region, horizon, job)
        yield chain, np.zeros(len(chain.states), np.bool_)
        return
    if model.SELF_LIMITING:
        chain = search(start, region, horizon, min(job.p.max_states, 5e5), job)
        if chain.complete:
            yield chain, np.zeros(len(chain.states), np.bool_)
            return
        job.spent[0] = 0.0
    margins = np.full(model.COUNTS + 1, FIRST_MARGIN + min(start.sum(), 1000) // 4)
    while job.spent[0] < 5 * TRIAL * job.p.max_work:
        region = capped_region(start, margins)
        chain = search(start, region, horizon, job.p.max_states, job)
        if not chain.complete:
            return
        beyond = (chain.states > region.high[: model.COUNTS]).any(axis=1)
        yield chain, beyond | (chain.states.sum(axis=1) > region.high[model.COUNTS])
        margins = (model.GROWTH * margins).astype(np.int64)


def is_thorough(job: Job) -> bool:
    return bool(job.spent[0] > min(_THOROUGH_WORK, TRIAL * job.p.max_work))


def unsettled_error(cause: str) -> ValueError:
    return ValueError(
        f"no total bounds the counts, and the answer does not settle as their caps rise. Either "
        f"{cause}, or the job is past the limit on states or on work; then raise max_states "
        "(--max-states) and max_work (--max-work)"
    )


@loop
def look_up(states: IntGrid, chain: Chain, law: Floats, found: Floats) -> None:
    for row in range(len(states)):
        match = row_of(states[row], chain)
        found[row] = law[match] if match >= 0 else 0.0


def settled_law(
    start: Ints, law_of: Callable[[Chain, Flags, Job], Floats | None], cause: str, job: Job
) -> Law:
    """A long-run law, of the states whose probabilities no longer change as the region widens.

    `law_of` gives NaN for a state outside the law's support, or None if the region shows no law.
    """
    narrower = None
    for chain, frozen in widening_chains(start, 0.0, job):
        law = law_of(chain, frozen, job)
        if law is not None and not frozen.any():
            return Law(chain.states[law >= 0], law[None, law >= 0], np.zeros(1))
        if law is not None and narrower is not None and is_thorough(job):
            earlier = np.empty(len(law))
            look_up(chain.states, *narrower, earlier)
            kept = (law > 0) & (np.abs(law - earlier) <= 5e-11 * law)
            lost = law[(law > 0) & ~kept].sum(keepdims=True)
            if lost[0] < LOST_MASS:
                return Law(chain.states[kept], law[None, kept], lost)
        narrower = None if law is None else (chain, law)
    raise unsettled_error(cause)
