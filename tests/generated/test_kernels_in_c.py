"""The C form of the birth-process and immunization kernels, against the same exact values."""

import math

import numpy as np
import pytest
from c_backend import c_backend, run_sanitized
from exact_births import assert_logs_match, competing_logs, simple_log
from support import ROOT, reference

from derive.papers.lacayo_langberg.kernels import kernel as competing_kernel
from derive.papers.sedov.kernels import kernels as immunization_kernels
from derive.papers.yang_chiang.kernels import kernel as simple_kernel


def test_the_simple_epidemic():
    library = c_backend(simple_kernel())
    for t in (1e-40, 0.02, 50):
        exact = [simple_log(60, n, t) for n in range(1, 62)]
        assert_logs_match(library.logpmf(60, t / 2, 2)[1:], exact)
    assert library.infection_time_mean(2, 3, 1) == 1
    with pytest.raises(ValueError, match="t must be"):
        library.pmf(3, math.nan, 1)


def test_the_competing_epidemics():
    library = c_backend(competing_kernel())
    for t in (1e-4, 0.7, 3000):
        law = library.logpmf(10, t, [1, 2], [2, 1]).reshape(11, 11)
        assert_logs_match(law, competing_logs(10, t, (1, 2), (2, 1)))
    with pytest.raises(ValueError, match="one entry for each disease"):
        library.pmf(3, 1, [1, 2], [1])


def test_the_epidemic_with_immunization():
    library = c_backend(immunization_kernels()[0])
    for arguments in [(1000, 1, 500, 0, 1), (200, 3, 10, 5, 0.5)]:
        values = reference(f"immunization_epidemic.size_pmf{arguments}")
        law = library.size_pmf(*arguments)
        np.testing.assert_allclose(law[list(values)], list(values.values()), rtol=1e-10)
    assert library.limit_sf([2], 1, 1, 1, 1)[0] == pytest.approx(0.5841, abs=1e-3)


MAIN = """
#include <stdio.h>
#include "competing_epidemics.h"
#include "immunization_epidemic.h"
#include "simple_epidemic.h"

#define TOTAL(name, call)                                   \\
    {                                                       \\
        name##_floats law;                                  \\
        double total = 0;                                   \\
        if (name##_##call != 0) return 1;                   \\
        for (int64_t i = 0; i < law.size; i++) total += law.data[i]; \\
        printf("%.9f\\n", total);                            \\
        name##_floats_free(&law);                           \\
    }

int main(void) {
    const double alpha[] = {1, 2, 3}, b[] = {2, 1, 1};
    TOTAL(simple_epidemic, pmf(500, 0.01, 1, &law, NULL))
    TOTAL(competing_epidemics, pmf(15, 0.01, alpha, 3, b, 3, &law, NULL))
    TOTAL(competing_epidemics, pmf(40, 30, alpha, 2, b, 2, &law, NULL))
    TOTAL(immunization_epidemic, size_pmf(1500, 3, 700, 90, 1, &law, NULL))
    return 0;
}
"""


def test_the_committed_files_run_clean_under_the_sanitizers():
    paths = sorted((ROOT / "generated" / "c").glob("*epidemic*"))
    files = {path.name: path.read_text("utf-8") for path in paths}
    assert run_sanitized(files, MAIN).split() == ["1.000000000"] * 4
