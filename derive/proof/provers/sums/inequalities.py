"""Inequalities by induction on a ratio, with two bounds on powers such as (1 + 1/n)^n."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import sympy as sp

from derive.proof.checker.core import normal, rules, trees
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.linear import Linear
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import (
    ONE,
    ZERO,
    minus,
    over,
    plus,
    power,
    raw,
    relation,
    substituted,
    times,
)
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.checker.theories.sums import Telescope
from derive.proof.provers.algebra import attempt, on_sight
from derive.proof.provers.inequalities import inequality
from derive.proof.provers.sums import edges, writing
from derive.proof.provers.sums.edges import Undecided
from derive.proof.provers.sums.following import Prover, by_cases, require_shown
from derive.proof.provers.sums.plans import Plan, Planner, at
from derive.proof.provers.sums.telescoping import index_for, members
from derive.proof.provers.sums.terms import Terms


def plans(goal: Goal, planner: Planner, *, may_induct: bool) -> Iterator[Plan]:
    """Sums that telescope; each term's ratio; the recurrence of one side; sums term by term."""
    yield from planner.direct()
    gap, k = planner.expression, planner.index
    for n, step in planner.directions() if may_induct else ():
        with suppress(*FAILURES):
            for ratio in _ratios(planner, n, step):
                yield Plan((n,), {(0,): ONE, (-step,): times(-1, ratio)}, k)
        for order in (1, 2):
            with suppress(*FAILURES):
                shifts = [(-step * j,) for j in range(order + 1)]
                if (plan := planner.plan((n,), shifts, (n,))) and plan.antidifferences:
                    yield plan
        for side in (x for x in goal.claim.args if x.has(sp.fibonacci)):
            with suppress(*FAILURES):
                if plan := Planner(side, goal.context).plan((n,), shifts, (n,)):
                    yield plan
    rising = [n for n, step in planner.directions() if step > 0 and may_induct]
    for top, bottom in sorted((x.args for x in gap.atoms(sp.binomial)), key=str):
        if top in rising and bottom in rising and top != bottom:  # Pascal's rule
            yield Plan((top, bottom), {(0, 0): ONE, (-1, 0): -ONE, (-1, -1): -ONE}, k)
    keys = {member.key: [ZERO] for member in members(gap, goal.context, k, (k,))}
    if keys:
        yield Plan((), {}, k, (k,), keys)


def _ratios(planner: Planner, n: sp.Symbol, step: int) -> list[sp.Expr]:
    """1, and each r for which E(n) - r E(n - 1) loses a term. Those of smaller terms come first."""
    algebra = Terms(planner.algebra.context)
    found: list[tuple[bool, Form]] = []
    for monomial, value in algebra.split(algebra.form(planner.expression)).items():
        term = writing.as_terms(algebra, {monomial: value})
        ratio = algebra.form(term) / algebra.form(at(term, [n], (-step,)))
        if monomial and not algebra.context.atoms(ratio):
            found.append((algebra.context.shows(term, ">="), ratio))
    ratios = [ratio for _, ratio in sorted(found, key=lambda pair: not pair[0])]
    ratios.insert(0 if planner.expression.has(sp.Sum, sp.harmonic) else len(ratios), algebra.one)
    return [writing.factored(algebra, ratio) for ratio in dict.fromkeys(ratios)]


def by_bounds_on_powers(goal: Goal, prove: Prover) -> Iterator[Callable[[], Proof]]:
    """For a claim a x^m >= b: Bernoulli's x^m >= 1 + m (x - 1), and x^m >= exp(m (1 - 1/x))."""
    algebra = Terms(edges.deep(edges.detached(goal.context)))
    with suppress(*FAILURES):
        vector = algebra.split(algebra.form(goal.difference[0]))
        terms = [algebra.joined({monomial: value}) for monomial, value in vector.items()]
        terms.sort(key=lambda x: algebra.context.shows(algebra.context.expression(x), ">="))
        if len(terms) == 2 and (found := _as_power(algebra, -terms[1] / terms[0])):
            base, count = found
            for exponent in (count, count - 1, count + 1):
                whole = power(writing.factored(algebra, base), exponent)
                factor = writing.as_terms(algebra, algebra.split(terms[1] / algebra.form(whole)))
                for lemma in _lemmas(goal):
                    yield partial(_by_lemma, goal, lemma, whole, factor, prove)


