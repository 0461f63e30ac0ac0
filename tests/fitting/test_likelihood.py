"""The emitted likelihood and its gradient, against dense matrices and closed forms."""

import math
import sys

import numpy as np
import pytest
from dense_filter import dense_log_likelihood, differences
from scipy import stats

import derive

SMALL = {"n": 7, "m": 1, "N": 8}
VALUES = {"beta": 1.7, "gamma": 0.6, "rho": 0.7, "k": 2.5}
MIXED = {
    "time": [0.3, 1.0, 1.2, 2.5, 4.0],
    "in_bed": [1, None, 4, 2, math.nan],
    "reported": [0, 2, None, 1, 0],
    "absent": [0, 3, None, None, 1],
    "R": [None, None, 1, None, None],
    "infections": [None, None, None, 2, None],
}


@pytest.fixture(scope="module")
def sir(outbreak):
    return derive.compile_model(outbreak)


def mixed_reference(beta, gamma, rho, k):
    def moves(state, t):
        s, i, c = state
        return [((s - 1, i + 1, c + 1), beta * s * i / 8)] * (s * i > 0) + [
            ((s, i - 1, c), gamma * i)
        ] * (i > 0)

    def weight(row, state):
        s, i, c = state
        laws = {
            "in_bed": lambda y: stats.poisson.pmf(y, i),
            "reported": lambda y: stats.binom.pmf(y, c, rho),
            "absent": lambda y: stats.nbinom.pmf(y, k, k / (k + rho * i + 0.1)),
            "R": lambda y: y == 8 - s - i,
            "infections": lambda y: y == c,
        }
        seen = {x: MIXED[x][row] for x in laws if MIXED[x][row] is not None}
        return math.prod(laws[x](y) for x, y in seen.items() if y == y)

    def every_count(state, t):
        """The counter may be set back, so a move of no rate lists that state too."""
        return [*moves(state, t), ((*state[:2], 0), 0.0)]

    return dense_log_likelihood(
        (7, 1, 0), every_count, MIXED["time"], weight, lambda x: (*x[:2], 0)
    )


def test_every_law_with_gaps_and_a_counter(sir):
    value, gradient = sir.log_likelihood_gradient(MIXED, wrt=VALUES, **SMALL, **VALUES)
    assert value == pytest.approx(mixed_reference(**VALUES), abs=1e-9)
    expected = differences(lambda **x: sir.log_likelihood(MIXED, **SMALL, **x), VALUES)
    assert gradient == pytest.approx(expected, abs=1e-6)


def test_the_way_back_in_blocks(sir, monkeypatch):
    whole = sir.log_likelihood_gradient(MIXED, **SMALL, **VALUES)
    monkeypatch.setattr(sys.modules[sir.log_likelihood.__wrapped__.__module__], "_KEPT_TERMS", 10)
    assert sir.log_likelihood_gradient(MIXED, **SMALL, **VALUES) == whole


@pytest.mark.parametrize(("name", "end", "step"), [("gamma", 0, 1e-7), ("rho", 1, -1e-7)])
def test_the_derivative_at_an_end_of_the_range(sir, name, end, step):
    data = {"time": [1, 2], "reported": [2, 1], "in_bed": [2, 3]}
    value, gradient = sir.log_likelihood_gradient(data, **SMALL, **{name: end})
    inside = sir.log_likelihood(data, tolerance=1e-14, **SMALL, **{name: end + step})
    assert gradient[name] == pytest.approx((inside - value) / step, rel=1e-5)


def test_the_boarding_school(sir):
    in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    value = sir.log_likelihood({"time": range(1, 15), "in_bed": in_bed})
    assert value == pytest.approx(-60.375629876, abs=2e-9)


@pytest.mark.parametrize(
    "gamma",
    [
        1,
        9,
        pytest.param(
            30,
            marks=pytest.mark.skipif(
                np.finfo(np.longdouble).minexp > -2000, reason="no long double"
            ),
        ),
    ],
)
def test_a_state_that_was_unlikely_carries_all_the_mass(sir, gamma):
    """The last row shows that nobody had recovered, which the first two make look absurd."""
    data = {"time": [1, 2, 3], "in_bed": [1, 0, None], "I": [None, None, 20]}
    value, gradient = sir.log_likelihood_gradient(data, n=0, m=20, gamma=gamma, wrt=["gamma"])
    assert value == pytest.approx(-60 * gamma + stats.poisson.logpmf([1, 0], 20).sum(), abs=1e-8)
    assert gradient == pytest.approx({"gamma": -60})


@pytest.mark.parametrize(
    ("data", "row"),
    [
        ({"time": [1, 2, 3], "S": [5, 6, 7]}, 2),
        ({"time": [3, 1, 2], "I": [None, 0, None], "in_bed": [1, None, 0]}, 1),
        ({"time": [1, 2], "reported": [4, 4]}, 2),
        ({"time": [0], "I": [2]}, 1),
        ({"R": [1, 3, 0, 9]}, 3),
    ],
)
def test_impossible_data_name_their_first_row(sir, data, row):
    with pytest.raises(ValueError, match=rf"^row {row}, with .* is impossible in this model"):
        sir.log_likelihood(data, **SMALL)


