"""The ways to compile a function.

Plain functions steer a job and allocate its arrays. They call compiled loops, which allocate
nothing, so a call compiles only the loops that it runs, and Ctrl-C is heard between them.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, without the GIL, and keep the machine code on disk if possible."""
    # Numba's cache watches one file, and reloads code through the module's name.
    cache = function.__module__ == __name__ and __name__ in sys.modules
    function.__qualname__ = f"{function.__module__}.{function.__name__}"
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=cache, **options)(function))
    except RuntimeError:  # no cache directory can be written
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile with strict IEEE arithmetic."""
    return compiled(function)


def vector_kernel(function: Function) -> Function:
    """Compile with fused and reordered arithmetic, which is harmless for terms of one sign."""
    return compiled(function, fastmath={"contract", "reassoc", "nsz"})


def loop(function: Function) -> Function:
    """Compile a function that allocates nothing, without counting references to arrays."""
    return compiled(function, _nrt=False, no_cfunc_wrapper=True)


def fused_loop(function: Function) -> Function:
    """Compile a function that allocates nothing, with fused multiply-adds."""
    return compiled(function, _nrt=False, no_cfunc_wrapper=True, fastmath={"contract"})


def inline(function: Function) -> Function:
    """Compile for calls from other compiled code alone."""
    # Without a wrapper, a call from Python crashes. Only an emitted module hides the function.
    hidden = function.__module__ == __name__
    options: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "forceinline": True}
    jit = numba.njit(error_model="numpy", no_cpython_wrapper=hidden, **options)
    return cast(Function, jit(function))


def python_only(function: Function) -> Function:
    """Calls to this function are left out of the C form."""
    return function


def replaceable(function: Function) -> Function:
    """A template may define its own version of this function, such as one that is unrolled."""
    return function
