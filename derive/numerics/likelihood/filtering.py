"""The law of the state given the data so far, and the tape on which its adjoint runs back."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from derive.numerics.arrays import Flags, FloatGrid, Floats, IntGrid, Ints
from derive.numerics.compiling import loop
from derive.numerics.likelihood import model as fitted
from derive.numerics.likelihood.observing import add_row_gradient, log_weights
from derive.numerics.likelihood.records import Record
from derive.numerics.likelihood.series import KEPT_TERMS, STEP_WORK, Series, cross_back
from derive.numerics.likelihood.stretches import LONGEST_STRETCH, Stretch, least_mean, next_stretch
from derive.numerics.likelihood.window import Course, bound_rates, window_of
from derive.numerics.markov import model
from derive.numerics.markov.errors import endless_error, states_error
from derive.numerics.markov.jobs import TRIAL, Job, afford
from derive.numerics.progress import report

# A law adds up to exp(LOG_UNIT), so that doubles reach down to exp(-DOUBLE_DEPTH) of it.
LOG_UNIT = 416.0
DOUBLE_DEPTH = 950.0
# Long doubles go further, where the machine has them.
DEEPEST = max(DOUBLE_DEPTH, -0.69 * np.finfo(np.longdouble).minexp - 300)


class Filter:
    """`law` is on the rows of `states`. Since the last row of data it has lost at most `lost`.

    A step may lose exp(-depth) of the law. Each entry of the `tape` takes the posterior after one
    operation to that before it.
    """

    def __init__(self, start: Ints, time: float, job: Job, deepest: float, taped: bool) -> None:
        self.kind: Any = np.float64 if deepest <= DOUBLE_DEPTH else np.longdouble
        self.states: IntGrid = start[None]
        self.law: Floats = np.exp(np.full(1, LOG_UNIT, self.kind))
        self.time, self.job, self.taped = time, job, taped
        self.lost: Any = self.kind(0)
        self.cut: Any = self.kind(0)
        self.tape: list[Callable[[Floats], Floats]] = []
        self.gradient = np.zeros(len(fitted.RANGES))
        self.room: Floats = np.empty(KEPT_TERMS if taped else 0, self.kind)
        self.headroom, self.longest, self.stored = 1.2, math.inf, 0

    def set_depth(self, depth: float) -> None:
        self.cut, self.lost = np.exp(self.kind(LOG_UNIT - depth)), self.kind(0)

    def log_lost(self) -> float:
        return float(np.log(self.lost)) - LOG_UNIT

    def _record(self, step_back: Callable[[Floats], Floats]) -> None:
        if self.taped:
            self.tape.append(step_back)

    def _keep(self, kept: Flags) -> None:
        def restored(posterior: Floats) -> Floats:
            whole = np.zeros(len(kept), posterior.dtype)
            whole[kept] = posterior
            return whole

        self.states, self.law = self.states[kept], self.law[kept]
        self._record(restored)

    def _drop(self, dropped: Flags) -> None:
        self.lost += np.abs(self.law[dropped]).sum()
        self._keep(~dropped)

    def advance(self, end: float, course: Course, shown: tuple[float, float]) -> None:
        """Move on to the time `end`. That takes the progress over the range `shown`."""
        start, spent = self.time, self.job.spent[0]
        self._keep(np.asarray((self.states @ course.aims.T <= course.caps).all(axis=1)))
        while self.time < end and len(self.law):
            self._cross(Stretch(self.time, end, end - start, False), course)
            done = (self.time - start) / (end - start)
            if done and self.job.spent[0] - spent > TRIAL * self.job.p.max_work:
                afford(self.job, (self.job.spent[0] - spent) * (1 - done) / done)
            report(shown[0] + done * (shown[1] - shown[0]))

    def finish(self, course: Course) -> None:
        """Move on until the chain has stopped. What may still move counts as lost."""
        moving, spent = np.exp(self.kind(LOG_UNIT)), self.job.spent[0]
        while moving > 100 * self.cut:
            if model.TIME_VARYING or model.CLOCKED:
                self.advance(2 * self.time + 1, course, (0.0, 0.0))
            else:
                jumps = min(16 + self.time, LONGEST_STRETCH)
                self._cross(Stretch(self.time, self.time + jumps, jumps, True), course)
            chances = np.empty(len(self.law))
            chances_to_move(self.states, self.job.p, self.time, np.empty((2, model.MOVES)), chances)
            moving, earlier = np.abs(self.law) @ chances, moving
            is_tried = self.job.spent[0] - spent > 4 * TRIAL * self.job.p.max_work
            if (is_tried and moving > 0.99 * earlier) or self.time > 1e80:
                cause = "the chain never stops, or not within the limit on work"
                raise endless_error(cause, float(moving) * math.exp(-LOG_UNIT))
        self.lost += moving
        self._keep((chances < 1) & (self.law > 0))

    def _cross(self, whole: Stretch, course: Course) -> None:
        """Move on by a first part of this stretch."""
        self._drop(self.law < 100 * self.cut / len(self.law))
        if not len(self.law):
            return
        job, crossing, first_pace = self.job, None, 0.0
        window, headroom = window_of(self.states, course, whole[:2], job.p), self.headroom
        while crossing is None:
            states = window.states[1 : window.size[0]]
            stretch, shares = next_stretch(states, job.p, whole, self.longest, headroom)
            length = stretch.end - stretch.start
            first_pace = first_pace or stretch.mean / headroom / length
            # Even where nothing moves, a stretch takes a step, for the sake of the gradient.
            series = Series(window, self.law, stretch._replace(mean=stretch.mean + 1e-3), shares)
            crossing, window = series.crossed(self.cut, job), series.window
            headroom = 1.0 if whole.by_jumps else 1.3
            self.longest = length / 2 if series.cancels else self.longest
        growth = least_mean(series.shares) / length / first_pace if first_pace else 1.0
        self.headroom = 1.0 if whole.by_jumps else min(max(1.05 * growth, 1.1), 1.6)
        self.longest = max(2 * length, 1e-3 * whole.scale) if stretch.degree else math.inf
        self.states, self.law = (
            crossing.states[1:],
            crossing.total[1:] * math.exp(-crossing.stretch.mean),
        )
        self.time, self.lost = stretch.end, self.lost + series.lost
        job.spent[0] += 100 * STEP_WORK
        self.stored += self.taped * len(self.law)
        if self.stored > 4 * job.p.max_states:
            raise states_error("the gradient is past the limit on states", math.inf, job.p)
        room, gradient = self.room, self.gradient
        self._record(lambda posterior: cross_back(crossing, job.p, room, posterior, gradient))

    def weighed(self, record: Record) -> tuple[float, Floats]:
        """The log of the row's probability, and the log of the law given the row."""
        logs = np.log(self.law) + log_weights(record, self.states, self.job.p)
        if (top := logs.max(initial=-math.inf)) == -math.inf:
            return -math.inf, logs
        total = top + np.log(np.exp(logs - top).sum())
        return float(total - LOG_UNIT), logs - total

    def observe(self, record: Record) -> float:
        """Condition on the row and set the counters back. Return the log of its probability."""
        self._drop(self.law <= 0)
        log_chance, logs = self.weighed(record)
        if log_chance == -math.inf:
            return log_chance
        self.law = np.exp(logs + LOG_UNIT)
        self._keep(self.law > 0)
        states, p, gradient = self.states, self.job.p, self.gradient

        def seen(posterior: Floats) -> Floats:
            add_row_gradient(record, states, p, posterior, gradient)
            return posterior

        self._record(seen)
        if states[:, model.COUNTS :].any():
            self.states, places = without_counters(states)
            parts, self.law = self.law, np.zeros(len(self.states), self.kind)
            np.add.at(self.law, places, parts)
            parts = parts / self.law[places]
            self._record(lambda posterior: posterior[places] * parts)
        return log_chance

    def unwind(self, posterior: Floats) -> Floats:
        """The gradient, from the posterior of the present states."""
        entries = len(self.tape)
        while self.tape:
            posterior = self.tape.pop()(posterior)
            report(1 - len(self.tape) / entries)
        return self.gradient


def without_counters(states: IntGrid) -> tuple[IntGrid, Ints]:
    """The distinct states once the counters are 0, and the place of each given one among them."""
    order = np.lexsort(states[:, model.FREE].T) if len(model.FREE) else np.arange(len(states))
    ordered = states[order]
    ordered[:, model.COUNTS :] = 0
    is_new, places = np.ones(len(states), np.bool_), np.empty(len(states), np.int64)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    places[order] = np.cumsum(is_new) - 1
    return ordered[is_new], places


@loop
def chances_to_move(
    states: IntGrid, p: model.Parameters, now: float, bounds: FloatGrid, chances: Floats
) -> None:
    """For each state, a bound on the chance that it is ever left after the time `now`."""
    for row in range(len(states)):
        hazard, t = 0.0, now
        while hazard < 1:
            bound_rates(states[row], p, (t, math.inf), bounds)
            if bounds[0].sum() == 0:
                break
            if (model.TIME_VARYING or model.CLOCKED) and t < 1e90:
                bound_rates(states[row], p, (t, 2 * t), bounds)
                hazard, t = hazard + t * bounds[0].sum(), 2 * t
            else:
                hazard = 1.0
        chances[row] = hazard if hazard < 1 else 1.0
