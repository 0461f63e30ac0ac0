"""generated/simple_epidemic.py, against ball arithmetic, fractions and the reference values."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from exact_births import assert_logs_match, assert_probabilities_match, simple_log
from scipy.integrate import quad
from support import reference

from derive.generated import simple_epidemic as se
from derive.papers.yang_chiang.claims import claims
from derive.papers.yang_chiang.model import MODEL


@pytest.mark.parametrize(
    ("N", "t"), [(7, 0.2), (50, 0.008), (100, 0.05), (1000, 0.007), (1000, 0.002)]
)
def test_reference_values(N, t):
    values = reference(f"simple_epidemic.pmf({N}, {t})")
    np.testing.assert_allclose(se.pmf(N, t)[list(values)], list(values.values()), rtol=1e-10)


@pytest.mark.parametrize("N", [1, 2, 3, 8, 51, 400])
@pytest.mark.parametrize("scale", [1e-40, 1e-3, 0.3, 1, 2.5, 40, 1e6])
def test_the_whole_law_keeps_its_promise(N, scale):
    t = scale * math.log(N + 1) / N
    states = sorted({*range(1, N + 2, 1 + N // 12), N // 2 + 1, N, N + 1})
    exact = [simple_log(N, n, t) for n in states]
    assert_logs_match(se.logpmf(N, t)[states], exact)
    assert_probabilities_match(se.pmf(N, t)[states], exact)
    assert se.pmf(N, t)[0] == 0
    assert math.fsum(se.pmf(N, t)) == pytest.approx(1, abs=1e-11)


def test_ten_thousand_people():
    t, states = math.log(10_000) / 10_000, [1, 700, 5001, 9000]
    assert_logs_match(se.logpmf(10_000, t)[states], [simple_log(10_000, n, t) for n in states])
    assert math.fsum(se.pmf(10_000, 2 * t)) == pytest.approx(1, abs=1e-10)


def test_the_ends_of_time_and_arrays_of_times():
    laws = se.pmf(3, [[0, 0.1], [1e300, math.inf]], beta=2)
    assert laws.shape == (2, 2, 5)
    np.testing.assert_array_equal(laws[0, 0], [0, 1, 0, 0, 0])
    np.testing.assert_allclose(laws[0, 1], se.pmf(3, 0.2), rtol=1e-13)
    np.testing.assert_array_equal(laws[1], [[0, 0, 0, 0, 1]] * 2)


@pytest.mark.parametrize(
    ("beta", "clock"),
    [
        (lambda t: 1 + math.sin(20 * t), lambda t: t + (1 - math.cos(20 * t)) / 20),
        (lambda t: 3.0 if t < 0.05 else 0.5, lambda t: 0.15 + 0.5 * (t - 0.05)),
        (lambda t: 1 / math.sqrt(t), lambda t: 2 * math.sqrt(t)),
    ],
)
def test_a_rate_function_acts_through_its_integral(beta, clock):
    exact = [simple_log(30, n, clock(0.13)) for n in range(1, 32)]
    assert_logs_match(se.logpmf(30, 0.13, beta)[1:], exact)


def test_both_tails_are_summed_directly():
    for t in (0.004, 1.5):
        law = np.exp([-math.inf] + [simple_log(40, n, t) for n in range(1, 42)])
        np.testing.assert_allclose(se.cdf(40, t), np.cumsum(law), rtol=1e-10)
        np.testing.assert_allclose(se.sf(40, t)[:-1], np.cumsum(law[::-1])[-2::-1], rtol=1e-10)
        assert se.infection_time_cdf(40, 35, t) == pytest.approx(law[35:].sum(), rel=1e-10, abs=0)
        assert se.infection_time_sf(40, 35, t) == pytest.approx(law[:35].sum(), rel=1e-10, abs=0)
        assert se.infection_time_pdf(40, 35, t) == pytest.approx(34 * 7 * law[34], rel=1e-10, abs=0)
        assert se.mean(40, t) == pytest.approx(law @ np.arange(42), rel=1e-10)


def test_moments_and_quantiles_of_an_infection_time():
    waits = [Fraction(1, 2 * i * (10 - i)) for i in range(1, 8)]
    assert se.infection_time_mean(9, 8, 2) == pytest.approx(sum(waits), rel=1e-14)
    assert se.infection_time_var(9, 8, 2) == pytest.approx(sum(x * x for x in waits), rel=1e-14)
    chances = np.array([1e-280, 1e-30, 0.3, 0.9])
    np.testing.assert_allclose(
        se.infection_time_cdf(9, 8, se.infection_time_ppf(9, 8, chances)), chances, rtol=1e-9
    )
    np.testing.assert_allclose(
        se.infection_time_sf(9, 8, se.infection_time_isf(9, 8, chances)), chances, rtol=1e-9
    )


@pytest.mark.parametrize(("beta", "expected"), [(1, 2e-201), (lambda t: 2 * t, 2e-201**0.5)])
def test_the_first_infection_is_exponential_far_into_the_early_tail(beta, expected):
    assert se.infection_time_ppf(5, 2, 1e-200, beta) == pytest.approx(expected, rel=1e-10, abs=0)


def test_moments_for_a_rate_function():
    # With beta = 2t the clock is t^2, so T is the square root of the time at a constant rate.
    def moment(order):
        return quad(
            lambda x: x ** (order / 2) * se.infection_time_pdf(6, 7, x), 0, 20, epsrel=1e-12
        )[0]

    assert se.infection_time_mean(6, 7, lambda t: 2 * t) == pytest.approx(moment(1), rel=1e-9)
    variance = moment(2) - moment(1) ** 2
    assert se.infection_time_var(6, 7, lambda t: 2 * t) == pytest.approx(variance, rel=1e-8)
    assert se.infection_time_mean(6, 7, lambda t: math.exp(-t)) == math.inf


def test_draws_follow_the_law():
    draws = se.rvs(5, 0.2, size=20_000, rng=1)
    np.testing.assert_allclose(np.bincount(draws, minlength=7) / 20_000, se.pmf(5, 0.2), atol=0.012)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: se.pmf(-1, 1), "N"),
        (lambda: se.pmf(2.5, 1), "N"),
        (lambda: se.pmf(math.nan, 1), "N"),
        (lambda: se.pmf(10**12, 1), "N is past the limit"),
        (lambda: se.pmf(3, [1, -1]), "t"),
        (lambda: se.pmf(3, math.nan), "t"),
        (lambda: se.pmf(3, 1, -2), "beta"),
        (lambda: se.pmf(3, 1, lambda t: 0.5 - t), "beta"),
        (lambda: se.infection_time_mean(3, 5), "n"),
        (lambda: se.rvs(3, 1, size=10**12), "size is past the limit"),
        (lambda: se.rvs(3, 1, rng="seed"), "rng"),
    ],
)
def test_a_senseless_argument_is_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} "):
        call()


def test_another_rate_changes_the_verdicts():
    (infection,) = MODEL.transitions
    rate = infection.rate * sp.Symbol("Y")
    changed = replace(MODEL, transitions=(replace(infection, rate=rate),))
    verdicts = {
        claim.id: claim.decide().verdict
        for claim in claims(changed)
        if claim.id.split("/")[1] in ("eq-4", "eq-23", "lemma-2")
    }
    assert list(verdicts.values()) == ["refuted", "proved", "refuted"]
