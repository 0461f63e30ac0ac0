"""An expression in n as a growth."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

import sympy as sp

from derive.proof.checker.abel.notation import exponential_sum
from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.stirling.growth import NEGLIGIBLE, UNIT, Calculus, Growth
from derive.proof.checker.stirling.series import Series


@dataclass(frozen=True)
class Expander:
    """`values` gives what some of the sums equal for large n."""

    calculus: Calculus
    n: sp.Symbol
    values: Mapping[sp.Expr, sp.Expr]

    def growth(self, node: sp.Expr) -> Growth:
        calculus = self.calculus
        if not node.has(self.n):
            require(calculus.constants.has_value(node), f"{node} may have no real value")
            return Growth.of(Series.of(node))
        if node == self.n:
            return Growth.of(Series.of(1, (Fraction(1), 0)))
        if node in self.values:
            return replace(self, values={}).growth(self.values[node])
        if node.is_Add:
            return reduce(calculus.add, map(self.growth, node.args))
        if node.is_Mul:
            return math.prod(map(self.growth, node.args), start=UNIT)
        if isinstance(node, sp.exp):
            return calculus.exp(self.series(node.exp))
        if node.is_Pow:
            base, count = self.growth(node.base), self.series(node.exp)
            if node.exp.has(self.n):
                return calculus.exp(count * calculus.log(base))
            return calculus.power(base, node.exp)
        if isinstance(node, sp.log) and len(node.args) == 1:
            return Growth.of(calculus.log(self.growth(node.args[0])))
        if isinstance(node, sp.factorial | sp.gamma):
            return calculus.factorial(self.series(node.args[0] - int(isinstance(node, sp.gamma))))
        if isinstance(node, sp.subfactorial):
            nearly = Growth.of(Series.of(1 / sp.E).within(NEGLIGIBLE))
            return calculus.factorial(self.series(node.args[0])) * nearly
        if isinstance(node, sp.binomial):
            return self._binomial(*node.args)
        if parts := exponential_sum(node):
            return self.growth(parts[0]) * self._exponential_sum(*parts[1:])
        raise ReplayError(f"{node} is not made of powers and factorials")

    def series(self, node: sp.Expr) -> Series:
        return self.calculus.plain(self.growth(node))

    def _binomial(self, top: sp.Expr, count: sp.Expr) -> Growth:
        below = (sp.factorial(x, evaluate=False) for x in (count, sp.expand_mul(top - count)))
        inverse = self.calculus.power(math.prod(map(self.growth, below), start=UNIT), -sp.S.One)
        return self.growth(sp.factorial(top, evaluate=False)) * inverse

    def _exponential_sum(self, w: sp.Expr, first: sp.Expr, last: sp.Expr) -> Growth:
        if w.has(self.n):
            return self.calculus.poisson_sum(self.series(w), self.series(last))
        require(self.calculus.trend(self.series(last)) > 0, "a sum does not lengthen")
        whole = sp.exp(w) - sum(w**k / sp.factorial(k) for k in range(first))
        return Growth.of(self.series(whole).within(NEGLIGIBLE))
