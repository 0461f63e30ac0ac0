"""What the two kinds of model share: a name, and parameters with defaults."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.magnitudes import exact_value
from derive.syntax.names import resolve
from derive.syntax.tables import as_constant

Values = Mapping[sp.Symbol, sp.Expr]

# Counts pass through doubles in emitted code, where integers are exact up to 2^53.
_LARGEST_COUNT = 10**15


@dataclass(frozen=True, kw_only=True)
class Model:
    """A model, from `load_model` or `define_model`.

    `name` is any text. `source` is the file that errors name, if there is one.
    """

    name: str
    parameters: Values
    source: str = ""

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """Those that the user has named."""
        return tuple(self.parameters)

    def settings(self, overrides: Mapping[str, object]) -> dict[sp.Symbol, sp.Expr]:
        """Exact values for the parameters that `overrides` names, and for no others."""
        symbols = {symbol.name: symbol for symbol in self.parameters}
        values = {}
        for name, value in overrides.items():
            if name not in symbols and name.removesuffix("_") in symbols:
                name = name.removesuffix("_")
            with located(self.source):
                symbol = symbols[resolve(name, symbols, "parameter")]
                with located(f"parameter {name}"):
                    values[symbol] = as_constant(value)
        return values


def count_of(expression: sp.Expr, values: Values, what: str) -> int:
    """The value of an expression that counts people."""
    with located(what):
        count = exact_value(expression, values)
    if not (count.is_Integer and count >= 0):
        raise InputError(f"{what} is {count}, but must be a whole number, zero or more")
    if count > _LARGEST_COUNT:
        raise LimitError(f"{what} is past the limit of {_LARGEST_COUNT:.0e}")
    return int(count)
