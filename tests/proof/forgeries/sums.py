"""Each of these would prove a false statement, but for the one side condition."""

import sympy as sp
from forging import Forgery, by

from derive.proof.checker.core.rules import Algebra, Sign
from derive.proof.checker.core.trees import over
from derive.proof.checker.theories.sums import Cut, Exchange, Generalize, Reindex, Telescope

i, j, k, m, n = sp.symbols("i j k m n", integer=True)
x = sp.Symbol("x", real=True)
ZERO, ONE, HALF = sp.S.Zero, sp.S.One, sp.S.Half


def telescope(low, high, antidifference, index=k):
    return by(Telescope((0,), index, sp.S(low), sp.S(high), antidifference), Algebra(), Algebra())


def then_algebra(rule):
    return by(rule, Algebra())


TRIANGLE = "sum(sum(1, j, 1, i), i, 1, 2)"

FORGERIES = [
    Forgery("sum(1, k, 1, n) == n", "n >= -5", telescope(1, n, k), "reversed"),
    Forgery("sum(1, k, 1, n) == n + 1", "n >= 0", telescope(0, n, k), "too wide"),
    Forgery("sum(1, k, 1, n) == n + 1", "n >= 0", telescope(1, n + 1, k), "too wide"),
    Forgery("sum(1, k, 1, n/2) == n/2", "n >= 0", telescope(1, n / 2, k), "not be an integer"),
    Forgery("sum(k, k, 1, n) == n", "n >= 0", telescope(1, n, k), "do not cancel"),
    Forgery(
        "sum(m, k, 1, n) == n*(n + 1)/2",
        "n >= 0, m >= 0",
        telescope(1, n, m * (m - 1) / 2, m),
        "not a new name",
    ),
    Forgery(
        "sum(1/((k - 3)*(k - 2)), k, 0, n) == -1/3 - 1/(n - 2)",
        "n >= 5",
        telescope(0, n, over(-1, k - 3)),
        "no value",
    ),
    Forgery(
        "sum(1, k, 1, 0)/x == 0",
        "x real",
        by(Telescope((0,), k, ONE, ZERO, k), Sign(), Algebra()),
        "no value",
    ),
    Forgery("sum(1, k, 1, n) + 0*sum(1/k, k, 0, n) == n", "n >= 0", telescope(1, n, k), "no value"),
    Forgery("sum(1, k, 1, n) == n + 2", "n >= 0", then_algebra(Cut(0, n + 2)), "outside the sum"),
    Forgery("sum(1, k, 1, 3) == 2", "", then_algebra(Cut(0, 3 * HALF)), "not be an integer"),
    Forgery("sum(1, k, 1, 3) == 0", "", then_algebra(Reindex(0, 0)), "nonzero integer"),
    Forgery("sum(1, k, 1, 3) == 2", "", then_algebra(Reindex(0, 1, HALF)), "not be an integer"),
    Forgery(
        f"{TRIANGLE} == 4",
        "",
        then_algebra(Exchange(0, (i, j), (ONE, 2 * ONE), (ONE, 2 * ONE))),
        "other pairs",
    ),
    Forgery(
        f"{TRIANGLE} == 2",
        "",
        then_algebra(Exchange(0, (i, j), (ONE, 2 * ONE), (j, j))),
        "other pairs",
    ),
    Forgery("n/n == 1", "n >= 0", by(Generalize(n), Sign(), Algebra()), "no value|does not show"),
    Forgery(
        "sin(pi*n)/sin(pi*n) == 1", "n >= 0", by(Generalize(n), Sign(), Algebra()), "not rational"
    ),
    Forgery("n^2 > 0", "n >= 0", by(Generalize(n), Sign(), Sign()), "not an equation"),
    # The normal form of sums, products and sequences.
    Forgery("sum(1, k, 1, n) == n", "n >= -1", by(Algebra()), "do not cancel"),
    Forgery(
        "sum(k^2, k, 1, n + 1) == sum(k^2, k, 1, n) + (n + 1)^2",
        "n >= -2",
        by(Algebra()),
        "do not cancel",
    ),
    Forgery("sum(k^2, k, 1, n) == sum(k^3, k, 1, n)", "n >= 0", by(Algebra()), "do not cancel"),
    Forgery("product(2, k, 1, n) == 2^n", "n >= -1", by(Algebra()), "do not cancel"),
    Forgery("harmonic(n) - harmonic(n - 1) == 1/n", "n >= 0", by(Algebra()), "no value"),
    Forgery("catalan(n) == binomial(2*n, n)/(n + 1)", "n <= -2", by(Algebra()), "no value"),
    Forgery("stirling2(n, 0) == 0", "n >= 0", by(Algebra()), "do not cancel"),
    Forgery("stirling1(n, 1) == stirling2(n, 1)", "n >= 1", by(Algebra()), "do not cancel"),
    Forgery("fibonacci(n) >= 0", "n >= -2", by(Sign()), "does not show"),
    Forgery("fibonacci(n + 1) >= fibonacci(n)", "n >= -1", by(Sign()), "does not show"),
]
