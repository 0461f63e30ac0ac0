"""What follows from the model (2.1): its walk, the walk's moments and its diffusion limit.

Nothing here is copied from the paper. The claims hold these objects against the printed formulas,
and the kernel prints them.
"""

from collections.abc import Iterable
from functools import cache

import sympy as sp

from derive.markov.diffusion import drift_and_variance, survival_boundary
from derive.markov.embedded import changes, jump_probabilities
from derive.papers.sedov.model import MODEL, a, m, n, r, rho1, rho2, s
from derive.proof.provers.series.methods import closed_form

theta1, theta2, beta0, gamma0 = sp.symbols("theta1 theta2 beta0 gamma0")
t, u, x = sp.symbols("t u x")
i, k = sp.symbols("i k", integer=True)
# The force of infection, as a share of its first value: (r/n)^a.
w = sp.Symbol("w")

REGIME = (x > 0, a > 0, theta2 >= 0, gamma0 >= 0)
# The number k_n of susceptibles that Theorem 2.1 asks about.
SPAN = (1 + theta2) * m**2 * x / 2

# Where each transition of the model takes the walk (3.1).
INFECTION, REMOVAL, IMMUNIZATION = (1, 0), (0, 1), (1, 1)


def rescaled(value: sp.Expr) -> sp.Expr:
    """A ratio of rates, in terms of w and theta_i = rho_i/n^a."""
    return value.xreplace({r**a: w, rho1: theta1, rho2: theta2})


def by_step(values: Iterable[sp.Expr]) -> dict[tuple[int, int], sp.Expr]:
    """A value for each transition, by the step of (r', s') = (n - r, n - r - (s - m)) it makes."""
    steps = zip(changes(MODEL, n - r), changes(MODEL, n - r - (s - m)), strict=True)
    return dict(zip(steps, values, strict=True))


def step_probabilities() -> dict[tuple[int, int], sp.Expr]:
    return by_step(map(rescaled, jump_probabilities(MODEL)))


def removals_law(count: sp.Expr) -> sp.Expr:
    """P(zeta = count): that many steps along a line r' = constant, and then one off it."""
    p = step_probabilities()
    return p[REMOVAL] ** count * (p[INFECTION] + p[IMMUNIZATION])


def leaving_law(step: tuple[int, int]) -> sp.Expr:
    """The chance that the walk leaves its line by this step: the law of eta."""
    p = step_probabilities()
    return p[step] / (p[INFECTION] + p[IMMUNIZATION])


def on_line(value: sp.Expr, line: sp.Expr) -> sp.Expr:
    """`value` where r' = line."""
    return value.xreplace({w: (1 - line / n) ** a})


def infective_moments() -> tuple[sp.Expr, sp.Expr]:
    """The drift and the variance of the number of infectives, for each susceptible lost."""
    drift, variance = drift_and_variance(MODEL, level=s, clock=n - r)
    return rescaled(drift), rescaled(variance)


def unevaluated_boundary() -> sp.Expr:
    """g(t) under the scaling of Theorem 2.1, with its limits still to be taken."""
    scaling = {theta1: 1 - beta0 / m, w: (1 - u * SPAN * gamma0 / m**3) ** a}
    drift, variance = (moment.xreplace(scaling) for moment in infective_moments())
    return survival_boundary(drift, variance, m, SPAN, u, t)


@cache
def boundary() -> sp.Expr:
    """The g(t) of the limit theorem, as a polynomial in t."""
    g = sp.expand(closed_form(unevaluated_boundary(), REGIME))
    return sp.collect(g, t, sp.factor)


def slope_and_bend() -> tuple[sp.Expr, sp.Expr]:
    """In the time u = x t, and with w scaled to match, g is 1 + slope u + bend u^2."""
    g = sp.Poly(sp.expand(sp.sqrt(x) * boundary().xreplace({t: u / x})), u)
    return sp.factor(g.nth(1)), sp.factor(g.nth(2))
