"""The checked steps about finite sums, told with names for the claim and for antidifferences."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.trees import plus, relation, substituted, times
from derive.proof.checker.replay import Deduction
from derive.proof.checker.theories.iterated import moved
from derive.proof.checker.theories.sums import Cut, Exchange, Generalize, Reindex, Telescope, scaled
from derive.proof.provers.sums.edges import at_least_zero
from derive.typeset import Step

Teller = Callable[[Deduction], Iterator[Step]]
# The values that a case gives to names, and its proof.
Case = tuple[tuple[sp.Basic, ...], Deduction]

_MOST_OPEN_CASES = 4
_MOST_UNNAMED_NODES = 10


class SumNarrator:
    """`told` tells the steps that are not about sums."""

    def __init__(self, told: Teller) -> None:
        self.told = told
        self.taken: set[str] = set()

    def knows(self, node: Deduction) -> bool:
        if isinstance(node.rule, rules.Induction):
            return any(_recurrence(case) for _, case in _cases(node.parts[0]))
        if isinstance(node.rule, rules.Widen):
            return (
                self.knows(node.parts[0])
                or node.parts[0].goal.context.region == node.goal.context.region
            )
        return isinstance(node.rule, Telescope | Cut | Reindex | Exchange | Generalize)

    def steps(self, node: Deduction) -> Iterator[Step]:
        self.taken |= {x.name for x in node.goal.claim.atoms(sp.Symbol)}
        self.taken |= {x.func.__name__ for x in node.goal.claim.atoms(sp.Function)}
        reason = node.reason[:1].upper() + node.reason[1:]
        if isinstance(node.rule, rules.Induction):
            yield from self._induction(node)
        elif isinstance(node.rule, Telescope):
            yield from self._summed(node, None)
        else:
            if isinstance(node.rule, Generalize):
                yield Step(f"{reason}.")
            elif node.shown:
                yield Step(f"{reason},", tidied(node.shown[0]))
            yield from self.told(node.parts[-1])

    def _function(self, letters: str) -> sp.Function:
        names = (f"{x}{i or ''}" for i in range(10_000) for x in letters)
        name = next(x for x in names if x not in self.taken)
        self.taken.add(name)
        return sp.Function(name)

    def _induction(self, node: Deduction) -> Iterator[Step]:
        assert isinstance(node.rule, rules.Induction)
        names, e = (node.rule.variable, *node.rule.general), self._function("ED")
        gap, sign = node.goal.difference
        way = "" if node.rule.step > 0 else ", downwards,"
        text = f"Use induction on {{}}{way} to show {{}}, where"
        claim = relation(e(*names), sign, 0)
        yield Step(text, relation(e(*names), "==", tidied(gap)), (names[0], claim))
        cases = list(_cases(node.parts[0]))
        first = sorted((x for x in cases if not _recurrence(x[1])), key=_position)
        for number, (values, case) in enumerate(first):
            steps = [_opening(values, case, "For"), *self._first_case(case)]
            if len(steps) == 2 and isinstance(case.rule, rules.Algebra | rules.Sign):
                steps = [replace(steps[0], formula=steps[1].formula)]
            yield from (replace(x, folded=x.folded or number >= _MOST_OPEN_CASES) for x in steps)
        for values, case in cases:
            if chain := _recurrence(case):
                yield _opening(values, case, "Now let", ".")
                yield from self._step(chain, claim)

    def _first_case(self, case: Deduction) -> Iterator[Step]:
        claim = tidied(case.goal.claim)
        if isinstance(case.rule, rules.Algebra | rules.Sign):
            yield Step("", claim)
        else:
            yield from self.told(case)

    def _step(self, chain: list[Deduction], claim: sp.Basic) -> Iterator[Step]:
        """The instances of the hypothesis, and their combination with the claim."""
        *instances, last = chain
        assert isinstance(last.rule, rules.Combine)
        earlier = [
            claim.lhs.func(*x.rule.values) for x in instances if isinstance(x.rule, rules.Instance)
        ]
        parts = [scaled(last.rule.scale, claim.lhs)]
        parts += [
            times(-1, scaled(x, case))
            for (x, _), case in zip(last.rule.terms, earlier, strict=True)
        ]
        rest = last.parts[0]
        while isinstance(rest.rule, rules.Widen):
            (rest,) = rest.parts
        yield from self._summed(rest, plus(*parts))
        known = [relation(x, claim.rel_op, 0) for x in earlier]
        text = f"By the hypothesis, {' and '.join(['{}'] * len(known))}."
        if last.rule.scale.is_Rational:
            yield Step(f"{text} So {{}}.", None, (*known, claim))
        else:
            lead = relation(last.rule.scale, "!=" if claim.rel_op == "==" else ">", 0)
            yield Step(f"{text} As {{}}, it follows that {{}}.", None, (*known, lead, claim))

    def _summed(self, node: Deduction, start: sp.Expr | None) -> Iterator[Step]:
        """The telescoping steps from `node` on. `start` is a short way to write its difference."""
        names: dict[sp.Basic, sp.Expr] = {}
        first, sign = node.goal.claim, node.goal.difference[1]
        while isinstance(node.rule, Telescope):
            yield from self._termwise(node, names)
            node = node.parts[1]
        left = tidied(node.goal.difference[0], names)
        sides = tidied(trees.difference(first)[0]) if start is None else start, trees.ZERO
        if (
            start is None
            and sign == "=="
            and left.is_Add
            and left.args[-1] == tidied(times(-1, first.rhs))
        ):
            sides, left = (tidied(first.lhs), tidied(first.rhs)), plus(*left.args[:-1])
        summed = node.goal.claim != first
        link = relation(sides[0], ">=" if summed and sign != "==" else "==", left)
        yield Step("Summing, and keeping any terms outside that range," if summed else "Then", link)
        if isinstance(node.rule, rules.Algebra):
            yield Step("By algebra,", relation(left, "==", sides[1]))
        elif isinstance(node.rule, rules.Sign):
            yield Step("By the signs of its parts,", relation(left, node.goal.claim.rel_op, 0))
        else:
            yield Step("It remains to show", relation(left, node.goal.claim.rel_op, sides[1]))
            yield from self.told(node)

    def _termwise(self, node: Deduction, names: dict[sp.Basic, sp.Expr]) -> Iterator[Step]:
        """The relation between the terms. The names of the antidifference's values join `names`."""
        assert isinstance(node.rule, Telescope)
        rule, (part, _) = node.rule, node.parts
        k, g = rule.index, rule.antidifference
        if sum(1 for _ in sp.preorder_traversal(g)) > _MOST_UNNAMED_NODES:
            name = self._function("GT")
            places = (k, moved(k, 1), rule.low, moved(rule.high, 1))
            names.update({substituted(g, {k: x}): name(x) for x in places})
            yield Step("Put", relation(name(k), "==", tidied(g)))
        on_sight = isinstance(part.rule, rules.Algebra | rules.Sign)
        reason = "by algebra," if isinstance(part.rule, rules.Algebra) else "the terms satisfy"
        claim = relation(
            tidied(part.goal.claim.lhs), part.goal.claim.rel_op, tidied(part.goal.claim.rhs, names)
        )
        yield Step(f"For {{}} from {{}} to {{}}, {reason}", claim, (k, rule.low, rule.high))
        if not on_sight:
            steps = [Step("The proof of that relation follows."), *self.told(part)]
            yield from (replace(step, folded=True) for step in steps)


