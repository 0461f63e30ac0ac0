"""The code emitted for Markov models. Each case runs on both back ends, against exact values."""

import math
from functools import cache

import numpy as np
import pytest
import sympy as sp
from c_backend import c_backend
from exact_chains import (
    exact_final_law,
    exact_law,
    integrated_law,
    model_of,
    random_model,
    worst_error,
)
from scipy import stats
from support import MODELS, reference
from uncompiled import uncompiled

import derive
from derive.emit.markov.kernel import markov_kernel


class InC:
    """The C functions, with the arguments of the Python ones."""

    def __init__(self, model):
        self.library = c_backend(markov_kernel(model))

    def state_probabilities(self, t, **values):
        return self.library.state_probabilities(values, [t])

    def final_distribution(self, **values):
        return self.library.final_distribution(values)

    def transition_probability(self, start, end, t, **values):
        return self.library.transition_probability(values, start, end, t)

    def simulate(self, times, size, seed, **values):
        return self.library.simulate(values, times, size, seed).reshape(size, len(times), -1)


@cache
def loaded(name):
    return derive.load_model(MODELS / f"{name}.toml")


@pytest.fixture(params=[derive.compile_model, InC], ids=["python", "c"])
def emitted(request):
    return request.param


# Numba takes seconds for each new model, so `make test` runs a model of each kind in C, which is
# translated from the same linked source, and compiles only a few.
mostly_in_c = pytest.mark.parametrize(
    "emitted",
    [pytest.param(derive.compile_model, marks=pytest.mark.soak), InC],
    ids=["python", "c"],
)


def as_dict(law):
    return dict(zip(map(tuple, law[0].tolist()), np.ravel(law[1]), strict=True))


def marginal(law, column):
    return np.bincount(law[0][:, column], np.ravel(law[1]))


def assert_sample_follows(sample, exact):
    """By a chi-square test, with the rare states pooled."""
    counts = as_dict(np.unique(sample, axis=0, return_counts=True))
    assert all(exact.get(state, 0) > 0 for state in counts)
    common = [state for state, chance in exact.items() if chance * len(sample) > 20]
    seen = np.array([counts.get(state, 0) for state in common])
    expected = len(sample) * np.array([exact[state] for state in common])
    assert stats.chi2(len(common)).sf(((seen - expected) ** 2 / expected).sum()) > 1e-4


def test_sir_matches_the_reference_far_into_the_tail(emitted):
    sir = emitted(loaded("sir"))
    law = as_dict(sir.state_probabilities(2))
    for state, chance in reference("models/sir.toml").items():
        assert law[state] == pytest.approx(chance, rel=1e-10, abs=0)
        direct = sir.transition_probability((100, 1, 0), state, 2)
        assert direct == pytest.approx(chance, rel=1e-10, abs=0)
    assert sir.transition_probability((90, 6, 5), (91, 5, 5), 1) == 0


@pytest.mark.parametrize(
    ("t", "values"),
    [
        (1e-9, {}),
        (3, {"beta": 1 + 1e-13}),
        (2, {"beta": 1e7, "gamma": 1e-3}),
        (400, {"beta": 1e-4, "gamma": 0.3}),
        (1e9, {}),
    ],
)
def test_stiff_and_nearly_equal_rates(emitted, t, values):
    law = emitted(loaded("sir")).state_probabilities(t, N=5, **values)
    assert worst_error(law, exact_law(loaded("sir"), t, N=5, **values)) < 1e-10


@mostly_in_c
def test_final_laws_of_acyclic_models(emitted):
    law = emitted(loaded("sir")).final_distribution(N=12, beta=1e-4)
    assert worst_error(law, exact_final_law(loaded("sir"), N=12, beta=1e-4)) < 1e-10
    final = marginal(emitted(loaded("seir-vaccination")).final_distribution(), 0)
    expected = reference("models/seir-vaccination.toml")
    np.testing.assert_allclose(final, list(expected.values()), rtol=1e-10)


def test_a_seasonal_rate_that_does_not_factor_out(emitted):
    model = loaded("seasonal-sis")
    sis = emitted(model)
    law = sis.state_probabilities(2.25)
    for count, chance in reference("models/seasonal-sis.toml").items():
        assert marginal(law, 1)[count] == pytest.approx(chance, rel=1e-8, abs=1e-10)
    assert worst_error(law, integrated_law(model, [2.25]), least=1e-6) < 1e-8
    assert_sample_follows(sis.simulate([2.25], 20_000, 1)[:, 0], as_dict(law))


def test_a_shared_time_factor_becomes_a_clock(emitted):
    steady = model_of({"X": 6, "Y": 1}, ("X -> Y", "X*Y"), ("Y ->", "2*Y"))
    fading = emitted(model_of({"X": 6, "Y": 1}, ("X -> Y", "exp(-t)*X*Y"), ("Y ->", "2*Y*exp(-t)")))
    assert (
        worst_error(fading.state_probabilities(0.5), exact_law(steady, -math.expm1(-0.5))) < 1e-10
    )
    assert worst_error(fading.final_distribution(), exact_law(steady, 1)) < 1e-10
    assert_sample_follows(fading.simulate([math.inf], 20_000, 1)[:, 0], exact_law(steady, 1))


