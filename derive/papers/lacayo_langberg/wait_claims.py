"""Sums of independent exponential variables: Theorem 3.1, (3.5), (3.6), (4.2) and Lemma 4.9."""

import sympy as sp

from derive.logic import all_of
from derive.markov.birth_cases import in_last_stage, on_birth_cases
from derive.papers.lacayo_langberg import formulas as one
from derive.papers.lacayo_langberg.formulas import Family, k, n, t
from derive.papers.lacayo_langberg.methods import with_proof
from derive.papers.lacayo_langberg.notation import C, M, alpha, each, j, m, mu, q, r, theta, total
from derive.papers.stating import claim
from derive.proof.cases import by_convergence, grid
from derive.proof.checker.theories.chains.notation import (
    AtMost,
    Defined,
    Distinct,
    Each,
    OverCompositions,
    Part,
    product_unless,
)
from derive.proof.checker.theories.chains.notation import Exponential as U
from derive.proof.claims import Claim, Kind, Method, by_proof, equation
from derive.proof.provers.counts import by_limit_equations

f = sp.factorial
STANDARD = "The U(q) are independent exponential variables of mean 1."


_RATE = theta(q)


def reached(last: sp.Expr, rate: sp.Expr = _RATE) -> sp.Expr:
    """The distribution function of the sum of the first waits."""
    return AtMost(sp.Sum(U(q) / rate, (q, 1, last)), t)


def compositions(rate: sp.Expr, parts: sp.Expr, size: sp.Expr) -> sp.Expr:
    return OverCompositions(sp.Product(rate ** (Part(q) + 1), (q, 1, parts)), parts, size)


def series(term: sp.Expr, first: sp.Expr) -> sp.Expr:
    return sp.Sum(term, (j, first, sp.oo))


def on_odd_rates(values: dict[sp.Symbol, tuple[int, ...]]) -> Method:
    rates = {x.name: lambda q: 2 * q - 1 for x in (theta, mu)}
    cases = grid({**values, t: (sp.Rational(2, 5),)})
    return with_proof(on_birth_cases(cases, "the rates 1, 3, 5 at t = 0.4", rates, digits=20))


def theorem_3_1() -> list[Claim]:
    given, by = (M >= 1, Each(theta(q) > 0, q, 1, M), t >= 0), on_odd_rates({M: (2, 1, 3)})
    leading = (-1) ** (M - 1) * sp.Product(theta(q), (q, 1, M)) * (-t) ** M / f(M)
    power = (-1) ** M * (-t) ** j / f(j)
    return [
        claim(
            "lacayo-langberg/theorem-3.1",
            "The distribution of a sum of exponentials, as a power series",
            equation(reached(M), leading + series(power * compositions(theta(q), M, j), M + 1)),
            *given,
            by=by,
            cites="Theorem 3.1, (3.1)",
            note=f"As transcribed. {STANDARD}",
            wrong=Kind.ERROR,
            changes="The series can give a negative probability: its sign and its powers of θ are "
            "wrong. Section 4 does not use it.",
        ),
        claim(
            "lacayo-langberg/theorem-3.1/corrected",
            "The distribution of a sum of exponentials, as a power series",
            equation(reached(M), series(power * compositions(theta(q), M, j - M), M)),
            *given,
            by=by,
            cites="Theorem 3.1, (3.1)",
            note="The parts add up to j − M, and the first term follows the same rule as the rest.",
        ),
    ]


