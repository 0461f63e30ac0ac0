"""Counts of labelled structures, from their specification.

The axioms are the constructions' exponential generating functions. A rooted tree is a point and a
set of rooted trees, so its function u solves u = z exp(u), and Lagrange inversion applies.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.derivatives import derivative, is_smooth
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.normal import few
from derive.proof.checker.core.trees import minus, over, plus, power, raw, relation, times
from derive.proof.checker.theories.coefficients.convolution import LAGRANGE, tidy
from derive.proof.checker.theories.coefficients.reading import Coefficient, Series, product
from derive.proof.checker.theories.replacing import (
    equal,
    replaced,
    require_constant,
    require_rising,
)

CONSTRUCTIONS = "the constructions of labelled classes: sum, product, set, sequence and cycle"


class _Notation(sp.Function):  # type: ignore[misc]
    text: ClassVar[str]
    tex: ClassVar[str]

    def _sympystr(self, printer: Any) -> str:
        return self.text % tuple(map(printer._print, self.args))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        written = self.tex % tuple(map(printer._print, self.args))
        return f"{{{written}}}^{{{exp}}}" if exp else written


class Point(_Notation):
    text, tex = "Z", r"\mathcal{Z}"


class Tree(_Notation):
    """Rooted trees."""

    text, tex = "Tree", r"\mathcal{T}"


class Either(_Notation):
    text, tex = "(%s + %s)", r"\left(%s + %s\right)"


class Pair(_Notation):
    """Two structures that share out the labels."""

    text, tex = "%s * %s", r"%s \star %s"


class SetOf(_Notation):
    text, tex = "Set(%s)", r"\operatorname{Set}\left(%s\right)"


class Several(_Notation):
    """Several(k, A): sets of exactly k structures."""

    text, tex = "Set[%s](%s)", r"\operatorname{Set}_{%s}\left(%s\right)"


class SequenceOf(_Notation):
    """SequenceOf(k, A): sequences of at least k structures."""

    text, tex = "Seq[>=%s](%s)", r"\operatorname{Seq}_{\ge %s}\left(%s\right)"


class CycleOf(_Notation):
    """CycleOf(k, A): cycles of at least k structures."""

    text, tex = "Cyc[>=%s](%s)", r"\operatorname{Cyc}_{\ge %s}\left(%s\right)"


class Pointed(_Notation):
    """Structures with one point marked."""

    text, tex = "Pointed(%s)", r"\Theta\,%s"


class OfSize(_Notation):
    text, tex = "{%s}[%s]", r"\left\{%s\right\}_{%s}"


class Composed(_Notation):
    """Composed(A, B): a structure of A, with one of B in the place of each point."""

    text, tex = "%s o %s", r"%s \circ %s"


class Count(_Notation):
    """Count(A, n): the number of structures on n given labels, and 0 if n is negative."""

    text, tex = "#(%s; %s)", r"\#\left(%s;\, %s\right)"


@dataclass(frozen=True)
class Construction(Rule):
    """The count `of` a sum, a marking, or a product or composition with a class of one size."""

    of: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        kind, n = _counted(goal, self.of)
        first, *others = kind.args
        if isinstance(kind, Either):
            value = plus(*(Count(part, n) for part in kind.args))
        elif isinstance(kind, Pointed):
            value = times(n, Count(first, n))
        else:
            known = isinstance(kind, Pair | Composed) and isinstance(first, OfSize)
            require(known, "no such construction")
            (inner, j), (other,) = first.args, others
            require_rising(goal, trees.ZERO, j)
            rest = Count(Several(j, other), n)
            if isinstance(kind, Pair):
                left = tidy(goal.context, minus(n, j))
                rest = times(raw(sp.binomial, n, j), Count(other, left))
            value = times(Count(inner, j), rest)
        premise, shown = replaced(goal, self.of, value), relation(self.of, "==", value)
        return Inference("by the construction", (premise,), (shown,), (CONSTRUCTIONS,))


def _counted(goal: Goal, node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    require(isinstance(node, Count), "it is not a count")
    require_rising(goal, trees.ZERO, node.args[1])
    return node.args[0], node.args[1]


def generating_function(goal: Goal, kind: sp.Expr, z: sp.Expr, u: sp.Symbol) -> sp.Expr:
    """In terms of z for a point, and of u for a tree."""
    if isinstance(kind, Point | Tree):
        return z if isinstance(kind, Point) else u
    if isinstance(kind, Either | Pair):
        parts = (generating_function(goal, part, z, u) for part in kind.args)
        return plus(*parts) if isinstance(kind, Either) else times(*parts)
    require(isinstance(kind, SetOf | Several | SequenceOf | CycleOf), "no such construction")
    *size, part = kind.args
    A, k = generating_function(goal, part, z, u), (*size, trees.ZERO)[0]
    require(goal.context.is_zero(trees.substituted(A, {u: 0})), "a part may be empty")
    require_rising(goal, sp.Integer(isinstance(kind, CycleOf)), k)
    if isinstance(kind, SetOf):
        return raw(sp.exp, A)
    if isinstance(kind, Several | SequenceOf):
        return over(power(A, k), raw(sp.factorial, k) if isinstance(kind, Several) else minus(1, A))
    if not k.is_Integer:
        raise ReplayError("the least length of a cycle is not a number")
    short = (over(power(A, j), j) if j > 1 else A for j in few(int(k))[1:])
    return plus(times(-1, raw(sp.log, minus(1, A))), *(times(-1, x) for x in short))


def inverted(goal: Goal, count: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The generating function F, and a function W and an index m with count = m! [u^m] W."""
    kind, n = _counted(goal, count)
    a = int(kind.has(Tree))
    F = generating_function(goal, kind, times(u, raw(sp.exp, -u)) if a else u, u)
    require(is_smooth(near_zero(goal, u).context, F, u), "the generating function has no value")
    growth = raw(sp.exp, times(a, n, u))
    if not kind.has(SetOf) and goal.context.holds(relation(n, ">=", 1)):  # A logarithm goes.
        return F, times(derivative(F, u), growth), tidy(goal.context, minus(n, 1))
    return F, times(F, 1 - a * u, growth), n


