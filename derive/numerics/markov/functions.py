"""Special functions that a rate may call, and forms that rounding does not spoil."""

import math

from derive.numerics.compiling import inline


@inline
def difference(gain: float, loss: float) -> float:
    """gain - loss, and exactly 0 if they differ by rounding alone, as 0.3 and 3*0.1 do."""
    return 0.0 if abs(gain - loss) < 4e-16 * (abs(gain) + abs(loss)) else gain - loss


@inline
def compound(interest: float, periods: float) -> float:
    """(1 + interest)^periods - 1, without cancellation."""
    if interest > -1:
        return math.expm1(periods * math.log1p(interest))
    return math.pow(1 + interest, periods) - 1


@inline
def round_down(x: float) -> float:
    """The floor, of a number that rounding may have put just below a whole one, as 0.29*100 is."""
    lifted = x + 4e-16 * abs(x)
    return lifted - lifted % 1.0 if abs(x) < 1e15 else x


@inline
def round_up(x: float) -> float:
    return -round_down(-x)


@inline
def factorial(n: float) -> float:
    return math.nan if n < 0 and n % 1 == 0 else math.gamma(n + 1)


@inline
def subfactorial(n: float) -> float:
    if n < 0 or n % 1 != 0:
        return math.nan
    value = 1.0
    for k in range(1, int(min(n, 200.0)) + 1):
        value = k * value + (1 if k % 2 == 0 else -1)
    return value


@inline
def binomial(n: float, k: float) -> float:
    if k % 1 != 0:
        return factorial(n) / (factorial(k) * factorial(n - k))
    if n >= 0 and n % 1 == 0:
        k = min(k, n - k)
    value, i = 1.0, 0.0
    while i < k and abs(value) < math.inf:
        value = value * (n - i) / (i + 1)
        i += 1
    return value if k >= 0 else 0.0


@inline
def unless_lacking(rate: float, lacking: bool) -> float:
    """An event that lacks the people it needs may have the rate 0/0."""
    return 0.0 if lacking and math.isnan(rate) else rate
