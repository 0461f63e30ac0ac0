"""Sums over the orders in which the diseases strike: (3.2) to (3.4), and Lemmas 4.1 and 4.3."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import sympy as sp

from derive.markov.birth_cases import on_birth_cases
from derive.papers.lacayo_langberg import formulas as one
from derive.papers.lacayo_langberg.exact_laws import case, meanings
from derive.papers.lacayo_langberg.formulas import Family, k, n, t
from derive.papers.lacayo_langberg.methods import with_proof
from derive.papers.lacayo_langberg.notation import (
    DISEASES,
    Excess,
    K,
    Weight,
    alpha,
    b,
    d,
    each,
    j,
    jumps,
    m,
    of_disease,
    product,
    q,
    r,
    total,
    w,
)
from derive.papers.stating import claim
from derive.proof.automatic import by_algebra
from derive.proof.checker.theories.chains.notation import (
    Count,
    Defined,
    Joint,
    Marginal,
    OrderChance,
    Stay,
    Tally,
    product_unless,
)
from derive.proof.checker.theories.chains.notation import Exponential as U
from derive.proof.claims import Claim, Kind, Method, by_proof, equation
from derive.proof.comparison import Point
from derive.proof.provers.counts import TIME, by_independent_counts, by_orders

f, i = sp.factorial, sp.Symbol("i", integer=True)
_FIRST_CASES = b(r)
# K is the paper's s(k).
NEW_CASES = (each(Count(r) >= 0), equation(K, total(Count(r))), K >= 0, t >= 0)
ORDERS = (
    "The w-th of all orders of infection has the disease cause(m, w, q) in the q-th place, and "
    "d(m, w, r, q) cases of the disease r in the first q places."
)
_AN_ORDER = (n >= 1, k >= 0, k <= n)
_BY_ORDERS = by_proof(by_orders, "the orders of infection")
# Rates that are equal, or whose multiples meet, make the waits' rates repeat.
_EPIDEMICS = (((1, 2), (2, 1), 3), ((1, 1), (1, 1), 3), ((3,), (2,), 4), ((1, 2, 3), (1, 2, 1), 2))
_SCOPE = "every state and t of four epidemics with m ≤ 3, n ≤ 4 and equal or commensurate rates"


def weights(last: sp.Expr) -> sp.Basic:
    """μ_q, counting the infections up to the place `last`."""
    return Defined(Weight(w, q), total(alpha(r) * (b(r) + Tally(m, w, r, last))))


def factor(rate: sp.Expr, first: sp.Expr, cases: sp.Expr) -> sp.Expr:
    """One disease's factor in (3.4)."""
    return f(cases) * rate * sp.binomial(first + cases - 1, first - 1)


def order_chance(length: sp.Expr, power: bool = True, first: sp.Expr = _FIRST_CASES) -> sp.Expr:
    """(3.4), which has α_r without its `power`."""
    cases = Tally(m, w, r, length)
    ways = product(factor(alpha(r) ** (cases if power else 1), first, cases))
    return ways / sp.Product(Weight(w, q), (q, 1, length))


def over_orders(term: sp.Expr) -> sp.Expr:
    """The sum over B(k), the orders with k(r) cases of each disease r."""
    return sp.Sum(term * product(sp.KroneckerDelta(Tally(m, w, r, K), Count(r))), (w, 1, m**K))


def stay(length: sp.Expr, rate: sp.Expr) -> sp.Expr:
    return Stay(sp.Sum(U(q) / rate, (q, 1, length)), rate.subs(q, length + 1), t)


