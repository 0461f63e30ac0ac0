"""The branching limit and the simulators of generated/reed_frost.py."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal
from reed_frost_cases import FAMILIES, instance
from scipy import stats

from derive.generated import reed_frost as rf
from derive.generations.branching import total_progeny


def poisson_survival(mean):
    with mpmath.workdps(80):
        mean = mpmath.mpf(mean)
        return float(1 + mpmath.lambertw(-mean * mpmath.exp(-mean)).real / mean)


@pytest.mark.parametrize("R", [1 + 2**-52, 1 + 1e-8, 1.5, 30.0])
def test_supercritical_extinction(R):
    geometric, poisson = rf.ExponentialPeriod(7, 1, R), rf.FixedPeriod(7, 1, R)
    assert geometric.reproduction_number() == R
    assert_allclose(geometric.extinction_probabilities(), [1 / R], rtol=1e-15)
    assert_allclose(geometric.outbreak_probabilities(), [(R - 1) / R], rtol=1e-15)
    assert_allclose(poisson.outbreak_probabilities(), [poisson_survival(R)], rtol=1e-15)


@pytest.mark.parametrize("R", [0.0, 0.5, 1 - 1e-8, 1.0])
def test_extinction_is_certain_up_to_the_threshold(R):
    for model in (rf.GammaPeriod(7, 1, R, 2.5), rf.FixedPeriod([5, 5, 5], [1, 0, 0], R)):
        assert model.reproduction_number() == pytest.approx(R, rel=1e-15, abs=0)
        assert (model.extinction_probabilities() == 1).all()
        assert not model.outbreak_probabilities().any()


def test_a_tiny_extinction_probability():
    assert_allclose(rf.FixedPeriod(9, 1, 600).extinction_probabilities(), math.exp(-600), 1e-14)


def test_reducible_means():
    """A critical group feeds a barely supercritical one, which feeds a critical one in vain."""
    R = 1 + 1e-8
    means = np.array([[1, 1, 0, 0], [0, R, 0, 0], [0, 0, 1, 1], [0, 0, 0, 1]])
    model = rf.ExponentialPeriod([5] * 4, [1, 0, 0, 0], 4 * means)
    second = (R - 1) / R
    first = (math.sqrt(second**2 + 4 * second) - second) / 2
    assert_array_equal(model.mean_matrix(), means)
    assert model.reproduction_number() == R
    assert_allclose(model.outbreak_probabilities(), [first, second, 0, 0], rtol=1e-14)


def test_one_child_each_never_dies_out():
    model = rf.WithReplacement([9, 9], [1, 0], [[1, 0], [[0.75, 0.25], 0]])
    assert model.reproduction_number() == 1
    assert_array_equal(model.extinction_probabilities(), [0, 0.75])


def test_progeny_is_borel_tanner():
    k = np.arange(601)
    for R in (0.02, 1.0, 2.5):
        expected = np.log(3 / (3 + k)) + stats.poisson.logpmf(k, R * (3 + k))
        model = rf.FixedPeriod(600, 3, R)
        assert_allclose(model.progeny_logpmf(), expected, rtol=1e-13, atol=1e-11)
        assert_allclose(model.progeny_pmf(50), np.exp(expected[:51]), rtol=1e-11)


@pytest.mark.parametrize("shape", [0.3, 1e20])
def test_an_empty_second_group_leaves_the_progeny(shape):
    """One group has a closed form, and two have a sweep."""
    one, two = rf.GammaPeriod(9, 2, 0.01, shape), rf.GammaPeriod([9, 0], [2, 0], 0.01, shape)
    assert_allclose(two.progeny_logpmf([400, 0])[:, 0], one.progeny_logpmf(400), rtol=1e-13)


def test_progeny_is_lagrange_good():
    z = z1, z2 = sp.symbols("z1 z2")
    for model, offspring in [
        (
            rf.GammaPeriod([2, 6], [1, 1], [[4, 4], [8, 0]], shape=[2, 1]),
            [(1 + ((1 - z1) + 3 * (1 - z2)) / 2) ** -2, 1 / (1 + 2 * (1 - z1))],
        ),
        (
            rf.Randomized([2, 6], [1, 1], a=2, b=[[1, 2], [2, 1]]),
            [(2 - z1) ** -1 * (4 - 3 * z2) ** -2, (2 - z1) ** -2 * (4 - 3 * z2) ** -1],
        ),
    ]:
        for counts, chance in np.ndenumerate(model.progeny_pmf([2, 1])):
            expected = float(total_progeny(offspring, z, (1, 1), counts))
            assert chance == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_exact_law_nears_the_progeny(family):
    model = instance(family, (1000,), (2,), strength=3.0)[0]
    assert_allclose(model.pmf()[:4], model.progeny_pmf(3), rtol=0.05)
    (extinction,) = model.extinction_probabilities()
    assert model.progeny_pmf(600).sum() == pytest.approx(extinction**2, rel=1e-6)


def assert_drawn_from(samples, law):
    seen = np.bincount(np.ravel_multi_index(samples.T, law.shape), minlength=law.size)
    expected = len(samples) * law.ravel()
    assert (stats.poisson.cdf(seen, expected) > 1e-6).all()
    assert (stats.poisson.sf(seen - 1, expected) > 1e-6).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_simulations_follow_the_laws(family):
    model, rng = instance(family, (4, 3), (1, 1))[0], np.random.default_rng(6)
    assert_drawn_from(model.rvs(40_000, rng), model.pmf())
    assert_drawn_from(model.simulate(7, 40_000, rng)[:, 1:].sum(axis=1), model.pmf())
    generations = model.simulate_branching(4, 40_000, rng)
    children = generations[:, 1]
    assert_allclose(children.mean(axis=0), model.mean_matrix().sum(axis=0), rtol=0.03)
    small, law = generations[:, 1:].sum(axis=1), model.progeny_pmf(1)
    beyond = np.pad(law, (0, 1))
    beyond[2, 2] = 1 - law.sum()
    assert_drawn_from(np.where((small > 1).any(axis=1, keepdims=True), 2, small), beyond)


@pytest.mark.parametrize("family", FAMILIES)
def test_large_outbreaks_have_the_branching_chance(family):
    model = instance(family, (10_000, 10_000), (1, 0))[0]
    large = int((model.rvs(200, rng=1).sum(axis=1) > 500).sum())
    assert stats.binomtest(large, 200, model.outbreak_probabilities()[0]).pvalue > 1e-4


def test_shapes_and_seeds():
    model = rf.ChainBinomial([5, 5], [1, 0], [[0, 0.5], [1, 0]])
    assert model.rvs().shape == (2,)
    assert model.rvs(0).shape == (0, 2)
    assert model.simulate(3, (4, 5)).shape == (4, 5, 4, 2)
    assert_array_equal(model.simulate(3, 9, rng=1), model.simulate(3, 9, np.random.default_rng(1)))
