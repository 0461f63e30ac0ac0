"""The symbols in which an Abel-type proof is written, and the record of one sum."""

from dataclasses import dataclass
from typing import Any

import sympy as sp


class Coefficient(sp.Function):  # type: ignore[misc]
    """Coefficient(R, c, m, u) is the coefficient of u^m in R(u)·exp(cu), for a rational R."""

    nargs = 4

    def _series(self) -> sp.Expr:
        rational, rate, _, u = self.args
        return rational * sp.exp(rate * u)

    def _sympystr(self, printer: Any) -> str:
        power = sp.Pow(self.args[3], self.args[2], evaluate=False)
        return f"([{printer._print(power)}] {printer._print(self._series())})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        index, u, series = map(printer._print, (*self.args[2:], self._series()))
        text = rf"\left(\left[{u}^{{{index}}}\right] {series}\right)"
        return f"{text}^{{{exp}}}" if exp else text


class TruncatedExp(sp.Function):  # type: ignore[misc]
    """TruncatedExp(w, m) is the sum of w^j/j! over 0 <= j <= m."""

    nargs = 2

    def as_sum(self) -> sp.Expr:
        w, last = self.args
        j = unused_symbol("jilr", self, integer=True)
        return sp.Sum(w**j / sp.factorial(j), (j, 0, last))


def unused_symbol(letters: str, within: sp.Basic, **properties: bool) -> sp.Symbol:
    taken = {symbol.name for symbol in within.atoms(sp.Symbol)}
    names = [*letters, *(f"{letters[0]}{i}" for i in range(len(taken)))]
    return sp.Symbol(next(name for name in names if name not in taken), **properties)


@dataclass(frozen=True)
class Convolution:
    """The term scale · [u^i] G e^((x + a·i)u) · [u^m] H e^((y + a·m)u) of a sum over k.

    Here i = k - start and m = end - k. G and H are rational and have no pole at u = 0. No field
    depends on k.
    """

    scale: sp.Expr
    G: sp.Expr
    H: sp.Expr
    x: sp.Expr
    y: sp.Expr
    a: sp.Expr
    start: sp.Expr
    end: sp.Expr

    def term(self, k: sp.Expr, u: sp.Symbol) -> sp.Expr:
        i, m = k - self.start, self.end - k
        left = Coefficient(self.G, sp.expand(self.x + self.a * i), i, u)
        return self.scale * left * Coefficient(self.H, sp.expand(self.y + self.a * m), m, u)

    def total(self, u: sp.Symbol) -> sp.Expr:
        """The sum of the term over start <= k <= end, by Lagrange inversion."""
        size = self.end - self.start
        rate = sp.expand(self.x + self.y + self.a * size)
        return self.scale * Coefficient(self.G * self.H / (1 - self.a * u), rate, size, u)


@dataclass(frozen=True)
class Difference:
    """The term scale · (-1)^k · polynomial · base^count/((k - start)!·(end - k)!) of a sum over k.

    Only `polynomial` and `base`, which is linear, depend on k. If the degree of polynomial ·
    base^count is less than end - start, the sum is a finite difference of higher order, and so 0.
    """

    scale: sp.Expr
    polynomial: sp.Expr
    base: sp.Expr
    count: sp.Expr
    start: sp.Expr
    end: sp.Expr

    def term(self, k: sp.Expr, _: sp.Symbol) -> sp.Expr:
        below = sp.factorial(k - self.start) * sp.factorial(self.end - k)
        return self.scale * (-1) ** k * self.polynomial * self.base**self.count / below

    def total(self, _: sp.Symbol) -> sp.Expr:
        return sp.S.Zero


@dataclass(frozen=True)
class SumRule:
    """For first <= k <= last, the summand of `of` is the sum of the terms of `parts`."""

    of: sp.Expr
    first: sp.Expr
    last: sp.Expr
    parts: tuple[Convolution | Difference, ...]


def outermost(iterated: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The term, index, low end and high end of a sum or product that may be a multiple one."""
    *inner, (index, low, high) = iterated.limits
    term = iterated.func(iterated.function, *inner) if inner else iterated.function
    return term, index, low, high


def exponential_sum(node: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr] | None:
    """c, w, first and last, if the node is the sum of c·w^k/k! from a small fixed k."""
    if not isinstance(node, sp.Sum) or len(node.limits) != 1:
        return None
    ((k, first, last),) = node.limits
    factors = list(sp.Mul.make_args(node.function))
    if 1 / sp.factorial(k) not in factors or not (first.is_Integer and 0 <= first < 100):
        return None
    factors.remove(1 / sp.factorial(k))
    scale, w = sp.S.One, sp.S.One
    for factor in factors:
        base, exponent = factor.as_base_exp()
        slope = exponent.coeff(k)
        if base.has(k) or not slope.is_Integer or (exponent - slope * k).has(k):
            return None
        scale, w = scale * base ** (exponent - slope * k), w * base**slope
    return scale, w, first, last
