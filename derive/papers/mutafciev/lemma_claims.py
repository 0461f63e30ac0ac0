"""The two lemmas, with (6) to (8)."""

import sympy as sp
from sympy import Sum, binomial, factorial

from derive.papers.mutafciev import formulas as f
from derive.papers.mutafciev.formulas import k, n
from derive.papers.mutafciev.methods import as_abel_sum, by_counting, by_the_first_orbit
from derive.papers.mutafciev.notation import (
    FIRST_ORBIT,
    MARKED,
    NO_ORBIT,
    K,
    L,
    defining,
)
from derive.papers.stating import claim
from derive.proof.claims import Claim, equation

a, alpha, x, y = sp.symbols("a alpha x y")

S = Sum(f.lemma_2_term(k), (k, 2, n))
S_1 = Sum(binomial(n, k) * k**k * (n - k - 1) ** (n - k), (k, 2, n))
S_2 = Sum(binomial(n, k) * k ** (k - 1) * (n - k - 1) ** (n - k), (k, 2, n))


def lemma_1() -> list[Claim]:
    """The indecomposable mappings whose cycle holds the first point."""
    return [
        claim(
            "mutafciev/lemma-1",
            "The indecomposable mappings whose cycle holds the first point",
            equation(L(n), f.connected_through_first(n)),
            n >= 2,
            *defining(L(n)),
            by=by_counting,
            note=f"L(n) counts them. {MARKED}",
        ),
        claim(
            "mutafciev/lemma-1-orbits",
            "Katz's sum over the sizes of the orbits",
            equation(K(n, k), n ** (n - k - 1) / factorial(n - k)),
            *(k >= 1, k <= n, NO_ORBIT, FIRST_ORBIT),
            by=by_the_first_orbit,
            note="K(n, k) is the sum of k^n1 n1^n2 ... n(p-1)^np / (k n1! ... np!) over all ways "
            "to write n - k as n1 + ... + np. As transcribed the last exponent is n(p-1); the "
            "display before it has np. The two assumptions define it, by its first part.",
        ),
        claim(
            "mutafciev/lemma-1-sum",
            "The sum that gives Lemma 1",
            equation(
                factorial(n - 1) * Sum(k * n ** (n - k - 1) / factorial(n - k), (k, 2, n)),
                f.connected_through_first(n),
            ),
            n >= 2,
            by=as_abel_sum,
        ),
    ]


def lemma_2() -> list[Claim]:
    """An identity of Abel's type, and the two that the paper takes it from."""
    return [
        claim(
            "mutafciev/lemma-2",
            "An identity of Abel's type",
            equation(S, f.CYCLIC_POINTS),
            n >= 2,
            by=as_abel_sum,
            aliases=("eq-9-bracket", "eq-9-bracket/corrected"),
        ),
        claim(
            "mutafciev/eq-6",
            "The sum of Lemma 2, split in two",
            equation(S, S_1 - S_2),
            n >= 2,
            by=as_abel_sum,
        ),
        claim(
            "mutafciev/cauchy",
            "Cauchy's identity",
            equation(
                Sum(binomial(n, k) * (x + k * a) ** k * (y - k * a) ** (n - k), (k, 0, n)),
                factorial(n) * Sum((x + y) ** k / factorial(k) * a ** (n - k), (k, 0, n)),
            ),
            n >= 0,
            by=as_abel_sum,
            cites="proof of Lemma 2",
        ),
        claim(
            "mutafciev/eq-7",
            "The first part of Lemma 2's sum",
            equation(S_1, factorial(n) * f.exponential_sum(n - 1, n - 1) - n * (n - 2) ** (n - 1)),
            n >= 2,
            by=as_abel_sum,
        ),
        claim(
            "mutafciev/abel",
            "Abel's identity",
            equation(
                Sum(binomial(n, k) * (alpha + n - k) ** (n - k - 1) * (x + k) ** k, (k, 0, n - 1)),
                ((x + alpha + n) ** n - (x + n) ** n) / alpha,
            ),
            n >= 0,
            by=as_abel_sum,
            cites="proof of Lemma 2",
        ),
        claim(
            "mutafciev/eq-8",
            "The second part of Lemma 2's sum",
            equation(S_2, n * (n - 1) ** (n - 1) - n * (n - 2) ** (n - 1)),
            n >= 2,
            by=as_abel_sum,
        ),
    ]
