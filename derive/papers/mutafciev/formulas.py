"""The paper's formulas. The claims are about these objects, and the code is printed from them.

A mapping of n points into themselves, with no fixed point, is drawn uniformly. From one point the
inverse epidemic infects ν1 points (its predecessors), and the two-sided one ν2 (its component).
C_n is the event that the first point lies on a cycle.
"""

import sympy as sp
from sympy import Sum, binomial, exp, factorial, pi, sqrt, subfactorial

n, j, k = sp.symbols("n j k", integer=True)
t = sp.Symbol("t")

MAPPINGS = (n - 1) ** n


def exponential_sum(m: sp.Expr, last: sp.Expr) -> sp.Expr:
    return Sum(m**k / factorial(k), (k, 0, last))


def connected(j: sp.Expr) -> sp.Expr:
    """B_j: the indecomposable mappings of j points."""
    return factorial(j - 1) * exponential_sum(j, j - 2)


def connected_with_cycle(j: sp.Expr, k: sp.Expr) -> sp.Expr:
    """A_jk: those of them with k cyclic points."""
    return binomial(j, k) * factorial(k) * j ** (j - k - 1)


def connected_through_first(j: sp.Expr) -> sp.Expr:
    """Lemma 1: those of them whose cycle holds the first point."""
    return (j - 1) * j ** (j - 2)


def lemma_2_term(j: sp.Expr) -> sp.Expr:
    return binomial(n, j) * j ** (j - 1) * (j - 1) * (n - j - 1) ** (n - j)


# The right side of Lemma 2: the cyclic points of all mappings together.
CYCLIC_POINTS = factorial(n) * exponential_sum(n - 1, n - 2)

# Harris: the mappings with k cyclic points.
HARRIS = n ** (n - k) * subfactorial(k) * binomial(n - 1, k - 1)

# (2): P(ν1 = j).
INVERSE = binomial(n - 1, j - 1) * j ** (j - 2) * (n - j - 1) ** (n - j) * (n - 1) ** (-n + 1)

# (3): P(ν2 = j).
TWO_SIDED = binomial(n - 1, j - 1) * connected(j) * (n - j - 1) ** (n - j) / MAPPINGS

# (9): P(ν1 = j | C_n), which is also P(ν2 = j | C_n).
CYCLIC = lemma_2_term(j) / CYCLIC_POINTS

# (11): P(ν1 = j and C_n).
JOINT = binomial(n - 1, j - 1) * connected_through_first(j) * (n - j - 1) ** (n - j) / MAPPINGS

# (12): P(C_n).
ON_CYCLE = CYCLIC_POINTS / MAPPINGS / n

# The limit of P(ν1 = j).
BOREL = exp(-j) * j ** (j - 1) / factorial(j)

# The limit of n^(3/2) P(ν1 = tn). The paper has another order in its place.
INVERSE_DENSITY = 1 / (t ** sp.Rational(3, 2) * sqrt(2 * pi * (1 - t)))

# (5): the limit of n P(ν2 = tn).
BETA_DENSITY = 1 / (2 * sqrt(1 - t))

# (10): the limit of n P(ν1 = tn | C_n).
ARCSINE_DENSITY = 1 / (pi * sqrt(t * (1 - t)))
