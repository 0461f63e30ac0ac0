"""The steps of uniformization for a chain whose states lie in long runs on a lattice.

Along a run the sources are neighbours too, so a step is a few products of contiguous vectors.
"""

from derive.numerics.arrays import Floats, Int32Grid, Ints
from derive.numerics.compiling import fused_loop, inline, loop, replaceable
from derive.numerics.markov.chain import add_multiple
from derive.numerics.markov.jobs import FLOOR
from derive.numerics.markov.transition_matrix import Uniformized

FEWEST_IN_RUNS = 3000
SHORTEST_RUN = 12
_LONGEST_RUN = 1024
# This many states go through this many steps while they are in the cache.
_TILE = 4096
TILE_STEPS = 16
_ANY_DISTANCE = -(2**31)


@loop
def find_runs(steps: Uniformized, runs: Int32Grid) -> tuple[int, int]:
    """Fill in `runs`, with a last row for the end. Return the rows used, or 0, and the reach."""
    count, moves, used, reach = len(steps.stays), len(steps.shares), 0, 0
    for row in range(count + 1):
        fits = 0 < row < count and row - runs[used - 1, 0] < _LONGEST_RUN
        for move in range(moves if fits else 0):
            distance, first = runs[used - 1, 1 + move], runs[used - 1, 0]
            if steps.shares[move, row] > 0:
                wanted = steps.sources[move, row] - row
                fits = fits and (
                    distance == wanted or (distance == _ANY_DISTANCE and first + wanted >= 0)
                )
            else:
                fits = fits and row + distance < count
        if not fits:
            if used == len(runs):
                return 0, 0
            runs[used, 0], used = row, used + 1
            for move in range(moves):
                runs[used - 1, 1 + move] = _ANY_DISTANCE
        for move in range(moves if row < count else 0):
            if steps.shares[move, row] > 0:
                runs[used - 1, 1 + move] = steps.sources[move, row] - row
                reach = max(reach, abs(steps.sources[move, row] - row))
    for run in range(used):
        for move in range(moves):
            if runs[run, 1 + move] == _ANY_DISTANCE:
                runs[run, 1 + move] = 0
    return used, reach


@replaceable
@inline
def step_run(steps: Uniformized, run: int, before: Floats, after: Floats) -> None:
    for row in range(steps.runs[run, 0], steps.runs[run + 1, 0]):
        mass = steps.stays[row] * before[row]
        for move in range(len(steps.shares)):
            mass += steps.shares[move, row] * before[row + steps.runs[run, 1 + move]]
        after[row] = mass if mass > FLOOR else 0.0


@fused_loop
def add_powers_in_runs(
    steps: Uniformized, weights: Floats, even: Floats, odd: Floats, total: Floats, cursors: Ints
) -> None:
    """`add_powers`, in tiles. Each step lags behind the one before it by more than the reach."""
    runs = steps.runs
    for base in range(0, len(weights), TILE_STEPS):
        depth, front = min(TILE_STEPS, len(weights) - base), 0
        for k in range(depth):
            cursors[k] = 0
        while cursors[depth - 1] < len(runs) - 1:
            front += _TILE
            limit = front
            for k in range(depth):
                before, after = (even, odd) if k % 2 == 0 else (odd, even)
                run = cursors[k]
                first = runs[run, 0]
                while run + 1 < len(runs) and runs[run + 1, 0] <= limit:
                    step_run(steps, run, before, after)
                    run += 1
                cursors[k], end = run, runs[run, 0]
                if weights[base + k] > 0:
                    add_multiple(total[first:end], weights[base + k], before[first:end])
                limit = end if run + 1 == len(runs) else end - steps.reach