def _as_power(algebra: Terms, ratio: Form) -> tuple[Form, sp.Expr] | None:
    """The x and m of a ratio that is x^m times a rational function, for an x such as 1 + 1/n."""
    ((monomial, _), *others) = algebra.split(ratio).items()
    atoms = [(algebra.node(place), count) for place, count in monomial]
    if others or not all(isinstance(x, sp.Pow | sp.exp) for x, _ in atoms):
        return None
    varying = [(x, count) for x, count in atoms if x.is_Pow and trees.integers_of(x.base)]
    if not varying or len({x.exp for x, _ in atoms if x.is_Pow}) > 1:
        return None
    parts = [algebra.form(x.base) ** count for x, count in atoms if x.is_Pow]
    return normal.product(algebra.context, parts), varying[0][0].exp


def _lemmas(goal: Goal) -> Iterator[rules.Lemma]:
    x, m = goal.fresh("x", integer=False), goal.fresh("m")
    linear = plus(1, times(m, minus(x, 1)))
    exponential = raw(sp.exp, times(m, minus(1, over(1, x))))
    for bound, sign in ((linear, ">="), (exponential, ">")):
        conditions = relation(x, sign, 0), relation(m, ">=", 0)
        yield rules.Lemma(relation(power(x, m), ">=", bound), (x, m), conditions)


def _by_lemma(
    goal: Goal, lemma: rules.Lemma, whole: sp.Expr, factor: sp.Expr, prove: Prover
) -> Proof:
    values = dict(zip(lemma.variables, whole.args, strict=True))
    conditions = [substituted(x, values) for x in lemma.conditions]
    try:
        require_shown(goal, [*conditions, relation(factor, ">=", 0)])
    except Undecided as doubt:
        again = partial(_by_lemma, lemma=lemma, whole=whole, factor=factor, prove=prove)
        return by_cases(doubt.bound, goal, again, prove)
    own, rest = infer(lemma, goal).premises
    instance = substituted(lemma.claim, values)
    steps: list[Rule] = [
        rules.Instance(lemma.fact, whole.args),
        rules.Combine(((factor, instance),)),
    ]
    steps.append(rules.Widen(goal.assumptions))
    for rule in steps:
        (rest,) = infer(rule, rest).premises
    proof, first = prove(rest), inequality(own)
    if first is None:
        raise ReplayError("a bound on a power was not proved")
    for rule in reversed(steps):
        proof = Proof(rule, (proof,))
    return Proof(lemma, (first, proof))


def by_calculus(goal: Goal) -> Proof | None:
    """The prover of real inequalities, once the sums have cancelled."""
    gap = goal.difference[0]
    if not gap.has(sp.Sum, sp.Product, sp.harmonic):
        return inequality(goal)
    algebra, form = Terms(goal.context), goal.context.forms(gap)[0]
    if any(isinstance(x, trees.Iterated) for x in goal.context.atoms(form)):
        return None
    rule = rules.Rewrite(gap, writing.as_terms(algebra, algebra.split(form)))
    return attempt(rule, goal, on_sight, inequality)


def by_comparison(goal: Goal, prove: Prover, case: Prover) -> Iterator[Callable[[], Proof]]:
    """After its first terms, a sum is at most one that telescopes: to c t(k), or to c k t(k)."""
    k = index_for(goal.context, goal.difference[0])
    for member in members(goal.difference[0], goal.context, k, (k,)):
        before = substituted(member.term, {k: k - 1})
        for skipped, factor in itertools.product((2, 5), (-ONE, -k, -2 * ONE, -2 * k, -10 * ONE)):
            low = member.low + skipped
            rule = Telescope(
                (member.place,), k, low.expression, member.high.expression, times(factor, before)
            )
            yield partial(_from, member.high - low + 1, rule, goal, prove, case)


def _from(bound: Linear, rule: Rule, goal: Goal, prove: Prover, case: Prover) -> Proof:
    def general(part: Goal) -> Proof:
        return Proof(rule, tuple(map(prove, infer(rule, part).premises)))

    return (
        general(goal)
        if goal.context.region.implies(bound)
        else by_cases(bound, goal, general, case)
    )
