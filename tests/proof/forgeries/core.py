"""Each of these would prove a false statement, but for the one side condition."""

import sympy as sp
from forging import Forgery, by

from derive.proof.checker.core.limits import Monotone, TakeLimit, Untie
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.rules import (
    Algebra,
    Alternatives,
    Both,
    Cases,
    Chain,
    Combine,
    Impossible,
    Induction,
    Instance,
    Lemma,
    Remainders,
    Rewrite,
    Sign,
    Substitute,
    Widen,
)
from derive.proof.checker.core.trees import iterated, over, power, raw
from derive.proof.checker.core.trees import relation as rel

k, m, n = sp.symbols("k m n", integer=True)
x, y = sp.symbols("x y", real=True)
positive = sp.Symbol("u", positive=True)
ALGEBRA, SIGN, ZERO, ONE = Algebra(), Sign(), sp.S.Zero, sp.S.One


def twice(rule):
    return by(rule, ALGEBRA, ALGEBRA)


def using(fact, *values, then=SIGN):
    return by(Instance(fact, tuple(map(sp.S, values))), then)


_EARLIER = ForAll((k,), (rel(k, "<", n),), rel(k, ">=", 0))
_FROM_ZERO = ForAll((k,), (rel(k, ">=", 0), rel(k, "<", n)), rel(k, ">=", 1))
_SQUARES = Lemma(rel(k**2, ">=", k), (k,))
_ROOT = raw(sp.Pow, x, sp.S.Half)

FORGERIES = [
    Forgery("(x + 1)^2 == x^2 + 1", "", by(ALGEBRA), "do not cancel"),
    Forgery("n/n == 1", "n >= 0", by(ALGEBRA), "no value"),
    Forgery("x < x", "", by(ALGEBRA), "not an equation"),
    Forgery("x^2 >= x", "x > 0", by(SIGN), "does not show"),
    Forgery("x^2 > 0", "", by(SIGN), "does not show"),
    Forgery("1/x^2 >= 0", "x real", by(SIGN), "no value"),
    Forgery("x^2 >= x", "x > 0", by(Sign((x**2, -x))), "may be negative"),
    Forgery("x^2 >= x", "x > 0", by(Sign(((x - 1) ** 2,))), "do not add up"),
    Forgery("x^2 + y^2 > 0", "x real, y real", by(Sign((x**2, y**2))), "no term is positive"),
    Forgery("x^2 == 0", "x real", by(Sign((x**2,))), "no term is positive"),
    Forgery(raw(sp.Or, rel(x, ">", x), rel(y, ">", y)), (), twice(Both()), "not a conjunction"),
    Forgery("x >= 0", "x real", by(Cases(rel(_ROOT, ">=", 0)), SIGN, SIGN), "may not cover"),
    Forgery("x/x == 1", "x real", twice(Cases(rel(1 / x, ">", 0))), "may not cover"),
    Forgery("x/x == 1", "x real", twice(Alternatives((x > 0) | (x < 0))), "no such alternatives"),
    Forgery("n == 1", "n >= 0", by(Impossible()), "may occur"),
    Forgery("n == 1", "n >= 0", by(Impossible(rel(n, "<", 0))), "not assumed"),
    Forgery("n == 0", "0 <= n <= 1", by(Substitute(n, ZERO), ALGEBRA), "not fixed"),
    Forgery("floor(x) == x", "x real", by(Remainders(x, 1), ALGEBRA), "no such remainders"),
    Forgery("n == 1", "n >= 0", by(Remainders(n, 0)), "no such remainders"),
    Forgery("n > 0", "n >= 0", by(Widen((rel(n, ">=", 1),)), SIGN), "not wider"),
    Forgery("x == y", "x real, y real", twice(Chain((rel(x, "==", x), rel(y, "==", y)))), "broken"),
    Forgery("x < x", "x real", by(Chain((rel(x, "<=", x),)), SIGN), "too weak"),
    Forgery("x <= y", "x >= y", by(Chain((rel(x, ">=", y),)), SIGN), "too weak"),
    Forgery("x == y", "x real, y real", twice(Rewrite(n, y)), "does not occur"),
    # The index is not the k of which something is assumed.
    Forgery(
        rel(iterated(sp.Sum, k, k, ZERO, ONE), "==", 0),
        (rel(k, "==", 0),),
        by(Rewrite(k, ZERO), SIGN, ALGEBRA),
        "does not show",
    ),
    # The lemma is proved of this n alone.
    Forgery(
        "m >= 0",
        "n >= 0, m integer",
        by(Lemma(rel(n, ">=", 0), (n,)), SIGN, using(ForAll((n,), (), rel(n, ">=", 0)), m)),
        "not a new name",
    ),
    Forgery(
        "x > 0", "x real", by(Lemma(positive > -positive, (positive,)), SIGN, SIGN), "new name"
    ),
    Forgery("n >= 0", "n integer", by(Induction(n, ZERO), using(_EARLIER, n - 1)), "first value"),
    Forgery("n >= 0", "n integer", by(Induction(n, n), using(_EARLIER, n - 1)), "start moves"),
    Forgery("x >= 1", "x >= 0", by(Induction(x, ZERO), SIGN), "no integer"),
    Forgery("n >= 1", "n >= 0", by(Induction(n, ZERO), using(_FROM_ZERO, n - 1)), "outside"),
    Forgery("x^2 >= x", "x real", using(_SQUARES.fact, x), "not assumed"),
    Forgery(rel(x**2, ">=", x), (_SQUARES.fact,), using(_SQUARES.fact, x), "not in the domain"),
    Forgery("x == 1", "x real", by(Combine((), ZERO), ALGEBRA), "scale"),
    Forgery("x <= 0", "x >= 0", by(Combine((), -ONE), SIGN), "scale"),
    Forgery("x == 1", "x real", by(Combine(((ONE, rel(x, "==", 1)),)), ALGEBRA), "not known"),
    Forgery("x == 0", "x >= 0", by(Combine(((ONE, rel(x, ">=", 0)),)), ALGEBRA), "no equation"),
    Forgery("x <= 0", "x >= 0", by(Combine(((-ONE, rel(x, ">=", 0)),)), SIGN), "may be negative"),
    Forgery("limit(n, n, oo) == 0", "", by(TakeLimit()), "the limit is oo"),
    Forgery("limit(x^n, n, oo) == 0", "x > 0", by(TakeLimit(), ALGEBRA), "not known"),
    Forgery("limit(j*n/(j*n + 1), n, oo) == 1", "j >= 0", by(TakeLimit(), ALGEBRA), "may be 0"),
    Forgery("limit(n*((1 + 1/n)^n - e), n, oo) == 0", "", by(TakeLimit(1), ALGEBRA), "closely"),
    Forgery("limit(m/n, n, oo) == 0", "m == 2*n", by(TakeLimit(), ALGEBRA), "ignores"),
    Forgery("limit(m/n, n, oo) == 0", "m <= n", by(Untie(), by(TakeLimit(), ALGEBRA)), "move"),
    Forgery("limit(m, n, oo) == m", "n <= m", by(Untie(), by(TakeLimit(), ALGEBRA)), "may fail"),
    Forgery("x >= 0", "x real", by(Monotone(x, ZERO), SIGN, SIGN), "before the start"),
    Forgery(
        rel(over(-1, x), ">=", 1),
        (rel(x, ">", -1),),
        by(Monotone(x, -ONE), SIGN, SIGN),
        "not be smooth",
    ),
    Forgery(rel(power(x, 2), ">", 0), (x >= 0,), by(Monotone(x, ZERO), SIGN, SIGN), "not show"),
]
