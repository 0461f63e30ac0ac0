"""The final law where every rate is proportional to one count, which cancels from the jump chain.

The jump chain is then a walk at the height of that count, in the row that counts the fall of
another, on which alone its probabilities depend.
"""

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, IntGrid, Ints
from derive.numerics.compiling import loop
from derive.numerics.markov import model
from derive.numerics.markov.errors import LARGEST_RATE
from derive.numerics.markov.jobs import Job, Law, spend
from derive.numerics.markov.level_sweep import sweep_levels
from derive.numerics.walks.sweep import CLIMB, FALL, stopping_law

# A longer walk could gather a rounding error of 1e-10.
_LONGEST_WALK = 300_000


@loop
def walk_steps(
    start: Ints, p: model.Parameters, steps: FloatGrid, stops: IntGrid, rates: Floats
) -> bool:
    """Fill in each row's step probabilities and its state at height 0.

    Say whether this is a plain walk, which can always fall, and can climb but in the last row.
    """
    terms, last = model.terms(p, 0.0), len(stops) - 1
    for row in range(last + 1):
        state = stops[row]
        for i in range(model.COUNTS):
            state[i] = (
                start[i]
                + row * model.WALK_ACROSS[i]
                + (1 - start[model.WALK_HEIGHT]) * model.WALK_UP[i]
            )
        model.rates(state, terms, rates)
        for i in range(model.COUNTS):
            state[i] -= model.WALK_UP[i]
        total = 0.0
        for move in range(model.MOVES):
            if not 0 <= rates[move] < LARGEST_RATE:
                return False
            if row == last and model.WALK_KINDS[move] != FALL and rates[move] > 0:
                return False
            total += rates[move]
        if row == last:
            return total > 0
        for move in range(model.MOVES):
            steps[model.WALK_KINDS[move], row] += rates[move] / total
        if not (steps[CLIMB, row] > 0 and steps[FALL, row] > 0):
            return False
    return False


def walk_final_law(start: Ints, job: Job) -> Law:
    """The final law, by the general sweep unless the walk is a plain one."""
    rows, height = int(start[model.WALK_ROW]), int(start[model.WALK_HEIGHT])
    if height == 0 or rows == 0 or rows + height > _LONGEST_WALK or rows >= job.p.max_states:
        return sweep_levels(start, job)
    steps, stops = np.zeros((3, rows + 1)), np.empty((rows + 1, model.COUNTS), np.int64)
    if not walk_steps(start, job.p, steps, stops, np.empty(model.MOVES)):
        return sweep_levels(start, job)
    spend(job, rows * (rows / 2 + height))
    return Law(stops, stopping_law(steps, height).reshape((1, rows + 1)), np.zeros(1))
