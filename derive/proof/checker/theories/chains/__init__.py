"""Markov chains of symbolic size, and the sums and products over sequences that their laws are."""

from derive.proof.checker.theories.chains import (
    births,
    counts,
    estimates,
    laplace,
    limit_laws,
    multiple_sums,
    sequences,
    stopping,
)

_MODULES = (sequences, multiple_sums, laplace, births, counts, limit_laws, stopping, estimates)

RULES = tuple(rule for module in _MODULES for rule in getattr(module, "RULES", ()))
NODES = tuple(node for module in _MODULES for node in getattr(module, "NODES", ()))
DATA = counts.DATA
MEANINGS = {kind: x for module in _MODULES for kind, x in getattr(module, "MEANINGS", {}).items()}
