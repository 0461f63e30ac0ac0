"""The laws on random mappings, against exact fractions, 40-digit values and their own limits."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from c_backend import c_backend, run_sanitized
from scipy import stats
from support import reference

from derive.emit.c.files import c_files
from derive.generated import random_mappings as rm
from derive.papers.mutafciev import enumeration
from derive.papers.mutafciev.kernels import kernels

LAWS = ("inverse", "two_sided", "cyclic")


@pytest.fixture(scope="module", params=["python", "c"])
def backend(request):
    return rm if request.param == "python" else c_backend(kernels()[0])


def exact_law(law, n):
    """Counts of the first point's part, times the mappings of the other points, normalized."""

    def part(j):
        trees = j**j // j**2
        if law == "two_sided":
            return sum(math.factorial(j - 1) // math.factorial(k) * j**k for k in range(j - 1))
        return trees * (j - 1) if law == "cyclic" else max(trees, 1)

    counts = [math.comb(n - 1, j - 1) * part(j) * (n - j - 1) ** (n - j) for j in range(1, n + 1)]
    total = sum(counts)
    return [Fraction(count, total) for count in [0, *counts]]


def poisson_head(m, last):
    """The sum of m^k/k! up to `last`, from the top down until the terms no longer count."""
    term, total = 2**200, 0
    for k in range(last, -1, -1):
        total, term = total + term, term * k // m
        if not term:
            break
    return mpmath.mpf(total) / 2**200 * mpmath.mpf(m) ** last / mpmath.factorial(last)


def precise(law, n, j):
    n_, j_ = mpmath.mpf(n), mpmath.mpf(j)
    rest = mpmath.binomial(n - 1, j - 1) * (n_ - j - 1) ** (n - j)
    if law == "inverse":
        return rest * j_ ** (j - 2) / (n_ - 1) ** (n - 1)
    if law == "two_sided":
        return rest * mpmath.factorial(j - 1) * poisson_head(j, j - 2) / (n_ - 1) ** n
    return rest * (j - 1) * j_ ** (j - 2) / mpmath.factorial(n - 1) / poisson_head(n - 1, n - 2)


@pytest.mark.parametrize("law", LAWS)
def test_reference_values(backend, law):
    expected = reference(f"random_mappings.{law}_pmf(6)")
    assert getattr(backend, f"{law}_pmf")(6) == pytest.approx(list(expected.values()), rel=1e-13)


@pytest.mark.parametrize("law", LAWS)
def test_every_entry_of_small_laws(backend, law):
    for n in [*range(2, 70), 150]:
        expected = np.array(exact_law(law, n), float)
        pmf, logpmf = (getattr(backend, f"{law}_{kind}")(n) for kind in ("pmf", "logpmf"))
        np.testing.assert_allclose(pmf, expected, rtol=1e-13)
        with np.errstate(divide="ignore"):
            np.testing.assert_allclose(logpmf, np.log(expected), rtol=0, atol=1e-13)
        assert pmf.max() <= 1


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("n", [1000, 123_457, 10**7])
def test_large_laws(backend, law, n):
    pmf = getattr(backend, f"{law}_pmf")(n)
    assert pmf[0] == pmf[n - 1] == 0
    assert pmf.sum() == pytest.approx(1, abs=1e-13)
    with mpmath.workdps(40):
        for j in (2, 3, 31, 32, 33, 500, n // 4, n - 33, n - 32, n - 31, n - 2, n):
            assert abs(pmf[j] / precise(law, n, j) - 1) < 1e-13


def test_cycle_probability(backend):
    for n in range(2, 7):
        expected = enumeration.chance(n, lambda one: one.starts_on_cycle)
        assert backend.cycle_probability(n) == pytest.approx(expected, rel=1e-14)
    assert backend.cycle_probability(10**7) == pytest.approx(math.sqrt(math.pi / 2e7), rel=1e-3)


def test_limits(backend):
    n, t = 10**6, np.array([0.1, 0.25, 0.9])
    j = np.rint(t * n).astype(int)
    assert backend.two_sided_limit_density(t) == pytest.approx(stats.beta(1, 0.5).pdf(t), rel=1e-14)
    assert backend.cyclic_limit_density(t) == pytest.approx(stats.arcsine.pdf(t), rel=1e-14)
    local = backend.inverse_limit_density(t) / n**1.5
    assert backend.inverse_pmf(n)[j] / local == pytest.approx(1, rel=1e-4)
    sizes = np.arange(1, 51)
    borel = [0, *(stats.poisson.pmf(sizes - 1, sizes) / sizes)]
    np.testing.assert_allclose(backend.inverse_limit_pmf(50), borel, rtol=1e-12)


def test_densities_keep_the_shape_of_their_argument():
    assert rm.two_sided_limit_density(0.75) == 1
    assert rm.two_sided_limit_density([[0], [1]]).tolist() == [[0.5], [math.inf]]
    assert rm.inverse_limit_logpmf(2).tolist() == pytest.approx([-math.inf, -1, -2])


@pytest.mark.parametrize("law", LAWS)
def test_summaries(law):
    n = 80
    exact = exact_law(law, n)
    mean = sum(j * p for j, p in enumerate(exact))
    lower = np.cumsum(exact)
    np.testing.assert_allclose(rm.cdf(n, law), lower.astype(float), rtol=1e-13)
    np.testing.assert_allclose(rm.sf(n, law), (1 - lower).astype(float), rtol=1e-13)
    assert rm.mean(n, law) == pytest.approx(mean, rel=1e-13)
    assert rm.var(n, law) == pytest.approx(sum((j - mean) ** 2 * p for j, p in enumerate(exact)))
    first, median = (next(j for j in range(n) if lower[j] > level) for level in (0, 0.5))
    assert rm.ppf(n, law, [0, 0.5, 1]).tolist() == [first, median, n]


def test_a_long_tail_is_summed_without_loss():
    n = 2 * 10**6
    pmf, sf = rm.inverse_pmf(n), rm.sf(n, "inverse")
    for j in (10, n // 2, n - 3):
        assert sf[j] == pytest.approx(math.fsum(pmf[j + 1 :].tolist()), rel=1e-14, abs=0)


def test_random_sizes_follow_the_law():
    draws = rm.rvs(6, "cyclic", (100, 200), rng=1)
    counts, pmf = np.bincount(draws.ravel()), rm.cyclic_pmf(6)
    assert draws.shape == (100, 200) and not counts[pmf == 0].any()
    assert stats.chisquare(counts[pmf > 0], draws.size * pmf[pmf > 0]).pvalue > 0.001
    assert rm.rvs(2, "inverse") == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rm.inverse_pmf(1), "n must be at least 2"),
        (lambda: rm.cyclic_logpmf(4.5), "n must be a whole number"),
        (lambda: rm.two_sided_pmf(math.nan), "n must be a whole number"),
        (lambda: rm.inverse_pmf(10**30), "limit"),
        (lambda: rm.cyclic_limit_density([0.5, math.nan]), "t must"),
        (lambda: rm.inverse_limit_density("0.5"), "t must"),
        (lambda: rm.ppf(5, "cyclic", -0.1), "q must"),
        (lambda: rm.mean(5, "forward"), "law must be one of 'inverse'"),
        (lambda: rm.rvs(5, "cyclic", -1), "size must"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_c_is_clean_under_the_sanitizers():
    main = """
        #include <stdio.h>
        #include "random_mappings.h"
        int main(void) {
            int refused = 0;
            for (int n = -1; n < 70; n++) {
                random_mappings_floats law;
                if (random_mappings_two_sided_logpmf(n, &law, NULL)) refused++;
                else random_mappings_floats_free(&law);
            }
            printf("%d", refused);
            return 0;
        }
    """
    assert run_sanitized(c_files(kernels()[0]), main) == "3"


def test_it_pickles_and_leaves_sympy_alone():
    assert pickle.loads(pickle.dumps(rm.cyclic_pmf)) is rm.cyclic_pmf
    script = "import sys, derive.generated.random_mappings; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
