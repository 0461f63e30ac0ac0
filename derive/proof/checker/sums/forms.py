"""Sums of terms, each a rational function times a product of factorials, powers and other atoms."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache

import sympy as sp

from derive.errors import LimitError
from derive.proof.checker.certificate import ReplayError
from derive.proof.checker.combinations import Combination
from derive.proof.checker.linear import Linear
from derive.proof.checker.rational import Field, Polynomial, RationalFunction
from derive.proof.checker.sums.trees import Iterated, integers_of, tidied

Monomial = frozenset[tuple[sp.Expr, int]]
ONE: Monomial = frozenset()

MOST_TERMS = 20_000
_SPARE_VARIABLES = 8


class Undetermined(ReplayError):
    """The step needs to know whether `form` is at least 0, and the region does not say."""

    def __init__(self, form: Linear) -> None:
        super().__init__(f"the sign of {form.expression} is not fixed")
        self.form = form


class Fractional(ReplayError):
    """The step needs to know the remainder of `variable` on division by `modulus`."""

    def __init__(self, variable: sp.Symbol, modulus: int) -> None:
        super().__init__(f"the remainder of {variable} modulo {modulus} is not fixed")
        self.variable, self.modulus = variable, modulus


class Ring(Field):
    """The rational functions of a statement's symbols and of its constants, such as exp(t).

    Relations between constants are not known here. Indices get their variables when first met.
    """

    def __init__(self, statement: sp.Basic) -> None:
        self.root_degrees: dict[tuple[sp.Expr, sp.Expr], int] = {}
        others = self._constants(statement)
        roots = {base ** (unit / q) for (base, unit), q in self.root_degrees.items()}
        self.constants = sorted((x for x in others | roots if not is_rational(x)), key=str)
        symbols = sorted(statement.atoms(sp.Symbol), key=sp.default_sort_key)
        self._spare = [sp.Dummy() for _ in range(_SPARE_VARIABLES + len(symbols))]
        super().__init__([*symbols, *self.constants, *self._spare])

    def _constants(self, node: sp.Basic) -> set[sp.Expr]:
        if node.is_Pow or isinstance(node, sp.exp) or node is sp.E:
            base, exponent = node.args if node.is_Pow else node.as_base_exp()
            if not integers_of(base):
                for share, unit, _ in exponent_terms(exponent):
                    if unit != 1 or share.q > 1 or base is sp.E:
                        key = (tidied(base), unit)
                        self.root_degrees[key] = math.lcm(self.root_degrees.get(key, 1), share.q)
        elif node in (sp.pi, sp.I) or isinstance(node, sp.log | sp.sin | sp.cos):
            return set() if integers_of(node) or node.has(sp.Sum, sp.Product) else {node}
        parts = node.args[:1] if isinstance(node, Iterated) else node.args
        return set().union(*map(self._constants, parts))

    def _converted(self, node: sp.Expr) -> RationalFunction:
        if node.is_Symbol and node not in self.generators:
            if not self._spare:
                raise LimitError("the proof is past the limit on its number of indices")
            spare = self._spare.pop()
            self.symbols = tuple(node if x == spare else x for x in self.symbols)
            self.generators[node] = self.generators.pop(spare)
        return super()._converted(node)

    def used(self, *polynomials: Polynomial) -> list[sp.Expr]:
        """The symbols and constants that occur."""
        degrees = zip(*(polynomial.degrees() for polynomial in polynomials), strict=True)
        return [x for x, found in zip(self.symbols, degrees, strict=True) if max(found) > 0]

    def position(self, symbol: sp.Expr) -> int:
        self.of(symbol)
        return self.symbols.index(symbol)

    def expression(self, value: RationalFunction) -> sp.Expr:
        return self.expanded(value.top) / self.expanded(value.bottom)

    def irreducible(self, value: RationalFunction) -> list[tuple[sp.Expr, int]]:
        """Factors of a nonzero `value`, with -1 and primes among them, and their powers."""
        found = []
        for polynomial, sign in ((value.top, 1), (value.bottom, -1)):
            content, factors = polynomial.factor()
            primes = sp.factorrat(sp.Rational(int(content.p), int(content.q)), limit=10_000)
            found += [(sp.Integer(prime), sign * count) for prime, count in primes.items()]
            found += [(self.expanded(factor), sign * int(count)) for factor, count in factors]
        return found

    def affine(self, value: RationalFunction) -> tuple[Linear, int] | None:
        """`value` as a linear form in the integer variables over a denominator, if it is one."""
        if not value.bottom.is_one() or value.top.total_degree() > 1:
            return None
        scale = math.lcm(*(int(number.q) for number in value.top.coeffs()))
        slopes = {
            self.symbols[powers.index(1)] if any(powers) else sp.S.One: int((number * scale).p)
            for powers, number in value.top.terms()
        }
        constant = slopes.pop(sp.S.One, 0)
        if not all(x.is_Symbol and x.is_integer for x in slopes):
            return None
        return Linear.build(slopes, constant), scale


@lru_cache(maxsize=65536)
def is_rational(node: sp.Basic) -> bool:
    """Whether `node` is written as a rational function of symbols."""
    if node.is_Pow:
        return bool(node.exp.is_Integer) and is_rational(node.base)
    if node.is_Add or node.is_Mul:
        return all(map(is_rational, node.args))
    return bool(node.is_Symbol or node.is_Rational)


@lru_cache(maxsize=16384)
def exponent_terms(exponent: sp.Expr) -> list[tuple[sp.Rational, sp.Expr, sp.Expr]]:
    """Each term as a number, a factor without integer variables, and a factor with them."""
    found = []
    for term in sp.Add.make_args(sp.expand(tidied(exponent))):
        share, rest = term.as_coeff_Mul(rational=True)
        variables = integers_of(rest)
        unit, count = rest.as_independent(*variables, as_Add=False) if variables else (rest, 1)
        found.append((share, unit, sp.S(count)))
    return found


class Form(Combination[Monomial]):
    @staticmethod
    def of(coefficient: RationalFunction, powers: Mapping[sp.Expr, int] | None = None) -> "Form":
        return Form([(_monomial(powers or {}), coefficient)])

    def __mul__(self, other: "Form") -> "Form":
        if len(self.terms) * len(other.terms) > MOST_TERMS:
            raise LimitError(f"a product is past the limit of {MOST_TERMS:,} terms")
        return Form(
            (_product(first, second), a * b)
            for first, a in self.terms.items()
            for second, b in other.terms.items()
        )

    @property
    def atoms(self) -> list[sp.Expr]:
        found = {atom for monomial in self.terms for atom, _ in monomial}
        return sorted(found, key=sp.default_sort_key)

    def rational(self, ring: Ring) -> RationalFunction | None:
        return self.terms.get(ONE, ring.zero) if self.terms.keys() <= {ONE} else None

    def expression(self, ring: Ring) -> sp.Expr:
        return sp.Add(*(ring.factored(c) * written(m) for m, c in self.terms.items()))


def written(monomial: Iterable[tuple[sp.Expr, int]]) -> sp.Expr:
    return sp.Mul(*(tidied(atom) ** count for atom, count in monomial))


def _monomial(powers: Mapping[sp.Expr, int]) -> Monomial:
    reduced = ((atom, count % 2 if is_sign(atom) else count) for atom, count in powers.items())
    return frozenset(pair for pair in reduced if pair[1])


def is_power(atom: sp.Expr) -> bool:
    """Whether `atom` is a rational function to a whole power."""
    whole = atom.is_Pow and is_rational(atom.exp) and atom.exp.is_integer
    return bool(whole and is_rational(atom.base))


def is_sign(atom: sp.Expr) -> bool:
    return bool(atom.is_Pow and atom.base is sp.S.NegativeOne) and is_power(atom)


def _product(first: Monomial, second: Monomial) -> Monomial:
    if not (first and second):
        return first or second
    powers = dict(first)
    for atom, count in second:
        powers[atom] = powers.get(atom, 0) + count
    return _monomial(powers)
