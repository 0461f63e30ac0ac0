"""Random streams, and sample paths on any number of threads."""

import math
import threading

import numba
import numpy as np
import pytest
from array_chains import new_job
from scipy import stats

from derive.numerics import random_streams, threads
from derive.numerics.markov import gillespie


def test_the_words_are_those_of_numpys_sfc64(interpreted):
    reference = np.random.SFC64(5)
    stream, words = tuple(reference.state["state"]["state"]), []
    for _ in range(50):
        stream, word = random_streams.next_word(stream)
        words.append(word)
    assert words == reference.random_raw(50).tolist()


def test_the_ziggurat_is_exponential_in_its_wedges_and_its_tail():
    @numba.njit
    def draws(key, found):
        stream = random_streams.seeded_stream(key, 0)
        for i in range(len(found)):
            stream, found[i] = random_streams.next_exponential(stream)

    found = np.empty(4_000_000)
    draws(random_streams.stream_key(np.random.default_rng(1)), found)
    edges = np.append(np.linspace(0, 10, 2001)[np.r_[0:1200, 1200:2001:100]], math.inf)
    expected = -len(found) * np.diff(np.exp(-edges))
    assert stats.chisquare(np.histogram(found, edges)[0], expected).pvalue > 1e-3


def deaths(use_model, varying):
    def rates(a, b, t):
        return a * (2 * t if varying else 1.0), 2.0 * b

    def bounds(state, p, span, lows, highs):
        lows[:], highs[:] = rates(*state, span[0]), rates(*state, span[1])

    use_model([(-1, 0), (0, -1)], rates, TIME_VARYING=varying, rate_bounds=bounds)


def sample(size, **limits):
    times, rng = np.array([0.0, 0.3, 1.0]), np.random.default_rng(1)
    rows = gillespie.sample_paths(np.array([3, 1]), times, size, rng, new_job(**limits))
    return rows.reshape(size, 3, 2)


@pytest.mark.parametrize("varying", [False, True])
def test_paths_follow_the_binomial_law(use_model, varying):
    deaths(use_model, varying)
    paths = sample(1000)
    assert (paths[:, 0] == [3, 1]).all()
    expected = 1000 * stats.binom.pmf(range(4), 3, math.exp(-1))
    assert stats.chisquare(np.bincount(paths[:, 2, 0]), expected).pvalue > 1e-3
    assert stats.binomtest(paths[:, 1, 1].sum(), 1000, math.exp(-0.6)).pvalue > 1e-3


@pytest.mark.parametrize("varying", [False, True])
def test_a_seeds_paths_do_not_depend_on_threads_batches_or_size(use_model, monkeypatch, varying):
    deaths(use_model, varying)
    alone = sample(30)
    monkeypatch.setattr(gillespie, "_FIRST_EVENTS", 2)
    for count in (1, 2, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
        np.testing.assert_array_equal(sample(40)[:30], alone)


@pytest.mark.parametrize(
    ("rate", "message"),
    [(lambda n: n - 1.5, "A = 1.*negative"), (lambda n: 9, "A = 0.*below zero")],
)
def test_a_wrong_rate_is_named(use_model, rate, message):
    use_model([(-1,)], lambda n, t: (rate(n),))
    with pytest.raises(ValueError, match=message):
        gillespie.sample_paths(
            np.array([3]), np.array([99.0]), 1, np.random.default_rng(1), new_job()
        )


def test_a_long_sample_is_refused(use_model):
    deaths(use_model, False)
    with pytest.raises(ValueError, match="limit on work"):
        sample(100_000, max_work=1e5)


@pytest.mark.parametrize("failing", [0, 1])
def test_an_interrupt_in_one_thread_stops_the_others(failing):
    started = threading.Barrier(3)

    def task(number):
        started.wait()
        if number == failing:
            raise KeyboardInterrupt
        while True:
            threads.checkpoint()

    with pytest.raises(KeyboardInterrupt):
        threads.in_threads(task, 3)
    threads.checkpoint()
