"""Splits a summand into two coefficient sequences, and finds the series of each."""

from dataclasses import dataclass
from math import prod

import sympy as sp

from derive.proof.checker.abel.forms import Form
from derive.proof.checker.abel.notation import Convolution, Difference, TruncatedExp
from derive.proof.checker.abel.reduction import by_powers, depends_on, derivative, value_at
from derive.proof.checker.abel.scope import Scope
from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.linear import Linear
from derive.proof.checker.rational import Field, Polynomial, RationalFunction

_OUT_OF_REACH = "the summand is not a product of two Abel-type factors"


@dataclass
class _Side:
    """The factor that counts up from the low end of the sum, or down from the high end.

    With i for `index` and X for scale·base, it is weight·X^i/i! if it has a factorial, and
    otherwise weight·scale^i, times the truncated exponential at `base` if that is not 0.
    """

    index: Linear
    weight: RationalFunction
    scale: RationalFunction
    base: RationalFunction | None = None
    has_factorial: bool = False


def part_for(
    term: Form, k: sp.Symbol, ends: tuple[Linear, Linear], scope: Scope
) -> Convolution | Difference:
    """The part of a rule whose term is this single product. Raises ReplayError if there is none."""
    try:
        return _convolution(term, k, ends, scope)
    except ReplayError:
        return _difference(term, k, scope)


def _difference(term: Form, k: sp.Symbol, scope: Scope) -> Difference:
    field = scope.field
    scale, rest = term.expression(field).as_independent(k, as_Add=False)
    base, count, ends, polynomial = sp.S.One, sp.S.Zero, {}, sp.S.One
    for factor in sp.Mul.make_args(rest):
        x, exponent = factor.as_base_exp()
        if isinstance(x, sp.factorial):
            slope = scope.linear(x.args[0]).slope(k)
            ends[slope] = k - slope * x.args[0]
        elif x == -1:
            scale *= x ** (exponent - k)
        elif exponent.is_Integer:
            polynomial *= factor
        else:
            base, count = x, exponent
    require(ends.keys() == {1, -1} and not count.has(k), _OUT_OF_REACH)
    return Difference(scale, polynomial, base, count, ends[1], ends[-1])


def _convolution(
    term: Form, k: sp.Symbol, ends: tuple[Linear, Linear], scope: Scope
) -> Convolution:
    field, u, index = scope.field, scope.field.symbols[0], scope.linear(k)
    low, high = (end - end.constant for end in ends)
    sides = [_Side(i, field.one, field.one) for i in (index - low, high - index)]
    ratio = _assign_atoms(term, k, sides, scope)
    left, right = sides
    # The two rates must move by opposite steps, and their scales must give the geometric factor.
    right.scale = ratio**-1
    if not right.has_factorial and right.base is not None and not left.base:
        left.scale, right.scale = ratio, field.one
    if right.base is None and not right.has_factorial:
        left.scale, right.scale = ratio, field.one
    step = derivative(field, _rate(left, field), k)
    if step.top.is_constant() and step and step.top.leading_coefficient() < 0:
        left.scale, right.scale, step = -left.scale, -right.scale, -step
    require(derivative(field, _rate(right, field), k) == -step, _OUT_OF_REACH)
    require(not depends_on(field, step, k), _OUT_OF_REACH)

    powers, weight = (term * (_plain(left, scope) * _plain(right, scope)).reciprocal()).single()
    scale = Form.of(_assign_factors(weight, k, sides, scope), powers)
    (G, x, before), (H, y, after) = (_series(side, k, step, scope) for side in sides)
    (G, first), (H, second) = (_without_content(series, field) for series in (G, H))
    written = (scale * Form.of(first * second)).expression(field)
    require(not written.has(k, u), _OUT_OF_REACH)
    return Convolution(
        scale=written,
        G=_in_powers_of_u(G, field),
        H=_in_powers_of_u(H, field),
        x=field.factored(x),
        y=field.factored(y),
        a=field.factored(step),
        start=(low - before).expression,
        end=(high + after).expression,
    )


def _assign_atoms(term: Form, k: sp.Symbol, sides: list[_Side], scope: Scope) -> RationalFunction:
    """Give each side its factorial and base. What remains is ratio^k; return that ratio."""
    field, ratio = scope.field, scope.field.one
    left, right = (side.index for side in sides)
    for atom, exponent in term.single()[0].items():
        if not atom.has(k):
            if exponent.has(k):
                ratio *= field.of(atom) ** scope.linear(exponent).slope(k)
            continue
        if atom.is_Function:
            owners = [side for side in sides if side.index == scope.linear(atom.args[-1])]
            require(len(owners) == 1, _OUT_OF_REACH)
        else:
            shares = {left: sides[:1], right: sides[1:], left + right: sides}
            owners = shares.get(scope.linear(exponent), [])
        for side in owners:
            if isinstance(atom, sp.factorial):
                side.has_factorial = True
            else:
                side.base = field.of(atom.args[0] if isinstance(atom, TruncatedExp) else atom)
    return ratio


def _rate(side: _Side, field: Field) -> RationalFunction:
    if side.base is not None:
        return side.scale * side.base
    return side.scale if side.has_factorial else field.zero


