"""Code that bounds a formula over a span of time, by interval arithmetic.

Thinning is exact only under a true bound, and a solver must not step over a switch or a pulse.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import sympy as sp

from derive.emit.markov.formulas import Formulas, Names, source
from derive.errors import InputError
from derive.markov.model import TIME
from derive.typeset import as_text

# Each is in derive/numerics/markov/intervals.py.
_FUNCTIONS = {
    sp.Add: "_span_sum",
    sp.Mul: "_span_product",
    sp.Min: "_span_min",
    sp.Max: "_span_max",
    sp.And: "_span_min",
    sp.Or: "_span_max",
    sp.exp: "_span_exp",
    sp.log: "_span_log",
    sp.cos: "_span_cos",
    sp.sin: "_span_sin",
    sp.Abs: "_span_abs",
    sp.floor: "_span_round_down",
    sp.ceiling: "_span_round_up",
    sp.Not: "_span_not",
}


@dataclass(frozen=True)
class Spans:
    """Prints a pair (least, greatest) for t in `span`. A condition counts as 0 or 1."""

    formulas: Formulas
    names: Names

    def of(self, node: sp.Basic) -> str:
        if node == TIME:
            return "span"
        if not node.has(TIME):
            value = source(self.formulas.stable(node), self.names)
            return (
                f"_span_point({value if isinstance(node, sp.Expr) else f'1.0 if {value} else 0.0'})"
            )
        if node.is_Relational:
            return self._comparison(node)
        if node.is_Pow and node.exp.has(TIME):
            return f"_span_exp(_span_product({self.of(node.exp)}, _span_log({self.of(node.base)})))"
        if node.is_Pow:
            exponent = source(self.formulas.stable(node.exp), self.names)
            return f"_span_power({self.of(node.base)}, {exponent})"
        if node.func not in _FUNCTIONS:
            raise InputError(f"{as_text(node)} cannot be emitted: t may not stand inside it")
        parts = list(node.args)
        if node.is_Add or node.is_Mul:
            fixed, varying = node.as_independent(TIME, as_Add=node.is_Add)
            parts = [fixed] * (fixed != node.identity) + list(node.func.make_args(varying))
        function, spans = _FUNCTIONS[node.func], [self.of(part) for part in parts]
        if len(spans) == 1:
            return f"{function}({spans[0]})"
        return reduce(lambda left, right: f"{function}({left}, {right})", spans)

    def _comparison(self, node: sp.Basic) -> str:
        if isinstance(node, sp.Eq | sp.Ne):
            equal = f"_span_zero({self.of(_gap(node.lhs, node.rhs))})"
            return equal if isinstance(node, sp.Eq) else f"_span_not({equal})"
        if isinstance(node, sp.Gt | sp.Lt):
            return f"_span_positive({self.of(_gap(node.gts, node.lts))})"
        return f"_span_not(_span_positive({self.of(_gap(node.lts, node.gts))}))"


def switches(formulas: Sequence[sp.Basic]) -> list[sp.Expr]:
    """The functions of time at whose zeros one of `formulas` jumps or has a kink."""
    found = []
    for node in (node for formula in formulas for node in sp.preorder_traversal(formula)):
        if node.is_Relational or isinstance(node, sp.Min | sp.Max):
            found += [_gap(a, b) for i, a in enumerate(node.args) for b in node.args[:i]]
        elif isinstance(node, sp.Abs):
            found.append(node.args[0])
        elif isinstance(node, sp.floor | sp.ceiling):
            found.append(sp.sin(sp.pi * node.args[0], evaluate=False))
    return [x for x in dict.fromkeys(found) if x.has(TIME)]


def forcings(formulas: Sequence[sp.Basic], counts: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The functions and powers of time alone in `formulas`: any of them may hide a pulse."""
    nodes = (node for formula in formulas for node in sp.preorder_traversal(formula))
    found = (x for x in nodes if (x.is_Function or x.is_Pow) and not x.is_polynomial(TIME))
    found = (x for x in found if not isinstance(x, sp.floor | sp.ceiling))
    return [x for x in dict.fromkeys(found) if x.has(TIME) and not x.has(*counts)]


def _gap(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """left - right, with t written once where it can be, which keeps the bounds tight."""
    return sp.collect(left - right, TIME)
