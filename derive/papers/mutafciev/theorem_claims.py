"""The theorem, (9) and (10), and its proof, (11) to (16)."""

from sympy import Integral, Limit, Sum, asin, oo, pi, sqrt

from derive.logic import all_of
from derive.papers.mutafciev import formulas as f
from derive.papers.mutafciev.formulas import j, k, n, t
from derive.papers.mutafciev.lemma_claims import S
from derive.papers.mutafciev.methods import as_abel_sum, by_counting, by_enumeration, by_summing
from derive.papers.mutafciev.notation import (
    CLASSES,
    CYCLES,
    J_1,
    J_2,
    MARKED,
    P_C,
    Q_1,
    Q_2,
    SHARE,
    SIZES,
    F,
    H,
    defining,
)
from derive.papers.stating import claim
from derive.proof.claims import Claim, Kind, equation
from derive.proof.provers.limits import by_limits
from derive.proof.provers.series.methods import by_series

CONDITIONAL = "Q_i(n, j) is P(ν_i = j | C_n)."


def theorem() -> list[Claim]:
    """The law of an epidemic that starts on a cycle, and its arcsine limit."""
    cyclic = f.CYCLIC.subs(j, t * n)
    return [
        claim(
            "mutafciev/eq-9",
            "The law of either epidemic, started on a cycle",
            all_of(equation(Q_1(n, j), f.CYCLIC), equation(Q_2(n, j), f.CYCLIC)),
            n >= 2,
            *SIZES,
            *defining(Q_1(n, j), Q_2(n, j)),
            by=by_counting,
            note=f"{CONDITIONAL} The transcription has n and a bar for the n! of Lemma 2. {MARKED}",
        ),
        claim(
            "mutafciev/eq-9-mass",
            "The law (9) has mass 1",
            equation(Sum(f.CYCLIC, (j, 2, n)), 1),
            n >= 2,
            by=as_abel_sum,
        ),
        claim(
            "mutafciev/eq-10",
            "Started on a cycle, either epidemic has the arcsine density in the limit",
            equation(Limit(n * cyclic, n, oo), f.ARCSINE_DENSITY),
            *SHARE,
            by=by_limits,
            note="The term is the law (9), which mutafciev/eq-9 proves.",
        ),
        claim(
            "mutafciev/eq-10-mass",
            "The arcsine density has mass 1",
            equation(Integral(f.ARCSINE_DENSITY, (t, 0, 1)), 1),
            by=by_series,
        ),
        claim(
            "mutafciev/eq-10-weak",
            "Started on a cycle, the infected share converges to the arcsine law",
            equation(Limit(F(n, t), n, oo), 2 / pi * asin(sqrt(t))),
            *SHARE,
            by=by_summing(f.CYCLIC),
            note="F(n, t) is the sum of the law (9) over j <= tn.",
            missing="Scheffé's lemma, which leads from the local limit to the weak one",
        ),
    ]


def proof_of_the_theorem() -> list[Claim]:
    """By Lemma 1, and by Harris's count of the cyclic points."""
    return [
        claim(
            "mutafciev/eq-11",
            "The first point is cyclic, and j points are infected",
            all_of(equation(J_1(n, j), f.JOINT), equation(J_2(n, j), f.JOINT)),
            n >= 2,
            *SIZES,
            *defining(J_1(n, j), J_2(n, j)),
            by=by_counting,
            note=f"J_i(n, j) is P(ν_i = j and C_n). {MARKED}",
        ),
        claim(
            "mutafciev/eq-11-mass",
            "The mass of (11) is P(C_n)",
            equation(Sum(f.JOINT, (j, 2, n)), f.ON_CYCLE),
            n >= 2,
            by=as_abel_sum,
        ),
        claim(
            "mutafciev/eq-12",
            "The chance that the first point is cyclic",
            equation(n * P_C(n), n * f.ON_CYCLE),
            n >= 2,
            *defining(P_C(n)),
            by=by_counting,
            note=f"P_C(n) is P(C_n). {MARKED}",
        ),
        claim(
            "mutafciev/eq-12-mass",
            "n times the mass of (11) is the sum of Lemma 2, over (n - 1)^n",
            equation(n * Sum(f.JOINT, (j, 2, n)), S / f.MAPPINGS),
            n >= 2,
            by=as_abel_sum,
        ),
        claim(
            "mutafciev/eq-13-harris",
            "Harris's count of mappings by their cyclic points",
            equation(H(n, k), f.HARRIS),
            n >= 2,
            *CYCLES,
            *defining(H(n, k)),
            by=by_counting,
            note=f"H(n, k) counts the mappings with k cyclic points. {CLASSES}",
        ),
        claim(
            "mutafciev/eq-13-mass",
            "Harris's counts add up to all mappings",
            equation(Sum(f.HARRIS, (k, 2, n)), f.MAPPINGS),
            n >= 2,
            by=as_abel_sum,
        ),
        claim(
            "mutafciev/eq-13",
            "The cyclic points of all mappings, counted in two ways",
            equation(Sum(k * f.HARRIS, (k, 2, n)), f.CYCLIC_POINTS),
            n >= 2,
            by=as_abel_sum,
            note="The paper's D_k, the integer nearest to k!/e, is the number of derangements.",
        ),
        claim(
            "mutafciev/eq-14",
            "The mean number of cyclic points",
            equation(
                Limit(Sum(k * f.HARRIS, (k, 2, n)) / f.MAPPINGS / sqrt(n), n, oo), sqrt(pi / 2)
            ),
            by=by_limits,
        ),
        claim(
            "mutafciev/eq-15",
            "The chance that the first point is cyclic, for large n",
            equation(Limit(n * f.ON_CYCLE / sqrt(n), n, oo), sqrt(pi / 2)),
            by=by_limits,
            note="P(C_n) is written as in (12), which mutafciev/eq-12 proves.",
        ),
        claim(
            "mutafciev/eq-16",
            "The conditional law through P(C_n)",
            equation(Q_1(n, j), f.lemma_2_term(j) / (n * P_C(n))),
            n >= 2,
            *SIZES,
            by=by_enumeration(),
            note=f"{CONDITIONAL} P_C(n) is P(C_n). As transcribed, the factor (n - 1)^(-n) is "
            "missing.",
            wrong=Kind.SLIP,
        ),
        claim(
            "mutafciev/eq-16/corrected",
            "The conditional law through P(C_n), with the factor (n - 1)^(-n)",
            equation(Q_1(n, j), f.lemma_2_term(j) / f.MAPPINGS / (n * P_C(n))),
            *SIZES,
            *defining(Q_1(n, j)),
            by=by_counting,
            note=f"{CONDITIONAL} P_C(n) is P(C_n). {MARKED}",
        ),
    ]
