"""One transition probability f(t) of an acyclic chain, by Bromwich's integral of its transform.

The work does not grow with the rates. The trapezoid rule, in steps of 2 pi/P up the line through a
real point s, gives the sum of exp(-s j P) f(t + j P) over all whole j. With P >= t the terms j < 0
vanish, and Chernoff's bound holds down the others. The nodes left out are bounded by the moduli of
the paths' own transforms, which fall fast if the paths are long. With s near the saddle point the
terms hardly cancel. Where these three errors are not small enough, there is no answer.
"""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid
from derive.numerics.markov.acyclic_paths import (
    LANES,
    Paths,
    paths_to,
    sweep_complex,
    sweep_moduli,
    sweep_real,
    tilt,
)
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.jobs import ONE, Job

# What the step and the cut may each lose, of a rough value of f(t), and all errors of the true one.
_AIM = 1e-13
_TOLERANCE = 5e-11
# A line further right takes fewer nodes, but its terms exceed the saddle's by exp(slack).
_MOST_SLACK = 2.5
_MOST_SEARCHES = 4
# The table of the states within reach takes 512 bytes for each.
_MOST_ROWS = 2**19


def real_points(paths: Paths, t: float, slack: float, table: FloatGrid) -> FloatGrid:
    """Points s around the saddle, above s t + the log transform there, which is convex."""
    pole, start = -paths.exits.min(), table[(len(paths.exits) - 1) & paths.mask]
    found = np.full((2, _MOST_SEARCHES * LANES), math.inf)
    # In units of 1/t, the saddle lies between 1 and depth + 1 to the right of the first pole.
    low, high = 0.1, 2.0 * paths.depth + 20
    for search in range(_MOST_SEARCHES):
        points, logs = found[0, search * LANES :], found[1, search * LANES :]
        ratio, best = (high / low) ** (1 / (LANES - 1)), 0
        for lane in range(LANES):
            points[lane] = pole + low * ratio**lane / t
        sweep_real(paths, points, table)
        for lane in range(LANES):
            if start[lane] < math.inf:
                logs[lane] = points[lane] * t + math.log(start[lane]) - math.log(ONE)
            best = lane if logs[lane] < logs[best] else best
        if logs[min(best + 1, LANES - 1)] < logs[best] + slack / 2:
            break
        low, high = low * ratio ** (best - 2), low * ratio ** (best + 2)
    return found


def shortest_period(found: FloatGrid, point: float, t: float, last: float, aim: float) -> float:
    """A period of at least t with which the terms j > 0 sum to less than exp(aim).

    For each real s < `point`, f(u) is at most exp(s u) (s + last) times the transform at s, where
    `last` is the exit rate of the end.
    """
    period = math.inf
    for k in range(found.shape[1]):
        if found[0, k] < point and found[0, k] + last > 0:
            excess = found[1, k] + math.log(found[0, k] + last) - aim
            period = min(period, (max(excess, 0.0) + math.log(2)) / (point - found[0, k]))
    return max(period, t)


def highest_frequency(paths: Paths, t: float, aim: float, table: FloatGrid) -> float:
    """One from which the integral of the modulus of the tilted transform is below `aim`, or inf."""
    frequencies = np.empty(LANES)
    for lane in range(LANES):
        frequencies[lane] = 20 * 1.2**lane / t
    sweep_moduli(paths, frequencies, table)
    moduli = table[(len(paths.exits) - 1) & paths.mask]
    # Past the fastest rate, a path of two waits or more falls off as the square.
    rest = 3 * moduli[LANES - 1] * max(frequencies[LANES - 1], 1 / paths.exits.min())
    highest = math.inf
    for lane in range(LANES - 1, 0, -1):
        if rest < aim:
            highest = frequencies[lane]
        rest += moduli[lane - 1] * (frequencies[lane] - frequencies[lane - 1])
    return highest


def trapezoid_sum(
    paths: Paths, t: float, step: float, nodes: int, table: FloatGrid
) -> tuple[float, float]:
    """The density of the tilted time at t, and the sum of the sizes of its terms."""
    frequencies, start = np.empty(LANES), table[(len(paths.exits) - 1) & paths.mask]
    total, size = 0.0, 0.0
    for first in range(0, nodes, LANES):
        for lane in range(LANES):
            frequencies[lane] = (first + lane) * step
        sweep_complex(paths, frequencies, table)
        for lane in range(LANES):
            weight, phase = step / math.pi / (1 if first + lane else 2), frequencies[lane] * t
            real, imag = start[lane], start[LANES + lane]
            total += weight * (real * math.cos(phase) - imag * math.sin(phase))
            size += weight * math.hypot(real, imag)
    return total, size


def bromwich_probability(chain: Chain, end: int, t: float, most_nodes: float, job: Job) -> float:
    """The probability of this row at time t > 0, or NaN if so many nodes cannot give ten digits."""
    paths, moves = paths_to(chain, end), chain.targets.shape[1]
    rounding = 2.0**-53 * (paths.depth + 1) * (moves + 4)
    slack = min(math.log(_TOLERANCE / rounding) - 1.5, _MOST_SLACK)
    if paths.depth == 0 or slack < 0.1 or paths.mask >= _MOST_ROWS:
        return math.nan
    table = np.zeros((paths.mask + 1, 2 * LANES))
    found = real_points(paths, t, slack, table)
    least, point = found[1].min(), -math.inf
    if not -800 < least < 50 + math.log(t):
        return math.nan
    for k in range(found.shape[1]):
        point = max(point, found[0, k]) if found[1, k] <= least + slack else point
    # The tilted time has the mean t, so f(t) is seldom far below exp(least)/t.
    aim = least - math.log(t) + math.log(_AIM)
    period = shortest_period(found, point, t, paths.exits[0], aim)
    scale = point * t + tilt(paths, point, np.zeros(len(paths.exits)))
    if not abs(scale - least) < 2 * _MOST_SLACK:
        return math.nan
    error = math.exp(aim - scale)
    nodes = highest_frequency(paths, t, error, table) * period / (2 * math.pi) + 2
    if not nodes <= most_nodes:
        return math.nan
    density, size = trapezoid_sum(paths, t, 2 * math.pi / period, int(nodes), table)
    job.spent[0] += (nodes + 3 * LANES) * len(paths.exits) * (2 * moves + 8)
    rounding += 2.0**-53 * (2 * abs(point) * t + abs(scale))
    if not 2 * error + rounding * size < _TOLERANCE * density:
        return math.nan
    return math.exp(scale + math.log(density))
