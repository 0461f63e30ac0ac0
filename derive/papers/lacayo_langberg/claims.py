"""The paper's results, in its order. Section 2 is here: the construction of the process."""

import sympy as sp

from derive.logic import all_of
from derive.markov.birth_cases import on_birth_cases
from derive.papers.lacayo_langberg import formulas as one
from derive.papers.lacayo_langberg.formulas import Family, n, t
from derive.papers.lacayo_langberg.limit_claims import (
    correction,
    joint_limit,
    marginal_limit,
)
from derive.papers.lacayo_langberg.methods import with_proof
from derive.papers.lacayo_langberg.model import model
from derive.papers.lacayo_langberg.moment_claims import moments
from derive.papers.lacayo_langberg.notation import C, alpha, each, m, q, r, total
from derive.papers.lacayo_langberg.order_claims import (
    limit_by_orders,
    order_in_the_limit,
    orders_of_infection,
    sum_over_orders,
)
from derive.papers.lacayo_langberg.scheme_claims import scheme
from derive.papers.lacayo_langberg.wait_claims import (
    between_infections,
    distinct_rates,
    order_statistic,
    theorem_3_1,
    waits_in_the_limit,
)
from derive.papers.stating import claim
from derive.papers.yang_chiang.formulas import beta
from derive.papers.yang_chiang.model import MODEL as SIMPLE_EPIDEMIC
from derive.proof.cases import grid
from derive.proof.claims import Claim, Kind, by_proof, equation
from derive.proof.provers.algebra import by_substitution


def claims(family: Family = model) -> list[Claim]:
    return [
        *construction(family),
        *theorem_3_1(),
        *orders_of_infection(family),
        *between_infections(family),
        *order_in_the_limit(family),
        *waits_in_the_limit(),
        *distinct_rates(),
        *sum_over_orders(family),
        *joint_limit(family),
        *limit_by_orders(family),
        *marginal_limit(family),
        *order_statistic(),
        *moments(family),
        *correction(family),
        *scheme(family),
    ]


def construction(family: Family) -> list[Claim]:
    """All at the q-th infection, when C(r) people have the disease r."""
    state = {one.alpha: alpha(r), one.b: C(r), one.k: 0, one.s: q - 1}
    rate = one.rate(family).xreplace(state)
    alone = family(1)
    (S, X), (first,) = alone.compartments, alone.transitions
    in_counts = first.rate.xreplace({sp.Symbol("n"): n, sp.Symbol("alpha1"): one.alpha})
    infectives, at_first = sp.symbols("X_t X_0")
    printed = one.alpha * X * (n - infectives + at_first) / n  # (2.6)
    each_infective = n / (one.alpha * (n - q + 1))  # (2.3)
    weight, no_infection = total(alpha(r) * C(r)), sp.exp(-t * total(rate))
    mean_wait = sp.Integral(no_infection, (t, 0, sp.oo))
    symmetric = rate.xreplace({alpha(r): one.alpha})
    before = (m >= 1, each(alpha(r) > 0), each(C(r) >= 1), q >= 1, q <= n)
    disease = (*before, r >= 1, r <= m)
    by = with_proof(
        on_birth_cases(
            grid({m: (2, 1, 3), r: (1, 2), n: (3,), q: (1, 2), one.k: (1,)}),
            "m ≤ 3 and n = 3",
            {alpha.name: lambda r: 2 * r - 1, C.name: lambda r: r + 1},
        )
    )
    (simple,), (susceptible, infective) = SIMPLE_EPIDEMIC.transitions, SIMPLE_EPIDEMIC.compartments
    same_counts = equation(susceptible, S), equation(infective, X)
    return [
        claim(
            "lacayo-langberg/one-disease",
            "With one disease it is the simple epidemic of Yang and Chiang",
            equation(in_counts, simple.rate),
            n >= 1,
            *same_counts,
            equation(beta, one.alpha / n),
            by=by_proof(by_substitution, "algebra"),
            cites="after (1.6)",
            note="The rates of the two models. With b = 1 and N = n, both start from n "
            "susceptibles and one infective, so they are the same chain.",
        ),
        claim(
            "lacayo-langberg/lemma-2.1",
            "Which disease causes the next infection",
            equation(sp.Integral(rate * no_infection, (t, 0, sp.oo)), alpha(r) * C(r) / weight),
            *disease,
            by=by,
            cites="Lemma 2.1, (2.4)",
            note="The left side is the chance that the disease r wins the race of the model's "
            "exponential clocks for the q-th infection. C(r) counts its infectives, so it starts "
            "from b(r), where the transcription has the total of all diseases.",
        ),
        claim(
            "lacayo-langberg/lemma-2.2",
            "The mean time between infections",
            equation(mean_wait, weight / (n - q + 1)),
            *before,
            by=by,
            note="As transcribed, a factor 1/n has become an exponent −1 on the sum.",
            wrong=Kind.SLIP,
        ),
        claim(
            "lacayo-langberg/lemma-2.2/corrected",
            "The mean time between infections",
            equation(mean_wait, n / ((n - q + 1) * weight)),
            *before,
            by=by,
            note="The integrand is the chance that no clock has rung by t, so the time is "
            "exponential. Its mean has the factor n, and the sum below.",
        ),
        claim(
            "lacayo-langberg/lemma-2.4",
            "The transition rates",
            all_of(equation(in_counts, printed), equation(X / each_infective, in_counts)),
            one.alpha > 0,
            q >= 1,
            q <= n,
            equation(S, n - q + 1),
            equation(infectives, at_first + q - 1),
            by=by_proof(by_substitution, "algebra"),
            cites="(2.2), (2.3), Lemma 2.4, (2.6) and (2.7)",
            note="The model's rate for a disease with X1 infectives is (2.6), and it is that of X1 "
            "clocks with the mean (2.3). X_t and X_0 count all infectives, before the q-th "
            "infection and at first.",
        ),
        claim(
            "lacayo-langberg/eq-2.8",
            "The symmetric epidemic",
            equation(total(symmetric), one.alpha * (n - q + 1) / n * total(C(r))),
            *before,
            by=by,
            note="With equal rates the total rate depends only on the number of infectives, so "
            "the times between infections are independent of their causes.",
        ),
    ]
