"""Section 3: the time T_n of the n-th infection, and the duration of the epidemic."""

import sympy as sp

from derive.logic import all_of
from derive.papers.stating import claim
from derive.papers.yang_chiang import worked
from derive.papers.yang_chiang.formulas import (
    MEAN,
    VARIANCE,
    WAIT_MEAN,
    WAIT_VARIANCE,
    N,
    a,
    across,
    alpha,
    beta,
    decay,
    density,
    gaps,
    i,
    j,
    k,
    n,
    rates_before,
    t,
    tau,
)
from derive.papers.yang_chiang.methods import CONSTANT_RATE, BirthChain
from derive.papers.yang_chiang.state_claims import EVEN, NOW, ODD, READING, so_far, twins
from derive.proof.checker.core.nodes import HasValue
from derive.proof.checker.theories.chains.notation import ArrivalDensity as f
from derive.proof.checker.theories.chains.notation import ArrivalDistribution as F
from derive.proof.checker.theories.chains.notation import AtMost, Distinct, Each, Intensity
from derive.proof.checker.theories.chains.notation import Exponential as U
from derive.proof.checker.theories.chains.notation import Transition as P
from derive.proof.claims import Claim, equation


def mean(density: sp.Expr) -> sp.Expr:
    """(47)."""
    return sp.Integral(t * density, (t, 0, sp.oo))


def variance(density: sp.Expr) -> sp.Expr:
    """(48)."""
    centre = sp.Integral(tau * density.subs(t, tau), (tau, 0, sp.oo))
    return sp.Integral((t - centre) ** 2 * density, (t, 0, sp.oo))


def over_rates(term: sp.Expr, last: sp.Expr) -> sp.Expr:
    return sp.Sum(term / gaps(i, 1, last), (i, 1, last))


def with_a_zero_rate(chain: BirthChain, label: str, last: sp.Expr, least: sp.Basic) -> Claim:
    """(39) and (45)."""
    return claim(
        f"yang-chiang/{label}",
        "Lemma 1, with 0 as one more rate",
        equation(over_rates(1 / a(i), last), -1 / sp.Product(-a(alpha), (alpha, 1, last))),
        *(Distinct(a(i), i, 1, last), Each(sp.Ne(a(i), 0), i, 1, last), least),
        by=chain.decide,
    )


