"""Writes a model's code or notebook."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from derive.emit.kernels import Kernel
from derive.emit.output import refuse_foreign, write_generated
from derive.emit.render import render
from derive.errors import InputError, located
from derive.generations.escape import require_probabilities
from derive.generations.model import ReedFrostModel
from derive.markov.model import MarkovModel


def kernel_of(model: MarkovModel | ReedFrostModel) -> Kernel:
    with located(model.source):
        if isinstance(model, MarkovModel):
            from derive.emit.markov.kernel import markov_kernel

            return markov_kernel(model)
        from derive.emit.reed_frost import reed_frost_kernel

        return reed_frost_kernel(model)


def write_code(
    model: MarkovModel | ReedFrostModel,
    directory: str | PathLike[str] = ".",
    *,
    target: str = "python",
    parameters: Mapping[str, object] | None = None,
) -> list[Path]:
    """Write a Python module, or a C source and header. `parameters` changes their defaults."""
    if target not in ("python", "c"):
        raise InputError(f"unknown target {target!r}; choose 'python' or 'c'")
    if target == "c" and isinstance(model, ReedFrostModel):
        raise InputError(
            f"{model.source or model.name}: a Reed–Frost model needs arbitrary precision, "
            "so it has no C form; use the Python target"
        )
    model = replace(model, parameters={**model.parameters, **model.settings(parameters or {})})
    if isinstance(model, MarkovModel):
        model.initial_state({})
    else:
        require_probabilities(model, {})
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
) -> Path:
    """Write the model's derivation as a notebook, executed if that extra is installed."""
    from derive.api.model_notebook import model_notebook
    from derive.emit import notebooks

    file = Path() if path is None else Path(path)
    if file.is_dir():
        file /= f"{kernel_of(model).name}.ipynb"
    refuse_foreign([file], "notebook")
    notebook = notebooks.assemble(
        model_notebook(model, model.settings(parameters or {})), "notebook"
    )
    if notebooks.can_execute():
        notebooks.execute(notebook)
    write_generated({file: notebooks.as_file(notebook)}, "notebook")
    return file
