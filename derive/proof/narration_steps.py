"""What a single checked step is to a reader: a link of a chain, a case, or nothing at all."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.normal import rational
from derive.proof.checker.core.trees import power, relation, times
from derive.proof.checker.replay import FAILURES, Deduction
from derive.proof.scopes import range_step
from derive.typeset import Step, as_proof

_MOST_REWRITTEN_NODES = 30
PUT_IN = "Putting that in,"


@dataclass(frozen=True)
class Link:
    """One equality of a chain, and the steps that lead up to it."""

    step: Step
    before: tuple[Step, ...] = ()


def changed_side(node: Deduction) -> int | None:
    """The one side of the goal that this step replaces by an equal, if there is one."""
    if not node.parts or isinstance(node.rule, rules.Chain | rules.Both | rules.Combine):
        return None
    old, new = node.goal, node.parts[-1].goal
    related = old.claim.is_Relational and new.claim.func == old.claim.func
    equal = isinstance(old.claim, sp.Eq) or isinstance(node.rule, rules.Rewrite)
    if not (related and equal and set(new.assumptions) == set(old.assumptions)):
        return None
    changed = [side for side in (0, 1) if old.claim.args[side] != new.claim.args[side]]
    return changed[0] if len(changed) == 1 else None


def is_a_small_part(part: sp.Basic, equality: sp.Basic) -> bool:
    """Whether a step changes so little of a long equality that the part is better shown alone."""
    return part not in equality.args and _size(equality) > _MOST_REWRITTEN_NODES


def joined(links: list[Link]) -> Iterator[Step]:
    """Links that follow each other for the same reason become one."""
    merged: list[Link] = []
    for link in links:
        step = link.step
        same = merged and (merged[-1].step.text, merged[-1].step.inline) == (step.text, step.inline)
        if same and (step.text == PUT_IN or not link.before):
            earlier = merged.pop()
            first, last = earlier.step.formula, step.formula
            assert first is not None and last is not None
            whole = replace(step, formula=relation(first.lhs, "==", last.rhs))
            link = Link(whole, earlier.before + link.before)
        merged.append(link)
    return (step for link in merged for step in (*link.before, link.step))


def reason_of(node: Deduction) -> Step:
    """The first formulas that a rule shows fill the `{}` of its reason."""
    count = node.reason.count("{}")
    text = f"{node.reason[:1].upper()}{node.reason[1:].rstrip('.,:')},"
    displayed = node.shown[count:]
    return Step(text, sp.Tuple(*displayed) if displayed else None, node.shown[:count])


def is_one_step(node: Deduction) -> bool:
    """Whether it needs nothing but side conditions that hold on sight."""
    claims = [part.goal.claim for part in node.parts]
    on_sight = all(isinstance(x.rule, rules.Sign | rules.Impossible) for x in node.parts)
    return on_sight and not any(x.func == node.goal.claim.func for x in claims)


def is_silent(node: Deduction) -> bool:
    """Whether it only drops assumptions, or takes an instance that a combination will show."""
    if isinstance(node.rule, rules.Widen):
        return set(node.rule.assumptions) <= set(node.goal.assumptions)
    if not isinstance(node.rule, rules.Instance):
        return False
    later = (x for x in node.walk() if isinstance(x.rule, rules.Combine))
    return any(set(conjuncts(node.shown[0])) & set(x.shown) for x in later)


def is_empty(node: Deduction) -> bool:
    return isinstance(node.rule, rules.Impossible)


def new_conditions(inner: Goal, outer: Goal) -> tuple[sp.Basic, ...]:
    new = (x for x in inner.assumptions if x not in outer.assumptions)
    return tuple(x for x in new if not isinstance(x, ForAll))


def within(case: tuple[sp.Basic, ...], words: str, formula: sp.Basic | None) -> Step:
    if not case:
        return Step(words.capitalize(), formula, is_goal=True)
    conditions = range_step(case)
    opening = f"For {conditions.text.removeprefix('for ').removeprefix('where ').rstrip('.')}"
    return Step(
        f"{opening}, {words}" if words else f"{opening}:", formula, conditions.inline, is_goal=True
    )


def opened(opening: Step, steps: Iterator[Step]) -> Iterator[Step]:
    """The steps, with `opening` before the first sentence."""
    for first in islice(as_proof(steps), 1):
        runs_on = opening.text.endswith(":") and first.text[1:2].islower()
        text = (
            f"{opening.text} {first.text[:1].lower() + first.text[1:] if runs_on else first.text}"
        )
        yield replace(first, text=text, inline=(*opening.inline, *first.inline), opens=True)
    yield from steps


def normal_form(goal: Goal, *, factored: bool = False) -> sp.Expr | None:
    """What both sides cancel to, unless that is longer than they are."""
    context = goal.context
    try:
        form = context.forms(*goal.claim.args)[0]
        written = [context.expression(form)]
        if form and factored:
            number, factors = form.factors()
            powers = (
                power(context.expression(x), i) if i != 1 else context.expression(x)
                for x, i in factors
            )
            written.append(times(rational(number), *powers))
    except FAILURES:
        return None
    shortest = min(written, key=_size)
    return shortest if _size(shortest) <= 2 * _size(goal.claim) else None


def _size(formula: sp.Basic) -> int:
    return sum(1 for _ in sp.preorder_traversal(formula))