def _plain(side: _Side, scope: Scope) -> Form:
    """The side without its weight."""
    field = scope.field
    if side.has_factorial:
        return scope.power(_rate(side, field), side.index) * scope.inverse_factorial(side.index)
    power = scope.power(side.scale, side.index)
    if side.base is None:
        return power
    atom = TruncatedExp(field.factored(side.base), side.index.expression)
    return power * Form.of(field.one, {atom: sp.S.One})


def _assign_factors(
    weight: RationalFunction, k: sp.Symbol, sides: list[_Side], scope: Scope
) -> RationalFunction:
    """Share out the factors that depend on k, and return the product of the others."""
    field = scope.field
    for polynomial, sign in ((weight.top, 1), (weight.bottom, -1)):
        for factor, count in polynomial.factor()[1]:
            if depends_on(field, RationalFunction(factor), k):
                owners = [side for side in sides if _belongs(factor, side, k, field)]
                require(bool(owners) or sign > 0, _OUT_OF_REACH)
                part = RationalFunction(factor) ** (sign * int(count))
                (owners or sides)[0].weight *= part
                weight /= part
    return weight


def _belongs(factor: Polynomial, side: _Side, k: sp.Symbol, field: Field) -> bool:
    """Whether the factor is the side's base, or continues its factorial."""
    if not side.has_factorial or max(terms := by_powers(field, factor, k)) > 1:
        return False
    line = RationalFunction(factor) / terms[1] * side.index.slope(k)
    offset = field.factored(line - field.of(side.index.expression))
    is_base = not depends_on(field, _rate(side, field) / line, k)
    return bool(is_base or (offset.is_Integer and offset > 0))


def _series(
    side: _Side, k: sp.Symbol, a: RationalFunction, scope: Scope
) -> tuple[RationalFunction, RationalFunction, int]:
    """G, x and s such that the side is [u^(i + s)] G e^((x + a(i + s))u), with G regular at 0."""
    field, u = scope.field, scope.field.symbols[0]
    z, i, direction = field.of(u), field.of(k), side.index.slope(k)
    # From here on the symbol k stands for the side's own index.
    original = (i - field.of(side.index.expression - direction * k)) * direction
    weight, X = (value_at(field, f, k, original) for f in (side.weight, _rate(side, field)))
    x, G = X - a * i, field.zero
    while depends_on(field, RationalFunction(weight.bottom), k):
        s, multiple = _cancel_a_pole(weight, X, k, field)
        weight, G = weight - multiple * _weight_of_power(s, X, i), G + multiple * z**s
    powers = by_powers(field, weight.top, k)
    series = field.one if side.has_factorial else (field.one - side.scale * z) ** -1
    for degree in range(max(powers, default=-1) + 1):
        G += powers.get(degree, field.zero) / RationalFunction(weight.bottom) * series
        # Multiplying a coefficient by its index differentiates the generating function.
        whole = series / (field.one - a * z)
        series = z * (derivative(field, whole, u) + x * whole)
    shift = min(by_powers(field, G.bottom, u))
    return G * z**shift, x - a * shift, shift


def _weight_of_power(s: int, X: RationalFunction, i: RationalFunction) -> RationalFunction:
    """[u^i] u^s e^(Xu), divided by X^i/i!."""
    falling = prod((i - j for j in range(s)), start=X**-s)
    return prod(((i + j) ** -1 for j in range(1, 1 - s)), start=falling)


def _cancel_a_pole(
    weight: RationalFunction, X: RationalFunction, k: sp.Symbol, field: Field
) -> tuple[int, RationalFunction]:
    """A power of u and its multiple, whose weight has the same worst pole as `weight`."""
    i, poles = field.of(k), []
    for factor, order in weight.bottom.factor()[1]:
        if 1 in (terms := by_powers(field, factor, k)):
            poles.append((-terms.get(0, field.zero) / terms[1], int(order)))
    simple = [(root, order) for root, order in poles if value_at(field, X, k, root)]
    if simple:
        require(all(field.factored(root).is_Integer for root, _ in simple), _OUT_OF_REACH)
        root, order = min(simple, key=lambda pole: field.factored(pole[0]))
        require(order == 1, _OUT_OF_REACH)
        s = int(field.factored(root))
    else:
        require(len(poles) == 1, _OUT_OF_REACH)
        ((root, order),) = poles
        # If the base is one of the falling factors, the pole of u^s is one order lower.
        s = order + any(root == j for j in range(order))
    return s, value_at(field, weight / _weight_of_power(s, X, i), k, root)


def _without_content(
    series: RationalFunction, field: Field
) -> tuple[RationalFunction, RationalFunction]:
    """The series and a constant whose product it was; the constant belongs with the scale."""
    content = field.one
    for polynomial, sign in ((series.top, 1), (series.bottom, -1)):
        for factor, count in polynomial.factor()[1]:
            if not depends_on(field, RationalFunction(factor), field.symbols[0]):
                content *= RationalFunction(factor) ** (sign * int(count))
    return series / content, content


def _in_powers_of_u(series: RationalFunction, field: Field) -> sp.Expr:
    """Factored, with 1 - u in place of u - 1."""
    u, factors = field.symbols[0], []
    for factor in sp.Mul.make_args(field.factored(series)):
        for part in factor.as_content_primitive():
            base, count = part.as_base_exp()
            if base.has(u) and base.subs(u, 0).could_extract_minus_sign():
                factors += [(-1) ** count, sp.collect(-base, u) ** count]
            else:
                factors.append(sp.collect(base, u) ** count)
    return sp.Mul(*factors)
