"""Translated C means what the Python means, frees what it takes, and keeps text as text."""

import numpy as np
import pytest
from c_backend import load_c, run_sanitized
from hypothesis import given
from hypothesis import strategies as st

from derive.emit.c.files import translated
from derive.emit.c.unit import NotPortable
from derive.emit.loading import load_source

PRELUDE = """
import math
from typing import NamedTuple
import numpy as np
from numpy.typing import NDArray
_Floats = NDArray[np.float64]
_Ints = NDArray[np.int64]
_FloatGrid = NDArray[np.float64]
"""
SOURCE = (
    PRELUDE
    + r'''
_WEIGHTS = np.array([[1.0, 2.0], [3.0, 4.5]])
_STEPS = (2, -3, 5)
_BIG = 2.0**100

class _Settings(NamedTuple):
    """Ends a comment */ or starts one /* ??/"""
    double: float = 0.5
    exp: int = 3

class _Summary(NamedTuple):
    order: _Ints
    table: _FloatGrid
    total: float

def _integers(a: int, b: int) -> tuple[int, int, int, int, float, bool]:
    a, b = b, a + b
    mixed = (a & 7 | 1 << 40) ^ b >> 2
    for step in _STEPS:
        mixed += step * (a > b) - -step
    return a // 3 + b // -7, a % 5 + b % -3, mixed, a**3, a / 8 - 1 / 2, not a < b <= 9 or a == 0

def _loops(n: int) -> int:
    total, i = 0, -1
    for i in range(n):
        n -= 1
        if i % 3 == 0:
            last = i
            continue
        elif i > 8:
            break
        total += last
    for j in range(i, -4, -2):
        j *= 2
        total += j
    return total + i

def _grown(values: _Floats) -> _Floats:
    longer = np.full(len(values) + 1, 0.25)
    longer[1:] = values
    return longer[: len(values) + 5]

def _summarize(values: _Floats, settings: _Settings) -> _Summary:
    if settings.exp < 0:
        raise ValueError('a "quoted" ??/ limit\n', settings.exp)
    order = np.argsort(values, kind="mergesort")
    for _ in range(settings.exp):
        scratch = np.zeros(1000)
        scratch[-1] = 1.0
        values = _grown(values)
        if values.sum() > _BIG:
            raise ArithmeticError("too large")
    table = np.zeros((2, len(values)))
    table[0] = values
    table[1, 1:] = math.exp(settings.double) * _WEIGHTS[1, 0]
    return _Summary(order, table, table.sum() + max(_WEIGHTS[1].min(), 2, -values.size))

def _draws(count: int, rng: np.random.Generator) -> _FloatGrid:
    draws = np.empty((count, 2))
    for i in range(count):
        draws[i, 0], draws[i, 1] = rng.random(), rng.standard_exponential()
    return draws
'''
)
FUNCTIONS = tuple((name, f"_{name}") for name in ("integers", "loops", "summarize", "draws"))


@pytest.fixture(scope="module")
def c():
    return load_c(SOURCE, "sample", FUNCTIONS)


@pytest.fixture(scope="module")
def python():
    return load_source(SOURCE)


@given(st.integers(-5000, 5000), st.integers(-5000, 5000))
def test_integer_arithmetic_has_pythons_meaning(c, python, a, b):
    assert c.integers(a, b) == python._integers(a, b)


@pytest.mark.parametrize("n", range(14))
def test_loops_have_pythons_meaning(c, python, n):
    assert c.loops(n) == python._loops(n)


@given(st.lists(st.integers(-3, 3), max_size=12), st.integers(0, 4))
def test_arrays_and_records(c, python, values, rounds):
    found = c.summarize(values, {"exp_": rounds})
    wanted = python._summarize(np.array(values, float), python._Settings(exp=rounds))
    assert found.order.tolist() == wanted.order.tolist()
    assert found.table.tolist() == wanted.table.tolist()
    assert found.total == pytest.approx(wanted.total)


def test_a_raise_becomes_a_status_with_its_message(c):
    with pytest.raises(ValueError, match=r'a "quoted" \?\?/ limit\n'):
        c.summarize([], (1.0, -1))
    with pytest.raises(ArithmeticError, match="too large"):
        c.summarize([1e200], {})


def test_random_numbers_have_their_laws(c):
    from scipy import stats

    uniform, exponential = c.draws(20_000, 1).T
    assert stats.kstest(uniform, "uniform").pvalue > 0.01
    assert stats.kstest(exponential, "expon").pvalue > 0.01
    assert c.draws(3, 1).tolist() == c.draws(3, 1).tolist() != c.draws(3, 2).tolist()


def test_nothing_leaks_on_success_or_failure(c):
    main = r"""
    #include <stdio.h>
    #include "sample.h"
    int main(void) {
        double small[] = {3, 1, 2}, large[] = {1e200};
        sample_settings settings = sample_default_settings();
        sample_summary summary;
        printf("%d", sample_summarize(small, 3, &settings, &summary, NULL));
        sample_summary_free(&summary);
        printf("%d", sample_summarize(large, 1, &settings, &summary, NULL));
        printf("%d", sample_summarize(NULL, 1, &settings, &summary, NULL));
        settings.exp_ = -1;
        printf("%d", sample_summarize(small, 3, &settings, &summary, NULL));
        sample_random random = sample_seeded(1);
        sample_float_grid draws;
        printf("%d", sample_draws(INT64_MAX, &random, &draws, NULL));
        return 0;
    }
    """
    assert run_sanitized(c.files, main) == "03124"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return a + 1", "expected a number"),
        ("x = 0\n    x = 0.5\n    return a", "it was int64_t"),
        ("return a[::2]", "contiguous"),
        ("return np.cumsum(a)", "line 11"),
    ],
)
def test_code_outside_the_subset_is_refused(body, cause):
    source = f"{PRELUDE}\ndef _f(a: _Floats) -> _Floats:\n    {body}\n"
    with pytest.raises(NotPortable, match=cause):
        translated(source, "sample", {"f": "_f"}, "emit")
