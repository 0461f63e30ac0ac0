"""The cases apart from which a plan that failed may work."""

import itertools
from collections.abc import Iterator

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.goals import Goal, Rule
from derive.proof.checker.core.trees import relation, symbols_of
from derive.proof.checker.theories.coefficients.convolution import Convolution
from derive.proof.checker.theories.series.equations import DifferentialEquation
from derive.proof.provers.algebra import substitutions
from derive.proof.provers.series.convolutions import length_of, long
from derive.proof.provers.series.plans import carried_out


def fixed_names(goal: Goal) -> Iterator[Rule]:
    """Names that the range fixes, such as a real one that is both at least and at most a value."""
    yield from substitutions(goal)
    bounds = [(x.lts, x.gts) for x in goal.assumptions if isinstance(x, sp.Le | sp.Ge)]
    for pair in bounds:
        for name, value in itertools.permutations(pair) if pair[::-1] in bounds else ():
            if name.is_Symbol and name not in symbols_of(value):
                yield rules.Substitute(name, value)


def splits(goal: Goal, node: sp.Expr, tried: list[Rule]) -> Iterator[Rule]:
    yield from (rules.Alternatives(x) for x in goal.assumptions if isinstance(x, sp.Or))
    if tried and isinstance(tried[0], Convolution):
        conditions = _longer(goal, tried[0])
    elif isinstance(node, sp.Integral) or node.has(sp.oo, -sp.oo):
        conditions = itertools.chain(_regular(goal, tried), _inside(goal, node))
    else:
        return
    yield from (rules.Cases(x) for x in conditions if goal.context.decides(x) is None)


def _longer(goal: Goal, rule: Convolution) -> Iterator[sp.Basic]:
    """The shortest sum is written out, if the rule serves for long ones."""
    if carried_out([rule], long(goal, rule.last - rule.first)) is None:
        return
    for length in (length_of(rule.of), rule.last - rule.first):
        if (line := goal.context.linear(length)) and line.slopes:
            least = goal.context.region.least(line)
            yield relation(length, ">=", 0 if least is None else max(least + 1, 0))


def _regular(goal: Goal, tried: list[Rule]) -> Iterator[sp.Basic]:
    """That the point of a power series has a sign, and that a certificate's divisors are not 0."""
    for rule in tried:
        if isinstance(rule, DifferentialEquation):
            yield from (relation(rule.x, sign, 0) for sign in ("!=", ">"))
    written = sp.Tuple(*(x for rule in tried for x in _formulas(tuple(vars(rule).values()))))
    divisors = (x.base for x in written.atoms(sp.Pow) if x.exp.could_extract_minus_sign())
    for base in sorted(divisors, key=sp.default_sort_key):
        plain = symbols_of(base) <= goal.fixed and not base.atoms(sp.Function)
        if plain and goal.context.has_value(base):
            yield relation(base, "!=", 0)


def _inside(goal: Goal, node: sp.Expr) -> Iterator[sp.Basic]:
    """That an integral's range is not a point, and that a real name is not at its bound."""
    if isinstance(node, sp.Integral) and not node.args[-1].has(sp.oo, -sp.oo):
        *_, low, high = trees.outermost(node)
        if goal.context.holds(relation(low, "<=", high)):
            yield relation(low, "<", high)
    for bound in (x for x in goal.assumptions if isinstance(x, sp.Le | sp.Ge)):
        if symbols_of(bound) & symbols_of(node) and not trees.integers_of(bound):
            yield relation(bound.lts, "<", bound.gts)


def _formulas(item: object) -> Iterator[sp.Basic]:
    if isinstance(item, tuple):
        for part in item:
            yield from _formulas(part)
    elif isinstance(item, sp.Basic):
        yield item
