"""A pure birth chain and a lattice of them, against Erlang's and Yule's laws and exact sums."""

import math

import numpy as np
import pytest
from exact_births import assert_logs_match, competing_logs
from scipy import special, stats

from derive.numerics.births import birth_chain, passage_moments, time_change
from derive.numerics.lattice import law, model, states, summaries, uniformization

pytestmark = pytest.mark.usefixtures("interpreted")
ERLANG = np.array([2.0, 2.0, 2.0, 0.0])


@pytest.mark.parametrize("t", [1e-50, 0.4, 900])
def test_equal_rates_give_poissons_law_and_linear_ones_yules(t, monkeypatch):
    monkeypatch.setattr(birth_chain, "_BATCH_WORK", 1)
    counts = np.arange(12)
    poisson = birth_chain._birth_log_law(np.full(12, 3.0), 1.0, t, 0, -math.inf)
    assert_logs_match(poisson, stats.poisson.logpmf(counts, 3 * t))
    yule = birth_chain._birth_log_law(counts + 1.0, 1.0, t, 0, -math.inf)
    assert_logs_match(yule, -t + counts * math.log(-math.expm1(-t)))


@pytest.mark.parametrize("chance", [1e-290, 1e-200, 1e-20, 0.3])
@pytest.mark.parametrize("waits", [1, 3])
def test_quantiles_in_both_far_tails(chance, waits):
    found = [passage_moments.passage_quantile(ERLANG[3 - waits :], chance, x) for x in (0, 1)]
    exact = [special.gammaincinv(waits, chance) / 2, special.gammainccinv(waits, chance) / 2]
    assert found == pytest.approx(exact, rel=1e-10, abs=0)


def test_the_clock_of_a_function_with_a_jump_and_its_inverse():
    def beta(t):
        return 3 * t**2 if t < 0.7 else math.exp(-t)

    times = np.array([1e-9, 0.5, 4.0, math.inf])
    exact = np.where(times < 0.7, times**3, 0.7**3 + math.exp(-0.7) - np.exp(-times))
    assert time_change.clock_readings(beta, times, 1e9, True) == pytest.approx(exact, 1e-13, 0)
    assert time_change.time_of_reading(beta, exact[2]) == pytest.approx(4, rel=1e-12)
    assert time_change.time_of_reading(beta, 1.0) == math.inf


def test_a_moment_on_the_clock_t_squared_is_weibulls(monkeypatch):
    monkeypatch.setattr(passage_moments, "passage_log_density", lambda rates, speed, t: -t)
    found = passage_moments.passage_moment(lambda t: 2 * t, np.array([1.0, 0.0]), 1)
    assert found == pytest.approx(math.gamma(1.5), rel=1e-10)


@pytest.fixture
def lattice(monkeypatch):
    def rate(n, alpha, b, k, s):
        return alpha * (b + k) * (n - s) / n

    monkeypatch.setattr(model, "rate", rate)
    return states.build_lattice(4, np.array([1.0, 2.0]), np.array([2.0, 1.0]))


@pytest.mark.parametrize("t", [1e-40, 0.7, 3000])
def test_the_law_on_a_lattice(lattice, t):
    logs, exact = law.lattice_logs(lattice, t, -math.inf), competing_logs(4, t, (1, 2), (2, 1))
    assert_logs_match(summaries.joint_logs(lattice, 4, logs), exact.ravel())
    assert_logs_match(summaries.marginal_logs(lattice, 4, logs)[0], special.logsumexp(exact, 1))


def test_steps_on_a_lattice_cannot_underflow(lattice):
    rows = np.zeros((len(lattice.states), 128))
    logs = uniformization.stepped_logs(lattice, lattice.states, 300.0, rows)
    assert logs.min() < -1000
    assert_logs_match(logs, competing_logs(4, 300, (1, 2), (2, 1))[tuple(lattice.counts.T)])
