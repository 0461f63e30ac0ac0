"""Exact arithmetic on rates: rational functions over FLINT, with factored denominators.

Whatever is not a rational operation, such as sqrt(2) or 3^a, is an indeterminate of its own. An
identity found here therefore holds for the real values too, wherever no denominator vanishes.
"""

from collections.abc import Iterable, Iterator
from functools import cmp_to_key
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from derive.proof.checker.theories.finite_chains import Factored, Value

# An `fmpq` in a field without indeterminates, else a `Quotient`. Both have + - * / and ==.
Element = Any

_LARGEST_FACTORED = 10**12
_CANONICAL = cmp_to_key(sp.Basic.compare)


class RateField:
    """The smallest such field that holds `expressions`."""

    def __init__(self, expressions: Iterable[sp.Expr] = ()) -> None:
        atoms = {atom for x in set(expressions) for atom in _indeterminates(_normal_form(x))}
        self.generators: tuple[sp.Expr, ...] = tuple(sorted(atoms, key=sp.default_sort_key))
        self.factors: list[fmpq_mpoly] = []
        self._start()

    def _start(self) -> None:
        self.ring = fmpq_mpoly_ctx.get(("x", len(self.generators)), "lex")
        self._factor_numbers = {str(factor): i for i, factor in enumerate(self.factors)}
        self._factor_powers: dict[tuple[int, int], sp.Expr] = {}
        self.is_plain = all(generator.is_Symbol for generator in self.generators)
        self._monomials: dict[tuple[int, ...], sp.Expr] = {}
        self._elements: dict[sp.Expr, Element] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def __getstate__(self) -> tuple[Any, ...]:
        return self.generators, [_as_plain(factor) for factor in self.factors]

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.generators, factors = state
        ring = fmpq_mpoly_ctx.get(("x", len(self.generators)), "lex")
        self.factors = [ring.from_dict(factor) for factor in factors]
        self._start()

    def number(self, numerator: int, denominator: int = 1) -> Element:
        value = fmpq(numerator, denominator)
        return Quotient(self, self.ring.constant(value), {}) if self.generators else value

    def element(self, expression: sp.Expr) -> Element:
        """Raises ValueError if `expression` lies outside the field."""
        if expression not in self._elements:
            self._elements[expression] = self._read(_normal_form(expression))
        return self._elements[expression]

    def _read(self, node: sp.Expr) -> Element:
        if node.is_Rational:
            return self.number(node.p, node.q)
        if node.is_Add:
            return sum(map(self._read, node.args), self.zero)
        if node.is_Mul:
            product = self.one
            for factor in node.args:
                product *= self._read(factor)
            return product
        if node.is_Pow and node.exp.is_Integer:
            return self._read(node.base) ** int(node.exp)
        product = self.one
        for atom, power in _as_powers(node):
            if atom not in self.generators:
                raise ValueError(f"{atom} does not occur in the rates")
            product *= Quotient(self, self.ring.gen(self.generators.index(atom)), {}) ** power
        return product

    def plain(self, element: Element) -> Value:
        """`element` as the checker takes it."""
        if not self.generators:
            return element
        return Factored(element.numerator, element.denominator, self.factors)

    def expression(self, element: Element) -> sp.Expr:
        if not self.generators:
            return _rational(element)
        numerator = element.numerator
        below = [self.factor_expression(i, -power) for i, power in element.denominator.items()]
        if len(numerator) <= 1:
            return product_of(self._polynomial(numerator), *below)
        content = fmpq(0)
        for coefficient in numerator.coeffs():
            content = content.gcd(coefficient)
        common = numerator.term_content() * content
        if numerator.leading_coefficient() < 0:
            common = -common
        return product_of(self._polynomial(common), self._polynomial(numerator / common), *below)

    def factor_expression(self, number: int, power: int = 1) -> sp.Expr:
        if (number, power) not in self._factor_powers:
            self._factor_powers[number, power] = self._polynomial(self.factors[number]) ** power
        return self._factor_powers[number, power]

    def _polynomial(self, polynomial: fmpq_mpoly) -> sp.Expr:
        terms = []
        for powers, coefficient in polynomial.terms():
            if powers not in self._monomials:
                pairs = zip(self.generators, powers, strict=True)
                self._monomials[powers] = sp.Mul(*(x ** int(power) for x, power in pairs))
            terms.append(product_of(_rational(coefficient), self._monomials[powers]))
        return sum_of(terms) if self.is_plain else sp.Add(*terms)

    def factor_number(self, factor: fmpq_mpoly) -> int:
        number = self._factor_numbers.setdefault(str(factor), len(self.factors))
        if number == len(self.factors):
            self.factors.append(factor)
        return number


