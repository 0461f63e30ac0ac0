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
    found = run_until(eyam.cells(), "beta")
    assert found["fit"].log_likelihood == pytest.approx(-40.5179931519, abs=1e-5)
    assert (found["beta"], found["gamma"]) == pytest.approx((0.01960173, 3.203836), rel=1e-6)


def test_household_colds():
    found = run_until(household_colds.cells(), "expectations")
    assert found["fixed"].parameters["q"] == pytest.approx(0.88348, abs=5e-6)
    gain = found["variable"].log_likelihood - found["fixed"].log_likelihood
    assert 2 * gain - 2 == pytest.approx(4.6, abs=0.05)
