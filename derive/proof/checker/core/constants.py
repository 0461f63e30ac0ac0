"""Rational bounds on a constant, from Arb's ball arithmetic."""

import math
from functools import lru_cache

import sympy as sp
from flint import arb, ctx, fmpq

from derive.proof.checker.core.trees import relation

BITS = 128

_CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e, sp.EulerGamma: arb.const_euler}
_FUNCTIONS = {
    sp.Add: lambda *terms: sum(terms),
    sp.Mul: lambda *factors: math.prod(factors),
    sp.Pow: lambda base, exponent: base**exponent,
    sp.factorial: lambda x: (x + 1).gamma(),
    **{f: getattr(arb, f.__name__) for f in (sp.exp, sp.log, sp.sin, sp.cos, sp.atan)},
    **{f: getattr(arb, f.__name__) for f in (sp.erf, sp.erfc, sp.zeta)},
}


@lru_cache(maxsize=1024)
def enclosure(node: sp.Expr) -> tuple[sp.Basic, ...]:
    """A lower and an upper bound on a real number; nothing for anything else."""
    with ctx.workprec(BITS):
        ball = _ball(node)
        if not (ball.is_finite() and abs(ball) < 2**4096 and ball.rad() > arb(2) ** -8192):
            return ()
        ends = ball.lower().man_exp(), ball.upper().man_exp()
    low, high = (int(mantissa) * sp.S(2) ** int(exponent) for mantissa, exponent in ends)
    return relation(node, ">=", low), relation(node, "<=", high)


def _ball(node: sp.Expr) -> arb:
    if node.is_Rational:
        return arb(fmpq(node.p, node.q))
    if node in _CONSTANTS:
        return _CONSTANTS[node]()
    if node.func in _FUNCTIONS and (len(node.args) == 1 or not node.is_Function):
        return _FUNCTIONS[node.func](*map(_ball, node.args))
    return arb.nan()
