"""The rules of logic, and the two leaves that close a goal by the normal form or by signs."""

from dataclasses import dataclass, replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.functions import is_decidable
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.trees import (
    difference,
    minus,
    plus,
    relation,
    substituted,
    symbols_of,
    times,
)


@dataclass(frozen=True)
class Algebra(Rule):
    """The sides of an equation have values, and the same normal form."""

    def apply(self, goal: Goal) -> Inference:
        require(isinstance(goal.claim, sp.Eq), "the claim is not an equation")
        for side in goal.claim.args:
            goal.context.require_defined(side)
        require(goal.context.equal(*goal.claim.args), "the two sides do not cancel")
        return Inference("by algebra", shown=(goal.claim,))


@dataclass(frozen=True)
class Sign(Rule):
    """The test of signs shows the claim; or the sides differ by `terms` that are not negative."""

    terms: tuple[sp.Expr, ...] = ()

    def apply(self, goal: Goal) -> Inference:
        context = goal.context
        if goal.claim in context.assumptions:
            return Inference("by assumption", shown=(goal.claim,))
        if not self.terms:
            for side in goal.claim.args if goal.claim.is_Relational else ():
                context.require_defined(side)
            context.require(goal.claim, "the sign does not show")
            return Inference("by the signs of its parts", shown=(goal.claim,))
        (gap, sign), total = goal.difference, plus(*self.terms)
        shown = relation(gap, "==", total), relation(total, sign, 0)
        context.require(shown[0], "the terms do not add up to the difference of the sides")
        require(all(context.shows(x, ">=") for x in self.terms), "a term may be negative")
        positive = (context.shows(x, ">") for x in self.terms)
        require(sign == ">=" or (sign == ">" and any(positive)), "no term is positive")
        return Inference("as no term is negative", shown=shown)


@dataclass(frozen=True)
class Both(Rule):
    """Each part of a conjunction."""

    keeps_ties = True

    def apply(self, goal: Goal) -> Inference:
        require(isinstance(goal.claim, sp.And), "the claim is not a conjunction")
        return Inference("part by part", tuple(map(goal.about, goal.claim.args)))


@dataclass(frozen=True)
class Cases(Rule):
    """The condition holds, or it fails."""

    condition: sp.Basic

    def apply(self, goal: Goal) -> Inference:
        require(is_decidable(goal.context, self.condition), "the cases may not cover the range")
        cases = self.condition, trees.negation(self.condition)
        return Inference("by cases", tuple(map(goal.given, cases)))


@dataclass(frozen=True)
class Alternatives(Rule):
    """A case for each part of an assumption that is a disjunction."""

    fact: sp.Basic

    def apply(self, goal: Goal) -> Inference:
        known = isinstance(self.fact, sp.Or) and self.fact in goal.assumptions
        require(known, "no such alternatives are assumed")
        rest = replace(goal, assumptions=tuple(x for x in goal.assumptions if x != self.fact))
        return Inference("by cases", tuple(map(rest.given, self.fact.args)))


@dataclass(frozen=True)
class Impossible(Rule):
    """The linear bounds leave no integer point, or the assumption `fact` is seen to fail."""

    fact: sp.Basic = sp.true

    def apply(self, goal: Goal) -> Inference:
        require(self.fact is sp.true or self.fact in goal.assumptions, "that is not assumed")
        goal.context.require(trees.negation(self.fact), "the case may occur")
        return Inference("this case does not occur")


def _replaced(goal: Goal, name: sp.Symbol, image: sp.Expr) -> Goal:
    claim, *known = (substituted(x, {name: image}) for x in (goal.claim, *goal.assumptions))
    return replace(goal, claim=claim, assumptions=(*known, *trees.own_bounds(name, image)))


@dataclass(frozen=True)
class Substitute(Rule):
    """The assumptions show that `variable` equals `value`."""

    variable: sp.Symbol
    value: sp.Expr

    def apply(self, goal: Goal) -> Inference:
        equation = relation(self.variable, "==", self.value)
        require(isinstance(self.variable, sp.Symbol), "only a name can be replaced")
        goal.context.require(equation, "the value is not fixed")
        return Inference("substituting", (_replaced(goal, self.variable, self.value),), (equation,))


@dataclass(frozen=True)
class Remainders(Rule):
    """An integer n is m q + r for some 0 <= r < m. In each case, q takes over the name n."""

    variable: sp.Symbol
    modulus: int

    def apply(self, goal: Goal) -> Inference:
        n, m = self.variable, self.modulus
        require(isinstance(n, sp.Symbol) and bool(n.is_integer) and m > 0, "no such remainders")
        q = goal.fresh(n.name) if trees.own_bounds(n, n) else n
        cases = (_replaced(goal, n, m * q + r) for r in range(m))
        return Inference(f"by the remainder of {n} modulo {m}", tuple(cases))


