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
from derive.proof.checker.core.trees import minus, power, relation, times
from derive.proof.checker.replay import FAILURES, Deduction
from derive.proof.checker.theories.chains.laplace import Transform
from derive.proof.checker.theories.chains.notation import Inverse
from derive.proof.checker.theories.chains.replacing import tidied
from derive.proof.scopes import range_step
from derive.typeset import Step, as_proof, read_alike

_MOST_FACTORED_NODES = 100
_MOST_REWRITTEN_NODES = 30
_LONGEST_LOOP = 4  # links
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
        _cut_loop(merged)
    return (step for link in merged for step in (*link.before, link.step))


def _cut_loop(links: list[Link]) -> None:
    """Leave out the last links if they only lead back to where they started."""
    for count in range(2, min(len(links), _LONGEST_LOOP) + 1):
        first, last = links[-count].step.formula, links[-1].step.formula
        assert first is not None and last is not None
        if any(link.before for link in links[-count:]):
            return
        if read_alike(first.lhs, last.rhs):
            links[-count:] = [Link(Step("", relation(first.lhs, "==", last.rhs)))]
            return


def reason_of(node: Deduction) -> Step:
    """The first formulas that a rule shows fill the `{}` of its reason."""
    count = node.reason.count("{}")
    text = f"{node.reason[:1].upper()}{node.reason[1:].rstrip('.,:')},"
    if isinstance(node.rule, Transform) and _is_linear(node.goal.claim.args[node.rule.right]):
        text = "As the transform is linear,"
    elif text == "By the signs of its parts," and isinstance(node.goal.claim, sp.Eq):
        text = "By the assumptions,"
    displayed = node.shown[count:]
    return Step(text, sp.Tuple(*displayed) if displayed else None, node.shown[:count])


def _is_linear(side: sp.Expr) -> bool:
    """Whether it only combines inverse transforms, so that the table has nothing to look up."""
    inverses = side.atoms(Inverse)
    times = {x.args[2] for x in inverses}
    rest = side.xreplace({x: sp.Dummy() for x in inverses})
    moves = rest.has(sp.exp) or any(rest.has(*sp.Add.make_args(time)) for time in times)
    return not moves and all(term.has(Inverse) for term in sp.Add.make_args(side))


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
    """A bound that leaves one value, as n <= 1 does for n >= 1, is given as an equation."""
    new = (x for x in inner.assumptions if x not in outer.assumptions)
    return tuple(dict.fromkeys(_sharp(inner, x) for x in new if not isinstance(x, ForAll)))


def _sharp(goal: Goal, bound: sp.Basic) -> sp.Basic:
    if not isinstance(bound, sp.Le | sp.Ge):
        return bound
    gap, region = goal.context.linear(minus(*bound.args)), goal.context.region
    is_met = gap is not None and region.implies(gap) and region.implies(-gap)
    name, value = sorted(bound.args, key=lambda side: not side.is_Symbol)
    return relation(name, "==", value) if is_met else bound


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
        runs_on = opening.text.endswith(":") and not first.text[1:2].isupper()
        text = (
            f"{opening.text} {first.text[:1].lower() + first.text[1:] if runs_on else first.text}"
        )
        yield replace(first, text=text, inline=(*opening.inline, *first.inline), opens=True)
    yield from steps


def common_form(goal: Goal) -> sp.Expr | None:
    """The normal form, unless it is only a side in another order."""
    form = normal_form(goal)
    return None if form is None or tidied(form) in map(tidied, goal.claim.args) else form


def normal_form(goal: Goal) -> sp.Expr | None:
    """What both sides cancel to, unless that is harder to read than they are."""
    context = goal.context
    try:
        form = context.forms(*goal.claim.args)[0]
        written = [context.expression(form)]
        if form:
            number, factors = form.factors()
            powers = (
                power(context.expression(x), i) if i != 1 else context.expression(x)
                for x, i in factors
            )
            written.append(times(rational(number), *powers))
    except FAILURES:
        return None
    shortest = min(written, key=_size)
    return shortest if _size(shortest) <= max(_size(goal.claim), _MOST_REWRITTEN_NODES) else None


def signed_factors(goal: Goal) -> sp.Basic | None:
    """A claim x ≥ 0 with x in factors, if that is shorter and the checker sees its sign too."""
    value = goal.claim.lhs
    if _size(value) > _MOST_FACTORED_NODES:
        return None
    short = sp.powsimp(sp.factor(value))
    claim = relation(short, goal.claim.rel_op, 0)
    try:
        is_checked = goal.context.equal(value, short) and goal.context.holds(claim)
    except FAILURES:
        return None
    return claim if is_checked and _size(short) < _size(value) else None


def _size(formula: sp.Basic) -> int:
    return sum(1 for _ in sp.preorder_traversal(formula))