def orders_of_infection(family: Family) -> list[Claim]:
    given, rate = (*DISEASES, jumps(family), weights(q - 1)), (n - q + 1) * Weight(w, q) / n
    paths = sp.KroneckerDelta(Tally(m, w, r, j), k) * stay(j, rate) * order_chance(j)
    step = factor(one.alpha ** (d + 1), one.b, d + 1) / factor(one.alpha**d, one.b, d)
    return [
        claim(
            "lacayo-langberg/eq-3.2",
            "The exact joint law",
            equation(Joint(n, m, t), over_orders(stay(K, rate) * order_chance(K))),
            *(*given, *NEW_CASES, n >= 1, n >= K),
            by=with_proof(_exactly(family, _states, _SCOPE), _BY_ORDERS),
            note="With the corrected (3.4) and (3.6) put in. The left side is the solution of the "
            f"forward equations. {ORDERS}",
        ),
        claim(
            "lacayo-langberg/eq-3.3",
            "The exact law of one disease",
            equation(Marginal(n, m, k, r, t), sp.Sum(paths, (w, 1, m**j), (j, k, n))),
            *(*given, r >= 1, r <= m, k >= 0, n >= 1, k <= n, t >= 0),
            by=with_proof(_exactly(family, _marginals, _SCOPE), _BY_ORDERS),
            cites="(2.1) and (3.3)",
            note="With the corrected (3.4) and (3.6) put in.",
        ),
        claim(
            "lacayo-langberg/lemma-3.2",
            "The chance of an order of infection",
            equation(OrderChance(n, m, w, k), order_chance(k, power=False)),
            *(*given, *_AN_ORDER),
            by=_by_orders(family),
            cites="Lemma 3.2, (3.4)",
            note=f"As transcribed, each α(r) occurs once. {ORDERS}",
            wrong=Kind.SLIP,
        ),
        claim(
            "lacayo-langberg/lemma-3.2/corrected",
            "The chance of an order of infection",
            equation(OrderChance(n, m, w, k), order_chance(k)),
            *(*given, *_AN_ORDER),
            by=_by_orders(family),
            cites="(2.5), Lemmas 3.2 and 4.1",
            note="Each α(r) occurs once for every case of its disease. The chance does not depend "
            "on n.",
            aliases=("lemma-4.1/corrected",),
        ),
        claim(
            "lacayo-langberg/lemma-3.2/step",
            "One more case multiplies the corrected (3.4) by the numerator of (2.4)",
            equation(step, one.alpha * (one.b + d)),
            *(one.b >= 1, d >= 0),
            by=by_algebra,
            note="This is the step of the induction on k, for any number of diseases.",
        ),
    ]


def order_in_the_limit(family: Family) -> list[Claim]:
    return [
        claim(
            "lacayo-langberg/lemma-4.1",
            "The chance of an order of infection, in the limit",
            equation(
                OrderChance(n, m, w, k), order_chance(k, power=False, first=Tally(m, w, r, k))
            ),
            *DISEASES,
            *(jumps(family), weights(q), *_AN_ORDER),
            by=_by_orders(family),
            cites="Lemma 4.1, (4.1)",
            note="The chance does not depend on n. As transcribed, α(r) lacks its power, the "
            "binomial has d for b, and μ(q) counts the q-th infection too.",
            wrong=Kind.SLIP,
        ),
    ]


def sum_over_orders(family: Family) -> list[Claim]:
    gaps = product_unless(Excess(w, i) - Excess(w, j), (i, 1, K + 1), (i, j))
    terms = sp.Sum(sp.exp(-Excess(w, j) * t) / gaps, (j, 1, K + 1))
    lemma = equation(
        product(f(Count(r)) * alpha(r) ** Count(r)) * over_orders(terms),
        product((1 - sp.exp(-alpha(r) * t)) ** Count(r)),
    )

    def excess(last: sp.Expr) -> sp.Basic:
        return Defined(Excess(w, q), total(alpha(r) * Tally(m, w, r, last)))

    return [
        claim(
            "lacayo-langberg/lemma-4.3",
            "The sum over the orders factorizes",
            lemma,
            *(*DISEASES, *NEW_CASES, excess(q)),
            by=_by_counts(family, sp.S.Zero),
            cites="Lemma 4.3, (4.3)",
            note=f"As transcribed, v(q) counts the q-th infection too. {ORDERS}",
            wrong=Kind.SLIP,
        ),
        claim(
            "lacayo-langberg/lemma-4.3/corrected",
            "The sum over the orders factorizes",
            lemma,
            *(*DISEASES, *NEW_CASES, excess(q - 1)),
            by=_by_counts(family, sp.S.Zero),
            cites="Lemma 4.3, (4.3), (4.4) and (4.6)",
            note="v(q) counts the infections before the q-th, so that v(1) = 0.",
        ),
    ]


