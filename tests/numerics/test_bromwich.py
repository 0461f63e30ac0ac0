"""One probability of an acyclic chain by Bromwich's integral: ten digits, or no answer."""

import math

import numpy as np
import pytest
from array_chains import chain_of, new_job
from scipy import stats

from derive.numerics.markov import acyclic_paths, bromwich

pytestmark = pytest.mark.usefixtures("interpreted")


@pytest.mark.parametrize(
    ("t", "end"), [(0.02, (1, 0)), (1.3, (4, 1)), (5.0, (0, 0)), (6.0, (2, 0))]
)
def test_independent_deaths_are_binomial(t, end):
    chain = chain_of((45, 1), [(-1, 0), (0, -1)], lambda a, b: (1.0 * a, 2.0 * b))
    row = chain.states.tolist().index(list(end))
    exact = stats.binom.pmf(end, [45, 1], np.exp([-t, -2 * t])).prod()
    found = bromwich.bromwich_probability(chain, row, t, 1000, new_job())
    assert found == pytest.approx(exact, rel=1e-11, abs=0)


def test_paths_of_different_lengths():
    """Steps of one and of two at constant rates: a sum of two Poisson counts."""
    chain = chain_of((0,), [(1,), (2,)], lambda n: (30.0, 10.0) if n <= 70 else (0, 0))
    twos = np.arange(36)
    exact = stats.poisson.pmf(twos, 10) @ stats.poisson.pmf(70 - 2 * twos, 30)
    row = chain.states.tolist().index([70])
    paths = acyclic_paths.paths_to(chain, row)
    assert (paths.depth, len(paths.exits)) == (70, 71)
    found = bromwich.bromwich_probability(chain, row, 1.0, 1000, new_job())
    assert found == pytest.approx(exact, rel=1e-11, abs=0)


@pytest.mark.parametrize(("size", "t", "nodes"), [(2, 1.0, 1e4), (45, 5.0, 10), (45, 1e300, 1e4)])
def test_what_it_cannot_bound_it_does_not_answer(size, t, nodes):
    chain = chain_of((size,), [(-1,)], lambda n: (1.0 * n,))
    assert math.isnan(bromwich.bromwich_probability(chain, size - 1, t, nodes, new_job()))
