"""The checked steps of a proof, told forwards, as chains of equalities.

A proof reduces a goal a = b to a goal a' = b. Once that is proved too, under the same assumptions,
a = a' is true, and the rule's reason is its reason. So the goals along a proof make one chain.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal
from derive.proof.checker.core.limits import Monotone
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.normal import rational
from derive.proof.checker.core.trees import power, relation, times
from derive.proof.checker.replay import FAILURES, Deduction
from derive.proof.scopes import range_step
from derive.proof.series_narration import replacement
from derive.proof.sum_narration import SumNarrator
from derive.typeset import Step, as_proof

# The proof of a lemma is folded if it has more steps.
_MOST_OPEN_STEPS = 8
_MOST_REWRITTEN_NODES = 30
_PUT_IN = "Putting that in,"
_ROUTINE = (rules.Algebra, rules.Sign, rules.Impossible)


@dataclass(frozen=True)
class _Link:
    """One equality of a chain, and the steps that lead up to it."""

    step: Step
    before: tuple[Step, ...] = ()


def narrated(trace: Deduction) -> list[Step]:
    """Side conditions that hold on sight come last, folded."""
    narrator = _Narrator()
    steps = list(narrator.whole(trace))
    if narrator.conditions:
        text = "The side conditions hold by algebra, or by the signs of their parts:"
        steps.append(Step(text, sp.Tuple(*narrator.conditions), folded=True))
    return steps


class _Narrator:
    def __init__(self) -> None:
        self.conditions: dict[sp.Basic, None] = {}
        self.shown: set[tuple[sp.Basic, tuple[sp.Basic, ...]]] = set()
        self.sums = SumNarrator(self.told)

    def whole(self, node: Deduction) -> Iterator[Step]:
        """A part of the statement. If it takes one step, show what that step compared."""
        if isinstance(node.rule, rules.Both):
            for number, part in enumerate(node.parts, start=1):
                yield from _opened(Step(f"Part {number}."), self.whole(part))
        elif isinstance(node.rule, rules.Algebra) and (form := _normal_form(node.goal)) is not None:
            left, right = node.goal.claim.args
            links = sp.Tuple(relation(left, "==", form), relation(form, "==", right))
            yield Step("By algebra, both sides come to the same form:", links)
        else:
            yield from self.told(node)

    def told(self, node: Deduction) -> Iterator[Step]:
        """Left sides are worked on forwards, and right sides backwards, until they meet."""
        forwards: list[_Link] = []
        backwards: list[_Link] = []
        while not self.sums.knows(node) and (side := _changed_side(node)) is not None:
            old, new = (step.goal.claim.args[side] for step in (node, node.parts[-1]))
            if side == 0:
                forwards.append(self._link(node, relation(old, "==", new)))
            else:
                backwards.insert(0, self._link(node, relation(new, "==", old)))
            node = node.parts[-1]
        if isinstance(node.rule, rules.Algebra):
            middle = _Link(Step("By algebra,", node.goal.claim))
            yield from _joined([*forwards, middle, *backwards])
        elif not node.parts or isinstance(node.rule, rules.Chain):
            yield from (*_joined(forwards), *self._last(node), *_joined(backwards))
        else:
            yield from (*_joined(forwards), *_joined(backwards))
            if forwards or backwards:
                yield Step("It remains to show", node.goal.claim, is_goal=True)
            yield from self._last(node)

    def _link(self, node: Deduction, equality: sp.Basic) -> _Link:
        if steps := replacement(node):
            last = steps[-1].formula
            if isinstance(last, sp.Eq) and _is_a_small_part(last.lhs, equality):
                return _Link(Step(_PUT_IN, equality), tuple(steps))
            return _Link(replace(steps[-1], formula=equality), tuple(steps[:-1]))
        sides = node.parts[:-1]
        if isinstance(node.rule, rules.Rewrite):
            if all(isinstance(side.rule, rules.Algebra) for side in sides):
                return _Link(Step("By algebra,", equality))
            assumed = all(isinstance(side.rule, rules.Sign) for side in sides)
            if _is_a_small_part(node.rule.old, equality) and not assumed:
                before = [step for side in sides for step in self._aside(side, node.goal)]
                return _Link(Step(_PUT_IN, equality), tuple(before))
            if len(sides) == 1 and _is_one_step(sides[0]):
                node, sides = sides[0], sides[0].parts
        reason = _reason(node)
        before = [step for side in sides for step in self._aside(side, node.goal)]
        sides_shown = (equality.args, equality.args[::-1], node.goal.claim.args)
        facts = [x for x in reason.formula or () if x.args not in sides_shown]
        if facts:
            before.append(replace(reason, formula=sp.Tuple(*facts)))
            reason = Step("So")
        elif isinstance(node.rule, rules.Rewrite):
            reason = Step("So")
        return _Link(replace(reason, formula=equality), tuple(before))

    def _last(self, node: Deduction) -> Iterator[Step]:
        """A step that is no link: it ends the proof, splits it, or leaves another kind of goal."""
        goal, reason = node.goal, _reason(node)
        if isinstance(node.rule, rules.Impossible):
            yield Step("This case does not occur.")
        elif self.sums.knows(node):
            yield from self.sums.steps(node)
        elif steps := replacement(node):
            yield from (*steps, *self.told(node.parts[-1]))
        elif isinstance(node.rule, rules.Chain):
            yield from (step for part in node.parts for step in self.told(part))
        elif isinstance(node.rule, rules.Lemma):
            yield from self._lemma(node.parts[0], goal)
            yield from _opened(Step("With that:"), self.told(node.parts[1]))
        elif isinstance(node.rule, rules.Combine):
            yield from self._combination(node)
        elif _is_silent(node):
            yield from self.told(node.parts[0])
        elif isinstance(node.rule, Monotone):
            text = "Let {} move from {}, and use the mean value theorem. At the start:"
            start = Step(text, inline=(node.rule.variable, node.rule.start))
            yield from _opened(start, self.told(node.parts[0]))
            between = _new_conditions(node.parts[1].goal, goal)
            yield _within(between, "the derivative of the sides' difference has its sign:", None)
            yield from self.told(node.parts[1])
        elif isinstance(node.rule, rules.Both):
            yield from self.whole(node)
        elif isinstance(node.rule, rules.Rewrite):
            for side in node.parts[:-1]:
                yield from self.told(side)
            yield Step("With that, it remains to show", node.parts[-1].goal.claim, is_goal=True)
            yield from self.told(node.parts[-1])
        elif isinstance(node.rule, rules.Substitute):
            yield from _opened(Step("Here {}.", inline=node.shown), self.told(node.parts[0]))
        elif isinstance(node.rule, rules.Cases | rules.Alternatives):
            for part in (part for part in node.parts if not _is_empty(part)):
                case = _within(_new_conditions(part.goal, goal), "", None)
                yield from _opened(case, self.told(part))
        elif _is_one_step(node) and (not node.parts or len(reason.formula or ()) > 0):
            yield replace(reason, formula=reason.formula or goal.claim)
            self.conditions.update((x.goal.claim, None) for x in node.parts if not _is_empty(x))
        elif len(node.parts) == 1:
            (part,) = node.parts
            if part.goal.claim == goal.claim or isinstance(part.rule, _ROUTINE):
                yield reason if reason.formula else replace(reason, text=f"{reason.text[:-1]}:")
            elif reason.formula:
                yield from (reason, Step("It is enough to show", part.goal.claim, is_goal=True))
            else:
                text = f"{reason.text} it is enough to show"
                yield replace(reason, text=text, formula=part.goal.claim, is_goal=True)
            yield from self.told(part)
        else:
            yield reason if reason.formula else replace(reason, text=f"{reason.text[:-1]}:")
            for part in (part for part in node.parts if not _is_empty(part)):
                yield from self._premise(part, goal)

    def _lemma(self, part: Deduction, outer: Goal) -> Iterator[Step]:
        if _is_one_step(part):
            yield from self._aside(part, outer)
            return
        yield _within(_new_conditions(part.goal, outer), "first show", part.goal.claim)
        steps = list(as_proof(self.told(part)))
        yield from (replace(x, folded=x.folded or len(steps) > _MOST_OPEN_STEPS) for x in steps)

    def _combination(self, node: Deduction) -> Iterator[Step]:
        """Multiples of known relations, and what they leave of the claim."""
        assert isinstance(node.rule, rules.Combine)
        (rest,), scale = node.parts, node.rule.scale
        factors = tuple(factor for factor, _ in node.rule.terms)
        if set(factors) == {1}:
            yield Step("It is known that", sp.Tuple(*node.shown))
        elif factors:
            listed = ", ".join(["{}"] * len(factors))
            yield Step(f"Multiply what is known by {listed}:", sp.Tuple(*node.shown), factors)
        whole, inline = ("the claim", ()) if scale == 1 else ("{} times the claim", (scale,))
        on_sight = rest.rule in (rules.Algebra(), rules.Sign(), rules.Sign((sp.S.Zero,)))
        form = _normal_form(rest.goal, factored=True) if on_sight else None
        if form == 0:
            yield Step(f"By algebra, that adds up to {whole}:", node.goal.claim, inline)
        elif form is not None:
            left = relation(form, rest.goal.claim.rel_op, 0)
            yield Step(f"Take that from {whole}. What is left shows its sign:", left, inline)
        else:
            yield Step(
                f"Take that from {whole}. It remains to show", rest.goal.claim, inline, is_goal=True
            )
            yield from self.told(rest)

    def _premise(self, part: Deduction, outer: Goal) -> Iterator[Step]:
        case = _new_conditions(part.goal, outer)
        if part.goal.claim != outer.claim and not _is_one_step(part):
            yield _within(case, "it is to be shown that", part.goal.claim)
        elif case:
            yield _within(case, "", None)
        yield from self.told(part)

    def _aside(self, part: Deduction, outer: Goal) -> Iterator[Step]:
        """A fact that a step needs, with its proof."""
        case = _new_conditions(part.goal, outer)
        if _is_empty(part) or (part.goal.claim, part.goal.assumptions) in self.shown:
            return
        self.shown.add((part.goal.claim, part.goal.assumptions))
        if isinstance(part.rule, rules.Sign) and not case:
            self.conditions[part.goal.claim] = None
            return
        steps = list(as_proof(self.told(part)))
        if len(steps) > _MOST_OPEN_STEPS:
            yield _within(case, "the next steps show", part.goal.claim)
            yield from (replace(step, folded=True) for step in steps)
        else:
            yield from _opened(_within(case, "", None), iter(steps)) if case else steps


def _changed_side(node: Deduction) -> int | None:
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


def _is_a_small_part(part: sp.Basic, equality: sp.Basic) -> bool:
    """Whether a step changes so little of a long equality that the part is better shown alone."""
    return part not in equality.args and _size(equality) > _MOST_REWRITTEN_NODES


def _joined(links: list[_Link]) -> Iterator[Step]:
    """Links that follow each other for the same reason become one."""
    merged: list[_Link] = []
    for link in links:
        step = link.step
        same = merged and (merged[-1].step.text, merged[-1].step.inline) == (step.text, step.inline)
        if same and (step.text == _PUT_IN or not link.before):
            earlier = merged.pop()
            first, last = earlier.step.formula, step.formula
            assert first is not None and last is not None
            whole = replace(step, formula=relation(first.lhs, "==", last.rhs))
            link = _Link(whole, earlier.before + link.before)
        merged.append(link)
    return (step for link in merged for step in (*link.before, link.step))


def _reason(node: Deduction) -> Step:
    """The first formulas that a rule shows fill the `{}` of its reason."""
    count = node.reason.count("{}")
    text = f"{node.reason[:1].upper()}{node.reason[1:].rstrip('.,:')},"
    displayed = node.shown[count:]
    return Step(text, sp.Tuple(*displayed) if displayed else None, node.shown[:count])


def _is_one_step(node: Deduction) -> bool:
    """Whether it needs nothing but side conditions that hold on sight."""
    claims = [part.goal.claim for part in node.parts]
    on_sight = all(isinstance(x.rule, rules.Sign | rules.Impossible) for x in node.parts)
    return on_sight and not any(x.func == node.goal.claim.func for x in claims)


def _is_silent(node: Deduction) -> bool:
    """Whether it only drops assumptions, or takes an instance that a combination will show."""
    if isinstance(node.rule, rules.Widen):
        return set(node.rule.assumptions) <= set(node.goal.assumptions)
    if not isinstance(node.rule, rules.Instance):
        return False
    later = (x for x in node.walk() if isinstance(x.rule, rules.Combine))
    return any(set(conjuncts(node.shown[0])) & set(x.shown) for x in later)


def _is_empty(node: Deduction) -> bool:
    return isinstance(node.rule, rules.Impossible)


def _new_conditions(inner: Goal, outer: Goal) -> tuple[sp.Basic, ...]:
    new = (x for x in inner.assumptions if x not in outer.assumptions)
    return tuple(x for x in new if not isinstance(x, ForAll))


def _within(case: tuple[sp.Basic, ...], words: str, formula: sp.Basic | None) -> Step:
    if not case:
        return Step(words.capitalize(), formula, is_goal=True)
    conditions = range_step(case)
    opening = f"For {conditions.text.removeprefix('for ').removeprefix('where ').rstrip('.')}"
    return Step(
        f"{opening}, {words}" if words else f"{opening}:", formula, conditions.inline, is_goal=True
    )


def _opened(opening: Step, steps: Iterator[Step]) -> Iterator[Step]:
    """The steps, with `opening` before the first sentence."""
    for first in islice(as_proof(steps), 1):
        runs_on = opening.text.endswith(":") and first.text[1:2].islower()
        text = (
            f"{opening.text} {first.text[:1].lower() + first.text[1:] if runs_on else first.text}"
        )
        yield replace(first, text=text, inline=(*opening.inline, *first.inline))
    yield from steps


def _normal_form(goal: Goal, *, factored: bool = False) -> sp.Expr | None:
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
