"""Everything that the checker accepts: its rules, the nodes of formulas, and their meanings."""

from collections.abc import Mapping
from types import MappingProxyType

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from derive.proof.checker.core import derivatives, factorials, functions, limits, powers, rules
from derive.proof.checker.core.goals import Proof
from derive.proof.checker.core.linear import Linear, Region
from derive.proof.checker.core.nodes import ForAll, HasValue, Meaning
from derive.proof.checker.theories import chains, coefficients, iterated, sequences, series, sums
from derive.syntax.functions import stirling1, stirling2

# Each has some of RULES, NODES, DATA and MEANINGS. A later meaning replaces an earlier one.
_MODULES = (
    rules,
    limits,
    functions,
    powers,
    factorials,
    derivatives,
    iterated,
    sequences,
    sums,
    coefficients,
    series,
    chains,
)


def _gathered(name: str) -> frozenset[type]:
    return frozenset(kind for module in _MODULES for kind in getattr(module, name, ()))


_CONSTANTS = (0, 1, -1, sp.S.Half, sp.pi, sp.EulerGamma, sp.oo, -sp.oo, sp.true, sp.false)

RULES = _gathered("RULES")
DATA = _gathered("DATA") | {Proof, Linear, Region}
MEANINGS: Mapping[type, Meaning] = MappingProxyType(
    {kind: x for module in _MODULES for kind, x in getattr(module, "MEANINGS", {}).items()}
)
NODES = _gathered("NODES") | {
    *MEANINGS,
    *(type(sp.S(x)) for x in _CONSTANTS),
    *(sp.Integer, sp.Rational, sp.Symbol, sp.Dummy, sp.IndexedBase, sp.Tuple, ExprCondPair),
    *(sp.Eq, sp.Ne, sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.And, sp.Or, HasValue, ForAll),
    *(sp.Limit, sp.Integral, sp.subfactorial, sp.harmonic, sp.zeta, sp.polygamma, sp.digamma),
    *(sp.fibonacci, sp.catalan, stirling1, stirling2, sp.asin),
}