@dataclass(frozen=True)
class Widen(Rule):
    """The claim holds under other assumptions, which follow from the goal's."""

    assumptions: tuple[sp.Basic, ...]

    def apply(self, goal: Goal) -> Inference:
        for condition in self.assumptions:
            goal.context.require(condition, "the range is not wider")
        return Inference("on a wider range", (replace(goal, assumptions=self.assumptions),))


@dataclass(frozen=True)
class Chain(Rule):
    """Relations a = b, b <= c, ... that lead from the left side to the right."""

    steps: tuple[sp.Basic, ...]

    def apply(self, goal: Goal) -> Inference:
        links = (goal.claim, *self.steps)
        require(all(x.is_Relational and x.rel_op != "!=" for x in links), "a link is no relation")
        lefts, rights = [x.lhs for x in self.steps], [x.rhs for x in self.steps]
        linked = bool(lefts) and [goal.claim.lhs, *rights] == [*lefts, goal.claim.rhs]
        require(linked, "the chain is broken")
        signs, wanted = {x.rel_op for x in self.steps}, goal.claim.rel_op
        allowed = {"==", wanted} if wanted == "==" else {"==", wanted[0], wanted[0] + "="}
        require(signs <= allowed and (len(wanted) == 2 or wanted in signs), "the chain is too weak")
        return Inference("step by step", tuple(map(goal.about, self.steps)))


@dataclass(frozen=True)
class Rewrite(Rule):
    """`old` equals `new` at each place where it stands, and so may be replaced.

    Under a sum, product or integral, it need do so only between the limits; under a limit at
    infinity, only from `start` on. The premises are these equations, and then the new claim.
    """

    old: sp.Expr
    new: sp.Expr
    start: int = 1

    def apply(self, goal: Goal) -> Inference:
        require(isinstance(self.old, sp.Expr) and isinstance(self.new, sp.Expr), "not expressions")
        places: dict[Goal, None] = {}
        claim = self._within(goal.claim, goal, {}, places)
        require(bool(places), f"{self.old} does not occur")
        return Inference("rewriting", (*places, goal.about(claim)))

    def _within(
        self,
        node: sp.Basic,
        outer: Goal,
        bound: dict[sp.Symbol, sp.Symbol],
        places: dict[Goal, None],
    ) -> sp.Basic:
        """`bound` gives each index round `node` the name that it has in the premises."""
        if node == self.old:
            places[outer.about(substituted(relation(self.old, "==", self.new), bound))] = None
            return self.new
        if not node.args or hasattr(node, "bound") or isinstance(node, sp.Derivative | sp.Subs):
            return node
        if not isinstance(node, trees.Ranged | sp.Limit):
            parts = tuple(self._within(part, outer, bound, places) for part in node.args)
            return node if parts == node.args else trees.raw(node.func, *parts)
        term, index, *ends = node.args[:3] if isinstance(node, sp.Limit) else trees.outermost(node)
        stepwise = isinstance(node, sp.Limit) and index.is_integer and ends[0] in trees.INFINITE
        whole = stepwise or isinstance(node, trees.Iterated)
        taken = outer.names | {*bound.values()} | (symbols_of(self.new) - {index})
        name = trees.fresh(taken, index.name, integer=bool(whole))
        inside = outer.given(*self._range(node, outer, name, [substituted(x, bound) for x in ends]))
        changed = self._within(term, inside, bound | {index: name}, places)
        if isinstance(node, sp.Limit):
            return node if changed == term else trees.raw(sp.Limit, changed, *node.args[1:])
        moved = [self._within(end, outer, bound, places) for end in ends]
        same = (changed, moved) == (term, ends)
        return node if same else trees.iterated(node.func, changed, index, *moved)

    def _range(
        self, node: sp.Expr, outer: Goal, x: sp.Symbol, ends: list[sp.Expr]
    ) -> list[sp.Basic]:
        if isinstance(node, sp.Limit):
            return [relation(x, ">=", self.start)] * (ends[0] is sp.oo)
        low, high = ends
        if isinstance(node, sp.Integral):
            rising = (
                low is -sp.oo or high is sp.oo or outer.context.holds(relation(low, "<=", high))
            )
            inner = relation(x, ">", low), relation(x, "<", high)
            return [bound for bound in inner if rising and bound.rhs not in (sp.oo, -sp.oo)]
        bounds = relation(x, ">=", low), relation(x, "<=", high)
        return [bound for bound in bounds if bound.rhs not in (sp.oo, -sp.oo)]


