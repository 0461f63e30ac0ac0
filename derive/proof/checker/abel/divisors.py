"""Clears a sum from the denominators of an equation, as in a law that is divided by its mass."""

import sympy as sp

from derive.proof.checker.abel.notation import outermost
from derive.proof.checker.certificate import require
from derive.proof.checker.linear import Linear, Region


def divisors(equation: sp.Basic) -> list[sp.Expr]:
    """The sums that the equation divides by."""
    powers = [power for power in equation.atoms(sp.Pow) if power.exp == -1]
    found = {power.base for power in powers if isinstance(power.base, sp.Sum)}
    return sorted(found, key=sp.default_sort_key)


def cleared(equation: sp.Basic, region: Region) -> tuple[sp.Expr, sp.Expr]:
    """Both sides, multiplied by each divisor. A divisor must be positive throughout `region`."""
    left, right = equation.args
    for divisor in divisors(equation):
        require(divisor.free_symbols <= equation.free_symbols, "a divisor depends on an index")
        require(_is_positive(divisor, region), "a sum in a denominator may vanish")
        left, right = _times(left, divisor), _times(right, divisor)
    return left, right


def _times(node: sp.Expr, divisor: sp.Expr) -> sp.Expr:
    inverse = sp.Pow(divisor, -1)
    if node == inverse:
        return sp.S.One
    if node.has(inverse):
        if node.is_Add:
            return sp.Add(*(_times(part, divisor) for part in node.args))
        if isinstance(node, sp.Sum):
            return sp.Sum(_times(node.function, divisor), *node.limits)
        if node.is_Mul:
            factors = sorted(node.args, key=lambda factor: factor.has(inverse))
            return sp.Mul(*factors[:-1], _times(factors[-1], divisor))
    return node * divisor


def _is_positive(node: sp.Expr, region: Region) -> bool:
    def at_least(value: sp.Expr, least: int) -> bool:
        form = Linear.of(value)
        return form is not None and region.implies(form - least)

    if node.is_Rational:
        return bool(node > 0)
    if at_least(node, 1):
        return True
    if node.is_Add or node.is_Mul:
        return all(_is_positive(part, region) for part in node.args)
    if node.is_Pow:
        return Linear.of(node.exp) is not None and _is_positive(node.base, region)
    if isinstance(node, sp.factorial):
        return at_least(node.args[0], 0)
    if isinstance(node, sp.binomial):
        return at_least(node.args[1], 0) and at_least(node.args[0] - node.args[1], 0)
    if isinstance(node, sp.Sum):
        term, k, low, high = outermost(node)
        inside = region.where(*Region.of([sp.Ge(k, low), sp.Le(k, high)]).bounds)
        return at_least(high - low, 0) and _is_positive(term, inside)
    return False
