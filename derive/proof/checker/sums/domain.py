"""Checks that an expression has a value throughout a region, by the conventions of exact.py."""

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.linear import Linear
from derive.proof.checker.rational import Polynomial, RationalFunction
from derive.proof.checker.sums import polynomials, signs, trees
from derive.proof.checker.sums.arguments import Arguments
from derive.proof.checker.sums.forms import Form, Undetermined, is_power
from derive.proof.checker.sums.polynomials import Pole

_WITHOUT_POLES = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.Min, sp.Max, sp.floor, sp.ceiling)


class Domain(Arguments):
    def require_nonzero(self, polynomial: Polynomial) -> None:
        polynomials.require_nonzero(polynomial, self.ring, self.region)

    def require_defined(self, node: sp.Expr) -> None:
        if node.is_Symbol or node.is_Rational or node in (sp.pi, sp.E, sp.I):
            return
        if node.is_Pow and node.exp.is_Integer and node.exp < 0:
            self._require_divisor(node.base)
        elif isinstance(node, trees.Iterated):
            for end in node.limits[-1][1:]:
                self.require_defined(end)
            term, index, low, high = self.span(node)
            if not (inside := self.region.between(index, low, high)).is_empty:
                self.on(inside).require_defined(term)
        else:
            for part in node.indices if isinstance(node, sp.Indexed) else node.args:
                self.require_defined(part)
            self._require_no_pole(node)

    def _require_divisor(self, node: sp.Expr) -> None:
        """Dividing by a factorial's pole gives zero."""
        if node.is_Mul:
            for factor in node.args:
                self._require_divisor(factor)
        elif node.is_Pow and node.exp.is_Integer and node.exp > 0:
            self._require_divisor(node.base)
        elif isinstance(node, sp.factorial):
            self.require_defined(node.args[0])
        else:
            self.require_defined(node)
            self.require_invertible(node)

    def _require_no_pole(self, node: sp.Expr) -> None:
        if isinstance(node, sp.factorial | sp.gamma):
            self._require_factorial(self.argument(node))
        elif isinstance(node, sp.binomial):
            if self.whole(self.required(node.args[1])) is None:
                self._require_factorial(self.required(node.args[0]))
        elif isinstance(node, sp.subfactorial):
            self._require(self.linear(node.args[0]), "it has the subfactorial of a negative number")
        elif isinstance(node, sp.log):
            self.require_invertible(node.args[0])
        elif node.is_Pow:
            if not (node.exp.is_Rational and node.exp >= 0):
                self._require_power(*node.args)
        else:
            known = isinstance(node, (*_WITHOUT_POLES, AppliedUndef, sp.Indexed))
            require(known, f"{node.func.__name__} is out of reach")

    def _require(self, form: Linear, cause: str) -> None:
        if not self.holds(form):
            raise Pole(cause, self.region)

    def _require_factorial(self, argument: RationalFunction) -> None:
        if (whole := self.whole(argument)) is not None:
            self._require(whole, "it has the factorial of a negative integer")

    def _require_power(self, base: sp.Expr, exponent: sp.Expr) -> None:
        """Where the base is zero, the exponent may not be negative."""
        try:
            self.require_invertible(base)
        except ReplayError as failure:
            value, count = (self.rational(x) for x in (base, exponent))
            zeros = self.region
            if value is not None and (line := self.ring.affine(value)):
                zeros = zeros.where(line[0], -line[0])
            if count is None or (power := self.ring.affine(count)) is None:
                raise
            if not zeros.implies(power[0]) and (
                isinstance(failure, Undetermined) or not self.holds(power[0])
            ):
                raise

    def require_invertible(self, node: sp.Expr) -> None:
        """`node`, which has a value, is nowhere zero."""
        if node.is_Mul:
            for factor in node.args:
                self.require_invertible(factor)
        elif node.is_Pow:
            self.require_invertible(node.base)
        elif isinstance(node, sp.factorial | sp.gamma):
            self._require_factorial(self.argument(node))
        elif isinstance(node, sp.binomial):
            top, bottom = map(self.required, node.args)
            self._require_factorial(bottom)
            if (n := self.whole(top)) is None or self.holds(n):
                self._require_factorial(top - bottom)
        elif isinstance(node, sp.Product):
            term, index, low, high = self.span(node)
            if not (inside := self.region.between(index, low, high)).is_empty:
                self.on(inside).require_invertible(term)
        elif not isinstance(node, sp.exp):
            self._require_nonzero_form(node, self.form(node))

    def _require_nonzero_form(self, node: sp.Expr, form: Form) -> None:
        if (value := form.rational(self.ring)) is not None:
            self.require_nonzero(value.top)
        elif not (trees.integers_of(node) or node.has(sp.Sum, sp.Product)):
            polynomials.require_nonzero_constant(trees.tidied(node))
        elif not self._is_generic_binomial(form):
            try:
                signs.sign_of(form, self, strict=True)
            except ReplayError as failure:
                if type(failure) is not ReplayError:
                    raise
                raise ReplayError(f"{trees.tidied(node)} may be zero") from None

    def _is_generic_binomial(self, form: Form) -> bool:
        """Whether `form` is a - b·q^L with a parameter q. It is then zero only if L = 0, a = b."""
        bases = {
            atom.base if is_power(atom) and atom.exp.is_Symbol else None for atom in form.atoms
        }
        q = bases.pop()
        if len(form.terms) != 2 or bases or q is None or not q.is_Symbol or q.is_integer:
            return False
        (first, a), (second, b) = form.terms.items()
        count = Linear.build({atom.exp: i for atom, i in first})
        count -= Linear.build({atom.exp: i for atom, i in second})
        place = self.ring.position(q)
        for part in (a.top, a.bottom, b.top, b.bottom):
            self.require_nonzero(part)
        ratio = -a / b
        degree = int(ratio.top.degrees()[place] - ratio.bottom.degrees()[place])
        ratio /= self.ring.of(q) ** degree
        if any(x.has(q) for x in self.ring.used(ratio.top, ratio.bottom)):
            return False
        if not (level := self.region.where(count + degree, -count - degree)).is_empty:
            if ratio == 1:
                self.require_nonzero(self.ring.of((count + degree).expression).top)
            else:
                self.on(level).require_nonzero((ratio - 1).top)
        return True
