"""Kernels pickle, release the GIL and compile once, so that a sweep can run anywhere."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

import derive
import derive.generated
from derive.generated import random_mappings, simple_epidemic


def test_a_sweep_runs_on_a_local_dask_cluster():
    sir = derive.compile_model(derive.load_model("sir"))
    sweeps = [
        partial(simple_epidemic.pmf, 20),
        partial(sir.transition_probability, (5, 1, 0), (3, 1, 2)),
    ]
    times = [0.1, 0.2, 0.4]
    wanted = [[sweep(time) for time in times] for sweep in sweeps]
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options["scheduler_kwargs"] = {"dashboard": False}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster,
        Client(cluster) as client,
    ):
        for sweep, values in zip(sweeps, wanted, strict=True):
            np.testing.assert_array_equal(client.gather(client.map(sweep, times)), values)
        (outcome,) = derive.verify("yang-chiang/lemma-1", executor=client.get_executor())
    assert outcome.verdict == "proved"


def test_a_sweep_runs_on_joblib():
    laws = joblib.Parallel(2)(joblib.delayed(random_mappings.cyclic_pmf)(n) for n in (3, 4))
    np.testing.assert_array_equal(laws[1], random_mappings.cyclic_pmf(4))


def test_verify_takes_any_executor():
    ids = derive.claim_ids("mutafciev")[:3]
    with ThreadPoolExecutor(2) as threads:
        assert [outcome.id for outcome in derive.verify(*ids, executor=threads)] == ids


@pytest.mark.parametrize("name", [m.name for m in pkgutil.iter_modules(derive.generated.__path__)])
def test_every_compiled_function_releases_the_gil(name):
    values = vars(importlib.import_module(f"derive.generated.{name}")).values()
    options = [value.targetoptions for value in values if hasattr(value, "targetoptions")]
    assert options
    assert all(option.get("nogil") or option.get("no_cpython_wrapper") for option in options)


def test_a_second_process_compiles_nothing_though_the_install_cannot_be_written(tmp_path):
    shutil.copy(random_mappings.__file__, tmp_path)
    # A file in the cache directory's place stops even a user whom permissions do not.
    Path(tmp_path, "__pycache__").write_text("")
    script = (
        "import random_mappings as m; m.cyclic_pmf(5)\n"
        "print(sum(len(f.stats.cache_misses) for f in vars(m).values() if hasattr(f, 'stats')))"
    )
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    compile_count = partial(
        subprocess.check_output, [sys.executable, "-c", script], cwd=tmp_path, env=environment
    )
    assert int(compile_count()) > 0
    assert int(compile_count()) == 0
