"""SymPy expressions as Python source for the numbers of derive/numerics/exact_numbers.py."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.codegen.cfunctions import log1p

from derive.errors import InputError
from derive.typeset import as_text

# What the printed source calls, apart from names that start with an underscore.
CALLED = frozenset({"abs", "arb", "fmpq", "math", "max", "min", "sum"})

_CONSTANTS = {sp.pi: "arb.pi()", sp.E: "arb.const_e()"}
_SAME_NAMES = (sp.exp, sp.log, log1p, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.gamma)
_BALL_METHODS = {x: x.__name__ for x in _SAME_NAMES} | {sp.loggamma: "lgamma"}
_CALLS = {
    sp.Abs: "abs(",
    sp.Max: "_extreme(max, ",
    sp.Min: "_extreme(min, ",
    sp.Pow: "_power(",
    sp.binomial: "_binomial(",
    sp.factorial: "_factorial(",
    sp.subfactorial: "_subfactorial(",
}


def precise_code(expression: sp.Expr, names: Mapping[sp.Symbol, str] | None = None) -> str:
    """Every symbol stands for an fmpq or an arb. A sum takes its indices from `_between`."""
    return _Printer(names or {}).source(expression)


@dataclass(frozen=True)
class _Printer:
    names: Mapping[sp.Symbol, str]

    def source(self, node: sp.Expr) -> str:
        if node.is_Symbol:
            return self.names.get(node, str(node))
        if node.is_Rational:
            return str(node) if node.is_Integer else f"fmpq({node.p}, {node.q})"
        if node in _CONSTANTS:
            return _CONSTANTS[node]
        if node.is_Add:
            terms = (self.source(term) for term in node.as_ordered_terms())
            return " + ".join(terms).replace(" + -", " - ")
        if node.is_Mul or _is_reciprocal(node):
            return self._product(node)
        if isinstance(node, sp.Sum | sp.Product):
            return self._iterated(node)
        if node.func in _BALL_METHODS:
            return f"arb({self.source(node.args[0])}).{_BALL_METHODS[node.func]}()"
        if node.func in _CALLS:
            return f"{_CALLS[node.func]}{', '.join(map(self.source, node.args))})"
        raise InputError(f"{as_text(node)} cannot be emitted as numeric code")

    def _factor(self, node: sp.Expr) -> str:
        return f"({self.source(node)})" if node.is_Add or node.is_Mul else self.source(node)

    def _product(self, node: sp.Expr) -> str:
        number, rest = node.as_coeff_Mul(rational=True)
        above = [str(abs(number.p))] if abs(number.p) != 1 else []
        below = []
        for factor in rest.as_ordered_factors():
            if not _is_reciprocal(factor):
                above.append(self._factor(factor))
            elif isinstance(factor.base, sp.factorial):
                reciprocal = f"_reciprocal_factorial({self.source(factor.base.args[0])})"
                power = f"_power({reciprocal}, {-factor.exp})"
                above.append(reciprocal if factor.exp == -1 else power)
            else:
                below.append(self._factor(factor.base**-factor.exp))
        # Last, so that no two Python integers are divided.
        below += [str(number.q)] if number.q != 1 else []
        sign = "-" if number < 0 else ""
        return sign + " / ".join([" * ".join(above) or "1", *below])

    def _iterated(self, node: sp.Expr) -> str:
        *inner, (index, low, high) = node.limits
        term = self.source(node.func(node.function, *inner) if inner else node.function)
        indices = f"_between({self.source(low)}, {self.source(high)})"
        terms = f"({term} for {self.source(index)} in {indices})"
        if isinstance(node, sp.Sum):
            return f"sum({terms}, fmpq(0))"
        return f"math.prod({terms}, start=fmpq(1))"


def _is_reciprocal(node: sp.Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_Integer and node.exp < 0)
