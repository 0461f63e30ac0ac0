"""The law of a listed chain, by the scheme that its rates call for."""

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.markov import model
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.constant_rates import constant_final_law, constant_laws
from derive.numerics.markov.jobs import Job
from derive.numerics.markov.varying_rates import varying_final_law, varying_laws


def laws_at(chain: Chain, times: Floats, job: Job) -> FloatGrid:
    """Row k is the law at the kth of the increasing times."""
    if model.TIME_VARYING:
        return varying_laws(chain, times, job)
    return constant_laws(chain, times, job)


def final_law(chain: Chain, job: Job) -> FloatGrid:
    """The one row is the law of the state in which the chain stops."""
    if model.TIME_VARYING:
        return varying_final_law(chain, job)
    return constant_final_law(chain, job)
