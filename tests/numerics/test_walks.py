"""The row in which a walk stops, against fractions; and its Wiener limit, against known laws."""

import math
from collections import Counter
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from exact_births import assert_logs_match

from derive.numerics.walks import model, ratios, steps, sweep, tally, threads, wiener_line

pytestmark = pytest.mark.usefixtures("interpreted")


def stops(weights, rows, height):
    """The chance of each (climbs, crossings) at the stop, by following every step."""
    law, moving = Counter(), Counter({(0, 0, height): Fraction(1)})
    while moving:
        following = Counter()
        for (climbs, crossings, s), chance in moving.items():
            row = climbs + crossings
            if s == 0 or row == rows:
                law[climbs, crossings] += chance
                continue
            up, down, across = map(Fraction, weights(None, row))
            share = chance / (up + down + across)
            following[climbs + 1, crossings, s + 1] += share * up
            following[climbs, crossings, s - 1] += share * down
            following[climbs, crossings + 1, s] += share * across
        moving = following
    return law


def log_of(fraction):
    return math.log(fraction.numerator) - math.log(fraction.denominator)


def by_row(law, rows):
    return [log_of(sum(x for key, x in law.items() if sum(key) == k)) for k in range(rows + 1)]


@pytest.fixture
def walk(monkeypatch):
    def with_weights(weights, rows):
        monkeypatch.setattr(model, "weights", weights)
        monkeypatch.setattr(model, "log_weights", lambda p, row: np.log(weights(p, row)))
        return steps.step_probabilities(None, rows)

    return with_weights


# The second underflows and takes the ratios. The third has steps too rare for those.
@pytest.mark.parametrize("fall", [2.0, 2.0**-190, 2.0**-300])
def test_the_law_and_its_logarithm(walk, fall):
    def weights(p, row):
        return 9.0 - row, fall, 0.5

    table, exact = walk(weights, 9), by_row(stops(weights, 9, 6), 9)
    law = sweep.stopping_law(table, 6)
    np.testing.assert_allclose(law, np.exp(exact), rtol=1e-12, atol=1e-300)
    assert_logs_match(ratios.stopping_log_law(law, table, None, 6), exact)


def test_the_crossings_are_counted(walk):
    def weights(p, row):
        return 5.0 - row, 2.0, 1.0 + row

    found = tally.tallied_law(walk(weights, 5), None, 2, 1, False)
    exact = {key: float(x) for key, x in stops(weights, 5, 2).items()}
    assert {key: x for key, x in np.ndenumerate(found) if x} == pytest.approx(exact, rel=1e-13)


def test_two_threads_and_many_strips_give_the_ballot_numbers(walk, monkeypatch):
    monkeypatch.setattr(threads, "_WIDE_BAND", 2)
    monkeypatch.setattr(threads, "BLOCK_ROWS", 8)
    monkeypatch.setattr(sweep, "STRIP", 4)
    law = threads.shared_stopping_law(walk(lambda p, row: (3.0, 1.0, 0.0), 40), 5)
    exact = [5 * math.comb(5 + 2 * k, k) * 3**k / (5 + 2 * k) / 4 ** (5 + 2 * k) for k in range(40)]
    np.testing.assert_allclose(law, [*exact, 1 - sum(exact)], rtol=1e-13)


def test_rounding_does_not_build_up_along_a_path(walk):
    table = walk(lambda p, row: (1.0, 1.0, 1.0), 300)
    assert float(math.prod(3 * Fraction(x) for x in table[0, :300])) == pytest.approx(1, abs=3e-16)


@pytest.fixture
def wald(monkeypatch):
    def terms(x, slope):
        h, middle = x**-0.5, slope * x**0.5
        return middle + h, middle - h, -2 * slope, middle, h

    monkeypatch.setattr(model, "wald_terms", terms)


@pytest.mark.parametrize("slope", [-1.1, -1e-9, 0.0, 1e-9, 4.0])
@pytest.mark.parametrize("x", [0.01, 3.0, 900.0])
def test_a_line_against_many_digits(wald, slope, x):
    with mpmath.workdps(60):
        k, root = mpmath.mpf(slope), mpmath.sqrt(x)
        exact = mpmath.ncdf((k * x + 1) / root) - mpmath.exp(-2 * k) * mpmath.ncdf(
            (k * x - 1) / root
        )
    assert wiener_line.below_line(x, slope) == pytest.approx(float(exact), rel=1e-11, abs=0)
