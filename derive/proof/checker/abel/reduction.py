"""The coefficient of u^m in R(u)·exp(cu), for a rational R, as a form.

Since u·d/du multiplies the coefficient of u^m by m, the coefficient is 0 if R = uS' + (cu - m)S.
Subtracting such terms leaves only simple poles and powers of u. A pole 1/(1 - ru) gives r^m times
a truncated exponential at c/r, and u^s gives c^(m - s)/(m - s)!.
"""

import sympy as sp

from derive.proof.checker.abel.forms import Form
from derive.proof.checker.abel.notation import TruncatedExp
from derive.proof.checker.abel.scope import MOST_SHIFT, Scope
from derive.proof.checker.certificate import require
from derive.proof.checker.linear import Linear
from derive.proof.checker.rational import Field, Polynomial, RationalFunction


def coefficient(
    scope: Scope, series: RationalFunction, rate: RationalFunction, index: Linear, u: sp.Symbol
) -> Form:
    field = scope.field
    require(abs(index.constant) <= MOST_SHIFT, "an index is too large")
    require(not depends_on(field, rate, u), "the rate depends on the series' variable")
    # Like terms meet if m has no constant term. At the rate 0 that would only bring in powers of 0.
    shift = index.constant if rate or not index.slopes else 0
    z, m = field.of(u), index - shift
    rest, found = series * z**-shift, []
    for factor, order in rest.bottom.factor()[1]:
        terms = by_powers(field, factor, u)
        require(max(terms) <= 1, "a pole is not rational")
        if len(terms) < 2:
            continue
        r = scope.finite(-terms[1] / terms[0])
        pole, place = field.one - r * z, scope.finite(r**-1)
        for j in range(int(order), 1, -1):
            lead = scope.finite(value_at(field, rest * pole**j, u, place))
            S = lead / pole ** (j - 1) / (j - 1)
            rest -= z * derivative(field, S, u) + (rate * z - field.of(m.expression)) * S
        lead = scope.finite(value_at(field, rest * pole, u, place))
        rest -= lead / pole
        found.append(Form.of(lead) * scope.power(r, m) * _truncated(scope, rate / r, m))
    ((lowest, divisor),) = by_powers(field, rest.bottom, u).items()
    for power, weight in by_powers(field, rest.top, u).items():
        left = m - (power - lowest)
        if not scope.region.implies(-left - 1):
            term = scope.power(rate, left) * scope.inverse_factorial(left)
            found.append(Form.of(scope.finite(weight / divisor)) * term)
    return Form.total(found)


def _truncated(scope: Scope, w: RationalFunction, last: Linear) -> Form:
    if not last.slopes or (not w and scope.region.implies(last)):
        return scope.number(1)
    atom = TruncatedExp(scope.field.factored(w), last.expression)
    return Form.of(scope.field.one, {atom: sp.S.One})


def by_powers(field: Field, polynomial: Polynomial, x: sp.Symbol) -> dict[int, RationalFunction]:
    """The nonzero coefficients of the powers of x."""
    place = field.symbols.index(x)
    groups: dict[int, dict[tuple[int, ...], object]] = {}
    for powers, number in polynomial.terms():
        others = (*powers[:place], 0, *powers[place + 1 :])
        groups.setdefault(int(powers[place]), {})[others] = number
    return {power: RationalFunction(field.context.from_dict(g)) for power, g in groups.items()}


def value_at(
    field: Field, function: RationalFunction, x: sp.Symbol, point: RationalFunction
) -> RationalFunction:
    top, bottom = (
        sum((c * point**power for power, c in by_powers(field, part, x).items()), field.zero)
        for part in (function.top, function.bottom)
    )
    return top / bottom


def derivative(field: Field, function: RationalFunction, x: sp.Symbol) -> RationalFunction:
    top, bottom, place = function.top, function.bottom, field.symbols.index(x)
    return RationalFunction(
        top.derivative(place) * bottom - top * bottom.derivative(place), bottom * bottom
    )


def depends_on(field: Field, function: RationalFunction, x: sp.Symbol) -> bool:
    place = field.symbols.index(x)
    return bool(function.top.degrees()[place] > 0 or function.bottom.degrees()[place] > 0)
