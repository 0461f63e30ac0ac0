"""The records that every scheme shares, and the limit on a job's work."""

from typing import NamedTuple

from derive.numerics.arrays import FloatGrid, Floats, IntGrid
from derive.numerics.markov import model
from derive.numerics.markov.errors import work_error


class Law(NamedTuple):
    """`probabilities[k, i]` belongs to time k and row i of `states`; `lost_mass[k]` to the rest."""

    states: IntGrid
    probabilities: FloatGrid
    lost_mass: Floats


class Job(NamedTuple):
    """`spent[0]` counts the operations so far. `size` is a bound on the number of states.

    The chain is in its first state at the time `origin`.
    """

    p: model.Parameters
    spent: Floats
    size: float
    origin: float = 0.0


LARGEST_COUNT = 1e15
# Probabilities are kept scaled up, so that one can be dropped at 1e-316 and never be subnormal.
ONE = 2.0**500
FLOOR = 2.0**-550
LOST_MASS = 1e-12
# A job whose size shows only as it runs is judged once it has spent this share of max_work.
TRIAL = 0.01


def afford(job: Job, work: float) -> None:
    if job.spent[0] + work > job.p.max_work:
        raise work_error("the job is past the limit on work", job.spent[0] + work, job.p)


def spend(job: Job, work: float) -> None:
    afford(job, work)
    job.spent[0] += work
