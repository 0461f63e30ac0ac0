"""The C form of the families, against the same exact values as the Python form."""

import numpy as np
import pytest
from c_backend import c_backend, run_sanitized
from reed_frost_cases import FAMILIES, assert_keeps_promise, instance, triangular_logs

from derive.papers.eseghir.kernels import kernel


@pytest.fixture(scope="module")
def library():
    return c_backend(kernel())


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("n", "m", "strength"), [((10,), (2,), 2.0), ((4, 3, 3), (1, 0, 1), 0.5), ((20,), (60,), 18.0)]
)
def test_law(library, family, n, m, strength):
    if family == "GammaPeriod":
        strength = min(strength, 2.0)
    _, arguments, escape = instance(family, n, m, strength)
    if family.endswith("Replacement"):
        arguments = [arguments[0].reshape(len(n) ** 2, -1)]
    name = "".join(f"_{c.lower()}" if c.isupper() else c for c in family).lstrip("_")
    law, logs = (getattr(library, name)(n, m, *arguments, flag) for flag in (False, True))
    assert_keeps_promise(law, logs, triangular_logs(n, m, escape, 4000).ravel())


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("chain_binomial", ([3], [1, 1], [[0.5]]), "n and m"),
        ("chain_binomial", ([3], [1], [[np.nan]]), "q must"),
        ("fixed_period", ([-3], [1], [[1]], [1]), "negative"),
        ("exponential_period", ([10**12], [1], [[1]], [1]), "limit"),
        ("gamma_period", ([2000], [1], [[2]], [2], [1]), "limit of double precision"),
        ("randomized", ([3], [1], [[0]], [[1]]), "a must"),
        ("without_replacement", ([1], [1], [[0, 0, 1]]), "contacts reaches"),
    ],
)
def test_errors(library, name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(library, name)(*arguments, False)


MAIN = """
#include <math.h>
#include <stdio.h>
#include "reed_frost.h"

static reed_frost_floats law;

static void show(int status) {
    double total = 0;
    for (int64_t u = 0; !status && u < law.size; u++) total += exp(law.data[u]);
    printf("%d %.9f\\n", status, total);
    if (!status) reed_frost_floats_free(&law);
}

int main(void) {
    const int64_t n[] = {4, 3}, m[] = {1, 2}, huge[] = {1000000000000, 1000000000000};
    const double table[] = {0.5, 1e-40, 0.25, 1e-40}, each[] = {1, 2};
    const double contacts[] = {0, 0.5, 0.5, 1, 0, 0, 0, 0, 1, 0.25, 0.25, 0.5};
    show(reed_frost_chain_binomial(n, 2, m, 2, table, 2, 2, true, &law, NULL));
    show(reed_frost_fixed_period(n, 2, m, 2, table, 2, 2, each, 2, true, &law, NULL));
    show(reed_frost_exponential_period(n, 2, m, 2, table, 2, 2, each, 2, true, &law, NULL));
    show(reed_frost_gamma_period(n, 2, m, 2, table, 2, 2, each, 2, each, 2, true, &law, NULL));
    show(reed_frost_randomized(n, 2, m, 2, table, 2, 2, table, 2, 2, true, &law, NULL));
    show(reed_frost_with_replacement(n, 2, m, 2, contacts, 4, 3, true, &law, NULL));
    show(reed_frost_without_replacement(n, 2, m, 2, contacts, 4, 3, true, &law, NULL));
    show(reed_frost_chain_binomial(huge, 2, m, 2, table, 2, 2, true, &law, NULL));
    return 0;
}
"""


def test_runs_clean_under_the_sanitizers(library):
    lines = run_sanitized(library.files, MAIN).splitlines()
    assert lines == ["0 1.000000000"] * 7 + ["2 0.000000000"]
