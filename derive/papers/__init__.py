"""The built-in library. A paper is a package with `claims`, `kernels` and `notebook` modules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from derive.emit.kernels import Kernel
    from derive.emit.notebooks import Cell
    from derive.proof.claims import Claim, Outcome


@dataclass(frozen=True)
class Paper:
    key: str
    title: str

    def claims(self) -> Sequence["Claim"]:
        return list(self._entry("claims")())

    def kernels(self) -> Sequence["Kernel"]:
        return list(self._entry("kernels")())

    def notebook(self, outcomes: Mapping[str, "Outcome"]) -> Sequence["Cell"]:
        return list(self._entry("notebook")(outcomes))

    def _entry(self, name: str) -> Any:
        return getattr(import_module(f"{__name__}.{self.key.replace('-', '_')}.{name}"), name)


PAPERS = (
    Paper("yang-chiang", "Yang and Chiang: a time-dependent simple stochastic epidemic"),
    Paper("mutafciev", "Mutafčiev: epidemics on random mappings"),
    Paper("lacayo-langberg", "Lacayo and Langberg: m-dimensional simple epidemics"),
    Paper("sedov", "Sedov: an epidemic with immunization"),
    Paper("eseghir", "Eseghir, Kissami, El Maroufy and Ziad: multitype collective Reed–Frost"),
)
