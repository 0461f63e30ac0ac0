"""The exact value of an expression. An empty sum is 0; an empty product and 0^0 are 1."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

# The meaning of each undefined SymPy function in a statement, by name.
Functions = Mapping[str, Callable[..., Any]]


class Undefined(ArithmeticError):
    """The expression has no value at this point."""


def evaluate(
    expression: sp.Basic, point: Mapping[sp.Symbol, Any], functions: Functions | None = None
) -> sp.Basic:
    """Write out every sum and product at `point`. Symbols that it leaves out stay symbolic."""
    meanings = functions or {}

    def value(node: sp.Basic, values: Mapping[sp.Symbol, sp.Basic]) -> sp.Basic:
        if not node.args:
            return values.get(node, node)
        if isinstance(node, sp.Sum | sp.Product):
            *inner, (index, low, high) = node.limits
            term = node.func(node.function, *inner) if inner else node.function
            span = range(int(value(low, values)), int(value(high, values)) + 1)
            terms = [value(term, {**values, index: sp.Integer(k)}) for k in span]
            return sp.Add(*terms) if isinstance(node, sp.Sum) else sp.Mul(*terms)
        if isinstance(node, sp.Piecewise):
            for branch, condition in node.args:
                if value(condition, values):
                    return value(branch, values)
            raise Undefined(f"no branch of {node} applies")
        arguments = [value(argument, values) for argument in node.args]
        if isinstance(node, sp.core.function.AppliedUndef) and node.name in meanings:
            return sp.sympify(meanings[node.name](*arguments), strict=True)
        if isinstance(node, sp.binomial) and arguments[1].is_Integer:
            top, count = arguments[0], int(arguments[1])
            falling = sp.Mul(*(top - i for i in range(count)))
            return falling / math.factorial(count) if count >= 0 else sp.S.Zero
        result = node.func(*arguments)
        if result in (sp.zoo, sp.nan):
            raise Undefined(f"{node} has a pole")
        return result

    return value(expression, {name: sp.sympify(x, strict=True) for name, x in point.items()})
