"""The chances and counts that the paper's formulas are about, and the classes that define them.

By (1) the first point may be drawn at random. So a chance is a count of mappings with one marked
point, over the count of all of them.
"""

from typing import Any

import sympy as sp
from sympy import Function, Sum, factorial
from sympy.core.function import AppliedUndef

from derive.papers.mutafciev.formulas import j, k, n, t
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.theories.coefficients.labelled import (
    Composed,
    Count,
    CycleOf,
    Either,
    OfSize,
    Pair,
    Point,
    Pointed,
    SequenceOf,
    SetOf,
    Tree,
)
from derive.proof.claims import equation


def _latex(node: sp.Expr, printer: Any, exp: str | None = None) -> str:
    text: str = node.pattern
    for place, argument in enumerate(node.args):
        text = text.replace(f"#{place}", printer._print(argument))
    return f"{{{text}}}^{{{exp}}}" if exp else text


def _named(name: str, pattern: str) -> sp.FunctionClass:
    return Function(name, _latex=_latex, pattern=pattern)


P_1, P_2 = (_named(f"P_{i}", rf"P_{{#0}}\{{\nu_{i} = #1\}}") for i in (1, 2))
J_1, J_2 = (_named(f"J_{i}", rf"P_{{#0}}(\{{\nu_{i} = #1\}} \cap C_{{#0}})") for i in (1, 2))
Q_1, Q_2 = (_named(f"Q_{i}", rf"P_{{#0}}\{{\nu_{i} = #1 \mid C_{{#0}}\}}") for i in (1, 2))
P_C = _named("P_C", "P_{#0}(C_{#0})")
A, B = _named("A", "A_{#0,#1}"), _named("B", "B_{#0}")
L = _named("L", r"|C_{#0} \cap \mathbf{T}_{#0,0}|")
F, H, K, W = map(Function, "FHKW")

SIZES, CYCLES, SHARE = (j >= 2, j <= n), (k >= 2, k <= n), (t > 0, t < 1)

# A component is a cycle of rooted trees, and no point is fixed.
COMPONENT = CycleOf(2, Tree())
MAPPING = SetOf(COMPONENT)
# A cycle can be cut open at a marked root.
MARKED_ON_CYCLE = SequenceOf(2, Tree())
# A marked point off the cycles is the root of a tree, and has an image in the rest of the mapping.
_ON_CYCLE = Pair(OfSize(MARKED_ON_CYCLE, j), MAPPING)
_OFF_CYCLE = Pair(OfSize(Tree(), j), Pointed(MAPPING))

CLASSES = (
    "#(A; n) counts the structures of the class A on n labelled points, and braces keep those of "
    "one size. Pointed, or Θ, marks one point. A mapping is a set of cycles of at least two "
    "rooted trees."
)
MARKED = (
    f"{CLASSES} By (1), the first point is any marked one. Marking a root cuts a cycle open into "
    "a sequence."
)


def _chance(marked: sp.Expr) -> sp.Expr:
    return Count(marked, n) / Count(Pointed(MAPPING), n)


DEFINITIONS = {
    Q_1(n, j): J_1(n, j) / P_C(n),
    Q_2(n, j): J_2(n, j) / P_C(n),
    P_1(n, j): _chance(Either(_ON_CYCLE, _OFF_CYCLE)),
    P_2(n, j): _chance(Pair(OfSize(Pointed(COMPONENT), j), MAPPING)),
    # From a cyclic point, either epidemic infects the whole component.
    J_1(n, j): _chance(_ON_CYCLE),
    J_2(n, j): _chance(_ON_CYCLE),
    P_C(n): _chance(Pair(MARKED_ON_CYCLE, MAPPING)),
    A(n, k): Count(Composed(OfSize(CycleOf(2, Point()), k), Tree()), n),
    B(n): Count(COMPONENT, n),
    H(n, k): Count(Composed(OfSize(SetOf(CycleOf(2, Point())), k), Tree()), n),
    L(n): Count(MARKED_ON_CYCLE, n) / n,
}


def defining(*names: sp.Expr) -> list[sp.Basic]:
    """The definitions of these names, and of those that they use."""
    needed = set(names)
    for name, value in DEFINITIONS.items():
        needed |= value.atoms(AppliedUndef) if name in needed else set()
    return [equation(name, value) for name, value in DEFINITIONS.items() if name in needed]


# Katz's sum, taken apart by the size i of the first orbit.
_i, _m, _r = sp.symbols("i m r", integer=True)
_ORBITS = Sum(_r ** (_i - 1) * K(_m - _r, _i) / factorial(_i - 1), (_i, 1, _m - _r))
NO_ORBIT = ForAll((_r,), (_r >= 1,), equation(K(_r, _r), 1 / _r))
FIRST_ORBIT = ForAll((_m, _r), (_r >= 1, _m > _r), equation(K(_m, _r), _ORBITS))
