"""Sections 4.1 and 4.2: bounds on q − ĝ that hold for all k at once, as assumption (ii) asks."""

from collections.abc import Iterator

import sympy as sp

from derive.generations.formulas import Vector
from derive.generations.model import set_sizes
from derive.papers.eseghir import estimates, families
from derive.papers.eseghir.families import D, beta, parameter
from derive.papers.eseghir.notation import N, point, vector
from derive.papers.stating import claim
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.rules import Lemma
from derive.proof.claims import Claim, by_proof

_MEAN_VALUE = "the mean value theorem"
_k, _n = set_sizes(2), families.group_sizes(2)
_SHARES, _ERRORS = [k / n for k, n in zip(_k, _n, strict=True)], vector("epsilon")


def _within(first: sp.Expr, second: sp.Expr, bound: sp.Expr) -> sp.Basic:
    gap = sp.Add(first, -second, evaluate=False)
    return sp.Le(gap, bound, evaluate=False) & sp.Ge(gap, -bound, evaluate=False)


def _near(first: Vector, second: Vector, errors: Vector) -> list[sp.Basic]:
    rows = list(zip(first, second, errors, strict=True))
    return [x for a, b, error in rows for x in (a - b <= error, b - a <= error)]


def general_epidemic() -> Iterator[Claim]:
    yield _period("fixed", families.FIXED_PERIOD, 2)
    yield _period("exponential", families.EXPONENTIAL_PERIOD, 2)
    yield _period("gamma", families.GAMMA_PERIOD, 1)


def _period(label: str, family: families.Family, groups: int) -> Claim:
    k, errors, rates = _k[:groups], _ERRORS[:groups], vector("b", groups)
    limits, shares = [parameter(beta, 0, i) for i in range(groups)], [x / N for x in k]
    mean, shape = parameter(D, 0), parameter(families.alpha, 0)
    q = family.escape(groups).xreplace({sum(_n[:groups]): N, **point((limits, rates))})
    g = family.limit(groups).xreplace(point((families.arguments(groups), (1 - x for x in shares))))
    assert family.transform is not None
    transform = sp.Lambda(families.x, family.transform.subs({D: mean, families.alpha: shape}))
    steps = estimates.lipschitz(transform, mean, shares, (rates, limits), errors)
    return claim(
        f"eseghir/eq-24/{label}",
        f"{family.title}, {('one group', 'two groups')[groups - 1]}: q tends to ĝ uniformly",
        _within(q, g, mean * sum(errors)),
        *(N > 0, *(x >= 0 for x in k), *(x <= N for x in k)),
        *(x > 0 for x in (mean, shape) if q.has(x)),
        *(*(x >= 0 for x in (*rates, *limits, *errors)), *_near(rates, limits, errors)),
        by=by_proof(steps, _MEAN_VALUE),
        cites=family.citation,
        note="The rates b of q stand for the paper's β with a hat. They tend to the rates β of ĝ, "
        "so their errors ε tend to 0. D is the mean period.",
    )


def _scaled(Y: Vector) -> Vector:
    return [n * y for n, y in zip(_n, Y, strict=True)]


def _estimate(Y: Vector, limits: Vector, errors: Vector) -> tuple[sp.Expr, ...]:
    """The three terms of (26), before the expectation."""
    q, g = (sp.exp(-sum(map(sp.Mul, _SHARES, row))) for row in (_scaled(Y), limits))
    return q, g, sum(errors)


def _conditions(Y: Vector, limits: Vector, errors: Vector) -> tuple[sp.Basic, ...]:
    return (*(x >= 0 for x in (*Y, *limits, *errors)), *_near(_scaled(Y), limits, errors))


def randomized() -> Iterator[Claim]:
    sizes = (*(n > 0 for n in _n), *(k >= 0 for k in _k), *map(sp.Le, _k, _n))
    Y, limits, _ = names = vector("Y"), vector("Z"), _ERRORS
    lemma = Lemma(_within(*_estimate(*names)), sum(names, ()), _conditions(*names))
    steps = estimates.lipschitz(
        lambda x: sp.exp(-x), sp.S.One, _SHARES, (_scaled(Y), limits), _ERRORS
    )
    yield claim(
        "eseghir/eq-26",
        "The randomized process: the error of q, for given values of Y",
        lemma.claim,
        *(*sizes, *lemma.conditions),
        by=by_proof(steps, _MEAN_VALUE),
        cites="(25) and (26)",
        note="For two groups. Y is −log Q, Z stands for the paper's Y with a bar, and ε bounds the "
        "distance of n Y from Z.",
    )
    w, M = sp.symbols("w M", integer=True)
    p = sp.Function("p", real=True)
    outcomes = [[sp.Function(x.name, real=True)(w) for x in row] for row in names]
    last = [x.subs(w, M) for row in outcomes for x in row]
    yield claim(
        "eseghir/eq-27",
        "For Q of any finite law, q tends to ĝ uniformly if n Y converges in mean",
        _within(*(sp.Sum(p(w) * x, (w, 1, M)) for x in _estimate(*outcomes))),
        *(*sizes, M >= 0, ForAll((w,), (), sp.And(p(w) >= 0, *_conditions(*outcomes)))),
        by=by_proof(estimates.averaged(lemma, steps, last, p(M)), _MEAN_VALUE),
        cites="(25) to (27)",
        note="The outcome w has the probability p(w). The sums are q, then ĝ at z = 1 − k/n, and "
        "a bound on the mean distance of n Y from its limit Z.",
    )
