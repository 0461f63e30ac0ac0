"""The tutorials' own cells, run here, give the published values."""

import matplotlib
import pytest

from derive.tutorials import eyam, household_colds

matplotlib.use("agg")


def run_until(cells, name):
    names = {}
    for cell in cells:
        if cell.kind == "code" and name not in names:
            exec(cell.source, names)
    return names


def test_eyam():
    found = run_until(eyam.cells(), "fit")
    assert found["log_likelihood"](0.0196, 3.204) == pytest.approx(-40.5179931519, abs=1e-9)
    assert (found["beta"], found["gamma"]) == pytest.approx((0.01960173, 3.203836), rel=1e-6)


def test_household_colds():
    found = run_until(household_colds.cells(), "variable")
    assert found["q"] == pytest.approx(0.88348, abs=5e-6)
    log_likelihood = found["log_likelihood"]
    assert log_likelihood(found["variable"]) > log_likelihood(found["fixed"])
