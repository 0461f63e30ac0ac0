"""The arguments of factorials and the limits of sums, read as linear forms on a region."""

import math
from abc import ABC, abstractmethod
from typing import Self

import sympy as sp

from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.rational import RationalFunction
from derive.proof.checker.sums import polynomials, trees
from derive.proof.checker.sums.forms import Form, Fractional, Ring

Span = tuple[sp.Expr, sp.Symbol, Linear, Linear]


class Arguments(ABC):
    def __init__(self, ring: Ring, region: Region) -> None:
        self.ring, self.region = ring, region

    @abstractmethod
    def form(self, node: sp.Expr) -> Form: ...

    def on(self, region: Region) -> Self:
        return type(self)(self.ring, region)

    def holds(self, form: Linear) -> bool:
        return polynomials.holds(form, self.region)

    def is_negative(self, form: Linear) -> bool:
        return self.region.implies(-form - 1)

    def rational(self, node: sp.Expr) -> RationalFunction | None:
        return self.form(node).rational(self.ring)

    def required(self, node: sp.Expr) -> RationalFunction:
        value = self.rational(node)
        if value is None:
            raise ReplayError(f"{trees.tidied(node)} is not a rational function")
        return value

    def argument(self, node: sp.Expr) -> RationalFunction:
        """The x for which the factorial or gamma function `node` is x!."""
        return self.required(node.args[0]) - int(isinstance(node, sp.gamma))

    def whole(self, value: RationalFunction) -> Linear | None:
        """`value` as a linear form, or None if it is an integer nowhere in the region."""
        if line := self.ring.affine(value):
            form, scale = line
            _require_whole_slopes(form, scale)
            return form if scale == 1 else None
        used = self.ring.used(value.top, value.bottom)
        parameters = [x for x in used if not x.is_integer]
        if not (parameters and all(x.is_Symbol for x in used)):
            raise ReplayError(f"{self.ring.expression(value)} is not linear")
        top, bottom = value.top, value.bottom
        places = map(self.ring.position, parameters)
        slopes = [top.derivative(i) * bottom - top * bottom.derivative(i) for i in places]
        polynomials.require_one_nonzero(slopes, self.ring, self.region)
        return None

    def linear(self, node: sp.Expr) -> Linear:
        form = self.whole(self.required(node))
        if form is None:
            raise ReplayError(f"{trees.tidied(node)} is not an integer")
        return form

    def _affine(self, node: sp.Expr) -> tuple[Linear, int]:
        line = self.ring.affine(self.required(node))
        if line is None:
            raise ReplayError(f"{trees.tidied(node)} is not linear in the integer variables")
        return line

    def rounded(self, node: sp.Expr, *, up: bool) -> Linear:
        form, scale = self._affine(node)
        _require_whole_slopes(form, scale)
        constant = (form.constant + (scale - 1 if up else 0)) // scale
        return Linear.build({x: slope // scale for x, slope in form.slopes}, constant)

    def extreme(self, node: sp.Expr) -> sp.Expr:
        """The argument that a min or max takes."""
        best, *others = node.args
        for other in others:
            excess = self._affine(trees.minus(other, best))[0]
            if self.region.implies(-excess):
                best = other if isinstance(node, sp.Min) else best
            elif self.holds(excess) == isinstance(node, sp.Max):
                best = other
        return best

    def span(self, node: sp.Expr) -> Span:
        """The term, index and limits of a sum or product. The index is new to the region."""
        term, index, low, high = trees.outermost(node)
        require(bool(index.is_integer), f"the index {index} is not an integer")
        new = trees.fresh({*trees.symbols_of(node), *self.region.variables}, index.name)
        limits = self.rounded(low, up=True), self.rounded(high, up=False)
        return trees.substituted(term, {index: new}), new, *limits


def _require_whole_slopes(form: Linear, scale: int) -> None:
    for x in sorted(form.variables, key=str):
        if form.slope(x) % scale:
            raise Fractional(x, scale // math.gcd(scale, form.slope(x)))
