"""SBML's events. One that sets a parameter at a given time becomes a switch in the rates.

Any other resets the counts. What it sets a parameter to, and whether a time in its trigger has
passed, are then remembered by counts of their own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from derive.errors import InputError, located
from derive.magnitudes import numeric_value
from derive.markov.model import TIME, Reset
from derive.model_files.sbml.formulas import Formulas
from derive.models import Values
from derive.notation import signed_symbols


@dataclass(frozen=True)
class _Event:
    """As `Reset`, but `values` has only what it assigns, which may be a parameter."""

    name: str
    condition: sp.Basic
    values: Values
    time: sp.Expr | None = None
    is_after: bool = False
    delay: sp.Expr = sp.S.Zero
    fires_at_start: bool = False


class Events:
    def __init__(self, network: Any, formulas: Formulas) -> None:
        self.formulas = formulas
        self.counts: list[sp.Symbol] = []
        self._events = []
        for number, event in enumerate(network.getListOfEvents(), start=1):
            name = event.getId() or f"event_{number}"
            with located(f"event {name}"):
                self._events.append(self._read(event, name))
        self._starts = formulas.changing_starts()

    def _read(self, event: Any, name: str) -> _Event:
        formulas, trigger = self.formulas, event.getTrigger()
        if trigger is None or not trigger.isSetMath():
            raise InputError("it has no trigger")
        if event.isSetPriority() and formulas.network.getNumEvents() > 1:
            raise InputError("priorities are not supported")
        values = dict(map(formulas.assignment, event.getListOfEventAssignments()))
        delay = (
            formulas.value(formulas.text(event.getDelay().getMath()))
            if event.isSetDelay()
            else sp.S.Zero
        )
        varying = sp.Tuple(delay, *(values.values() if event.getUseValuesFromTriggerTime() else ()))
        condition = formulas.condition(trigger.getMath())
        if delay != 0 and (
            formulas.varies(varying) - {TIME}
            or varying.has(TIME)
            or formulas.varies(condition) != {TIME}
        ):
            raise InputError("a delay is supported only after a given time, with constant values")
        return _Event(name, condition, values, None, False, delay, not trigger.getInitialValue())

    def work_in(self, rates: Sequence[sp.Expr], initial: Values, defaults: Values) -> Values:
        """The value of each parameter that events change, in time and in the added `counts`."""
        self._defaults = defaults
        read = sp.Tuple(*rates, *(x.condition for x in self._events)).free_symbols
        read |= {y for x in self._events for k, v in x.values.items() for y in v.free_symbols - {k}}
        firings: list[_Event] = []
        for event in self._events:
            kept = {x: y for x, y in event.values.items() if x in initial or x in read}
            with located(f"event {event.name}"):
                firings += self._firings(replace(event, values=kept)) if kept else []
        # Switches are nested in the order of their default times.
        firings.sort(key=lambda x: sp.oo if x.time is None else numeric_value(x.time, defaults))
        self._events, changing = firings, dict(self._starts)
        remembered = {x for event in firings if not self._is_switch(event) for x in event.values}
        for name in (x for x in self._starts if x in remembered):
            changing[name] = self._remembered(name)
        self._switch([x for x in self._starts if x not in remembered], changing)
        self._events = [x for x in self._events if x.values.keys() - self._starts.keys()]
        for number, event in enumerate(list(self._events)):
            with located(f"event {event.name}"):
                self._events[number] = self._in_counts(event, changing)
        return changing

    def resets(self, counts: Sequence[sp.Symbol]) -> tuple[Reset, ...]:
        return tuple(
            Reset(
                x.name, x.condition, tuple(x.values.get(y, y) for y in counts), x.time, x.is_after
            )
            for x in self._events
        )

    def _is_switch(self, event: _Event) -> bool:
        return event.time is not None and not self.formulas.varies(event.condition)

    def _firings(self, event: _Event) -> Iterator[_Event]:
        """The event, with each time at which its trigger turns true if that is known ahead."""
        at_start = self._decided(event.condition.xreplace({TIME: sp.S.Zero}))
        if event.fires_at_start and at_start is not sp.false:
            yield replace(event, condition=at_start, time=event.delay)
        if self.formulas.varies(event.condition) - {TIME}:
            yield event
            return
        moments = {test: _moment(test) for test in _time_tests(event.condition)}
        for time in dict.fromkeys(moment for moment, _ in moments.values()):
            before, at, after = (
                event.condition.xreplace({x: _at(x, time, side) for x in moments})
                for side in (-1, 0, 1)
            )
            for is_after, rising in (
                (False, at & ~before & (time > 0)),
                (True, after & ~at & (time >= 0)),
            ):
                if (condition := self._decided(rising)) is not sp.false:
                    yield replace(
                        event, condition=condition, time=time + event.delay, is_after=is_after
                    )

    def _decided(self, condition: sp.Basic) -> sp.Basic:
        """Without the comparisons that the signs of the parameters settle."""
        signs = signed_symbols({x: y for x, y in self._defaults.items() if y != 0})
        verdicts = {x: x.xreplace(signs) for x in condition.atoms(Relational)}
        return condition.xreplace({x: y for x, y in verdicts.items() if y in (sp.true, sp.false)})

    def _switch(self, names: list[sp.Symbol], changing: dict[sp.Symbol, sp.Expr]) -> None:
        latest = {name: changing[name] for name in names}
        for number, event in enumerate(self._events):
            before = {**latest, TIME: event.time}
            for name in (x for x in event.values if x in latest):
                value = event.values[name].xreplace(before)
                if self.formulas.varies(value):
                    raise _unsupported(event, name)
                earlier = [x for x in self._events[:number] if name in x.values]
                # If the times are set in another order, the later event still wins.
                is_last = [
                    sp.Le(x.time, event.time) | (x.time > TIME) | ~x.condition for x in earlier
                ]
                holds = self._decided(sp.And(event.condition, *is_last))
                changing[name] = sp.Piecewise(
                    (value, holds & (event.time <= TIME)), (changing[name], True)
                )
                latest[name] = sp.Piecewise((value, event.condition), (latest[name], True))

    def _remembered(self, name: sp.Symbol) -> sp.Expr:
        """The parameter in terms of a count: which value was set last, or how often."""
        setting = [x for x in self._events if name in x.values]
        values = list(dict.fromkeys(x.values[name] for x in setting))
        count = self._new_count(f"{name.name}_setting")
        if any(map(self.formulas.varies, values)):
            ratio, step = sp.factor_terms(values[0] / name), sp.expand(values[0] - name)
            if len(values) > 1 or (self.formulas.varies(ratio) and self.formulas.varies(step)):
                raise _unsupported(setting[0], name)
            marks, start = {values[0]: count + 1}, self._starts[name]
            value = start + step * count if self.formulas.varies(ratio) else start * ratio**count
        else:
            marks = {x: sp.Integer(k) for k, x in enumerate(values, start=1)}
            value = sp.Piecewise(
                *((x, sp.Eq(count, k)) for x, k in marks.items()), (self._starts[name], True)
            )
        self._events = [
            replace(x, values={**x.values, count: marks[x.values[name]]}) if name in x.values else x
            for x in self._events
        ]
        return value

    def _in_counts(self, event: _Event, changing: Values) -> _Event:
        """The event with nothing left that varies but the counts."""
        targets = [x for x in event.values if x not in changing]
        parts = sp.Tuple(event.condition, *(event.values[x] for x in targets)).xreplace(changing)
        if event.time is not None:
            parts = parts.xreplace({x: _at(x, event.time, -1) for x in _time_tests(parts)})
            parts = parts.xreplace({TIME: event.time})
        else:
            parts = parts.xreplace({x: self._as_a_count(x) for x in _time_tests(parts)})
        if parts.has(TIME):
            raise InputError("a count can be set from the time only by an event at a given time")
        return replace(event, condition=parts[0], values=dict(zip(targets, parts[1:], strict=True)))

    def _as_a_count(self, test: sp.Basic) -> sp.Basic:
        time, slope = _moment(test)
        if not slope:
            raise InputError(f"{test} cannot be joined with a condition on the species")
        passed, is_after = self._new_count("time_passed"), _at(test, time, 0) == _at(test, time, -1)
        self._events.append(_Event(passed.name, sp.true, {passed: sp.S.One}, time, is_after))
        return sp.Eq(passed, int(slope > 0))

    def _new_count(self, name: str) -> sp.Symbol:
        self.counts.append(sp.Symbol(self.formulas.fresh(name)))
        return self.counts[-1]


def _time_tests(formula: sp.Basic) -> list[sp.Basic]:
    return sorted((x for x in formula.atoms(Relational) if x.has(TIME)), key=sp.default_sort_key)


def _moment(test: sp.Basic) -> tuple[sp.Expr, int]:
    """The time at which a comparison changes, and 1 if it turns true, -1 if false, 0 for ==."""
    is_order = test.rel_op not in ("==", "!=")
    gap = test.gts - test.lts if is_order else test.lhs - test.rhs
    slope = gap.diff(TIME)
    if not (slope.is_number and slope != 0) or gap.has(sp.Piecewise, sp.floor, sp.ceiling):
        raise InputError(f"a trigger may compare the time only with a constant, unlike {test}")
    return sp.expand(TIME - gap / slope), int(sp.sign(slope)) * is_order


def _at(test: sp.Basic, time: sp.Expr, side: int) -> sp.Basic:
    """The comparison at this time, or just before or after it if `side` is -1 or 1."""
    moment, slope = _moment(test)
    if side == 0:
        return test.xreplace({TIME: time})
    if not slope:
        return sp.true if test.rel_op == "!=" else sp.false
    passed = moment <= time if side > 0 else moment < time
    return passed if slope > 0 else ~passed


def _unsupported(event: _Event, name: sp.Symbol) -> InputError:
    return InputError(
        f"event {event.name}: it sets {name.name} from the state, which is not supported; "
        "it may set a parameter to a constant, or change it by one"
    )
