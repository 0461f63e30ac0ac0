"""Section 4: the limit laws and, beyond the paper, the term of order 1/n."""

from collections.abc import Sequence
from functools import partial

import sympy as sp

from derive.logic import all_of
from derive.markov.birth_cases import written_out
from derive.papers.lacayo_langberg import formulas as one
from derive.papers.lacayo_langberg.exact_laws import case, meanings
from derive.papers.lacayo_langberg.formulas import Family, k, n, t
from derive.papers.lacayo_langberg.methods import with_proof
from derive.papers.lacayo_langberg.notation import (
    DISEASES,
    AtLeast,
    Drift,
    Lag,
    Score,
    alpha,
    b,
    each,
    j,
    jumps,
    m,
    of_disease,
    product,
    r,
    total,
)
from derive.papers.stating import claim
from derive.proof.cases import by_convergence, grid
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.theories.chains.notation import Count, Defined, Joint, Marginal
from derive.proof.claims import Claim, Kind, Method, by_proof, equation
from derive.proof.comparison import Point
from derive.proof.provers.counts import by_limit_equations
from derive.proof.provers.series.methods import by_series

ONE_DISEASE = (one.alpha > 0, one.b >= 1, t > 0)
DISEASE_R = (r >= 1, r <= m)
_BY_LIMITS = by_proof(by_limit_equations, "limiting forward equations")
_COUNTS = ((3, 1), (0, 2), (2, 3))


def limit(term: sp.Expr) -> sp.Expr:
    return sp.Limit(term, n, sp.oo)


def average(family: Family, value: sp.Expr) -> sp.Expr:
    """The mean of a function of k under the limit law of one disease."""
    return sp.Sum(value * one.limit_law(family), (k, 0, sp.oo))


def chain(family: Family) -> Assumptions:
    return (*DISEASES, each(Count(r) >= 0), jumps(family), t > 0)


def converging(
    family: Family, counts: Sequence[tuple[int, ...]] = _COUNTS, others: Sequence[Point] = ({},)
) -> Method:
    cases = [
        {**case((1, 2), (2, 1), x), r: disease, t: sp.Rational(1, 8), **other}
        for x, disease in zip(counts or [(), ()], (1, 2, 2), strict=False)
        for other in others
    ]
    scope = "α = (1, 2), b = (2, 1) and t = 1/8, to 0.1% as n goes from 100 to 100,000"
    functions = partial(meanings, family, large=True)
    sizes, name = (100, 3000, 100_000), "convergence of the exact law"
    return written_out(
        by_convergence(sizes, scope, functions, cases=cases, tolerance=1e-3, method=name)
    )


def joint_limit(family: Family) -> list[Claim]:
    law, given = of_disease(one.limit_law(family)), chain(family)
    by = with_proof(converging(family), _BY_LIMITS)
    return [
        claim(
            "lacayo-langberg/eq-1.7",
            "In the limit the diseases are independent and negative binomial",
            equation(limit(Joint(n, m, t)), product(law)),
            *given,
            by=by,
            cites="(1.7) and Theorem 4.4",
            note="The left side is the chance of k(r) new cases of each disease r.",
        ),
    ]


def marginal_limit(family: Family) -> list[Claim]:
    first, second = (one.negative_binomial(alpha(x), b(x), y) for x, y in ((1, j), (2, k - j)))
    law, given = of_disease(one.limit_law(family)), chain(family)
    by = with_proof(converging(family), _BY_LIMITS)
    return [
        claim(
            "lacayo-langberg/corollary-4.6",
            "The number of infectives is negative binomial in the limit",
            equation(limit(Marginal(n, m, Count(r) - b(r), r, t)), law),
            *(*given, *DISEASE_R),
            by=by,
            cites="Corollary 4.6",
            note="The left side is the chance of k(r) infectives, the b(r) first ones included.",
            wrong=Kind.SLIP,
        ),
        claim(
            "lacayo-langberg/corollary-4.7",
            "With two diseases, the new cases of both tend to the sum of their limits",
            equation(
                limit(AtLeast(n, k, t) - AtLeast(n, k + 1, t)), sp.Sum(first * second, (j, 0, k))
            ),
            *(*DISEASES, equation(m, 2), k >= 0, t > 0),
            by=converging(family, (), grid({k: (0, 1, 3)})),
            note="As in Corollary 4.6, the first cases are left out of the count. For one disease "
            "see lacayo-langberg/eq-1.8.",
            missing="adding up (1.7) over the finitely many states with k new cases",
        ),
        claim(
            "lacayo-langberg/eq-1.8",
            "The new cases of one disease are negative binomial in the limit",
            equation(limit(Marginal(n, m, Count(r), r, t)), law),
            *(*given, *DISEASE_R),
            by=by,
            cites="(1.8), Definition 4.5 and Theorem 4.8",
            aliases=("corollary-4.6/corrected",),
        ),
    ]


def correction(family: Family) -> list[Claim]:
    law, parts = of_disease(one.limit_law(family)), one.correction_terms(family)
    names = (Lag(r), Score(r), Drift(r))
    given = (
        *chain(family),
        *(Defined(x, of_disease(y)) for x, y in zip(names, parts, strict=True)),
    )
    joint = equation(
        limit(n * (Joint(n, m, t) / product(law) - 1)), one.correction(family, *map(total, names))
    )
    lag, score, drift = parts
    mean_lag = of_disease(one.mean_lag(family))
    others = sp.Dummy()
    marginal = of_disease(one.marginal_correction(family, others))
    beyond = "beyond Theorem 4.4"
    return [
        claim(
            "lacayo-langberg/correction",
            "The term of order 1/n",
            joint,
            *given,
            by=with_proof(converging(family), _BY_LIMITS),
            cites=beyond,
            note="So the exact law is the limit law times 1 + C/n + O(1/n²), with C on the right.",
            aliases=("correction/exact-law",),
        ),
        claim(
            "lacayo-langberg/correction/averages",
            "Averaging the term of order 1/n over one disease",
            all_of(
                equation(average(family, lag), one.mean_lag(family)),
                equation(average(family, score), 0),
                equation(lag / k * average(family, k * score), drift / k * average(family, k)),
            ),
            *ONE_DISEASE,
            by=by_series,
            cites=beyond,
            note="So the corrected law keeps the total mass 1, and of the other diseases only the "
            "mean lag remains in the correction for one.",
        ),
        claim(
            "lacayo-langberg/correction/marginal",
            "The term of order 1/n for one disease",
            equation(
                limit(n * (Marginal(n, m, Count(r), r, t) / law - 1)),
                marginal.xreplace({others: total(mean_lag) - mean_lag}),
            ),
            *(*chain(family), *DISEASE_R),
            by=converging(family),
            cites=beyond,
            missing="that the expansion may be summed over the other diseases' counts",
        ),
    ]