@mostly_in_c
def test_an_unbounded_model_is_truncated_and_says_what_is_lost(emitted):
    model = model_of({"X": 1}, ("X -> 2 X", "b*X"), ("X ->", "d*X"), b=2, d=1)
    law = emitted(model).state_probabilities(1.5)
    growth, n = math.exp(1.5), law[0][:, 0]
    # Kendall's geometric law.
    extinct, ratio = (growth - 1) / (2 * growth - 1), 2 * (growth - 1) / (2 * growth - 1)
    expected = np.where(n == 0, extinct, (1 - extinct) * (1 - ratio) * ratio ** (n - 1.0))
    np.testing.assert_allclose(np.ravel(law[1]), expected, rtol=1e-10)
    assert law.lost_mass == pytest.approx((1 - extinct) * ratio ** n.max(), rel=1e-3, abs=0)
    assert law.lost_mass < 1e-12


@mostly_in_c
def test_a_cyclic_chain_is_absorbed_without_cancellation(emitted):
    steps = ("A -> B", "k*A*B"), ("B -> A", "A*B")
    law = emitted(model_of({"A": 39, "B": 1}, *steps, k=1)).final_distribution(k=1e-6)
    # The gambler's ruin.
    assert as_dict(law)[0, 40] == pytest.approx((1e6 - 1) / (1e240 - 1), rel=1e-10, abs=0)


@pytest.mark.parametrize(("seed", "cyclic"), [(1, False), (2, False), (3, True)])
@mostly_in_c
def test_random_models_agree_with_the_matrix_exponential(emitted, seed, cyclic):
    rng = np.random.default_rng(seed)
    model = random_model(rng, cyclic=cyclic)
    values = {x.name: float(2.0 ** rng.integers(-6, 6)) for x in model.parameters}
    exact, code = exact_law(model, 0.75, **values), emitted(model)
    assert worst_error(code.state_probabilities(0.75, **values), exact) < 1e-10
    assert_sample_follows(code.simulate([0.1, 0.75], 5000, seed, **values)[:, 1], exact)
    if not cyclic:
        forms = derive.solve(model, parameters=values).probabilities
        at_time = {x: p.subs(sp.Symbol("t"), sp.Rational(3, 4)).n(30) for x, p in forms.items()}
        assert {x: float(p) for x, p in at_time.items()} == pytest.approx(exact, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda sir: sir.state_probabilities(1, beta=-1), "a rate is negative"),
        (lambda sir: sir.state_probabilities(1, gamma=math.inf), "gamma"),
        (lambda sir: sir.state_probabilities(-1), "at least 0"),
        (lambda sir: sir.final_distribution(N=2.5), "whole number"),
        (lambda sir: sir.state_probabilities(1, N=1000, max_states=1000), "limit on states"),
        (lambda sir: sir.state_probabilities(5, N=300, max_work=1e6), "limit on work"),
    ],
)
def test_errors_name_the_cause(emitted, call, message):
    with pytest.raises(ValueError, match=message):
        call(emitted(loaded("sir")))


def test_a_long_step_agrees_with_the_whole_law(emitted):
    sir, values = emitted(loaded("sir")), {"N": 150, "beta": 3}
    law = as_dict(sir.state_probabilities(6, **values))
    for end in [(10, 0, 141), (20, 30, 101), (3, 1, 147), (100, 51, 0)]:
        found = sir.transition_probability((150, 1, 0), end, 6, **values)
        assert found == pytest.approx(law[end], rel=1e-10, abs=0)


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(4))
def test_random_long_steps_agree_with_the_whole_law(seed):
    rng = np.random.default_rng(seed)
    moves = ("S -> E", "b*S*I/N"), ("E -> I", "s*E"), ("I ->", "I"), ("S ->", "v*S")
    seir = derive.compile_model(model_of({"S": "N", "E": 0, "I": 3}, *moves, N=40, b=2, s=1, v=1))
    for _ in range(5):
        values = dict(zip("bsv", 10 ** rng.uniform([-0.5, -0.5, -4], [1, 1.5, -1]), strict=True))
        t = 10 ** rng.uniform(0.5, 1.7)
        law = as_dict(seir.state_probabilities(t, **values))
        for end in rng.permutation([x for x in law if law[x] > 1e-290 and sum(x) < 20])[:10]:
            found = seir.transition_probability((40, 0, 3), end, t, **values)
            assert found == pytest.approx(law[tuple(end)], rel=1e-10, abs=0)


def test_unrolled_paths_follow_the_law(emitted):
    sir = emitted(loaded("sir"))
    paths = sir.simulate([1, math.inf], 20_000, 1, N=6)
    assert_sample_follows(paths[:, 0], exact_law(loaded("sir"), 1, N=6))
    assert_sample_follows(paths[:, 1], exact_final_law(loaded("sir"), N=6))
    with pytest.raises(ValueError, match="a rate is negative"):
        sir.simulate([1], 1, 1, gamma=-1)


def test_the_unrolled_simulator_keeps_its_names_apart_and_its_counts_above_zero():
    moves = ("now -> mark + sum0", "now + 1/2"), ("mark -> path", "mark*next_now")
    model = model_of({"now": 2, "mark": 0, "sum0": 0, "path": 0, "next_now": 1}, *moves)
    with pytest.raises(ValueError, match=r"transition 1.*now = 0.*below zero"):
        uncompiled(markov_kernel(model)).simulate([math.inf], 1, 1)


def test_many_times_in_one_pass_and_progress():
    sir, seen = derive.compile_model(loaded("sir")), []
    states, laws = sir.state_probabilities([4, 0, 1], N=90, progress=seen.append)
    for t, law in zip([4, 0, 1], laws, strict=True):
        assert worst_error((states, law), as_dict(sir.state_probabilities(t, N=90))) < 1e-11
    assert seen == sorted(seen)
    assert seen[-1] == 1
