"""MathML's numbers and operators, as text for our own expression parser."""

import math
from itertools import pairwise
from typing import Any

from derive.errors import InputError

_SIGNS = {"plus": "+", "minus": "-", "times": "*", "divide": "/"}
_COMPARISONS = {"eq": "==", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
_FUNCTIONS = ("exp", "ln", "sin", "cos", "min", "max", "factorial", "floor", "ceiling")
_FORMS = {
    "power": "({})^({})",
    "root": "({1})^(1/({0}))",
    "log": "log({1})/log({0})",
    "abs": "max({0}, -({0}))",
    "tan": "sin({0})/cos({0})",
    "sinh": "(exp({0}) - exp(-({0})))/2",
    "cosh": "(exp({0}) + exp(-({0})))/2",
    "tanh": "1 - 2/(1 + exp(2*({0})))",
    "quotient": "if(({0})/({1}) >= 0, floor(({0})/({1})), ceiling(({0})/({1})))",
    "rem": "({0}) - ({1})*if(({0})/({1}) >= 0, floor(({0})/({1})), ceiling(({0})/({1})))",
    "exponentiale": "exp(1)",
    "pi": "pi",
}
_TRUTHS = {"true": "0 == 0", "false": "0 != 0"}


def name_of(node: Any) -> str:
    return str(node.getOperatorName() or node.getName())


def number(node: Any) -> str:
    if node.isRational():
        return f"({node.getNumerator()}/{node.getDenominator()})"
    if not math.isfinite(node.getValue()):
        raise InputError(f"{node.getValue()} is not a finite number")
    if node.getExponent():
        return f"({node.getMantissa()!r}e{node.getExponent()})"
    return f"({node.getInteger() if node.isInteger() else node.getValue()!r})"


def operation(name: str, parts: list[str]) -> str:
    if name in _SIGNS:
        if len(parts) == 1 and name == "minus":
            return f"(-{parts[0]})"
        return f"({_SIGNS[name].join(parts) or int(name == 'times')})"
    if name in _FUNCTIONS:
        return f"{name}({', '.join(parts)})"
    try:
        return f"({_FORMS[name].format(*parts)})"
    except LookupError:
        raise InputError(f"the function {name!r} is not supported") from None


def comparison(name: str, parts: list[str]) -> str:
    return connective("and", [f"{a} {_COMPARISONS[name]} {b}" for a, b in pairwise(parts)])


def connective(name: str, parts: list[str]) -> str:
    parts = [f"({part})" for part in parts]
    if name in _TRUTHS or not parts:
        return _TRUTHS["true" if name in ("true", "and") else "false"]
    if name == "not":
        return f"not {parts[0]}"
    if name == "implies":
        return f"(not {parts[0]}) or {parts[-1]}"
    if name == "xor":
        rest = connective("xor", parts[1:])
        return f"({parts[0]} and not ({rest})) or (({rest}) and not {parts[0]})"
    return f" {name} ".join(parts)
