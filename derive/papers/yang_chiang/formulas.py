"""The paper's formulas, shared by its claims and its kernel. `a(i)` stands for `rate(model, i)`."""

import sympy as sp

from derive.errors import InputError
from derive.markov.model import TIME, MarkovModel
from derive.proof.checker.theories.chains.notation import Rate, product_unless, sum_unless

N, n, k, i, j, alpha, delta = sp.symbols("N n k i j alpha delta", integer=True)
t, tau, beta = TIME, sp.Symbol("tau"), sp.Symbol("beta")
a = Rate


def total_rate(model: MarkovModel, infectives: sp.Expr = n) -> sp.Expr:
    """(3): the model's rate of infection in the state with so many infectives."""
    (infection,) = model.transitions
    place = model.compartments.index(model.infected[0])
    if model.initial[place] != 1 or infection.change[place] != 1:
        raise InputError("a simple epidemic starts from one infective, and adds one at a time")
    counts = zip(model.compartments, model.initial, infection.change, strict=True)
    state = {name: start + (infectives - 1) * step for name, start, step in counts}
    return infection.rate.xreplace(state).xreplace({sp.Symbol("N"): N})


def rate(model: MarkovModel, infectives: sp.Expr = n) -> sp.Expr:
    """(4): a_n, the rate on the clock λ(t) = ∫β, as an expression in N and `infectives`."""
    on_the_clock = total_rate(model, infectives) / beta
    if on_the_clock.has(beta, t):
        raise InputError("the rate of a simple epidemic is beta times a function of the state")
    return on_the_clock


def with_rates(model: MarkovModel, formula: sp.Basic) -> sp.Basic:
    """`formula` with the model's rates in place of a(i)."""
    return formula.replace(a, lambda index: rate(model, index))


def rates_before(last: sp.Expr, first: sp.Expr = 1) -> sp.Expr:
    """a_first ⋯ a_(last−1)."""
    return sp.Product(a(alpha), (alpha, first, last - 1))


def gaps(node: sp.Expr, first: sp.Expr, last: sp.Expr, index: sp.Symbol = alpha) -> sp.Expr:
    """∏ (a_node − a_α), over α ≠ node."""
    return product_unless(a(node) - a(index), (index, first, last), (index, node))


def gaps_to_other_rates(node: sp.Expr, last: sp.Expr) -> sp.Expr:
    """∏ (a_node − a_α), over a_α ≠ a_node: this leaves out the node's twin as well."""
    return product_unless(a(node) - a(alpha), (alpha, 1, last), (a(alpha), a(node)))


def decay(node: sp.Expr, clock: sp.Expr) -> sp.Expr:
    return sp.exp(-a(node) * clock)


def across(term: sp.Expr, last: sp.Expr) -> sp.Expr:
    """Σ Σ term / (∏ (a_i − a_α) ∏ (a_j − a_δ)), over i ≤ k < j ≤ last with a_j ≠ a_i."""
    weighted = term / (gaps(i, 1, k) * gaps(j, k + 1, last, delta))
    inner = sum_unless(weighted, (j, k + 1, last), (a(j), a(i)))
    return sp.Sum(inner, (i, 1, k))


def distinct_rates_law(clock: sp.Expr, last: sp.Expr = n) -> sp.Expr:
    """(9): P_1n while a_1, ..., a_n are distinct, which is for n ≤ (N + 1)/2."""
    terms = sp.Sum(decay(i, clock) / gaps(i, 1, last), (i, 1, last))
    return (-1) ** (last - 1) * rates_before(last) * terms


def repeated_rates_law(
    clock: sp.Expr, twins: tuple[sp.Expr, sp.Expr], last: sp.Expr = n
) -> sp.Expr:
    """(23) and (32): P_1n for k < n ≤ N. The rates a_i with i in the range `twins` occur twice."""
    double = sp.Sum(clock * decay(i, clock) / gaps_to_other_rates(i, last), (i, *twins))
    single = across((decay(i, clock) - decay(j, clock)) / (a(i) - a(j)), last)
    return (-1) ** (last - 1) * rates_before(last) * (single - double)


def even_law(clock: sp.Expr) -> sp.Expr:
    """(23), for N = 2k."""
    return repeated_rates_law(clock, (2 * k + 1 - n, k))


def odd_law(clock: sp.Expr) -> sp.Expr:
    """(32), for N = 2k − 1."""
    return repeated_rates_law(clock, (2 * k - n, k - 1))


def density(model: MarkovModel, previous: sp.Expr) -> sp.Expr:
    """(34): the density of T_n, where `previous` is P_1,n−1."""
    return total_rate(model, n - 1) * previous


# (62): the wait in the state with i infectives, for constant β.
WAIT_MEAN = 1 / (a(i) * beta)
WAIT_VARIANCE = 1 / (a(i) ** 2 * beta**2)

# (63).
MEAN = sp.Sum(WAIT_MEAN, (i, 1, n - 1))
VARIANCE = sp.Sum(WAIT_VARIANCE, (i, 1, n - 1))
