"""Identities between rational functions of symbols, exponentials, powers, roots and factorials.

Each such part becomes a variable of a rational function, by rules that hold wherever the
expression has a value. Any other part (a sum, an undefined function) is a variable of its own.
So a zero is always a true zero, while a true zero can be missed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from derive.errors import LimitError
from derive.logic import conjuncts
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.proof.checker.exact import MOST_SYMBOLIC_FACTORS, Undefined, evaluate
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.rational import Field, Polynomial
from derive.typeset import Step


def is_zero(expression: sp.Expr, assumptions: Assumptions = ()) -> bool:
    """True only if `expression` is 0 wherever it has a value and `assumptions` hold.

    Powers and roots split over factors known to be positive, from the symbols or from
    `assumptions`. Raises Undefined if a denominator is identically zero.
    """
    if expression.is_Rational:
        return bool(expression == 0)
    variables = _Variables(assumptions)
    rational = variables.rewritten(expression)
    rational, roots = variables.with_whole_exponents(rational)
    symbols = rational.free_symbols.union(*({x, *base.free_symbols} for x, _, base in roots))
    field = Field(sorted(symbols, key=sp.default_sort_key))
    function = field.of(rational)
    top, bottom = function.top, function.bottom
    for root, degree, base in reversed(roots):
        top, bottom = (_reduced(part, field, root, degree, base) for part in (top, bottom))
    if bottom.is_zero():
        raise Undefined("it divides by zero")
    return bool(top.is_zero())


def are_equal(left: sp.Expr, right: sp.Expr, assumptions: Assumptions = ()) -> bool:
    return is_zero(sp.Add(left, -right, evaluate=False), assumptions)


def require_equal(
    left: sp.Expr, right: sp.Expr, failure: str, assumptions: Assumptions = ()
) -> None:
    """`are_equal` as a step of a replay."""
    try:
        require(are_equal(left, right, assumptions), failure)
    except (Undefined, LimitError) as error:
        raise ReplayError(f"{failure}: {error}") from None


@dataclass(frozen=True)
class AlgebraCertificate:
    """Equations that hold wherever both sides have a value. The replay needs no data."""

    @property
    def theorems(self) -> tuple[str, ...]:
        return ()

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        for part in conjuncts(statement):
            require(isinstance(part, sp.Eq), "the statement is not an equation")
            require_equal(part.lhs, part.rhs, "the two sides do not cancel", assumptions)

    def describe(self) -> Sequence[Step]:
        return [Step("Over a common denominator, the difference of the two sides cancels to 0.")]


def _reduced(
    polynomial: Polynomial, field: Field, root: sp.Symbol, degree: int, base: sp.Expr
) -> Polynomial:
    """`polynomial` with root^degree replaced by `base`, times a power of its denominator."""
    value, power = field.of(base), field.generators[root] ** degree
    while True:
        quotient, remainder = divmod(polynomial, power)
        if quotient.is_zero():
            return polynomial
        polynomial = quotient * value.top + remainder * value.bottom


class _Variables:
    """Rewrites an expression as a rational function of symbols, with a new one for each part."""

    def __init__(self, assumptions: Assumptions) -> None:
        self.region = Region.of(assumptions)
        signed = [part for part in assumptions if isinstance(part, sp.Gt | sp.Lt)]
        self.positive = {sp.expand(part.gts - part.lts) for part in signed}
        self.names: dict[object, sp.Symbol] = {}
        self.known: dict[sp.Basic, sp.Expr] = {}
        # A power's variable stands for base^(unit/degree).
        self.degrees: dict[sp.Symbol, int] = {}
        self.powers: dict[sp.Symbol, tuple[sp.Symbol, sp.Rational]] = {}
        self.radicands: dict[sp.Symbol, tuple[sp.Expr, int]] = {}

    def name(self, key: object) -> sp.Symbol:
        if key not in self.names:
            self.names[key] = sp.Dummy()
        return self.names[key]

    def rewritten(self, node: sp.Expr) -> sp.Expr:
        if node not in self.known:
            self.known[node] = self._rewritten(node)
        return self.known[node]

    def _rewritten(self, node: sp.Expr) -> sp.Expr:
        if node.is_Symbol or node.is_Rational:
            return node
        if node is sp.nan or (node.is_Atom and node.is_infinite):
            raise Undefined("it is not finite")
        if node.is_Add or node.is_Mul:
            return node.func(*map(self.rewritten, node.args), evaluate=False)
        if node.is_Pow and node.exp.is_Integer:
            return sp.Pow(self.rewritten(node.base), node.exp, evaluate=False)
        if node.is_Pow or isinstance(node, sp.exp) or node in (sp.E, sp.I):
            return self._power(*(node.args if node.is_Pow else node.as_base_exp()))
        if isinstance(node, sp.factorial | sp.gamma):
            return self._factorial(node.args[0] - int(isinstance(node, sp.gamma)))
        if isinstance(node, sp.binomial):
            return self._binomial(*node.args)
        if isinstance(node, sp.log):
            split = sp.expand_log(sp.log(sp.factor(node.args[0])), factor=True)
            return self.name(split) if isinstance(split, sp.log) else self.rewritten(split)
        if isinstance(node, sp.sinh | sp.cosh | sp.tanh | sp.sin | sp.cos | sp.tan):
            return self.rewritten(node.rewrite(sp.exp, deep=False))
        if node.is_Function and not isinstance(node, sp.Piecewise):
            return self.name((node.func, *map(sp.expand, node.args)))
        return self.name(node)

    def _is_positive(self, value: sp.Expr) -> bool:
        form = Linear.of(value)
        if form is not None and self.region.implies(form - 1):
            return True
        return bool(value.is_positive) or sp.expand(value) in self.positive

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base == 0:
            return self.name((base, sp.expand(exponent)))
        parts = []
        for term in sp.Add.make_args(sp.expand(exponent)):
            share, unit = term.as_coeff_Mul(rational=True)
            if not unit.is_polynomial():
                scale, unit = sp.factor(unit).as_coeff_Mul(rational=True)
                share *= scale
            if unit == 1 and share.is_Integer and base != sp.E:
                parts.append(sp.Pow(self.rewritten(base), share, evaluate=False))
                continue
            for factor, count in self._factors(base, whole=share.is_Integer and unit.is_integer):
                if count.is_Rational:
                    parts.append(self._prime_power(factor, unit, share * count))
                else:
                    parts.append(self._power(factor, term * count))
        return sp.Mul(*parts, evaluate=False)

    def _factors(self, base: sp.Expr, whole: bool) -> list[tuple[sp.Expr, sp.Expr]]:
        """Factors over which a power splits: any for a whole exponent, else the positive ones."""
        found, rest = [], sp.S.One
        for factor, count in _factorization(base):
            if (whole and count.is_integer) or (self._is_positive(factor) and count.is_real):
                found.append((factor, count))
            elif count.is_Integer and self._is_positive(-factor):
                found.append((-factor, count))
                rest *= (-1) ** count
            else:
                rest *= factor**count
        return found if rest == 1 else [*found, (rest, sp.S.One)]

    def _prime_power(self, base: sp.Expr, unit: sp.Expr, share: sp.Rational) -> sp.Expr:
        if unit == 1 and base != sp.E:
            radicand = self.rewritten(base)
            if share.is_Integer:
                return sp.Pow(radicand, share, evaluate=False)
            self.radicands[self.name((base, unit))] = (radicand, 1)
        variable = self.name((base, unit))
        if base == -1 and unit != 1 and unit.is_integer:
            self.radicands[variable] = (sp.S.One, 2)
        self.degrees[variable] = math.lcm(self.degrees.get(variable, 1), share.q)
        placeholder = self.name((variable, share, "power"))
        self.powers[placeholder] = (variable, share)
        return placeholder

    def with_whole_exponents(
        self, rational: sp.Expr
    ) -> tuple[sp.Expr, list[tuple[sp.Symbol, int, sp.Expr]]]:
        """The finished expression, and each root with its degree and radicand, inner ones first."""
        powers = {key: x ** (share * self.degrees[x]) for key, (x, share) in self.powers.items()}
        roots = [
            (x, order * self.degrees[x], _replaced(base, powers, {}))
            for x, (base, order) in self.radicands.items()
        ]
        return _replaced(rational, powers, {}), roots

    def _factorial(self, argument: sp.Expr) -> sp.Expr:
        if argument.is_Integer:
            return evaluate(sp.factorial(argument, evaluate=False), {})
        argument = sp.expand(argument)
        offset = int(sp.floor(argument.as_coeff_Add(rational=True)[0]))
        _limit_factors(offset)
        start = self.rewritten(argument - offset)
        above = [start + i for i in range(1, offset + 1)]
        below = [sp.Pow(start - i, -1, evaluate=False) for i in range(-offset)]
        return sp.Mul(self.name((sp.factorial, argument - offset)), *above, *below, evaluate=False)

    def _binomial(self, top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
        if bottom.is_Integer:
            return self.rewritten(evaluate(sp.binomial(top, bottom, evaluate=False), {}))
        # The quotient of factorials is wrong when the top is a negative integer.
        generic = any(not x.is_integer for x in sp.expand(top).free_symbols)
        if generic or top.is_nonnegative or top.is_integer is False or self._is_positive(top + 1):
            below = sp.factorial(bottom) * sp.factorial(sp.expand(top - bottom))
            return self.rewritten(sp.factorial(top) / below)
        return self.name((sp.binomial, sp.expand(top), sp.expand(bottom)))


def _limit_factors(count: int) -> None:
    if abs(count) > MOST_SYMBOLIC_FACTORS // 10:
        raise LimitError(f"a factorial is shifted past the limit of {MOST_SYMBOLIC_FACTORS // 10}")


def _replaced(
    node: sp.Expr, images: dict[sp.Symbol, sp.Expr], known: dict[sp.Expr, sp.Expr]
) -> sp.Expr:
    """Like xreplace, but SymPy gets no chance to cancel a zero denominator."""
    if not node.args or not images:
        return images.get(node, node)
    if node not in known:
        known[node] = node.func(*(_replaced(x, images, known) for x in node.args), evaluate=False)
    return known[node]


@lru_cache(maxsize=1024)
def _factorization(base: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    found = []
    for part in sp.Mul.make_args(base if base.is_Atom else sp.factor(base)):
        if part.is_Rational:
            primes = sp.factorrat(part, limit=10_000)
            found += [(sp.Integer(prime), sp.Integer(count)) for prime, count in primes.items()]
        elif part.is_Add and part.could_extract_minus_sign():
            found += [(sp.S.NegativeOne, sp.S.One), (-part, sp.S.One)]
        else:
            found.append(part.as_base_exp())
    return found
