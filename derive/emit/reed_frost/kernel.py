"""The kernel record of a user's Reed–Frost model."""

from dataclasses import dataclass

import sympy as sp

from derive.emit.identifiers import identifiers, module_name
from derive.emit.kernels import Kernel
from derive.emit.reed_frost.precise import CALLED, precise_code
from derive.errors import located
from derive.generations.model import Group, ReedFrostModel, set_sizes


@dataclass(frozen=True)
class _PrintedGroup:
    group: Group
    susceptible: str
    infective: str
    escape: str


def reed_frost_kernel(model: ReedFrostModel) -> Kernel:
    """Parameters stay arguments, so the escape functions are checked when the module runs."""
    sizes = [size.name for size in set_sizes(len(model.groups))]
    parts = [part for g in model.groups for part in (g.susceptible, g.infective, g.escape)]
    iterated = {node for part in parts for node in part.atoms(sp.Sum, sp.Product)}
    indices = sorted({index for node in iterated for index in node.variables}, key=str)
    names: dict[sp.Symbol, str] = {}
    for symbols in (model.parameters, indices):
        chosen = identifiers(map(str, symbols), {*CALLED, *sizes, *names.values()})
        names |= {symbol: chosen[str(symbol)] for symbol in symbols}
    return Kernel(
        name=module_name(model.name),
        template="reed_frost_model.py.j2",
        context={
            "title": model.name,
            "groups": [_printed(group, names) for group in model.groups],
            "sizes": sizes,
            "arguments": [names[symbol] for symbol in model.parameters],
            "defaults": {str(symbol): _literal(x) for symbol, x in model.parameters.items()},
            "has_sums": bool(iterated),
        },
    )


def _printed(group: Group, names: dict[sp.Symbol, str]) -> _PrintedGroup:
    with located(f"group {group.name!r}"):
        parts = (group.susceptible, group.infective, group.escape)
        return _PrintedGroup(group, *(precise_code(part, names) for part in parts))


def _literal(value: sp.Expr) -> str:
    if value.is_Integer:
        return str(value)
    return f"Fraction({value.p}, {value.q})" if value.is_Rational else repr(float(value))
