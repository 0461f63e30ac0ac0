"""The states that a filter holds: a set that grows wherever mass is about to leave it."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from derive.numerics.arrays import Flags, FloatGrid, IntGrid, Ints
from derive.numerics.compiling import inline, loop
from derive.numerics.likelihood import model as fitted
from derive.numerics.likelihood.records import Record
from derive.numerics.markov import model

Links = NDArray[np.uint32]
_MOST_COMBINED = 5


class Course(NamedTuple):
    """The moves on the way to a row of data. It is out of reach unless `aims @ state <= caps`."""

    changes: IntGrid
    aims: IntGrid
    caps: Ints


class Window(NamedTuple):
    """The first `size[0]` rows are in use, and row 0 stands for no state.

    Move j leads from `sources[i, j]` to i, and from i to `targets[i, j]`. It is one of the `exits`
    if it may happen in the `span` of time, and leads to a state that matters but is not held.
    """

    states: IntGrid
    targets: Links
    sources: Links
    exits: Flags
    slots: Links
    size: Ints
    course: Course
    span: tuple[float, float]


def course_to(records: list[Record], aimed: bool) -> Course:
    """Only counters that the rows need are kept. If `aimed`, there is just one row."""
    changes = np.hstack([model.CHANGES, fitted.TALLIES])
    needed = set(range(model.COUNTS))
    for name in {name for record in records for name in record.seen}:
        needed.update(fitted.SUMS[name] if name in fitted.SUMS else fitted.OBSERVATIONS[name][1])
    changes[:, [place not in needed for place in range(changes.shape[1])]] = 0
    forms, values = exact_forms(records[0].seen if aimed else {})
    signs = np.vstack([np.eye(len(forms)), -np.eye(len(forms))]).astype(np.int64)
    if 1 < len(forms) <= _MOST_COMBINED:
        signs = np.array([x for x in itertools.product((-1, 0, 1), repeat=len(forms)) if any(x)])
    signs = signs[(signs @ forms @ changes.T >= 0).all(axis=1)]
    return Course(changes, signs @ forms, signs @ values)


def exact_forms(seen: dict[str, int]) -> tuple[IntGrid, Ints]:
    """The equations `forms @ state == values` that a row imposes."""
    names = [name for name in seen if name in fitted.SUMS]
    forms = np.zeros((len(names), model.COUNTS + fitted.TALLIES.shape[1]), np.int64)
    for form, name in zip(forms, names, strict=True):
        form[list(fitted.SUMS[name])] = 1
    return forms, np.array([seen[name] for name in names], np.int64)


def fixes_state(record: Record) -> bool:
    """Does the row, with the conserved totals, leave only one state?"""
    shown = exact_forms(record.seen)[0][:, : model.COUNTS] @ model.CHANGES.T
    return len(shown) > 0 and np.linalg.matrix_rank(shown) == np.linalg.matrix_rank(model.CHANGES)


@inline
def bound_rates(
    state: Ints, p: model.Parameters, span: tuple[float, float], bounds: FloatGrid
) -> None:
    """Write a bound on the size of each rate in `bounds[0]`."""
    if model.TIME_VARYING:
        model.rate_bounds(state, p, span, bounds[1], bounds[0])
        for move in range(model.MOVES):
            bounds[0, move] = max(bounds[0, move], -bounds[1, move])
    else:
        model.rates(state, model.terms(p, 0.0), bounds[0])
    if model.CLOCKED:
        low, high = model.speed_bounds(p, span)
        for move in range(model.MOVES):
            if bounds[0, move] != 0:
                bounds[0, move] = abs(bounds[0, move]) * max(high, -low)


@inline
def window_slot(state: Ints, states: IntGrid, slots: Links) -> int:
    """The slot that holds the state's row, or the empty one where it belongs."""
    code = 0
    for i in range(len(state)):
        code = (((code + state[i]) & 0x7FFFFFFF) * 2654435761) & 0xFFFFFFFF
    slot = (code * len(slots)) >> 32
    while slots[slot] > 0:
        differences = 0
        for i in range(len(state)):
            differences |= states[slots[slot], i] ^ state[i]
        if differences == 0:
            break
        slot = slot + 1 if slot + 1 < len(slots) else 0
    return slot


