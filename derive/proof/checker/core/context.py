"""What follows from a set of assumptions. Every test errs on one side: what it affirms is true."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.core import normal, signs, trees
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.linear import Linear, Region, bounds_of, scaled
from derive.proof.checker.core.nodes import Assumptions, HasValue, Meaning
from derive.proof.checker.core.rational import Field, RationalFunction
from derive.proof.checker.core.trees import difference, minus, relation, symbols_of

Answer = TypeVar("Answer")
Names = frozenset[sp.Symbol]
Monomial = frozenset[tuple[sp.Expr, int]]

_UNKNOWN = Meaning()


class Context:
    """A form belongs to the context that read it, and to those made from it by `given`.

    `doubts` collects what would have helped to know: conditions, and remainders Mod(n, m).
    """

    def __init__(
        self,
        assumptions: Iterable[sp.Basic] = (),
        generic: Names = frozenset(),
        fixed: Names = frozenset(),
        names: Names = frozenset(),
    ) -> None:
        stated = tuple(part for each in assumptions for part in conjuncts(each))
        self.generic, self.fixed = generic, fixed
        self.names = names | generic | fixed | symbols_of(sp.Tuple(*stated))
        ordered = sorted(self.names, key=lambda x: x.name)
        declared = (bound for x in ordered for bound in trees.own_bounds(x, x))
        self.assumptions: Assumptions = tuple(dict.fromkeys((*declared, *stated)))
        self.field = Field(ordered)
        self.doubts: list[sp.Basic] = []
        self.memory: dict[Any, Any] = {}
        # The atoms that are roots: atom^degree = value.
        self.roots: dict[sp.Expr, tuple[int, RationalFunction]] = {}
        self.degrees: dict[Any, int] = {}
        self.answers: dict[Any, Any] = {}

    def given(self, *conditions: sp.Basic) -> "Context":
        inner = Context((*self.assumptions, *conditions), self.generic, self.fixed, self.names)
        inner.field, inner.degrees, inner.doubts = self.field, self.degrees, self.doubts
        return inner

    def inside(self, node: sp.Expr) -> tuple["Context", sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
        """The context of the term of a sum or product; the term, a new index, and the limits."""
        term, index, low, high = trees.outermost(node)
        new = trees.fresh(self.names | symbols_of(node), index.name)
        ends = [relation(new, ">=", low)] * (low != -sp.oo)
        ends += [relation(new, "<=", high)] * (high != sp.oo)
        inner = self.remembered((new, low, high), lambda: self.given(*ends, HasValue(new)))
        return inner, trees.substituted(term, {index: new}), new, low, high

    def remembered(self, key: Any, compute: Callable[[], Answer], meanwhile: Any = None) -> Answer:
        """A question that leads back to itself gets the answer `meanwhile`."""
        if key not in self.answers:
            if meanwhile is not None:
                self.answers[key] = meanwhile
            self.answers[key] = compute()
        return self.answers[key]  # type: ignore[no-any-return]

    def meaning(self, node: sp.Basic) -> Meaning:
        from derive.proof.checker.table import MEANINGS  # The theories import this module.

        return next((MEANINGS[kind] for kind in type(node).__mro__ if kind in MEANINGS), _UNKNOWN)

    # The normal form

    def form(self, node: sp.Expr) -> RationalFunction:
        """A rational function of names and atoms that equals `node` wherever that has a value."""
        return self.remembered(("form", node), lambda: normal.read(self, sp.S(node)))

    def forms(self, *nodes: sp.Expr) -> list[RationalFunction]:
        return self.settled(lambda: [self.form(node) for node in nodes])

    def settled(self, compute: Callable[[], Answer]) -> Answer:
        """The answer in one set of atoms: exp(t) is read again once exp(t/2) has been met."""
        while True:
            before = dict(self.degrees)
            found = compute()
            if all(self.degrees[key] == before.get(key, 1) for key in self.degrees):
                return found
            self.answers.clear()

    def atom(self, node: sp.Expr) -> RationalFunction:
        return self.field.variable(node)

    def variables(self, form: RationalFunction) -> list[sp.Expr]:
        return [self.field.symbols[i] for i in form.places]

    def atoms(self, form: RationalFunction) -> list[sp.Expr]:
        return [x for x in self.variables(form) if not isinstance(x, sp.Symbol)]

    def terms(self, form: RationalFunction) -> dict[Monomial, RationalFunction]:
        """The numerator as products of atoms, each with its coefficient: a polynomial in names."""
        found = {frozenset[tuple[sp.Expr, int]](): form.numerator}
        for atom in self.atoms(form):
            found = {
                monomial | {(atom, count)} if count else monomial: part
                for monomial, value in found.items()
                for count, part in enumerate(value.coefficients(self.field.symbols.index(atom)))
                if part
            }
        return found

    def expression(self, form: RationalFunction) -> sp.Expr:
        return normal.written(self, form)

    def is_zero(self, node: sp.Expr) -> bool:
        """Whether `node` is 0 wherever it has a value."""
        return not self.forms(node)[0]

    def equal(self, left: sp.Expr, right: sp.Expr) -> bool:
        return bool(left == right) or self.is_zero(minus(left, right))

    def linear(self, node: sp.Expr) -> Linear | None:
        return Linear.of(node) or Linear.of(self.expression(self.form(node)))

    # Values

    def has_value(self, node: sp.Expr) -> bool:
        if node.is_Rational or node.is_NumberSymbol or isinstance(node, sp.Symbol):
            return True
        return node in self.valued or self._asked("defined", node)

    def require_defined(self, node: sp.Expr) -> None:
        if not self.has_value(node) and not self.region.is_empty:
            while node.is_Add or node.is_Mul:
                node = next(part for part in node.args if not self.has_value(part))
            require(False, f"{node} may have no value")

    def is_real(self, node: sp.Expr) -> bool:
        plain = node.is_Rational or node.is_NumberSymbol or isinstance(node, sp.Symbol)
        return plain or self._asked("real", node)

    def is_integer(self, node: sp.Expr) -> bool:
        if node.is_Rational or isinstance(node, sp.Symbol):
            return bool(node.is_integer)
        return self._asked("integer", node) or self.linear(node) is not None

    def is_nonzero(self, node: sp.Expr) -> bool:
        """Whether `node` is not 0 wherever it has a value."""
        if self._asked("nonzero", node):
            return True
        form = self.form(node)
        return normal.has_finite_atoms(self, form) and signs.is_nonzero(self, form.numerator)

    def _asked(self, question: str, node: sp.Expr) -> bool:
        test = getattr(self.meaning(node), question)
        return self.remembered((question, node), lambda: bool(test(self, node)), False)

    @cached_property
    def valued(self) -> dict[sp.Expr, None]:
        """The parts of the assumptions that must have values for these to hold."""
        stated = (x for x in self.assumptions if x.is_Relational or isinstance(x, HasValue))
        stated = (x for x in stated if not trees.is_infinite(x))
        return dict.fromkeys(x for each in stated for side in each.args for x in _needed(side))

    # Signs

    @cached_property
    def region(self) -> Region:
        """It contains every integer point that meets the assumptions."""
        region = Region.of(x for each in self.assumptions for x in _loosened(each))
        for each in self.assumptions:
            if isinstance(each, sp.Ne):
                for form in bounds_of(relation(each.lhs, "==", each.rhs)) or ():
                    region = region.where(form - 1) if region.implies(form) else region
        return region

    def holds(self, condition: sp.Basic) -> bool:
        """Whether the condition's sides have values, and it is true."""
        if condition is sp.true or condition in self.assumptions:
            return True
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.holds, condition.args))
        known = condition.is_Relational or isinstance(condition, HasValue)
        if not (known and all(map(self.has_value, condition.args))):
            return False
        return isinstance(condition, HasValue) or self.shows(*difference(condition))

    def shows(self, node: sp.Expr, sign: str) -> bool:
        """Whether `node` is ==, !=, >= or > 0 wherever it has a value."""
        if sign == "!=":
            return self.is_nonzero(node)
        if sign == "==":
            return self.is_zero(node) or all(self.shows(x, ">=") for x in (node, minus(0, node)))
        return self.remembered((sign, node), lambda: signs.shows(self, node, sign == ">"), False)

    def decides(self, condition: sp.Basic) -> bool | None:
        """None, and a doubt, unless the condition holds throughout or fails throughout."""
        if self.holds(condition):
            return True
        if self.holds(trees.negation(condition)):
            return False
        self.doubt(condition)
        return None

    def doubt(self, question: sp.Basic) -> None:
        if question not in self.doubts:
            self.doubts.append(question)

    def doubt_remainder(self, node: sp.Expr) -> None:
        """It would help to know the fractional part of `node`."""
        form, scale = scaled(node) or (Linear(), 1)
        for x in sorted(form.variables, key=str):
            if form.slope(x) % scale:
                self.doubt(trees.raw(sp.Mod, x, scale // sp.igcd(scale, form.slope(x))))

    def require(self, condition: sp.Basic, failure: str) -> None:
        require(self.holds(condition) or self.region.is_empty, failure)


def _needed(node: sp.Expr) -> Iterator[sp.Expr]:
    """`node` and the parts without which it has no value. 1/k! has one where k! has none."""
    yield node
    strict = sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.factorial | sp.gamma | sp.binomial
    if isinstance(node, sp.Derivative):
        yield from _needed(node.args[0])
    elif isinstance(node, strict) and not (node.is_Pow and node.base.has(sp.factorial, sp.gamma)):
        for part in node.args:
            yield from _needed(part)


def _loosened(condition: sp.Basic) -> Iterator[sp.Basic]:
    """A condition, and its consequences without a min, max, floor or ceiling as one side."""
    yield condition
    if isinstance(condition, sp.Le | sp.Lt | sp.Ge | sp.Gt):
        low, high, sign = condition.lts, condition.gts, condition.rel_op.replace(">", "<")
        found = [(x, sign, high) for x in low.args if isinstance(low, sp.Max | sp.ceiling)]
        found += [(low, sign, x) for x in high.args if isinstance(high, sp.Min | sp.floor)]
        found += [(minus(x, 1), "<", high) for x in low.args if isinstance(low, sp.floor)]
        found += [(minus(low, 1), "<", x) for x in high.args if isinstance(high, sp.ceiling)]
        for each in found:
            yield from _loosened(relation(*each))
