"""The schemes that explore a model's states: all of them, a front, a region, or a passage."""

import math

import numpy as np
import pytest
from array_chains import (
    SIR_CHANGES,
    SIS_CHANGES,
    by_state,
    chain_of,
    final_law,
    law_at,
    new_job,
    sir_rates,
    sis_rates,
)
from scipy import stats

from derive.numerics.markov import level_sweep, passage, state_space, truncation, walk


def explored(start, **limits):
    start = np.array(start)
    return state_space.explore(start, state_space.whole_region(start, False), 0, new_job(**limits))


def test_every_state_is_found_once_and_can_be_looked_up(use_model):
    use_model(SIR_CHANGES, sir_rates(0.5))
    chain, expected = explored((9, 2)), chain_of((9, 2), SIR_CHANGES, sir_rates(0.5))
    for found, wanted in zip(chain[:3], expected[:3], strict=True):
        np.testing.assert_array_equal(found, wanted)
    assert [state_space.row_of(x, chain) for x in chain.states] == [*range(len(chain.states))]
    assert state_space.row_of(np.array([9, 3]), chain) == -1


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (lambda A, B, t: (A, 1.5 - B), r"transition 2.*B = 2.*negative"),
        (lambda A, B, t: (A, 1), "B = 0.*below zero"),
        (lambda A, B, t: (A, math.nan), "undefined"),
        (sir_rates(1), "limit on states"),
    ],
)
def test_a_search_names_what_stops_it(use_model, rates, message):
    use_model(SIR_CHANGES, rates)
    with pytest.raises(ValueError, match=message):
        explored((9, 1), max_states=20)


@pytest.mark.parametrize("scheme", [level_sweep.sweep_levels, walk.walk_final_law])
@pytest.mark.parametrize("beta", [1e-20, 0.3])
def test_the_final_law_of_an_acyclic_chain(use_model, scheme, beta):
    steps = {"WALK_ACROSS": [-1, 0], "WALK_UP": [0, 1], "WALK_KINDS": [0, 1]}
    steps |= {"WALK_ROW": 0, "WALK_HEIGHT": 1, "level": lambda x: -2 * x[0] - x[1]}
    use_model(SIR_CHANGES, sir_rates(beta), **steps)
    law, chain = (
        scheme(np.array([9, 2]), new_job(100)),
        chain_of((9, 2), SIR_CHANGES, sir_rates(beta)),
    )
    exact = by_state(chain.states, final_law(chain))
    assert by_state(*law[:2]) == pytest.approx(exact, rel=1e-13, abs=0)


def test_truncation_reports_what_it_leaves_out(use_model):
    bounds = {"UNBOUNDED": True, "UNBOUNDED_COUNTS": [0], "GROWTH": 2.0}
    use_model(SIS_CHANGES, lambda n, t: (9, n), **bounds)
    law = truncation.truncated_law(np.array([0]), np.array([1.0]), new_job(max_work=1e11))
    counts, poisson = law.states[:, 0], stats.poisson(-9 * math.expm1(-1))
    np.testing.assert_allclose(law.probabilities[0], poisson.pmf(counts), rtol=1e-11)
    assert law.lost_mass[0] == pytest.approx(poisson.sf(counts.max()), rel=1e-6, abs=0)
    assert law.lost_mass[0] < 1e-12


def test_a_passage_through_cycles_widens_its_region(use_model):
    use_model(SIS_CHANGES, sis_rates(30, 0.2))
    exact = law_at(chain_of((1,), SIS_CHANGES, sis_rates(30, 0.2)), 1.5)[1]
    found = passage.passage_probability(np.array([1]), np.array([2]), np.array([1.5]), new_job())
    assert found == pytest.approx(exact, rel=1e-10, abs=0)
