"""Proofs of the paper's estimates, step by step. The checker replays them like any other."""

from collections.abc import Callable

import sympy as sp

from derive.generations.formulas import Vector
from derive.logic import conjuncts
from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.limits import Monotone
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.trees import relation, substituted
from derive.proof.provers.algebra import Prover, attempt, close, on_sight
from derive.proof.provers.scripts import Use, by_induction, focused, then, using

_x, _y = sp.symbols("x y")
_u, _v, _step = sp.symbols("u v h")
_i = sp.Symbol("i", integer=True)

_AT_MOST_ONE = rules.Lemma(relation(_x**_i, "<=", 1), (_x, _i), (_x >= 0, _x <= 1, _i >= 0))
_POWERS = rules.Lemma(
    relation(_x**_i - _y**_i, "<=", _i * abs(_x - _y)),
    (_x, _y, _i),
    (_x >= 0, _x <= 1, _y >= 0, _y <= 1, _i >= 0),
)


def _with_powers(prover: Prover) -> Prover:
    """After the lemmas that x^i <= 1 and x^i - y^i <= i |x - y|, for probabilities x and y."""
    gap = abs(_x - _y)
    difference = by_induction(
        _i,
        _x,
        Use(_y ** (_i - 1), relation(_x - _y, "<=", gap)),
        Use(gap, _AT_MOST_ONE.fact, (_y, _i - 1)),
    )
    return then(
        _AT_MOST_ONE, focused(by_induction(_i, _x)), then(_POWERS, focused(difference), prover)
    )


def product_of_powers(q: Vector, g: Vector, I: Vector) -> Prover:
    """(14). Replace one power at a time, in the direction in which the product falls."""

    def falling(larger: Vector, smaller: Vector) -> Prover:
        uses = []
        for j, (base, count) in enumerate([(larger[1], I[1]), (smaller[0], I[0])]):
            uses.append(Use(base**count, _POWERS.fact, (larger[j], smaller[j], I[j])))
            uses.append(Use(I[j] * abs(q[j] - g[j]), _AT_MOST_ONE.fact, (base, count)))
        return using(*uses)

    larger = sp.Ge(q[0] ** I[0] * q[1] ** I[1], g[0] ** I[0] * g[1] ** I[1])
    return _with_powers(then(rules.Cases(larger), falling(q, g), falling(g, q)))


def draws(n: sp.Expr, k: sp.Expr, R: sp.Symbol) -> Prover:
    """(33) to (36). Each bound on the product passes from i - 1 draws to i."""
    s = sp.Symbol("s", integer=True)
    drawn, last = sp.Product(1 - k / (n - s), (s, 0, _i - 1)), 1 - k / (n - _i + 1)
    replaced, lowest = 1 - k / n, 1 - k / n - R / n

    def part(goal: Goal) -> Proof | None:
        if not goal.claim.has(sp.Product):
            return _with_powers(using(Use(1, _POWERS.fact, (replaced, lowest, R))))(goal)
        sign = goal.claim.rel_op
        base = lowest if sign == ">=" else replaced
        lemma = rules.Lemma(relation(drawn, sign, base**_i), (_i,), (_i >= 0, _i <= R))
        step = by_induction(_i, last, Use(base ** (_i - 1), relation(last, sign, base)))
        return attempt(lemma, goal, step, using(Use(1, lemma.fact, (R,))))

    return then(rules.Both(), part)


def _steepest_at_zero(goal: Goal) -> Proof | None:
    """A bound on a slope, at the point that the goal's last assumption names."""
    return on_sight(goal) or attempt(Monotone(goal.assumptions[-1].lhs, sp.S.Zero), goal, close)


def lipschitz(
    transform: Callable[[sp.Expr], sp.Expr],
    mean: sp.Expr,
    shares: Vector,
    rates: tuple[Vector, Vector],
    errors: Vector,
) -> Prover:
    """A Laplace transform falls, by at most its `mean` times the step.

    So between two sums of `shares` times `rates` it moves by at most `mean` times the `errors`.
    """
    fall = transform(_u) - transform(_v)
    rising = rules.Lemma(relation(fall, "<=", mean * (_v - _u)))
    by_slope = then(Monotone(_v, _u), close, _steepest_at_zero)
    either_way = then(
        rules.Cases(sp.Ge(_v, _u)),
        then(rising, by_slope, using(Use(1, rising.fact), Use(mean, _v <= _u + _step))),
        then(Monotone(_u, _v), close),
    )
    conditions = (_u >= 0, _v >= 0, _step >= 0, _v <= _u + _step)
    lemma = rules.Lemma(relation(fall, "<=", mean * _step), (_u, _v, _step), conditions)

    def bound(first: Vector, second: Vector) -> Prover:
        ends = (sum(map(sp.Mul, shares, row)) for row in (first, second))
        use = Use(1, lemma.fact, (*ends, sum(errors)))
        near = rules.Lemma(
            substituted(conditions[-1], dict(zip(lemma.variables, use.at, strict=True)))
        )
        known = [
            Use(x, y - z <= e) for x, y, z, e in zip(shares, second, first, errors, strict=True)
        ]
        known += [Use(e, relation(x, "<=", 1)) for x, e in zip(shares, errors, strict=True)]
        rest = focused(using(Use(1, use.instance)), lambda x: x == use.instance or 0 in x.args)
        return then(near, using(*known), then(rules.Instance(use.fact, use.at), rest))

    def part(goal: Goal) -> Proof | None:
        return bound(*(rates if goal.claim.rel_op == "<=" else rates[::-1]))(goal)

    return then(lemma, focused(either_way), then(rules.Both(), part))


def averaged(lemma: rules.Lemma, proof: Prover, at: Vector, chance: sp.Expr) -> Prover:
    """An upper and a lower bound on a mean, from those of the `lemma` on each outcome.

    It goes by induction on the last outcome, which has the probability `chance`. There the lemma's
    variables are `at` these values.
    """
    (last,) = chance.args
    instance = substituted(lemma.claim, dict(zip(lemma.variables, at, strict=True)))

    def part(goal: Goal) -> Proof | None:
        same = [Use(chance, x) for x in conjuncts(instance) if x.rel_op == goal.claim.rel_op]
        assumed = [x for x in goal.assumptions if isinstance(x, ForAll) and x.has(chance.func)]
        instances = [
            *(rules.Instance(x, (last,)) for x in assumed),
            rules.Instance(lemma.fact, tuple(at)),
        ]
        return by_induction(last, sp.S.One, *same, first=instances)(goal)

    return then(lemma, proof, then(rules.Both(), part))


def distance_of_draws(n: sp.Expr, k: sp.Expr, R: sp.Symbol, bounds: Vector) -> Prover:
    """From the `bounds` (33), (34) and (36)."""

    def part(goal: Goal) -> Proof | None:
        return using(*(Use(1, x) for x in bounds if x.rel_op == goal.claim.rel_op))(goal)

    return then(rules.Lemma(sp.And(*bounds)), draws(n, k, R), then(rules.Both(), part))
