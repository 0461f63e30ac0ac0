"""Each of these breaks one side condition of a rule about chains."""

from dataclasses import replace

import sympy as sp
from forging import Forgery, by

from derive.proof.checker.core.nodes import HasValue
from derive.proof.checker.core.rules import Algebra
from derive.proof.checker.core.trees import iterated, raw, relation
from derive.proof.checker.theories.chains import births, counts, estimates, laplace, limit_laws
from derive.proof.checker.theories.chains import notation as named
from derive.proof.checker.theories.chains.multiple_sums import (
    BinomialTheorem,
    PartialFractions,
    Termwise,
)
from derive.proof.checker.theories.chains.notation import (
    AtMost,
    Clock,
    Count,
    Distinct,
    Each,
    Intensity,
    Inverse,
    Joint,
    Jumps,
    Marginal,
    State,
    Tally,
)
from derive.proof.checker.theories.chains.stopping import BackwardEquation, OptionalStopping

i, j, k, l, m, n, q, r, w, K, S, I, total = sp.symbols("i j k l m n q r w K S I z", integer=True)
c, s, t, u, x, y = sp.symbols("c s t u x y", real=True)
a, P, U = named.Rate, sp.Function("P"), named.Exponential
oo = sp.oo


def forged(left, right, assumptions, rule, match):
    return Forgery(relation(left, "==", right), tuple(assumptions), by(rule, Algebra()), match)


def termwise(left, right, assumptions, match="do not cancel", **moves):
    return forged(left, right, assumptions, Termwise(sp.S(right), **moves), match)


whole = sp.Sum(a(i), (i, 1, n))
gaps = named.product_unless(a(i) - a(j), (j, 1, n), (j, i))
fractions = sp.Sum(1 / ((x - a(i)) * gaps), (i, 1, n))
closed = 1 / sp.Product(x - a(j), (j, 1, n))
summing = PartialFractions(fractions, a(i), gaps, x, closed)
apart = Each(sp.Ne(a(i), x), i, 1, n)
binomial = sp.Sum(sp.binomial(n, k) * x**k, (k, 0, n))
SUMS = [
    termwise(whole, sp.Sum(a(i), (i, 1, n - 1)), [n >= 1]),
    termwise(whole, sp.Sum(a(i), (i, 1, n - 1)) + a(n), [n >= 0], pins=((i, n),)),
    termwise(named.sum_unless(a(i), (i, 1, n), (i, k)), whole - a(k), [k >= 1], pins=((i, k),)),
    termwise(sp.Sum(a(i) / (i - 1), (i, 1, n)), 0, [n >= 1], "no value"),
    termwise(whole, 0, [n >= 1], "undo itself", mirror=((i, i + 1),)),
    termwise(whole, 0, [n >= 1], "linearly", pins=((n, i),)),
    termwise(sp.Product(i - 2, (i, 1, n)), -sp.factorial(n - 2), [n >= 2]),
    termwise(gaps * a(i), sp.Product(a(i) - a(j), (j, 1, n)) * a(i), [i >= 1, i <= n]),
    forged(fractions, closed, [n >= 1, apart], summing, "no value"),
    forged(fractions, closed, [n >= 0, apart, Distinct(a(i), i, 1, n)], summing, "empty"),
    forged(
        *(fractions, -closed, [n >= 1, apart, Distinct(a(i), i, 1, n)]),
        *(replace(summing, new=-closed), "not those"),
    ),
    forged(
        binomial, (x + 1) ** n, [x > 0], BinomialTheorem(binomial, x, sp.S(1), sp.S(1)), "empty"
    ),
    forged(
        binomial,
        (x + 2) ** n,
        [n >= 0],
        BinomialTheorem(binomial, x, sp.S(2), sp.S(1)),
        "not those",
    ),
]

decay = raw(Inverse, 1 / (s + c), s, t)
improper = raw(Inverse, s / (s + 1), s, t - u)
endless = sp.Integral(t, (t, 0, oo))
TRANSFORMS = [
    forged(sp.exp(-(t**2)), decay, [t > 0], laplace.Transform(t), "not linear"),
    forged(decay, raw(Inverse, 1 / (s + c), s, 2 * t), [t > 0], laplace.SameTransform(), "times"),
    forged(decay, raw(Inverse, 0, s, t), [t > 0], laplace.SameTransform(s), "depends"),
    forged(sp.Integral(improper, (u, 0, t)), 0, [t > 0], laplace.Convolve(), "improper"),
    forged(sp.Integral(Clock(u), (u, 0, t)), 0, [t > 0], laplace.Convolve(), "convolution"),
    forged(sp.Integral(Intensity(u), (u, 1, t)), 0, [t > 1], laplace.Convolve(), "start at 0"),
    forged(sp.Integral(decay, (t, 0, oo)), 1 / c, [c < 0], laplace.AtZero(), "decay"),
    forged(raw(Inverse, 1 / (s - 1), s, oo), 0, [], laplace.AtZero(), "decay"),
    forged(endless, sp.Integral(u, (u, 0, oo)), [], laplace.SameIntegrand(), "diverge"),
    forged(
        *(endless, sp.Integral(u, (u, 0, 1)), [HasValue(sp.Integral(u, (u, 0, 1)))]),
        *(laplace.SameIntegrand(), "limits differ"),
    ),
]