class Quotient:
    """`denominator` maps the number of an irreducible factor in `field` to its power."""

    __slots__ = ("denominator", "field", "numerator")

    def __init__(self, field: RateField, numerator: fmpq_mpoly, denominator: dict[int, int]):
        self.field = field
        self.numerator = numerator
        self.denominator = denominator if not numerator.is_zero() else {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.field, _as_plain(self.numerator), self.denominator)

    def __repr__(self) -> str:
        return str(self.field.expression(self))

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __eq__(self, other: Element) -> bool:
        # Quotients are kept in lowest terms, so equal values have equal parts.
        other = self._coerced(other)
        return bool(self.denominator == other.denominator and self.numerator == other.numerator)

    def __hash__(self) -> int:
        return hash((str(self.numerator), frozenset(self.denominator.items())))

    def __neg__(self) -> "Quotient":
        return Quotient(self.field, -self.numerator, self.denominator)

    def __add__(self, other: Element) -> "Quotient":
        other = self._coerced(other)
        if not (self and other):
            return self or other
        mine, theirs = self.denominator, other.denominator
        common = mine | {i: power for i, power in theirs.items() if power > mine.get(i, 0)}
        total = self._numerator_over(common) + other._numerator_over(common)
        shared = [i for i, power in mine.items() if theirs.get(i) == power]
        return Quotient(self.field, self._cancel(total, common, shared), common)

    def __sub__(self, other: Element) -> "Quotient":
        return self.__add__(-other)

    def __mul__(self, other: Element) -> "Quotient":
        other = self._coerced(other)
        mine, theirs = dict(self.denominator), dict(other.denominator)
        left = self._cancel(self.numerator, theirs, list(theirs))
        right = self._cancel(other.numerator, mine, list(mine))
        for i, power in theirs.items():
            mine[i] = mine.get(i, 0) + power
        return Quotient(self.field, left * right, mine)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Element) -> "Quotient":
        return self * self._coerced(other) ** -1

    def __pow__(self, power: int) -> "Quotient":
        if power >= 0:
            below = {i: own * power for i, own in self.denominator.items() if power}
            return Quotient(self.field, self.numerator**power, below)
        if not self:
            raise ZeroDivisionError("division by zero")
        content, factors = self.numerator.factor()
        below = {self.field.factor_number(factor): int(own) for factor, own in factors}
        above = self.field.one._numerator_over(self.denominator) / content
        return Quotient(self.field, above, below) ** -power

    def _coerced(self, other: Element) -> "Quotient":
        if isinstance(other, Quotient):
            return other
        return Quotient(self.field, self.field.ring.constant(other), {})

    def _numerator_over(self, denominator: dict[int, int]) -> fmpq_mpoly:
        numerator = self.numerator
        for i, power in denominator.items():
            for _ in range(power - self.denominator.get(i, 0)):
                numerator = numerator * self.field.factors[i]
        return numerator

    def _cancel(self, numerator: fmpq_mpoly, below: dict[int, int], tried: list[int]) -> fmpq_mpoly:
        """Divide the factors in `tried` out of `numerator` and, in place, out of `below`."""
        for i in [] if numerator.is_constant() else tried:
            factor = self.field.factors[i]
            while i in below and (len(numerator) > 1 or len(factor) == 1):
                try:
                    numerator = numerator / factor
                except DomainError:
                    break
                below[i] -= 1
                if not below[i]:
                    del below[i]
        return numerator


def product_of(*parts: sp.Expr) -> sp.Expr:
    """`Mul(*parts)`, without SymPy's slow search for what combines where plainly nothing does."""
    number, factors = sp.S.One, []
    for factor in (factor for part in parts for factor in sp.Mul.make_args(part)):
        if factor.is_Rational:
            number = factor if number is sp.S.One else number * factor
        else:
            factors.append(factor)
    bases = [x.base if x.is_Pow else sp.E if x.func is sp.exp else x for x in factors]
    spreads = len(factors) == 1 and factors[0].is_Add
    if spreads or not number or len(set(bases)) < len(bases) or any(x.is_Rational for x in bases):
        return sp.Mul(*parts)
    factors.sort(key=_CANONICAL)
    return sp.Mul._from_args(factors if number is sp.S.One else [number, *factors], True)


def sum_of(terms: Iterable[sp.Expr]) -> sp.Expr:
    """`Add(*terms)` for non-zero terms of which no two are alike."""
    terms = list(terms)
    if any(term.is_Add for term in terms):
        return sp.Add(*terms)
    others = sorted((term for term in terms if not term.is_Rational), key=_CANONICAL)
    return sp.Add._from_args([term for term in terms if term.is_Rational] + others, True)


def _rational(value: fmpq) -> sp.Expr:
    return sp.Rational.from_coprime_ints(int(value.p), int(value.q))


def _as_plain(polynomial: fmpq_mpoly) -> dict[tuple[int, ...], fmpq]:
    return {tuple(map(int, powers)): value for powers, value in polynomial.terms()}


def _restored(field: RateField, terms: dict[Any, Any], denominator: dict[int, int]) -> Quotient:
    return Quotient(field, field.ring.from_dict(terms), denominator)


def _normal_form(expression: sp.Expr) -> sp.Expr:
    """Expanded where SymPy knows relations between the parts, as in (1 + sqrt(2))^2."""
    plain = all(atom.is_Symbol for atom in _indeterminates(expression))
    return expression if plain else sp.expand(expression)


def _indeterminates(node: sp.Expr) -> Iterator[sp.Expr]:
    if node.is_Add or node.is_Mul:
        for part in node.args:
            yield from _indeterminates(part)
    elif node.is_Pow and node.exp.is_Integer:
        yield from _indeterminates(node.base)
    elif not node.is_Rational:
        yield from (atom for atom, _ in _as_powers(node))


def _as_powers(node: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """`node` as whole powers of indeterminates: 12^(2a) is (2^a)^4 (3^a)^2."""
    base, exponent = node.as_base_exp() if node.is_Pow or node.func is sp.exp else (node, sp.S.One)
    multiple, rest = exponent.as_coeff_Mul(rational=True)
    if rest == 1:
        return [(node, 1)]
    bases = {base: 1}
    if base.is_Rational and base > 0 and max(base.p, base.q) < _LARGEST_FACTORED:
        bases = {sp.Integer(prime): power for prime, power in sp.factorrat(base).items()}
    return [(x ** (rest / multiple.q), int(power * multiple.p)) for x, power in bases.items()]
