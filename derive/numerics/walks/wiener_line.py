"""The chance that a standard Wiener process stays below 1 + slope*t until time x."""

import math

from derive.numerics.compiling import kernel
from derive.numerics.walks import model

_ROOT_HALF = math.sqrt(0.5)
_ROOT_TWO_PI = math.sqrt(2.0 * math.pi)
# The Gauss-Legendre rule on [-1, 1].
GAUSS_NODES = (
    -0.9894009349916499,
    -0.9445750230732326,
    -0.8656312023878318,
    -0.755404408355003,
    -0.6178762444026438,
    -0.45801677765722737,
    -0.2816035507792589,
    -0.09501250983763744,
    0.09501250983763744,
    0.2816035507792589,
    0.45801677765722737,
    0.6178762444026438,
    0.755404408355003,
    0.8656312023878318,
    0.9445750230732326,
    0.9894009349916499,
)
GAUSS_WEIGHTS = (
    0.027152459411754096,
    0.062253523938647894,
    0.09515851168249279,
    0.12462897125553388,
    0.14959598881657674,
    0.16915651939500254,
    0.18260341504492358,
    0.1894506104550685,
    0.1894506104550685,
    0.18260341504492358,
    0.16915651939500254,
    0.14959598881657674,
    0.12462897125553388,
    0.09515851168249279,
    0.062253523938647894,
    0.027152459411754096,
)


@kernel
def _normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z * _ROOT_HALF)


@kernel
def normal_pdf(z: float) -> float:
    return math.exp(-0.5 * z * z) / _ROOT_TWO_PI


@kernel
def _mills(y: float) -> tuple[float, float]:
    """Mills' ratio M(y) = Phi(-y)/phi(y), and -M'(y) = 1 - y M(y)."""
    if y < 3.0:
        ratio = _normal_cdf(-y) / normal_pdf(y)
        return ratio, 1.0 - y * ratio
    tail = 0.0
    for k in range(70, 0, -1):  # Laplace's continued fraction
        tail = k / (y + tail)
    return 1.0 / (y + tail), tail / (y + tail)


@kernel
def below_line(x: float, slope: float) -> float:
    """Wald's formula Phi(a) - exp(c) Phi(b) for x > 0, without overflow or cancellation.

    It has exp(c) phi(b) = phi(a). So with h = (a - b)/2 and v = |a + b|/2, a falling line gives
    phi(a) times M(v - h) - M(v + h), which for small h is taken as the integral of -M'. By the
    symmetry of Phi, a rising line is crossed as the falling one is, but exp(c) times as often.
    """
    a, b, c, middle, h = model.wald_terms(x, slope)
    falling = 0.0
    if x < math.inf:
        v, z = abs(middle), a if c >= 0.0 else -b
        if h > 0.5:
            falling = _normal_cdf(z) - normal_pdf(z) * _mills(v + h)[0]
        else:
            for i in range(len(GAUSS_NODES)):
                falling += h * GAUSS_WEIGHTS[i] * _mills(min(v, 40.0) + h * GAUSS_NODES[i])[1]
            falling *= normal_pdf(z)
        if z < -38.0:  # both terms are subnormal
            falling = 0.0
    if c >= 0.0:
        return falling
    escape = -math.expm1(c)
    return escape + falling * (math.exp(c) if escape > 0.5 else 1.0 - escape)
