"""Typed access to the tables of a model or identity file."""

import math
import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import sympy as sp

from derive.errors import InputError
from derive.syntax.expressions import parse_expression
from derive.syntax.names import normalized, suggestion
from derive.syntax.tokens import tokenize


def as_table(value: object) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError("expected a table of keys and values")
    return {str(key): item for key, item in value.items()}


def as_tables(value: object, header: str) -> Sequence[object]:
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"expected one or more [[{header}]] tables, in double brackets")
    return value


def as_text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in double quotes, but found {value}")
    return value.strip()


def as_expression(value: object, names: Mapping[str, sp.Expr]) -> sp.Expr:
    """A number, or an expression in `names`. A float means its decimal digits: 0.1 is 1/10."""
    return parse_expression(formula_text(value, names), names)


def formula_text(value: object, names: Mapping[str, sp.Expr]) -> str:
    if isinstance(value, sp.Expr):
        value = sp.sstr(value)
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Decimal):
        raise InputError(f"expected a number or an expression, but found {value}")
    text = str(value)
    if text.strip().lstrip("+-").lower() in _NOT_FINITE - names.keys():
        raise InputError(f"{text.strip()} is not a finite number")
    return text


_NOT_FINITE = {"nan", "inf", "infinity", "oo", "∞"}


def as_constant(value: object) -> sp.Expr:
    """A real number, kept exact, that a double can hold."""
    constant = as_expression(value, {})
    if not constant.is_extended_real or constant.has(sp.Sum, sp.Product):
        raise InputError(f"{constant} is not a real number")
    if not math.isfinite(float(constant)) or (float(constant) == 0 and not constant.is_zero):
        raise InputError("the value is not finite in double precision: past the limit of 1e±308")
    return constant


def new_name(written: str, taken: Mapping[str, str]) -> str:
    """A name that is being declared. `taken` says what each name in use already is."""
    name = normalized(written)
    if not written.strip()[:1].isidentifier() or not name.isidentifier():
        raise InputError(f"{written!r} is not a name; use letters, digits and underscores")
    if [token.kind for token in tokenize(written)] != ["name", "end"]:
        raise InputError(f"{written!r} would be read as an operator; choose another name")
    if name in taken:
        raise InputError(f"{name!r} is already {taken[name]}; choose another name")
    return name


def fields(value: object, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Any]:
    """A table with the format's own keys, which may come in any letter case."""
    found: dict[str, Any] = {}
    known = [*required, *optional]
    for written, item in as_table(value).items():
        key = written.strip().lower()
        if key not in known:
            raise InputError(f"unknown key {written!r}{suggestion(key, known)}")
        if key in found:
            raise InputError(f"the key {key!r} is given twice")
        found[key] = item
    for key in required:
        if key not in found:
            raise InputError(f"the key {key!r} is missing")
    return found
