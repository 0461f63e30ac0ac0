"""The paper's identities, and the total mass of its laws, for every n."""

import sympy as sp
from sympy import Sum, binomial, factorial

from derive.papers.mutafciev import formulas as f
from derive.papers.mutafciev.citing import claim
from derive.papers.mutafciev.formulas import j, k, n
from derive.proof.automatic import decide
from derive.proof.checker.certificate import Assumptions
from derive.proof.claims import Claim, equation
from derive.proof.provers.abel import prove_abel
from derive.proof.verdicts import Result, Verdict

a, alpha, x, y = sp.symbols("a alpha x y")

S = Sum(f.lemma_2_term(k), (k, 2, n))
S_1 = Sum(binomial(n, k) * k**k * (n - k - 1) ** (n - k), (k, 2, n))
S_2 = Sum(binomial(n, k) * k ** (k - 1) * (n - k - 1) ** (n - k), (k, 2, n))


def as_abel_sum(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """The other provers are there to find the counterexample to a false statement."""
    return prove_abel(statement, assumptions) or decide(statement, assumptions)


def _identity(
    label: str,
    title: str,
    left: sp.Expr,
    right: sp.Expr,
    where: Assumptions = (n >= 2,),
    note: str = "",
    recorded: Verdict = Verdict.PROVED,
) -> Claim:
    return claim(label, title, equation(left, right), where, as_abel_sum, note, recorded)


def sum_claims() -> list[Claim]:
    return [
        _identity("eq-2-mass", "The law (2) has mass 1", Sum(f.INVERSE, (j, 1, n)), 1),
        _identity("eq-3-mass", "The law (3) has mass 1", Sum(f.TWO_SIDED, (j, 2, n)), 1),
        _identity(
            "eq-3-sum",
            "The indecomposable mappings, summed over the length of their cycle",
            Sum(f.connected_with_cycle(j, k), (k, 2, j)),
            f.connected(j),
            (j >= 2,),
        ),
        _identity(
            "lemma-1-sum",
            "The sum that gives Lemma 1",
            factorial(n - 1) * Sum(k * n ** (n - k - 1) / factorial(n - k), (k, 2, n)),
            f.connected_through_first(n),
        ),
        _identity("lemma-2", "An identity of Abel's type", S, f.CYCLIC_POINTS),
        _identity("eq-6", "The sum of Lemma 2, split in two", S, S_1 - S_2),
        _identity(
            "cauchy",
            "Cauchy's identity",
            Sum(binomial(n, k) * (x + k * a) ** k * (y - k * a) ** (n - k), (k, 0, n)),
            factorial(n) * Sum((x + y) ** k / factorial(k) * a ** (n - k), (k, 0, n)),
            (n >= 0,),
        ),
        _identity(
            "eq-7",
            "The first part of Lemma 2's sum",
            S_1,
            factorial(n) * f.exponential_sum(n - 1, n - 1) - n * (n - 2) ** (n - 1),
        ),
        _identity(
            "abel",
            "Abel's identity",
            Sum(binomial(n, k) * (alpha + n - k) ** (n - k - 1) * (x + k) ** k, (k, 0, n - 1)),
            ((x + alpha + n) ** n - (x + n) ** n) / alpha,
            (n >= 0,),
        ),
        _identity(
            "eq-8",
            "The second part of Lemma 2's sum",
            S_2,
            n * (n - 1) ** (n - 1) - n * (n - 2) ** (n - 1),
        ),
        _identity("eq-9-mass", "The law (9) has mass 1", Sum(f.CYCLIC, (j, 2, n)), 1),
        _identity(
            "eq-9-bracket",
            "The bracket that divides (9)",
            S,
            n * f.exponential_sum(n - 1, n - 2),
            note="The bracket must be the sum of the numerators. As transcribed it has n and a "
            "bar before the terms of the sum, which is read here as n times the sum.",
            recorded=Verdict.REFUTED,
        ),
        _identity(
            "eq-9-bracket/corrected",
            "The bracket that divides (9) is n! times the sum",
            S,
            f.CYCLIC_POINTS,
        ),
        _identity("eq-11-mass", "The mass of (11) is P(C_n)", Sum(f.JOINT, (j, 2, n)), f.ON_CYCLE),
        _identity(
            "eq-12-mass",
            "n times the mass of (11) is the sum of Lemma 2, over (n - 1)^n",
            n * Sum(f.JOINT, (j, 2, n)),
            S / f.MAPPINGS,
        ),
        _identity(
            "eq-13",
            "The cyclic points of all mappings, counted in two ways",
            Sum(k * f.HARRIS, (k, 2, n)),
            f.CYCLIC_POINTS,
            note="The paper's D_k, the integer nearest to k!/e, is the number of derangements.",
        ),
        _identity(
            "eq-13-mass",
            "Harris's counts add up to all mappings",
            Sum(f.HARRIS, (k, 2, n)),
            f.MAPPINGS,
        ),
        _identity(
            "eq-16/corrected",
            "The conditional law through P(C_n), with the factor (n - 1)^(-n)",
            f.CYCLIC,
            f.lemma_2_term(j) / f.MAPPINGS / (n * f.ON_CYCLE),
            (j >= 2, n >= j),
            note="The conditional law is written as in (9), and P(C_n) as in (12).",
        ),
    ]
