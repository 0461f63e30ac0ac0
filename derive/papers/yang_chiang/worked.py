"""Steps between the sides of identities that the checker could take in one. It checks each."""

import sympy as sp

from derive.markov.model import MarkovModel
from derive.papers.yang_chiang.formulas import (
    N,
    a,
    across,
    alpha,
    beta,
    decay,
    i,
    j,
    k,
    n,
    rate,
    rates_before,
    t,
)
from derive.proof.checker.core.trees import times
from derive.proof.checker.theories.chains.multiple_sums import Termwise
from derive.proof.checker.theories.chains.notation import Clock, product_unless

f = sp.factorial
# The right sides of (12) and (13).
RATES = f(n - 1) * f(N) / f(N + 1 - n)
GAPS = (-1) ** (n - i) * f(i - 1) * f(n - i) * f(N - i) / ((N - 2 * i + 1) * f(N - i - n))


def product_of_rates(model: MarkovModel) -> list[Termwise]:
    factors = (sp.Product(x, (alpha, 1, n - 1)) for x in sp.Mul.make_args(rate(model, alpha)))
    return [
        Termwise(times(*factors), "writing out the rates"),
        Termwise(RATES, "each is a product of consecutive integers"),
    ]


def product_of_gaps(node: sp.Expr) -> list[Termwise]:
    near, far = node - alpha, N + 1 - node - alpha
    before, after = (alpha, 1, node - 1), (alpha, node + 1, n)
    spans = [before] if node == n else [before, after]
    pieces = [sp.Product(x, span) for x in (near, far) for span in spans]
    gaps = product_unless(times(near, far), (alpha, 1, n), (alpha, node))
    steps = [
        Termwise(gaps, "the difference of two rates factors"),
        Termwise(times(*pieces), "leaving out the factor that is skipped"),
    ]
    if node == n:
        return [*steps, Termwise(f(n - 1) ** 2, "both run down from n - 1 to 1")]
    quotients = f(N - i) / f(N + 1 - 2 * i), f(N - 2 * i) / f(N - i - n)
    runs = times(f(i - 1), (-1) ** (n - i), f(n - i), *quotients)
    return [*steps, Termwise(runs, "each is a product of consecutive integers")]


def with_factorials(last: sp.Expr) -> Termwise:
    """(11), with (12) and (13) put in for the terms up to the `last`."""
    terms = sp.Sum(decay(i, beta * t) / GAPS, (i, 1, last))
    if last == n:
        return Termwise((-1) ** (n - 1) * RATES * terms, "by (12), and (13) in each term")
    whole = (-1) ** (n - 1) * RATES * (terms + decay(n, beta * t) / f(n - 1) ** 2)
    return Termwise(whole, "by (12) and (13), with the middle term apart", ((i, n),))


def interchange() -> list[Termwise]:
    first, second = (across(decay(x, Clock(t)) / (a(x) * (a(i) - a(j))), N) for x in (i, j))
    twins = ((i, N + 1 - j), (j, N + 1 - i))
    how = "in the second sum, putting N + 1 - j for i and N + 1 - i for j swaps the two rates"
    return [Termwise(first - second, "splitting each term"), Termwise(2 * first, how, (), twins)]


def pairing() -> list[Termwise]:
    half = rates_before(k + 1)
    backwards = sp.Product(a(N + 1 - alpha), (alpha, 1, k))
    return [
        Termwise(times(half, rates_before(N + 1, k + 1)), "cutting the product in the middle"),
        Termwise(times(half, backwards), "reading the second half backwards"),
        Termwise(half**2, "each rate equals its twin, by (15)"),
    ]
