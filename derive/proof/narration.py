"""The checked steps of a proof, told forwards, as chains of equalities.

A proof reduces a goal a = b to a goal a' = b. Once that is proved too, under the same assumptions,
a = a' is true, and the rule's reason is its reason. So the goals along a proof make one chain.
"""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal
from derive.proof.checker.core.limits import Monotone
from derive.proof.checker.core.trees import relation
from derive.proof.checker.replay import Deduction
from derive.proof.narration_steps import (
    PUT_IN,
    Link,
    changed_side,
    common_form,
    is_a_small_part,
    is_empty,
    is_one_step,
    is_silent,
    joined,
    new_conditions,
    normal_form,
    opened,
    reason_of,
    signed_factors,
    within,
)
from derive.proof.premise_narration import captions
from derive.proof.series_narration import replacement, with_each_rule_once
from derive.proof.sum_narration import SumNarrator
from derive.typeset import Step, as_proof, read_alike

# The proof of a lemma is folded if it has more steps.
_MOST_OPEN_STEPS = 8
_ROUTINE = (rules.Algebra, rules.Sign, rules.Impossible)


def narrated(trace: Deduction) -> list[Step]:
    """Side conditions that hold on sight come last, folded."""
    narrator = _Narrator()
    steps = list(with_each_rule_once(narrator.whole(trace)))
    if narrator.conditions:
        text = "The side conditions hold by algebra, or by the signs of their parts:"
        steps.append(Step(text, sp.Tuple(*narrator.conditions), folded=True))
    return steps


def _is_same(known: sp.Basic, claim: sp.Basic) -> bool:
    return known.func == claim.func and all(map(read_alike, known.args, claim.args))


