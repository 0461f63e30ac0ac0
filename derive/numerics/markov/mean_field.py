"""A rough path of the mean-field equations. It only suggests how wide a first region should be."""

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.compiling import loop
from derive.numerics.markov import model
from derive.numerics.markov.errors import LARGEST_RATE

_MOST_STEPS = 5000


@loop
def highest_counts(
    state: Ints, p: model.Parameters, end: float, rates: Floats, path: FloatGrid
) -> None:
    """By Euler's steps from `state`, write the largest value of each count in `path[0]`."""
    highest, counts, drifts = path[0], path[1], path[2]
    for i in range(model.COUNTS):
        highest[i], counts[i] = state[i], state[i]
    now = 0.0
    for _ in range(_MOST_STEPS):
        model.rates(state, model.terms(p, now), rates)
        step = min(end - now, end / 200)
        for i in range(model.COUNTS):
            drifts[i] = 0.0
            for move in range(model.MOVES):
                drifts[i] += (
                    model.CHANGES[move, i] * rates[move] if 0 < rates[move] < LARGEST_RATE else 0.0
                )
            if drifts[i] != 0:
                step = min(step, 0.05 * (counts[i] + 10) / abs(drifts[i]))
        for i in range(model.COUNTS):
            counts[i] = min(max(counts[i] + step * drifts[i], 0.0), 1e12)
            state[i], highest[i] = int(counts[i] + 0.5), max(highest[i], counts[i])
        now += step
        if now >= end:
            return
