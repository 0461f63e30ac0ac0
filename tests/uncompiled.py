"""Runs schemes and emitted code as plain Python, with the arithmetic that they have compiled."""

import math
import types
from fractions import Fraction
from unittest import mock

import numba
import numpy as np

from derive.emit.render import expand

# Compiled code gives inf or NaN where Python's math raises an error.
_TOTAL = {name: getattr(np, name) for name in ("exp", "expm1", "log", "log1p", "pow", "sqrt")}
IEEE_MATH = types.SimpleNamespace(**(vars(math) | _TOTAL))


def exact_fma(a, b, c):
    if not all(map(math.isfinite, (a, b, c, a * b))):
        return np.float64(a * b + c)
    return np.float64(Fraction(a) * Fraction(b) + Fraction(c))


def uncompiled(kernel):
    """The kernel's Python module, for small jobs."""
    module = types.ModuleType(__name__)
    with mock.patch.object(numba.config, "DISABLE_JIT", True):
        exec(expand(kernel), vars(module))
    vars(module).update(math=IEEE_MATH, _fma=exact_fma)
    return module