def _cases(node: Deduction, values: tuple[sp.Basic, ...] = ()) -> Iterator[Case]:
    if isinstance(node.rule, rules.Substitute):
        yield from _cases(node.parts[0], (*values, *node.shown))
    elif isinstance(node.rule, rules.Cases | rules.Widen):
        for part in node.parts:
            yield from _cases(part, values)
    elif not isinstance(node.rule, rules.Impossible):
        yield values, node


def _recurrence(node: Deduction) -> list[Deduction]:
    """Some instances and the step that combines just them, or nothing."""
    chain = [node]
    while isinstance(chain[-1].rule, rules.Instance):
        chain.append(chain[-1].parts[0])
    *instances, last = chain
    combined = isinstance(last.rule, rules.Combine) and [x.shown[0] for x in instances] == list(
        last.shown
    )
    latest = [x for x in node.goal.assumptions if isinstance(x, ForAll)][-1:]
    used = {x.rule.fact for x in instances if isinstance(x.rule, rules.Instance)}
    return chain if combined and used and used == set(latest) else []


def _position(case: Case) -> list[int]:
    return [int(x.rhs) if x.rhs.is_Integer else 10**9 for x in case[0]]


def _opening(values: tuple[sp.Basic, ...], node: Deduction, word: str, end: str = ":") -> Step:
    region = node.goal.context.region
    bounds = list(region.ordered)
    for bound in region.ordered:
        if type(region)(frozenset(bounds) - {bound}).implies(bound):
            bounds.remove(bound)
    conditions = (*values, *map(at_least_zero, bounds))
    return Step(f"{word} {', '.join(['{}'] * len(conditions))}{end}", None, conditions)


def tidied(node: sp.Basic, names: Mapping[sp.Basic, sp.Expr] | None = None) -> sp.Basic:
    """`node` with the `names` put in, and with n - (n - 1) and its like collected."""
    if names and node in names:
        return names[node]
    if isinstance(node, sp.Add | sp.Mul) and (line := Linear.of(node)):
        return line.expression
    if (
        not node.args
        or hasattr(node, "bound")
        or isinstance(node, sp.Derivative | sp.Subs | sp.Indexed)
    ):
        return node
    parts = [tidied(part, names) for part in node.args]
    if node.is_Add:
        return plus(*(part for part in parts if part != 0))
    return scaled(*parts) if node.is_Mul else trees.raw(node.func, *parts)
