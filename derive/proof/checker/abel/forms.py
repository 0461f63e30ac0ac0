"""Sums of terms: a rational function times powers, factorials and truncated exponentials."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from derive.proof.checker.abel.notation import TruncatedExp
from derive.proof.checker.certificate import require
from derive.proof.checker.combinations import Combination
from derive.proof.checker.rational import Field, RationalFunction

# Pairs of an atom and its exponent. An atom is -1, a prime, an irreducible polynomial, e, or a
# factorial or TruncatedExp whose index has no constant term.
Monomial = frozenset[tuple[sp.Expr, sp.Expr]]

MOST_TERMS = 2_000


class Form(Combination[Monomial]):
    @staticmethod
    def of(weight: RationalFunction, powers: Mapping[sp.Expr, sp.Expr] | None = None) -> "Form":
        return Form([(_monomial((powers or {}).items()), weight)])

    def __mul__(self, other: "Form") -> "Form":
        require(len(self.terms) * len(other.terms) <= MOST_TERMS, "a product has too many terms")
        return Form(
            (_monomial([*mine, *theirs]), weight * factor)
            for mine, weight in self.terms.items()
            for theirs, factor in other.terms.items()
        )

    def single(self) -> tuple[dict[sp.Expr, sp.Expr], RationalFunction]:
        """The atoms' exponents and the rational factor of the only term."""
        require(len(self.terms) == 1, "a sum stands where a product is needed")
        ((monomial, weight),) = self.terms.items()
        return dict(monomial), weight

    def reciprocal(self) -> "Form":
        powers, weight = self.single()
        return Form.of(weight**-1, {atom: -exponent for atom, exponent in powers.items()})

    def expression(self, field: Field) -> sp.Expr:
        """The form as one would write it, with n!/n as (n - 1)! and x^n/x as x^(n - 1)."""
        return sp.Add(*(_written(*term, field) for term in self.terms.items()))


def _monomial(powers: Iterable[tuple[sp.Expr, sp.Expr]]) -> Monomial:
    exponents: dict[sp.Expr, sp.Expr] = {}
    for atom, exponent in powers:
        exponents[atom] = exponents[atom] + exponent if atom in exponents else sp.S(exponent)
    if sign := exponents.get(sp.S.NegativeOne):
        slopes = sign.as_coefficients_dict().items()
        exponents[sp.S.NegativeOne] = sp.Add(*(x * (slope % 2) for x, slope in slopes))
    return frozenset(item for item in exponents.items() if item[1] != 0)


def _written(monomial: Monomial, weight: RationalFunction, field: Field) -> sp.Expr:
    def divides(factor: sp.Expr, side: int) -> bool:
        polynomial = weight.top if side > 0 else weight.bottom
        return bool((polynomial % field.of(factor).top).is_zero())

    parts = []
    for atom, exponent in sorted(monomial, key=_powers_first):
        if isinstance(atom, sp.factorial):
            top, side = atom.args[0], 1 if exponent > 0 else -1
            while abs(exponent) == 1 and divides(top + 1, side):
                top, weight = top + 1, weight / field.of(top + 1) ** side
            while abs(exponent) == 1 and divides(top, -side):
                top, weight = top - 1, weight * field.of(top) ** side
            atom = sp.factorial(top)
        elif not atom.is_number and not isinstance(atom, TruncatedExp):
            for side in (1, -1):
                while divides(atom, side):
                    exponent, weight = exponent + side, weight / field.of(atom) ** side
        parts.append(atom**exponent)
    return sp.Mul(field.factored(weight), *parts)


def _powers_first(item: tuple[sp.Expr, sp.Expr]) -> tuple[bool, Any]:
    return item[0].is_Function, sp.default_sort_key(item[0])
