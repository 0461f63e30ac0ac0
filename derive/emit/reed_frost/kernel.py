"""The kernel record of a user's Reed–Frost model."""

from dataclasses import dataclass

import sympy as sp

from derive.emit.identifiers import identifiers, module_name
from derive.emit.kernels import Kernel
from derive.emit.reed_frost.precise import CALLED, precise_code
from derive.emit.slopes import discrete_in, range_code, ranges_of, slope
from derive.errors import InputError, located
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
    ranges, slopes = _slopes(model, names)
    return Kernel(
        name=module_name(model.name),
        template="reed_frost_model.py.j2",
        context={
            "title": model.name,
            "groups": [_printed(group, names) for group in model.groups],
            "sizes": sizes,
            "arguments": [names[symbol] for symbol in model.parameters],
            "defaults": {str(symbol): _literal(x) for symbol, x in model.parameters.items()},
            "ranges": ranges,
            "slopes": slopes,
            "has_sums": bool(iterated),
        },
    )


def _printed(group: Group, names: dict[sp.Symbol, str]) -> _PrintedGroup:
    with located(f"group {group.name!r}"):
        parts = (group.susceptible, group.infective, group.escape)
        return _PrintedGroup(group, *(precise_code(part, names) for part in parts))


def _slopes(
    model: ReedFrostModel, names: dict[sp.Symbol, str]
) -> tuple[dict[str, str], list[dict[str, str]]]:
    """The continuous parameters' ranges, and the derivatives of each escape function in them."""
    escapes = [group.escape for group in model.groups]
    discrete = sp.Tuple(*((x.susceptible, x.infective) for x in model.groups)).free_symbols
    discrete |= discrete_in(sp.Tuple(*escapes))
    slopes: list[dict[str, str]] = [{} for _ in escapes]
    for name in [x for x in model.parameters if x not in discrete]:
        try:
            found = [precise_code(slope(escape, name), names) for escape in escapes]
        except InputError:
            discrete.add(name)
            continue
        for own, code in zip(slopes, found, strict=True):
            own |= {name.name: code} if code != "0" else {}
    sizes = set_sizes(len(escapes))
    bases = [x.base for escape in escapes for x in escape.atoms(sp.Pow) if x.exp.has(*sizes)]
    defaults = {x: value for x, value in model.parameters.items() if x not in discrete}
    return range_code(ranges_of(defaults, escapes, bases)), slopes


def _literal(value: sp.Expr) -> str:
    if value.is_Integer:
        return str(value)
    return f"Fraction({value.p}, {value.q})" if value.is_Rational else repr(float(value))
