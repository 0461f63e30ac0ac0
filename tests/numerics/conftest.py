"""Runs a scheme alone: as plain Python, and on a model that the test writes by hand."""

import math
import sys

import numpy as np
import pytest
from numba.extending import is_jitted
from uncompiled import IEEE_MATH, exact_fma

from derive.numerics.fused import fma
from derive.numerics.markov import model


@pytest.fixture
def interpreted(monkeypatch):
    """The imported schemes call each other uncompiled. Call them as `module.function`."""
    for module in [x for name, x in sys.modules.items() if name.startswith("derive.numerics.")]:
        for name, value in list(vars(module).items()):
            if is_jitted(value) or value is fma:
                monkeypatch.setattr(module, name, exact_fma if value is fma else value.py_func)
            elif value is math:
                monkeypatch.setattr(module, name, IEEE_MATH)
    with np.errstate(all="ignore"):
        yield


@pytest.fixture
def use_model(interpreted, monkeypatch):
    """Binds a Markov model: its changes, and `rates(*counts, t)`, which gives one for each.

    Keywords set the other names of derive.numerics.markov.model, such as flags.
    """

    def bind(changes, rates, **others):
        def write_rates(state, t, found):
            found[:] = rates(*map(float, state), t)

        counts = len(changes[0])
        names = {
            "COMPARTMENTS": tuple("ABCDEFGH"[:counts]),
            "STATE_NAMES": tuple("ABCDEFGH"[:counts]),
            "EVENTS": [str(change) for change in changes],
            "COUNTS": counts,
            "MOVES": len(changes),
            "CHANGES": np.array(changes),
            "FREE": np.arange(counts),
            "WATCHED": 1,
            "terms": lambda p, t: t,
            "rates": write_rates,
            "can_lead_to": lambda state, end: True,
        }
        for name, value in (names | others).items():
            monkeypatch.setattr(model, name, value, raising=False)

    return bind