def infection_times(chain: BirthChain) -> list[Claim]:
    any_n = (chain.rates, n >= 2, n <= N + 1)
    example_1 = (chain.rates, n >= 2, 2 * n <= N + 1)
    factor = (-1) ** (n - 2) * rates_before(n)
    return [
        claim(
            "yang-chiang/eq-34",
            "The density of the time of the n-th infection",
            all_of(
                equation(f(n, t), density(chain.model, P(1, n - 1, 0, t)).subs(beta, Intensity(t))),
                equation(sp.Derivative(F(n, t), t), f(n, t)),
            ),
            *(*any_n, t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-35",
            "Its distribution function",
            equation(F(n, t), so_far(P(1, n - 1, 0, tau) * a(n - 1))),
            *(*any_n, t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-35/states",
            "The n-th infection has occurred unless there are fewer than n infectives",
            equation(F(n, t), 1 - sp.Sum(P(1, j, 0, t), (j, 1, n - 1))),
            *(*any_n, t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-36",
            "The density while the rates are distinct",
            equation(f(n, t), factor * over_rates(Intensity(t) * decay(i, NOW), n - 1)),
            *(*example_1, t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-37",
            "The distribution function while the rates are distinct",
            equation(F(n, t), factor * over_rates((1 - decay(i, NOW)) / a(i), n - 1)),
            *(chain.rates, n >= 2, 2 * n <= N + 3, t >= 0),
            by=chain.decide,
            note="It needs only a(1), ..., a(n − 1) to differ, so it reaches one past the middle.",
        ),
        claim(
            "yang-chiang/eq-38",
            "Its limit",
            all_of(
                equation(F(n, sp.oo), factor * over_rates(1 / a(i), n - 1)),
                equation(factor * over_rates(1 / a(i), n - 1), 1),
            ),
            *example_1,
            by=chain.decide,
        ),
        with_a_zero_rate(chain, "eq-39", n - 1, n >= 2),
        *_duration(chain),
        claim(
            "yang-chiang/eq-46/every-n",
            "Every infection time is proper, and the epidemic is complete",
            all_of(
                equation(sp.Integral(f(n, t), (t, 0, sp.oo)), 1),
                equation(F(n, sp.oo), 1),
                equation(P(1, n - 1, 0, sp.oo), 0),
            ),
            *any_n,
            by=chain.decide,
            cites="after (33) and (46)",
            note="By (34) the density tends to 0 as well, if β is bounded.",
        ),
    ]


def _duration(chain: BirthChain) -> list[Claim]:
    """Example 2."""
    even, rates = (chain.rates, EVEN, k >= 1), rates_before(N + 1)
    gap, difference = a(i) - a(j), decay(i, NOW) - decay(j, NOW)
    reached_i, reached_j = ((1 - decay(x, NOW)) / a(x) for x in (i, j))

    def duration(double: sp.Expr, single: sp.Expr) -> sp.Expr:
        return -rates * (twins(double) + across(single, N))

    by_integrals = duration(
        -mean(NOW * decay(i, NOW) * Intensity(t)), mean(difference * Intensity(t)) / gap
    )
    return [
        claim(
            "yang-chiang/eq-40",
            "The density of the duration, for even N",
            equation(f(N + 1, t), duration(-NOW * decay(i, NOW), difference / gap) * Intensity(t)),
            *(*even, t >= 0),
            by=chain.decide,
            note="The transcription drops part of the last denominator; it is that of (23).",
        ),
        claim(
            "yang-chiang/eq-41",
            "Its distribution function",
            equation(
                F(N + 1, t),
                duration((NOW * decay(i, NOW) - reached_i) / a(i), (reached_i - reached_j) / gap),
            ),
            *(*even, t >= 0),
            by=chain.decide,
            note=READING,
        ),
        claim(
            "yang-chiang/eq-42",
            "Its limit",
            equation(F(N + 1, sp.oo), duration(-1 / a(i) ** 2, -1 / (a(i) * a(j)))),
            *even,
            by=chain.decide,
            note=READING,
        ),
        claim(
            "yang-chiang/eq-43",
            "The limit as a square",
            equation(F(N + 1, sp.oo), rates * over_rates(1 / a(i), k) ** 2),
            *even,
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-44",
            "The rates pair off",
            equation(rates, rates_before(k + 1) ** 2),
            *even,
            by=chain.through(*worked.pairing()),
        ),
        with_a_zero_rate(chain, "eq-45", k, k >= 1),
        claim(
            "yang-chiang/eq-46",
            "The duration is proper",
            equation(F(N + 1, sp.oo), 1),
            *even,
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-49",
            "The mean duration, for any infection rate",
            equation(mean(f(N + 1, t)), by_integrals),
            *(*even, HasValue(by_integrals)),
            by=chain.decide,
            cites="(47) and (49)",
            note=f"It holds wherever the integrals converge. {READING}",
        ),
    ]


def constant_rate(chain: BirthChain) -> list[Claim]:
    constant = (chain.rates, *CONSTANT_RATE)
    any_n, even = (*constant, n >= 2, n <= N + 1), (*constant, EVEN, k >= 1)
    wait = P(n - 1, n - 1, 0, t) * a(n - 1) * beta  # (52)
    arrival, duration = f(n, t), f(N + 1, t)

    def moments(density: sp.Expr, first: sp.Expr, second: sp.Expr) -> sp.Basic:
        return all_of(equation(mean(density), first), equation(variance(density), second))

    def twice(term: sp.Expr, last: sp.Expr) -> sp.Expr:
        return 2 * sp.Sum(term, (i, 1, last))

    return [
        claim(
            "yang-chiang/eq-53",
            "An infection time is the one before it plus an independent wait",
            equation(arrival, sp.Integral(f(n - 1, tau) * wait.subs(t, t - tau), (tau, 0, t))),
            *(*constant, n >= 3, n <= N + 1, t >= 0),
            by=chain.decide,
            cites="(50) to (55)",
        ),
        claim(
            "yang-chiang/eq-57",
            "The wait is exponential",
            equation(wait, a(n - 1) * beta * decay(n - 1, beta * t)),
            *(*any_n, t >= 0),
            by=chain.decide,
            cites="(52), (56) and (57)",
        ),
        claim(
            "yang-chiang/eq-61",
            "An infection time is a sum of independent waits",
            equation(F(n, t), AtMost(sp.Sum(U(i) * WAIT_MEAN, (i, 1, n - 1)), t)),
            *(*any_n, t >= 0),
            by=chain.decide,
            cites="(60) and (61)",
            note="The U(i) are independent exponential variables of mean 1.",
        ),
        claim(
            "yang-chiang/eq-62",
            "The mean and variance of a wait",
            moments(wait, WAIT_MEAN.subs(i, n - 1), WAIT_VARIANCE.subs(i, n - 1)),
            *any_n,
            by=chain.decide,
            cites="(58), (59) and (62)",
        ),
        claim(
            "yang-chiang/eq-63",
            "The mean and variance of an infection time",
            moments(arrival, MEAN, VARIANCE),
            *any_n,
            by=chain.decide,
            cites="(47), (48) and (63)",
            note="The transcription reads the comma after β as an exponent; (62) and (65) have "
            "none.",
            aliases=("eq-63/corrected",),
        ),
        claim(
            "yang-chiang/eq-64",
            "The mean and variance of the duration, for even N",
            moments(duration, twice(WAIT_MEAN, k), twice(WAIT_VARIANCE, k)),
            *even,
            by=chain.decide,
            note="The transcription reads the comma after β as an exponent; (62) and (65) have "
            "none.",
            aliases=("eq-64/corrected",),
        ),
        claim(
            "yang-chiang/eq-65",
            "The mean and variance of the duration, for odd N",
            moments(
                duration, *(twice(x, k - 1) + x.subs(i, k) for x in (WAIT_MEAN, WAIT_VARIANCE))
            ),
            *(*constant, ODD, k >= 1),
            by=chain.decide,
        ),
    ]
