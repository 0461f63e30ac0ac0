"""Real inequalities: by sums of squares, by subdividing the range, by induction, or by calculus."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations, islice

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.exact import evaluate
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.limits import Monotone
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.normal import rational
from derive.proof.checker.core.signs import sign_of
from derive.proof.checker.core.trees import minus, raw, relation, substituted, symbols_of
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.comparison import samples
from derive.proof.provers.algebra import Prover, attempt, close, on_sight
from derive.proof.provers.positivity import nonnegative_terms
from derive.proof.verdicts import Result, proved

_MOST_GOALS = 60
_SAMPLES = 6
_BY_CASES = (sp.Abs, sp.Min, sp.Max, sp.floor, sp.ceiling, sp.Piecewise, sp.Or)
_MOST_HALVINGS = 14


def prove_inequality(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    if all(isinstance(part, sp.Eq) for part in conjuncts(statement)):
        return None
    goal = Goal.of(statement, assumptions)
    if (proof := inequality(goal)) is None:
        return None
    return proved(statement, assumptions, _spelled_out(goal, proof), "signs of real expressions")


def _spelled_out(goal: Goal, proof: Proof) -> Proof:
    """Where the checker saw a sign by itself, a reader is shown factors or a sum of squares."""
    if proof.rule != rules.Sign():
        premises = infer(proof.rule, goal).premises
        return Proof(proof.rule, tuple(map(_spelled_out, premises, proof.parts)))
    if goal.claim in goal.assumptions or not isinstance(goal.claim, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return proof
    context, (gap, sign) = goal.context, goal.difference
    (form,) = context.forms(gap)
    if not form.places:
        return proof
    number, factors = form.factors()
    parts = []
    for factor, count in factors:
        side = sign_of(context, factor, strict=False) or 1
        number *= side ** abs(count)
        node = context.expression(factor * side)
        parts.append(node if count == 1 else trees.power(node, count))
    terms = (trees.times(rational(number), *parts),)
    if any(count % 2 and factor.top.total_degree() > 1 for factor, count in factors):
        terms = nonnegative_terms(context, gap, strict=sign == ">") or terms
    return attempt(rules.Sign(terms), goal) or proof


def inequality(goal: Goal) -> Proof | None:
    return close(goal, 4 if goal.claim.has(*_BY_CASES) else 2) or _Search().prove(goal, 3)


class _Search:
    """It gives up after a fixed number of goals."""

    def __init__(self) -> None:
        self.goals_left = _MOST_GOALS

    def prove(self, goal: Goal, depth: int) -> Proof | None:
        has_cases = sp.Tuple(goal.claim, *goal.assumptions).has(*_BY_CASES)
        splits = 3 if has_cases and self.goals_left > 0 else 0
        return close(goal, splits, partial(self._directly, depth=depth))

    def _directly(self, goal: Goal, depth: int) -> Proof | None:
        if proof := on_sight(goal):
            return proof
        self.goals_left -= 1
        if self.goals_left < 0 or not isinstance(goal.claim, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            return None
        with suppress(*FAILURES):
            return next(filter(None, self._attempts(goal, depth)), None)
        return None

    def _attempts(self, goal: Goal, depth: int) -> Iterator[Proof | None]:
        context, (gap, sign) = goal.context, goal.difference
        deeper = partial(self.prove, depth=depth - 1)
        if _fails_at_a_sample(goal):
            return
        if not context.has_value(gap):
            for doubt in [x for x in context.doubts if isinstance(x, sp.Eq)][:2] if depth else ():
                for side in "><":
                    yield attempt(rules.Lemma(relation(doubt.lhs, side, 0)), goal, deeper)
            return
        form = context.forms(gap)[0]
        names = sorted(symbols_of(context.expression(form)), key=str)
        atoms = [x for x in context.atoms(form) if symbols_of(x)]
        if len(names) == 1 and not atoms:
            yield _subdivided(goal, names[0], _MOST_HALVINGS)
            return
        algebraic = all(x in context.roots for x in atoms)
        if algebraic and (terms := nonnegative_terms(context, gap, strict=sign == ">")):
            yield attempt(rules.Sign(terms), goal)
        if not atoms:
            yield _in_order(goal, names) or _boxes(goal, names, 4)
        elif depth:
            yield from self._by_logarithms(goal, depth)
            yield from self._by_induction(goal, atoms, depth)
            yield from self._by_calculus(goal, names, depth)

    def _by_induction(self, goal: Goal, atoms: list[sp.Expr], depth: int) -> Iterator[Proof | None]:
        """The hypothesis is multiplied by the base of a power b^n, or by 1."""
        deeper = partial(self.prove, depth=depth - 1)
        for atom in (x for x in atoms if x.is_Pow and x.exp.is_Symbol and x.exp.is_integer):
            start = goal.context.region.least(Linear.build({atom.exp: 1}))
            if start is not None and atom.exp not in symbols_of(atom.base):
                for factor in (atom.base, sp.S.One):
                    yield _inductively(goal, atom.exp, start, factor, deeper)

    def _by_calculus(
        self, goal: Goal, names: list[sp.Symbol], depth: int
    ) -> Iterator[Proof | None]:
        """From a point where the two sides meet, or from an end of the range."""
        context, gap = goal.context, goal.difference[0]
        deeper = partial(self.prove, depth=depth - 1)
        for x in sorted(names, key=lambda x: bool(x.is_integer)):
            ends = [end for end in _ends(goal, x) if end is not None]
            starts = list(dict.fromkeys([sp.S.Zero, sp.S.One, *ends, sp.S.Half, *names]))
            meeting = [
                a
                for a in starts
                if a != x and context.holds(relation(substituted(gap, {x: a}), "==", 0))
            ]
            for start in meeting[:2] or ends:

                def onwards(part: Goal, x: sp.Symbol = x, start: sp.Expr = start) -> Proof | None:
                    side = 1 if part.context.holds(relation(x, ">=", start)) else -1
                    return attempt(Monotone(x, start, side), part, deeper)

                sides = (relation(x, sign, start) for sign in (">=", "<="))
                if any(map(context.holds, sides)):
                    yield onwards(goal)
                else:
                    yield attempt(rules.Cases(relation(x, ">=", start)), goal, onwards)
            if not meeting:
                yield attempt(Monotone(x, sp.oo, -1), goal, deeper)

    def _by_logarithms(self, goal: Goal, depth: int) -> Iterator[Proof | None]:
        """For positive a and b, b - a = a (exp(u) - 1) with u = log b - log a."""
        small, large, sign = goal.claim.lts, goal.claim.gts, goal.difference[1]
        context, deeper = goal.context, partial(self.prove, depth=depth - 1)
        if not any(symbols_of(x.exp) for x in goal.claim.atoms(sp.Pow, sp.exp)):
            return
        if not all(context.shows(side, ">") for side in (small, large)):
            for side in (x for x in (small, large) if x.is_Pow and context.shows(x.base, ">=")):
                if not context.is_nonzero(side.base):
                    vanishing = rules.Cases(relation(side.base, "==", 0))
                    yield attempt(vanishing, goal, close, partial(self.prove, depth=depth))
            return
        u = goal.fresh("u", integer=False)
        gap = context.expression(context.forms(minus(raw(sp.log, large), raw(sp.log, small)))[0])
        growth = rules.Lemma(relation(raw(sp.exp, u), sign, 1), (u,), (relation(u, sign, 0),))

        def conclude(part: Goal) -> Proof | None:
            return attempt(rules.Combine(((small, part.assumptions[-1]),)), part, on_sight)

        def instance(part: Goal) -> Proof | None:
            return attempt(rules.Instance(growth.fact, (gap,)), part, conclude)

        def rest(part: Goal) -> Proof | None:
            return attempt(growth, part, on_sight, instance)

        yield attempt(rules.Lemma(relation(gap, sign, 0)), goal, deeper, rest)


def _fails_at_a_sample(goal: Goal) -> bool:
    """A wrong turn of the search usually leads to a false goal."""
    plain = tuple(x for x in goal.context.assumptions if x.is_Relational)
    for point in islice(samples(set(symbols_of(sp.Tuple(goal.claim, *plain))), plain), _SAMPLES):
        with suppress(*FAILURES):
            gap = evaluate(goal.difference[0], point).evalf(30)
            if gap.is_Float and gap < -1e-20:
                return True
    return False


def _inductively(
    goal: Goal, n: sp.Symbol, start: int, factor: sp.Expr, rest: Prover
) -> Proof | None:
    def combined(part: Goal) -> Proof | None:
        return attempt(rules.Combine(((factor, part.assumptions[-1]),)), part, rest)

    def step(part: Goal) -> Proof | None:
        return attempt(rules.Instance(part.assumptions[-2], (n - 1,)), part, combined)

    def cases(part: Goal) -> Proof | None:
        return attempt(rules.Cases(relation(n, "<=", start)), part, close, step)

    return attempt(rules.Induction(n, sp.Integer(start)), goal, cases)


def _ends(goal: Goal, x: sp.Symbol) -> tuple[sp.Rational | None, sp.Rational | None]:
    """The best numbers that the assumptions give as bounds on x."""
    context = goal.context
    lows: list[sp.Rational] = []
    highs: list[sp.Rational] = []
    for condition in (c for c in context.assumptions if c.is_Relational and symbols_of(c) == {x}):
        gap, sign = trees.difference(condition)
        parts = context.form(gap).coefficients(context.field.symbols.index(x))
        if sign in (">", ">=") and len(parts) == 2 and context.form(gap).bottom.is_one():
            end = context.expression(-parts[0] / parts[1])
            if end.is_Rational:
                (lows if context.expression(parts[1]) > 0 else highs).append(end)
    return max(lows, default=None), min(highs, default=None)


def _middle(goal: Goal, x: sp.Symbol) -> sp.Rational:
    low, high = _ends(goal, x)
    if low is None or high is None:
        near = low if high is None else high
        return sp.S.Zero if near is None else near + (abs(near) + 1) * (1 if high is None else -1)
    return (low + high) / 2


def _subdivided(goal: Goal, x: sp.Symbol, depth: int) -> Proof | None:
    """In one variable, Bernstein's coefficients show each sign once the pieces are short."""
    if proof := close(goal, 0):
        return proof
    middle, (gap, sign) = _middle(goal, x), goal.difference
    low, high = _ends(goal, x)
    if x.is_integer:
        middle = sp.floor(middle) if middle < 0 else sp.ceiling(middle)
    inside = all(
        goal.context.holds(substituted(c, {x: middle}))
        for c in goal.assumptions
        if symbols_of(c) == {x} and c.is_Relational
    )
    fails = inside and not goal.context.holds(relation(substituted(gap, {x: middle}), sign, 0))
    if not depth or fails or (low is not None and low == high):
        return None
    cut = rules.Cases(relation(x, ">=", middle))
    return attempt(cut, goal, lambda part: _subdivided(part, x, depth - 1))


def _boxes(goal: Goal, names: list[sp.Symbol], depth: int) -> Proof | None:
    if (proof := on_sight(goal)) or not depth or not names:
        return proof
    cut = rules.Cases(relation(names[0], ">=", _middle(goal, names[0])))
    return attempt(cut, goal, lambda part: _boxes(part, [*names[1:], names[0]], depth - 1))


def _in_order(goal: Goal, names: list[sp.Symbol]) -> Proof | None:
    """A case for each order of up to four names, whose differences then have signs."""

    def ordered(part: Goal) -> Proof | None:
        if proof := on_sight(part):
            return proof
        for x, y in combinations(names, 2):
            if not any(part.context.holds(relation(x, sign, y)) for sign in (">=", "<=")):
                return attempt(rules.Cases(relation(x, ">=", y)), part, ordered)
        return None

    return ordered(goal) if len(names) <= 4 else None
