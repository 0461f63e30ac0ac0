"""Section 2: the probability of n infectives at time t."""

import sympy as sp

from derive.logic import all_of
from derive.papers.stating import claim
from derive.papers.yang_chiang import worked
from derive.papers.yang_chiang.formulas import (
    N,
    a,
    across,
    beta,
    decay,
    delta,
    distinct_rates_law,
    even_law,
    gaps,
    gaps_to_other_rates,
    i,
    j,
    k,
    n,
    odd_law,
    rates_before,
    t,
    tau,
)
from derive.papers.yang_chiang.methods import CONSTANT_RATE, BirthChain
from derive.proof.checker.core.rules import Substitute
from derive.proof.checker.theories.chains.notation import Clock, Intensity
from derive.proof.checker.theories.chains.notation import Transition as P
from derive.proof.claims import Claim, Kind, equation

EVEN, ODD = sp.Eq(N, 2 * k), sp.Eq(N, 2 * k - 1)
NOW, THEN = Clock(t), Clock(tau)
READING = (
    "The transcription garbles limits and conditions under the signs; they are read as in (23)."
)


def so_far(integrand: sp.Expr) -> sp.Expr:
    return sp.Integral(integrand * Intensity(tau), (tau, 0, t))


def twins(term: sp.Expr, last: sp.Expr = k) -> sp.Expr:
    """Σ term / ∏ (a_i − a_α), over the rates that occur twice among a_1, ..., a_N."""
    return sp.Sum(term / gaps_to_other_rates(i, N), (i, 1, last))


