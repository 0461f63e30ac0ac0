"""Sums of exponentials as inverse Laplace transforms of rational functions.

`Inverse(F, s, x)` is the sum of the residues of F exp(s x), or its integral round a large circle.
"""

from dataclasses import dataclass, replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.derivatives import derivative
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.goals import Goal, Inference, Rule
from derive.proof.checker.core.nodes import HasValue, Meaning
from derive.proof.checker.core.trees import (
    iterated,
    minus,
    raw,
    relation,
    substituted,
    symbols_of,
    times,
)
from derive.proof.checker.theories.chains.notation import (
    Clock,
    Intensity,
    Inverse,
    Skip,
    SkippingSum,
)
from derive.proof.checker.theories.chains.replacing import (
    Replacing,
    almost_all,
    at,
    inside,
    is_free,
    require_holds,
    require_in_order,
    tidied,
    transform_of,
    variable,
)


def degree(
    context: Context, node: sp.Expr, s: sp.Symbol, *, stable: bool = False, exact: bool = False
) -> sp.Expr:
    """A bound on the degree of a rational function, whose poles must be negative if `stable`.

    Where the degree must be `exact`, as in a denominator, only products of linear factors are read.
    """
    if is_free(node, s):
        return sp.S.Zero
    if node.is_Pow and node.exp.is_Integer:
        return node.exp * degree(context, node.base, s, stable=stable, exact=exact or node.exp < 0)
    if node.is_Mul:
        return sp.Add(*(degree(context, x, s, stable=stable, exact=exact) for x in node.args))
    if is_free(shift := tidied(minus(node, s)), s):
        if stable and exact:
            require_holds(context, shift, ">", 0, "a term may not decay")
        return sp.S.One
    if node.is_Add and not exact:
        bounds = [degree(context, x, s, stable=stable) for x in node.args]
        for bound in bounds:
            if all(context.holds(relation(x, "<=", bound)) for x in bounds):
                return bound
    if type(node) is sp.Product or (isinstance(node, sp.Sum) and not exact):
        inner, term, index, low, high = context.inside(node)
        term, *pair = term.args if isinstance(node, SkippingSum) else (term,)
        bound = degree(inner, term, s, stable=stable, exact=exact)
        if isinstance(node, sp.Sum) and inner.holds(relation(bound, "<", 0)):
            bound = sp.S.NegativeOne
        if is_free(bound, index) and is_free(sp.Tuple(low, high, *pair), s):
            if isinstance(node, sp.Sum):
                return bound
            require_in_order(context, (low - 1, high), "a product may run backwards")
            return bound * (high - low + 1)
    raise ReplayError("a transform is not a rational function")


def _defined(context: Context, node: sp.Expr) -> bool:
    s = variable(context)
    inner, image = almost_all(context, s), transform_of(node, s)
    try:
        degree(inner, image, s)
    except ReplayError:
        return False
    return (
        is_free(node.args[2], node.args[1])
        and context.has_value(node.args[2])
        and inner.has_value(image)
    )