@dataclass(frozen=True)
class Lemma(Rule):
    """`claim` is proved for all `variables` that meet the `conditions`, and is then assumed."""

    claim: sp.Basic
    variables: tuple[sp.Symbol, ...] = ()
    conditions: tuple[sp.Basic, ...] = ()

    @property
    def fact(self) -> sp.Basic:
        general = self.variables or self.conditions
        return ForAll(self.variables, self.conditions, self.claim) if general else self.claim

    def apply(self, goal: Goal) -> Inference:
        for name in self.variables:
            goal.require_fresh(name)
        lemma = goal.about(self.claim).given(*self.conditions)
        return Inference("by a lemma", (lemma, goal.given(self.fact)))


@dataclass(frozen=True)
class Induction(Rule):
    """Strong induction as `variable` moves from `start`, up if `step` is 1 and down if it is -1.

    The hypothesis is the premise's last assumption. It holds for every earlier value of `variable`,
    and for all values of the `general` names; the other names are held still.
    """

    variable: sp.Symbol
    start: sp.Expr
    step: int = 1
    general: tuple[sp.Symbol, ...] = ()

    def apply(self, goal: Goal) -> Inference:
        n, moving = self.variable, (self.variable, *self.general)
        require(all(isinstance(x, sp.Symbol) for x in moving) and bool(n.is_integer), "no integer")
        require(not goal.generic or all(x.is_integer for x in moving), "a real name must stay")
        require(not symbols_of(self.start) & set(moving), "the start moves")
        onwards, earlier = (">=", "<") if self.step > 0 else ("<=", ">")
        goal.context.require(relation(n, onwards, self.start), f"{n} has no first value")
        images: dict[sp.Symbol, sp.Symbol] = {}
        for x in moving:
            taken = goal.names | goal.claim.atoms(sp.Symbol) | {*moving, *images.values()}
            images[x] = trees.fresh(taken, x.name, integer=bool(x.is_integer))
        conditions = [
            substituted(x, images) for x in goal.assumptions if symbols_of(x) & set(moving)
        ]
        conditions += [bound for x in moving for bound in trees.own_bounds(x, images[x])]
        conditions.append(relation(images[n], earlier, n))
        hypothesis = ForAll(images.values(), conditions, substituted(goal.claim, images))
        return Inference(f"by induction on {n}", (goal.given(hypothesis),), theorems=("induction",))


@dataclass(frozen=True)
class Instance(Rule):
    """The assumption `fact`, a ForAll, holds at these `values`, and is assumed there."""

    fact: sp.Basic
    values: tuple[sp.Expr, ...]

    def apply(self, goal: Goal) -> Inference:
        context = goal.context
        require(
            isinstance(self.fact, ForAll) and self.fact in goal.assumptions, "it is not assumed"
        )
        variables, conditions, claim = self.fact.args
        images = dict(zip(variables, self.values, strict=True))
        for x, value in images.items():
            context.require_defined(value)
            admitted = context.is_integer(value) if x.is_integer else context.is_real(value)
            require(
                admitted and all(map(context.holds, trees.own_bounds(x, value))),
                f"{value} is not in the domain of {x}",
            )
        for condition in conditions:
            context.require(substituted(condition, images), "the instance is outside the range")
        instance = substituted(claim, images)
        return Inference("as a special case", (goal.given(instance),), (instance,))


@dataclass(frozen=True)
class Combine(Rule):
    """`scale` times the claim, less multiples of assumed relations: pairs (factor, relation)."""

    terms: tuple[tuple[sp.Expr, sp.Basic], ...]
    scale: sp.Expr = sp.S.One

    def apply(self, goal: Goal) -> Inference:
        context, (gap, wanted) = goal.context, goal.difference
        require(wanted != "!=", "the claim is not an equation or an inequality")
        context.require(
            relation(self.scale, "!=" if wanted == "==" else ">", 0), "the scale may be wrong"
        )
        multiples, left = [], wanted
        for factor, fact in self.terms:
            context.require(fact, "a relation is not known")
            value, sign = difference(fact)
            if sign != "==":
                require(sign != "!=" and wanted != "==", "an inequality gives no equation")
                context.require(relation(factor, ">=", 0), "a factor may be negative")
                if sign == ">" and context.holds(relation(factor, ">", 0)):
                    left = ">="
            multiples.append(times(factor, value))
        rest = relation(minus(times(self.scale, gap), plus(*multiples)), left, 0)
        return Inference(
            "using what is known", (goal.about(rest),), tuple(x for _, x in self.terms)
        )


RULES = (
    *(Algebra, Sign, Both, Cases, Alternatives, Impossible, Substitute, Remainders, Widen),
    *(Chain, Rewrite, Lemma, Induction, Instance, Combine),
)
