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
    """`module` is its code in `derive.generated`. `reference` is all that our copy shows."""

    key: str
    authors: str
    title: str
    module: str
    reference: str

    def claims(self) -> Sequence["Claim"]:
        return list(self._entry("claims")())

    def kernels(self) -> Sequence["Kernel"]:
        return list(self._entry("kernels")())

    def notebook(self, outcomes: Mapping[str, "Outcome"]) -> Sequence["Cell"]:
        return list(self._entry("notebook")(outcomes))

    def _entry(self, name: str) -> Any:
        return getattr(import_module(f"{__name__}.{self.key.replace('-', '_')}.{name}"), name)


PAPERS = (
    Paper(
        "yang-chiang",
        "Yang and Chiang",
        "Yang and Chiang: a time-dependent simple stochastic epidemic",
        "simple_epidemic",
        "Grace L. Yang and Chin Long Chiang, *A time dependent simple stochastic epidemic*.",
    ),
    Paper(
        "mutafciev",
        "Mutafčiev",
        "Mutafčiev: epidemics on random mappings",
        "random_mappings",
        "Ljuben R. Mutafčiev, *Probability distributions related to some epidemic models on "
        "random graphs*. Pliska Studia Mathematica Bulgarica; received 8 March 1982.",
    ),
    Paper(
        "lacayo-langberg",
        "Lacayo and Langberg",
        "Lacayo and Langberg: m-dimensional simple epidemics",
        "competing_epidemics",
        "Herbert Lacayo and Naftali A. Langberg, *The convergence of the state probabilities in a "
        "class of m-dimensional simple epidemic models*. Florida State University, Statistics "
        "Report M464R (AFOSR-TR-80-0996, AD-A091041), April 1980.",
    ),
    Paper(
        "sedov",
        "Sedov",
        "Sedov: an epidemic with immunization",
        "immunization_epidemic",
        "S. S. Sedov, *Limit theores* [sic] *for the generalized size of the epidemic in one "
        "Markov's epidemic model with immunization and taking into account the inhomogeneity of "
        "mixing*.",
    ),
    Paper(
        "eseghir",
        "Eseghir et al.",
        "Eseghir, Kissami, El Maroufy and Ziad: multitype collective Reed–Frost",
        "reed_frost",
        "A. Eseghir, A. Kissami, H. El Maroufy and T. Ziad, *A branching process approximation of "
        "the final size of a multitype collective Reed-Frost model*. Journal of Statistics "
        "Applications & Probability, 2013, from page 47.",
    ),
)