@dataclass(frozen=True)
class Table:
    """Transforms by x = `now` - `origin`. A factor that it does not read counts as a constant."""

    s: sp.Symbol
    now: sp.Expr
    origin: sp.Expr = sp.S.Zero
    proper: bool = False

    def of(self, context: Context, node: sp.Expr) -> sp.Expr:
        factors = [y for x in sp.Mul.make_args(tidied(node)) for y in self._repeated(x)]
        moving = [x for x in factors if x.has(self.now)]
        constant = sp.Mul(*(x for x in factors if not x.has(self.now)))
        for place, factor in enumerate(moving):
            rest = times(*moving[:place], *moving[place + 1 :])
            if factor.is_Add:
                return constant * sp.Add(*(self.of(context, rest * x) for x in factor.args))
            if isinstance(factor, sp.Sum):
                inner, term, *span = context.inside(factor)
                term, *pair = term.args if isinstance(factor, SkippingSum) else (term,)
                image = self.of(inner, rest * term)
                return constant * iterated(
                    factor.func, Skip(image, *pair) if pair else image, *span
                )
        return constant * self._of_a_product(context, moving)

    def _repeated(self, node: sp.Expr) -> list[sp.Expr]:
        whole = node.is_Pow and node.exp.is_Integer and node.exp > 0 and node.has(self.now)
        return [node.base] * node.exp if whole else [node]

    def _of_a_product(self, context: Context, factors: list[sp.Expr]) -> sp.Expr:
        """A power of x, times exponentials, times at most one other function of x."""
        s, x = self.s, self.now - self.origin
        count, decay, constant, image = 0, sp.S.Zero, sp.S.One, None
        for factor in factors:
            if factor == x:
                count += 1
            elif isinstance(factor, sp.exp):
                slope, rest = self._line(context, factor.args[0])
                decay, constant = decay - slope, constant * sp.exp(rest)
            elif image is None and (known := self._known(context, factor)) is not None:
                image = known
            else:
                constant *= factor
        image = 1 / s if image is None else image
        for _ in range(count):
            image = -_slope(image, s)
        return constant * at(image, s, s + decay)

    def _line(self, context: Context, node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The a and b for which `node` is a x + b."""
        u = sp.Dummy()
        slope = tidied(derivative(node.xreplace({self.now: u}), u))
        rest = node.xreplace({self.now: self.origin})
        line = relation(node, "==", slope * (self.now - self.origin) + rest)
        context.require(line, "an exponent is not linear in the time")
        return slope, rest

    def _known(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        s = self.s
        if isinstance(node, Inverse) and context.equal(node.args[2], self.now - self.origin):
            image = transform_of(node, s)
            if self.proper:
                require_holds(context, degree(context, image, s), "<", 0, "a transform is improper")
            return image
        if (
            node.is_Pow
            and isinstance(tail := 1 - node.base, sp.exp)
            and context.is_integer(node.exp)
        ):
            # Euler's beta integral.
            (slope, rest), k = self._line(context, tail.args[0]), node.exp
            require(rest == 0 and context.holds(relation(k, ">=", 0)), "it is no beta integral")
            q = trees.fresh(context.names, "q")
            poles = iterated(sp.Product, s - slope * (q - 1), q, 1, k + 1)
            return raw(sp.factorial, k) * trees.power(-slope, k) / poles
        return None


def _slope(node: sp.Expr, s: sp.Symbol) -> sp.Expr:
    """The derivative, with that of a product taken through its logarithm."""
    logarithms = {}
    for product in (x for x in node.atoms(sp.Product) if not is_free(x, s)):
        term, *span = trees.outermost(product)
        logarithms[product] = sp.exp(iterated(sp.Sum, raw(sp.log, term), *span), evaluate=False)
    slope = derivative(_swapped(node, logarithms), s)
    return tidied(_swapped(slope, {y: x for x, y in logarithms.items()}))


def _swapped(node: sp.Expr, images: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    if node in images or not node.has(*images):
        return images.get(node, node)
    return raw(node.func, *(_swapped(part, images) for part in node.args))


@dataclass(frozen=True)
class Transform(Replacing):
    """The side, by the table of transforms, as one `Inverse` at `now` - `origin`."""

    reason = "by the table of Laplace transforms"
    theorems = ("the Laplace transform",)

    now: sp.Expr
    origin: sp.Expr = sp.S.Zero

    def image(self, context: Context, node: sp.Expr) -> sp.Expr:
        context.require_defined(node)
        s = variable(context)
        require(is_free(sp.Tuple(self.now, self.origin), s), "the transform's variable is in use")
        table = Table(s, self.now, self.origin)
        return raw(Inverse, table.of(almost_all(context, s), node), s, self.now - self.origin)


@dataclass(frozen=True)
class SameTransform(Rule):
    """Two `Inverse`s agree if their transforms differ by a `constant`, which has no residues."""

    constant: sp.Expr = sp.S.Zero

    def apply(self, goal: Goal) -> Inference:
        context, sides = goal.context, goal.claim.args
        both = isinstance(goal.claim, sp.Eq) and all(isinstance(x, Inverse) for x in sides)
        require(both, "a side is not an inverse transform")
        for side in (*sides, self.constant):
            context.require_defined(side)
        require(context.equal(*(x.args[2] for x in sides)), "the times differ")
        s = variable(context)
        require(is_free(self.constant, s), "the constant depends on the transform's variable")
        left, right = (transform_of(x, s) for x in sides)
        claim = relation(left, "==", right + self.constant)
        generic = goal.generic | {s}
        premise = replace(goal, claim=claim, generic=generic, fixed=goal.names - generic)
        return Inference("comparing the transforms", (premise,))


def _on_the_clock(context: Context, node: sp.Expr) -> tuple[Context, sp.Expr, sp.Symbol, bool]:
    """For an integral from 0: the integrand without a factor β, and whether there was one."""
    inner, term, time, low, _ = inside(context, node)
    require(low == 0, "an integral does not start at 0")
    inner.require_defined(term)
    clocked = Intensity(time) in sp.Mul.make_args(term := tidied(term))
    return inner, term / Intensity(time) if clocked else term, time, clocked


@dataclass(frozen=True)
class Convolve(Replacing):
    """The integral of f(λ(τ)) g(λ(t) - λ(τ)) β(τ) up to t has the product of their transforms."""

    reason = "a convolution has the product of the transforms"
    theorems = ("the convolution theorem",)

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if not isinstance(node, sp.Integral) or (end := node.limits[-1][-1]) is sp.oo:
            return None
        inner, term, time, clocked = _on_the_clock(context, node)
        then, now = (Clock(x) if clocked else x for x in (time, end))
        inner = almost_all(inner, s := variable(inner))
        later = Table(s, now, then, proper=True).of(inner, term)
        image = Table(s, then, proper=True).of(inner, later)
        require(is_free(image, time), "the integral is not a convolution")
        return raw(Inverse, image, s, now)


@dataclass(frozen=True)
class AtZero(Replacing):
    """An integral over all time is the transform at 0, and a final value is the residue there."""

    reason = "from the transform and its derivatives at zero"
    theorems = ("the Laplace transform",)

    def image(self, context: Context, node: sp.Expr) -> sp.Expr | None:
        if isinstance(node, Inverse) and node.args[2] is sp.oo:
            context.require_defined(raw(Inverse, *node.args[:2], 0))
            inner = almost_all(context, s := variable(context))
            image = s * tidied(transform_of(node, s))
        elif isinstance(node, sp.Integral) and node.limits[-1][-1] is sp.oo:
            if node.function.has(sp.Integral):
                return None
            inner, term, time, clocked = _on_the_clock(context, node)
            inner = almost_all(inner, s := variable(inner))
            image = Table(s, Clock(time) if clocked else time, proper=True).of(inner, term)
            require(is_free(image, time), "the integrand has no known transform")
        else:
            return None
        degree(inner, image, s, stable=True)
        return at(image, s, 0)


@dataclass(frozen=True)
class SameIntegrand(Rule):
    """The right side has a value, and is a finite combination of integrals like the left."""

    def apply(self, goal: Goal) -> Inference:
        require(isinstance(goal.claim, sp.Eq), "the claim is not an equation")
        (left, right), context = goal.claim.args, goal.context
        require(isinstance(left, sp.Integral), "the left side is not an integral")
        require(HasValue(right) in goal.assumptions, "an integral may diverge")
        inner, term, *span = inside(context, left)
        claim = relation(term, "==", self._integrand(right, *span))
        premise = replace(
            goal, claim=claim, assumptions=inner.assumptions, fixed=goal.fixed | {span[0]}
        )
        return Inference("comparing the integrands", (premise,))

    def _integrand(self, node: sp.Expr, time: sp.Symbol, *ends: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Integral):
            term, own, *limits = trees.outermost(node)
            require(tuple(limits) == ends and not symbols_of(sp.Tuple(*ends)), "the limits differ")
            return substituted(term, {own: time})
        finite = isinstance(node, sp.Sum) and not sp.Tuple(*node.limits).has(sp.oo, -sp.oo, time)
        carriers = node.args if node.is_Add else [x for x in node.args if x.has(sp.Integral)]
        linear = node.is_Mul or ((finite or isinstance(node, Skip)) and carriers == [node.args[0]])
        require(node.is_Add or (linear and len(carriers) == 1), "it is not linear in its integrals")
        parts = (self._integrand(x, time, *ends) if x in carriers else x for x in node.args)
        return raw(node.func, *parts)


RULES = (Transform, SameTransform, Convolve, AtZero, SameIntegrand)
MEANINGS = {Inverse: Meaning(defined=_defined)}
