"""A ball that is certain to hold the value of an expression, with its series and integrals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq, fmpq_poly

from derive.errors import LimitError
from derive.proof.checker.core.exact import Undefined, evaluate
from derive.proof.checker.core.trees import outermost
from derive.proof.refutation.balls import (
    Number,
    Undecided,
    as_rational,
    between,
    is_exact,
    is_whole,
    is_zero,
    may_be_zero,
    raised,
    real,
)
from derive.proof.refutation.envelopes import NO_BOUND, Diverges
from derive.proof.refutation.tails import Tail
from derive.syntax.functions import stirling1, stirling2

_MOST_TERMS = 20_000
_CONSTANTS: dict[sp.Expr, Callable[[], Any]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.I: lambda: acb(0, 1),
}
# These have poles, but no branch cut.
_MEROMORPHIC: dict[Any, Callable[..., acb]] = {
    **{getattr(sp, name): getattr(acb, name) for name in ("exp", "sin", "cos", "tan", "erf")},
    **{getattr(sp, name): getattr(acb, name) for name in ("sinh", "cosh", "tanh", "gamma", "zeta")},
    sp.digamma: acb.digamma,
    sp.polygamma: lambda order, z: z.polygamma(order),
    sp.factorial: lambda z: (z + 1).gamma(),
    sp.RisingFactorial: acb.rising,
    sp.FallingFactorial: lambda z, k: (z - k + 1).rising(k),
    sp.binomial: lambda z, k: (z - k + 1).rising(k) * (k + 1).rgamma(),
}
# At rational arguments, exact evaluation holds the conventions for these.
_EXACT = (
    *(sp.factorial, sp.gamma, sp.binomial, sp.subfactorial, sp.RisingFactorial),
    *(sp.FallingFactorial, sp.harmonic, sp.fibonacci, sp.catalan, stirling1, stirling2),
    *(sp.Abs, sp.floor, sp.ceiling, sp.Min, sp.Max),
)


def is_infinite(expression: sp.Basic) -> bool:
    """Whether it has an integral or an endless sum or product, so cannot be written out."""
    return bool(expression.has(sp.Integral, sp.oo, -sp.oo))


def enclose(expression: sp.Expr, point: Mapping[sp.Symbol, Any], terms: int) -> Number:
    """At FLINT's working precision, with `terms` terms of a series before its tail is bounded.

    Raises Undefined at a pole, Diverges, or Undecided where no enclosure is found.
    """
    start = _Enclosure({}, terms)
    values = {x: start.value(sp.sympify(value, strict=True)) for x, value in point.items()}
    value = replace(start, values=values).value(expression)
    if not (is_exact(value) or value.is_finite()):
        raise Undecided("no enclosure of a side was found")
    return value


@dataclass(frozen=True)
class _Enclosure:
    """`analytic` is None outside an integrand. If true, a value on a branch cut must be NaN."""

    values: dict[sp.Symbol, Number]
    terms: int
    analytic: bool | None = None

    def value(self, node: sp.Expr) -> Number:
        if node.is_Rational:
            return fmpq(node.p, node.q)
        if node in self.values:
            return self.values[node]
        if node in _CONSTANTS:
            return _CONSTANTS[node]()
        if isinstance(node, sp.Sum | sp.Product | sp.Integral):
            return self._bound(node)
        if node.is_Pow:
            return self._power(node)
        parts = [self.value(part) for part in node.args]
        if node.is_Add or node.is_Mul:
            return sum(parts, fmpq(0)) if node.is_Add else math.prod(parts, start=fmpq(1))
        if isinstance(node, _EXACT) and all(map(is_exact, parts)):
            names = sp.symbols(f"x:{len(parts)}")
            exact = evaluate(
                node.func(*names, evaluate=False), dict(zip(names, parts, strict=True))
            )
            if exact.is_Rational:
                return self.value(exact)
        return self._function(node, [acb(part) for part in parts])

    def _at(self, variable: sp.Symbol, value: Number) -> "_Enclosure":
        return _Enclosure({**self.values, variable: value}, self.terms, self.analytic)

    def _written(self, node: sp.Expr, *kept: sp.Symbol) -> sp.Expr:
        """The node with the rational values put in, but for those of `kept`."""
        if is_infinite(node):
            raise Undecided(NO_BOUND)
        return evaluate(
            node, {x: v for x, v in self.values.items() if is_exact(v) and x not in kept}
        )

    def _power(self, node: sp.Expr) -> Number:
        exponent = self.value(node.exp)
        try:
            base = self.value(node.base)
        except Undefined:
            if self._written(node) == 0:  # one over the pole of a factorial
                return fmpq(0)
            raise
        if is_zero(base) and is_exact(exponent):
            if exponent < 0:
                raise Undefined("it divides by zero")
            return fmpq(int(exponent == 0))
        if is_whole(exponent):
            return raised(base, exponent) if is_exact(base) else acb(base) ** int(exponent.p)
        if self.analytic is False and is_exact(exponent) and exponent > 0 and may_be_zero(base):
            size = abs(acb(base)).upper()  # Arb gives no bound on a power of a ball round 0
            radius = size if size == 0 else size ** arb(exponent)
            return acb(between(-radius, radius), between(-radius, radius))
        return acb(base).pow(acb(exponent), analytic=bool(self.analytic))

    def _function(self, node: sp.Expr, parts: list[acb]) -> Number:
        if node.func in _MEROMORPHIC:
            return _MEROMORPHIC[node.func](*parts)
        analytic = bool(self.analytic)
        if isinstance(node, sp.log):
            return parts[0].log(analytic=analytic)
        if isinstance(node, sp.atan):
            return parts[0].atan() if abs(parts[0].imag) < 1 else acb("nan")
        if isinstance(node, sp.asin):
            return parts[0].asin() if abs(parts[0].real) < 1 or not analytic else acb("nan")
        if not isinstance(node, sp.Abs | sp.floor | sp.ceiling | sp.Min | sp.Max):
            raise Undecided("no enclosure of a side was found")
        # Arb extends these off the real line, which is right only for real arguments.
        if self.analytic is None:
            parts = [acb(real(part)) for part in parts]
        elif node.has(sp.log, sp.asin) or not all(x.exp.is_integer for x in node.atoms(sp.Pow)):
            raise Undecided("an integrand is not known to be real")
        if isinstance(node, sp.Min | sp.Max):
            pick = acb.real_min if isinstance(node, sp.Min) else acb.real_max
            while len(parts) > 1:
                parts.append(pick(parts.pop(), parts.pop(), analytic))
            return parts[0]
        method = {sp.Abs: acb.real_abs, sp.floor: acb.real_floor, sp.ceiling: acb.real_ceil}
        value = method[node.func](parts[0], analytic)
        whole = value.unique_fmpz() if value.is_exact() else None
        return value if whole is None else fmpq(whole)

    def _bound(self, node: sp.Expr) -> Number:
        term, variable, *ends = outermost(node)
        low, high = (None if end in (sp.oo, -sp.oo) else self.value(end) for end in ends)
        if self.analytic is not None and (low is None or high is None or node.func is sp.Integral):
            raise Undecided("an integrand has an integral or a series of its own")
        try:
            if isinstance(node, sp.Integral):
                if ends[0] is sp.oo or ends[1] is -sp.oo:
                    raise Undecided("an integral runs down from infinity")
                return self._integral(term, variable, low, high)
            return self._iterated(term, variable, low, high, adds=isinstance(node, sp.Sum))
        except Diverges as error:
            both_ways = low is None and high is None
            raise Diverges(0 if both_ways else error.sign, error.node or node) from None

    def _cut(self, low: Number, high: Number, length: int) -> dict[int, int]:
        """For each direction without an end, how far out its tail starts."""
        ends = [abs(arb(real(end))).upper().ceil() for end in (low, high) if end is not None]
        start = length + max((int(end.unique_fmpz()) for end in ends), default=0)
        return {sign: start for sign, end in ((-1, low), (1, high)) if end is None}

    def _tail(self, variable: sp.Symbol, direction: int, start: int) -> Tail:
        def combined(node: sp.Expr) -> sp.Expr | None:
            written = self._written(node, variable)
            return sp.cancel(written) if written.is_rational_function(variable) else None

        return Tail(variable, direction, start, lambda node: real(self.value(node)), combined)

    def _iterated(
        self, term: sp.Expr, index: sp.Symbol, low: Number, high: Number, *, adds: bool
    ) -> Number:
        if not all(end is None or is_exact(end) for end in (low, high)):
            raise Undecided("the ends of a sum are not known exactly")
        starts = self._cut(low, high, self.terms)
        if starts and is_infinite(term):
            raise Undecided(NO_BOUND)
        first = 1 - starts[-1] if low is None else int(low.ceil())
        last = starts[1] - 1 if high is None else int(high.floor())
        if last - first > _MOST_TERMS:
            raise LimitError(f"a sum is past the limit of {_MOST_TERMS:,} terms")
        parts = [self._at(index, fmpq(k)).value(term) for k in range(first, last + 1)]
        rest = self._rest_of_sum if adds else self._rest_of_product
        parts += [rest(term, self._tail(index, *cut)) for cut in starts.items()]
        return sum(parts, fmpq(0)) if adds else math.prod(parts, start=fmpq(1))

    def _rest_of_sum(self, term: sp.Expr, tail: Tail) -> Number:
        envelope = tail.envelope(term)
        if not (envelope.alternates and envelope.is_algebraic and -1 <= envelope.degree < 0):
            return envelope.tail(tail.start, discrete=True)
        # The terms tend to 0, so they may be added in pairs.
        k, (half, odd) = tail.variable, divmod(tail.start, 2)
        written = self._written(term, k)
        pair = sum(written.xreplace({k: tail.direction * (2 * k + odd + i)}) for i in (0, 1))
        return self._tail(k, 1, half).envelope(pair).tail(half, discrete=True)

    def _rest_of_product(self, factor: sp.Expr, tail: Tail) -> Number:
        """|log(1 + u)| is at most 2|u|, while |u| is at most 1/2."""
        tail.envelope(factor)  # which shows that it has no pole
        excess = sp.Abs(self._written(factor, tail.variable) - 1, evaluate=False)
        try:
            total = arb(tail.envelope(excess).tail(tail.start, discrete=True))
        except Diverges:
            raise Undecided(NO_BOUND) from None
        if not total < 0.5:
            raise Undecided(NO_BOUND)
        return (between(-2, 2) * total).exp()

    def _integral(self, term: sp.Expr, x: sp.Symbol, low: Number, high: Number) -> Number:
        if is_exact(low) and is_exact(high) and (primitive := self._primitive(term, x)) is not None:
            return primitive(high) - primitive(low)
        starts = self._cut(low, high, self.terms)

        def integrand(z: acb, analytic: bool) -> acb:
            return acb(_Enclosure({**self.values, x: z}, self.terms, analytic).value(term))

        ends = acb(-starts[-1] if low is None else low), acb(starts[1] if high is None else high)
        try:
            total = acb.integral(
                integrand, *ends, rel_tol=2.0**-64, abs_tol=2.0**-64, eval_limit=2000
            )
        except SystemError as error:
            # FLINT wraps what the integrand raises, such as the end of a time budget.
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None
        if not total.is_finite():
            if self._has_pole(term, x, *(end.real for end in ends)):
                raise Diverges(0)
            raise Undecided("no enclosure of an integral was found")
        for direction, start in starts.items():
            total += self._tail(x, direction, start).envelope(term).tail(start, discrete=False)
        return total

    def _has_pole(self, term: sp.Expr, x: sp.Symbol, low: arb, high: arb) -> bool:
        """Whether the integrand is of the order of 1/|x - c| or more, at a rational c."""
        orders: dict[sp.Expr, sp.Expr] = {}
        others = []
        for factor in sp.Mul.make_args(self._written(term, x)):
            base, exponent = factor.as_base_exp()
            polynomial = base.as_poly(x) if exponent.is_Rational else None
            if polynomial is None or not all(c.is_Rational for c in polynomial.coeffs()):
                others.append(factor)
            elif polynomial.is_zero:
                return False
            else:
                for root, count in polynomial.ground_roots().items():
                    orders[root] = orders.get(root, 0) + count * exponent
        for root, order in orders.items():
            c = arb(self.value(root))
            if order <= -1 and (low < high or high < low) and (low - c) * (high - c) <= 0:
                near = acb(c + between(-1, 1) * 2.0**-64)
                rest = _Enclosure({**self.values, x: near}, self.terms, analytic=True)
                size = acb(rest.value(sp.Mul(*others)))
                if size.is_finite() and not size.contains(0):
                    return True
        return False

    def _primitive(self, term: sp.Expr, x: sp.Symbol) -> fmpq_poly | None:
        """Of an integrand that is a polynomial with rational coefficients."""
        if is_infinite(term) or term.has(sp.Abs, sp.Min, sp.Max, sp.floor, sp.ceiling):
            return None
        polynomial = self._written(term, x).as_poly(x)
        if polynomial is None or not all(c.is_Rational for c in polynomial.coeffs()):
            return None
        return fmpq_poly([fmpq(c.p, c.q) for c in polynomial.all_coeffs()[::-1]]).integral()


def as_text(value: Number) -> str:
    """A fraction if it is short, and else the certain digits with the error bound."""
    if is_exact(value) and value.height_bits() < 80:
        return str(as_rational(value))
    ball = acb(value)
    return str((ball.real if ball.imag.contains(0) else ball).str(15, more=True)).strip("[]")