def near_zero(goal: Goal, u: sp.Symbol) -> Goal:
    return goal.given(relation(u, ">", 0), relation(u, "<", sp.Rational(1, 8)))


@dataclass(frozen=True)
class GeneratingFunction(Rule):
    """The function whose coefficient is the count `of` equals scale · u^shift · series."""

    of: sp.Expr
    scale: sp.Expr
    shift: sp.Expr
    series: Series
    value: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        u, context = self.series.u, goal.context
        goal.require_fresh(u)
        require(not u.is_integer, f"{u} has the wrong domain")
        require_constant(u, self.scale, self.shift)
        F, W, m = inverted(goal, self.of, u)
        index, ways = tidy(context, minus(m, self.shift)), product(raw(sp.factorial, m), self.scale)
        premises = (
            equal(
                near_zero(goal, u),
                W,
                times(self.scale, power(u, self.shift), self.series.function()),
            ),
            equal(goal, times(ways, self.series.coefficient(context, index)), self.value),
            replaced(goal, self.of, self.value),
        )
        kind, n = self.of.args
        z = goal.fresh("z", integer=False) if kind.has(Tree) else u
        first = times(raw(sp.factorial, n), raw(Coefficient, F, z, n))
        chain = self.of, first, times(ways, self.series.shown(index)), self.value
        shown = tuple(relation(a, "==", b) for a, b in pairwise(chain))
        theorems: tuple[str, ...] = (CONSTRUCTIONS,)
        if kind.has(Tree):
            shown = (relation(u, "==", times(z, raw(sp.exp, u))), *shown)
            theorems += (LAGRANGE,)
        return Inference("by the generating function", premises, shown, theorems)


NODES = (
    Point,
    Tree,
    Either,
    Pair,
    SetOf,
    Several,
    SequenceOf,
    CycleOf,
    Pointed,
    OfSize,
    Composed,
    Count,
)
