"""The fused multiply-add, which gives the rounding error of a product exactly."""

from collections.abc import Callable
from typing import Any, cast

import numba
from numba.extending import intrinsic


def _fma_code(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    double = numba.float64
    return double(double, double, double), lambda context, builder, _, args: builder.fma(*args)


# a*b + c with one rounding, for compiled code.
fma = cast(Callable[[float, float, float], float], intrinsic(_fma_code))
