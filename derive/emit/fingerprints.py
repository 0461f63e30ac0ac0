"""A key that changes whenever a model's emitted code could: with the model, or with the engine."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module

import sympy as sp


def fingerprint(model: object) -> str:
    return hashlib.sha256(
        "\0".join([_engine(), *_parts(model)]).encode("utf-8", "surrogatepass")
    ).hexdigest()[:24]


def _parts(item: object) -> Iterator[str]:
    inner: tuple[object, ...] = ()
    if isinstance(item, sp.Basic) and item.args:
        inner = item.args
    elif is_dataclass(item):
        inner = tuple(getattr(item, field.name) for field in fields(item))
    elif isinstance(item, Mapping | tuple | list):
        inner = tuple(item.items() if isinstance(item, Mapping) else item)
    else:
        yield repr(item)
    yield f"{type(item).__name__}/{len(inner)}"
    for part in inner:
        yield from _parts(part)


@cache
def _engine() -> str:
    """Sizes and dates, as Python's own caches use: reading every file would take too long."""
    found = [sp.__version__]
    for package in ("derive", "derive.templates"):
        for folder, inner, names in os.walk(os.path.dirname(str(import_module(package).__file__))):
            inner[:] = sorted(set(inner) - {"__pycache__"})
            for name in sorted(names):
                status = os.stat(os.path.join(folder, name))
                found.append(f"{name} {status.st_size} {status.st_mtime_ns}")
    return " ".join(found)
