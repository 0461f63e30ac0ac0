"""Checks of the types of the public functions' arguments."""

from collections.abc import Mapping
from os import PathLike, fsdecode
from pathlib import Path

from derive.errors import InputError


def require(value: object, kind: type | tuple[type, ...], name: str, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {value!r:.80}")


def require_model(model: object) -> None:
    from derive.models import Model

    require(model, Model, "the model", "a result of load_model or define_model")


def require_callback(progress: object) -> None:
    if not (progress is None or callable(progress)):
        raise InputError(f"progress must be a function, not {progress!r:.80}")


def require_executor(executor: object) -> None:
    if not (executor is None or hasattr(executor, "map")):
        raise InputError(f"executor must be one of concurrent.futures, not {executor!r:.80}")


def as_path(path: str | PathLike[str], name: str) -> Path:
    require(path, (str, PathLike), name, "a path")
    if "\0" in fsdecode(path):
        raise InputError(f"{name} must be a path, but holds a null character")
    return Path(fsdecode(path))


def as_settings(parameters: Mapping[str, object] | None) -> Mapping[str, object]:
    """Values by name. A parameter's symbol serves as its name."""
    if isinstance(parameters, Mapping | list | tuple | None) and not parameters:
        return {}
    require(parameters, Mapping, "parameters", "a mapping from names to values")
    named = {getattr(key, "name", key): value for key, value in (parameters or {}).items()}
    for key in named:
        require(key, str, "the name of a parameter", "text")
    return named
