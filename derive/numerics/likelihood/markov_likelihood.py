"""What the likelihood's public functions call, for a Markov model."""

import math
from collections.abc import Iterable

import numpy as np

from derive.numerics.arguments import finite_number
from derive.numerics.arrays import Floats
from derive.numerics.likelihood import model as fitted
from derive.numerics.likelihood.paths import outcome_likelihood, path_likelihood, path_predictions
from derive.numerics.likelihood.records import (
    Data,
    ImpossibleData,
    Record,
    alike_records,
    gradient_names,
    records_of,
)
from derive.numerics.markov import model
from derive.numerics.markov.jobs import Job
from derive.numerics.progress import begin_stage

# At an end of its range, a parameter's derivative is taken this far inside.
_INSET = 1e-13
# A jump in the rates is moved by this share of its time, off any row of data or other jump.
_SHIFT = 1e-10


class ValueAndGradient(tuple[float, dict[str, float]]):
    """`work` is what the two cost, in the unit of max_work."""

    work: float


def _markov_records(data: Data) -> list[Record]:
    return records_of(data, [*fitted.SUMS, *fitted.OBSERVATIONS], model.PARAMETERS)


def _fresh_job(p: model.Parameters) -> Job:
    return Job(p, np.zeros(1), math.inf)


def _with_values(job: Job, values: dict[str, float]) -> Job:
    fields = dict(zip(model.PARAMETERS, job.p._fields, strict=False))
    return job._replace(p=job.p._replace(**{fields[name]: x for name, x in values.items()}))


def _outcomes(
    records: list[Record], job: Job, tolerance: float, taped: bool
) -> tuple[Floats, Floats]:
    groups, impossible = alike_records(records), []
    logs, gradient = np.zeros(len(records)), np.zeros(len(fitted.RANGES))
    for done, group in enumerate(groups):
        begin_stage(1 / (len(groups) - done))
        if not any(record.repeats for record in group):
            group = [record._replace(seen={}, repeats=1) for record in group]
        own_job = _with_values(job, group[0].settings)
        try:
            own, slopes = outcome_likelihood(group, own_job, tolerance / len(groups), taped)
        except ImpossibleData as error:
            impossible.append(error)
            continue
        except ValueError as error:
            raise ValueError(f"row {group[0].number}: {error}") from None
        logs[[record.number - 1 for record in group]] = own
        gradient += slopes
    if impossible:
        raise min(impossible, key=lambda error: error.record.number)
    return logs, gradient


def _evaluated(
    records: list[Record], job: Job, tolerance: float, taped: bool
) -> tuple[float, Floats]:
    if tolerance != math.inf and not finite_number("tolerance", tolerance) > 0:
        raise ValueError("tolerance must be positive")
    # The rest of the tolerance is left for rounding.
    if records[0].time < math.inf:
        return path_likelihood(records, job, tolerance / 2, taped)
    logs, gradient = _outcomes(records, job, tolerance / 2, taped)
    return math.fsum(x.repeats * logs[x.number - 1] for x in records if x.repeats), gradient


def markov_log_likelihood(data: Data, p: model.Parameters, tolerance: float) -> float:
    return _evaluated(_markov_records(data), _fresh_job(p), tolerance, False)[0]


def markov_gradient(
    data: Data, p: model.Parameters, tolerance: float, wrt: Iterable[str] | None
) -> ValueAndGradient:
    """A derivative near an end of its range comes from rare paths, so the filter goes deeper."""
    records = _markov_records(data)
    names, values = gradient_names(wrt, records), dict(zip(model.PARAMETERS, p, strict=False))
    inside, margin, job = {}, 1.0, _fresh_job(p)
    for place, name in enumerate(names, start=1):
        low, high = fitted.RANGES[name]
        if name in fitted.SWITCH_PARAMETERS:
            inside[name] = values[name] + place * _SHIFT * (abs(values[name]) or 1)
            margin = min(margin, _SHIFT)
        elif values[name] in (low, high, 0):
            inside[name] = values[name] + (-_INSET if values[name] == high else _INSET)
        value = inside.get(name, values[name])
        margin = min(margin, max(1e3 * min(abs(value), abs(high - value)), _INSET))
    if not inside:
        total, gradient = _evaluated(records, job, tolerance * margin, True)
    else:
        tolerance = min(tolerance, 1e-2)
        total = _evaluated(records, job, tolerance, False)[0]
        try:
            near, gradient = _evaluated(
                records, _with_values(job, inside), tolerance * margin, True
            )
        except ValueError:
            near = math.nan
        if not abs(near - total) < 1e-5 + tolerance:  # the likelihood jumps at that end
            gradient = _evaluated(records, job, tolerance * margin, True)[1]
            gradient[[name in inside for name in fitted.RANGES]] = math.nan
    slopes = dict(zip(fitted.RANGES, gradient.tolist(), strict=True))
    found = ValueAndGradient((total, {name: slopes[name] for name in names}))
    found.work = float(job.spent[0])
    return found


def markov_fitted_law(data: Data, p: model.Parameters) -> dict[str, Floats]:
    records = _markov_records(data)
    if records[0].time < math.inf:
        return path_predictions(records, _fresh_job(p))
    return {"probability": np.exp(_outcomes(records, _fresh_job(p), 1e-8, False)[0])}
