"""What the assumptions say about signs and zeros. What these tests affirm is true."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.certificate import Assumptions, require
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.notation import Defined, Distinct, Each, Quantified, Skip
from derive.proof.checker.rational import Field


def new_index() -> sp.Symbol:
    return sp.Dummy("i", integer=True)


def opened(iterated: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The body of the outermost sum or product, with a new index, and its limits."""
    *inner, (old, low, high) = iterated.limits
    body = iterated.func(iterated.function, *inner) if inner else iterated.function
    index = new_index()
    return body.xreplace({old: index}), index, low, high


def renamed(node: sp.Basic) -> sp.Basic:
    """`node` with a new symbol for each bound variable, so that substitution captures none."""
    if isinstance(node, sp.Sum | sp.Product):
        body, index, low, high = opened(node)
        return node.func(renamed(body), (index, renamed(low), renamed(high)))
    if isinstance(node, Quantified):
        return node.xreplace({variable: new_index() for variable in node.bound})
    return node.func(*map(renamed, node.args)) if node.has(sp.Sum, sp.Product) else node


@lru_cache(maxsize=1024)
def cancelled(node: sp.Expr) -> sp.Expr:
    """`node` in lowest terms, as a rational function of its other parts."""
    node = node.replace(lambda x: x.is_Pow and x.base == -1, _sign)
    field = Field(sorted(_parts(node), key=sp.default_sort_key))
    return field.factored(field.of(node))


def _sign(power: sp.Expr) -> sp.Expr:
    form = Linear.of(power.exp)
    if form is None:
        return power
    return (-1) ** (form.constant % 2) * (-1) ** sp.Add(*(x for x, c in form.slopes if c % 2))


def _parts(node: sp.Expr) -> set[sp.Expr]:
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        return set().union(*map(_parts, node.args))
    return set() if node.is_Rational else {node}


