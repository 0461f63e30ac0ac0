"""Laplace inversion on a hyperbola through the saddle point: what the chain and the lattice share.

The chance of being at the end of a path with exit rates q_i, at time 1, is the integral of
exp(s) / prod(s + q_i) up a contour that has every pole on its left. Put s = s0 + z and
u_i = 1/(s0 + q_i). At the saddle point the u_i sum to 1, so the integrand is a constant times
the product of exp(u_i z)/(1 + u_i z), and each of those has modulus at most 1 between the
upward vertical and the ray 45 degrees to its left. The hyperbola runs midway between the two.
"""

import math

import numpy as np

from derive.numerics.arrays import Floats
from derive.numerics.compiling import kernel

NODES = 64

# The trapezoid rule in v, for z = width*(sin(_TILT) + i*sinh(v + i*_TILT)), errs by about
# exp(-2*pi*_TILT/_STEP) = 5e-15 of the integral of the modulus.
TILT = math.pi / 8
_STEP = 0.075

# The contour's width, over the width of the integrand's peak.
WIDTH = 2.0

# A sum over the nodes is kept only if it is at least this part of the sum of their sizes.
LEAST_SHARE = 0.01

# Products are held as mantissa * _BLOCK**blocks, so that they neither overflow nor underflow.
BLOCK = 2.0**256
LOG_BLOCK = 256 * math.log(2)

# When rate*time is below 1/_EXTREME or above _EXTREME, the law is its leading term to 16 digits.
EXTREME = 1e30

# A probability with a smaller logarithm is 0 as a double.
LOG_UNDERFLOW = -746.0


@kernel
def rescaled(mantissa: float, blocks: int) -> tuple[float, int]:
    """The same positive number, with a mantissa between 2^-128 and 2^128."""
    while mantissa > 2.0**128:
        mantissa /= BLOCK
        blocks += 1
    while 0 < mantissa < 2.0**-128:
        mantissa *= BLOCK
        blocks -= 1
    return mantissa, blocks


@kernel
def contour_node(width: float, index: int) -> tuple[float, float]:
    """A node z on the upper half of the hyperbola. Those on the lower half are conjugate."""
    rise = math.expm1((index + 0.5) * _STEP)
    half = 0.5 * width * rise / (1 + rise)
    return -math.sin(TILT) * half * rise, math.cos(TILT) * half * (2 + rise)


@kernel
def node_weight(width: float, real: float, imag: float, shift: float) -> tuple[float, float]:
    """exp(z - shift) times the trapezoid weight dz/(pi*i) of the node z = real + i*imag."""
    along = width * math.cos(TILT) - real / math.tan(TILT)
    across = imag * math.tan(TILT)
    size = math.exp(real - shift) * _STEP / math.pi
    cosine, sine = size * math.cos(imag), size * math.sin(imag)
    return along * cosine - across * sine, along * sine + across * cosine


@kernel
def working_clock(exits: Floats, clock: float) -> float:
    """The nearest clock reading that is not extreme for every one of the rates."""
    slowest, fastest = 1e100, 1e-100
    for rate in exits:
        if rate != 0:
            if not 1e-100 <= rate <= 1e100:
                raise ValueError("a rate is negative, or past the limits of 1e-100 and 1e100")
            slowest, fastest = min(slowest, rate), max(fastest, rate)
    return min(max(clock, 1 / EXTREME / fastest), EXTREME / slowest)


@kernel
def sharpen_likeliest(logs: Floats) -> None:
    """Give the logarithm of a probability near 1 its relative accuracy, from the other states."""
    for state in range(len(logs)):
        if logs[state] > -0.5:
            logs[state] = -math.inf
            logs[state] = math.log1p(-math.exp(log_total(logs)))
            return


@kernel
def log_total(logs: Floats) -> float:
    """log(sum(exp(logs)))."""
    largest, total = -math.inf, 0.0
    for log in logs:
        largest = max(largest, log)
    for log in logs:
        if log - largest > -60:
            total += math.exp(log - largest)
    return largest + math.log(total)


@kernel
def exponentials(logs: Floats) -> Floats:
    values = np.empty(len(logs))
    for i in range(len(logs)):
        values[i] = math.exp(logs[i])
    return values
