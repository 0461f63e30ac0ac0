import numba
import pytest
from support import CASES

import derive


@pytest.fixture(scope="session")
def outbreak():
    return derive.load_model(CASES / "data" / "outbreak.toml")


@pytest.fixture(scope="session")
def household():
    return derive.load_model(CASES / "data" / "household.toml")


@pytest.fixture
def uncompiled(monkeypatch):
    """Defines a model whose loops run as plain Python, which is quicker for a tiny one."""

    def define(**keys):
        model = derive.define_model(**keys)
        with monkeypatch.context() as patch:
            patch.setattr(numba.config, "DISABLE_JIT", True)
            return model, derive.compile_model(model)

    return define