class _Narrator:
    def __init__(self) -> None:
        self.conditions: dict[sp.Basic, None] = {}
        self.shown: set[tuple[sp.Basic, tuple[sp.Basic, ...]]] = set()
        self.replaced: set[tuple[Step, ...]] = set()
        self.sums = SumNarrator(self.told)

    def whole(self, node: Deduction) -> Iterator[Step]:
        """A part of the statement. If it takes one step, show what that step compared."""
        if isinstance(node.rule, rules.Both):
            for number, part in enumerate(node.parts, start=1):
                yield from opened(Step(f"Part {number}."), self.whole(part))
        elif isinstance(node.rule, rules.Algebra) and (form := common_form(node.goal)) is not None:
            left, right = node.goal.claim.args
            links = sp.Tuple(relation(left, "==", form), relation(form, "==", right))
            yield Step("By algebra, both sides come to the same form:", links)
        else:
            yield from self.told(node)

    def told(self, node: Deduction) -> Iterator[Step]:
        """Left sides are worked on forwards, and right sides backwards, until they meet."""
        forwards: list[Link] = []
        backwards: list[Link] = []
        while not self.sums.knows(node) and (side := changed_side(node)) is not None:
            old, new = (step.goal.claim.args[side] for step in (node, node.parts[-1]))
            if side == 0:
                forwards.append(self._link(node, relation(old, "==", new)))
            else:
                backwards.insert(0, self._link(node, relation(new, "==", old)))
            node = node.parts[-1]
        if isinstance(node.rule, rules.Algebra):
            middle = Link(Step("By algebra,", node.goal.claim))
            yield from joined([*forwards, middle, *backwards])
        elif not node.parts or isinstance(node.rule, rules.Chain):
            yield from (*joined(forwards), *self._last(node), *joined(backwards))
        else:
            yield from (*joined(forwards), *joined(backwards))
            if forwards or backwards:
                yield Step("It remains to show", node.goal.claim, is_goal=True)
            yield from self._last(node)

    def _link(self, node: Deduction, equality: sp.Basic) -> Link:
        if steps := replacement(node):
            last = steps[-1].formula
            if steps[1:] and tuple(steps) in self.replaced:
                steps = [Step("Likewise,", last)]
            self.replaced.add(tuple(steps))
            if isinstance(last, sp.Eq) and is_a_small_part(last.lhs, equality):
                return Link(Step(PUT_IN, equality), tuple(steps))
            return Link(replace(steps[-1], formula=equality), tuple(steps[:-1]))
        sides, words = node.parts[:-1], captions(node)
        if isinstance(node.rule, rules.Rewrite):
            if all(isinstance(side.rule, rules.Algebra) for side in sides):
                return Link(Step("By algebra,", equality))
            assumed = all(isinstance(side.rule, rules.Sign) for side in sides)
            if is_a_small_part(node.rule.old, equality) and not assumed:
                before = [step for side in sides for step in self._aside(side, node.goal)]
                return Link(Step(PUT_IN, equality), tuple(before))
            if len(sides) == 1 and is_one_step(sides[0]):
                node, sides = sides[0], sides[0].parts
        reason = reason_of(node)
        before = []
        for number, side in enumerate(sides):
            before += [words[number]] if number in words else []
            before += self._aside(side, node.goal)
        sides_shown = (equality.args, equality.args[::-1], node.goal.claim.args)
        facts = [x for x in reason.formula or () if x.args not in sides_shown]
        if facts:
            before.append(replace(reason, formula=sp.Tuple(*facts)))
            reason = Step("So")
        elif isinstance(node.rule, rules.Rewrite):
            reason = Step("So")
        return Link(replace(reason, formula=equality), tuple(before))

    def _last(self, node: Deduction) -> Iterator[Step]:
        """A step that is no link: it ends the proof, splits it, or leaves another kind of goal."""
        goal, reason = node.goal, reason_of(node)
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
            yield from opened(Step("With that:"), self.told(node.parts[1]))
        elif isinstance(node.rule, rules.Combine):
            yield from self._combination(node)
        elif is_silent(node):
            yield from self.told(node.parts[0])
        elif isinstance(node.rule, Monotone):
            yield from self._by_slope(node)
        elif isinstance(node.rule, rules.Both):
            yield from self.whole(node)
        elif isinstance(node.rule, rules.Rewrite):
            for side in node.parts[:-1]:
                yield from self.told(side)
            yield Step("With that, it remains to show", node.parts[-1].goal.claim, is_goal=True)
            yield from self.told(node.parts[-1])
        elif isinstance(node.rule, rules.Substitute):
            values: tuple[sp.Basic, ...] = ()
            while isinstance(node.rule, rules.Substitute):
                values, node = (*values, *node.shown), node.parts[0]
            opening = Step(f"Put in {', '.join(['{}'] * len(values))}.", inline=values)
            yield from opened(opening, self.whole(node))
        elif isinstance(node.rule, rules.Cases | rules.Alternatives):
            for part in (part for part in node.parts if not is_empty(part)):
                case = new_conditions(part.goal, goal)
                while isinstance(part.rule, rules.Substitute) and set(part.shown) <= set(case):
                    (part,) = part.parts
                yield from opened(within(case, "", None), self.told(part))
        elif is_one_step(node) and (not node.parts or len(reason.formula or ()) > 0):
            yield replace(reason, formula=reason.formula or goal.claim)
            self.conditions.update((x.goal.claim, None) for x in node.parts if not is_empty(x))
        elif words := captions(node):
            for number, part in enumerate(node.parts[:-1]):
                yield from [words[number]] if number in words else []
                yield from self._aside(part, goal)
            yield from (reason, *self.told(node.parts[-1]))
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
            for part in (part for part in node.parts if not is_empty(part)):
                yield from self._premise(part, goal)

    def _lemma(self, part: Deduction, outer: Goal) -> Iterator[Step]:
        if is_one_step(part):
            yield from self._aside(part, outer)
            return
        yield within(new_conditions(part.goal, outer), "first show", part.goal.claim)
        steps = list(as_proof(self.told(part)))
        yield from (replace(x, folded=x.folded or len(steps) > _MOST_OPEN_STEPS) for x in steps)

    def _by_slope(self, node: Deduction) -> Iterator[Step]:
        assert isinstance(node.rule, Monotone)
        (first, growth), (derivative, slope) = node.parts, node.shown[0].args
        text = "Let {} move from {}, and use the mean value theorem. At the start:"
        start = Step(text, inline=(node.rule.variable, node.rule.start))
        yield from opened(start, self.told(first))
        between, steps = new_conditions(growth.goal, node.goal), list(self.told(growth))
        if growth.rule == rules.Sign() and (short := signed_factors(growth.goal)) is not None:
            slope, steps = short.lhs, [Step("By the signs of its factors,", short)]
        shown = relation(derivative, "==", slope)
        yield from (within(between, "the sides' difference has the derivative", shown), *steps)

    def _combination(self, node: Deduction) -> Iterator[Step]:
        """Multiples of known relations, and what they leave of the claim."""
        assert isinstance(node.rule, rules.Combine)
        (rest,), scale = node.parts, node.rule.scale
        factors = tuple(factor for factor, _ in node.rule.terms)
        if set(factors) == {1}:
            yield Step("It is known that", sp.Tuple(*node.shown))
        else:
            for number, (factor, known) in enumerate(zip(factors, node.shown, strict=True)):
                text = "and by {} the relation" if number else "Multiply by {} the known relation"
                yield Step(text, known, (factor,), opens=True)
        whole, inline = ("the claim", ()) if scale == 1 else ("{} times the claim", (scale,))
        on_sight = rest.rule in (rules.Algebra(), rules.Sign(), rules.Sign((sp.S.Zero,)))
        form = normal_form(rest.goal) if on_sight else None
        if form == 0 and factors == (1,) and _is_same(node.shown[0], node.goal.claim):
            return
        if form == 0:
            yield Step(f"By algebra, that adds up to {whole}:", node.goal.claim, inline)
        elif form is not None:
            left = relation(form, rest.goal.claim.rel_op, 0)
            yield Step(f"Subtract that from {whole}. What is left shows its sign:", left, inline)
        else:
            yield Step(
                f"Subtract that from {whole}. It remains to show",
                rest.goal.claim,
                inline,
                is_goal=True,
            )
            yield from self.told(rest)

    def _premise(self, part: Deduction, outer: Goal) -> Iterator[Step]:
        case = new_conditions(part.goal, outer)
        if part.goal.claim != outer.claim and not is_one_step(part):
            yield within(case, "it is to be shown that", part.goal.claim)
        elif case:
            yield within(case, "", None)
        yield from self.told(part)

    def _aside(self, part: Deduction, outer: Goal) -> Iterator[Step]:
        """A fact that a step needs, with its proof."""
        case = new_conditions(part.goal, outer)
        if is_empty(part) or (part.goal.claim, part.goal.assumptions) in self.shown:
            return
        self.shown.add((part.goal.claim, part.goal.assumptions))
        if isinstance(part.rule, rules.Sign) and not case:
            self.conditions[part.goal.claim] = None
            return
        steps = list(as_proof(self.told(part)))
        if len(steps) > _MOST_OPEN_STEPS:
            yield within(case, "the next steps show", part.goal.claim)
            yield from (replace(step, folded=True) for step in steps)
        else:
            yield from opened(within(case, "", None), iter(steps)) if case else steps
