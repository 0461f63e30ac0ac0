"""The final-size laws of generated/reed_frost.py, against the triangular system and by hand."""

import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reed_frost_cases import FAMILIES, assert_keeps_promise, instance, triangular_logs
from scipy.optimize import minimize_scalar
from support import reference

from derive.generated import reed_frost as rf


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("n", "m", "strength", "bits"),
    [
        ((10,), (1,), 2.0, 400),
        ((130,), (3,), 1e-3, 4000),
        ((5, 4), (1, 2), 60.0, 3000),
        ((3, 4, 3), (0, 1, 0), 1e-40, 4000),
        ((4, 3), (0, 0), 2.0, 400),
    ],
)
def test_law_solves_the_triangular_system(family, n, m, strength, bits):
    model, _, escape = instance(family, n, m, strength)
    assert_keeps_promise(model.pmf(), model.logpmf(), triangular_logs(n, m, escape, bits))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [(2000,), (50, 50), (12, 12, 12)])
def test_promised_sizes_satisfy_the_martingale_identities(family, n):
    """E[C(S, k) q(k)^(S - n - m)] = C(n, k). The terms are positive; a large k weighs the tail."""
    m = (1,) * len(n)
    model, _, escape = instance(family, n, m)
    logs = model.logpmf()
    for share in (0, 0.01, 0.2, 0.5, 0.8):
        k, terms = [math.ceil(share * size) for size in n], logs
        for j, size in enumerate(n):
            with flint.ctx.workprec(100):
                log_q, ways = flint.arb(escape(j, k)).log(), flint.arb(size).bin(k[j])
                weights = [
                    float((flint.arb(size - u).bin(k[j]) / ways).log() - (m[j] + u) * log_q)
                    for u in range(size - k[j] + 1)
                ]
            terms = np.moveaxis(terms[: len(weights)], 0, -1) + weights
        assert np.exp(terms).sum() == pytest.approx(1, rel=1e-11)


def test_published_and_reference_values():
    three_and_one = [0.4565330, 0.2425560, 0.1840275, 0.1168835]
    assert_allclose(rf.ChainBinomial(3, 1, 0.77).pmf(), three_and_one, atol=5e-8)
    assert_allclose(
        rf.ChainBinomial(2, 2, 0.77).pmf(), [0.3515304, 0.3717092, 0.2767604], atol=5e-8
    )
    beta = 7 * np.array([[0.4, 0.1], [0.1, 0.2]])
    for model, what in [
        (rf.ChainBinomial(200, 1, 0.99), "Reed-Frost, 200"),
        (rf.ExponentialPeriod([4, 3], [1, 0], beta), "models/children-adults"),
        (rf.GammaPeriod([4, 3], [1, 0], beta, shape=1), "models/children-adults"),
        (rf.ExponentialPeriod(1000, 1, 2), "immunization_epidemic.size_pmf(1000"),
    ]:
        law = model.pmf()
        for index, expected in reference(what).items():
            assert law[index] == pytest.approx(expected, rel=1e-10, abs=0)


def test_household_colds_estimate():
    def deviance(q):
        return -rf.ChainBinomial(4, 1, q).logpmf() @ [423, 131, 60, 36, 14]

    fit = minimize_scalar(deviance, bounds=(0.5, 0.99), options={"xatol": 1e-9})
    assert fit.x == pytest.approx(0.88348, abs=5e-6)


def test_households_stay_in_doubles_while_the_bound_holds(monkeypatch):
    calls, exact = [], rf._exact_log_reach
    monkeypatch.setattr(rf, "_exact_log_reach", lambda *given: calls.append(1) or exact(*given))
    for beta in (1e-6, 0.1, 3.0, 20.0):
        for shape in (0.3, 1.0, 50.0):
            rf.GammaPeriod(10, 1, beta, shape).logpmf()
    assert not calls
    model = rf.GammaPeriod(10, 1, 50, 0.01)
    expected = triangular_logs(
        (10,), (1,), lambda _, k: (1 + 5 * k[0] / flint.arb(0.01)) ** -0.01, 400
    )
    assert_keeps_promise(model.pmf(), model.logpmf(), expected)
    assert calls


@pytest.mark.parametrize("n", [(3, 2), (110, 2)])
def test_a_group_out_of_reach_has_exact_zeros(n):
    beta = [[2, 0], [1, 1]]
    for model in (
        rf.FixedPeriod(n, (1, 0), beta),
        rf.ExponentialPeriod(n, (1, 0), beta),
        rf.GammaPeriod(n, (1, 0), beta, 2.5),
        rf.WithReplacement(n, (1, 0), [[[0.5, 0, 0.5], 0], [1, 1]]),
    ):
        assert not model.pmf()[:, 1:].any()
        assert np.isfinite(model.logpmf()[:, 0]).all()
        assert_allclose(model.marginal_logpmf(1), [0, -np.inf, -np.inf], atol=1e-12)


