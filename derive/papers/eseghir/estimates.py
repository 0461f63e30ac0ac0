"""Proofs of the paper's estimates, step by step. The checker replays them like any other."""

from collections.abc import Callable
from itertools import pairwise

import sympy as sp

from derive.generations.formulas import Vector
from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.limits import Monotone
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.trees import outermost, relation, substituted
from derive.proof.checker.theories.sums import Telescope, addends
from derive.proof.provers.algebra import Prover, attempt, close, on_sight
from derive.proof.provers.scripts import Use, after, by_induction, focused, then, using

_x, _y = sp.symbols("x y")
_u, _v, _a, _c = sp.symbols("u v a c")
_i = sp.Symbol("i", integer=True)

_AT_MOST_ONE = rules.Lemma(relation(_x**_i, "<=", 1), (_x, _i), (_x >= 0, _x <= 1, _i >= 0))
_POWERS = rules.Lemma(
    relation(_x**_i - _y**_i, "<=", _i * abs(_x - _y)),
    (_x, _y, _i),
    (_x >= 0, _x <= 1, _y >= 0, _y <= 1, _i >= 0),
)
_TRIANGLE = rules.Lemma(
    relation(abs(_a * _x + _c * _y), "<=", _a * abs(_x) + _c * abs(_y)),
    (_a, _c, _x, _y),
    (_a >= 0, _c >= 0),
)


def with_triangle(prover: Prover) -> Prover:
    """After the lemma that |a x + c y| <= a |x| + c |y|."""

    def of_sign(sign: int) -> Prover:
        return using(*(Use(c, relation(sign * x, "<=", abs(x))) for c, x in ((_a, _x), (_c, _y))))

    by_cases = then(rules.Cases(_a * _x + _c * _y >= 0), of_sign(1), of_sign(-1))
    return then(_TRIANGLE, focused(by_cases), prover)


def _triangle(first: sp.Expr, second: sp.Expr) -> Use:
    return Use(1, _TRIANGLE.fact, (sp.S.One, sp.S.One, first, second))


def three_errors(f: sp.Expr, H: sp.Expr, G: sp.Expr, B: sp.Expr) -> Prover:
    """(12) and (13), along the path from f through H and G to B."""

    def part(goal: Goal) -> Proof | None:
        last = [_triangle(f - G, G - B)] * goal.claim.lhs.has(B)
        return using(_triangle(f - H, H - G), *last)(goal)

    return with_triangle(then(rules.Both(), part))


def _with_at_most_one(prover: Prover) -> Prover:
    return then(_AT_MOST_ONE, focused(by_induction(_i, _x)), prover)


def _with_powers(prover: Prover) -> Prover:
    """After the lemmas that x^i <= 1 and x^i - y^i <= i |x - y|, for probabilities x and y."""
    gap = abs(_x - _y)
    difference = by_induction(
        _i,
        _x,
        Use(_y ** (_i - 1), relation(_x - _y, "<=", gap)),
        Use(gap, _AT_MOST_ONE.fact, (_y, _i - 1)),
    )
    return _with_at_most_one(then(_POWERS, focused(difference), prover))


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


def _adding(*uses: Use) -> Prover:
    """As `using`, where nothing is left. Other signs are forgotten: they slow each |x| down."""
    needed = {x for use in uses for x in (use.instance, relation(use.factor, ">=", 0))}
    prover = focused(
        using(*(Use(use.factor, use.instance) for use in uses)),
        lambda x: x in needed or isinstance(x, sp.Gt),
    )
    return after([rules.Instance(use.fact, use.at) for use in uses], prover)


def lipschitz(
    transform: Callable[[sp.Expr], sp.Expr], mean: sp.Expr, shares: Vector, *rates: Vector
) -> Prover:
    """A Laplace transform falls, by at most its `mean` times the step.

    The goal bounds its move between two sums of `shares` times `rates`. The chain is the paper's.
    """
    fall = transform(_u) - transform(_v)
    bounds = relation(fall, ">=", 0), relation(fall, "<=", mean * (_v - _u))
    falling = rules.Lemma(sp.And(*bounds), (_u, _v), (_u >= 0, _v >= _u))
    by_slope = then(rules.Both(), then(Monotone(_v, _u), close, _steepest_at_zero))
    gap = relation(abs(transform(_x) - transform(_y)), "<=", mean * abs(_x - _y))
    lemma = rules.Lemma(gap, (_x, _y), (_x >= 0, _y >= 0))

    def in_order(*ends: sp.Expr) -> Prover:
        bound = substituted(bounds[1], dict(zip(falling.variables, ends, strict=True)))
        return then(rules.Instance(falling.fact, ends), using(Use(1, bound)))

    either_way = then(rules.Cases(sp.Ge(_y, _x)), in_order(_x, _y), in_order(_y, _x))
    ends = tuple(sum(map(sp.Mul, shares, row)) for row in rates)
    errors = [first - second for first, second in zip(*rates, strict=True)]

    def chain(goal: Goal) -> Proof | None:
        sides = (
            goal.claim.lhs,
            mean * abs(sum(map(sp.Mul, shares, errors))),
            mean * sum(x * abs(error) for x, error in zip(shares, errors, strict=True)),
            goal.claim.rhs,
        )
        slack = (mean * (1 - x) * abs(error) for x, error in zip(shares, errors, strict=True))
        return attempt(
            rules.Chain(tuple(relation(a, "<=", b) for a, b in pairwise(sides))),
            goal,
            using(Use(1, lemma.fact, ends)),
            _adding(Use(mean, _TRIANGLE.fact, (*shares, *errors))),
            then(rules.Sign(tuple(slack))),
        )

    return then(lemma, focused(then(falling, by_slope, either_way)), chain)