def limit_by_orders(family: Family) -> list[Claim]:
    given = (*DISEASES, *NEW_CASES, weights(q - 1))
    limit = product(of_disease(one.limit_law(family)))
    paths = over_orders(stay(K, Weight(w, q)) / sp.Product(Weight(w, q), (q, 1, K)))
    ways = sp.binomial(Count(r) + b(r) - 1, b(r) - 1)
    return [
        claim(
            "lacayo-langberg/eq-4.5",
            "The limit law as a sum over the orders",
            equation(limit, product(ways) * paths),
            *given,
            by=_by_counts(family, b(r)),
            note="The left side is the limit (1.7). As transcribed, a part of (4.1) is missing.",
            wrong=Kind.SLIP,
        ),
        claim(
            "lacayo-langberg/eq-4.5/corrected",
            "The limit law as a sum over the orders",
            equation(limit, product(f(Count(r)) * alpha(r) ** Count(r) * ways) * paths),
            *given,
            by=_by_counts(family, b(r)),
            note="Each disease has the further factor k(r)! α(r)^k(r).",
        ),
    ]


def _by_orders(family: Family) -> Method:
    scope = "m ≤ 3, symbolic rates and every order of 3 infections"
    return with_proof(_exactly(family, _orders, scope), _BY_ORDERS)


def _by_counts(family: Family, first: sp.Expr) -> Method:
    """Each disease on its own is a Yule process from `first` cases, less the rates of its jumps."""
    law = (
        sp.exp(-alpha(r) * first * TIME)
        * (1 - sp.exp(-alpha(r) * TIME)) ** j
        / (f(j) * alpha(r) ** j)
    )
    prover = partial(
        by_independent_counts, law=law, inflow=sp.S.One, outflow=alpha(r) * (first + j), time=t
    )
    cases = _exactly(family, _counts, "symbolic rates, every t, m ≤ 3 and up to 3 new cases")
    return with_proof(cases, by_proof(prover, "the forward equations of independent counts"))


def _exactly(family: Family, cases: Callable[[], Iterator[Point]], scope: str) -> Method:
    return on_birth_cases(cases, scope, partial(meanings, family))


def _up_to(diseases: int, most: int) -> list[tuple[int, ...]]:
    return [x for x in itertools.product(range(most + 1), repeat=diseases) if sum(x) <= most]


def _symbolic(diseases: int, counts: tuple[int, ...] = ()) -> Point:
    rates = sp.symbols(f"alpha1:{diseases + 1}")
    return {**case(rates, (2, 1, 3)[:diseases], counts), **({K: sum(counts)} if counts else {})}


def _states() -> Iterator[Point]:
    for rates, first, size in _EPIDEMICS:
        yield from ({n: size, K: sum(x), **case(rates, first, x)} for x in _up_to(len(rates), size))


def _marginals() -> Iterator[Point]:
    for rates, first, size in _EPIDEMICS:
        for disease, count in itertools.product(range(1, len(rates) + 1), range(size + 1)):
            yield {n: size, **case(rates, first), r: disease, k: count}


def _orders() -> Iterator[Point]:
    yield {n: 4, **case((3,), (2,)), k: 2, w: 1}  # first, as a counterexample to check by hand
    for diseases, length in itertools.product((1, 2, 3), (2, 3, 1, 0)):
        for order in range(1, diseases**length + 1):
            yield {n: 4, **_symbolic(diseases), k: length, w: order}


def _counts() -> Iterator[Point]:
    yield {**case((3,), (2,), (1,)), K: 1, t: 1}  # first, as a counterexample to check by hand
    for diseases, most in ((1, 3), (2, 3), (3, 2)):
        yield from (_symbolic(diseases, x) for x in _up_to(diseases, most)[1:])
    yield _symbolic(3, (1, 1, 1))