@inline
def is_on_course(state: Ints, course: Course) -> bool:
    misses = 0
    for i in range(len(state)):
        misses += int(state[i] < 0)
    for aim in range(len(course.caps)):
        total = 0
        for i in range(len(state)):
            total += course.aims[aim, i] * state[i]
        misses += int(total > course.caps[aim])
    return misses == 0


@loop
def admit(window: Window, count: int, p: model.Parameters, bounds: FloatGrid) -> None:
    """Link the next `count` rows of `states` with their neighbours. Row 0 is scratch."""
    states, slots, changes = window.states, window.slots, window.course.changes
    other = states[0]
    for row in range(window.size[0], window.size[0] + count):
        slots[window_slot(states[row], states, slots)] = row
        bound_rates(states[row], p, window.span, bounds)
        for move in range(model.MOVES):
            for i in range(len(other)):
                other[i] = states[row, i] - changes[move, i]
            source = slots[window_slot(other, states, slots)]
            if source > 0:
                window.sources[row, move], window.targets[source, move] = source, row
                window.exits[source, move] = False
            for i in range(len(other)):
                other[i] = states[row, i] + changes[move, i]
            target = slots[window_slot(other, states, slots)]
            if target > 0:
                window.targets[row, move], window.sources[target, move] = target, row
            elif bounds[0, move] != 0:
                window.exits[row, move] = is_on_course(other, window.course)
    window.size[0] += count


@loop
def follow_exits(
    window: Window, seeds: Ints, most: int, p: model.Parameters, bounds: FloatGrid
) -> None:
    """Add states breadth first from the rows `seeds`, until there are about `most`."""
    first, done = window.size[0], 0
    while done < len(seeds) + window.size[0] - first and window.size[0] < most:
        row = seeds[done] if done < len(seeds) else first + done - len(seeds)
        for move in range(model.MOVES):
            if window.exits[row, move]:
                for i in range(window.states.shape[1]):
                    step = window.course.changes[move, i]
                    window.states[window.size[0], i] = window.states[row, i] + step
                admit(window, 1, p, bounds)
        done += 1


@loop
def rehash(states: IntGrid, slots: Links) -> None:
    for row in range(1, len(states)):
        slots[window_slot(states[row], states, slots)] = row


def _blank_window(room: int, course: Course, span: tuple[float, float]) -> Window:
    states = np.zeros((room, course.changes.shape[1]), np.int64)
    targets, sources = np.zeros((2, room, model.MOVES), np.uint32)
    exits, slots = np.zeros((room, model.MOVES), np.bool_), np.zeros(2 * room, np.uint32)
    return Window(states, targets, sources, exits, slots, np.ones(1, np.int64), course, span)


def window_of(
    states: IntGrid, course: Course, span: tuple[float, float], p: model.Parameters
) -> Window:
    """These distinct states, in rows 1 onwards."""
    window = _blank_window(2 * len(states) + 1024, course, span)
    window.states[1 : len(states) + 1] = states
    admit(window, len(states), p, np.empty((2, model.MOVES)))
    return window


def widened_window(window: Window, seeds: Ints, more: int, p: model.Parameters) -> Window:
    """The window with up to about `more` new states, found from the rows `seeds`."""
    size = int(window.size[0])
    if size + more + model.MOVES > len(window.states):
        old, window = window, _blank_window(2 * (size + more + model.MOVES), *window[-2:])
        window.states[:size], window.exits[:size] = old.states[:size], old.exits[:size]
        window.targets[:size], window.sources[:size] = old.targets[:size], old.sources[:size]
        window.size[0] = size
        rehash(window.states[:size], window.slots)
    follow_exits(window, seeds, size + more, p, np.empty((2, model.MOVES)))
    return window


def edge_rows(window: Window) -> Ints:
    """The rows that have an exit."""
    return np.unique(np.flatnonzero(window.exits[: window.size[0]]) // model.MOVES)
