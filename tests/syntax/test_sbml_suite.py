"""The stochastic cases of the SBML Test Suite, against their published means and deviations.

The suite has its own licence, so it is not here: set SBML_TEST_SUITE to a folder with its files.
"""

import csv
import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import derive

SUITE = os.environ.get("SBML_TEST_SUITE")
pytestmark = [pytest.mark.soak, pytest.mark.skipif(not SUITE, reason="SBML_TEST_SUITE is not set")]


@pytest.mark.parametrize("case", range(1, 40))
def test_the_exact_law_has_the_published_moments(case):
    (path,) = Path(SUITE).rglob(f"{case:05}-sbml-l3v2.xml")
    with path.with_name(f"{case:05}-results.csv").open() as file:
        rows = list(csv.DictReader(file))
    published = {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}
    model = derive.load_model(path)
    summary = derive.summarize(model, time=published.pop("time"))
    constants = {
        species.get("id"): float(species.get("initialAmount"))
        for species in ElementTree.parse(path).findall(".//{*}species[@boundaryCondition='true']")
    }
    for column, wanted in published.items():
        name, moment = column.rsplit("-", 1)
        if name in summary.names:
            found = getattr(summary, moment)[:, summary.names.index(name)]
        else:
            found = np.full(len(rows), constants[name] if moment == "mean" else 0)
        # The tables have five decimals, or about seven digits.
        assert found == pytest.approx(wanted, rel=2e-6, abs=1e-5), column
