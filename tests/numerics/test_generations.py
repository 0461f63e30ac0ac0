"""The Reed–Frost schemes, against the triangular system in fractions and against SciPy's laws."""

import math
from fractions import Fraction

import numpy as np
import pytest
from exact_births import assert_logs_match
from flint import arb, fmpq, fmpz_poly
from numpy.testing import assert_allclose
from scipy import special, stats

from derive.generations.final_size import final_size_law
from derive.numerics.generations import (
    contact_counts,
    exact_differences,
    extinction,
    generation_steps,
    independent_contacts,
    jump_sweep,
    model,
    product_laws,
    queue_sweep,
    queue_sweep_wide,
    simulation,
)

N, M = np.array([3, 2]), np.array([1, 2])


@pytest.fixture(autouse=True)
def families(interpreted, monkeypatch):
    formulas = {
        "log_no_contact": lambda mean, v: -math.log1p(v * mean) / v,
        "contact_growth": lambda mean, v, c: (1 + v * c) / (1 + v * mean),
        "jump_odds": lambda x: (1.0, 1.0, 1 + x),
        "urn_weights": lambda a, b, k, d: (b + d, a + k),
        "hit_and_miss": lambda k, n, R, replace: np.array([k, n - R - k]) / (n - R),
    }
    for name, formula in formulas.items():
        monkeypatch.setattr(model, name, formula)


def exact_logs(escape):
    law = final_size_law(lambda k: [escape(j, k) for j in (0, 1)], (3, 2), (1, 2))
    return [math.log(law[u].numerator) - math.log(law[u].denominator) for u in np.ndindex(4, 3)]


def exponential_period(scale):
    rates = scale * np.array([[1.0, 3.0], [0.5, 2.0]])
    return rates, lambda j, k: 1 / (1 + Fraction(rates[j, 0]) * k[0] + Fraction(rates[j, 1]) * k[1])


def log_reach(escape, depth=1040):
    def of_group(j):
        return lambda *k: fmpq(*escape(j, [int(x) for x in k]).as_integer_ratio())

    return np.array(
        [exact_differences.exact_log_reach(of_group(j), [3, 2], "q", depth) for j in (0, 1)]
    )


@pytest.mark.parametrize("scale", [2.0**-400, 0.25, 2.0**300])
def test_the_jump_chain_and_the_wide_queue(scale):
    rates, escape = exponential_period(scale)
    assert_logs_match(jump_sweep.jump_log_law(N, M, rates), exact_logs(escape))
    found = queue_sweep_wide.swept_log_law(N, M, log_reach(escape, 3000), True)
    assert_logs_match(found, exact_logs(escape))


@pytest.mark.parametrize("scale", [2.0**-100, 0.25])
def test_the_queue_and_the_generations_end_in_the_same_law(scale):
    escape = exponential_period(scale)[1]
    exact = np.exp(exact_logs(escape))
    assert_allclose(queue_sweep.swept_law(N, M, log_reach(escape)), exact, rtol=1e-12)
    assert_allclose(generation_steps.law_after(5, N, M, log_reach(escape)), exact, rtol=1e-12)


@pytest.mark.parametrize("power", [1, 300])
def test_independent_pairs(power):
    halvings = power * np.array([[1, 3], [2, 1]])
    found = independent_contacts.independent_log_law(N, M, halvings * math.log(2))
    assert_logs_match(found, exact_logs(lambda j, k: Fraction(1, 2 ** int(halvings[j] @ k))))


def test_exact_differences_survive_their_cancellation():
    found = exact_differences.exact_log_reach(lambda k: arb(0.75) ** k, [200], "q")
    assert_logs_match(found, stats.binom.logpmf(range(201), 200, 0.25))


def test_a_long_taylor_shift_by_halves():
    assert exact_differences._taylor_shift(fmpz_poly([1, 1]) ** 3001) == fmpz_poly([0, 1]) ** 3001


def test_contacts_in_a_gamma_period_are_negative_binomial():
    found = contact_counts.log_contact_counts(np.array([900]), np.array([0.6]), 0.4)
    assert_logs_match(found, stats.nbinom.logpmf(range(901), 2.5, 1 / 1.24))


def test_a_households_series_agrees_with_the_differences():
    rates, escape = exponential_period(0.25)
    found, is_accurate = contact_counts.household_log_reach(N, M, rates, np.ones(2))
    assert is_accurate
    assert_logs_match(found, log_reach(escape))


def test_the_urn_is_beta_binomial_and_sampling_mixes_its_counts():
    found = product_laws.urn_log_reach(np.array([30]), np.array([[7.0]]), np.array([[0.5]]))
    assert_logs_match(found[0], stats.betabinom.logpmf(range(31), 30, 0.5, 7))
    law = np.array([[0.25, 0, 0.75, 0]])
    found = product_laws.sampled_log_reach(np.array([4]), law, False)
    assert_allclose(np.exp(found[0]), [0.25, 0, 0.75, 0, 0])


def test_draws_in_small_portions_follow_their_laws(monkeypatch):
    monkeypatch.setattr(simulation, "_BATCH_DRAWS", 2)
    rng, three, ones = np.random.default_rng(1), np.full((400, 1), 3), np.ones((1, 1))
    logs = simulation.log_spared(rng, three, 2 * ones, ones)
    assert stats.kstest(-logs[:, 0], stats.gamma(3, scale=0.5).cdf).pvalue > 1e-3
    laws = np.array([[[0.0, 1.0]]])
    cases = simulation.sampled_cases(rng, three, three, np.array([3]), laws, False)
    expected = 400 * np.array([3, 18, 6]) / 27
    assert stats.chisquare(np.bincount(cases[:, 0])[1:], expected).pvalue > 1e-3


@pytest.mark.parametrize("mean", [0.5, 1.5, 300])
def test_extinction_of_a_poisson_branching_process(mean):
    def offspring(j, z):
        value = (arb(mean) * (z[0] - 1)).exp()
        return value, [mean * value]

    exact = -special.lambertw(-mean * math.exp(-mean)).real / mean
    assert extinction.extinction_roots(offspring, 1)[0] == pytest.approx([exact], rel=1e-12, abs=0)


def test_the_spectral_radius_at_a_repeated_root():
    assert extinction.spectral_radius(np.array([[2.0, 0.0], [1e9, 2.0]])) == 2
