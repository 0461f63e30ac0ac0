"""Durations, peaks and long-run laws of random chains, against dense algebra at 600 bits."""

import itertools

import numpy as np
import pytest
from flint import arb_mat, ctx

from derive.numerics.markov import duration, model, peak, quasi_stationary, stationary, widening
from derive.numerics.markov.jobs import Job

SIZE, STEPS = 9, (-2, -1, 1, 3)


@pytest.fixture(params=range(60))
def rates(request, use_model, monkeypatch):
    """A sparse generator on 0..8 with rates over twelve decades, which starts in state 4."""
    rng = np.random.default_rng(request.param)
    table = 10 ** rng.uniform(-6, 6, (SIZE, len(STEPS)))
    table *= rng.random(table.shape) < rng.uniform(0.4, 0.9)
    table[rng.choice([0, 1, 7, 8], rng.integers(3), replace=False)] = 0
    table[4, 2] = 1
    matrix = np.zeros((SIZE, SIZE))
    for x, j in np.ndindex(table.shape):
        if 0 <= x + STEPS[j] < SIZE:
            matrix[x, x + STEPS[j]] = table[x, j]
        else:
            table[x, j] = 0
    use_model([[step] for step in STEPS], lambda x, t: table[int(x)])
    monkeypatch.setattr(ctx, "prec", 600)
    return matrix


START = np.array([4])


def job():
    return Job(model.Parameters(), np.zeros(1), SIZE)


def minus_generator(rates, rows):
    """On these rows, with its diagonal added up exactly."""
    totals = arb_mat(rates.tolist()) * arb_mat([[1]] * SIZE)
    return arb_mat([[totals[i, 0] if i == j else -rates[i, j] for j in rows] for i in rows])


def column(matrix, rows):
    return dict(zip(rows, matrix.entries(), strict=True))


def reach(rates):
    return np.linalg.matrix_power(np.eye(SIZE) + (rates > 0), SIZE) > 0


def stopping(rates, rows, ends):
    """From each of `rows`, the chance of going on to `ends` without leaving them."""
    flows = arb_mat((rates[rows] * np.isin(range(SIZE), ends)).tolist()) * arb_mat([[1]] * SIZE)
    return minus_generator(rates, rows).solve(flows)


def classes(rates):
    leads = reach(rates)
    ends = [x for x in range(SIZE) if leads[4, x] and not rates[x].any()]
    going = [x for x in range(SIZE) if leads[4, x] and x not in ends]
    return ends, going, [x for x in going if leads[x, ends].any()]


def test_duration(rates):
    ends, _, rows = classes(rates)
    if not ends:
        with pytest.raises(ValueError, match="never stops"):
            duration.moments_by_elimination(START, job())
        return
    chances = stopping(rates, rows, ends)
    first = minus_generator(rates, rows).solve(chances)
    second = minus_generator(rates, rows).solve(first)
    h, m, s = (column(x, rows)[4] for x in (chances, first, second))
    exact = [float(x) for x in (h, m / h, (2 * s / h - (m / h) ** 2).sqrt())]
    assert duration.moments_by_elimination(START, job()) == pytest.approx(exact, rel=1e-12, abs=0)


def test_peak(rates):
    ends, going, rows = classes(rates)
    if going != rows:
        with pytest.raises(ValueError, match="never stops"):
            peak.peak_law(START, np.array([0]), job())
        return
    below = [0]
    for top in range(4, SIZE):
        inside = [x for x in rows if x <= top]
        below.append(column(stopping(rates, inside, [x for x in ends if x <= top]), inside)[4])
    law = peak.peak_law(START, np.array([0]), job())
    found = np.bincount(law.states[:, 0], law.probabilities[0], SIZE)[4:]
    exact = [float(b - a) for a, b in itertools.pairwise(below)]
    assert found == pytest.approx(exact, rel=1e-12, abs=1e-70)


def long_run(rates, rows):
    """The law after a huge number of implicit steps, given that the chain is still in `rows`."""
    matrix = minus_generator(rates, rows)
    step = (matrix + matrix**0 * 1e-30).inv()
    for _ in range(70):
        step = (step * step).mid()
        step *= 1 / sum(step.entries()).mid()
    start = [step[rows.index(4), j] for j in range(len(rows))]
    return np.bincount(rows, [float(x / sum(start)) for x in start], SIZE)


def spread(law):
    return np.bincount(law.states[:, 0], law.probabilities[0], SIZE)


def test_stationary_law(rates):
    leads = reach(rates)
    closed = {leads[x].argmax() for x in range(SIZE) if leads[4, x] and leads[leads[x], x].all()}
    if len(closed) > 1:
        with pytest.raises(ValueError, match=rf"several closed classes \({len(closed)}\)"):
            widening.settled_law(START, stationary.stationary_of, "", job())
        return
    law = widening.settled_law(START, stationary.stationary_of, "", job())
    exact = long_run(rates, np.flatnonzero(leads[4]).tolist())
    assert spread(law) == pytest.approx(exact, rel=1e-12, abs=1e-70)


def test_quasi_stationary_law(rates):
    _, going, rows = classes(rates)
    if going != rows:
        with pytest.raises(ValueError, match="no quasi-stationary law"):
            widening.settled_law(START, quasi_stationary.quasi_stationary_of, "", job())
        return
    law = widening.settled_law(START, quasi_stationary.quasi_stationary_of, "", job())
    assert spread(law) == pytest.approx(long_run(rates, rows), rel=1e-10, abs=1e-70)
