"""Compiles a kernel's C files and calls them like the Python functions that they come from."""

import ctypes
import os
import subprocess
import tempfile
from collections import namedtuple
from functools import cache, partial
from pathlib import Path

import numpy as np

from derive.emit.c import types
from derive.emit.c.files import translated
from derive.emit.c.functions import translate
from derive.emit.c.interface import public_name
from derive.emit.c.unit import Unit
from derive.emit.render import expand

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
SANITIZERS = ["-g", "-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
_DTYPES = {kind: np.dtype(name) for name, kind in types.NUMPY_SCALARS.items()}
_ERRORS = {1: ValueError, 2: ValueError, 3: ArithmeticError, 4: MemoryError}


def compile_c(files, directory, *flags):
    for name, text in files.items():
        Path(directory, name).write_text(text, encoding="utf-8")
    sources = [name for name in files if name.endswith(".c")]
    command = [os.environ.get("CC", "cc"), *STRICT, *flags, *sources, "-lm", "-o", "built"]
    done = subprocess.run(command, cwd=directory, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[:4000]
    return Path(directory, "built")


def run_sanitized(files, main):
    """What the C program `main` prints, under the address and undefined-behaviour sanitizers."""
    with tempfile.TemporaryDirectory() as directory:
        program = compile_c({**files, "main.c": main}, directory, *SANITIZERS)
        done = subprocess.run([program], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr[:4000]
    return done.stdout


def c_backend(kernel):
    """An object with each of the kernel's C functions. A status becomes an exception.

    Pass a sequence for an array, a sequence or a dictionary for a named tuple (a dictionary
    changes its defaults), and an integer seed for a generator.
    """
    source = expand(kernel, kernel.c_functions.values())
    return load_c(source, kernel.name, tuple(kernel.c_functions.items()))


@cache
def load_c(source, prefix, functions):
    return _Library(source, prefix, dict(functions))


class _Random(ctypes.Structure):
    _fields_ = [("state", ctypes.c_uint64 * 4), ("hooks", ctypes.c_void_p * 2)]


class _Library:
    def __init__(self, source, prefix, functions):
        self.files = translated(source, prefix, functions, "emit")
        with tempfile.TemporaryDirectory() as directory:
            # Optimizing would take longer than these small jobs do.
            self._library = ctypes.CDLL(compile_c(self.files, directory, "-O0", "-shared", "-fPIC"))
        self._unit = Unit(source, prefix)
        for name, function in functions.items():
            setattr(self, name, partial(self._call, name, translate(self._unit, function)))

    def _function(self, name, result=ctypes.c_int):
        function = self._library[f"{self._unit.prefix}_{name}"]
        function.restype = result
        return function

    def _call(self, name, signature, *values):
        arguments = []
        for value, (_, kind) in zip(values, signature.arguments, strict=True):
            arguments += self._argument(value, kind)
        result, message = _c_type(signature.result)(), ctypes.c_char_p()
        status = self._function(name)(*arguments, ctypes.byref(result), ctypes.byref(message))
        if status:
            raise _ERRORS[status](message.value.decode())
        value = _python_value(result, signature.result)
        if any(types.arrays_in("", signature.result)):
            self._library[f"{public_name(self._unit, signature.result)}_free"](ctypes.byref(result))
        return value

    def _argument(self, value, kind):
        if kind == types.RANDOM:
            return [ctypes.byref(self._function("seeded", _Random)(ctypes.c_uint64(value)))]
        if isinstance(kind, types.Array):
            array = np.ascontiguousarray(value, _DTYPES[kind.element])
            return [array.ctypes.data_as(ctypes.c_void_p), *map(ctypes.c_int64, array.shape)]
        if isinstance(value, dict):
            stem = public_name(self._unit, kind).removeprefix(f"{self._unit.prefix}_")
            record = self._function(f"default_{stem}", _c_type(kind))()
            for field, member in value.items():
                getattr(record, field)
                setattr(record, field, member)
            return [ctypes.byref(record)]
        if isinstance(kind, types.Record):
            return [ctypes.byref(_c_type(kind)(*value))]
        return [_c_type(kind)(value)]


@cache
def _c_type(kind):
    if isinstance(kind, types.Scalar):
        return np.ctypeslib.as_ctypes_type(_DTYPES[kind])
    if isinstance(kind, types.Array):
        fields = [("data", ctypes.POINTER(_c_type(kind.element)))]
        fields += [(extent, ctypes.c_int64) for extent in kind.extents]
    else:
        fields = [(field, _c_type(member)) for field, member in kind.fields]
    return type(kind.name, (ctypes.Structure,), {"_fields_": fields or [("_", ctypes.c_char)]})


def _python_value(value, kind):
    if isinstance(kind, types.Scalar):
        return getattr(value, "value", value)
    if isinstance(kind, types.Array):
        shape = [getattr(value, extent) for extent in kind.extents]
        return np.ctypeslib.as_array(value.data, shape).copy()
    members = [_python_value(getattr(value, field), member) for field, member in kind.fields]
    return namedtuple(kind.name, [field for field, _ in kind.fields], rename=True)(*members)