waits = AtMost(sp.Sum(U(q) / a(q), (q, 1, n)), t)
parts = named.OverCompositions(sp.Product(a(q) ** named.Part(q), (q, 1, n)), n, j)
growing = sp.Product(sp.Sum(s**j, (j, 0, oo)), (q, 1, n))
BIRTHS = [
    forged(named.Transition(1, n, 0, t), 0, [n >= 1], births.Forward(), "time may lie before"),
    forged(named.Transition(m, n, 0, t), 0, [t >= 0], births.Forward(), "state may lie before"),
    forged(waits, 0, [t >= 0, n >= 1], births.Forward(), "exponential waits"),
    forged(sp.Sum(t ** (j - 1), (j, 0, oo)), 0, [t > 0], births.PowerSeries(t), "do not rise"),
    forged(
        *(raw(Inverse, iterated(sp.Sum, parts / s**j, j, n, oo), s, t), 0, [n >= 1]),
        *(births.MultiplyOut(), "add up from 0"),
    ),
    forged(raw(Inverse, growing, s, t), 0, [n >= 1], births.Geometric(), "constant over s"),
]

new_cases = sp.Sum(State(l), (l, 1, m))
state = (m >= 1, Each(Count(l) >= 0, l, 1, m), t > 0)
unbounded, crowded = Jumps(1, n, r, m), Jumps((n - new_cases) / n, n, r, m)
poisson = counts.BirthLaw(l, j, u, sp.exp(-u) * u**j / sp.factorial(j))
one, v, cause = sp.S.One, sp.Function("v"), named.Cause(m, w, q)
first_order = sp.Limit(n * (Joint(n, m, t) / poisson.product(m, t) - 1), n, oo)
expansion = limit_laws.FirstOrder(
    poisson, total, one, -total, j / u, 0 * j, x, ((x, 1 / u, -1, one),)
)
marginal = sp.Limit(Marginal(n, m, k, 1, t), n, oo)
COUNTS = [
    forged(named.OrderChance(n, m + 1, w, k), 1, [unbounded], counts.JumpChain(), "not stated"),
    forged(Joint(n, m, t), 1, [unbounded, *state, K >= 0], counts.Paths(K), "not the total"),
    forged(Marginal(n, m, 0, 1, t), 1, [unbounded, *state, n >= 1], counts.Paths(), "may not stop"),
    forged(sp.Product(q + cause, (q, 1, k)), 1, [m >= 1, k >= 0], counts.ByCount(), "the place"),
    Forgery(
        Distinct(v(q), q, 1, k),
        (m >= 1, named.Defined(v(q), sp.Sum((r - 1) * Tally(m, w, r, q), (r, 1, m)))),
        by(counts.Increasing()),
        "may not be positive",
    ),
    forged(x, 1, [m >= 1, t > 0], counts.Factorize(poisson, one, one, m, K, t), "may be negative"),
    forged(
        *(sp.Limit(AtMost(sp.Sum(U(q) * n, (q, 1, k)), t), n, oo), 1, [t > 0]),
        *(limit_laws.LimitOfWaits(0 * t), "stay positive"),
    ),
    forged(
        *(sp.Limit(Joint(n, m, t), n, oo), 1, [crowded, *state]),
        *(limit_laws.LimitLaw(poisson, total, total), "new name"),
    ),
    forged(
        *(marginal, 1, [Jumps((State(r) + 1) ** 2 * (n - new_cases) / n, n, r, m), *state, k >= 0]),
        *(limit_laws.LimitLaw(poisson, total, (j + 1) ** 2), "explode"),
    ),
    forged(first_order, m / t, [crowded, *state], expansion, "unbounded"),
    forged(
        *(sp.Limit(named.NewMean(n, m, 1, 1, t), n, oo), t, [unbounded, *state]),
        *(limit_laws.LimitMoments(l, u, 0 * t, one, u, u), "may not stop"),
    ),
]

mass = sp.Sum(P(j), (j, k, n))
removal = named.ByJumps(P(j), [S], [I], [n], [m], [(I, 0, -1)])
relapse = named.ByJumps(P(j), [S], [I], [n], [m], [(I, 0, -1), (2 * I, 0, 1)])
start = [k >= 0, k <= n, m >= 0]
below = named.StaysBelow(c, t, x)
STOPPING = [
    forged(mass, 1, start, OptionalStopping(removal, one, (k,)), "not the statement's"),
    forged(mass, 1, [k >= 0, m >= 0, removal], OptionalStopping(removal, one, (k,)), "outside"),
    forged(mass, 2, [*start, removal], OptionalStopping(removal, one, (k,)), "not about"),
    forged(mass, 1, [*start, relapse], OptionalStopping(relapse, one, (k,)), "may not end"),
    forged(below, 0, [x > 0], BackwardEquation(y, u, sp.erfc(y)), "may not be positive"),
    forged(below, 0, [x > 0, c > 0], BackwardEquation(y, u, y * u), "grow too fast"),
    forged(named.StaysBelow(1 + t**2, t, 1), 0, [], BackwardEquation(y, u, y), "not a line"),
]

h = sp.Function("h")
values = sp.Sum(h(1 - j / c), (j, 0, k))
area = sp.Integral(h(x), (x, 1 - k / c, 1))
linear = sp.Sum(1 + i / c, (i, 0, k))
ESTIMATES = [
    forged(
        *(values, 0, [k >= 0, c > 0, named.NonIncreasing(h(x), x)]),
        *(estimates.MonotoneSum(x, h(x), 1 / c, 0 * c, values, one, area), "leave the range"),
    ),
    forged(linear, k + named.BigO(k**3 / c**2), [], estimates.TaylorSum(k, c), "larger than"),
    forged(
        *(sp.Sum(sp.sqrt(i / c), (i, 0, k)), named.BigO(k**2 / c), []),
        *(estimates.TaylorSum(k, c), "singular"),
    ),
]

FORGERIES = [*SUMS, *TRANSFORMS, *BIRTHS, *COUNTS, *STOPPING, *ESTIMATES]