def between_infections(family: Family) -> list[Claim]:
    stay = reached(k) - reached(k + 1)
    slowed = Defined(theta(q), (n - q + 1) * mu(q) / n)
    given = (slowed, Each(mu(q) > 0, q, 1, n), k < n, t >= 0)
    by = on_odd_rates({n: (2, 3), k: (0, 1, 2)})

    def before_the_end(rate: sp.Expr, size: sp.Expr, first: sp.Expr) -> sp.Expr:
        term = (-1) ** (k + 1 + j) * t ** (j - 1) / f(j - 1) * compositions(rate, k + 1, size)
        return series(term, first) / rate.subs(q, k + 1)

    def at_the_end(rate: sp.Expr, size: sp.Expr, first: sp.Expr) -> sp.Expr:
        return series((-1) ** (n + j) * t**j / f(j) * compositions(rate, n, size), first)

    first_before = t**k / f(k) * sp.Product(mu(q), (q, 1, k + 1)) / mu(k + 1)
    first_at = (-1) ** (n - 1) * t**n / f(n) * sp.Product(mu(q), (q, 1, n))
    none_yet = equation(1 - reached(1), sp.exp(-mu(1) * t))

    state = {one.alpha: alpha(r), one.b: C(r), one.k: 0, one.s: q - 1}
    exit_rate, weight = total(one.rate(family).xreplace(state)), total(alpha(r) * C(r))
    before = (m >= 1, each(alpha(r) > 0), each(C(r) >= 1), q >= 1, q <= n)
    by_rates = with_proof(on_birth_cases(grid({m: (1, 2), n: (2,), q: (1, 2)}), "m ≤ 2 and n = 2"))
    return [
        claim(
            "lacayo-langberg/eq-3.5",
            "The chance to be between two infections is a density over a rate",
            equation(stay, sp.Derivative(reached(k + 1), t) / theta(k + 1)),
            *(k >= 0, Each(theta(q) > 0, q, 1, k + 1), t >= 0),
            by=by,
            note=STANDARD,
        ),
        claim(
            "lacayo-langberg/eq-3.6",
            "The chance of k infections by t, given their causes",
            all_of(
                none_yet,
                equation(stay, before_the_end(mu(q), j, k + 2) + first_before),
                equation(reached(n), at_the_end(mu(q), j, n + 1) + first_at),
            ),
            *(*given, k >= 1),
            by=by,
            note="The left sides have the rates θ of Lemma 2.2. As transcribed, the right sides "
            "have μ for θ, and the slips of Theorem 3.1.",
            wrong=Kind.ERROR,
            changes="The exact state probabilities, which take in the series of Theorem 3.1. The "
            "limits stand.",
        ),
        claim(
            "lacayo-langberg/eq-3.6/corrected",
            "The chance of k infections by t, given their causes",
            all_of(
                none_yet,
                equation(stay, before_the_end(theta(q), j - k - 1, k + 1)),
                equation(reached(n), at_the_end(theta(q), j - n, n)),
            ),
            *(*given, k >= 0),
            by=by,
            note="The series are those of the corrected Theorem 3.1, with the rates θ.",
        ),
        claim(
            "lacayo-langberg/eq-3.6/rates",
            "The rate of the q-th infection, as (3.6) has it",
            equation(exit_rate, weight),
            *before,
            by=by_rates,
            note="The left side is the model's total rate, and the right is the paper's μ(q).",
            wrong=Kind.ERROR,
            changes="The exact state probabilities: each rate lacks the share of susceptibles "
            "left. That share tends to 1, so the limits stand.",
        ),
        claim(
            "lacayo-langberg/eq-3.6/rates/corrected",
            "The rate of the q-th infection",
            equation(exit_rate, (n - q + 1) / n * weight),
            *before,
            by=by_rates,
            cites="(3.6) and Lemma 4.2",
            note="It is μ(q) times the share of susceptibles left. So it is μ(q) in the limit.",
        ),
    ]


def waits_in_the_limit() -> list[Claim]:
    slowed = (n - q + 1) * mu(q) / n
    method = by_convergence(
        (100, 3000, 100_000),
        "k = 2 and 3 with μ = (1, 3, 5), at t = 0.4, to 0.01%",
        {mu.name: lambda q: 2 * q - 1, AtMost.name: lambda x, time: in_last_stage(x, 0, time)},
        cases=grid({k: (2, 3), t: (sp.Rational(2, 5),)}),
        tolerance=1e-4,
    )
    return [
        claim(
            "lacayo-langberg/lemma-4.2",
            "Given the causes, the time of the k-th infection tends to a sum of exponentials",
            equation(sp.Limit(reached(k, slowed), n, sp.oo), reached(k, mu(q))),
            *(k >= 1, Each(mu(q) > 0, q, 1, k), t >= 0),
            by=with_proof(method, by_proof(by_limit_equations, "limiting forward equations")),
            note=f"The left side has the rates of Lemma 2.2. {STANDARD}",
        )
    ]


def distinct_rates() -> list[Claim]:
    given = (M >= 1, Each(theta(q) > 0, q, 1, M), Distinct(theta(q), q, 1, M), t >= 0)
    by, density = on_odd_rates({M: (2, 1, 3)}), sp.Derivative(reached(M), t)
    term = sp.Product(theta(j), (j, 1, M)) * sp.exp(-theta(q) * t)
    gap, span = theta(j) - theta(q), (j, 1, M)
    repaired = term / product_unless(gap, span, (j, q))
    return [
        claim(
            "lacayo-langberg/eq-4.2",
            "The density of a sum of exponentials with distinct rates",
            equation(density, sp.Sum(term / sp.Product(gap, span), (q, 1, M))),
            *given,
            by=by,
            note="θ and M are the paper's λ and N. As transcribed, the product has the factor 0.",
            wrong=Kind.SLIP,
        ),
        claim(
            "lacayo-langberg/eq-4.2/corrected",
            "The density of a sum of exponentials with distinct rates",
            all_of(
                equation(density, sp.Sum(repaired, (q, 1, M))),
                equation(reached(M), 1 - sp.Sum(repaired / theta(q), (q, 1, M))),
            ),
            *given,
            by=by,
            note="The product leaves out j = q.",
        ),
    ]


def order_statistic() -> list[Claim]:
    a = sp.Symbol("a", integer=True)
    density = f(a + k - 1) / (f(k - 1) * f(a - 1)) * (1 - sp.exp(-t)) ** (k - 1) * sp.exp(-a * t)
    return [
        claim(
            "lacayo-langberg/lemma-4.9",
            "The waits of a Yule process add up to an order statistic",
            equation(sp.Derivative(reached(k, a + q - 1), t), density),
            *(a >= 1, k >= 1, t >= 0),
            by=on_odd_rates({a: (1, 2), k: (1, 3)}),
            note="The right side is the density of the k-th smallest of a + k − 1 of the U(q).",
        ),
    ]
