"""A multitype collective Reed–Frost model. Its symbols carry no SymPy assumptions."""

from dataclasses import dataclass, replace

import sympy as sp

from derive.errors import located
from derive.models import Model, Values, count_of


def set_sizes(groups: int) -> tuple[sp.Symbol, ...]:
    """The arguments k1, ..., kJ of an escape function."""
    return tuple(sp.Symbol(f"k{j + 1}") for j in range(groups))


@dataclass(frozen=True)
class Group:
    """`escape` is the chance that one infective infects nobody in sets of sizes k1, ..., kJ.

    `outside_escape` is the chance that one susceptible escapes infection from outside.
    """

    name: str
    susceptible: sp.Expr
    infective: sp.Expr
    escape: sp.Expr
    outside_escape: sp.Expr = sp.S.One


@dataclass(frozen=True, kw_only=True)
class ReedFrostModel(Model):
    groups: tuple[Group, ...]

    def with_outside_group(self) -> "ReedFrostModel":
        """The same epidemic, with any infection from outside as one infective of a last group.

        That group has no susceptibles, so its own count of cases is always 0.
        """
        if all(group.outside_escape == 1 for group in self.groups):
            return self
        name = "outside"
        while name in [group.name for group in self.groups]:
            name += "_"
        pairs = zip(self.groups, set_sizes(len(self.groups)), strict=True)
        escape = sp.Mul(*(group.outside_escape**size for group, size in pairs))
        inside = (replace(group, outside_escape=sp.S.One) for group in self.groups)
        return replace(self, groups=(*inside, Group(name, sp.S.Zero, sp.S.One, escape)))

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
