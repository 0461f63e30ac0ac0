"""Powers and factorials as forms, on a region of integer points.

Why n! = n·(n - 1)! and x^n = x·x^(n - 1) may be used without asking whether n or x is 0: fix an
integer point, and move the variables slightly off it everywhere but in exponents and truncated
exponentials, reading factorials as gamma functions. There every such rule holds. So equal forms
have equal values at the point itself, provided that each factor that went into them is continuous
there. That proviso is what the conditions here and in `reading` establish.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import factorial, prod

import sympy as sp

from derive.proof.checker.abel.forms import Form
from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.rational import Field, Polynomial, RationalFunction

MOST_SHIFT = 500


@dataclass(frozen=True)
class Scope:
    """Integer symbols range over `region`, or have `values`. The other symbols are generic.

    The points at which a form in `nonzero` vanishes are left out.
    """

    field: Field
    region: Region
    values: Mapping[sp.Symbol, sp.Expr]
    nonzero: frozenset[Linear]

    def at(self, symbol: sp.Symbol, value: Linear) -> "Scope":
        return replace(self, values={**self.values, symbol: value.expression})

    def where(self, *bounds: Linear) -> "Scope":
        return replace(self, region=self.region.where(*bounds))

    def linear(self, expression: sp.Expr) -> Linear:
        form = Linear.of(sp.S(expression.xreplace(self.values)))
        if form is None:
            raise ReplayError(f"{expression} is not linear in the integer variables")
        return form

    def number(self, value: int) -> Form:
        return Form.of(self.field.constant(value))

    def never_zero(self, polynomial: Polynomial) -> bool:
        """Whether it is, at each point of the region, a nonzero function of the generic symbols."""
        return not polynomial.is_zero() and all(
            any(self._keeps_its_sign(part) for part in self._integer_parts(factor))
            for factor, _ in polynomial.factor()[1]
        )

    def _integer_parts(self, polynomial: Polynomial) -> list[sp.Expr]:
        """The coefficients of the monomials in the generic symbols, the simplest first."""
        parts: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for term in sp.Add.make_args(self.field.expanded(polynomial)):
            generic = [x for x in term.free_symbols if not x.is_integer]
            whole, monomial = term.as_independent(*generic, as_Add=False) if generic else (term, 1)
            parts[monomial] += whole
        return sorted(parts.values(), key=lambda part: len(part.free_symbols))

    def _keeps_its_sign(self, polynomial: sp.Expr) -> bool:
        if (form := Linear.of(polynomial.as_content_primitive()[1])) is not None:
            return bool({form, -form} & self.nonzero) or self.region.excludes_zero(form)

        def at_least(term: sp.Expr, least: int) -> bool:
            bounds = (Linear.build({x: 1}, -least) for x in term.free_symbols)
            return all(map(self.region.implies, bounds))

        terms = sp.Add.make_args(polynomial)
        alike = len({bool(term.as_coeff_Mul()[0] > 0) for term in terms}) == 1
        return alike and at_least(polynomial, 0) and any(at_least(term, 1) for term in terms)

    def finite(self, value: RationalFunction) -> RationalFunction:
        if not self.never_zero(value.bottom):
            raise ReplayError(f"{self.field.expanded(value.bottom)} may vanish in a denominator")
        return value

    def power(self, base: RationalFunction, exponent: Linear) -> Form:
        """For a finite base. 0^0 is 1, which is also the limit as the base moves to 0."""
        if not (self.region.implies(exponent) or self.never_zero(base.top)):
            raise ReplayError(f"a power of {self.field.factored(base)} may divide by zero")
        require(abs(exponent.constant) <= MOST_SHIFT, "an exponent is too large")
        if not exponent.slopes:
            return Form.of(base**exponent.constant)
        if not base:
            require(self.region.implies(exponent - 1), "a power of 0 may be 0 or 1")
            return Form()
        moving = (exponent - exponent.constant).expression
        atoms: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for polynomial, sign in ((base.top, 1), (base.bottom, -1)):
            content, factors = polynomial.factor()
            primes = sp.factorrat(sp.Rational(int(content.p), int(content.q)), limit=10_000)
            parts = [(self.field.expanded(factor), count) for factor, count in factors]
            for atom, count in [*primes.items(), *parts]:
                atoms[sp.S(atom)] += sign * int(count) * moving
        return Form.of(base**exponent.constant, atoms)

    def factorial(self, top: Linear) -> Form:
        require(self.region.implies(top), f"{top.expression} may be negative in a factorial")
        return self._over_factorial(top).reciprocal()

    def inverse_factorial(self, top: Linear) -> Form:
        """Continuous everywhere, and 0 at the negative integers."""
        return Form() if self.region.implies(-top - 1) else self._over_factorial(top)

    def _over_factorial(self, top: Linear) -> Form:
        shift = top.constant
        require(abs(shift) <= MOST_SHIFT, "a factorial is too large")
        if not top.slopes:
            return self.number(factorial(shift)).reciprocal() if shift >= 0 else Form()
        moving = (top - shift).expression
        m, one = self.field.of(moving), self.field.one
        above = prod((m - i for i in range(-shift)), start=one)
        below = prod((m + i for i in range(1, shift + 1)), start=one)
        return Form.of(above / below, {sp.factorial(moving): sp.S.NegativeOne})
