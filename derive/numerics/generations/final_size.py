"""The final-size law by each scheme, within the limits of size."""

import math

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import kernel
from derive.numerics.generations.independent_contacts import independent_log_law
from derive.numerics.generations.jump_sweep import jump_log_law
from derive.numerics.generations.outbreak_grid import MOST_INFECTIVES
from derive.numerics.generations.queue_sweep import sweep_cost, swept_law
from derive.numerics.generations.queue_sweep_wide import swept_log_law

# The accuracy promise of the plain sweep ends here, and logarithms come from the wide one.
SMALLEST = 1e-290
_MOST_STATES = 6e7
_MOST_WORK = 2e11
_MOST_WIDE_WORK = 3e9


def check_sweep(n: Ints, m: Ints) -> None:
    if m.sum() > MOST_INFECTIVES:
        raise ValueError("m is past the limit of 100,000 infectives")
    states, work = sweep_cost(n, m)
    if states > _MOST_STATES or work > _MOST_WORK:
        raise ValueError("so many people are past the limit of 6e7 states or 2e11 operations")


@kernel
def _law_from_logs(law: Floats, logs: bool) -> Floats:
    if not logs:
        for u in range(len(law)):
            law[u] = math.exp(law[u])
    return law


def independent_law(n: Ints, m: Ints, rates: FloatGrid, logs: bool) -> Floats:
    outcomes, work = 1.0, len(n) + 1.0
    for i in range(len(n)):
        size = float(n[i])
        outcomes *= size + 1.0
        work *= (size + 1.0) * (size + 2.0) / 2.0
    if work > _MOST_WIDE_WORK or 3.0 * outcomes * (len(n) + 1) ** 2 > _MOST_STATES:
        raise ValueError("so many people are past the limit of 6e7 states or 3e9 operations")
    return _law_from_logs(independent_log_law(n, m, rates), logs)


def jump_law(n: Ints, m: Ints, rates: FloatGrid, logs: bool) -> Floats:
    initial = int(m.sum())
    if initial > MOST_INFECTIVES:
        raise ValueError("m is past the limit of 100,000 infectives")
    rows, outcomes = 1.0, 1.0
    for i in range(len(n) - 1, -1, -1):
        rows = outcomes + 1.0 if n[i] > 0 else rows
        outcomes *= float(n[i]) + 1.0
    work = (len(n) + 1) * sweep_cost(n, m)[0]
    if work > _MOST_WIDE_WORK or 2.0 * rows * (outcomes + initial) > _MOST_STATES:
        raise ValueError("so many people are past the limit of 6e7 states or 3e9 operations")
    return _law_from_logs(jump_log_law(n, m, rates), logs)


def law_by_queue(n: Ints, m: Ints, log_reach: FloatGrid, logs: bool) -> Floats:
    """The law or its logarithm, by the faster sweep if nothing underflows in it."""
    law = swept_law(n, m, log_reach)
    if logs:
        for u in range(len(law)):
            if law[u] < SMALLEST:
                return swept_log_law(n, m, log_reach, True)
            law[u] = math.log(law[u])
    return law
