"""Derivations, checked proofs and tail-accurate numeric code for stochastic epidemics.

The public API is the names in `__all__` and the modules of `derive.generated`. Every other
module is internal. Names load on first use, so that importing `derive` does not import SymPy.
"""

import sys as _sys
from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from derive.api.moved import MovedModules as _MovedModules

if TYPE_CHECKING:
    from derive.api.building import build
    from derive.api.derivations import equations, solve
    from derive.api.emission import write_code, write_notebook
    from derive.api.evaluation import duration, evaluate, simulate, summarize
    from derive.api.fitting import fit
    from derive.api.identities import prove, prove_file
    from derive.api.running import compile_model
    from derive.api.summation import summation
    from derive.api.verification import claim_ids, show, verify
    from derive.errors import InputError, LimitError
    from derive.model_files.loading import define_model, load_model
    from derive.proof.verdicts import Verdict

__version__ = "0.2.0"

_sys.meta_path.append(_MovedModules())

__all__ = [
    "InputError",
    "LimitError",
    "Verdict",
    "build",
    "claim_ids",
    "compile_model",
    "define_model",
    "duration",
    "equations",
    "evaluate",
    "fit",
    "load_model",
    "prove",
    "prove_file",
    "show",
    "simulate",
    "solve",
    "summarize",
    "summation",
    "verify",
    "write_code",
    "write_notebook",
]

_HOMES = {
    "api.building": ("build",),
    "api.derivations": ("equations", "solve"),
    "api.emission": ("write_code", "write_notebook"),
    "errors": ("InputError", "LimitError"),
    "api.evaluation": ("duration", "evaluate", "simulate", "summarize"),
    "api.fitting": ("fit",),
    "api.running": ("compile_model",),
    "api.identities": ("prove", "prove_file"),
    "api.summation": ("summation",),
    "proof.verdicts": ("Verdict",),
    "model_files.loading": ("define_model", "load_model"),
    "api.verification": ("claim_ids", "show", "verify"),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"derive.{home}"), name)
    raise AttributeError(f"module 'derive' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
