"""Rational functions of several variables, in lowest terms, on FLINT's polynomials."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from derive.errors import LimitError
from derive.proof.checker.core.errors import Undefined

Polynomial = Any  # flint.fmpq_mpoly

MOST_MONOMIALS = 2_000_000
MOST_BITS = 500_000_000


class NotRational(ValueError):
    """The expression is not a rational function of the field's symbols."""


class RationalFunction:
    """`top`/`bottom`, coprime, with `bottom` monic. Its value never changes."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Polynomial, bottom: Polynomial | None = None) -> None:
        if bottom is None:
            bottom = top.context().constant(1)
        elif not bottom.is_one():
            if bottom.is_zero():
                raise Undefined("it divides by zero")
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    @classmethod
    def _reduced(cls, top: Polynomial, bottom: Polynomial) -> "RationalFunction":
        result = cls.__new__(cls)
        result.top, result.bottom = top, bottom
        return result

    def _lifted(self, other: Any) -> "RationalFunction":
        """`other` in this function's ring. Of two rings, the larger is adopted by both."""
        if not isinstance(other, RationalFunction):
            return RationalFunction(self.top.context().constant(0) + other)
        if self.top.context() is not other.top.context():
            small, large = sorted((self, other), key=lambda x: x.top.context().nvars())
            ring = large.top.context()
            small.top, small.bottom = (
                x.project_to_context(ring) for x in (small.top, small.bottom)
            )
        return other

    @property
    def numerator(self) -> "RationalFunction":
        return RationalFunction(self.top)

    @property
    def denominator(self) -> "RationalFunction":
        return RationalFunction(self.bottom)

    @property
    def number(self) -> fmpq | None:
        """The value of a constant."""
        if self.top.is_constant() and self.bottom.is_one():
            return self.top.leading_coefficient() if self else fmpq(0)
        return None

    @property
    def places(self) -> list[int]:
        """The positions of the variables that occur."""
        degrees = zip(self.top.degrees(), self.bottom.degrees(), strict=True)
        return [i for i, (above, below) in enumerate(degrees) if above > 0 or below > 0]

    def factors(self) -> tuple[fmpq, list[tuple["RationalFunction", int]]]:
        """A number, and irreducible polynomials with their positive or negative powers."""
        (above, top), (below, bottom) = self.top.factor(), self.bottom.factor()
        found = [*top, *((factor, -count) for factor, count in bottom)]
        return above / below, [(RationalFunction(factor), int(count)) for factor, count in found]

    def coefficients(self, place: int) -> list["RationalFunction"]:
        """The numerator's coefficients in one variable, from the constant term up."""
        ring, rest, found = self.top.context(), self.top, []
        while place < ring.nvars() and rest.degrees()[place] > 0:
            rest, constant = divmod(rest, ring.gen(place))
            found.append(RationalFunction(constant))
        return [*found, RationalFunction(rest)]

    def divided(self, other: "RationalFunction") -> tuple["RationalFunction", "RationalFunction"]:
        """The quotient and remainder of two polynomials."""
        divisor = self._lifted(other).top
        quotient, remainder = divmod(self.top, divisor)
        return RationalFunction(quotient), RationalFunction(remainder)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        lifted = self._lifted(other)
        return bool(self.top == lifted.top and self.bottom == lifted.bottom)

    def __repr__(self) -> str:
        return f"({self.top})/({self.bottom})"

    def __neg__(self) -> "RationalFunction":
        return self._reduced(-self.top, self.bottom)

    def __add__(self, other: Any) -> "RationalFunction":
        that = self._lifted(other)
        if self.bottom == that.bottom:
            return RationalFunction(self.top + that.top, self.bottom)
        common = self.bottom.gcd(that.bottom)
        mine, theirs = self.bottom / common, that.bottom / common
        top = _product(self.top, theirs) + _product(that.top, mine)
        shared = top.gcd(common)
        return self._reduced(top / shared, _product(mine, that.bottom / shared))

    def __sub__(self, other: Any) -> "RationalFunction":
        return self.__add__(-other)

    def __mul__(self, other: Any) -> "RationalFunction":
        that = self._lifted(other)
        first, second = self.top.gcd(that.bottom), that.top.gcd(self.bottom)
        return self._reduced(
            _product(self.top / first, that.top / second),
            _product(self.bottom / second, that.bottom / first),
        )

    def __truediv__(self, other: Any) -> "RationalFunction":
        return self * self._lifted(other) ** -1

    def __pow__(self, count: int) -> "RationalFunction":
        if count >= 0:
            return self._reduced(_power(self.top, count), _power(self.bottom, count))
        if not self:
            raise Undefined("it divides by zero")
        lead = self.top.leading_coefficient()
        return self._reduced(self.bottom / lead, self.top / lead) ** -count

    def composed(self, images: Sequence[Polynomial]) -> "RationalFunction":
        """The function with each variable replaced by its image."""
        return RationalFunction(self.top.compose(*images), self.bottom.compose(*images))


