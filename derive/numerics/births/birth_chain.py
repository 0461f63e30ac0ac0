"""The law of a pure birth chain with any rates, equal or not."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.births.contour import (
    BLOCK,
    LEAST_SHARE,
    LOG_BLOCK,
    NODES,
    WIDTH,
    contour_node,
    log_total,
    node_weight,
    rescaled,
    sharpen_likeliest,
    working_clock,
)
from derive.numerics.compiling import kernel, vector_kernel
from derive.numerics.fused import fma
from derive.numerics.threads import checkpoint

# The states that the contours of one compiled call may pass through.
_BATCH_WORK = 5_000_000


@vector_kernel
def _tilted_waits(poles: Floats, offset: float, waits: Floats) -> tuple[float, float]:
    """Set waits = 1/(poles + offset). Return their sum, and the sum of their squares."""
    mean, variance = 0.0, 0.0
    for i in range(len(poles)):
        wait = 1 / (poles[i] + offset)
        waits[i] = wait
        mean += wait
        variance += wait * wait
    return mean, variance


@vector_kernel
def _times_factor(
    real: Floats, imag: Floats, z_real: Floats, z_imag: Floats, wait: float
) -> tuple[float, float]:
    """Multiply each term by 1 + wait*z. Return the sum of the real parts, and of the sizes."""
    total, size = 0.0, 0.0
    for j in range(len(real)):
        x, y = real[j], imag[j]
        real[j] = fma(wait, x * z_real[j] - y * z_imag[j], x)
        imag[j] = fma(wait, x * z_imag[j] + y * z_real[j], y)
        total += real[j]
        size += abs(real[j]) + abs(imag[j])
    return total, size


@vector_kernel
def _times_four_factors(
    real: Floats, imag: Floats, z_real: Floats, z_imag: Floats, waits: Floats, first: int
) -> None:
    """Multiply each term by 1 + wait*z for four waits, with one pass through memory."""
    four = (waits[first], waits[first + 1], waits[first + 2], waits[first + 3])
    for j in range(len(real)):
        x, y, p, q = real[j], imag[j], z_real[j], z_imag[j]
        x, y = fma(four[0], x * p - y * q, x), fma(four[0], x * q + y * p, y)
        x, y = fma(four[1], x * p - y * q, x), fma(four[1], x * q + y * p, y)
        x, y = fma(four[2], x * p - y * q, x), fma(four[2], x * q + y * p, y)
        real[j], imag[j] = fma(four[3], x * p - y * q, x), fma(four[3], x * q + y * p, y)


@kernel
def _contour_terms(waits: Floats, count: int, width: float, nodes: FloatGrid) -> float:
    """Fill `nodes` with z and with weight*exp(z)/prod(1 + wait*z), and return the integral.

    The product is over the first `count` waits, which three zeros must follow.
    """
    z_real, z_imag, real, imag, blocks = nodes[0], nodes[1], nodes[2], nodes[3], nodes[4]
    for j in range(NODES):
        z_real[j], z_imag[j] = contour_node(width, j)
        real[j], imag[j], blocks[j] = 1.0, 0.0, 0.0
    for first in range(0, count, 4):
        _times_four_factors(real, imag, z_real, z_imag, waits, first)
        if first % 32 == 28:
            for j in range(NODES):
                size = abs(real[j]) + abs(imag[j])
                step = 1.0 if size > 2.0**128 else -1.0 if size < 2.0**-128 else 0.0
                scale = 1 / BLOCK if step > 0 else BLOCK if step < 0 else 1.0
                real[j] *= scale
                imag[j] *= scale
                blocks[j] += step
    integral = 0.0
    for j in range(NODES):
        x, y = node_weight(width, z_real[j], z_imag[j], blocks[j] * LOG_BLOCK)
        square = real[j] * real[j] + imag[j] * imag[j]
        p, q = real[j] / square, imag[j] / square
        x, y = x * p + y * q, y * p - x * q
        real[j], imag[j] = (x, y) if abs(x) + abs(y) > 1e-250 else (0.0, 0.0)
        integral += real[j]
    return integral


@kernel
def _fill_by_contours(
    rates: Floats, speed: float, time: float, first: int, last: int, floor: float, logs: Floats
) -> int:
    """Fill in `logs` from the state `last` down, for a while. Return the next state to fill.

    Each contour goes through the saddle point of the highest state still wanted, and then gives
    the states below it until their terms begin to cancel.
    """
    top = 0
    slowest = np.full(len(rates), rates[0])
    while top < last and rates[top] > 0:
        top += 1
        slowest[top] = min(slowest[top - 1], rates[top])
    poles, waits = np.empty(top + 1), np.empty(top + 4)
    mantissas, blocks = np.empty(top + 1), np.empty(top + 1)
    nodes = np.empty((5, NODES))
    z_real, z_imag, real, imag = nodes[0], nodes[1], nodes[2], nodes[3]
    # From the working clock to the true one: a power of time if earlier, a decay if later.
    clock = working_clock(rates, speed * time)
    earlier = math.log(speed) + math.log(time) - math.log(clock) if speed * time < clock else 0.0
    later = max(speed * time - clock, 0.0)
    offset, work = 1.0, 0
    while top >= first and work < _BATCH_WORK:
        work += top
        for i in range(top + 1):
            poles[i] = (rates[i] - slowest[top]) * clock
        # Newton's method on 1/mean, which is concave in the offset.
        mean, variance = _tilted_waits(poles[: top + 1], offset, waits)
        while (mean - 1) ** 2 > 0.01 * variance:
            offset = max(1.0, offset + (mean - 1) * mean / variance)
            mean, variance = _tilted_waits(poles[: top + 1], offset, waits)
        saddle = offset - slowest[top] * clock
        # Chernoff's bound on state i is exp(saddle) * mantissas[i] * _BLOCK**blocks[i].
        mantissa, count = 1.0, 0
        for i in range(top + 1):
            mantissas[i], blocks[i] = mantissa, count
            mantissa, count = rescaled(mantissa * (rates[i] * clock * waits[i]), count)
        highest = top
        while top >= first and saddle + (blocks[top] + 0.5) * LOG_BLOCK < floor:
            top -= 1
        if top < highest:
            continue
        waits[top + 1], waits[top + 2], waits[top + 3] = 0.0, 0.0, 0.0
        total, size = _contour_terms(waits, top + 1, WIDTH / math.sqrt(variance), nodes), 0.0
        while top >= first and total > LEAST_SHARE * size:
            logs[top] = saddle + blocks[top] * LOG_BLOCK + top * earlier
            logs[top] += math.log(mantissas[top] * waits[top] * total)
            if slowest[top] > 0:
                logs[top] -= slowest[top] * later
            total, size = _times_factor(real, imag, z_real, z_imag, waits[top])
            top -= 1
        if top == highest:
            raise ArithmeticError("the contour integral failed")
    return top


def _birth_log_law(rates: Floats, speed: float, time: float, first: int, floor: float) -> Floats:
    """log P(state) for a chain that starts in 0 and leaves i for i + 1 at rate speed*rates[i].

    States below `first` are left at -inf, and so may be those whose logarithm is below `floor`.
    """
    logs, last = np.full(len(rates), -math.inf), len(rates) - 1
    if speed == 0 or time == 0:
        logs[0] = 0.0
        return logs
    while last >= first:
        checkpoint()
        last = _fill_by_contours(rates, speed, time, first, last, floor, logs)
    return logs


def birth_law(rates: Floats, speed: float, time: float, floor: float) -> Floats:
    """`birth_log_law` for every state."""
    logs = _birth_log_law(rates, speed, time, 0, floor)
    sharpen_likeliest(logs)
    return logs


def passage_logs(rates: Floats, speed: float, time: float, floor: float) -> tuple[float, float]:
    """log P(T <= time) and log P(T > time), where T is the time of entering the last state.

    That state's rate must be 0. The smaller of the two is found directly, and the other from it.
    """
    last = len(rates) - 1
    passed = float(_birth_log_law(rates, speed, time, last, floor)[last])
    if passed < -0.5:
        return passed, math.log1p(-math.exp(passed))
    waiting = log_total(birth_law(rates[:last], speed, time, floor)) if last else -math.inf
    return math.log1p(-math.exp(waiting)), waiting


def passage_log_density(rates: Floats, speed: float, time: float) -> float:
    """The logarithm of the density of that T on the clock speed*time: the flow into the state."""
    before = len(rates) - 2
    logs = _birth_log_law(rates[: before + 1], speed, time, before, -math.inf)
    return math.log(rates[before]) + float(logs[before])
