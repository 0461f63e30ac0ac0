"""(1) to (5): the laws of the two epidemics, and their limits."""

import sympy as sp
from sympy import Integral, Limit, Sum, exp, factorial, oo, pi, sqrt

from derive.papers.mutafciev import formulas as f
from derive.papers.mutafciev.formulas import j, k, n, t
from derive.papers.mutafciev.methods import as_abel_sum, by_counting, by_enumeration, by_summing
from derive.papers.mutafciev.notation import (
    CLASSES,
    CYCLES,
    MARKED,
    P_1,
    P_2,
    SHARE,
    SIZES,
    A,
    B,
    F,
    W,
    defining,
)
from derive.papers.stating import claim
from derive.proof.claims import Claim, Kind, equation
from derive.proof.provers.limits import by_limits
from derive.proof.provers.series.methods import by_series

s, x = sp.Symbol("s", real=True), sp.Symbol("x", integer=True)


def inverse_epidemic() -> list[Claim]:
    """(1), (2) and the two limits after it."""
    inverse = f.INVERSE.subs(j, t * n)
    return [
        claim(
            "mutafciev/eq-1",
            "The first point does not matter",
            equation(W(n, x, j, k), W(n, 1, j, k)),
            n >= 2,
            *(x <= n, j <= k, k <= n),
            by=by_enumeration(6),
            note="W(n, x, j, k) is the chance that ν1 = j and ν2 = k, if the first point is x.",
            missing="that relabelling the points maps the mappings on to themselves",
        ),
        claim(
            "mutafciev/eq-2",
            "The law of the inverse epidemic",
            equation(P_1(n, j), f.INVERSE),
            n >= 2,
            *(j >= 1, j <= n),
            *defining(P_1(n, j)),
            by=by_counting,
            note=f"P_1(n, j) is P(ν1 = j). {MARKED} A marked point off the cycles is the root of "
            "a tree, whose image is marked in the rest.",
        ),
        claim(
            "mutafciev/eq-2-mass",
            "The law (2) has mass 1",
            equation(Sum(f.INVERSE, (j, 1, n)), 1),
            n >= 2,
            by=as_abel_sum,
        ),
        claim(
            "mutafciev/local-limit",
            "The chance that the inverse epidemic infects a share t",
            equation(Limit(n * inverse, n, oo), 1 / (t * sqrt(2 * pi * (1 - t)))),
            *SHARE,
            by=by_limits,
            cites="the first limit after (2)",
            note="As transcribed, P(ν1 = tn) = 1/(nt sqrt(2π(1 - t))) + o(1/n).",
            wrong=Kind.ERROR,
            changes="The chance to infect tn people is of order n^(-3/2), not 1/n. The theorem "
            "does not use it.",
        ),
        claim(
            "mutafciev/local-limit/corrected",
            "That chance is of the order n^(-3/2)",
            equation(Limit(n ** sp.Rational(3, 2) * inverse, n, oo), f.INVERSE_DENSITY),
            *SHARE,
            by=by_limits,
            cites="the first limit after (2)",
            note="The term is the law (2), which mutafciev/eq-2 proves.",
        ),
        claim(
            "mutafciev/borel-limit",
            "The inverse epidemic tends to Borel's law",
            equation(Limit(f.INVERSE, n, oo), f.BOREL),
            j >= 1,
            by=by_limits,
            cites="the second limit after (2)",
            note="The term is the law (2), which mutafciev/eq-2 proves.",
        ),
        claim(
            "mutafciev/borel-mass",
            "Borel's law, the limit, has mass 1",
            equation(Sum(f.BOREL, (j, 1, oo)), 1),
            by=by_series,
            cites="the second limit after (2)",
        ),
    ]


def two_sided_epidemic() -> list[Claim]:
    """(3) to (5)."""
    two_sided = f.TWO_SIDED.subs(j, t * n)
    return [
        claim(
            "mutafciev/eq-3",
            "The law of the two-sided epidemic",
            equation(P_2(n, j), f.TWO_SIDED),
            n >= 2,
            *SIZES,
            *defining(P_2(n, j)),
            by=by_counting,
            note=f"P_2(n, j) is P(ν2 = j). {MARKED}",
        ),
        claim(
            "mutafciev/eq-3-mass",
            "The law (3) has mass 1",
            equation(Sum(f.TWO_SIDED, (j, 2, n)), 1),
            n >= 2,
            by=as_abel_sum,
        ),
        claim(
            "mutafciev/eq-3-connected",
            "The indecomposable mappings",
            equation(B(n), f.connected(n)),
            n >= 2,
            *defining(B(n)),
            by=by_counting,
            note=f"B(n) counts the indecomposable mappings of n points. {CLASSES}",
        ),
        claim(
            "mutafciev/eq-3-cycle",
            "The indecomposable mappings, by the length of their cycle",
            equation(A(n, k), f.connected_with_cycle(n, k)),
            n >= 2,
            *CYCLES,
            *defining(A(n, k)),
            by=by_counting,
            note="A(n, k) counts the indecomposable mappings of n points, k of them cyclic. "
            + CLASSES,
        ),
        claim(
            "mutafciev/eq-3-sum",
            "The indecomposable mappings, summed over the length of their cycle",
            equation(Sum(f.connected_with_cycle(j, k), (k, 2, j)), f.connected(j)),
            j >= 2,
            by=as_abel_sum,
        ),
        claim(
            "mutafciev/eq-4-last-term",
            "The last term of the Poisson sum is negligible",
            equation(Limit(j ** (j - 1) * exp(-j) / factorial(j - 1), j, oo), 0),
            by=by_limits,
        ),
        claim(
            "mutafciev/eq-4",
            "Half of the exponential series lies below its largest term",
            equation(Limit(f.exponential_sum(j, j - 2) * exp(-j), j, oo), sp.S.Half),
            by=by_limits,
            note="As transcribed, the normal integral before (4) has exp(-u/2) for exp(-u^2/2).",
        ),
        claim(
            "mutafciev/eq-5",
            "The two-sided epidemic has the beta density in the limit",
            equation(Limit(n * two_sided, n, oo), f.BETA_DENSITY),
            *SHARE,
            by=by_limits,
            note="The term is the law (3), which mutafciev/eq-3 proves.",
        ),
        claim(
            "mutafciev/eq-5-integral",
            "That density has the distribution function of the beta law (1, 1/2)",
            equation(Integral(f.BETA_DENSITY.subs(t, s), (s, 0, t)), 1 - sqrt(1 - t)),
            *(t > 0, t <= 1),
            by=by_series,
        ),
        claim(
            "mutafciev/eq-5-weak",
            "The infected share converges to the beta law (1, 1/2)",
            equation(Limit(F(n, t), n, oo), 1 - sqrt(1 - t)),
            *SHARE,
            by=by_summing(f.TWO_SIDED),
            note="F(n, t) is the sum of the law (3) over j <= tn.",
            missing="Scheffé's lemma, which leads from the local limit to the weak one",
        ),
    ]
