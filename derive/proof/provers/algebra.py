"""Closes a goal by the normal form and the test of signs, splitting into cases where they ask."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import sympy as sp

from derive.errors import LimitError
from derive.logic import conjuncts
from derive.proof.checker.core import rules
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError, Undefined, require
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.nodes import Assumptions, HasValue
from derive.proof.checker.core.trees import INFINITE, minus, relation, symbols_of
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.scopes import range_in_words
from derive.proof.verdicts import Result, proved, unknown

Prover = Callable[[Goal], Proof | None]

_MOST_MODULUS = 12
_MOST_VALUES = 64


def attempt(rule: Rule, goal: Goal, *provers: Prover) -> Proof | None:
    """Apply `rule`, and prove each premise with the next prover. The last serves for the rest."""
    try:
        premises = infer(rule, goal).premises
    except FAILURES:
        return None
    parts = []
    for place, premise in enumerate(premises):
        if (part := provers[min(place, len(provers) - 1)](premise)) is None:
            return None
        parts.append(part)
    return Proof(rule, tuple(parts))


def on_sight(goal: Goal) -> Proof | None:
    """A proof of one step."""
    if goal.context.region.is_empty:
        return Proof(rules.Impossible())
    leaves = [rules.Algebra()] * isinstance(goal.claim, sp.Eq) + [rules.Sign()]
    return next(filter(None, (attempt(rule, goal) for rule in leaves)), None)


def close(goal: Goal, depth: int = 6, leaf: Prover = on_sight) -> Proof | None:
    """Split the goal at most `depth` times over, until `leaf` proves each part."""
    if isinstance(goal.claim, sp.And):
        return attempt(rules.Both(), goal, lambda part: close(part, depth, leaf))
    if proof := leaf(goal):
        return proof
    doubts = list(goal.context.doubts)
    for rule in substitutions(goal):
        return attempt(rule, goal, lambda part: close(part, depth, leaf))
    for fact in reversed(goal.assumptions):
        if proof := attempt(rules.Impossible(fact), goal):
            return proof
    for rule in splits(goal, doubts) if depth else ():
        with suppress(*FAILURES):
            infer(rule, goal)
            return attempt(rule, goal, lambda part: close(part, depth - 1, leaf))
    return None


def by_substitution(goal: Goal) -> Proof | None:
    """As `close`, but the assumed equations are put in where a reader sees it."""
    return close(goal, leaf=lambda part: attempt(rules.Algebra(), part))


def substitutions(goal: Goal) -> Iterator[Rule]:
    """Names that an equation among the assumptions, or two linear bounds, determine."""
    context = goal.context
    gaps = [minus(*x.args) for x in goal.assumptions if isinstance(x, sp.Eq)]
    gaps += [b.expression for b in context.region.ordered if context.region.implies(-b)]
    for gap in gaps:
        with suppress(*FAILURES):
            form = context.form(gap).numerator
            names = [x for x in context.variables(form) if isinstance(x, sp.Symbol)]
            for x in sorted(
                names, key=lambda x: (bool(x.is_integer), not gap.args or x != gap.args[0])
            ):
                parts = form.coefficients(context.field.symbols.index(x))
                if len(parts) == 2 and context.is_nonzero(context.expression(parts[1])):
                    value = context.expression(-parts[0] / parts[1])
                    whole = not x.is_integer or context.is_integer(value)
                    rule = rules.Substitute(x, value)
                    if whole and x not in symbols_of(value) and attempt(rule, goal, _granted):
                        yield rule


def _granted(goal: Goal) -> Proof:
    return Proof(rules.Sign())


def splits(goal: Goal, doubts: Sequence[sp.Basic]) -> Iterator[Rule]:
    """Splits that would settle a doubt. Those that a function of the claim asks for come first."""
    context = goal.context
    yield from (rules.Alternatives(x) for x in goal.assumptions if isinstance(x, sp.Or))
    names = symbols_of(sp.Tuple(goal.claim, *goal.assumptions))
    for doubt in (x for x in doubts if symbols_of(x) <= names and not symbols_of(x) & goal.generic):
        if isinstance(doubt, sp.Mod):
            if doubt.args[1] <= _MOST_MODULUS:
                yield rules.Remainders(doubt.args[0], int(doubt.args[1]))
            continue
        with suppress(*FAILURES):
            if doubt.is_Relational and (line := context.linear(minus(*doubt.args))):
                yield from _integer_split(goal, doubt, line)
            elif _is_simple(goal, doubt) and context.decides(doubt) is None:
                yield rules.Cases(doubt)


def _integer_split(goal: Goal, doubt: sp.Basic, line: Linear) -> Iterator[Rule]:
    region = goal.context.region
    sides = {">=": [line], "<": [line], ">": [line - 1], "<=": [line - 1]}
    for form in sides.get(doubt.rel_op, [line, line - 1]):
        if not (region.implies(form) or region.implies(-form - 1)):
            yield rules.Cases(sp.Ge(form.expression, 0, evaluate=False))


def _is_simple(goal: Goal, doubt: sp.Basic) -> bool:
    """Whether the condition is of use: it is linear in the names, or a function asks for it."""
    if not doubt.is_Relational or goal.claim.has(sp.Abs, sp.Min, sp.Max, sp.Piecewise):
        return True
    form = goal.context.form(minus(*doubt.args))
    return not goal.context.atoms(form) and form.top.total_degree() == 1


def _value_by_value(goal: Goal) -> Proof | None:
    """A case for each value of the integers whose range is short."""
    region, count, cuts = goal.context.region, 1, []
    for x in region.variables:
        low, high = (region.least(Linear.build({x: side})) for side in (1, -1))
        if low is not None and high is not None and low < -high:
            count *= 1 - high - low
            cuts.append(rules.Cases(relation(x, "<=", (low - high) // 2)))
    if not cuts or count > _MOST_VALUES:
        return None
    return attempt(cuts[0], goal, lambda part: close(part, 1) or _value_by_value(part))


def are_equal(left: sp.Expr, right: sp.Expr, assumptions: Assumptions = ()) -> bool:
    """Whether two formulas agree wherever both have a value, for generic values of free names."""
    if sp.Tuple(left, right).has(sp.nan, sp.zoo):
        raise Undefined("it is not finite")
    names = symbols_of(sp.Tuple(left, right))
    bounded = symbols_of(sp.Tuple(*assumptions))
    generic = frozenset(x for x in names - bounded if not x.is_integer)
    stated = [x for x in assumptions if x.is_Relational]
    return Context(stated, generic, (names | bounded) - generic).equal(left, right)


def require_equal(left: sp.Expr, right: sp.Expr, failure: str) -> None:
    """Raises ReplayError unless `are_equal`."""
    try:
        require(are_equal(left, right), failure)
    except (Undefined, LimitError) as error:
        raise ReplayError(f"{failure}: {error}") from None


def prove_algebra(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    goal = Goal.of(statement, assumptions)
    proof = close(goal) or _value_by_value(goal)
    return proved(statement, assumptions, proof, "algebra") if proof else None


def by_algebra(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """The method for a claim that holds by algebra: throughout, or else wherever it has a value."""
    if result := prove_algebra(statement, assumptions):
        return result
    sides = (side for part in conjuncts(statement) for side in part.args)
    narrower = (*assumptions, *(HasValue(side) for side in sides if side.args))
    proof = close(Goal.of(statement, narrower), 0)
    if proof is None or statement.has(sp.Limit, sp.Integral, *INFINITE):
        return unknown("algebra", "the two sides do not cancel")
    scope = f"{range_in_words(assumptions)}, wherever both sides have a value"
    return proved(statement, narrower, proof, "algebra", scope=scope)