def test_final_outcomes(sir):
    data = {"n": [2, 2, 2, 1, 1], "S": [2, 1, 0, None, 1], "reported": [None] * 3 + [1, None]}
    data["count"] = [5, 3, 4, 2, 6]

    def by_hand(beta, gamma, rho):
        one, two = gamma / (gamma + beta), gamma / (gamma + 2 * beta)
        second = (1 - two) * one**2
        return data["count"] @ np.log([two, second, 1 - two - second, (1 - one) * rho, one])

    values = {"beta": 0.7, "gamma": 1.2, "rho": 0.6}
    value, gradient = sir.log_likelihood_gradient(data, wrt=values, N=1, **values)
    assert value == pytest.approx(by_hand(**values), abs=1e-9)
    assert gradient == pytest.approx(differences(by_hand, values), abs=1e-6)


@pytest.mark.parametrize("t0", [0.8, 1.0])
def test_seasons_and_a_switch_whose_time_is_a_parameter(uncompiled, t0):
    values = {"a": 0.5, "t0": t0, "cut": 0.4}
    _, sis = uncompiled(
        parameters=values,
        initial={"S": 2, "I": 1},
        transitions=[
            {"event": "S -> I", "rate": "if(t < t0, 1, cut)*(1 + a*cos(2*t))*S*I"},
            {"event": "I -> S", "rate": "I"},
        ],
    )
    data = {"time": [0.5, 1, 1.7], "I": [2, 3, 1]}

    def reference(a, t0, cut):
        def moves(i, t):
            rate = (1 if t < t0 else cut) * (1 + a * math.cos(2 * t)) * (3 - i) * i
            return [(i + 1, rate)] * (0 < i < 3) + [(i - 1, i)] * (i > 0)

        return dense_log_likelihood(
            1, moves, data["time"], lambda k, i: i == data["I"][k], jumps=[t0]
        )

    value, gradient = sis.log_likelihood_gradient(data, **values)
    assert value == pytest.approx(reference(**values), abs=1e-9)
    # On a row of data the likelihood has a corner, and the derivative is that from the right.
    assert gradient == pytest.approx(differences(reference, values | {"t0": t0 + 2e-5}), abs=2e-4)


@pytest.fixture
def arrivals(uncompiled):
    return uncompiled(
        parameters={"a": 3, "d": 0.5, "data": 0.5},
        initial={"X": 0},
        transitions=[{"event": "-> X", "rate": "a*exp(-d*t)", "counter": "new"}],
        observations={"seen": {"law": "binomial", "size": "new", "probability": "data"}},
    )[1]


def test_counts_without_a_bound_on_a_clock(arrivals):
    def thinned(a, d, data):
        means = -np.diff(a * data / d * np.exp(-d * np.array([0, 1, 1.5])))
        return stats.poisson.logpmf([2, 6], means).sum()

    value, gradient = arrivals.log_likelihood_gradient({"time": [1, 1.5], "seen": [2, 6]})
    assert value == pytest.approx(thinned(3, 0.5, 0.5), abs=1e-9)
    assert gradient == pytest.approx(differences(thinned, arrivals.PARAMETERS), abs=1e-6)
    assert {"a": (0, math.inf), "d": (0, math.inf), "data": (0, 1)} == arrivals.RANGES


@pytest.mark.soak
def test_the_final_count_on_a_clock_that_runs_down(arrivals):
    assert arrivals.log_likelihood({"X": [1]}, a=1, d=2, tolerance=1e-2) == pytest.approx(
        stats.poisson.logpmf(1, 0.5), abs=1e-5
    )


def test_a_markov_household_with_infection_from_outside(uncompiled):
    _, household = uncompiled(
        parameters={"a": 0.3, "b": 0.8},
        initial={"S": 2, "I": 0, "R": 0},
        transitions=[
            {"event": "S -> I", "rate": "if(t < 1, a*S, b*S*I)"},
            {"event": "I -> R", "rate": "if(t < 1, 0, I)"},
        ],
    )

    def by_hand(a, b):
        escape = math.exp(-a)
        one = 2 * escape * (1 - escape) / (1 + b)
        return np.log([escape**2, one, 1 - escape**2 - one]) @ [5, 2, 3]

    value, gradient = household.log_likelihood_gradient({"R": [0, 1, 2], "count": [5, 2, 3]})
    assert value == pytest.approx(by_hand(0.3, 0.8), abs=1e-9)
    assert gradient == pytest.approx(differences(by_hand, household.PARAMETERS), abs=1e-6)


def test_two_groups_of_a_reed_frost_household(uncompiled):
    values = {"q": 0.8, "r": 0.6, "B": 0.9}
    model, family = uncompiled(
        kind="reed-frost",
        parameters=values,
        groups=[
            {"name": "young", "susceptible": 2, "infective": 1, "escape": "q^(2*k1)*r^k2"},
            {"name": "old", "susceptible": 2, "infective": 0, "escape": "1/(1 + r*(k1 + k2))"}
            | {"outside_escape": "B"},
        ],
    )
    data = {"young": [0, 2, 1], "old": [1, 2, None], "count": [3, 2, 4]}

    law = {k[:2]: x for k, x in derive.solve(model, final=True).probabilities.items()}

    def by_formulas(**values):
        rows = [law[0, 1], law[2, 2], law[1, 0] + law[1, 1] + law[1, 2]]
        return data["count"] @ np.log([float(x.subs(values)) for x in rows])

    value, gradient = family.log_likelihood_gradient(data)
    assert value == pytest.approx(by_formulas(**values), abs=1e-9)
    assert gradient == pytest.approx(differences(by_formulas, values), abs=1e-6)
    with pytest.raises(ValueError, match=r"row 2, with young = 3, is impossible"):
        family.log_likelihood({"young": [0, 3]})