def distinct_rates(chain: BirthChain) -> list[Claim]:
    """Case 1, n ≤ (N + 1)/2."""
    f = sp.factorial
    case_1 = (chain.rates, n >= 1, 2 * n <= N + 1)
    below_middle = (chain.rates, n >= 1, 2 * n <= N)
    middle = (chain.rates, n >= 1, sp.Eq(N, 2 * n - 1))
    bailey = (
        (-1) ** (i - 1)
        * ((N - 2 * i + 1) * f(n - 1) * f(N) * f(N - i - n) * decay(i, beta * t))
        / (f(i - 1) * f(N - i) * f(N + 1 - n) * f(n - i))
    )
    last_term = (-1) ** (n - 1) * f(N) * decay(n, beta * t) / (f(n - 1) * f(n))
    eq_11 = distinct_rates_law(beta * t)
    return [
        claim(
            "yang-chiang/eq-9",
            "The law while the rates are distinct",
            equation(P(1, n, 0, t), distinct_rates_law(NOW)),
            *(*case_1, t >= 0),
            by=chain.decide,
            cites="(9), (10) and (16)",
        ),
        claim(
            "yang-chiang/eq-11",
            "The same for a constant infection rate",
            equation(P(1, n, 0, t), eq_11),
            *(*case_1, *CONSTANT_RATE, t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-12",
            "The product of the rates",
            equation(rates_before(n), worked.RATES),
            *(chain.rates, n >= 1, n <= N + 1),
            by=chain.through(*worked.product_of_rates(chain.model)),
        ),
        claim(
            "yang-chiang/eq-13",
            "The product of the gaps",
            equation(gaps(i, 1, n), worked.GAPS),
            *(*case_1, i >= 1, i <= n),
            by=chain.decide,
            note="At i = n = (N + 1)/2 the denominator is 0 times the factorial of −1.",
            wrong=Kind.HYPOTHESIS,
        ),
        claim(
            "yang-chiang/eq-13/corrected",
            "The product of the gaps, away from the middle",
            equation(gaps(i, 1, n), worked.GAPS),
            *(*case_1, i >= 1, i <= n, i + n <= N),
            by=chain.through(*worked.product_of_gaps(i)),
            note="This leaves out only i = n = (N + 1)/2, where the product is (n − 1)!².",
        ),
        claim(
            "yang-chiang/eq-13/middle",
            "The product of the gaps at the middle",
            equation(gaps(n, 1, n), f(n - 1) ** 2),
            *middle,
            by=chain.through(*worked.product_of_gaps(n)),
        ),
        claim(
            "yang-chiang/eq-14",
            "Bailey's form",
            equation(eq_11, sp.Sum(bailey, (i, 1, n))),
            *case_1,
            by=chain.decide,
            note="The left side is (11). For n = (N + 1)/2 the last term is 0 times (−1)!.",
            wrong=Kind.HYPOTHESIS,
        ),
        claim(
            "yang-chiang/eq-14/corrected",
            "Bailey's form, below the middle",
            equation(eq_11, sp.Sum(bailey, (i, 1, n))),
            *below_middle,
            by=chain.through(worked.with_factorials(n)),
            note="The left side is (11). For n = (N + 1)/2, read 0 times (−1)! as 1.",
        ),
        claim(
            "yang-chiang/eq-14/middle",
            "Bailey's form at the middle",
            equation(eq_11, sp.Sum(bailey, (i, 1, n - 1)) + last_term),
            *middle,
            by=chain.through(worked.with_factorials(n - 1)),
        ),
    ]


def repeated_rates(chain: BirthChain) -> list[Claim]:
    """Case 2, n > (N + 1)/2."""
    return [*_by_lemma_2(chain), *_even_population(chain), *_odd_population(chain)]


def _by_lemma_2(chain: BirthChain) -> list[Claim]:
    case_2 = (chain.rates, 2 * k - 1 <= N, 2 * k >= N, k >= 1, k < n, n <= N)
    later = sp.Sum(decay(j, NOW - THEN) / gaps(j, k + 1, n, delta), (j, k + 1, n))
    overlap = so_far(decay(i, THEN) * decay(j, NOW - THEN))
    pairs = overlap / (gaps(i, 1, k) * gaps(j, k + 1, n, delta))
    outer, inner = equation(a(2 * k - n), a(n)), equation(a(k - 1), a(k + 1))
    return [
        claim(
            "yang-chiang/eq-15",
            "Each rate has a twin",
            equation(a(i), a(N + 1 - i)),
            chain.rates,
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-17",
            "The law from the middle on",
            equation(P(k + 1, n, tau, t), (-1) ** (n - k - 1) * rates_before(n, k + 1) * later),
            *(*case_2, t >= tau),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-18",
            "The basic formula",
            equation(
                P(1, n, 0, t), (-1) ** n * rates_before(n) * sp.Sum(pairs, (j, k + 1, n), (i, 1, k))
            ),
            *(*case_2, t >= 0),
            by=chain.decide,
            note="The transcription garbles the two products; they are those of (16) and (17).",
        ),
        claim(
            "yang-chiang/eq-19",
            "The integral, for different rates",
            equation(overlap, -(decay(i, NOW) - decay(j, NOW)) / (a(i) - a(j))),
            *(chain.rates, sp.Ne(a(i), a(j)), t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-20",
            "The integral, for twin rates",
            equation(overlap, NOW * decay(i, NOW)),
            *(chain.rates, sp.Eq(j, N + 1 - i), t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-21",
            "The twins, for even N",
            all_of(
                equation(a(2 * k + 1 - n), a(n)),
                equation(a(2 * k + 2 - n), a(n - 1)),
                equation(a(k), a(k + 1)),
            ),
            *(chain.rates, EVEN, k + 1 < n, n <= N),
            by=chain.through(Substitute(*EVEN.args)),
        ),
        claim(
            "yang-chiang/eq-22",
            "The twins, for odd N",
            all_of(outer, equation(a(2 * k + 2 - n), a(n - 1)), inner),
            *(chain.rates, ODD, k + 1 < n, n <= N),
            by=chain.decide,
            note="As transcribed, the second pair is that of (21).",
            wrong=Kind.SLIP,
        ),
        claim(
            "yang-chiang/eq-22/corrected",
            "The twins, for odd N",
            all_of(outer, equation(a(2 * k + 1 - n), a(n - 1)), inner),
            *(chain.rates, ODD, k + 1 < n, n <= N),
            by=chain.through(Substitute(*ODD.args)),
            note="The twin of a(n − 1) is a(2k + 1 − n).",
        ),
    ]


def _even_population(chain: BirthChain) -> list[Claim]:
    even, rates = (chain.rates, EVEN, k >= 1), rates_before(N + 1)
    positive = (chain.rates, i >= 1, i <= N)
    first, second = so_far(THEN * decay(i, THEN)), so_far(decay(i, THEN) - decay(j, THEN))
    tails = decay(i, NOW) / a(i) - decay(j, NOW) / a(j)
    constants = twins(1 / a(i) ** 2) + across(1 / (a(i) * a(j)), N)
    half = sp.Sum(1 / (gaps(i, 1, k) * a(i)), (i, 1, k))
    single = twins(NOW * decay(i, NOW) / a(i)) + twins(decay(i, NOW) / a(i) ** 2)
    double = across(decay(i, NOW) / ((a(i) - a(j)) * a(i)), N)
    return [
        claim(
            "yang-chiang/eq-23",
            "The law past the middle, for even N",
            equation(P(1, n, 0, t), even_law(NOW)),
            *(*even, k < n, n <= N, t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-24",
            "The chance that all are infected, as an integral",
            all_of(
                equation(P(1, N + 1, 0, t), so_far(P(1, N, 0, tau) * a(N))),
                equation(
                    P(1, N + 1, 0, t), rates * (twins(first) - across(second / (a(i) - a(j)), N))
                ),
            ),
            *(*even, t >= 0),
            by=chain.decide,
            note=READING,
        ),
        claim(
            "yang-chiang/eq-25",
            "The first integral",
            equation(first, (1 - decay(i, NOW)) / a(i) ** 2 - NOW * decay(i, NOW) / a(i)),
            *(*positive, t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-26",
            "The first term of (24)",
            equation(twins(first), twins(1 / a(i) ** 2) - single),
            *(*even, t >= 0),
            by=chain.decide,
        ),
        claim(
            "yang-chiang/eq-27",
            "The second integral",
            equation(second, -(a(i) - a(j)) / (a(i) * a(j)) - tails),
            *(*positive, j >= 1, j <= N, t >= 0),
            by=chain.decide,
            note="The transcription has a(i) a(i) for a(i) a(j), as it has i for j under most of "
            "its signs. (28) has a(i) a(j).",
            aliases=("eq-27/corrected",),
        ),
        claim(
            "yang-chiang/eq-28",
            "The second term of (24)",
            equation(
                -across(second / (a(i) - a(j)), N),
                across(1 / (a(i) * a(j)), N) + across(tails / (a(i) - a(j)), N),
            ),
            *(*even, t >= 0),
            by=chain.decide,
            note=READING,
        ),
        claim(
            "yang-chiang/eq-29",
            "The constant terms",
            all_of(equation(constants, half**2), equation(half**2, 1 / rates)),
            *even,
            by=chain.decide,
            note=READING,
        ),
        claim(
            "yang-chiang/eq-30",
            "The two indices are interchangeable",
            equation(across(tails / (a(i) - a(j)), N), 2 * double),
            *even,
            by=chain.through(*worked.interchange()),
            note=READING,
        ),
        claim(
            "yang-chiang/eq-31",
            "The chance that all are infected, for even N",
            equation(P(1, N + 1, 0, t), 1 - rates * (single - 2 * double)),
            *(*even, t >= 0),
            by=chain.decide,
            note="The transcription closes the bracket twice. By (24) it closes after the last "
            "sum.",
            aliases=("eq-31/bracket", "eq-31/bracket/corrected"),
        ),
    ]


def _odd_population(chain: BirthChain) -> list[Claim]:
    odd, rates = (chain.rates, ODD, k >= 1), rates_before(N + 1)
    single = twins((NOW + 1 / a(i)) * decay(i, NOW) / a(i), k - 1)
    double = across((decay(i, NOW) / a(i) - decay(j, NOW) / a(j)) / (a(i) - a(j)), N)
    return [
        claim(
            "yang-chiang/eq-32",
            "The law past the middle, for odd N",
            equation(P(1, n, 0, t), odd_law(NOW)),
            *(*odd, k < n, n <= N, t >= 0),
            by=chain.decide,
            note=READING,
        ),
        claim(
            "yang-chiang/eq-33",
            "The chance that all are infected, for odd N",
            equation(P(1, N + 1, 0, t), 1 - rates * (single + double)),
            *(chain.rates, ODD, k >= 2, t >= 0),
            by=chain.decide,
            note=f"The first sum has the wrong sign, as the steps to (31) show. {READING}",
            wrong=Kind.ERROR,
            changes="For odd N, the chance that all are infected: its first sum has the wrong "
            "sign. Its limit 1 stands.",
        ),
        claim(
            "yang-chiang/eq-33/corrected",
            "The chance that all are infected, for odd N",
            equation(P(1, N + 1, 0, t), 1 - rates * (double - single)),
            *(chain.rates, ODD, k >= 2, t >= 0),
            by=chain.decide,
            note="The first sum has a minus sign. For N = 1 both sums are empty, and (37) applies.",
        ),
    ]
