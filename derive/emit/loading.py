"""Imports emitted code from a cache keyed by its content, so that Numba compiles it once."""

import hashlib
import importlib.util
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from derive.emit.output import write_all

_IMPORTING = threading.Lock()


def cached_source(key: str, emit: Callable[[], str]) -> str:
    """The source that `emit` once gave for this key, so that a warm run derives nothing."""
    path = _cache_directory() / f"source_{key}.txt"
    with suppress(OSError, ValueError):
        digest, _, source = path.read_text(encoding="utf-8").partition("\n")
        if digest == _digest(source):
            return source
    source = emit()
    write_all({path: f"{_digest(source)}\n{source}".encode()})
    return source


def _digest(source: str) -> str:
    return hashlib.sha256(source.encode()).hexdigest()[:24]


def load_source(source: str) -> ModuleType:
    content = source.encode()
    name = f"epiderive_{_digest(source)}"
    with _IMPORTING:
        if name not in sys.modules:
            path = _cache_directory() / f"{name}.py"
            if not path.is_file() or path.read_bytes() != content:
                write_all({path: content})
            _import(name, path)
        return sys.modules[name]


def _import(name: str, path: Path) -> None:
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise


def _cache_directory() -> Path:
    shared = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    directory = Path(os.environ.get("EPIDERIVE_CACHE") or shared / "epiderive")
    try:
        directory.mkdir(parents=True, exist_ok=True)
        if os.access(directory, os.W_OK):
            return directory
    except OSError:
        pass
    return _temporary_directory()


@cache
def _temporary_directory() -> Path:
    return Path(tempfile.mkdtemp(prefix="epiderive-"))
