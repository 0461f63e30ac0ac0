"""The tables of a model file, checked and turned into a model."""

from collections.abc import Collection, Mapping
from typing import Any

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.generations.model import Group, ReedFrostModel, set_sizes
from derive.markov.model import TIME, MarkovModel, Transition
from derive.syntax import limits
from derive.syntax.events import parse_event
from derive.syntax.expressions import parse_condition
from derive.syntax.names import normalized, resolve, suggestion
from derive.syntax.tables import as_constant, as_expression, as_table, as_tables, as_text, fields
from derive.syntax.tokens import tokenize

_FORMAT_VERSION = 1
_SHARED_KEYS = ("name", "kind", "format", "parameters")


def model_from_table(
    table: Mapping[str, Any], source: str = "", default_name: str = "model"
) -> MarkovModel | ReedFrostModel:
    with located(source):
        written = {key.strip().lower(): value for key, value in table.items()}
        if str(written.get("format", _FORMAT_VERSION)).strip() != str(_FORMAT_VERSION):
            raise InputError(
                f"this release reads format {_FORMAT_VERSION}, not {written['format']}"
            )
        with located("kind"):
            kind = as_text(written.get("kind", "markov")).lower()
        kind = "".join(letter if letter.isalnum() else "-" for letter in kind)
        with located("name"):
            name = as_text(written.get("name", "")) or default_name
        if kind == "reed-frost":
            return _reed_frost(fields(table, ["groups"], _SHARED_KEYS), name, source)
        if kind != "markov":
            raise InputError(f"unknown kind {kind!r}{suggestion(kind, ['markov', 'reed-frost'])}")
        if "groups" in written:
            raise InputError('a model with [[groups]] needs kind = "reed-frost" at the top')
        keys = fields(table, ["initial", "transitions"], [*_SHARED_KEYS, "infected"])
        return _markov(keys, name, source)


def _declared(value: object, taken: Mapping[str, str]) -> dict[str, Any]:
    """A table whose keys are new names. `taken` says what each name in use already is."""
    declared: dict[str, Any] = {}
    for written, item in as_table(value).items():
        name = normalized(written)
        if not written.strip()[:1].isidentifier() or not name.isidentifier():
            raise InputError(f"{written!r} is not a name; use letters, digits and underscores")
        if [token.kind for token in tokenize(written)] != ["name", "end"]:
            raise InputError(f"{written!r} would be read as an operator; choose another name")
        if name in taken:
            raise InputError(f"{name!r} is already {taken[name]}; choose another name")
        if name in declared:
            raise InputError(f"{name!r} is given twice")
        declared[name] = item
    return declared


def _parameters(keys: Mapping[str, Any], taken: Mapping[str, str]) -> dict[sp.Symbol, sp.Expr]:
    defaults = {}
    with located("[parameters]"):
        for name, value in _declared(keys.get("parameters", {}), taken).items():
            with located(name):
                defaults[sp.Symbol(name)] = as_constant(value)
    return defaults


def _by_name(symbols: Collection[sp.Symbol]) -> dict[str, sp.Symbol]:
    return {symbol.name: symbol for symbol in symbols}


def _markov(keys: Mapping[str, Any], name: str, source: str) -> MarkovModel:
    taken = {TIME.name: "the time"}
    parameters = _parameters(keys, taken)
    initial = {}
    with located("[initial]"):
        taken |= dict.fromkeys(_by_name(parameters), "a parameter")
        for compartment, count in _declared(keys["initial"], taken).items():
            with located(compartment):
                initial[sp.Symbol(compartment)] = as_expression(count, _by_name(parameters))
    tables = as_tables(keys["transitions"], "transitions")
    if len(initial) > limits.COMPARTMENTS or len(tables) > limits.TRANSITIONS:
        raise LimitError(
            f"past the limit of {limits.COMPARTMENTS} compartments "
            f"and {limits.TRANSITIONS:,} transitions"
        )
    compartments = _by_name(initial)
    names = _by_name([*parameters, *initial, TIME])
    transitions = []
    for number, table in enumerate(tables, start=1):
        with located(f"transition {number}"):
            transitions.append(_transition(table, list(compartments), names))
    with located("infected"):
        listed = keys.get("infected", [])
        listed = listed if isinstance(listed, list | tuple) else [listed]
        infected = [resolve(as_text(item), compartments, "compartment") for item in listed]
    return MarkovModel(
        name=name,
        source=source,
        parameters=parameters,
        compartments=tuple(initial),
        initial=tuple(initial.values()),
        transitions=tuple(transitions),
        infected=tuple(compartments[item] for item in dict.fromkeys(infected)),
    )


def _transition(table: object, compartments: list[str], names: dict[str, sp.Symbol]) -> Transition:
    keys = fields(table, ["event", "rate"], ["when"])
    with located("event"):
        event, change = parse_event(as_text(keys["event"]), compartments)
    with located(f"rate of {event}"):
        rate = as_expression(keys["rate"], names)
        if rate.has(sp.I):
            raise InputError(f"{keys['rate']} is not a real number")
    with located(f"'when' of {event}"):
        guard = parse_condition(as_text(keys["when"]), names) if "when" in keys else sp.true
    return Transition(event, change, rate, guard)


def _reed_frost(keys: Mapping[str, Any], name: str, source: str) -> ReedFrostModel:
    tables = as_tables(keys["groups"], "groups")
    if len(tables) > limits.COMPARTMENTS:
        raise LimitError(f"past the limit of {limits.COMPARTMENTS} groups")
    sizes = _by_name(set_sizes(len(tables)))
    parameters = _parameters(keys, dict.fromkeys(sizes, "an argument of the escape function"))
    names = _by_name(parameters)
    groups: list[Group] = []
    for number, table in enumerate(tables, start=1):
        with located(f"group {number}"):
            group = fields(table, ["name", "susceptible", "infective", "escape"])
            with located("name"):
                label = as_text(group["name"])
                if label in [other.name for other in groups]:
                    raise InputError(f"two groups are named {label!r}")
            values = []
            for key in ("susceptible", "infective", "escape"):
                with located(key):
                    values.append(
                        as_expression(group[key], names | sizes if key == "escape" else names)
                    )
            groups.append(Group(label, *values))
    return ReedFrostModel(name=name, source=source, parameters=parameters, groups=tuple(groups))
