"""Finds a model: in a file, among the built-in examples, or in Python values."""

from os import PathLike
from pathlib import Path
from typing import Any

from derive.errors import InputError, located
from derive.generations.model import ReedFrostModel
from derive.markov.model import MarkovModel
from derive.model_files.model_tables import model_from_table
from derive.model_files.places import key_lines
from derive.syntax.decoding import read_text
from derive.syntax.documents import parse_document

_EXAMPLES = Path(__file__).parent.parent / "examples"


def load_model(source: str | PathLike[str]) -> MarkovModel | ReedFrostModel:
    """Read a model file in TOML or SBML, or the built-in example of that name."""
    if not isinstance(source, str | PathLike) or "\0" in str(source):
        raise InputError(f"the model's source must be a path or a name, not {source!r:.80}")
    path = Path(source)
    if not path.exists() or path.is_dir():
        examples = {file.stem: file for file in sorted(_EXAMPLES.glob("*.toml"))}
        name = str(source).lower().replace("_", "-")
        if name not in examples:
            raise InputError(f"{source}: no such file; the examples are {', '.join(examples)}")
        path = examples[name]
    with located(str(source)):
        text = read_text(path)
        if text.lstrip().startswith("<"):
            from derive.model_files.sbml.model import sbml_model

            return sbml_model(text.lstrip(), str(source), path.stem)
        table, lines = parse_document(text), key_lines(text)
    return model_from_table(table, str(source), path.stem, lines)


def define_model(**tables: Any) -> MarkovModel | ReedFrostModel:
    """Build a model from the keys of a model file, given as dictionaries and lists."""
    return model_from_table(tables)


def define_markov_model(**tables: Any) -> MarkovModel:
    model = define_model(**tables)
    assert isinstance(model, MarkovModel)
    return model
