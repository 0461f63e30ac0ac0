"""exp(tQ) of a chain that is given as arrays, against the matrix exponential in balls."""

import numpy as np
import pytest
from array_chains import (
    SIR_CHANGES,
    SIS_CHANGES,
    assert_close,
    chain_of,
    law_at,
    new_job,
    sir_rates,
    sis_rates,
)
from scipy import stats

from derive.numerics.markov import constant_rates, resolvent, runs, uniformization
from derive.numerics.markov.elimination import plan_elimination
from derive.numerics.markov.jobs import ONE

pytestmark = pytest.mark.usefixtures("interpreted")


def uniformized_law(chain, t):
    steps = uniformization.uniformized(chain, chain.rates.sum(axis=1).max())
    law = ONE * np.eye(1, len(chain.states))[0]
    uniformization.uniformize(steps, law, t, new_job(), 0.0, 1.0)
    return steps, law / ONE


@pytest.mark.parametrize("t", [1e-25, 0.7, 30])
def test_every_probability_keeps_its_digits(t):
    chain = chain_of((5, 1), SIR_CHANGES, sir_rates(0.4))
    assert_close(uniformized_law(chain, t)[1], law_at(chain, t))


def test_tiles_of_runs_give_the_same_law(monkeypatch):
    chain = chain_of((1,), SIS_CHANGES, sis_rates(40, 0.03, imports=0.01))
    monkeypatch.setattr(uniformization, "FEWEST_IN_RUNS", 0)
    monkeypatch.setattr(uniformization, "SHORTEST_RUN", 2)
    monkeypatch.setattr(runs, "_LONGEST_RUN", 4)
    monkeypatch.setattr(runs, "_TILE", 6)
    steps, law = uniformized_law(chain, 0.5)
    assert len(steps.runs) > 10
    assert_close(law, law_at(chain, 0.5))


@pytest.mark.parametrize("mean", [1e-3, 7.0, 900.5])
def test_poisson_weights(mean):
    weights = np.zeros(2500)
    uniformization.poisson_weights(mean, weights)
    assert_close(weights / 2.0**400, stats.poisson.pmf(np.arange(2500), mean), 1e-10)


def test_the_resolvent_series_takes_steps_far_longer_than_the_waits():
    chain = chain_of((1,), SIS_CHANGES, sis_rates(5, 3e3))
    law, job = ONE * law_at(chain, 50), new_job()
    resolvent.resolvent_steps(chain, plan_elimination(chain, job), law, 50, 1e12, 1.0, job)
    assert_close(law / ONE, law_at(chain, 1e12))


@pytest.mark.parametrize(("beta", "times"), [(1e6, [1e-7, 2.0]), (0.5, [0.0, 1.0, 1e9])])
def test_stiff_and_late_laws(beta, times):
    chain = chain_of((2, 1), SIR_CHANGES, sir_rates(beta))
    laws = constant_rates.constant_laws(chain, np.array(times), new_job())
    assert_close(laws, [law_at(chain, t) for t in times])


def test_too_much_work_is_refused_before_it_starts():
    chain, job = chain_of((5, 1), SIR_CHANGES, sir_rates(0.4)), new_job(max_work=1e3)
    with pytest.raises(ValueError, match="limit on work"):
        constant_rates.constant_laws(chain, np.array([9.0]), job)
    assert job.spent[0] == 0
