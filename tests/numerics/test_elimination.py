"""Gaussian elimination without subtraction, against linear algebra in fractions."""

import numpy as np
import pytest
from array_chains import (
    SIS_CHANGES,
    assert_close,
    chain_of,
    final_law,
    generator_of,
    new_job,
    sis_rates,
)
from flint import fmpq, fmpq_mat

from derive.numerics.markov import constant_rates, elimination

pytestmark = pytest.mark.usefixtures("interpreted")


def with_vaccination(S, I):
    """Blocks of states that reach each other, and that lead on to later blocks."""
    return 2.0 * S * I, I, 1e-7 * S


@pytest.mark.parametrize("shift", [2.0**-80, 3.0])
def test_a_shifted_system_in_blocks(shift):
    chain = chain_of((5, 1), [(-1, 1), (1, -1), (-1, 0)], with_vaccination)
    size, plan = len(chain.states), elimination.plan_elimination(chain, new_job())
    assert elimination.factorize(chain, shift, plan)
    found = np.empty(size)
    elimination.solve(chain, plan, 1.0, np.eye(1, size)[0], found)
    matrix = -generator_of(chain).transpose()
    for row in range(size):
        matrix[row, row] += fmpq(*shift.as_integer_ratio())
    exact = matrix.solve(fmpq_mat(size, 1, [1] + [0] * (size - 1))).entries()
    assert_close(found, [float(x) for x in exact], 1e-13)


def test_a_gamblers_ruin_of_chance_1e_minus_234():
    chain = chain_of((1,), SIS_CHANGES, lambda I: (1e-6 * I * (40 - I), I * (40 - I)))
    exact = final_law(chain)
    assert 0 < exact[-1] < 1e-230
    assert_close(constant_rates.constant_final_law(chain, new_job())[0], exact, 1e-13)


def test_a_closed_cycle_has_no_final_law():
    chain = chain_of((1,), SIS_CHANGES, sis_rates(4, 1.0, imports=0.5))
    with pytest.raises(ValueError, match="never stops"):
        constant_rates.constant_final_law(chain, new_job())
