"""Which parameters a likelihood is smooth in, their ranges, and the derivatives of formulas."""

import math
from collections.abc import Collection, Iterable, Iterator

import sympy as sp

from derive.models import Values

_STEPS = (sp.floor, sp.ceiling)
_WHOLE = (sp.binomial, sp.factorial, sp.subfactorial)


def discrete_in(formula: sp.Basic, timed: Collection[sp.Basic] = ()) -> set[sp.Symbol]:
    """The symbols in which `formula` jumps, or that count. Jumps in `timed` only shift a time."""
    found = set()
    for node in sp.preorder_traversal(formula):
        if (node.is_Relational or isinstance(node, _STEPS + _WHOLE)) and node not in timed:
            found |= node.free_symbols
        elif isinstance(node, sp.Sum | sp.Product):
            found |= sp.Tuple(*node.limits).free_symbols
    return found


def slope(formula: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """The derivative between jumps. At a kink it is the mean of the two sides'."""
    if not formula.has(name):
        return sp.S.Zero
    held = {x: sp.Dummy() for x in formula.atoms(*_STEPS) if x.has(name)}
    even = formula.xreplace(held).replace(sp.Abs, lambda x: sp.Max(x, -x, evaluate=False))
    found = even.diff(name).replace(
        sp.Heaviside, lambda x, *_: sp.Piecewise((1, x > 0), (sp.S.Half, x >= 0), (0, True))
    )
    # The derivative of x^k comes as k x^k/x, which is undefined at 0.
    found = found.replace(lambda x: x.is_Mul, lambda x: sp.powsimp(x, combine="exp"))
    return found.xreplace({dummy: x for x, dummy in held.items()})


def ranges_of(
    defaults: Values, formulas: Iterable[sp.Expr], probabilities: Iterable[sp.Expr]
) -> dict[sp.Symbol, tuple[float, float]]:
    """A parameter is positive unless the formulas show it to be a probability, or free in sign."""
    formulas = list(formulas)
    chances = {x for formula in probabilities for x in _chances(formula)}
    for node in (node for formula in formulas for node in formula.atoms(sp.Add)):
        constant, rest = node.as_coeff_Add()
        if constant and (-rest / constant).is_Symbol:
            chances.add(-rest / constant)
    signed = {x for formula in formulas for x in _signed(formula)}
    used = {x for formula in formulas for x in formula.free_symbols}
    return {
        x: (0.0, 1.0)
        if x in chances and 0 <= value <= 1
        else (-math.inf if value < 0 or x in used - signed else 0.0, math.inf)
        for x, value in defaults.items()
    }


def _chances(formula: sp.Expr) -> Iterator[sp.Symbol]:
    if isinstance(formula, sp.Piecewise):
        for branch, _ in formula.args:
            yield from _chances(branch)
    elif all(x.is_Symbol for x in sp.Mul.make_args(formula)):
        yield from sp.Mul.make_args(formula)


def _signed(node: sp.Basic) -> Iterator[sp.Symbol]:
    """The symbols whose sign matters: not a phase, nor a logarithm such as the a of exp(a)."""
    if node.is_Symbol:
        yield node
    elif isinstance(node, sp.exp):
        for term in sp.Add.make_args(node.exp):
            yield from _signed(term) if term.could_extract_minus_sign() else ()
    elif not isinstance(node, sp.sin | sp.cos):
        for part in node.args:
            yield from _signed(part)


def range_code(ranges: dict[sp.Symbol, tuple[float, float]]) -> dict[str, str]:
    return {x.name: repr(ends).replace("inf", "math.inf") for x, ends in ranges.items()}