def _limit_size(monomials: int, bits: int = 1) -> None:
    if monomials > MOST_MONOMIALS or monomials * bits > MOST_BITS:
        raise LimitError("a polynomial is past the limit on its size once expanded")


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > MOST_MONOMIALS:
        degrees = [int(a + b) for a, b in zip(left.degrees(), right.degrees(), strict=True)]
        total, used = int(left.total_degree() + right.total_degree()), sum(map(bool, degrees))
        _limit_size(min(math.prod(d + 1 for d in degrees), math.comb(total + used, used)))
    return left * right


def _power(base: Polynomial, count: int) -> Polynomial:
    if count > 2 and not base.is_zero():
        growth = max(c.height_bits() for c in base.coeffs()) - 1 + (len(base) - 1).bit_length()
        _limit_size(1, count * growth)
        dense = math.prod(count * int(degree) + 1 for degree in base.degrees())
        _limit_size(min(dense, math.comb(count + len(base) - 1, count)), count * growth)
    return _product(base, base) if count == 2 else base**count


class Field:
    """The rational functions of `symbols`, with conversion from and to SymPy."""

    def __init__(self, symbols: Iterable[sp.Basic]) -> None:
        self.symbols = tuple(symbols)
        self.context = fmpq_mpoly_ctx.get(("x", max(1, len(self.symbols))), "lex")
        self.generators = dict(zip(self.symbols, self.context.gens(), strict=False))
        self.zero, self.one = self.constant(0), self.constant(1)
        self._known: dict[sp.Basic, RationalFunction] = {}

    def variable(self, symbol: sp.Basic) -> RationalFunction:
        """The variable for `symbol`, which joins the field if it is new."""
        if symbol not in self.generators:
            place = len(self.symbols)
            if place == self.context.nvars():
                self.context = fmpq_mpoly_ctx.get(("x", max(8, 2 * place)), "lex")
            self.symbols += (symbol,)
            self.generators[symbol] = self.context.gen(place)
        return RationalFunction(self.generators[symbol])

    def constant(self, number: Any) -> RationalFunction:
        return RationalFunction(self.context.constant(number))

    def of(self, expression: sp.Expr) -> RationalFunction:
        """Raises NotRational, or Undefined if a denominator is identically zero."""
        if expression not in self._known:
            self._known[expression] = self._converted(expression)
        return self._known[expression]

    def _converted(self, node: sp.Expr) -> RationalFunction:
        if node in self.generators:
            return RationalFunction(self.generators[node])
        if node.is_Rational:
            return self.constant(fmpq(node.p, node.q))
        if node.is_Add:
            return sum(map(self.of, node.args), self.zero)
        if node.is_Mul:
            return math.prod(map(self.of, node.args), start=self.one)
        if node.is_Pow and node.exp.is_Integer:
            return self.of(node.base) ** int(node.exp)
        raise NotRational(f"{node} is not a rational function")

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        return sp.Add(
            *(
                sp.Mul(
                    sp.Rational(int(coefficient.p), int(coefficient.q)),
                    *(x ** int(power) for x, power in zip(self.symbols, powers, strict=False)),
                )
                for powers, coefficient in polynomial.terms()
            )
        )

    def factored(self, function: RationalFunction) -> sp.Expr:
        number, parts = sp.S.One, []
        for polynomial, sign in ((function.top, 1), (function.bottom, -1)):
            content, factors = polynomial.factor()
            number *= sp.Rational(int(content.p), int(content.q)) ** sign
            parts += [self.expanded(factor) ** (sign * int(count)) for factor, count in factors]
        return sp.Mul(number, *parts)
