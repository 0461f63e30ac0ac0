"""A multitype collective Reed–Frost model. Its symbols carry no SymPy assumptions."""

from dataclasses import dataclass

import sympy as sp

from derive.errors import located
from derive.models import Model, Values, count_of


def set_sizes(groups: int) -> tuple[sp.Symbol, ...]:
    """The arguments k1, ..., kJ of an escape function."""
    return tuple(sp.Symbol(f"k{j + 1}") for j in range(groups))


@dataclass(frozen=True)
class Group:
    """`escape` is the chance that one infective infects nobody in sets of sizes k1, ..., kJ."""

    name: str
    susceptible: sp.Expr
    infective: sp.Expr
    escape: sp.Expr


@dataclass(frozen=True, kw_only=True)
class ReedFrostModel(Model):
    groups: tuple[Group, ...]

    def initial_counts(self, values: Values) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Susceptibles and infectives by group, with defaults for what `values` leaves out."""
        values = {**self.parameters, **values}
        with located(self.source):
            return (
                tuple(
                    count_of(group.susceptible, values, f"'susceptible' of {group.name!r}")
                    for group in self.groups
                ),
                tuple(
                    count_of(group.infective, values, f"'infective' of {group.name!r}")
                    for group in self.groups
                ),
            )
