"""Writes a model's code or notebook."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from derive.api.arguments import as_path, as_settings, require_model
from derive.api.questions import until_applied
from derive.emit import saved_notebooks
from derive.emit.kernels import Kernel
from derive.emit.output import refuse_foreign, write_all, write_generated
from derive.emit.render import render
from derive.errors import InputError, located
from derive.generations.escape import require_probabilities
from derive.generations.model import ReedFrostModel
from derive.markov.model import MarkovModel
from derive.markov.scaling import require_counts


def kernel_of(model: MarkovModel | ReedFrostModel) -> Kernel:
    require_model(model)
    with located(model.source):
        if isinstance(model, MarkovModel):
            from derive.emit.markov.kernel import markov_kernel

            return markov_kernel(model)
        from derive.emit.reed_frost import reed_frost_kernel

        return reed_frost_kernel(model.with_outside_group())


def write_code(
    model: MarkovModel | ReedFrostModel,
    directory: str | PathLike[str] = ".",
    *,
    target: str = "python",
    parameters: Mapping[str, object] | None = None,
    until: str | None = None,
) -> list[Path]:
    """Write a Python module, or a C source and header. `parameters` changes their defaults.

    Their chain stops where the condition `until` first holds.
    """
    model = until_applied(model, until)
    directory = as_path(directory, "directory")
    if target not in ("python", "c"):
        raise InputError(f"unknown target {target!r}; choose 'python' or 'c'")
    if target == "c" and isinstance(model, ReedFrostModel):
        raise InputError(
            f"{model.source or model.name}: a Reed–Frost model needs arbitrary precision, "
            "so it has no C form; use the Python target"
        )
    model = replace(
        model, parameters={**model.parameters, **model.settings(as_settings(parameters))}
    )
    if isinstance(model, MarkovModel):
        require_counts(model, {})
    else:
        require_probabilities(model.with_outside_group(), {})
    kernel = kernel_of(model)
    with located(model.source):
        if target == "c":
            from derive.emit.c.files import c_files

            texts = c_files(kernel, "emit")
        else:
            texts = {f"{kernel.name}.py": render(kernel, "emit")}
    files = {Path(directory, name): text for name, text in texts.items()}
    write_generated(files, "emit")
    return list(files)


def write_notebook(
    model: MarkovModel | ReedFrostModel,
    path: str | PathLike[str] | None = None,
    *,
    parameters: Mapping[str, object] | None = None,
    force: bool = False,
) -> Path:
    """Write the model's derivation as a notebook, executed if that extra is installed.

    A notebook that its owner has edited is replaced only with `force`.
    """
    from derive.api.model_notebook import model_notebook
    from derive.emit import notebooks

    require_model(model)
    file = Path() if path is None else as_path(path, "path")
    if file.is_dir():
        file /= f"{kernel_of(model).name}.ipynb"
    _refuse_edited(file, force)
    notebook = notebooks.assemble(
        model_notebook(model, model.settings(as_settings(parameters))), "notebook"
    )
    if notebooks.can_execute():
        notebooks.execute(notebook)
    saved_notebooks.seal(notebook)
    files = {file: notebooks.as_file(notebook).encode()}
    if _refuse_edited(file, force) and not saved_notebooks.has_same_cells(file, notebook):
        backup = _unused(file.with_name(f"{file.name}.bak"))
        files[backup] = file.read_bytes()
        warnings.warn(f"{file} does not show whether it was edited; see {backup}", stacklevel=2)
    write_all(files)
    return file


def _refuse_edited(file: Path, force: bool) -> bool:
    """Returns whether the file, which may then be replaced, could hold an edit all the same."""
    if force and file.suffix == ".ipynb":
        return False
    refuse_foreign([file], "notebook")
    edited = file.exists() and not force and saved_notebooks.was_edited(file)
    if edited:
        raise InputError(
            f"{file} has been edited since `derive notebook` wrote it; "
            "write somewhere else, or replace it with --force"
        )
    return edited is None


def _unused(path: Path) -> Path:
    while os.path.lexists(path):
        path = path.with_name(f"{path.name}~")
    return path
