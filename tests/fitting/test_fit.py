"""`derive fit` gives the published estimates, and says what is wrong with a doubtful one."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import CASES

import derive
from derive.fitting import ascent

DATA = CASES / "data"
EYAM = {"n": 254, "m": 7, "N": 1, "beta": 0.01, "gamma": 2}


def test_eyam(run, tmp_path):
    settings = [f"--set={name}={value}" for name, value in EYAM.items()]
    command = ["fit", DATA / "outbreak.toml", DATA / "eyam.csv", *settings, "--format", "json"]
    found = json.loads(run(*command, "--estimate", "beta,gamma", "--plot", "fit.png"))
    beta, gamma = found["estimates"].values()
    assert (beta["value"], gamma["value"]) == pytest.approx((0.01960173, 3.203836), rel=1e-6)
    assert beta["lower"] < beta["value"] - beta["standard_error"]
    assert found["converged"] and (tmp_path / "fit.png").stat().st_size > 10_000
    found = json.loads(run(*command, "--set=beta=0.0196", "--set=gamma=3.204"))
    assert found["log_likelihood"] == pytest.approx(-40.5179931519, abs=1e-9)
    assert list(found["gradient"]) == ["N", "beta", "gamma", "rho", "k"]


def test_the_common_cold(household):
    colds = pd.DataFrame({"Cases": range(5), "count": [423, 131, 60, 36, 14]})
    shown = []
    found = derive.fit(
        household, colds, estimate="q", parameters={"m": 1, "B": 1}, progress=shown.append
    )
    assert found.estimates["q"].value == pytest.approx(0.88348, abs=5e-6)
    assert shown == sorted(shown) and len(shown) > 5 and shown[-1] == 1


def test_tecumseh_and_its_profile(household):
    found = derive.fit(household, DATA / "tecumseh.csv", estimate=["B", "q"])
    B, q = found.estimates.values()
    assert (B.value, q.value) == pytest.approx((0.868405, 0.839090), abs=1e-6)
    assert found.log_likelihood == pytest.approx(-460.812678, abs=1e-6)
    table, module = pd.read_csv(DATA / "tecumseh.csv", comment="#"), derive.compile_model(household)
    for end in (q.lower, q.upper):
        best = optimize.minimize_scalar(
            lambda B, end=end: -module.log_likelihood(table, B=B, q=end), bounds=(0.8, 0.95)
        )
        assert found.log_likelihood + best.fun == pytest.approx(1.92073, abs=2e-3)
    assert len(found.plot().axes) == 5


def test_a_binomial_sample_has_the_textbook_error(household):
    data = {"n": [1, 1], "cases": [0, 1], "count": [30, 10]}
    found = derive.fit(household, data, estimate="B,q")
    B = found.estimates["B"]
    assert (B.value, B.standard_error) == pytest.approx((0.75, math.sqrt(0.75 * 0.25 / 40)), 1e-5)
    assert found.notes == ("The data say nothing about q: the likelihood does not change with it.",)


def test_an_estimate_on_the_boundary(household):
    found = derive.fit(household, {"cases": [0] * 5}, estimate="q", parameters={"m": 1, "B": 1})
    q = found.estimates["q"]
    assert (q.value, q.upper) == (1, 1) and math.isnan(q.standard_error)
    assert q.lower == pytest.approx(math.exp(-stats.chi2.ppf(0.95, 1) / 40), abs=1e-4)
    assert "boundary" in str(found)
    assert found.as_json()["estimates"]["q"]["standard_error"] is None


def test_an_estimate_that_runs_away(outbreak):
    data = {"time": [1, 2, 3, 4], "absent": [4, 4, 4, 4]}
    found = derive.fit(outbreak, data, estimate="k", parameters={"n": 0, "m": 5, "gamma": 0})
    assert found.estimates["k"].upper == math.inf and "goes to infinity" in found.notes[0]


def test_final_sizes_cannot_tell_two_rates_apart(outbreak):
    data = {"S": [3, 2, 1, 0], "count": [20, 8, 7, 15]}
    found = derive.fit(outbreak, data, estimate="beta,gamma", parameters={"n": 3, "N": 3})
    assert "cannot tell beta and gamma apart" in found.notes[0]
    assert all(math.isnan(x.standard_error) for x in found.estimates.values())


def test_a_search_that_does_not_converge_says_so(household, monkeypatch):
    monkeypatch.setattr(ascent, "_MOST_STEPS", 0)
    found = derive.fit(household, DATA / "tecumseh.csv", estimate="B")
    assert not found.converged and "did not converge" in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimate": "n"}, "n cannot be estimated, since it is not continuous"),
        ({"estimate": "bet"}, "did you mean 'beta'"),
        ({"estimate": 3}, "estimate must be names"),
        ({"estimate": "rho", "parameters": {"rho": 2}}, r"rho, 2, is not in \[0, 1\]"),
        ({}, r"eyam.csv: row 1 \(line 3\), with time = 0, S = 254, I = 7, is impossible"),
        ({"parameters": EYAM | {"gamma": -1}}, "a rate is negative"),
        ({"parameters": EYAM, "max_work": 1e5}, "past the limit on work"),
    ],
)
def test_refusals(outbreak, options, message):
    with pytest.raises(derive.InputError, match=message):
        derive.fit(outbreak, DATA / "eyam.csv", **options)


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(2))
def test_intervals_cover_on_underreported_paths(outbreak, seed):
    rng, truth = np.random.default_rng(seed), {"beta": 1.5, "gamma": 0.5}
    fixed, times, covered = {"n": 25, "m": 5, "N": 30}, np.arange(1.0, 7.0), []
    for path in derive.compile_model(outbreak).simulate(times, 60, rng, **fixed, **truth):
        data = {"time": times, "in_bed": rng.poisson(path[:, 1]), "R": path[:, 2]}
        found = derive.fit(outbreak, data, estimate=list(truth), parameters=fixed)
        covered += [x.lower <= truth[name] <= x.upper for name, x in found.estimates.items()]
    assert stats.binomtest(sum(covered), len(covered), 0.95).pvalue > 0.005


@pytest.mark.soak
def test_intervals_cover_on_households(household):
    rng, truth, covered = np.random.default_rng(0), {"q": 0.8, "B": 0.85}, []
    chances = derive.compile_model(household).final_distribution(**truth)[1]
    for counts in rng.multinomial(200, chances, 500):
        found = derive.fit(household, {"cases": range(5), "count": counts}, estimate=list(truth))
        covered += [x.lower <= truth[name] <= x.upper for name, x in found.estimates.items()]
    assert stats.binomtest(sum(covered), len(covered), 0.95).pvalue > 0.005
