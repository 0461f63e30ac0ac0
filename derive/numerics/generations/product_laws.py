"""The cases that one infective causes, if it acts on each group independently of the others."""

import functools
import math
from collections.abc import Iterable

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, IntGrid, Ints
from derive.numerics.compiling import kernel
from derive.numerics.exact_numbers import Number
from derive.numerics.generations import model
from derive.numerics.generations.outbreak_grid import outcome_grid
from derive.numerics.wide_numbers import (
    add_wide_multiple,
    log_shares,
    wide_ratio,
    wide_sum,
    widened,
)


@kernel
def _add_group_law(counts: IntGrid, i: int, group_logs: Floats, logs: Floats) -> None:
    for d in range(len(logs)):
        logs[d] += group_logs[counts[d, i]]


@kernel
def urn_log_reach(n: Ints, a_table: FloatGrid, b_table: FloatGrid) -> FloatGrid:
    """The beta-binomial laws of the cases that a first infective causes, by the ratios of terms."""
    counts = outcome_grid(n).counts
    logs = np.zeros((len(n), counts.shape[0]))
    for j in range(len(n)):
        for i in range(len(n)):
            a, b = a_table[j, i], b_table[j, i]
            weights, blocks = np.ones(n[i] + 1), np.zeros(n[i] + 1)
            for d in range(n[i]):
                k = n[i] - d - 1
                infected, spared = model.urn_weights(a, b, k, d)
                step, step_blocks = wide_ratio((k + 1) * infected, (d + 1) * spared)
                weights[d + 1], blocks[d + 1] = widened(weights[d] * step, blocks[d] + step_blocks)
            _add_group_law(counts, i, log_shares(weights, blocks), logs[j])
    return logs


@kernel
def _make_contacts(law: Floats, replace: bool, start: int, stop: int, rows: FloatGrid) -> None:
    """`rows` has the law of the people met after `start` contacts, and the mixture so far."""
    met, met_blocks, total, total_blocks = rows[0], rows[1], rows[2], rows[3]
    n = len(met) - 1
    for contacts in range(start, stop):
        chance, chance_blocks = widened(law[contacts], 0.0)
        add_wide_multiple(total, total_blocks, chance, chance_blocks, met, met_blocks)
        for d in range(min(contacts, n), -1, -1):
            if met[d] > 0.0 and contacts < len(law) - 1:
                hit, miss = model.hit_and_miss(n - d, n, contacts, replace)
                if d < n:
                    more, blocks = wide_sum(
                        met[d + 1], met_blocks[d + 1], met[d] * hit, met_blocks[d]
                    )
                    met[d + 1], met_blocks[d + 1] = widened(more, blocks)
                met[d], met_blocks[d] = widened(met[d] * miss, met_blocks[d])


def _log_people_met(n: int, law: Floats, replace: bool) -> Floats:
    """The log law of the number of different people among a random number of contacts."""
    rows = np.zeros((4, n + 1))
    rows[0, 0] = 1.0
    rows[1][1:] = -math.inf
    rows[3][:] = -math.inf
    end, batch = len(law), 1 + 5_000_000 // (n + 1)
    while law[end - 1] == 0.0:
        end -= 1
    for start in range(0, end, batch):
        _make_contacts(law[:end], replace, start, min(end, start + batch), rows)
    return log_shares(rows[2], rows[3])


def sampled_log_reach(n: Ints, laws: FloatGrid, replace: bool) -> FloatGrid:
    """Row j*J + i of `laws` is the law of the contacts of one of group j with group i."""
    counts = outcome_grid(n).counts
    logs = np.zeros((len(n), counts.shape[0]))
    for j in range(len(n)):
        for i in range(len(n)):
            if n[i] > 0:
                _add_group_law(
                    counts, i, _log_people_met(n[i], laws[j * len(n) + i], replace), logs[j]
                )
    return logs


def product_rule(factors: Iterable[tuple[Number, Number]]) -> tuple[Number, list[Number]]:
    """The product of functions of one variable each, and its gradient."""
    values, slopes = zip(*factors, strict=True)
    others = (math.prod(values[:i] + values[i + 1 :]) for i in range(len(values)))
    return math.prod(values), [slope * rest for slope, rest in zip(slopes, others, strict=True)]


def independent_logs(laws: Iterable[Floats]) -> Floats:
    """The flattened log law of independent counts."""
    return functools.reduce(np.add.outer, laws).ravel()
