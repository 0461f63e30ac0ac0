"""The numbers of Poisson contacts in a period of mean 1, which is fixed if its variance is 0."""

import math

import numpy as np
from flint import arb

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import kernel
from derive.numerics.exact_numbers import working_precision
from derive.numerics.generations import model
from derive.numerics.generations.outbreak_grid import Outcomes, last_group, outcome_grid
from derive.numerics.wide_numbers import wide_log, wide_ratio, widened

_ROUNDOFF = 2.0**-53
_MOST_PROGENY = 1_000_000


@kernel
def log_contact_counts(upto: Ints, means: Floats, variance: float) -> Floats:
    """The log of the joint law of the numbers of contacts with each group, as far as `upto`."""
    grid = outcome_grid(upto)
    size, mean = grid.counts.shape[0], means.sum()
    weights, blocks, logs = np.ones(size), np.zeros(size), np.empty(size)
    for d in range(size):
        if d > 0:
            i = last_group(grid.counts, d)
            less = d - grid.strides[i]
            growth = model.contact_growth(mean, variance, float(grid.counts[less].sum()))
            step, step_blocks = wide_ratio(means[i], grid.counts[d, i] / growth)
            weights[d], blocks[d] = widened(weights[less] * step, blocks[less] + step_blocks)
        logs[d] = model.log_no_contact(mean, variance) + wide_log(weights[d], blocks[d])
    return logs


def one_type_progeny(upto: int, m: int, mean: float, variance: float, logs: bool) -> Floats:
    """By Lagrange inversion, P(k descendants) = m/(m + k) P(m + k parents have k children)."""
    if upto > _MOST_PROGENY:
        raise ValueError(f"upto is past the limit of {_MOST_PROGENY:,}")
    law = np.full(upto + 1, -math.inf)
    law[0] = 0.0
    # The terms are far larger than their sum, and more so for a small variance.
    with working_precision(150 + max(0, -math.frexp(variance)[1])):
        for k in range(upto + 1 if m > 0 and mean > 0 else 0):
            parents = arb(m + k)
            children = model.log_contacts(arb(mean), arb(variance), parents, arb(k))
            law[k] = float((m / parents).log() + children)
    return law if logs else np.exp(law)


@kernel
def _sum_over_contacts(
    grid: Outcomes, rates: Floats, variance: float, most_terms: int, law: Floats
) -> bool:
    """Fill in the law of the people whom one infective meets, by the number of contacts.

    True if the terms left out are below one rounding error of every probability.
    """
    n, counts, groups = grid.n, grid.counts, len(rates)
    mean = 0.0
    for i in range(groups):
        mean += n[i] * rates[i]
    met = np.zeros(len(law))  # the law given the number of contacts
    met[0] = 1.0
    weight = math.exp(model.log_no_contact(mean, variance))
    # The growth is linear in the contacts, so the ratios of the weights tend monotonically to this.
    limit = mean * (
        model.contact_growth(mean, variance, 1.0) - model.contact_growth(mean, variance, 0.0)
    )
    for contacts in range(most_terms):
        if weight < 1e-280:
            break
        least = 1.0
        for d in range(len(law) - 1, -1, -1):
            law[d] += weight * met[d]
            after, possible = 0.0, True
            for i in range(groups):
                if counts[d, i] > 0:
                    fresh = (n[i] - counts[d, i] + 1) * met[d - grid.strides[i]]
                    possible = possible and rates[i] > 0.0
                    after += rates[i] / mean * (counts[d, i] * met[d] + fresh) if possible else 0.0
            met[d] = after if possible else 0.0
            least = min(least, law[d]) if possible else least
        ratio = mean * model.contact_growth(mean, variance, float(contacts)) / (contacts + 1.0)
        weight *= ratio
        # A geometric series bounds the rest.
        if least > 1e-260 and weight < _ROUNDOFF * least * (1.0 - max(ratio, limit)):
            return True
    return False


@kernel
def household_log_reach(
    n: Ints, m: Ints, rates: FloatGrid, variances: Floats
) -> tuple[FloatGrid, bool]:
    """The logs of each group's law, and whether a final size from them is sure to have ten digits.

    A term adds at most 2J + 12 roundings to a law, and the final size multiplies one law for each
    infective. That bounds the number of terms which half of the error 1e-10 allows.
    """
    grid = outcome_grid(n)
    groups, size = len(n), grid.counts.shape[0]
    most_terms = int(5e-11 / (_ROUNDOFF * (2 * groups + 12) * (n.sum() + m.sum() + 1)))
    logs = np.zeros((groups, size))
    for j in range(groups):
        if not _sum_over_contacts(grid, rates[j], variances[j], most_terms, logs[j]):
            return logs, False
        for d in range(size):
            logs[j, d] = wide_log(logs[j, d], 0.0)
    return logs, True
