"""Rates that depend on time: interval bounds, the clock, and steps of the forward equation."""

import math

import mpmath
import numpy as np
import pytest
from array_chains import new_job
from scipy import stats

from derive.numerics.markov import clock, functions, intervals, state_space, varying_rates

pytestmark = pytest.mark.usefixtures("interpreted")
SPANS = [(-3.0, -1.0), (-0.5, 2.0), (0.0, 0.1), (1.0, 9.0), (4.0, 5.0)]


@pytest.mark.parametrize(
    ("name", "function", "extra"),
    [
        ("span_sin", np.sin, ()),
        ("span_cos", np.cos, ()),
        ("span_exp", np.exp, ()),
        ("span_abs", np.abs, ()),
        ("span_power", np.power, (2.0,)),
        ("span_power", np.power, (3.0,)),
    ],
)
def test_a_span_is_the_range_of_its_function(name, function, extra):
    for span in SPANS:
        values = function(np.linspace(*span, 100_001), *extra)
        found = getattr(intervals, name)(span, *extra)
        assert found == pytest.approx((values.min(), values.max()), abs=1e-8)


def test_products_and_poles_of_spans():
    for a, b in zip(SPANS, SPANS[::-1], strict=True):
        assert intervals.span_product(a, b) == (np.outer(a, b).min(), np.outer(a, b).max())
    assert intervals.span_product((0.0, 1.0), (2.0, math.inf)) == (0, math.inf)
    assert intervals.span_power((-1.0, 1.0), -1.0) == (-math.inf, math.inf)


def test_special_functions():
    assert functions.binomial(30.0, 12.0) == math.comb(30, 12)
    assert functions.binomial(2.0, 3.0) == 0
    assert functions.binomial(2.5, 0.5) == pytest.approx(float(mpmath.binomial(2.5, 0.5)))
    assert [functions.subfactorial(n) for n in range(6)] == [1, 0, 1, 2, 9, 44]
    assert functions.compound(1e-20, 3.0) == pytest.approx(3e-20, rel=1e-15, abs=0)
    assert functions.difference(3 * 0.1, 0.3) == 0


def switch_at(time):
    def bounds(state, p, span, lows, highs):
        lows[0], highs[0] = span[0] - time, span[1] - time

    return {"SWITCHED": True, "SWITCHES": 1, "switch_bounds": bounds}


def test_the_clock_stops_at_a_switch_and_runs_down(use_model):
    def speed(p, t):
        return math.exp(-t) * (3 if t < 0.7 else 1)

    def bounds(p, span):
        return speed(p, span[1]), speed(p, span[0])

    use_model([(-1,)], lambda n, t: (n,), speed=speed, speed_bounds=bounds, **switch_at(0.7))
    found = clock.clock_readings(np.array([1]), np.array([0.5, 2, math.inf]), new_job())
    early = -3 * math.expm1(-0.7) + math.exp(-0.7)
    assert found == pytest.approx([-3 * math.expm1(-0.5), early - math.exp(-2), early], rel=1e-13)


def test_the_clock_does_not_step_over_a_pulse(use_model):
    def speed(p, t):
        return 0.01 + math.exp(-(((t - 7.3) / 1e-3) ** 2))

    def bounds(p, span, lows, highs):
        lows[0] = min(speed(p, t) for t in span)
        highs[0] = speed(p, min(max(7.3, span[0]), span[1]))

    use_model(
        [(-1,)], lambda n, t: (n,), speed=speed, FORCED=True, FORCINGS=1, forcing_bounds=bounds
    )
    found = clock.clock_readings(np.array([1]), np.array([20.0]), new_job())
    assert found[0] == pytest.approx(0.2 + 1e-3 * math.sqrt(math.pi), rel=1e-11)


def test_two_deaths_with_their_own_hazards_are_binomial(use_model):
    def rates(a, b, t):
        return a * t, b * (2.0 if t > 0.4 else 0.5)

    def bounds(state, p, span, lows, highs):
        lows[:], highs[:] = rates(*state, span[0]), rates(*state, span[1])

    use_model([(-1, 0), (0, -1)], rates, TIME_VARYING=True, rate_bounds=bounds, **switch_at(0.4))
    start = np.array([3, 2])
    chain = state_space.explore(start, state_space.whole_region(start, False), 1.5, new_job())
    law = varying_rates.varying_laws(chain, np.array([1.5]), new_job())[0]
    exact = stats.binom.pmf(chain.states, start, np.exp([-(1.5**2) / 2, -0.2 - 2.2])).prod(axis=1)
    np.testing.assert_allclose(law, exact, rtol=1e-9)
