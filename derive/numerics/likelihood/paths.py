"""The likelihood of a path or of final outcomes, filtered ever deeper until its error is bounded.

Mass that is lost before a row could explain that row and all later ones as well as any state can.
So it is weighed by the ceilings of their probabilities, and compared with the final answer.
"""

import math

import numpy as np

from derive.numerics.arrays import Floats, Ints
from derive.numerics.likelihood import model as fitted
from derive.numerics.likelihood.filtering import DEEPEST, DOUBLE_DEPTH, LOG_UNIT, Filter
from derive.numerics.likelihood.observing import add_row_gradient, log_ceiling, predicted
from derive.numerics.likelihood.records import Record, described
from derive.numerics.likelihood.support import refuse_impossible_outcomes, refuse_impossible_path
from derive.numerics.likelihood.window import course_to, fixes_state
from derive.numerics.markov import model
from derive.numerics.markov.entry_points import initial_state
from derive.numerics.markov.jobs import Job
from derive.numerics.progress import begin_stage

# The depth of a pass that bounds nothing, and the log of the number of steps in a typical row.
_ROUGH_DEPTH = 19.0
_LOG_STEPS = 7.0


def first_state(p: model.Parameters) -> Ints:
    return np.concatenate([initial_state(p), np.zeros(fitted.TALLIES.shape[1], np.int64)])


def _first_depths(tolerance: float, shortfalls: Floats) -> Floats:
    """`shortfalls` guesses how far the log-likelihood from each row on is below its ceiling."""
    if tolerance == math.inf:
        return np.full(len(shortfalls), _ROUGH_DEPTH)
    return np.asarray(
        np.minimum(shortfalls, 300) + _LOG_STEPS + math.log(len(shortfalls) / tolerance)
    )


def _deeper(depths: Floats, excess: Floats, record: Record) -> Floats:
    """A shallow pass may fall far short of the answer, so the depth grows by degrees."""
    if depths.max() >= DEEPEST:
        raise ValueError(
            f"{described(record)} is impossible, or so unlikely at these parameters that the "
            "likelihood is past the limit of the arithmetic"
        )
    most = min(4 * depths.max(), DOUBLE_DEPTH if depths.max() < DOUBLE_DEPTH else DEEPEST)
    return np.asarray(np.minimum(depths + np.maximum(excess + 3, 0), most))


def path_likelihood(
    records: list[Record], job: Job, tolerance: float, taped: bool
) -> tuple[float, Floats]:
    """The log-likelihood, and if `taped` its gradient. A row that fixes the state ends a part."""
    ends = [k + 1 for k, record in enumerate(records[:-1]) if fixes_state(record)]
    state, time = first_state(job.p), 0.0
    total, gradient = 0.0, np.zeros(len(fitted.RANGES))
    for first, stop in zip([0, *ends], [*ends, len(records)], strict=True):
        part, share = records[first:stop], (stop - first) / (len(records) - first)
        allowed = tolerance * len(part) / len(records)
        value, law = _filtered(state, time, part, job, allowed, taped, share)
        if taped:
            begin_stage(2 * share / (3 - share))
            gradient += law.unwind(law.law / law.law.sum())
        total, state, time = total + value, law.states[0], law.time
    return total, gradient


def _filtered(
    start: Ints,
    time: float,
    records: list[Record],
    job: Job,
    tolerance: float,
    taped: bool,
    share: float,
) -> tuple[float, Filter]:
    """This part has a `share` of the progress that is left. Each pass leaves some for the next."""
    rows = len(records)
    ceilings = np.array([log_ceiling(record, start[None], job.p) for record in records])
    usual = [sum(3 if name in fitted.SUMS else 1.5 for name in record.seen) for record in records]
    depths, is_checked = _first_depths(tolerance, np.cumsum(usual[::-1])[::-1] + 2), False
    while True:
        begin_stage(share * (1 / 3 if taped else 2 / 3))
        law = Filter(start, time, job, depths.max(), taped)
        logs, losses = np.zeros(rows), np.zeros(rows)
        for k, record in enumerate(records):
            law.set_depth(depths[k])
            law.advance(record.time, course_to([record], True), (k / rows, (k + 1) / rows))
            logs[k], losses[k] = law.observe(record), law.log_lost()
            if logs[k] == -math.inf:
                if not is_checked:
                    refuse_impossible_path(start, time, records, job.p)
                depths, is_checked = _deeper(depths, np.full(rows, math.inf), record), True
                break
        else:
            shortfalls = np.cumsum((ceilings - logs)[::-1])[::-1]
            if np.logaddexp.reduce(losses + shortfalls) <= math.log(tolerance):
                return math.fsum(logs), law
            excess = np.maximum(losses, -depths) + shortfalls - math.log(tolerance / rows)
            depths = _deeper(depths, excess, records[int(np.argmin(logs))])


def outcome_likelihood(
    records: list[Record], job: Job, tolerance: float, taped: bool
) -> tuple[Floats, Floats]:
    """The log of each row's probability, and if `taped` the gradient of the log-likelihood."""
    start, repeats = first_state(job.p), np.array([record.repeats for record in records])
    depths = _first_depths(tolerance, np.full(1, 10 + math.log(1 + repeats.sum())))
    is_checked = False
    while True:
        law = Filter(start, 0.0, job, depths[0], taped)
        law.set_depth(depths[0])
        law.finish(course_to(records, False))
        logs = np.array([law.weighed(record)[0] for record in records])
        seen = np.flatnonzero(repeats)
        if not is_checked:
            missed = [records[k] for k in seen if logs[k] == -math.inf]
            refuse_impossible_outcomes(start, missed, job.p)
        error = law.log_lost() + np.logaddexp.reduce(np.log(repeats[seen]) - logs[seen])
        if error < math.log(tolerance):
            break
        excess = np.full(1, error - math.log(tolerance) if error < math.inf else math.inf)
        depths, is_checked = _deeper(depths, excess, records[seen[np.argmin(logs[seen])]]), True
    if not taped:
        return logs, law.gradient
    posterior = np.zeros_like(law.law)
    for k in seen:
        own = repeats[k] * np.exp(law.weighed(records[k])[1])
        add_row_gradient(records[k], law.states, job.p, own, law.gradient)
        posterior += own
    return logs, law.unwind(posterior)


def path_predictions(records: list[Record], job: Job) -> dict[str, Floats]:
    """Each column's `[row, (mean, 2.5% point, 97.5% point)]`, given the earlier rows."""
    names = list(dict.fromkeys(name for record in records for name in record.seen))
    course = course_to(records, False)
    start, depths = first_state(job.p), np.full(1, _ROUGH_DEPTH)
    while True:
        law, found = (
            Filter(start, 0.0, job, depths[0], False),
            np.empty((len(names), len(records), 3)),
        )
        for k, record in enumerate(records):
            law.set_depth(depths[0])
            law.advance(record.time, course, (k / len(records), (k + 1) / len(records)))
            chances = (law.law * math.exp(-LOG_UNIT)).astype(np.float64)
            for column, name in zip(found, names, strict=True):
                column[record.number - 1] = predicted(name, law.states, chances, job.p, record.time)
            log_chance = law.observe(record)
            if not law.log_lost() < log_chance - 7:
                if log_chance == -math.inf:
                    refuse_impossible_path(start, 0.0, records[: k + 1], job.p)
                depths = _deeper(depths, depths, record)
                break
        else:
            return dict(zip(names, found, strict=True))
