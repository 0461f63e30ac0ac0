"""The Laplace transform of sums of exponentials, and the values of integrals up to infinity."""

import math

import sympy as sp

from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.notation import Skip
from derive.proof.checker.residues.clock import Convolution, Slope
from derive.proof.checker.residues.facts import Facts, opened
from derive.proof.checker.residues.series import binomial_series, transformed_series

# The transform's variable. An identity is needed only for all large s.
S = sp.Symbol("s", positive=True)


def at_infinity(node: sp.Expr, facts: Facts) -> sp.Expr:
    """`node` with its integrals, final values and binomial series evaluated."""
    if not node.has(sp.oo) or not node.args:
        return node
    if isinstance(node, sp.Sum | sp.Product):
        body, index, low, high = opened(node)
        body = at_infinity(body, facts.within(index, low, high))
        value = binomial_series(body, index, facts) if (low, high) == (0, sp.oo) else None
        keep = value is None or type(node) is not sp.Sum
        return node.func(body, (index, low, high)) if keep else value
    if isinstance(node, sp.Integral) and node.limits[0][2] is sp.oo:
        return transform(at_infinity(node.function, facts), node.variables[0], sp.S.Zero, facts)
    if isinstance(node, Convolution) and node.args[2] is sp.oo:
        rates, zeros, _ = node.args
        _require_decay(rates, facts)
        _poles(node, facts)
        return zeros / rates
    return node.func(*(at_infinity(part, facts) for part in node.args))


def transform(node: sp.Expr, x: sp.Symbol, s: sp.Expr, facts: Facts) -> sp.Expr:
    """∫ exp(−s x) node dx from 0 to ∞, for large s, or for s = 0 if every term decays."""
    if node.is_Add:
        return sp.Add(*(transform(part, x, s, facts) for part in node.args))
    if isinstance(node, Skip):
        require(not sp.Tuple(*node.args[1:]).has(x), "the skipped terms depend on time")
        return Skip(transform(node.args[0], x, s, facts), *node.args[1:])
    factors = [factor for factor in sp.Mul.make_args(node) if factor.has(x)]
    constant = sp.Mul(*(factor for factor in sp.Mul.make_args(node) if not factor.has(x)))
    for place, factor in enumerate(factors):
        rest = sp.Mul(*factors[:place], *factors[place + 1 :])
        base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
        if base.is_Add and power.is_Integer and power > 0:
            parts = (rest * base ** (power - 1) * part for part in base.args)
            return constant * sp.Add(*(transform(part, x, s, facts) for part in parts))
        if isinstance(factor, sp.Sum):
            body, index, low, high = opened(factor)
            require(not sp.Tuple(low, high).has(x), "a limit depends on time")
            if high is sp.oo:
                require(rest == 1 and s != 0, "a series is not a power series")
                return constant * transformed_series(body, index, low, x, s, facts)
            if isinstance(body, Skip):
                body, rest = Skip(rest * body.args[0], *body.args[1:]), sp.S.One
            image = transform(rest * body, x, s, facts.within(index, low, high))
            return constant * factor.func(image, (index, low, high))
    return constant * _of_a_product(factors, x, s, facts)


def _of_a_product(factors: list[sp.Expr], x: sp.Symbol, s: sp.Expr, facts: Facts) -> sp.Expr:
    """The transform of x^degree · exp(exponent), times at most one other factor."""
    degree, exponent, others = 0, sp.S.Zero, []
    for factor in factors:
        base, power = factor.as_base_exp()
        if base == x and power.is_Integer and power > 0:
            degree += int(power)
        elif base == sp.E:
            exponent += power
        else:
            others.append(factor)
    decay = -exponent.diff(x)
    require(not decay.has(x) and len(others) <= 1, "a term has no known transform")
    scale = sp.exp(exponent.xreplace({x: sp.S.Zero}))
    if not others:
        require(s != 0 or facts.sign(decay) > 0, "an integral may diverge")
        return scale * math.factorial(degree) / (s + decay) ** (degree + 1)
    (other,) = others
    if isinstance(other, Convolution):
        require(decay == 0, "a term has no known transform")
        return scale * _of_a_convolution(other, degree, x, s, facts)
    require(degree == 0 and s != 0, "a term has no known transform")
    s += decay
    if isinstance(other, sp.Integral) and other.limits[0][1:] == (0, x):
        first, second = other.variables[0], sp.Dummy()
        inner = transform(other.function.xreplace({x: first + second}), first, s, facts)
        return scale * transform(inner, second, s, facts)
    if isinstance(other, Slope) and other.args[1] == x:
        function = other.args[0]
        return scale * (s * transform(function, x, s, facts) - _at_zero(function, x, facts))
    if other.is_Pow and isinstance(rest := 1 - other.base, sp.exp) and facts.ordered(0, other.exp):
        # Euler's beta integral.
        step, count, index = -rest.exp / x, other.exp, sp.Dummy(integer=True)
        require(not step.has(x), "a term has no known transform")
        poles = sp.Product(1 / (s + step * index), (index, 0, count))
        return scale * sp.factorial(count) * step**count * poles
    raise ReplayError(f"{other} has no known transform")


def _of_a_convolution(
    node: sp.Expr, degree: int, x: sp.Symbol, s: sp.Expr, facts: Facts
) -> sp.Expr:
    rates, zeros, argument = node.args
    stretch = sp.expand(argument / x)
    require(not stretch.has(x) and facts.sign(stretch) > 0, "a time may be negative")
    require(not rates.has(x), "a rate depends on time")
    _poles(node, facts)
    if s == 0:
        require(zeros == 0, "an integral diverges")
        _require_decay(rates, facts)
    rate, *span = opened(rates)
    s /= stretch
    # Each power of x is one derivative by s: moments follow from cumulants.
    moments, cumulants = [sp.S.One], []
    for order in range(degree):
        total = sp.Sum((s + rate) ** -(order + 1), tuple(span))
        cumulants.append(math.factorial(order) * (total + (s ** -(order + 1) if zeros else 0)))
        moments.append(
            sum(math.comb(order, r) * cumulants[r] * moments[order - r] for r in range(order + 1))
        )
    image = sp.Product(1 / (s + rate), tuple(span)) / s**zeros
    return image * moments[degree] / stretch ** (degree + 1)


def _poles(convolution: sp.Expr, facts: Facts) -> sp.Expr:
    rates, zeros, _ = convolution.args
    count = facts.count(*rates.limits[0][1:]) + zeros
    require(facts.ordered(1, count), "a state may lie before the start")
    return count


def _require_decay(rates: sp.Expr, facts: Facts) -> None:
    rate, *span = opened(rates)
    require(facts.within(*span).sign(rate) > 0, "a rate may not be positive")


def _at_zero(node: sp.Expr, x: sp.Symbol, facts: Facts) -> sp.Expr:
    """For a function that has a transform, so that each convolution is read at a multiple of x."""
    if not node.has(x):
        return node
    if isinstance(node, Convolution):
        rates, zeros, _ = node.args
        _, low, high = rates.limits[0]
        return sp.KroneckerDelta(high - low + zeros, 0)
    if isinstance(node, sp.Integral) or node == x:
        return sp.S.Zero
    return node.func(*(_at_zero(part, x, facts) for part in node.args))
