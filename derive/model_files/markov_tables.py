"""The tables of a Markov model, checked and written out entry by entry and stage by stage."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.errors import InputError, LimitError
from derive.markov.indexed import IndexedForm, Move, Side
from derive.markov.model import TIME, MarkovModel, Observation, Transition
from derive.model_files.events import Terms, parse_event
from derive.model_files.expansion import (
    cases,
    indexed_form,
    require_proportional,
    source_of,
    through_stages,
)
from derive.model_files.formulas import Scope
from derive.model_files.indices import MOST_ENTRIES, Binding, Declarations, read_indices
from derive.model_files.observations import read_observation
from derive.model_files.places import Trail
from derive.syntax import limits
from derive.syntax.names import normalized, resolve
from derive.syntax.tables import as_constant, as_tables, as_text, new_name


class MarkovReader:
    def __init__(self, keys: Mapping[str, Any], trail: Trail) -> None:
        self.keys, self.trail = keys, trail
        self.taken = {TIME.name: "the time"}
        with trail.at("indices", label="[indices]"):
            self.indices = read_indices(keys.get("indices", {}), self.taken, trail)
        self.declarations = Declarations(self.indices, self.taken, trail, "\0".join(_texts(keys)))
        self.parameters: dict[sp.Symbol, sp.Expr] = {}
        self.initial: dict[sp.Symbol, sp.Expr] = {}
        self.initial_places: dict[sp.Symbol, str] = {}
        # The entries of each compartment and counter as declared, and the stages of an entry.
        self.compartments: dict[str, list[str]] = {}
        self.counters: dict[str, list[str]] = {}
        self.stages: dict[sp.Symbol, tuple[sp.Symbol, ...]] = {}

    def model(self, name: str, source: str) -> MarkovModel:
        with self.trail.at("parameters", label="[parameters]"):
            families = self._read_parameters()
        with self.trail.at("initial", label="[initial]"):
            self._read_initial()
        # A bare N is a total too, if its entries are sizes.
        starts = sp.Tuple(*self.initial.values()).free_symbols
        sizes = {x: own for x, own in families.items() if set(map(sp.Symbol, own)) <= starts}
        names = _sums(sizes) | {x.name: x for x in (*self.parameters, TIME)}
        scope = Scope(names | _sums(self.compartments), self.indices)
        with self.trail.at("transitions"):
            tables = as_tables(self.keys["transitions"], "transitions")
        moves: list[Move] = []
        for number, table in enumerate(tables, start=1):
            with self._at_transition(number):
                moves += self._moves(table, number, scope)
                self._limit(len(moves))
        compartments = tuple(x for count in self.initial for x in self._stages_of(count))
        transitions = tuple(self._transitions(moves, compartments))
        with self.trail.at("infected", label="infected"):
            infected = self._infected(scope)
        with self.trail.at("observations", label="[observations]"):
            observations = tuple(self._observations(scope.including(_sums(self.counters))))
        start = {self._stages_of(count)[0]: value for count, value in self.initial.items()}
        return MarkovModel(
            name=name,
            source=source,
            parameters=self.parameters,
            compartments=compartments,
            initial=tuple(start.get(count, sp.S.Zero) for count in compartments),
            transitions=transitions,
            infected=infected,
            totals=self._totals(),
            staged={stage: count.name for count, own in self.stages.items() for stage in own},
            observations=observations,
            indexed=self._indexed_form(tables, scope) if self.indices.labels else None,
            written=self.keys if self.indices.labels or self.stages else {},
            initial_places={self._stages_of(x)[0]: at for x, at in self.initial_places.items()},
        )

    def _at_transition(self, number: int) -> AbstractContextManager[None]:
        return self.trail.at("transitions", number - 1, label=f"transition {number}")

    def _limit(self, transitions: int) -> None:
        compartments = sum(len(self._stages_of(count)) for count in self.initial)
        if compartments > limits.COMPARTMENTS or transitions > limits.TRANSITIONS:
            raise LimitError(
                f"past the limit of {limits.COMPARTMENTS} compartments "
                f"and {limits.TRANSITIONS:,} transitions"
            )

    def _read_parameters(self) -> dict[str, list[str]]:
        families = self.declarations.read(self.keys.get("parameters", {}), "a parameter")
        if sum(len(families[name]) for name in self.indices.axes) > MOST_ENTRIES:
            raise LimitError(f"past the limit of {MOST_ENTRIES} entries")
        for name in (name for own in families.values() for name in own):
            given = self.declarations.entries[name]
            with self.trail.at(given.key, label=name):
                self.parameters[sp.Symbol(name)] = as_constant(given.value)
        return families

    def _read_initial(self) -> None:
        self.compartments = self.declarations.read(self.keys["initial"], "a compartment")
        scope = Scope({symbol.name: symbol for symbol in self.parameters}, self.indices)
        for name in (name for own in self.compartments.values() for name in own):
            given = self.declarations.entries[name]
            with self.trail.at(given.key, label=name):
                self.initial[sp.Symbol(name)] = scope.value(given.value, given.binding)
                self.initial_places[sp.Symbol(name)] = self.trail.line()
        self._limit(0)

    def _moves(self, table: object, number: int, scope: Scope) -> list[Move]:
        """One transition as written: a move for each label of its indices, and for each case."""
        keys = self.trail.fields(table, ["event", "rate"], ["when", "counter", "stages"])
        with self.trail.at("event", label="event"):
            sides = parse_event(as_text(keys["event"]))
            indices = self._indices_in([text for side in sides for text, _ in side])
            bindings = list(self.indices.bindings(indices))
            events = [
                Move(self._side(sides[0], scope, x), self._side(sides[1], scope, x), sp.S.Zero)
                for x in bindings
            ]
            if not any(event.changed for event in events):
                raise InputError(f"{as_text(keys['event'])!r} changes no count")
        moves = []
        for event, bound in zip(events, bindings, strict=True):
            if not event.changed:
                continue
            move = self._move(replace(event, indices=indices, number=number), keys, scope, bound)
            if scope.as_written:
                return [move]
            if move.guard is sp.false and indices:
                continue
            with self.trail.at("rate", label=f"rate of {move.event}"):
                own = cases(move)
            if move.stages > 1:
                with self.trail.at("stages", label="stages"):
                    self._add_stages(own)
            moves += own
        return moves

    def _indices_in(self, terms: Sequence[str]) -> tuple[str, ...]:
        words = (word for term in terms for word in re.findall(r"\w+", term.partition("[")[2]))
        return tuple(dict.fromkeys(x for x in map(normalized, words) if x in self.indices.labels))

    def _side(self, terms: Terms, scope: Scope, bound: Binding) -> Side:
        side: dict[sp.Expr, int] = {}
        for text, times in terms:
            try:
                count = self._count(text, scope, bound)
            except InputError as error:
                advice = " (every compartment needs a count in [initial])"
                raise InputError(str(error) + advice * ("unknown comp" in str(error))) from None
            side[count] = side.get(count, 0) + times
        return side

    def _count(self, text: str, scope: Scope, bound: Binding) -> sp.Expr:
        """One compartment, as S, S[age] or S_child."""
        known = dict.fromkeys([*self.compartments, *(count.name for count in self.initial)])
        name = resolve(text.partition("[")[0], known, "compartment")
        if name in self.indices.axes and "[" not in text:
            raise InputError(
                f"{name} is a total; write {name}[{', '.join(self.indices.axes[name])}]"
            )
        return scope.value(text, bound) if "[" in text else scope.names[name]

    def _move(self, event: Move, keys: Mapping[str, Any], scope: Scope, bound: Binding) -> Move:
        at = self.trail.at
        with at("rate", label=f"rate of {event.event}"):
            move = replace(event, rate=scope.value(keys["rate"], bound))
            if move.rate.has(sp.I):
                raise InputError(f"{keys['rate']} is not a real number")
        if "when" in keys:
            with at("when", label=f"'when' of {event.event}"):
                move = replace(move, guard=scope.condition(as_text(keys["when"]), bound))
        if "counter" in keys and not scope.as_written:
            with at("counter", label="counter"):
                move = replace(move, counter=self._counter(as_text(keys["counter"]), bound))
        if "stages" in keys:
            with at("stages", label="stages"):
                move = replace(move, stages=self._stage_count(keys["stages"], move, bound))
        return move

    def _counter(self, text: str, bound: Binding) -> sp.Expr:
        name = new_name(text.partition("[")[0], {})
        if name not in self.counters:
            axes = tuple(map(self.indices.index_of, re.findall(r"\w+", text.partition("[")[2])))
            self.counters[name] = self.declarations.declare(name, axes, "a counter")
        entries = {x: sp.Symbol(x) for x in self.counters[name]}
        counter = Scope(entries, self.indices).value(text, bound)
        if not counter.is_Symbol:
            raise InputError(f"{text!r} is not a name; use letters, digits and underscores")
        return counter

    def _stage_count(self, given: object, move: Move, bound: Binding) -> int:
        if isinstance(given, list | tuple) and len(move.indices) == 1:
            index, label = bound[move.indices[0]]
            if len(given) != len(self.indices.labels[index]):
                raise InputError(f"give one number for each label of {index}")
            given = given[self.indices.labels[index].index(label)]
        try:
            count = as_constant(given)
        except InputError:
            count = sp.S.Zero
        if not (count.is_Integer and count >= 1):
            raise InputError(
                f"expected a whole number, one or more, but found {given}; "
                "it sets the compartments, so it cannot be a parameter"
            )
        if count > limits.COMPARTMENTS:
            raise LimitError(f"past the limit of {limits.COMPARTMENTS} compartments")
        return int(count)

    def _add_stages(self, moves: Sequence[Move]) -> None:
        for move in moves:
            require_proportional(move)
        source = source_of(moves[0])
        if source in self.stages:
            raise InputError(
                f"{source} already has stages; give them to one transition, and the others "
                "leave from every stage"
            )
        joint, numbers = "_", range(1, moves[0].stages + 1)
        while any(f"{source}{joint}{number}" in self.taken for number in numbers):
            joint += "stage"
        self.stages[source] = tuple(sp.Symbol(f"{source}{joint}{number}") for number in numbers)
        self.taken |= {stage.name: f"a stage of {source}" for stage in self.stages[source]}

    def _stages_of(self, count: sp.Expr) -> tuple[sp.Symbol, ...]:
        return self.stages.get(count, (count,))

    def _in_stages(self, formula: sp.Basic) -> Any:
        return formula.xreplace({count: sp.Add(*own) for count, own in self.stages.items()})

    def _transitions(self, moves: list[Move], counts: Sequence[sp.Symbol]) -> Iterator[Transition]:
        made = 0
        for written in moves:
            with self._at_transition(written.number):
                staged = list(through_stages(written, self._stages_of))
                made += len(staged)
                self._limit(made)
                parts = (self.trail.line("rate"), f"transition {written.number}")
            for move in staged:
                rate, guard = self._in_stages(move.rate), self._in_stages(move.guard)
                change, place = tuple(map(move.change, counts)), ": ".join(filter(None, parts))
                yield Transition(move.event, change, rate, guard, move.counter, place)
        if not made:
            raise InputError("no transition can ever happen")

    def _infected(self, scope: Scope) -> tuple[sp.Symbol, ...]:
        listed, counts = self.keys.get("infected", []), list[sp.Expr]()
        for text in map(as_text, listed if isinstance(listed, list | tuple) else [listed]):
            if normalized(text) in self.compartments:
                counts += map(sp.Symbol, self.compartments[normalized(text)])
            else:
                bindings = self.indices.bindings(self._indices_in([text]))
                counts += [self._count(text, scope, bound) for bound in bindings]
        return tuple(dict.fromkeys(x for count in counts for x in self._stages_of(count)))

    def _observations(self, scope: Scope) -> Iterator[Observation]:
        self.taken.setdefault("time", "the column of times in a data file")
        table = self.keys.get("observations", {})
        for own in self.declarations.read(table, "an observation", lists=False).values():
            for name in own:
                given = self.declarations.entries[name]
                with self.trail.at(given.key, label=name):
                    law, arguments = read_observation(given, scope, self.trail)
                yield Observation(name, law, {x: self._in_stages(y) for x, y in arguments.items()})

    def _totals(self) -> dict[str, tuple[sp.Symbol, ...]]:
        totals = {count.name: own for count, own in self.stages.items()}
        for name, entries in (self.compartments | self.counters).items():
            if name in self.indices.axes:
                totals[name] = tuple(x for own in entries for x in self._stages_of(sp.Symbol(own)))
        return totals

    def _indexed_form(self, tables: Sequence[object], scope: Scope) -> IndexedForm:
        moves, written = list[Move](), scope.as_it_is_written()
        for number, table in enumerate(tables, start=1):
            with self._at_transition(number):
                moves += self._moves(table, number, written)
        lengths = {
            name: {len(self._stages_of(sp.Symbol(x))) for x in entries}
            for name, entries in self.compartments.items()
        }
        return indexed_form(self.indices, lengths, moves)


def _sums(families: Mapping[str, list[str]]) -> dict[str, sp.Expr]:
    """Each entry, and each name as the total of its entries."""
    entries = {name: sp.Symbol(name) for own in families.values() for name in own}
    return entries | {name: sp.Add(*map(sp.Symbol, own)) for name, own in families.items()}


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)
