"""Sections 4.1 and 4.2: bounds on q − ĝ that hold for all k at once, as assumption (ii) asks."""

from collections.abc import Iterator

import sympy as sp

from derive.generations.formulas import Vector
from derive.generations.model import set_sizes
from derive.logic import all_of
from derive.papers.eseghir import estimates, families
from derive.papers.eseghir.families import D, beta, parameter
from derive.papers.eseghir.notation import N, point, vector
from derive.papers.stating import claim
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.rules import Lemma
from derive.proof.claims import Claim, by_proof
from derive.proof.provers.algebra import Prover

_MEAN_VALUE = "the mean value theorem"
_k, _n = set_sizes(2), families.group_sizes(2)
_SHARES = [k / n for k, n in zip(_k, _n, strict=True)]
_w, _M = sp.symbols("w M", integer=True)
_p = sp.Function("p", real=True)
_RATES, _LIMITS = vector("b"), [parameter(beta, 0, i) for i in range(2)]
_PERIOD = parameter(D, 0)
_GENERAL_RANGE = (
    *(N > 0, *(k >= 0 for k in _k), *(k <= N for k in _k)),
    *(x >= 0 for x in (*_RATES, *_LIMITS)),
)
_HATS = "The rates b of q stand for the paper's β with a hat, and tend to the rates β of ĝ."


def _within(first: sp.Expr, second: sp.Expr, bound: sp.Expr) -> sp.Basic:
    gap = sp.Abs(sp.Add(first, -second, evaluate=False), evaluate=False)
    return sp.Le(gap, bound, evaluate=False)


def _distance(first: Vector, second: Vector) -> sp.Expr:
    return sp.Add(*(abs(a - b) for a, b in zip(first, second, strict=True)))


def _means(terms: Vector, names: Vector) -> tuple[sp.Basic, Vector, sp.Basic]:
    """With the `names` random: the bound on the means, the last outcome, and the law's signs."""
    outcome = {x: sp.Function(x.name, real=True)(_w) for x in names}
    bound = _within(*(sp.Sum(_p(_w) * x.xreplace(outcome), (_w, 1, _M)) for x in terms))
    signs = ForAll((_w,), (), all_of(*(x >= 0 for x in (_p(_w), *outcome.values()))))
    return bound, [x.subs(_w, _M) for x in outcome.values()], signs


def general_epidemic() -> Iterator[Claim]:
    terms, steps = _period_estimate(families.FIXED_PERIOD)
    lemma = Lemma(_within(*terms), (_PERIOD,), (_PERIOD >= 0,))
    statement, last, signs = _means(terms, [_PERIOD])
    yield claim(
        "eseghir/eq-24",
        "The general epidemic in two groups, a period of any finite law: q tends to ĝ uniformly",
        statement,
        *(*_GENERAL_RANGE, _M >= 0, signs),
        by=by_proof(estimates.averaged(lemma, steps, last, _p(_M)), _MEAN_VALUE),
        cites="(23) and (24)",
        note=f"The period is D(w) with the probability p(w). The sums on the left are q, and ĝ at "
        f"z = 1 − k/n. {_HATS}",
    )
    yield _period("fixed", families.FIXED_PERIOD)
    yield _period("exponential", families.EXPONENTIAL_PERIOD)
    yield _period("gamma", families.GAMMA_PERIOD)


def _period_estimate(family: families.Family) -> tuple[Vector, Prover]:
    """q, ĝ and the bound on their distance; and its proof."""
    shares = [k / N for k in _k]
    q = family.escape(2).xreplace({sum(_n): N, **point((_LIMITS, _RATES))})
    g = family.limit(2).xreplace(point((families.arguments(2), (1 - x for x in shares))))
    assert family.transform is not None
    own = {x: parameter(x, 0) for x in (D, families.alpha)}
    transform = sp.Lambda(families.x, family.transform.subs(own))
    steps = estimates.lipschitz(transform, _PERIOD, shares, _RATES, _LIMITS)
    return (q, g, _PERIOD * _distance(_RATES, _LIMITS)), steps


def _period(label: str, family: families.Family) -> Claim:
    terms, steps = _period_estimate(family)
    return claim(
        f"eseghir/eq-24/{label}",
        f"{family.title}, two groups: q tends to ĝ uniformly",
        _within(*terms),
        *_GENERAL_RANGE,
        *(x > 0 for x in (_PERIOD, parameter(families.alpha, 0)) if terms[0].has(x)),
        by=by_proof(estimates.with_triangle(steps), _MEAN_VALUE),
        cites=family.citation,
        note=f"{_HATS} D is the mean period.",
    )


def randomized() -> Iterator[Claim]:
    sizes = (*(n > 0 for n in _n), *(k >= 0 for k in _k), *map(sp.Le, _k, _n))
    Y, limits = vector("Y"), vector("Z")
    scaled = [n * y for n, y in zip(_n, Y, strict=True)]
    q, g = (sp.exp(-sum(map(sp.Mul, _SHARES, row))) for row in (scaled, limits))
    terms, names = (q, g, _distance(scaled, limits)), (*Y, *limits)
    lemma = Lemma(_within(*terms), names, tuple(x >= 0 for x in names))
    steps = estimates.lipschitz(lambda x: sp.exp(-x), sp.S.One, _SHARES, scaled, limits)
    letters = "Y is −log Q, and Z stands for the paper's Y with a bar."
    yield claim(
        "eseghir/eq-26",
        "The randomized process in two groups: the error of q, for given values of Y",
        lemma.claim,
        *(*sizes, *lemma.conditions),
        by=by_proof(estimates.with_triangle(steps), _MEAN_VALUE),
        cites="(25) and (26)",
        note=letters,
    )
    statement, last, signs = _means(terms, names)
    yield claim(
        "eseghir/eq-27",
        "For two groups and Q of any finite law, q tends to ĝ uniformly if n Y converges in mean",
        statement,
        *(*sizes, _M >= 0, signs),
        by=by_proof(estimates.averaged(lemma, steps, last, _p(_M)), _MEAN_VALUE),
        cites="(25) to (27)",
        note=f"{letters} The outcome w has the probability p(w). The sums are q, then ĝ at "
        "z = 1 − k/n, and the mean distance of n Y from its limit.",
    )
