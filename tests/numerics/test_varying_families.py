"""Linear networks whose rates vary in time, against quadrature and the forward equation."""

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import derive


def network(initial, rates, **parameters):
    transitions = [{"event": event, "rate": rate} for event, rate in rates.items()]
    return derive.define_model(initial=initial, transitions=transitions, parameters=parameters)


def assert_agrees(law, exact):
    rows = np.flatnonzero(law.probabilities > 1e-6)
    for row in [*rows[:: 1 + len(rows) // 10], rows[-1]]:
        assert abs(law.probabilities[row] / exact(int(law.states[row, 0])) - 1) < 1e-8


@pytest.mark.parametrize(("size", "mu", "time"), [(1e8, 0.1, 50), (1e3, 0.1, 2000), (1e9, 1e5, 3)])
@mpmath.workdps(40)
def test_a_seasonal_inflow_is_poisson(size, mu, time):
    model = network({"X": 0}, {"0 -> X": "size*(1 + sin(t))", "X -> 0": "mu*X"}, size=1, mu=1)
    m, gone = mpmath.mpf(mu), mpmath.exp(-mpmath.mpf(mu) * time)
    mean = size * ((1 - gone) / m + (m * mpmath.sin(time) - mpmath.cos(time) + gone) / (1 + m**2))
    law = derive.evaluate(model, time=time, parameters={"size": size, "mu": mu})
    assert_agrees(law, lambda k: mpmath.exp(k * mpmath.log(mean) - mean - mpmath.loggamma(k + 1)))


@mpmath.workdps(40)
def test_a_million_convert_through_terms_and_a_pulse():
    rates = {
        "S -> E": "if(mod(t, 7) < 5, 1/100, 0)*S",
        "E -> 0": "(1/50 + exp(-10^4*(t - 20)^2))*E",
    }
    pulse = mpmath.sqrt(mpmath.pi) / 100
    # The pulse falls on a day when nobody converts, so it thins those who converted before.
    chance = sum(
        mpmath.quad(
            lambda s, week=week: mpmath.exp(-(s - 2 * week) / 100 - (28 - s) / 50) / 100,
            [7 * week, 7 * week + 5],
        )
        * mpmath.exp(-pulse * (week < 3))
        for week in range(4)
    )
    law = derive.evaluate(network({"S": 10**6, "E": 0}, rates), time=28, of="E")
    assert_agrees(
        law, lambda k: mpmath.binomial(10**6, k) * chance**k * (1 - chance) ** (10**6 - k)
    )


@pytest.mark.parametrize(
    ("b", "steady", "seasonal"), [(0.5, 0, 0), (0.5, 0, 2), (0.5, 1, 0), (0, 1, 1)]
)
def test_birth_and_death_with_any_immigration(b, steady, seasonal):
    rates = {
        "X -> 2 X": "b*(1 + sin(t))*X",
        "X -> 0": "if(t < 2, 1/5, 1)*X",
        "0 -> X": "steady + seasonal*(1 + sin(t))",
    }
    n = np.arange(700)

    def forward(t, p, death):
        up = (b * (1 + np.sin(t)) * n + steady + seasonal * (1 + np.sin(t))) * p
        return np.r_[0, up[:-1]] - up + np.r_[(death * n * p)[1:], 0] - death * n * p

    wanted = [1.0 * (n == 3)]
    for span, death in (((0, 2), 0.2), ((2, 5), 1)):
        solved = solve_ivp(
            forward, span, wanted[-1], "DOP853", args=[death], rtol=1e-12, atol=1e-17
        )
        wanted.append(solved.y[:, -1])
    model = network({"X": 3}, rates, b=1, steady=1, seasonal=1)
    values = {"b": b, "steady": steady, "seasonal": seasonal}
    law = derive.evaluate(model, time=[0, 2, 5], parameters=values)
    for found, exact in zip(law.probabilities, wanted, strict=True):
        assert found == pytest.approx(exact[law.states[:, 0]], rel=1e-8, abs=1e-14)


def test_a_rate_that_turns_negative_is_an_error():
    model = network({"X": 0}, {"0 -> X": "1/2 + sin(t)", "X -> 0": "X"})
    assert derive.summarize(model, time=3).mean.item() > 0
    with pytest.raises(derive.InputError, match="negative"):
        derive.evaluate(model, time=5)
