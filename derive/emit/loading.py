"""Imports emitted code from a cache keyed by its content, so that Numba compiles it once."""

import hashlib
import importlib.util
import os
import sys
import tempfile
import threading
from pathlib import Path
from types import ModuleType

_IMPORTING = threading.Lock()


def load_source(source: str) -> ModuleType:
    content = source.encode()
    name = f"epiderive_{hashlib.sha256(content).hexdigest()[:24]}"
    with _IMPORTING:
        if name not in sys.modules:
            path = _cache_directory() / f"{name}.py"
            if not path.is_file() or path.read_bytes() != content:
                with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
                    draft.write(content)
                os.replace(draft.name, path)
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
    return Path(tempfile.mkdtemp(prefix="epiderive-"))
