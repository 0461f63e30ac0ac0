"""The tables of a model file, checked and turned into a model."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.generations.model import Group, ReedFrostModel, set_sizes
from derive.markov.model import MarkovModel
from derive.model_files.markov_tables import MarkovReader
from derive.model_files.places import KeyPath, Trail
from derive.syntax import limits
from derive.syntax.names import suggestion
from derive.syntax.tables import (
    as_constant,
    as_expression,
    as_table,
    as_tables,
    as_text,
    new_name,
)

_FORMAT_VERSION = 1
_SHARED_KEYS = ("name", "kind", "format", "parameters")
_MARKOV_KEYS = ("infected", "indices", "observations")


def model_from_table(
    table: Mapping[str, Any],
    source: str = "",
    default_name: str = "model",
    lines: Mapping[KeyPath, int] | None = None,
) -> MarkovModel | ReedFrostModel:
    """`lines` says where the keys stand in the file `source`, for errors."""
    trail = Trail(lines or {})
    with located(source), trail.reporting():
        written = {key.strip().lower(): value for key, value in table.items()}
        with trail.at("format"):
            if str(written.get("format", _FORMAT_VERSION)).strip() != str(_FORMAT_VERSION):
                raise InputError(
                    f"this release reads format {_FORMAT_VERSION}, not {written['format']}"
                )
        with trail.at("name", label="name"):
            name = as_text(written.get("name", "")) or default_name
        with trail.at("kind"):
            with located("kind"):
                kind = as_text(written.get("kind", "markov")).lower()
            kind = "".join(letter if letter.isalnum() else "-" for letter in kind)
            if kind not in (kinds := ("markov", "reed-frost")):
                raise InputError(f"unknown kind {kind!r}{suggestion(kind, kinds)}")
        if kind == "reed-frost":
            return _reed_frost(trail.fields(table, ["groups"], _SHARED_KEYS), name, source, trail)
        if "groups" in written:
            with trail.at("groups"):
                raise InputError('a model with [[groups]] needs kind = "reed-frost" at the top')
        keys = trail.fields(table, ["initial", "transitions"], [*_SHARED_KEYS, *_MARKOV_KEYS])
        return MarkovReader(keys, trail).model(name, source)


def _reed_frost(keys: Mapping[str, Any], name: str, source: str, trail: Trail) -> ReedFrostModel:
    with trail.at("groups"):
        tables = as_tables(keys["groups"], "groups")
        if len(tables) > limits.COMPARTMENTS:
            raise LimitError(f"past the limit of {limits.COMPARTMENTS} groups")
    sizes = {size.name: size for size in set_sizes(len(tables))}
    has_outside = any("outside_escape" in str(table).lower() for table in tables)
    # The outside is one more group, with an argument of its own.
    reserved = map(str, set_sizes(len(tables) + has_outside))
    taken = dict.fromkeys(reserved, "an argument of the escape function")
    parameters = {}
    with trail.at("parameters", label="[parameters]"):
        for key, value in as_table(keys.get("parameters", {})).items():
            with trail.at(key):
                parameter = new_name(key, taken)
                taken[parameter] = "a parameter"
                with located(parameter):
                    parameters[sp.Symbol(parameter)] = as_constant(value)
    names = {symbol.name: symbol for symbol in parameters}
    groups: list[Group] = []
    for number, table in enumerate(tables, start=1):
        with trail.at("groups", number - 1, label=f"group {number}"):
            required = ["name", "susceptible", "infective", "escape"]
            group = trail.fields(table, required, ["outside_escape"])
            with trail.at("name", label="name"):
                label = as_text(group.pop("name"))
                if label in [other.name for other in groups]:
                    raise InputError(f"two groups are named {label!r}")
            values = {}
            for key, value in group.items():
                with trail.at(key, label=key):
                    values[key] = as_expression(value, names | sizes if key == "escape" else names)
            groups.append(Group(label, **values))
    return ReedFrostModel(name=name, source=source, parameters=parameters, groups=tuple(groups))
