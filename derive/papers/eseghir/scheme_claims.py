"""The steps from the triangular system to the recurrences of generated/reed_frost.py."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp

from derive.generations.final_size import (
    Counts,
    final_size_law,
    minus,
    plus,
    survivor_law,
    up_to,
)
from derive.generations.formulas import summed
from derive.generations.model import set_sizes
from derive.logic import all_of
from derive.papers.eseghir import families
from derive.papers.eseghir.families import Q, R, a, b, k, parameter, x, z
from derive.papers.eseghir.kernels import (
    d,
    hit_chance,
    limit_intensity,
    period_law,
    urn_weights,
)
from derive.papers.eseghir.notation import vector
from derive.papers.stating import claim
from derive.papers.steps import by_steps
from derive.proof.automatic import by_algebra
from derive.proof.cases import grid, on_cases
from derive.proof.checker.core.rules import Rewrite
from derive.proof.claims import Claim, by_proof, equation
from derive.proof.provers.algebra import close
from derive.proof.provers.binomial_sums import by_binomial_sums
from derive.proof.provers.scripts import after_proving

P, V, c, h = (sp.Function(name) for name in "PVch")
n1, n2, m1, m2, u1, u2, v1, v2, d1, d2 = sp.symbols("n1 n2 m1 m2 u1 u2 v1 v2 d1 d2", integer=True)
k1, k2 = set_sizes(2)

_H = "h(k, d) is the chance that one infective spares k given people and infects d given others"


def scheme_claims() -> list[Claim]:
    return [_thinning(), _queue(), _independent(), _jumps(), _contacts(), _urn(), _sampling()]


def _thinning() -> Claim:
    s = sp.Symbol("s")
    spared, infected = h(s - d + 1, d), h(s - d, d + 1)
    fewer = sp.binomial(s, d) * (spared + infected)
    same, more = sp.binomial(s + 1, d) * spared, sp.binomial(s + 1, d + 1) * infected
    return claim(
        "eseghir/scheme-thinning",
        "The cases among s susceptibles, from those among s + 1",
        equation(fewer, ((s + 1 - d) * same + (d + 1) * more) / (s + 1)),
        by=by_algebra,
        note=f"{_H}. One more person is either spared or infected, so the left side is the chance "
        "of d cases among s. The right side mixes those of d and d + 1 cases among s + 1.",
    )


def _queue() -> Claim:
    sizes = [((3, 0), (2, 0)), ((2, 1), (1, 0)), ((1, 2), (1, 1)), ((2, 2), (0, 1))]
    symbols = (n1, n2, m1, m2, u1, u2)
    cases = [dict(zip(symbols, n + m + u, strict=True)) for n, m in sizes for u in up_to(n)]

    def meaning(law: Callable[..., Any]) -> Callable[..., sp.Expr]:
        def chance(*counts: sp.Expr) -> sp.Expr:
            value = _free_law(law, _whole(counts[:4]))[_whole(counts[4:])]
            return sp.Integer(value) if isinstance(value, int) else value.as_expr()

        return chance

    return claim(
        "eseghir/scheme-queue",
        "Infectives may act one at a time",
        equation(P(*symbols), V(*symbols)),
        by=on_cases(
            cases,
            "two groups, n = (3, 0), (2, 1), (1, 2) and (2, 2), every value of q a free symbol",
            {"P": meaning(final_size_law), "V": meaning(_one_at_a_time)},
        ),
        note="P is the chance of the final size u, from the triangular system. V is the chance "
        "that no infective is left at u, when they act one at a time, each by the law (3).",
        missing="that the final size does not depend on the order in which infectives act, for "
        "every n",
    )


def _whole(counts: tuple[sp.Expr, ...]) -> Counts:
    return tuple(map(int, counts))


@cache
def _free_law(law: Callable[..., Any], counts: Counts) -> Any:
    n, m = counts[:2], counts[2:]
    points = list(up_to(n))[1:]
    ring, *values = sp.ring([f"q{j}_{i1}{i2}" for i1, i2 in points for j in (1, 2)], sp.ZZ)
    table = {point: values[2 * i : 2 * i + 2] for i, point in enumerate(points)}
    return law(lambda sizes: table.get(sizes, [ring.one] * 2), n, m)


def _one_at_a_time(q: Callable[[Counts], Any], n: Counts, m: Counts) -> dict[Counts, Any]:
    law: dict[Counts, Any] = defaultdict(int)
    states: dict[tuple[Counts, Counts], Any] = {(n, m): 1}
    while states:
        after: dict[tuple[Counts, Counts], Any] = defaultdict(int)
        for (susceptible, waiting), chance in states.items():
            if not any(waiting):
                law[minus(n, susceptible)] += chance
                continue
            actor = (1, 0) if waiting[0] else (0, 1)
            for left, step in survivor_law(q, susceptible, actor).items():
                after[left, plus(minus(waiting, actor), minus(susceptible, left))] += chance * step
        states = after
    return law


def _plain_escape(j: int, sizes: tuple[Any, ...]) -> sp.Expr:
    return families.PLAIN.escape(2, j).xreplace({k1: sizes[0], k2: sizes[1]})


@cache
def _plain_law(n: Counts, m: Counts) -> dict[Counts, Any]:
    ring, *_ = sp.ring([parameter(Q, j, i) for j in range(2) for i in range(2)], sp.QQ)
    return final_size_law(lambda sizes: [ring(_plain_escape(j, sizes)) for j in range(2)], n, m)


def _independent() -> Claim:
    def spared(*sizes: sp.Expr, by: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
        return _plain_escape(0, sizes) ** by[0] * _plain_escape(1, sizes) ** by[1]

    def final(*counts: sp.Expr) -> sp.Expr:
        return _plain_law(_whole(counts[:2]), _whole(counts[2:4]))[_whole(counts[4:])].as_expr()

    first, rest = (m1 + v1, m2 + v2), (u1 - 1 - v1, u2 - v2)
    term = sp.binomial(u1 - 1, v1) * sp.binomial(u2, v2) * c(v1, v2, m1, m2)
    term *= (1 - spared(1, 0, by=first)) * spared(*rest, by=first) * c(*rest, 1, 0)
    ways = sp.binomial(n1, u1) * sp.binomial(n2, u2)
    others_escape = spared(n1 - u1, n2 - u2, by=(m1 + u1, m2 + u2))
    return claim(
        "eseghir/scheme-independent",
        "The final size for independent pairs, without subtraction",
        all_of(
            equation(c(u1, u2, m1, m2), sp.Sum(term, (v1, 0, u1 - 1), (v2, 0, u2))),
            equation(P(n1, n2, m1, m2, u1, u2), ways * c(u1, u2, m1, m2) * others_escape),
        ),
        by=on_cases(
            grid({n1: [2], n2: [2], m1: [0, 2], m2: [1], u1: [1, 2], u2: [0, 1, 2]}),
            "two groups of two, with symbolic Q",
            {"P": final, "c": lambda *counts: final(*counts, *counts[:2])},
        ),
        note="P is the final-size law, and c(u, m) the chance that m infectives infect all of u "
        "people. v of them are infected without the help of a chosen one, who must then reach the "
        "rest.",
        missing="the decomposition by one chosen infective, for every n",
    )


def _jumps() -> Claim:
    family, size, (i1, i2) = families.EXPONENTIAL_PERIOD, families.N, vector("i", integer=True)
    escape = family.escape(2).xreplace({sum(families.group_sizes(2)): size})
    period, betas = parameter(families.D, 0), [parameter(families.beta, 0, i) for i in range(2)]
    rate = period_law(family).mean.subs(families.D, period) * family.term.subs(k, 1)
    rate1, rate2 = (rate.subs(families.beta, beta) for beta in betas)

    def signed(count: sp.Expr, i: sp.Symbol) -> sp.Expr:
        return (-1) ** i * sp.binomial(count, i)

    def differences(first: sp.Expr, second: sp.Expr) -> sp.Expr:
        moved = escape.xreplace({k1: k1 + i1, k2: k2 + i2})
        return summed(signed(first, i1) * signed(second, i2) * moved, (i1, i2), 0, (first, second))

    total = 1 + (k1 + d1) * rate1 + (k2 + d2) * rate2
    first_case = d1 * rate1 * differences(d1 - 1, d2) + d2 * rate2 * differences(d1, d2 - 1)
    signs = {sp.Sum(signed(d, i), (i, 0, d)): 0**d for d, i in ((d1, i1), (d2, i2))}
    rest = after_proving([(Rewrite(*x), by_binomial_sums) for x in reversed(signs.items())], close)
    cancelling = "as i C(d, i) is d C(d, i) less d C(d − 1, i), the factor cancels q's denominator"
    return claim(
        "eseghir/scheme-jumps",
        "For two groups, an exponential period acts by a jump chain",
        equation(total * differences(d1, d2) - first_case, sp.Mul(*signs.values())),
        *(x >= 0 for x in (k1, k2, d1, d2, period, *betas)),
        size > 0,
        by=by_proof(by_steps((cancelling, sp.Mul(*signs)), last=rest), "differences"),
        note=f"{_H}. By (3) it is a difference of q; the sums are h(k, d), and h with one case "
        "less. The first event is one of the infections or, for d = 0 alone, the removal.",
    )


def _contacts() -> Claim:
    periods = (families.FIXED_PERIOD, families.EXPONENTIAL_PERIOD, families.GAMMA_PERIOD)
    pairs = [(family.transform, period_law(family)) for family in periods]
    randomized = families.RANDOMIZED
    pairs.append((randomized.limit_term.subs(z, 1 - x), limit_intensity(randomized)))
    statement = all_of(
        *(
            equation(sp.Derivative(L, x), -law.mean * L / (1 + law.dispersion * law.mean * x))
            for L, law in pairs
        )
    )
    return claim(
        "eseghir/scheme-contacts",
        "Contacts are Poisson with a gamma or a constant mean",
        statement,
        *(x >= 0, *(name > 0 for name in sorted(statement.free_symbols - {x}, key=str))),
        by=by_proof(close, "differentiation"),
        note="The three periods' transforms, and the randomized limit at z = 1 - x, are 1 at x = "
        "0. Each solves the equation of the gamma law, or the constant, with the mean and the "
        "dispersion that the code uses.",
    )


def _urn() -> Claim:
    def urn(spared: sp.Expr, infected: sp.Expr) -> sp.Expr:
        chance = sp.rf(a, spared) * sp.rf(b, infected) / sp.rf(a + b, spared + infected)
        return chance.replace(sp.rf, _rising)

    infection, escape = urn_weights(families.RANDOMIZED)
    return claim(
        "eseghir/scheme-urn",
        "The randomized process infects by Pólya's urn",
        all_of(
            equation(sp.Subs(urn(k, d), d, 0), families.RANDOMIZED.term.replace(sp.rf, _rising)),
            equation(urn(k, d), urn(k + 1, d) + urn(k, d + 1)),
            equation(urn(k, d + 1), urn(k + 1, d) * infection / escape),
        ),
        a > 0,
        b > 0,
        k >= 0,
        d >= 0,
        by=by_proof(close, "algebra"),
        note=f"{_H}. Two equations identify it with the urn's, and one gives the ratio of its "
        "terms.",
    )


def _rising(start: sp.Expr, count: sp.Expr) -> sp.Expr:
    return sp.gamma(start + count) / sp.gamma(start)


def _sampling() -> Claim:
    samplings = (families.WITH_REPLACEMENT, families.WITHOUT_REPLACEMENT)
    steps = [
        equation(family.term.subs(R, R + 1), family.term * (1 - hit_chance(family)))
        for family in samplings
    ]
    return claim(
        "eseghir/scheme-sampling",
        "Contacts may be drawn one at a time",
        all_of(*steps),
        by=by_algebra,
        note="A set of k escapes R + 1 contacts if it escapes R and then one more.",
    )