@dataclass(frozen=True)
class Facts:
    assumptions: Assumptions
    region: Region

    @staticmethod
    def of(assumptions: Assumptions) -> "Facts":
        return Facts(assumptions, Region.of(assumptions))

    def where(self, *nonnegative: sp.Expr) -> "Facts":
        forms = [form for form in map(Linear.of, map(sp.S, nonnegative)) if form is not None]
        require(len(forms) == len(nonnegative), "a limit is not linear in whole numbers")
        return Facts(self.assumptions, self.region.where(*forms))

    def within(self, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> "Facts":
        if high is sp.oo:
            return self.where(index - low)
        return self.where(index - low, high - index)

    def ordered(self, *values: sp.Expr | int) -> bool:
        """Whether each of these whole numbers is at most the next."""
        gaps = (Linear.of(sp.S(b - a)) for a, b in itertools.pairwise(values))
        return all(gap is not None and self.region.implies(gap) for gap in gaps)

    def count(self, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        self.where(low, high)
        require(self.ordered(low - 1, high), f"the range from {low} to {high} may run backwards")
        return sp.expand(high - low + 1)

    @property
    def relations(self) -> Assumptions:
        return (*(part for part in self.assumptions if part.is_Relational), *self.region.relations)

    def spelled_out(self, node: sp.Expr) -> sp.Expr:
        """`node` with each defined function replaced. A definition may use earlier ones."""
        for part in reversed(self.assumptions):
            if isinstance(part, Defined):
                function, value = part.args
                uses = (x for x in node.atoms(AppliedUndef) if x.func == function.func)
                node = node.xreplace(
                    {x: value.xreplace(dict(zip(part.bound, x.args, strict=True))) for x in uses}
                )
        return node

    def sign(self, value: sp.Expr) -> int:
        """1 or -1 if `value` has that sign throughout, and else 0."""
        if self.region.is_empty or isinstance(value, sp.exp):
            return 1
        if value.is_Rational or Linear.of(value) is not None:
            above = value > 0 if value.is_Rational else self.ordered(1, value)
            below = value < 0 if value.is_Rational else self.ordered(value, -1)
            return 1 if above else -1 if below else 0
        if value.is_Mul:
            return math.prod(map(self.sign, value.args))
        if value.is_Pow:
            return 1 if self.sign(value.base) > 0 else 0
        if value.is_Add:
            whole = sp.Add(*(x for x in value.args if Linear.of(x) is not None))
            rest = sp.Add.make_args(value - whole)
            return int(self.ordered(0, whole) and all(self.sign(x) > 0 for x in rest))
        if type(value) is sp.Sum:
            body, index, low, high = opened(value)
            return self.within(index, low, high).sign(body) if self.ordered(low, high) else 0
        if (spelled := self.spelled_out(value)) != value:
            return self.sign(cancelled(spelled))
        stated = any(
            part.gts == value and part.lts.is_Rational and (part.lts > 0 or part.rel_op == ">")
            for part in self._about(value)
            if isinstance(part, sp.Gt | sp.Ge) and part.lts.is_nonnegative
        )
        return int(stated or bool(value.is_Symbol and value.is_positive))

    def is_nonzero(self, value: sp.Expr) -> bool:
        """A value that depends on a free real parameter counts as not zero: it is generic."""
        if self.sign(value):
            return True
        if value.is_Mul or value.is_Pow:
            return all(map(self.is_nonzero, value.args if value.is_Mul else [value.base]))
        if isinstance(value, sp.factorial) or (value.is_Function and value.is_zero is False):
            return True
        if isinstance(value, sp.Product):
            body, index, low, high = opened(value)
            return self.within(index, low, high).is_nonzero(body)
        if isinstance(value, Skip):
            term, left, right = value.args
            if term in (left - right, right - left):
                return True
            sides = (self.where(left - right - 1), self.where(right - left - 1))
            return all(side.is_nonzero(term) for side in sides)
        if (form := Linear.of(value)) is not None:
            return self.region.excludes_zero(form)
        unequal = (part.args for part in self._about(value) if isinstance(part, sp.Ne))
        if any(value in (left - right, right - left) for left, right in unequal):
            return True
        if (spelled := self.spelled_out(value)) != value:
            return self.is_nonzero(cancelled(spelled))
        return any(not x.is_integer for x in value.free_symbols) or self._is_a_gap(value)

    def require_defined(self, node: sp.Expr) -> None:
        """No denominator vanishes, and no factorial has a negative whole argument."""
        if isinstance(node, sp.Sum | sp.Product):
            body, index, low, high = opened(node)
            require(not isinstance(node, sp.Sum) or high is not sp.oo, "a series is left")
            self.count(low, high)
            self.within(index, low, high).require_defined(body)
            return
        if node.is_Pow and not self.ordered(0, node.exp):
            require(self.is_nonzero(node.base), f"{node.base} may be zero")
        if isinstance(node, sp.factorial) and all(x.is_integer for x in node.free_symbols):
            require(self.ordered(0, node.args[0]), f"{node} may be a pole")
        require(node not in (sp.nan, sp.zoo, sp.oo, -sp.oo), "a term is not finite")
        for part in node.args:
            self.require_defined(part)

    def _about(self, value: sp.Expr) -> Iterator[sp.Basic]:
        for part in self.assumptions:
            if not isinstance(part, Each):
                yield part
            elif isinstance(value, AppliedUndef) and len(value.args) == 1:
                condition, index, low, high = part.args
                if self.ordered(low, value.args[0], high):
                    yield condition.xreplace({index: value.args[0]})

    def _is_a_gap(self, value: sp.Expr) -> bool:
        """Whether `value` is the difference of two members of a sequence of distinct numbers."""
        nodes = list(value.atoms(AppliedUndef))
        if len(nodes) != 2 or value not in (nodes[0] - nodes[1], nodes[1] - nodes[0]):
            return False
        places = [node.args[0] for node in nodes]
        return self.is_nonzero(sp.expand(places[0] - places[1])) and any(
            all(
                part.args[0].xreplace({part.args[1]: place}) == node
                and self.ordered(part.args[2], place, part.args[3])
                for node, place in zip(nodes, places, strict=True)
            )
            for part in self.assumptions
            if isinstance(part, Distinct)
        )
