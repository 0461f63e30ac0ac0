"""The probability of a row of data in each state, and its gradient."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, IntGrid
from derive.numerics.compiling import loop
from derive.numerics.likelihood import model as fitted
from derive.numerics.likelihood.records import Record
from derive.numerics.markov import model
from derive.numerics.markov.errors import in_words

_WANTED = {
    "poisson": "a mean of 0 or more",
    "binomial": "a whole size of 0 or more, and a probability from 0 to 1",
    "negative-binomial": "a mean of 0 or more, and a positive size",
}


@loop
def fill_arguments(
    column: int, states: IntGrid, p: model.Parameters, t: float, arguments: FloatGrid
) -> None:
    for row in range(len(states)):
        arguments[0, row], arguments[1, row] = fitted.law_arguments(column, states[row], p, t)


@loop
def chain_arguments(
    column: int, states: IntGrid, p: model.Parameters, t: float, weights: FloatGrid, total: Floats
) -> None:
    for row in range(len(states)):
        fitted.add_argument_slopes(column, states[row], p, t, weights[row], total)


def arguments_in(name: str, states: IntGrid, p: model.Parameters, t: float) -> FloatGrid:
    """The two arguments of an observation's law, each for every state."""
    law, arguments = fitted.OBSERVATIONS[name][0], np.empty((2, len(states)))
    fill_arguments(list(fitted.OBSERVATIONS).index(name), states, p, t, arguments)
    first, second = arguments
    valid = (first >= 0) & (first < math.inf) & (second >= 0) & (second < math.inf)
    if law == "binomial":
        valid &= (np.abs(first - np.round(first)) <= 1e-13 * first) & (second <= 1)
    elif law == "negative-binomial":
        valid &= second > 0
    for row in np.flatnonzero(~valid)[:1]:
        given = " and ".join(f"{x:.10g}" for x in arguments[: 1 + (law != "poisson"), row])
        raise ValueError(
            f"observation {name} needs {_WANTED[law]}, "
            f"but has {given} in the state {in_words(states[row])}"
        )
    if law == "binomial":
        first[:] = np.round(first)
    return arguments


def log_chances(law: str, y: int, first: Floats, second: Floats) -> Floats:
    """log P(y) under each pair of arguments. Sums of logarithms do not cancel as lgamma does."""
    constant = -math.lgamma(y + 1)
    if law == "poisson":
        return _times_log(y, first) - first + constant
    if law == "binomial":
        sizes, places = np.unique(first, return_inverse=True)
        ways = np.array([np.log(n - np.arange(y)).sum() if n >= y else -math.inf for n in sizes])
        misses = np.where(first > y, (first - y) * np.log1p(-second), 0.0)
        return np.asarray(ways[places] + _times_log(y, second) + misses + constant)
    sizes, places = np.unique(second, return_inverse=True)
    rising = np.array([np.log1p(np.arange(y) / size).sum() for size in sizes])[places]
    spread = (y + second) * np.log1p(first / second)
    return np.asarray(rising + _times_log(y, first) - spread + constant)


def _times_log(y: int, x: Floats) -> Floats:
    return y * np.log(x) if y else np.zeros(len(x))


def _log_slopes(law: str, y: int, first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The derivatives of `log_chances` in its arguments, where the chance is positive."""
    zeros = np.zeros(len(first))
    if law == "poisson":
        return (y / first if y else zeros) - 1, zeros
    if law == "binomial":
        misses = np.where(first > y, (first - y) / (1 - second), 0.0)
        return zeros, (y / second if y else zeros) - misses
    sizes, places = np.unique(second, return_inverse=True)
    rising = np.array([(1 / (size + np.arange(y))).sum() for size in sizes])[places]
    by_mean = (y / first if y else zeros) - (y + second) / (first + second)
    return by_mean, rising - np.log1p(first / second) + (first - y) / (first + second)


def log_weights(record: Record, states: IntGrid, p: model.Parameters) -> Floats:
    """log P(the row | each state)."""
    logs = np.zeros(len(states))
    for name, y in record.seen.items():
        if fitted.OBSERVED and name in fitted.OBSERVATIONS:
            arguments = arguments_in(name, states, p, record.time)
            logs += log_chances(fitted.OBSERVATIONS[name][0], y, *arguments)
        else:
            logs[states[:, fitted.SUMS[name]].sum(axis=1) != y] = -math.inf
    return logs


def add_row_gradient(
    record: Record, states: IntGrid, p: model.Parameters, posterior: Floats, gradient: Floats
) -> None:
    """Add the mean, under the posterior, of the gradient of `log_weights`."""
    if not fitted.OBSERVED:
        return
    states, posterior = states[posterior > 0], posterior[posterior > 0].astype(np.float64)
    for column, (name, (law, _, _)) in enumerate(fitted.OBSERVATIONS.items()):
        if name in record.seen:
            arguments = arguments_in(name, states, p, record.time)
            slopes = np.column_stack(_log_slopes(law, record.seen[name], *arguments))
            slopes[arguments.T == 0] = 0
            chain_arguments(column, states, p, record.time, slopes * posterior[:, None], gradient)


def log_ceiling(record: Record, state: IntGrid, p: model.Parameters) -> float:
    """A bound on `log_weights` in all states. The one given supplies the fixed arguments."""
    if not fitted.OBSERVED:
        return 0.0
    bound, arguments = 0.0, np.empty((2, 1))
    for column, (name, (law, _, is_fixed)) in enumerate(fitted.OBSERVATIONS.items()):
        if y := record.seen.get(name):
            fill_arguments(column, state, p, record.time, arguments)
            last = arguments[1]
            if law == "binomial":
                if is_fixed and 1e-9 < last[0] < 1:
                    sizes = np.floor(y / last) + np.arange(-1, 2)
                    bound += log_chances(law, y, sizes, np.repeat(last, 3)).max()
            else:
                # A negative binomial law is a mixture of Poisson laws.
                best = law if is_fixed and last[0] > 0 else "poisson"
                bound += log_chances(best, y, np.full(1, float(y)), last)[0]
    return float(bound)


def predicted(name: str, states: IntGrid, law: Floats, p: model.Parameters, t: float) -> Floats:
    """The mean of a column under this law of the states, and its 2.5% and 97.5% points."""
    if not fitted.OBSERVED or name not in fitted.OBSERVATIONS:
        counts, places = np.unique(states[:, fitted.SUMS[name]].sum(axis=1), return_inverse=True)
        chances = np.bincount(places, law)
        ends = counts[np.searchsorted(np.cumsum(chances), [0.025, 0.975])]
        return np.array([counts @ chances, *ends])
    kind, (first, second) = fitted.OBSERVATIONS[name][0], arguments_in(name, states, p, t)
    mean = law @ (first * second if kind == "binomial" else first)
    pairs, places = np.unique(first + 1j * second, return_inverse=True)
    chances, below = np.bincount(places, law), [0.0]
    while below[-1] < 0.975:
        logs = log_chances(kind, len(below) - 1, pairs.real, pairs.imag)
        below.append(below[-1] + float(chances @ np.exp(logs)))
    return np.array([mean, *np.searchsorted(below[1:], [0.025, 0.975])])