def _assumed_of(chance: sp.Expr, goal: Goal) -> list[ForAll]:
    return [x for x in goal.assumptions if isinstance(x, ForAll) and x.has(chance.func)]


def averaged(lemma: rules.Lemma, proof: Prover, at: Vector, chance: sp.Expr) -> Prover:
    """A bound on the size of a mean, from that of the `lemma` on each outcome.

    It goes by induction on the last outcome, which has the probability `chance`. There the lemma's
    variables are `at` these values.
    """
    (last,) = chance.args
    use = Use(chance, lemma.fact, tuple(at))

    def step(goal: Goal) -> Proof | None:
        earlier = goal.claim.lhs.args[0].subs(last, last - 1)
        split = Use(1, _TRIANGLE.fact, (sp.S.One, chance, earlier, use.instance.lhs.args[0]))
        law, hypothesis = _assumed_of(chance, goal)
        adding = _adding(Use(1, hypothesis, (last - 1,)), split, use)
        return attempt(rules.Instance(law, (last,)), goal, adding)

    by_outcomes = then(rules.Induction(last, sp.S.Zero), then(rules.Cases(last <= 0), close, step))
    return with_triangle(then(lemma, proof, by_outcomes))


def draws_in_two_groups(
    escape: Callable[..., sp.Expr], sizes: Vector, sets: Vector, chance: sp.Expr
) -> Prover:
    """(37) for every k, also where the paper's (32) does not reach. `escape(n, k, R)` is (30).

    Each draw adds at most R/n to the gap between the two kinds of sampling.
    """
    n, k, R = names = sp.symbols("n k R", integer=True)
    conditions = (n >= 1, k >= 0, k <= n, R >= 0, n >= R)
    replaced, drawn = 1 - k / n, escape(n, k, R)
    below = rules.Lemma(relation(drawn, "<=", replaced**R), names, conditions)
    near = rules.Lemma(relation(replaced**R - drawn, "<=", R**2 / n), names, conditions)
    step = (R - 1) / n
    by_draws = by_induction(
        R,
        replaced,
        Use(step, below.fact, (n, k, R - 1)),
        Use(step, _AT_MOST_ONE.fact, (replaced, R - 1)),
        Use(step, relation(drawn, ">=", 0)),
    )

    def termwise(goal: Goal) -> Proof | None:
        pairs = addends(goal.difference[0])
        if places := tuple(place for place, pair in enumerate(pairs) if pair[1] is not None):
            _, index, low, high = outermost(pairs[places[0]][1])
            return attempt(Telescope(places, index, low, high, sp.S.Zero), goal, termwise, close)
        first, second = zip(sizes, sets, chance.args, strict=True)
        q, y = escape(*first), 1 - second[1] / second[0]
        g = y ** second[2]
        lemma = near if goal.claim.has(first[2] ** 2) else below
        uses = [Use(chance * g, lemma.fact, first), Use(chance * q, lemma.fact, second)]
        if lemma is near:
            one, two = (chance * count**2 / size for size, _, count in (first, second))
            uses += [
                Use(one, _AT_MOST_ONE.fact, (y, second[2])),
                Use(two, below.fact, first),
                Use(two, _AT_MOST_ONE.fact, (1 - first[1] / first[0], first[2])),
            ]
        (law,) = _assumed_of(chance, goal)
        return attempt(rules.Instance(law, chance.args), goal, using(*uses))

    rest = then(near, focused(by_draws), then(rules.Both(), termwise))
    excess = Use(k * step / (n - R + 1), relation(escape(n, k, R - 1), ">=", 0))
    rest = then(below, focused(by_induction(R, replaced, excess)), rest)
    return _with_at_most_one(rest)
