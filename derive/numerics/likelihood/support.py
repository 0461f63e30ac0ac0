"""Tells data that are impossible from data that are merely very unlikely."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, IntGrid, Ints
from derive.numerics.likelihood.filtering import chances_to_move, without_counters
from derive.numerics.likelihood.observing import log_weights
from derive.numerics.likelihood.records import ImpossibleData, Record
from derive.numerics.likelihood.window import (
    Course,
    course_to,
    edge_rows,
    widened_window,
    window_of,
)
from derive.numerics.markov import model

_MOST_REACHED = 2_000_000


def _reached(
    states: IntGrid, course: Course, span: tuple[float, float], p: model.Parameters
) -> IntGrid | None:
    """All the states that these may lead to, unless they are too many."""
    if span[0] == span[1]:
        return states
    window = window_of(states, course, span, p)
    while len(edge := edge_rows(window)):
        if window.size[0] > min(p.max_states, _MOST_REACHED):
            return None
        window = widened_window(window, edge, 1000 + int(window.size[0]), p)
    return window.states[1 : window.size[0]]


def refuse_impossible_path(
    start: Ints, time: float, records: list[Record], p: model.Parameters
) -> None:
    states: IntGrid | None = start[None]
    for record in records:
        assert states is not None
        states = _reached(states, course_to([record], True), (time, record.time), p)
        if states is None:
            return
        states, time = states[log_weights(record, states, p) > -math.inf], record.time
        if not len(states):
            raise ImpossibleData(record)
        states = without_counters(states)[0]


def refuse_impossible_outcomes(start: Ints, records: list[Record], p: model.Parameters) -> None:
    for record in records:
        states = _reached(start[None], course_to([record], True), (0.0, math.inf), p)
        if states is not None:
            chances: FloatGrid = np.empty(len(states))
            chances_to_move(states, p, 1e80, np.empty((2, model.MOVES)), chances)
            if not (log_weights(record, states[chances < 1], p) > -math.inf).any():
                raise ImpossibleData(record)
