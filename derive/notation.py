"""The symbols that a derivation introduces. They never collide with the user's."""

from collections.abc import Sequence

import sympy as sp

from derive.models import Model, Values
from derive.syntax.names import spelled_out


def fresh_name(wanted: str, model: Model) -> str:
    """`wanted`, repeated as often as it takes: P, then PP."""
    return fresh_symbols(wanted, [""], model)[0].name  # type: ignore[no-any-return]


def fresh_symbols(stem: str, labels: Sequence[str], model: Model) -> tuple[sp.Symbol, ...]:
    """A symbol for each label, such as z_S and z_I. A single one needs no label."""
    # z1 and z_1 are typeset alike.
    taken = {spelled_out(symbol.name).replace("_", "") for symbol in model.symbols}
    suffixes = [f"_{label}" for label in labels] if len(labels) > 1 else [""] * len(labels)
    while any(spelled_out(stem + suffix).replace("_", "") in taken for suffix in suffixes):
        stem = stem[0] + stem
    return tuple(sp.Symbol(stem + suffix) for suffix in suffixes)


def signed_symbols(defaults: Values) -> dict[sp.Symbol, sp.Symbol]:
    """A stand-in for each parameter, which is negative if its default is and else positive."""
    return {
        name: sp.Dummy(name.name, **{"negative" if default.is_negative else "positive": True})
        for name, default in defaults.items()
    }
