"""The certificate of an identity between Abel-type sums.

Put z = u·exp(-au). By Lagrange inversion, the numbers [u^i] G(u) exp((x + ai)u) are the
coefficients in z of G(u) exp(xu)/(1 - au). Multiplying two such series in z sums their convolution:

    Σ_i [u^i] G e^((x + ai)u) · [u^(m - i)] H e^((y + a(m - i))u)
        = [u^m] GH e^((x + y + am)u)/(1 - au).

The certificate says how each summand splits into such products. The replay checks each split,
reduces both sides to forms and compares them, and writes out the first few cases.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derive.errors import LimitError
from derive.proof.checker.abel.divisors import cleared
from derive.proof.checker.abel.notation import Convolution, Difference, SumRule
from derive.proof.checker.abel.reading import Reader
from derive.proof.checker.abel.scope import Scope
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.proof.checker.exact import Undefined
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.rational import Field, NotRational
from derive.typeset import Step, as_text

# Every way in which an expression can fail to be read.
UNREADABLE = (ReplayError, NotRational, Undefined, LimitError)

_THEOREMS = {
    Convolution: "Lagrange inversion",
    Difference: "a finite difference lowers the degree of a polynomial",
}


@dataclass(frozen=True)
class AbelCertificate:
    """The rules apply from n = least + cases on. The values of n before that are written out."""

    n: sp.Symbol
    least: sp.Expr
    cases: int
    u: sp.Symbol
    rules: tuple[SumRule, ...]

    @property
    def theorems(self) -> tuple[str, ...]:
        kinds = {type(part) for rule in self.rules for part in rule.parts}
        return tuple(name for kind, name in _THEOREMS.items() if kind in kinds)

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        require(isinstance(statement, sp.Eq), "the statement is not an equation")
        require(self.n in statement.free_symbols, "the certificate is about another variable")
        reader = Reader({rule.of: rule for rule in self.rules}, self.u)
        try:
            scope = scope_of(statement, assumptions, self.u)
            left, right = cleared(statement, scope.region)
            for part in self._scopes(scope):
                difference = reader.form(left, part) - reader.form(right, part)
                require(not difference, "the two sides reduce to different forms")
        except UNREADABLE as failure:
            raise ReplayError(str(failure)) from None

    def _scopes(self, whole: Scope) -> Iterator[Scope]:
        """The general case and the first few, which together cover the range."""
        n, least = whole.linear(self.n), whole.linear(self.least)
        require(whole.region.implies(n - least), f"{self.n} may be less than {self.least}")
        require(not least.slope(self.n), "the least value depends on the variable")
        yield whole.where(n - least - self.cases)
        for value in (least + i for i in range(self.cases)):
            if not (region := whole.region.replaced(self.n, value)).is_empty:
                yield replace(whole, region=region).at(self.n, value)

    def describe(self) -> Sequence[Step]:
        if not self.cases:
            return []
        values = ", ".join(as_text(self.least + i) for i in range(self.cases))
        return [Step(f"For {self.n} = {values}, the two sides are written out, and they agree.")]


def scope_of(statement: sp.Basic, assumptions: Assumptions, u: sp.Symbol) -> Scope:
    """The statement's whole range. No index may hide another symbol."""
    free, symbols = statement.free_symbols, statement.atoms(sp.Symbol)
    for iterated in statement.atoms(sp.Sum, sp.Product):
        own = iterated.variables
        nested = iterated.function.atoms(sp.Sum, sp.Product)
        others = free.union(*(inner.variables for inner in nested))
        require(len(set(own) - others) == len(own), "an index has the name of another symbol")
        require(all(index.is_integer for index in own), "an index is not an integer")
    require(u not in symbols and not u.is_integer, "the series' variable is taken")
    # With this order a base reads n - k, not k - n.
    order = sorted(symbols, key=lambda x: (x not in free, not x.is_integer, x.name != "n", x.name))
    region = Region.of(assumptions)
    for symbol in set(region.variables) - free:
        region = region.without(symbol)
    unequal = [x for x in assumptions if isinstance(x, sp.Ne) and x.free_symbols <= free]
    nonzero = frozenset(filter(None, (Linear.of(x.lhs - x.rhs) for x in unequal)))
    return Scope(Field([u, *order]), region, {}, nonzero)
