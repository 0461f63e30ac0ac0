"""Lemma 4.10 and Theorem 4.11: the limits of the moments."""

from functools import partial

import sympy as sp

from derive.logic import all_of
from derive.markov.birth_cases import on_birth_cases
from derive.papers.lacayo_langberg import formulas as one
from derive.papers.lacayo_langberg.exact_laws import case, meanings
from derive.papers.lacayo_langberg.formulas import Family, k, n, t
from derive.papers.lacayo_langberg.limit_claims import (
    DISEASE_R,
    ONE_DISEASE,
    average,
    converging,
    limit,
)
from derive.papers.lacayo_langberg.methods import with_proof
from derive.papers.lacayo_langberg.notation import (
    DISEASES,
    AtLeast,
    LimitMoment,
    Moment,
    TotalLimitMoment,
    TotalMoment,
    alpha,
    b,
    jumps,
    m,
    of_disease,
    r,
    total,
)
from derive.papers.stating import claim
from derive.proof.cases import grid
from derive.proof.checker.theories.chains.notation import NewMean, NewVariance
from derive.proof.claims import Claim, Kind, by_proof, equation
from derive.proof.provers.counts import by_limit_equations
from derive.proof.provers.series.methods import by_series


def moments(family: Family) -> list[Claim]:
    mean, variance = one.limit_mean(family), one.limit_variance(family)
    given = (*DISEASES, jumps(family), t > 0)
    by = with_proof(converging(family, ()), by_proof(by_limit_equations, "moment equations"))
    bound = (1 - sp.exp(-total(alpha(r)) * total(b(r)) * t)) ** k
    power = sp.Symbol("beta")
    small = [
        {n: 5, **case((1, 2), (2, 1)), k: count, t: sp.Rational(1, steps)}
        for count in range(1, 6)
        for steps in (100, 10, 1)
    ]
    return [
        claim(
            "lacayo-langberg/lemma-4.10",
            "A Yule process bounds the tail, whatever n is",
            sp.Le(AtLeast(n, k, t), bound, evaluate=False),
            *(*given, k >= 0),
            by=on_birth_cases(
                small, "n = 5, α = (1, 2), b = (2, 1), three times", partial(meanings, family), 20
            ),
            cites="proof of Lemma 4.10",
            note="The paper concludes from this bound that every moment converges.",
            missing="the coupling with a Yule process whose rates are all larger",
        ),
        claim(
            "lacayo-langberg/lemma-4.10/moments",
            "Every moment converges",
            all_of(
                equation(limit(TotalMoment(n, t, power)), TotalLimitMoment(t, power)),
                equation(limit(Moment(n, r, t, power)), LimitMoment(r, t, power)),
            ),
            *(*given, *DISEASE_R, power > 0),
            by=converging(family, (), grid({power: (sp.S.Half, 3)})),
            note="X(r) is b(r) and a negative binomial count, and X is the sum of these. In the "
            "second limit the transcription has lost the index r.",
            missing="uniform integrability, from the bound of lacayo-langberg/lemma-4.10",
        ),
        claim(
            "lacayo-langberg/eq-1.9",
            "The limit of the mean",
            equation(limit(b(r) + NewMean(n, m, r, r, t)), of_disease(mean)),
            *(*given, *DISEASE_R),
            by=by,
            cites="(1.9) and Theorem 4.11",
            note="X counts the b(r) first infectives too.",
            wrong=Kind.SLIP,
        ),
        claim(
            "lacayo-langberg/eq-1.9/corrected",
            "The limit of the mean number of new cases",
            equation(limit(NewMean(n, m, r, r, t)), of_disease(mean)),
            *(*given, *DISEASE_R),
            by=by,
            cites="(1.9) and Theorem 4.11",
            note="The formula is the mean of X(t) − X(0).",
        ),
        claim(
            "lacayo-langberg/eq-1.9/series",
            "The limit law is proper, and has that mean",
            all_of(equation(average(family, sp.S.One), 1), equation(average(family, k), mean)),
            *ONE_DISEASE,
            by=by_series,
        ),
        claim(
            "lacayo-langberg/eq-1.10",
            "The limit of the variance",
            equation(limit(NewVariance(n, m, r, r, t)), of_disease(variance)),
            *(*given, *DISEASE_R),
            by=by,
            cites="(1.10) and Theorem 4.11",
            note="X is b(r) and the new cases x(r), so it has their variance.",
        ),
        claim(
            "lacayo-langberg/eq-1.10/series",
            "The limit law has that variance",
            equation(average(family, (k - mean) ** 2), variance),
            *ONE_DISEASE,
            by=by_series,
        ),
        claim(
            "lacayo-langberg/eq-4.7",
            "The limit of the mean of all infectives",
            equation(limit(total(b(r)) + NewMean(n, m, 1, m, t)), total(of_disease(mean))),
            *given,
            by=by,
            note="X counts the first infectives too.",
            wrong=Kind.SLIP,
        ),
        claim(
            "lacayo-langberg/eq-4.7/corrected",
            "The limit of the mean of all new cases",
            equation(limit(NewMean(n, m, 1, m, t)), total(of_disease(mean))),
            *given,
            by=by,
            note="The formula is the mean of X(t) − X(0).",
        ),
        claim(
            "lacayo-langberg/eq-4.8",
            "The limit of the variance of all infectives",
            equation(limit(NewVariance(n, m, 1, m, t)), total(of_disease(variance))),
            *given,
            by=by,
            note="The variances add, since the limits are independent.",
        ),
    ]
