"""Proofs of the final-size law: a martingale gives a triangular system, which G inverts."""

from functools import partial

import sympy as sp

from derive.generations.final_size import minus, plus
from derive.generations.formulas import Escape, Vector, martingale, over_groups, stopped_martingale
from derive.generations.gontcharoff import G, definition
from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.trees import relation, substituted, times
from derive.proof.checker.theories.chains.multiple_sums import Termwise
from derive.proof.checker.theories.chains.notation import ByGenerations, ByJumps
from derive.proof.checker.theories.chains.stopping import OptionalStopping
from derive.proof.provers.algebra import Prover, attempt, on_sight
from derive.proof.provers.binomial_sums import by_binomial_sums, nested


def defined(escape: Escape, s: Vector, i: Vector) -> sp.Basic:
    """The assumption that G is the polynomial of the family of escape probabilities."""
    k = sp.symbols(f"k1:{len(s) + 1}", integer=True)
    x = sp.symbols(f"x1:{len(s) + 1}", real=True)
    return ForAll((*k, *x), [j >= 0 for j in k], definition(escape, k, s, x, i))


def by_stopping(goal: Goal, escape: Escape, k: Vector) -> Proof | None:
    """Proves the equation for k of the triangular system, for the epidemic that `goal` assumes."""
    chain = _epidemic(goal)
    rule = OptionalStopping(chain, martingale(escape, chain.args[1], chain.args[2], k), tuple(k))
    return attempt(rule, goal, by_binomial_sums)


def _epidemic(goal: Goal) -> sp.Basic:
    return next(x for x in goal.assumptions if isinstance(x, ByGenerations | ByJumps))


def by_inversion(goal: Goal, escape: Escape, s: Vector, i: Vector) -> Proof | None:
    """Proves law(s) = `final_size`, from the triangular system and the definition of G."""
    law, _, _, n, m, _ = _epidemic(goal).args
    recursion, j, zeros = defined(escape, s, i), law.args, [sp.S.Zero] * len(s)
    k, sizes, left = recursion.bound[: len(s)], plus(s, i), minus(j, s)
    system = stopped_martingale(escape, law.func, n, m, k, j)
    ranges = (*(x >= 0 for x in k), *map(sp.Le, k, n))
    lemma = rules.Lemma(relation(system.rhs, "==", system.lhs), k, ranges)
    start, end = substituted(lemma.claim, dict(zip(k, sizes, strict=True))).args
    places = (*left, *zeros)
    inner, power = substituted(
        recursion.args[2], dict(zip(recursion.bound, places, strict=True))
    ).args

    def falling(top: Vector) -> sp.Expr:
        return over_groups(lambda a, b: sp.factorial(a) / sp.factorial(b), top, s)

    def using(fact: sp.Basic, values: Vector) -> Prover:
        return lambda each: attempt(rules.Instance(fact, tuple(values)), each, on_sight)

    weighted = times(falling(sizes) * G(*i, *s, *zeros), start)
    first = nested(weighted, list(zip(i, zeros, minus(n, s), strict=True)))
    second = nested(times(falling(j) * law, inner), list(zip(j, s, n, strict=True)))
    vanishing = "a power of 0 vanishes unless its exponent is 0"
    steps: list[tuple[Rule, list[Prover]]] = [
        (lemma, [lambda each: by_stopping(each, escape, k)]),
        (Termwise(first, "each weight holds the martingale's first value", right=True), []),
        (rules.Rewrite(start, end), [using(lemma.fact, sizes)]),
        (Termwise(second, "interchanging the sums", right=True), []),
        (rules.Rewrite(inner, power), [using(recursion, places)]),
        (Termwise(law.func(*s), vanishing, tuple(zip(j, s, strict=True)), right=True), []),
    ]

    def from_step(place: int, rest: Goal) -> Proof | None:
        if place == len(steps):
            return on_sight(rest)
        rule, sides = steps[place]
        return attempt(rule, rest, *sides, partial(from_step, place + 1))

    return from_step(0, goal)
