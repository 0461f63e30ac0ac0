"""generated/competing_epidemics.py, against ball arithmetic, Pólya's urn and SciPy."""

import math

import numpy as np
import pytest
from exact_births import assert_logs_match, assert_probabilities_match, competing_logs
from scipy import stats
from support import reference

from derive.generated import competing_epidemics as ce
from derive.generated import simple_epidemic as se


def test_reference_values():
    law = ce.pmf(20, 1.5, (1, 2), (2, 1))
    for state, chance in reference("competing_epidemics").items():
        assert law[state] == pytest.approx(chance, rel=1e-10, abs=0)


@pytest.mark.parametrize("t", [1e-35, 1e-4, 0.7, 9, 3000])
@pytest.mark.parametrize(
    ("n", "alpha", "b"),
    [
        (12, (1, 2), (2, 1)),
        (9, (1, 1), (1, 1)),
        (8, (1e-4, 30), (3, 1)),
        (5, (1, 2, 3), (1, 2, 1)),
        (4, (1, 0, 1.5), (1, 2, 0)),
    ],
)
def test_the_joint_law_keeps_its_promise(n, t, alpha, b):
    exact = competing_logs(n, t, alpha, b)
    assert_logs_match(ce.logpmf(n, t, alpha, b), exact)
    assert_probabilities_match(ce.pmf(n, t, alpha, b), exact)
    first = np.exp(exact).reshape(n + 1, -1).sum(axis=1)
    np.testing.assert_allclose(ce.marginal_pmf(n, t, alpha, b)[0], first, rtol=1e-10, atol=1e-300)


def test_a_large_population_in_its_corner_and_in_total():
    law = ce.logpmf(300, 2.0, (1, 2), (2, 1))
    assert_logs_match(law[:7, :7], competing_logs(300, 2.0, (1, 2), (2, 1), top=(6, 6)))
    assert math.fsum(np.exp(law).ravel()) == pytest.approx(1, abs=1e-10)


def test_one_disease_is_the_simple_epidemic():
    np.testing.assert_allclose(ce.pmf(200, 4, [1], [1]), se.pmf(200, 4 / 200)[1:], rtol=1e-10)


def test_equal_rates_end_as_polyas_urn():
    final = ce.final_pmf(40, (3, 3), (2, 5))
    urn = stats.betabinom(40, 2, 5).pmf(np.arange(41))
    np.testing.assert_allclose(np.fliplr(final).diagonal(), urn, rtol=1e-10)
    np.testing.assert_allclose(ce.final_shares(40, (3, 3), (2, 5)), [2 / 7, 5 / 7], rtol=1e-10)


def test_moments_are_those_of_the_law():
    law, counts = np.exp(competing_logs(6, 0.8, (1, 2), (2, 1))), np.indices((7, 7)).reshape(2, -1)
    np.testing.assert_allclose(ce.mean(6, 0.8, (1, 2), (2, 1)), counts @ law.ravel(), rtol=1e-10)
    covariances = np.cov(counts, aweights=law.ravel(), ddof=0)
    np.testing.assert_allclose(ce.cov(6, 0.8, (1, 2), (2, 1)), covariances, rtol=1e-10)


def test_the_limit_is_negative_binomial():
    laws = stats.nbinom([[2], [1]], np.exp([[-0.7], [-1.4]]))
    limit = ce.limit_marginal_pmf(50, 0.7, (1, 2), (2, 1))
    np.testing.assert_allclose(limit, laws.pmf(np.arange(51)), rtol=1e-10)
    np.testing.assert_allclose(ce.limit_pmf(50, 0.7, (1, 2), (2, 1)), np.outer(*limit), rtol=1e-12)
    np.testing.assert_allclose(ce.limit_mean(0.7, (1, 2), (2, 1)), laws.mean().ravel(), rtol=1e-12)
    np.testing.assert_allclose(ce.limit_var(0.7, (1, 2), (2, 1)), laws.var().ravel(), rtol=1e-12)


@pytest.mark.parametrize("t", [0.02, 0.6])
def test_the_correction_leaves_an_error_of_the_second_order(t):
    def error(n):
        model = (n, t, (1, 2), (2, 1))
        corrected = ce.limit_pmf(*model) * (1 + ce.limit_correction(*model))
        return np.abs(corrected[:4, :4] / ce.pmf(*model)[:4, :4] - 1).max()

    assert error(100) / error(200) == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1, 1, [1], [1]), "^n "),
        ((3, -1, [1], [1]), "^t "),
        ((3, 1, [math.nan], [1]), "^alpha "),
        ((3, 1, [1], [0.5]), "^b "),
        ((3, 1, [1, 2], [1]), "one entry for each disease"),
        ((5000, 1, [1] * 3, [1] * 3), "limit"),
    ],
)
def test_a_senseless_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        ce.pmf(*arguments)
