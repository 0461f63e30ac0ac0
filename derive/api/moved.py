"""Keeps the imports of released modules that have moved, and the pickles that name them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "derive.building": "derive.api.building",
    "derive.derivations": "derive.api.derivations",
    "derive.emission": "derive.api.emission",
    "derive.evaluation": "derive.api.evaluation",
    "derive.laws": "derive.api.laws",
    "derive.proof.identities": "derive.api.identities",
    "derive.syntax.model_files": "derive.model_files.loading",
    "derive.verification": "derive.api.verification",
}


class MovedModules:
    """An import hook that answers an old name with the module at its new place."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
