"""A linear network's law, against closed forms at high precision and a matrix exponential."""

import itertools
import math
from decimal import Decimal

import mpmath
import numpy as np
import pytest

from derive.numerics.linear.families import Families, Reaction
from derive.numerics.linear.network import network_law
from derive.numerics.markov import model
from derive.numerics.markov.jobs import Job


def law_of(start, reactions, time, sums=None, size=math.inf):
    reactions = [Reaction(source, change, Decimal(rate)) for source, change, rate in reactions]
    sums = np.eye(len(start), dtype=np.int64) if sums is None else np.array(sums)
    job = Job(model.Parameters(5e6), np.zeros(1), size)
    law = network_law(np.array(start), reactions, Families(), sums, np.array([float(time)]), job)
    if law is None:
        return None
    assert law.lost_mass[0] < 1e-12
    assert law.probabilities.sum() == pytest.approx(1, abs=1e-11)
    return dict(zip(map(tuple, law.states.tolist()), law.probabilities[0], strict=True))


def assert_agrees(law, exact, samples=25):
    listed = [state for state, chance in law.items() if chance > 1e-290]
    with mpmath.workdps(60):
        for state in [*listed[:: 1 + len(listed) // samples], listed[-1]]:
            assert abs(law[state] / exact(*state) - 1) < 1e-11, state


def poisson(mean, k):
    return mpmath.exp(k * mpmath.log(mean) - mean - mpmath.loggamma(k + 1))


@pytest.mark.parametrize("time", [1e-9, 1e4, 1e5, 3e8])
def test_a_counter_is_poisson(time):
    law = law_of([0], [(-1, (1,), 4.1)], time)
    assert_agrees(law, lambda k: poisson(mpmath.mpf(4.1) * time, k))


@pytest.mark.parametrize(
    ("birth", "death", "inflow", "start", "time"),
    [
        (2, 1, 0, 1, 6),
        (2, 1, 0, 1, 9),
        (1, 1, 0.3, 7, 50),
        (1, 3, 2, 40, 1e9),
        (0.1, 0.11, 0, 300, 50),
        (1, 0, 0, 3, 2),
    ],
)
def test_birth_death_and_immigration_against_kendall(birth, death, inflow, start, time):
    def exact(n):
        b, d, a = map(mpmath.mpf, (birth, death, inflow))
        span = mpmath.expm1((b - d) * time) / (b - d) if b != d else mpmath.mpf(time)
        dead, ratio = d * span / (1 + b * span), b * span / (1 + b * span)
        return mpmath.fsum(
            mpmath.binomial(start, j)
            * (1 - dead) ** j
            * dead ** (start - j)
            * mpmath.binomial(n + a / b - 1, n - j)
            * (1 - ratio) ** (j + a / b)
            * ratio ** (n - j)
            for j in range(min(n, start) + 1)
        )

    reactions = [(0, (1,), birth), (0, (-1,), death), (-1, (1,), inflow)]
    assert_agrees(law_of([start], reactions, time), exact, 8)


CHAIN = [(0, (-1, 1, 0), 2), (1, (0, -1, 1), 0.5)]


def chain_chances(time):
    first = mpmath.exp(-2 * mpmath.mpf(time))
    second = (mpmath.exp(-mpmath.mpf(time) / 2) - first) * 4 / 3
    return first, second, 1 - first - second


@pytest.mark.parametrize("time", [1e-7, 1, 100])
def test_conversions_are_multinomial_down_to_the_far_tail(time):
    def exact(*counts):
        terms = (
            p**k / mpmath.factorial(k) for p, k in zip(chain_chances(time), counts, strict=True)
        )
        return mpmath.factorial(400) * mpmath.fprod(terms)

    law = law_of([400, 0, 0], CHAIN, time, size=1e5)
    assert_agrees(law, exact)
    assert min(law.values()) < 1e-250 or time == 1


def test_a_marginal_needs_no_joint_law():
    size = 10**8

    def exact(k):
        chance = chain_chances(1)[1]
        return mpmath.binomial(size, k) * chance**k * (1 - chance) ** (size - k)

    assert_agrees(law_of([size, 0, 0], CHAIN, 1, [[0, 1, 0]], 1e16), exact)
    with pytest.raises(ValueError, match="past the limit on states"):
        law_of([10**13, 0, 0], CHAIN, 1, size=1e26)


def test_splits_and_batches_against_a_matrix_exponential():
    from scipy.linalg import expm

    reactions = [(-1, (2, 0), 0.05), (0, (-1, 2), 1), (0, (-1, 0), 0.5), (1, (0, -1), 2)]
    states = list(itertools.product(range(15), range(24)))
    generator = np.zeros((len(states), len(states)))
    for (row, state), (source, change, rate) in itertools.product(enumerate(states), reactions):
        rate *= state[source] if source >= 0 else 1
        generator[row, row] -= rate
        if (target := tuple(np.add(state, change))) in states:
            generator[row, states.index(target)] += rate
    wanted = expm(0.7 * generator)[states.index((2, 1))]
    law = law_of([2, 1], reactions, 0.7)
    assert [law.get(state, 0) for state in states] == pytest.approx(wanted, abs=1e-12)


def test_a_growing_family_of_two_kinds_is_left_to_the_general_schemes():
    reactions = [(0, (1, 0), 1), (0, (-1, 1), 1)]
    assert law_of([1, 0], reactions, 1) is None
    assert law_of([1, 0], reactions, 1, [[1, 0]])[0,] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("birth", "death", "inflow", "start", "time"),
    [
        (1, 1, 0, 3000, 30),  # from the count 0
        (1, 1, 2.5, 3000, 30),
        (0.01, 1, 0, 2000, 1),  # upwards, then downwards
        (0.001, 1, 0, 2000, 0.02),  # turns within the bulk
        (0.001, 1, 5, 2000, 0.02),
        (2, 1, 0.5, 500, 3),
        pytest.param(0.9, 1, 50, 10**8, 3, marks=pytest.mark.soak),
        pytest.param(1, 1, 0, 10**7, 1000, marks=pytest.mark.soak),
    ],
)
def test_many_lines_against_the_sum_over_those_alive(birth, death, inflow, start, time):
    def exact(count):
        b, d = mpmath.mpf(birth), mpmath.mpf(death)
        span = mpmath.expm1((b - d) * time) / (b - d) if b != d else mpmath.mpf(time)
        dead, ratio, shape = d * span / (1 + b * span), b * span / (1 + b * span), inflow / b
        if count == 0:
            return dead**start * (1 - ratio) ** shape

        def term(alive):
            lines = mpmath.binomial(start, alive) * (1 - dead) ** alive * dead ** (start - alive)
            sizes = mpmath.binomial(count + shape - 1, count - alive) * ratio ** (count - alive)
            return lines * sizes * (1 - ratio) ** (alive + shape)

        mean, sd = start * (1 - dead), mpmath.sqrt(start * dead * (1 - dead))
        low, high = max(0, int(mean - 25 * sd)), min(start, count, int(mean + 25 * sd))
        step = max(1, int(sd / 50))  # exact to far more digits, for a smooth bell
        return step * mpmath.fsum(map(term, range(low, high + 1, step)))

    reactions = [(0, (1,), birth), (0, (-1,), death), (-1, (1,), inflow)]
    assert_agrees(law_of([start], reactions, time), exact, samples=4)
