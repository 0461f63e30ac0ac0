"""Pure birth processes and sums of exponential waits, through their Laplace transforms.

On the clock λ the forward equations transform to (s + a_n) P_n = a_(n-1) P_(n-1), with 1 on the
right for the first state. So each transform is a product.
"""

from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.nodes import Meaning
from derive.proof.checker.core.trees import iterated, minus, power, raw, relation, times
from derive.proof.checker.theories.chains.notation import (
    ArrivalDensity,
    ArrivalDistribution,
    AtMost,
    Clock,
    Exponential,
    Intensity,
    Inverse,
    OverCompositions,
    Part,
    Rate,
    Stay,
    Transition,
)
from derive.proof.checker.theories.chains.replacing import (
    Replacing,
    almost_all,
    at,
    is_free,
    require_holds,
    require_in_order,
    tidied,
    transform_of,
    variable,
)
from derive.proof.checker.theories.chains.sequences import definition

LAWS = (Transition, ArrivalDensity, ArrivalDistribution, AtMost, Stay)


@dataclass(frozen=True)
class Forward(Replacing):
    """Each law of a birth process as an `Inverse`. A derivative multiplies the transform by s."""

    reason = "by the transformed forward equations"
    theorems = ("the forward equations of a pure birth process",)

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        law = node.args[0] if isinstance(node, sp.Derivative) else node
        if not isinstance(law, LAWS):
            return None
        s, time = variable(context), law.args[-1]
        if isinstance(law, AtMost | Stay):
            start, speed, image = sp.S.Zero, sp.S.One, _waits(context, law, s)
        else:
            speed = _speed(context)
            start, image = _births(context, law, s, speed or sp.S.One)
        context.require_defined(start)
        if time is not sp.oo:
            require_holds(context, time, ">=", start, "the time may lie before the start")
        if law is not node:
            plain = node.args[1:] == ((time, 1),) and is_free(sp.Tuple(image, start), time)
            require(plain and not isinstance(law, ArrivalDensity), "it is not a derivative in time")
        if law is node and not isinstance(law, ArrivalDensity):
            return raw(Inverse, image, s, _reading(time, speed) - _reading(start, speed))
        require(time is not sp.oo, "a density has no final value")
        slope = raw(Inverse, s * image, s, _reading(time, speed) - _reading(start, speed))
        return slope if speed else Intensity(time) * slope


def _speed(context: Context) -> sp.Expr | None:
    """β, if the assumptions define the clock as β t."""
    t = trees.fresh(context.names, "t", integer=False)
    if (reading := definition(context, Clock(t))) is None:
        return None
    speed = tidied(reading) / t
    require(is_free(speed, t) and context.holds(relation(speed, ">", 0)), "the clock is not linear")
    return speed


def _reading(time: sp.Expr, speed: sp.Expr | None) -> sp.Expr:
    """A constant speed goes into the rates."""
    return time if speed or time in (0, sp.oo) else Clock(time)


def _births(
    context: Context, law: sp.Expr, s: sp.Symbol, speed: sp.Expr
) -> tuple[sp.Expr, sp.Expr]:
    """The time at which it starts, and the transform. A density has that of its distribution."""
    first, last, start = law.args[:3] if isinstance(law, Transition) else (1, law.args[0], 0)
    least = first if isinstance(law, Transition) else 2
    require_in_order(context, (least, last), "a state may lie before the start")
    q = trees.fresh(context.names, "alpha")
    flows = iterated(sp.Product, Rate(q) * speed, q, first, last - 1)
    stays = s + Rate(q) * speed
    if isinstance(law, Transition):
        return start, flows / iterated(sp.Product, stays, q, first, last)
    return sp.S.Zero, flows / (s * iterated(sp.Product, stays, q, first, last - 1))


def _waits(context: Context, law: sp.Expr, s: sp.Symbol) -> sp.Expr:
    require(type(law.args[0]) is sp.Sum, "the variable is not a sum")
    inner, term, q, low, high = context.inside(law.args[0])
    rate, last = Exponential(q) / tidied(term), sp.S.Zero
    require_holds(inner, rate, ">", 0, "the terms may not be exponential waits")
    if isinstance(law, Stay):
        last = law.args[1]
        require_holds(context, last, ">=", 0, "the last rate may be negative")
    flows, stays = (iterated(sp.Product, x, q, low, high) for x in (rate, s + rate))
    return flows / (stays * (s + last))


