"""The paper's results, in its order. Section 1 is here: the model and the two lemmas."""

import sympy as sp

from derive.logic import all_of
from derive.markov.model import MarkovModel
from derive.papers.stating import claim
from derive.papers.yang_chiang.formulas import N, a, beta, gaps, i, k, n, t, tau
from derive.papers.yang_chiang.methods import BirthChain
from derive.papers.yang_chiang.model import MODEL
from derive.papers.yang_chiang.scheme_claims import scheme
from derive.papers.yang_chiang.state_claims import distinct_rates, repeated_rates
from derive.papers.yang_chiang.time_claims import constant_rate, infection_times
from derive.proof.automatic import decide
from derive.proof.checker.theories.chains.notation import Distinct, Intensity
from derive.proof.checker.theories.chains.notation import Transition as P
from derive.proof.claims import Claim, Kind, equation


def claims(model: MarkovModel = MODEL) -> list[Claim]:
    chain = BirthChain(model)
    sections = (
        introduction,
        distinct_rates,
        repeated_rates,
        infection_times,
        constant_rate,
        scheme,
    )
    return [each for section in sections for each in section(chain)]


def introduction(chain: BirthChain) -> list[Claim]:
    (infection,), (X, Y) = chain.model.transitions, chain.model.compartments
    outflow, inflow = (a(x) * Intensity(t) * P(1, x, 0, t) for x in (n, n - 1))
    lemma = sp.Sum(1 / gaps(i, 1, n), (i, 1, n))
    distinct = Distinct(a(i), i, 1, n)
    passage = P(1, k, 0, tau) * a(k) * Intensity(tau) * P(k + 1, n, tau, t)
    return [
        claim(
            "yang-chiang/eq-4",
            "The rates under homogeneous mixing",
            equation(infection.rate, n * (N + 1 - n) * beta),
            equation(Y, n),
            equation(X, N + 1 - Y),
            by=decide,
            cites="(2) to (4)",
            note="The left side is the model's rate. So a(n) = n(N + 1 − n).",
        ),
        claim(
            "yang-chiang/eq-5",
            "The forward equations",
            all_of(
                equation(sp.Derivative(P(1, 1, 0, t), t), -outflow.subs(n, 1)),
                equation(sp.Derivative(P(1, n, 0, t), t), inflow - outflow),
            ),
            *(chain.rates, n >= 2, n <= N + 1, t >= 0),
            by=chain.decide,
            cites="(1), (5) and (10)",
            note="P(m, n, τ, t) is the chance of n infectives at t, given m at τ. The other proofs "
            "use its Laplace transform on the clock λ(t), the integral of β; this one shows that "
            "the function with that transform solves the equations.",
        ),
        claim(
            "yang-chiang/lemma-1",
            "The divided difference of a constant",
            equation(lemma, 0),
            *(distinct, n >= 2),
            by=chain.decide,
            cites="Lemma 1, (6)",
        ),
        claim(
            "yang-chiang/lemma-1/any-n",
            "Lemma 1, without a bound on n",
            equation(lemma, 0),
            *(distinct, n >= 1),
            by=chain.decide,
            note="The paper does not exclude n = 1, where its product is empty and so is 1.",
            wrong=Kind.HYPOTHESIS,
        ),
        claim(
            "yang-chiang/lemma-1/any-n/corrected",
            "Lemma 1, for every n",
            equation(lemma, sp.KroneckerDelta(n, 1)),
            *(distinct, n >= 1),
            by=chain.decide,
            note="The sum is 1 for n = 1, which is the initial condition of (9).",
        ),
        claim(
            "yang-chiang/lemma-2",
            "Splitting at the time of one infection",
            equation(P(1, n, 0, t), sp.Integral(passage, (tau, 0, t))),
            *(chain.rates, k >= 1, k < n, n <= N + 1, t >= 0),
            by=chain.decide,
            cites="Lemma 2, (7) and (8)",
        ),
    ]
