"""Section 3, (8) to (17): Lemma 3.1, and the limit of one generation."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp
from scipy import stats

from derive.generations import branching, formulas
from derive.generations.formulas import Vector, bernstein, over_groups, summed
from derive.logic import all_of
from derive.papers.eseghir import families
from derive.papers.eseghir.estimates import product_of_powers, three_errors
from derive.papers.eseghir.notation import (
    N,
    at_least,
    by_leading_terms,
    by_multiple_sums,
    counts,
    limit,
    point,
    vector,
)
from derive.papers.eseghir.samples import SAMPLES, SHARES, sample_escape, sample_limits
from derive.papers.stating import claim
from derive.papers.steps import by_steps
from derive.proof import automatic
from derive.proof.cases import by_convergence
from derive.proof.checker.core.rules import Rewrite
from derive.proof.claims import Claim, Kind, by_proof, equation
from derive.proof.provers.algebra import close
from derive.proof.provers.binomial_sums import by_binomial_sums
from derive.proof.provers.scripts import after_proving
from derive.proof.provers.sums.prover import by_summation

_INFECTIVE = (1, 2)
_SIZES = (6, 12, 24)
_THIRD, _FIFTH = sp.Rational(1, 3), sp.Rational(1, 5)
_CORNER_AND_INSIDE = [(sp.S.One, 4 * _FIFTH), (2 * _THIRD, 3 * _FIFTH)]


def bernstein_claims() -> Iterator[Claim]:
    yield from _lemma()
    yield _mean_square()
    yield _proposition()
    yield _triangle()
    yield from _steps_of_the_proposition()


def _lemma() -> Iterator[Claim]:
    f, (k,), x = sp.Function("f"), counts("k"), vector("x")
    c, d, sizes = vector("c"), vector("d"), (N, 2 * N)

    def at(shares: Vector, drift: sp.Expr) -> sp.Expr:
        return f(*(d[i] + drift + (c[i] - drift) * shares[i] for i in range(2)))

    polynomial = bernstein(lambda k: at([k[0] / N, k[1] / (2 * N)], 1 / N**2), sizes, x, k)
    line = point((c, (2 * _THIRD, 3 * _FIFTH)), (d, (_FIFTH, _THIRD)))
    method = by_convergence(
        _SIZES,
        "f(u, v) = 1/(1 + u + v^2), two points x, to 1% at n = 24",
        {"f": lambda u, v: 1 / (1 + u + v**2)},
        cases=[line | point((x, place)) for place in _CORNER_AND_INSIDE],
        tolerance=0.01,
    )
    note = "The sizes are n and 2n, with d_n = d + 1/n^2 and c_n = c - 1/n^2."
    yield claim(
        "eseghir/lemma-3.1",
        "The limit of the Bernstein polynomial, as transcribed",
        equation(limit(polynomial), at(x, sp.S.Zero)),
        by=method,
        note=note,
        wrong=Kind.SLIP,
    )
    yield claim(
        "eseghir/lemma-3.1/corrected",
        "The Bernstein polynomial tends to f(d + c(1 - x))",
        equation(limit(polynomial), at([1 - share for share in x], sp.S.Zero)),
        by=method,
        note=f"The polynomial gives each of the k successes the chance 1 - x, not x. {note}",
        missing="Markov's inequality and uniform continuity, after eseghir/lemma-3.1/mean-square",
    )


def _mean_square() -> Claim:
    k, (x, c, d, c_n, d_n) = sp.Symbol("k", integer=True), sp.symbols("x c d c_n d_n")

    def mean(value: sp.Expr) -> sp.Expr:
        return bernstein(lambda _: value, [N], [x], [k])

    bias, deviation = d_n - d + (c_n - c) * (1 - x), k / N - (1 - x)
    moments = {mean(deviation**j): y for j, y in enumerate((sp.S.One, sp.S.Zero, x * (1 - x) / N))}
    mass, first, second = moments
    sums = [
        (Rewrite(total, value), by_binomial_sums if value == 1 else by_summation)
        for total, value in moments.items()
    ]
    steps = by_steps(
        ("setting the bias apart", mean((bias + c_n * deviation) ** 2)),
        ("expanding the square", bias**2 * mass + 2 * bias * c_n * first + c_n**2 * second),
        last=after_proving(sums, close),
    )
    return claim(
        "eseghir/lemma-3.1/mean-square",
        "The mean square error that the lemma's proof gives to Markov's inequality",
        equation(
            mean((d_n + c_n * k / N - d - c * (1 - x)) ** 2), bias**2 + c_n**2 * x * (1 - x) / N
        ),
        *(N >= 1, x >= 0, x <= 1),
        by=by_proof(steps, "the moments of a binomial law"),
        cites="proof of Lemma 3.1",
        note="This is one coordinate, and the coordinates add up. The error tends to 0 uniformly "
        "in x.",
    )


def _steps_of_the_proposition() -> Iterator[Claim]:
    q, g, (I, i) = vector("q"), vector("g"), counts("Ii")
    yield claim(
        "eseghir/eq-14/powers",
        "A difference of I-th powers is the difference of the bases times a sum of I terms",
        equation(
            q[0] ** I[0] - g[0] ** I[0],
            (q[0] - g[0]) * sp.Sum(q[0] ** i[0] * g[0] ** (I[0] - 1 - i[0]), (i[0], 0, I[0] - 1)),
        ),
        I[0] >= 0,
        by=automatic.decide,
    )
    yield claim(
        "eseghir/eq-14",
        "For two groups, the error of a product of probabilities is at most the sum of errors",
        sp.Le(
            sp.Abs(over_groups(sp.Pow, q, I) - over_groups(sp.Pow, g, I)),
            sum(I[j] * sp.Abs(q[j] - g[j]) for j in range(2)),
        ),
        *(x >= 0 for x in (*q, *g, *I)),
        *(x <= 1 for x in (*q, *g)),
        by=by_proof(product_of_powers(q, g, I), "induction"),
    )
    G, (S, k), M, z = sp.Function("G"), counts("Sk"), vector("M"), vector("z")
    weight = over_groups(lambda S, z, k: sp.binomial(S, k) * z**k * (1 - z) ** (S - k), S, z, k)
    moved = G(*((M[j] - S[j]) / M[j] + k[j] / M[j] for j in range(2)))
    yield claim(
        "eseghir/eq-15",
        "For two groups, reversing the sums makes (9) a Bernstein polynomial in z",
        equation(
            bernstein(lambda k: G(*(1 - k[j] / M[j] for j in range(2))), S, z, k),
            summed(weight * moved, k, 0, S),
        ),
        *at_least(S),
        by=by_multiple_sums,
        cites="(8), (9) and (15)",
        note="G is the product of the functions ĝ, each to the power of its number of infectives.",
    )
    share, cases = sp.symbols("pi_1 b")
    left = share * N - cases
    yield claim(
        "eseghir/eq-16",
        "A fixed number of cases does not change the share of the susceptibles",
        all_of(equation(limit((N - left) / N), 1 - share), equation(limit(left / N), share)),
        by=by_leading_terms(""),
        cites="(16) and (17)",
        note="Here M = n, and b of the group's susceptibles have been infected so far.",
    )


def _triangle() -> Claim:
    f, G, B, H = sp.symbols("f G B H")
    E1, E2, E3 = abs(f - H), abs(G - H), abs(B - G)
    return claim(
        "eseghir/eq-12",
        "The error of the generating function splits into three",
        all_of(sp.Le(abs(f - B), E1 + E2 + E3), sp.Le(abs(f - G), E1 + E2 + 2 * E3)),
        by=by_proof(three_errors(f, H, G, B), "the triangle inequality"),
        cites="(12) and (13)",
        note="f is (7), and H is (7) with ĝ for q. G is the limit (11), and B is its Bernstein "
        "polynomial. The three terms are E1, E2 and E3.",
        aliases=("eq-13",),
    )


def _generation(family: families.Family, n: sp.Expr, *z: sp.Expr) -> float:
    """(7) in doubles, without the terms whose binomial weights are below 1e-20."""
    (k,), counted, weights = counts("k"), [], []
    for size, place in zip((int(n) - 1, 2 * int(n) - 1), z, strict=True):
        law = stats.binom.pmf(np.arange(size + 1), size, float(1 - place))
        counted.append(np.flatnonzero(law > 1e-20))
        weights.append(law[counted[-1]])
    escape = formulas.all_escape(sample_escape(family, n), k, _INFECTIVE)
    values = sp.lambdify(k, sp.expand_func(escape), "numpy")(*np.ix_(*counted))
    return float(weights[0] @ values @ weights[1])


def _proposition() -> Claim:
    z, parts = vector("z"), []
    samples = {"f1": families.EXPONENTIAL_PERIOD, "f2": families.WITHOUT_REPLACEMENT}
    for name, family in samples.items():
        shares = SHARES if family.scale == families.N else (1, 1)
        offspring = branching.offspring(sample_limits(family), z, shares)
        exact = limit(sp.Function(name)(N, *z))
        parts.append(equation(exact, over_groups(sp.Pow, offspring, _INFECTIVE)))
    return claim(
        "eseghir/proposition-3.1",
        "The next generation tends to a sum of independent families, one for each infective",
        all_of(*parts),
        by=by_convergence(
            (100, 1000, 20_000),
            "two families and three points z, to 0.1% at n = 20,000",
            {name: partial(_generation, family) for name, family in samples.items()},
            cases=[point((z, place)) for place in (*_CORNER_AND_INSIDE, (_THIRD, 2 * _FIFTH))],
            tolerance=1e-3,
        ),
        cites="Proposition 3.1, (10) and (11)",
        note="f1 and f2 are (7), for an exponential period and for sampling without replacement, "
        f"with I = (1, 2) after one case in each group. {SAMPLES}",
        missing="Lemma 3.1, which makes E2 and E3 of (13) tend to 0",
    )
