"""generated/immunization_epidemic.py, against ball arithmetic, the heat equation and the errata."""

import math
from collections import defaultdict

import numpy as np
import pytest
from exact_births import assert_logs_match, assert_probabilities_match, enclosed
from exact_chains import exact_law
from flint import arb
from scipy import stats
from scipy.integrate import solve_ivp
from support import reference

import derive
from derive.generated import immunization_epidemic as ie
from derive.generated import reed_frost
from derive.papers.sedov.model import MODEL


def ends(n, m, rho1, rho2, a, count_immunized=False):
    """The chance of each (size, immunized), by following every step of the jump chain."""
    law, row = defaultdict(arb), {(m, 0): arb(1)}
    for r in range(n, -1, -1):
        weights = [arb(r) ** a, arb(rho1), arb(rho2)] if r else [0, arb(1), 0]
        infection, removal, immunization = (x / sum(weights) for x in weights)
        following = defaultdict(arb)
        for j in {j for _, j in row}:
            visit = 0
            for s in range(m + n - r, 0, -1):
                visit = visit * removal + row.get((s, j), 0)
                following[s + 1, j] += visit * infection
                following[s, j + count_immunized] += visit * immunization
            law[n - r, j] = visit * removal
        row = following
    return law


@pytest.mark.parametrize("arguments", [(1000, 1, 500, 0, 1), (200, 3, 10, 5, 0.5)])
def test_reference_values(arguments):
    values = reference(f"immunization_epidemic.size_pmf{arguments}")
    np.testing.assert_allclose(
        ie.size_pmf(*arguments)[list(values)], [*values.values()], rtol=1e-10
    )


@pytest.mark.parametrize(
    "model",
    [
        (0, 2, 1, 1, 1),
        (1, 1, 2, 3, 1),
        (7, 5, 3, 0, 1),
        (300, 2, 150, 40, 1),
        (300, 90, 0.01, 0.5, 0.3),
        (260, 1, 1e5, 2, 1),
        (40, 6, 1e-90, 1, 2),
    ],
)
def test_the_size_keeps_its_promise(model):
    exact = enclosed(lambda: list(ends(*model).values()))
    assert_logs_match(ie.size_logpmf(*model), exact)
    assert_probabilities_match(ie.size_pmf(*model), exact)
    tails = np.logaddexp.accumulate(exact[:0:-1])[::-1]
    assert_probabilities_match(ie.size_sf(*model)[:-1], tails)
    cut = model[0] // 2
    assert_probabilities_match(ie.size_pmf(*model, upto=cut), exact[: cut + 1])


@pytest.mark.soak
def test_two_threads_give_the_law_of_an_exponential_period():
    n = 16_000
    law = ie.size_pmf(n, 1, n / 2, 0)
    assert math.fsum(law) == pytest.approx(1, abs=1e-10)
    other = reed_frost.ExponentialPeriod(n, 1, beta=2).pmf()
    np.testing.assert_allclose(law, other, rtol=1e-10, atol=1e-290)


def test_the_joint_law_of_the_infected_and_the_immunized():
    model, expected = (12, 2, 5, 3, 0.7), np.zeros((13, 13))
    for (size, immunized), chance in ends(*model, count_immunized=True).items():
        expected[size - immunized, immunized] = float(chance)
    np.testing.assert_allclose(ie.joint_pmf(*model), expected, rtol=1e-10)


def test_the_law_at_a_time():
    expected = np.zeros((5, 7))
    for state, chance in exact_law(MODEL, 0.4, n=4, m=2, rho1=1.5, rho2=0.5, a=0.5).items():
        expected[state] = chance
    np.testing.assert_allclose(
        ie.state_probabilities(4, 2, 0.4, 1.5, 0.5, 0.5), expected, rtol=1e-10
    )


def test_the_example_file_is_the_papers_model():
    example = derive.load_model("immunization")
    assert (example.transitions, example.initial) == (MODEL.transitions, MODEL.initial)


def stays_below(slope, bend, span):
    """The heat equation for the distance to 1 + slope t + bend t^2, by Chebyshev collocation."""
    series, size, start = np.polynomial.chebyshev, 200, 0.02
    nodes = series.chebpts2(size + 1)
    terms = np.linalg.inv(series.chebvander(nodes, size))
    first = series.chebvander(nodes, size - 1) @ series.chebder(terms) / 6
    second, first = (first @ first)[1:-1, 1:-1], first[1:-1, 1:-1]

    def operator(t, _):
        return second / 2 - (slope + 2 * bend * t) * first

    density = stats.norm(1 + slope * start + bend * start**2, start**0.5).pdf(6 * (nodes[1:-1] + 1))
    options = {"method": "Radau", "jac": operator, "rtol": 1e-9, "atol": 1e-11}
    end = solve_ivp(lambda t, p: operator(t, p) @ p, (start, span), density, **options).y[:, -1]
    return 6 * series.chebval(1, series.chebint(terms[:, 1:-1] @ end, lbnd=-1))


@pytest.mark.parametrize(
    ("case", "published"),
    [
        pytest.param((1, 1, 0, 1, 1), 0.8197, marks=pytest.mark.soak),
        ((2, 1, 1, 1, 1), 0.5841),
        pytest.param((2, 0, 2, 0.5, 0.5), 0.3828, marks=pytest.mark.soak),
        pytest.param((1, -1, 1, 0, 1), 0.4734, marks=pytest.mark.soak),
    ],
)
def test_the_limit_against_the_errata_and_the_heat_equation(case, published):
    x, beta0, gamma0, theta2, a = case
    assert ie.limit_sf(*case) == pytest.approx(published, abs=1e-3)
    expected = stays_below(beta0 / 2, -a * (1 + theta2) * gamma0 / 8, x)
    assert ie.limit_sf(*case) == pytest.approx(expected, abs=1e-8)


def test_a_straight_boundary_gives_the_inverse_gaussian_law():
    x = np.array([0.05, 1, 30, 900])
    expected = stats.invgauss(2 / 3).sf(x)
    np.testing.assert_allclose(ie.limit_sf(x, -3, 0, 1), expected, rtol=1e-10)
    np.testing.assert_allclose(ie.limit_sf(x[:3], -3, 1e-12, 1), expected[:3], atol=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ie.size_pmf(2.5, 1, 1, 1), "^n "),
        (lambda: ie.size_pmf(3, -1, 1, 1), "^m "),
        (lambda: ie.size_pmf(3, 1, math.nan, 1), "^rho1 "),
        (lambda: ie.size_pmf(10**12, 1, 1, 1), "limit"),
        (lambda: ie.limit_sf(-1, 0, 0, 0), "^x "),
        (lambda: ie.limit_sf(1, 0, -1, 0), "^gamma0 "),
    ],
)
def test_a_senseless_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