def test_degenerate_epidemics():
    assert_allclose(rf.ChainBinomial(3, 1, 0).pmf(), [0, 0, 0, 1])
    assert_allclose(rf.ChainBinomial(3, 1, 1).pmf(), [1, 0, 0, 0])
    assert_allclose(
        rf.ChainBinomial([1, 1], [1, 0], [[1, 0], [0.5, 0]]).pmf(), [[0, 0.5], [0, 0.5]]
    )
    assert_allclose(rf.WithoutReplacement(3, 1, 2).pmf(), [0, 0, 1 / 9, 8 / 9])
    assert_allclose(rf.GammaPeriod(3, 1, 0, 2).pmf(), [1, 0, 0, 0])
    for family in FAMILIES:
        arguments = instance(family, (3, 3), (1, 1))[1]
        assert_allclose(getattr(rf, family)((0, 0), (1, 1), *arguments).pmf(), [[1]])
        assert getattr(rf, family)((3, 0), (0, 2), *arguments).pmf().sum() == pytest.approx(1)


def test_marginals_and_moments():
    model = instance("Randomized", (3, 4, 2), (1, 0, 0))[0]
    law, counts = model.pmf(), np.indices((4, 5, 3))
    assert_allclose(model.marginal_pmf(1), law.sum(axis=(0, 2)))
    assert_allclose(model.marginal_logpmf(2), np.log(law.sum(axis=(0, 1))))
    assert_allclose(model.total_pmf(), [law[counts.sum(axis=0) == k].sum() for k in range(10)])
    assert_allclose(model.total_logpmf(), np.log(model.total_pmf()))
    assert_allclose(model.mean(), (counts * law).sum(axis=(1, 2, 3)))
    assert_allclose(model.cov(), np.cov(counts.reshape(3, -1), aweights=law.ravel(), ddof=0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rf.ChainBinomial(-1, 1, 0.5), "n must be at least 0"),
        (lambda: rf.ChainBinomial([], [], 0.5), "n must have at least one group"),
        (lambda: rf.ChainBinomial(3, 1.5, 0.5), "m must be a whole number"),
        (lambda: rf.ChainBinomial([3, 3], 1, 0.5), "m must have one entry for each group"),
        (lambda: rf.ChainBinomial(3, 1, 1.5), "q must be a probability"),
        (lambda: rf.ChainBinomial(3, 1, "0.5"), "q must be a finite number"),
        (lambda: rf.ChainBinomial(3, 1, 0).reproduction_number(), "q must be above 0"),
        (lambda: rf.FixedPeriod(3, 1, math.nan), "beta must be a finite number"),
        (lambda: rf.FixedPeriod([3, 3], [1, 0], [1, 2]), "beta must be .* 2 x 2"),
        (lambda: rf.FixedPeriod(3, 1, 1e-320), "beta .* limit"),
        (lambda: rf.ExponentialPeriod(3, 1, 1, period=-1), "period must be"),
        (lambda: rf.GammaPeriod(3, 1, 1, shape=0), "shape must be above 0"),
        (lambda: rf.Randomized(3, 1, 1, math.inf), "b must be a finite number"),
        (lambda: rf.WithReplacement(3, 1, [0.5, 0.4]), "contacts must sum to 1"),
        (lambda: rf.WithReplacement(3, 1, 10**9), "contacts is past the limit"),
        (lambda: rf.WithoutReplacement(3, 1, 4), "contacts reaches 4"),
        (lambda: rf.FixedPeriod(3, 1, 1).marginal_pmf(1), "group must be from 0 to 0"),
        (lambda: rf.FixedPeriod(3, 1, 1).progeny_pmf(-1), "upto must be"),
        (lambda: rf.FixedPeriod(3, 1, 1).progeny_pmf(10**9), "limit"),
        (lambda: rf.FixedPeriod(3, 1, 1).rvs(-1), "size must be"),
        (lambda: rf.FixedPeriod(3, 1, 1).rvs(10**12), "limit"),
        (lambda: rf.FixedPeriod(3, 1, 1).rvs(rng="seed"), "rng must be"),
        (lambda: rf.FixedPeriod(3, 1, 1).simulate(0.5), "generations must be"),
        (lambda: rf.FixedPeriod(3, 50, 9).simulate_branching(99, rng=0), "limit"),
        (lambda: rf.GammaPeriod(2000, 1, 1e-290, 2).logpmf(), "limit"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [(10**12,), (10**4, 10**4), (3,) * 40])
def test_huge_laws_are_refused(family, n):
    model = instance(family, n, (1,) * len(n))[0]
    for law in (model.pmf, model.total_logpmf, model.mean):
        with pytest.raises(ValueError, match="limit"):
            law()


def test_threads_and_pickles_agree_and_leave_the_precision():
    before = flint.ctx.prec
    models = [rf.GammaPeriod(n, 1, 2, 1.5) for n in range(110, 190, 10)]

    def both(model):
        return np.append(model.pmf(), model.extinction_probabilities())

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(both, pickle.loads(pickle.dumps(models))))
    assert flint.ctx.prec == before
    for model, result in zip(models, together, strict=True):
        assert_array_equal(result, both(model))


def test_importing_leaves_sympy_alone():
    code = "import sys, derive.generated.reed_frost; sys.exit('sympy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
