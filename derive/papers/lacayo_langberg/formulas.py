"""The paper's formulas, shared by its claims and its kernel.

They are about one disease, with rate `alpha`, `b` first cases and `k` new ones, when `s` new
cases of all diseases have occurred. `family` builds the model for any number of diseases.
"""

from collections.abc import Callable

import sympy as sp

from derive.errors import InputError
from derive.markov.model import TIME, MarkovModel

Family = Callable[[int], MarkovModel]

n, b, k, s = sp.symbols("n b k s", integer=True)
alpha, t = sp.Symbol("alpha"), TIME


def rate(family: Family) -> sp.Expr:
    """(2.6): the rate of one disease's next case, in n, alpha, b, k and s."""
    model = family(2)
    (susceptible, infective, _), infection = model.compartments, model.transitions[0]
    state = {susceptible: model.initial[0] - s, infective: model.initial[1] + k}
    names = {sp.Symbol("n"): n, sp.Symbol("b1"): b, sp.Symbol("alpha1"): alpha}
    return infection.rate.xreplace(state).xreplace(names)


def rate_expansion(family: Family) -> tuple[sp.Expr, sp.Expr]:
    """The limit of the rate as n grows, and its coefficient of 1/n."""
    small = sp.Dummy()
    scaled = sp.cancel(rate(family).subs(n, 1 / small))
    limit, slope = (sp.factor(part.subs(small, 0)) for part in (scaled, scaled.diff(small)))
    if limit.has(sp.zoo, sp.nan):
        raise InputError("the rate has no limit as n grows")
    return limit, slope


def growth(family: Family) -> sp.Expr:
    """The limiting rate for each infective: alpha, in the paper."""
    each = sp.cancel(rate_expansion(family)[0] / (b + k))
    if each.has(k, s, t) or each == 0:
        raise InputError("the limiting rate is not proportional to the number of infectives")
    return each


def crowding(family: Family) -> sp.Expr:
    """The c for which the rate is its limit times 1 − cs/n + O(1/n²): 1, in the paper."""
    limit, slope = rate_expansion(family)
    share = sp.cancel(-slope / (limit * s))
    if not share.is_number:
        raise InputError("the rates do not all slow down in proportion to the cases so far")
    return share


def negative_binomial(speed: sp.Expr, first: sp.Expr = b, new: sp.Expr = k) -> sp.Expr:
    """Definition 4.5, with p = exp(−speed·t)."""
    ways = sp.binomial(first + new - 1, first - 1)
    return ways * sp.exp(-speed * first * t) * (1 - sp.exp(-speed * t)) ** new


def limit_law(family: Family) -> sp.Expr:
    """(1.8). The joint limit (1.7) is the product of these over the diseases."""
    return negative_binomial(growth(family))


def limit_mean(family: Family) -> sp.Expr:
    """(1.9): the mean number of new cases."""
    return b * (sp.exp(growth(family) * t) - 1)


def limit_variance(family: Family) -> sp.Expr:
    """(1.10)."""
    speed = growth(family)
    return b * (sp.exp(2 * speed * t) - sp.exp(speed * t))


def correction_terms(family: Family) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """One disease's parts of the sums `lag`, `score` and `drift` that `correction` combines.

    To order 1/n the epidemic is its limit on a clock that is late by (c/n) ∫ s dt. Given the
    counts, that integral has mean `lag`. `score` is the time derivative of the limit law's
    logarithm, and `drift` is s minus the time derivative of `lag`.
    """
    speed = growth(family)
    age = 1 / speed - t / (sp.exp(speed * t) - 1)
    score = speed * (k / (sp.exp(speed * t) - 1) - b)
    return k * age, score, k * (1 - age.diff(t))


def correction(family: Family, lag: sp.Expr, score: sp.Expr, drift: sp.Expr) -> sp.Expr:
    """The C of P_n,k(t) = (limit law)·(1 + C/n) + O(1/n²), from the sums over the diseases."""
    return crowding(family) * (drift - lag * score)


def mean_lag(family: Family) -> sp.Expr:
    """One disease's `lag`, averaged over its limit law: the integral of its mean."""
    return limit_mean(family) / growth(family) - b * t


def marginal_correction(family: Family, others: sp.Expr) -> sp.Expr:
    """`correction` for the law of one disease. `others` is the other diseases' total `mean_lag`."""
    lag, score, drift = correction_terms(family)
    return correction(family, lag + others, score, drift)
