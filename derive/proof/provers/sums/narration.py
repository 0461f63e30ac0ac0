"""A proof in words. Cases that cancel at once are listed together."""

from collections.abc import Iterator, Sequence

import sympy as sp

from derive.proof.checker.linear import Linear
from derive.proof.checker.sums import rules, trees
from derive.proof.checker.sums.certificate import Proof, open_goals
from derive.proof.checker.sums.goals import Goal
from derive.typeset import Step, as_text

_CASES = (rules.Split, rules.Fix, rules.Residues)
_MOST_LISTED = 8
_MOST_STEPS = 120

Case = tuple[Goal, Proof]


def narrated(goals: Sequence[Goal], proofs: Sequence[Proof], statement: sp.Basic) -> list[Step]:
    cases = list(zip(goals, proofs, strict=True))
    if all(isinstance(proof.rule, rules.Cancel) for proof in proofs):
        return [Step(f"Taken to one side and over a common denominator, {_ending(goals[0])}.")]
    taken = {x.name for x in statement.atoms(sp.Symbol)}
    teller = _Teller(*(next(x for x in names if x not in taken) for names in (_E, _G)))
    steps = []
    for goal, proof in cases:
        where = f"For {_conditions(goal)}, it" if len(cases) > 1 else "It"
        claim = sp.Rel(sp.Symbol(teller.name), 0, goal.sign, evaluate=False)
        definition = sp.Eq(sp.Symbol(teller.name), trees.tidied(goal.expression), evaluate=False)
        steps.append(Step(f"{where} is to be shown that {as_text(claim)}, where", definition))
        steps += teller.told(goal, proof, "")
    if len(steps) > _MOST_STEPS:
        more = len(steps) - _MOST_STEPS
        steps[_MOST_STEPS:] = [Step(f"The other {more} lines of the proof are not shown.")]
    return steps


_E = ["E", "D", *(f"E{i}" for i in range(1000))]
_G = ["G", "T", *(f"G{i}" for i in range(1000))]


class _Teller:
    def __init__(self, name: str, antidifference: str) -> None:
        self.name, self.antidifference = name, antidifference

    def told(self, goal: Goal, proof: Proof, label: str) -> Iterator[Step]:
        rule = proof.rule
        if isinstance(rule, _CASES):
            yield from self._cases(goal, proof, label)
            return
        goals = open_goals(rule, goal)
        parts = list(zip(goals, proof.parts, strict=True))
        if isinstance(rule, rules.Telescope):
            yield from self._telescope(rule, goal)
            parts = parts[-1:]
        elif isinstance(rule, rules.Recurrence):
            yield self._recurrence(rule, goal)
        elif text := _sentence(rule, goal):
            yield Step(text)
        for part in parts:
            yield from self.told(*part, label)

    def _cases(self, goal: Goal, proof: Proof, label: str) -> Iterator[Step]:
        cases = list(_leaves(goal, proof))
        plain = [x for x, part in cases if isinstance(part.rule, rules.Cancel)]
        others = [case for case in cases if not isinstance(case[1].rule, rules.Cancel)]
        if plain:
            plain.sort(key=lambda x: (len(x.region.bounds), [form.constant for _, form in x.case]))
            listed = "; ".join(map(_conditions, plain[:_MOST_LISTED]))
            more = f"; and {len(plain) - _MOST_LISTED} more" if len(plain) > _MOST_LISTED else ""
            yield Step(f"For {listed}{more}: written out, {_ending(goal)}.")
        for number, (case, part) in enumerate(others, start=1):
            own = f"{label}{number}." if len(others) > 1 else label
            heading = f"Case {own[:-1]}: " if len(others) > 1 else "Now let "
            yield Step(f"{heading}{_conditions(case)}.")
            yield from self.told(case, part, own)

    def _recurrence(self, rule: rules.Recurrence, goal: Goal) -> Step:
        assert goal.hypothesis is not None
        n, step, e = goal.hypothesis.variable, goal.hypothesis.step, sp.Function(self.name)
        terms = [c * e(n - j * step) for j, c in enumerate(rule.coefficients)]
        relation = sp.Rel(sp.Add(*terms), 0, "==" if goal.sign == "==" else ">=", evaluate=False)
        lead = rule.coefficients[0]
        reason = "" if lead.is_number else f", and since {as_text(lead)} is not zero here"
        return Step(f"By the hypothesis{reason}, it is enough to show", relation)

    def _telescope(self, rule: rules.Telescope, goal: Goal) -> Iterator[Step]:
        k, g = rule.index, self.antidifference
        low, high = (as_text(end.expression) for end in (rule.low, rule.high))
        sums = "the sum" if len(rule.places) == 1 else f"the {len(rule.places)} sums, added up,"
        start = f"For {low} <= {k} <= {high}, the term of {sums} is"
        definition = sp.Eq(sp.Function(g)(k), rule.antidifference, evaluate=False)
        if rule.rest != 0:
            yield Step(start, rule.rest)
        elif rule.antidifference == 0:
            yield Step(f"{start} zero.")
        else:
            yield Step(f"{start} {g}({k} + 1) - {g}({k}), where", definition)
            last = as_text((rule.high + 1).expression)
            yield Step(f"{g} has no pole there, so those terms add up to {g}({last}) - {g}({low}).")


def _sentence(rule: rules.Rule, goal: Goal) -> str:
    if isinstance(rule, rules.Induction):
        return f"Use induction on {rule.variable}{'' if rule.step > 0 else ', downward'}."
    if isinstance(rule, rules.Generalize):
        x = rule.variable
        return f"This is a rational function of {x}, so {x} may be taken as an indeterminate."
    if isinstance(rule, rules.Cut):
        return f"A term changes its form after {as_text(rule.point.expression)}: cut its sum there."
    if isinstance(rule, rules.Widen):
        wider = rule.region.variables == goal.region.variables
        return "It holds on a wider range, as follows." if wider else ""
    return f"In what is left, with any terms at the ends of the sums, {_ending(goal)}."


def _ending(goal: Goal) -> str:
    return "the terms cancel" if goal.sign == "==" else "the sign shows in the coefficients"


def _leaves(goal: Goal, proof: Proof) -> Iterator[Case]:
    if isinstance(proof.rule, _CASES):
        for case in zip(open_goals(proof.rule, goal), proof.parts, strict=True):
            yield from _leaves(*case)
    else:
        yield goal, proof


def _conditions(goal: Goal) -> str:
    parts = []
    for x, value in goal.case:
        if value.expression != sp.Symbol(x.name, integer=True):
            again = any(y.name == x.name for y in value.variables)
            parts.append(f"{x} {'replaced by' if again else '='} {as_text(value.expression)}")
    bounds = goal.region.ordered
    for bound in list(bounds):
        if type(goal.region)(frozenset(bounds) - {bound}).implies(bound):
            bounds.remove(bound)
    return ", ".join([*parts, *map(_inequality, bounds)]) or "all values"


def _inequality(bound: Linear) -> str:
    left = Linear.build({x: slope for x, slope in bound.slopes if slope > 0})
    if not left.slopes:
        return f"{as_text((-bound + bound.constant).expression)} <= {bound.constant}"
    return f"{as_text(left.expression)} >= {as_text((left - bound).expression)}"
