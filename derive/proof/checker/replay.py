"""The replay: the one way in which a statement is accepted."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, FunctionClass, UndefinedFunction

from derive.errors import LimitError
from derive.logic import conjuncts
from derive.proof.checker import table
from derive.proof.checker.core.errors import ReplayError, Undefined, require
from derive.proof.checker.core.goals import Goal, Inference, Proof, Rule
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.rational import NotRational
from derive.proof.checker.core.trees import is_infinite

# Every way in which a step can fail on well-formed data.
FAILURES = (ReplayError, NotRational, Undefined, LimitError)
_MALFORMED = (TypeError, ValueError, AttributeError, LookupError, RecursionError)

# By identity: SymPy takes two undefined functions of one name for equal.
_SCALARS = frozenset(map(id, (int, bool, str, Fraction, type(None))))
_RECORDS = frozenset(map(id, table.RULES | table.DATA))
_NODES = frozenset(map(id, table.NODES))
_DOMAINS = [
    sp.Symbol("x", **dict.fromkeys(filter(None, (kind, sign)), True)).assumptions0
    for kind in ("", "real", "integer")
    for sign in ("", "positive", "nonnegative", "negative", "nonpositive")
]


@dataclass(frozen=True)
class Deduction:
    """A step that has been checked, and the steps that prove its premises."""

    rule: Rule
    goal: Goal
    reason: str
    shown: tuple[sp.Basic, ...]
    theorems: tuple[str, ...]
    parts: tuple["Deduction", ...]

    def walk(self) -> Iterator["Deduction"]:
        yield self
        for part in self.parts:
            yield from part.walk()


def replay(statement: sp.Basic, assumptions: Assumptions, proof: Proof) -> Deduction:
    """The checked steps that establish the statement. Raises ReplayError if there is a gap."""
    try:
        _require_plain((statement, tuple(assumptions), proof), set())
        goal = Goal.of(statement, assumptions)
        require(not goal.context.region.is_empty, "the range is empty")
        for part in conjuncts(statement):
            if isinstance(part, sp.Lt | sp.Le | sp.Gt | sp.Ge):
                require(all(map(goal.context.is_real, part.args)), "a side may not be real")
        return _replay(goal, proof)
    except FAILURES as failure:
        raise ReplayError(str(failure)) from None
    except _MALFORMED as failure:
        raise ReplayError(f"a step is malformed: {failure!r}") from failure


def infer(rule: Rule, goal: Goal) -> Inference:
    """One step."""
    require(type(rule) in table.RULES, f"{type(rule).__name__} is not a rule")
    require(rule.keeps_ties or not goal.is_tied, "the rule ignores an assumption on a limit")
    inference = rule.apply(goal)
    for premise in inference.premises:
        require(goal.is_tied or not premise.is_tied, "the step ties a name to a limit")
        infinite = any(map(is_infinite, conjuncts(premise.claim)))
        require(any(map(is_infinite, conjuncts(goal.claim))) or not infinite, "∞ is no value")
    return inference


def _replay(goal: Goal, proof: Proof) -> Deduction:
    require(type(proof) is Proof, "a step is not a proof")
    step = infer(proof.rule, goal)
    require(len(proof.parts) == len(step.premises), "a premise has no proof")
    parts = tuple(map(_replay, step.premises, proof.parts))
    return Deduction(proof.rule, goal, step.reason, step.shown, step.theorems, parts)


def _require_plain(item: Any, seen: set[int]) -> None:
    """Nothing in `item` brings code of its own."""
    kind = type(item)
    if id(kind) in _SCALARS or id(item) in seen:
        return
    seen.add(id(item))
    if kind is tuple or kind is frozenset:
        parts = item
    elif id(kind) in _RECORDS:
        require(vars(item).keys() == {x.name for x in fields(item)}, "a step is not plain data")
        numbers = ((getattr(item, x.name), x.type) for x in fields(item) if x.type in (int, bool))
        require(all(type(value) is wanted for value, wanted in numbers), "a count is no integer")
        parts = vars(item).values()
    else:
        require(id(kind) in _NODES or _is_arbitrary(kind), f"{kind.__name__} is not known")
        require(not any(map(callable, getattr(item, "__dict__", {}).values())), "a node holds code")
        if isinstance(item, sp.Symbol):
            require(item.assumptions0 in _DOMAINS, f"the domain of {item} is not known")
        parts = item.args
    for part in parts:
        _require_plain(part, seen)


def _is_arbitrary(kind: type) -> bool:
    """Whether it is an undefined function, which says at most how it is printed."""
    inherited = _NODES | set(map(id, AppliedUndef.__mro__))
    own = (pair for x in kind.__mro__ if id(x) not in inherited for pair in vars(x).items())
    undefined = issubclass(kind, AppliedUndef) and type(kind) in (FunctionClass, UndefinedFunction)
    return undefined and all(
        re.fullmatch("_latex|_sympystr|_sage_|__dict__|__weakref__|is_[a-z_]+", name)
        or not (hasattr(value, "__get__") or re.fullmatch("is_.*|bound", name))
        for name, value in own
    )
