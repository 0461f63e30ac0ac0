"""Wide numbers, exact numbers, tail sums, and the arguments that many modules share."""

import math
from fractions import Fraction

import flint
import numpy as np
import pytest
from flint import arb, fmpq
from scipy import stats

from derive.numerics import arguments, exact_numbers, many_times, tails, wide_numbers

pytestmark = pytest.mark.usefixtures("interpreted")


@pytest.mark.parametrize("gap", [0.0, 3.0, 200.0, 1e4])
@pytest.mark.parametrize("x", [2.0, -177.0, -1e5])
def test_wide_sums_neither_underflow_nor_lose_digits(x, gap):
    total = wide_numbers.wide_sum(*wide_numbers.wide_exp(x - gap), *wide_numbers.wide_exp(x))
    assert wide_numbers.wide_log(*total) == pytest.approx(np.logaddexp(x, x - gap), rel=1e-15)


def test_a_wide_ratio_past_the_range_of_doubles():
    mantissa, blocks = wide_numbers.wide_ratio(3 * 2.0**-1000, 2.0**900)
    assert Fraction(mantissa) * Fraction(2) ** (256 * int(blocks)) == Fraction(3, 2**1900)


def test_exact_numbers_stay_rational_and_restore_the_precision():
    before = flint.ctx.prec
    with exact_numbers.working_precision(300):
        assert exact_numbers.power(fmpq(2, 3), fmpq(-2)) == fmpq(9, 4)
        assert exact_numbers.power(fmpq(0), fmpq(0)) == 1
        assert exact_numbers.binomial(fmpq(3), fmpq(5)) == 0
        assert exact_numbers.subfactorial(fmpq(5)) == 44
        assert abs(exact_numbers.factorial(fmpq(1, 2)) ** 2 - arb.pi() / 4) < 1e-80
    assert flint.ctx.prec == before


def test_both_tails_keep_their_digits(monkeypatch):
    monkeypatch.setattr(tails, "BATCH_ENTRIES", 70)
    counts, law = np.arange(301), stats.binom(300, 0.4)
    lower, upper = tails.both_tails(law.pmf(counts))
    np.testing.assert_allclose([lower, upper], [law.cdf(counts), law.sf(counts)], rtol=1e-11)
    lower, upper = tails.log_tails(law.logpmf(counts))
    np.testing.assert_allclose(np.exp([lower, upper]), [law.cdf(counts), law.sf(counts)], 1e-11)


def test_a_running_sum_keeps_what_rounding_would_lose():
    assert tails.running_sum(np.array([1.0] + [2.0**-60] * 1024))[-1] == 1 + 2.0**-50


def test_a_tiny_variance_beside_a_large_mean():
    law = np.zeros(10_001)
    law[-2:] = 1e-30, 1
    assert tails.mean_and_variance(law) == pytest.approx((10_000, 1e-30), rel=1e-15, abs=0)


@pytest.mark.parametrize("threads", [1, 2])
def test_one_answer_for_each_time(threads):
    times = np.arange(6.0).reshape(2, 3)
    found = many_times.at_each(times, (2,), lambda t: (t, -t), threads)
    np.testing.assert_array_equal(found, np.stack([times, -times], axis=-1))


@pytest.mark.parametrize(
    "size", [10**12, (10**5, 10**5), (0, 10**30), -1, 2.5, "3", [[2]], math.inf]
)
def test_a_senseless_size_is_named(size):
    with pytest.raises(ValueError, match=r"^size "):
        many_times.sample_shape(size)


@pytest.mark.parametrize(
    "check", [arguments.finite_number, arguments.whole_number, arguments.require_function]
)
@pytest.mark.parametrize("value", [None, "1", 1j, True, [1], -(10**400), math.nan, lambda: 0])
def test_a_wrong_type_is_a_value_error_with_the_name(check, value):
    with pytest.raises(ValueError, match=r"^rho "):
        check("rho", value)