@dataclass(frozen=True)
class PowerSeries(Replacing):
    """A series of terms c t^d/d! is the inverse transform of the series of c/s^(d + 1)."""

    reason = "transforming the power series term by term"
    theorems = ("termwise inversion of a Laurent series",)

    time: sp.Symbol

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if type(node) is not sp.Sum or node.limits[-1][-1] is not sp.oo:
            return None
        inner, term, j, low, _ = context.inside(node)
        others, powers = sp.sift(
            sp.Mul.make_args(tidied(term)), lambda x: is_free(x, self.time), binary=True
        )
        require(len(powers) == 1 and powers[0].is_Pow, "the series is not a power series")
        (base, d), s = powers[0].args, variable(inner)
        require(is_free(scale := base / self.time, self.time), "the series is not a power series")
        rising = is_free(d - j, j) and inner.is_integer(d) and inner.holds(relation(d, ">=", 0))
        require(rising, "the powers do not rise one by one from 0 or above")
        image = sp.Mul(*others) * scale**d * raw(sp.factorial, d) / s ** (d + 1)
        for part in sp.Mul.make_args(term):
            if not isinstance(part, OverCompositions):
                inner.require_defined(part)
        return raw(Inverse, iterated(sp.Sum, image, j, low, sp.oo), s, self.time)


@dataclass(frozen=True)
class MultiplyOut(Replacing):
    """A series in 1/s of sums over compositions is a product of series, one for each part."""

    reason = "multiplying out the series"
    theorems = ("the product of power series",)

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if not isinstance(node, Inverse) or type(node.args[0]) is not sp.Sum:
            return None
        context = almost_all(context, s := variable(context))
        inner, term, j, low, high = context.inside(transform_of(node, s))
        sums = [x for x in sp.Mul.make_args(term) if isinstance(x, OverCompositions)]
        require(len(sums) == 1 and high is sp.oo, "the series has no sum over compositions")
        product, parts, total = sums[0].args
        require(type(product) is sp.Product and is_free(product, j, s), "the product is not plain")
        _, factor, q, first, last = inner.inside(product)
        whole = (first, last) == (1, parts) and inner.holds(relation(total, "==", minus(j, low)))
        require(whole, "the parts do not add up from 0")
        require_in_order(context, (1, parts), "there may be no parts")
        start, ratio = _geometric(inner, term / sums[0], j, low, s)
        series = iterated(sp.Sum, factor.xreplace({Part(q): j}) * ratio**j, j, 0, sp.oo)
        return raw(Inverse, start * iterated(sp.Product, series, q, 1, parts), s, node.args[2])


@dataclass(frozen=True)
class Geometric(Replacing):
    """Within a transform s is large, so a product of geometric series in 1/s can be summed."""

    reason = "by the geometric series, for large s"
    theorems = ("the geometric series",)

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if not isinstance(node, Inverse) or not node.args[0].has(sp.oo):
            return None
        context = almost_all(context, s := variable(context))
        image = tidied(transform_of(node, s))
        products = [x for x in sp.Mul.make_args(image) if x.has(sp.oo)]
        require([type(x) for x in products] == [sp.Product], "it is no product of series")
        inner, series, q, first, last = context.inside(products[0])
        require(type(series) is sp.Sum and series.limits[-1][2] is sp.oo, "a factor is no series")
        require_in_order(context, (first, last), "there may be no factors")
        deeper, term, j, low, _ = inner.inside(series)
        start, ratio = _geometric(deeper, term, j, low, s)
        top, bottom = (iterated(sp.Product, x, q, first, last) for x in (start, s - ratio * s))
        scale = _joined(image / products[0] * s ** (last - first + 1))
        return raw(Inverse, scale * top / bottom, s, node.args[2])


def _geometric(
    context: Context, term: sp.Expr, j: sp.Symbol, low: sp.Expr, s: sp.Symbol
) -> tuple[sp.Expr, sp.Expr]:
    """The first term, and the ratio: a constant over s."""
    start = _joined(at(term, j, low))
    ratio = _joined(at(term, j, low + 1) / start)
    context.require(
        relation(term, "==", times(start, power(ratio, minus(j, low)))), "it is not geometric"
    )
    require(is_free(ratio * s, s) and context.is_integer(low), "the ratio is not a constant over s")
    return start, ratio


def _joined(node: sp.Expr) -> sp.Expr:
    """A product with the powers of each base joined, if their exponents are whole."""
    exponents: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(node):
        base, count = factor.args if factor.is_Pow and factor.exp.is_integer else (factor, 1)
        exponents[base] = exponents.get(base, 0) + count
    return sp.Mul(*(base**count for base, count in exponents.items()))


RULES = (Forward, PowerSeries, MultiplyOut, Geometric)
# These have no value but the one that a rule gives them.
MEANINGS = dict.fromkeys((*LAWS, Exponential, Part, OverCompositions), Meaning())
