"""Equations that become algebra once their series, limits and integrals are worked out."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.algebra import require_equal
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.proof.checker.exact import Undefined
from derive.proof.checker.rational import Field, NotRational, RationalFunction
from derive.proof.checker.signs import Signs
from derive.typeset import Step

_BINOMIAL_TERMS = 3


@dataclass(frozen=True)
class CalculusCertificate:
    """The replay needs no data: each of its rules is a formula."""

    theorems = ("the geometric series and its derivatives", "the binomial series")

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        for part in conjuncts(statement):
            require(isinstance(part, sp.Eq), "the statement is not an equation")
            left, right = (worked_out(side, assumptions) for side in part.args)
            summands, rest = gathered(left - right)
            for value in (*summands.values(), rest):
                require_equal(value, sp.S.Zero, "the two sides do not cancel", assumptions)

    def describe(self) -> Sequence[Step]:
        return [Step("With series, limits and integrals worked out, the two sides cancel.")]


def worked_out(node: sp.Expr, assumptions: Assumptions) -> sp.Expr:
    """`node` without its infinite series, limits at infinity and integrals of polynomials."""
    if not node.has(sp.Sum, sp.Limit, sp.Integral):
        return node
    if isinstance(node, sp.Limit):
        term, size, end, _ = node.args
        require(end == sp.oo, "a limit is not taken at infinity")
        return _limit(term, size, Signs(assumptions))
    if not isinstance(node, sp.Sum | sp.Integral):
        return node.func(*(worked_out(part, assumptions) for part in node.args))
    require([len(span) for span in node.limits] == [3], "a sum or integral needs one range")
    term, (x, low, high) = worked_out(node.function, assumptions), node.limits[0]
    if isinstance(node, sp.Sum):
        return _geometric(term, x, low, Signs(assumptions)) if high == sp.oo else node
    require(bool(term.is_polynomial(x)), "an integrand is not a polynomial")
    primitive = sp.Poly(term, x).integrate().as_expr()
    return primitive.xreplace({x: high}) - primitive.xreplace({x: low})


def gathered(value: sp.Expr) -> tuple[dict[sp.Tuple, sp.Expr], sp.Expr]:
    """`value`, linear in its finite sums, as one summand for each range, and what is left."""
    names = {total: sp.Dummy() for total in value.atoms(sp.Sum)}
    linear = value.xreplace(names)
    summands: dict[sp.Tuple, sp.Expr] = {}
    for total, name in names.items():
        (span, *inner), factor = total.limits, linear.diff(name)
        plain = not inner and not factor.has(span[0], *names.values())
        require(plain, "the statement is not linear in simple sums")
        summands[span] = summands.get(span, sp.S.Zero) + factor * total.function
    return summands, linear.xreplace(dict.fromkeys(names.values(), sp.S.Zero))


def _geometric(term: sp.Expr, k: sp.Symbol, low: sp.Expr, signs: Signs) -> sp.Expr:
    """The sum of p(k) q^k from `low` on, by Newton's forward differences of the polynomial p."""
    ratio, polynomial = sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if exponent.has(k):
            require(exponent.diff(k).is_Integer and not base.has(k), "a series is not geometric")
            ratio *= base ** exponent.diff(k)
            factor = base ** exponent.xreplace({k: low})
        polynomial *= factor
    require(bool(polynomial.is_polynomial(k)), "a series is not geometric")
    require(signs.is_nonnegative(ratio) and signs.is_positive(1 - ratio), "a series may diverge")
    total, difference = sp.S.Zero, polynomial
    for order in range(sp.degree(polynomial, k) + 1):
        total += difference.xreplace({k: low}) * ratio**order / (1 - ratio) ** (order + 1)
        difference = difference.xreplace({k: k + 1}) - difference
    return total


def _limit(term: sp.Expr, size: sp.Symbol, signs: Signs) -> sp.Expr:
    """Each power (1 + y)^a, with y -> 0, is its binomial series with a bounded remainder."""
    small, series, bounded = sp.Dummy(), {}, []
    term = term.xreplace({size: 1 / small})
    for power in term.atoms(sp.Pow):
        if power.has(small) and not power.exp.is_Integer:
            y = power.base - 1
            require(not power.exp.has(small), "an exponent varies")
            require(_value_at_zero(y, small, signs) == 0, "a base does not tend to 1")
            bounded.append(sp.Dummy())
            terms = [sp.ff(power.exp, j) * y**j / sp.factorial(j) for j in range(_BINOMIAL_TERMS)]
            series[power] = sp.Add(*terms) + bounded[-1] * y**_BINOMIAL_TERMS
    value = _value_at_zero(term.xreplace(series), small, signs)
    require(not value.has(*bounded), "the binomial series is cut too short")
    return value


def _value_at_zero(function: sp.Expr, x: sp.Symbol, signs: Signs) -> sp.Expr:
    field = Field([x, *sorted(function.free_symbols - {x}, key=sp.default_sort_key)])
    try:
        reduced = field.of(function)
    except (NotRational, Undefined) as error:
        raise ReplayError(f"a limit cannot be taken: {error}") from None
    top, bottom = (part.subs({0: 0}) for part in (reduced.top, reduced.bottom))
    require(signs.is_positive(field.expanded(bottom) ** 2), "a limit may not be finite")
    return field.factored(RationalFunction(top, bottom))
