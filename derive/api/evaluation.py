"""Runs a model's emitted code."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from derive.api.emission import kernel_of
from derive.api.laws import Law, columns_of
from derive.emit.loading import load_source
from derive.emit.render import render
from derive.errors import InputError, LimitError, located
from derive.generations.model import ReedFrostModel
from derive.markov.model import MarkovModel
from derive.syntax.tables import as_constant


@dataclass(frozen=True)
class _Function:
    """A function of an emitted module that pickles with its source, for workers that lack it."""

    source: str = field(repr=False)
    name: str

    def __post_init__(self) -> None:
        function = getattr(load_source(self.source), self.name)
        self.__dict__.update(__wrapped__=function, __doc__=function.__doc__, __name__=self.name)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self.__dict__["__wrapped__"](*arguments, **keywords)

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return _Function, (self.source, self.name)


class CompiledModel:
    """Stands for the emitted module: it has the same functions and constants, and it pickles."""

    def __init__(self, source: str) -> None:
        self._source = source
        module = load_source(source)
        self.__doc__ = module.__doc__
        for name in module.__all__:
            value = getattr(module, name)
            setattr(self, name, _Function(source, name) if inspect.isfunction(value) else value)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the emitted module has no {name!r}")

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return CompiledModel, (self._source,)


def compile_model(model: MarkovModel | ReedFrostModel) -> CompiledModel:
    """Emit the model's module and import it. Its machine code is cached by content."""
    kernel = kernel_of(model)
    with located(model.source):
        return CompiledModel(render(kernel, "emit"))


def evaluate(
    model: MarkovModel | ReedFrostModel,
    /,
    *,
    time: float | str | None = None,
    final: bool = False,
    of: str | Sequence[str] | None = None,
    parameters: Mapping[str, object] | None = None,
    max_states: int | None = None,
    max_work: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Law:
    """The law at `time` (in generations, for a Reed–Frost model), or the `final` law.

    `of` names the compartments or groups of a marginal, in a list or as "S,I".
    """
    if final == (time is not None):
        raise InputError("give either a time or final=True")
    values = model.settings(parameters or {})
    if isinstance(model, MarkovModel):
        names = tuple(compartment.name for compartment in model.compartments)
        model.initial_state(values)
    else:
        names = tuple(group.name for group in model.groups)
        model.initial_counts(values)
    if isinstance(of, str):
        of = [of] if of in names else [name.strip() for name in of.split(",")]
    with located(model.source):
        columns_of(names if of is None else of, names)
        with located("the time"):
            times = [] if final else [_number(as_constant(time))]
    compiled = compile_model(model)
    function = compiled.final_distribution if final else compiled.state_probabilities
    options = {"max_states": max_states, "max_work": max_work, "progress": progress}
    keywords: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    taken = inspect.signature(function).parameters
    for symbol, value in values.items():
        exact = isinstance(model, ReedFrostModel)
        keywords[symbol.name + "_" * (symbol.name in taken)] = _number(value, exact=exact)
    with located(model.source):
        try:
            answer = function(*times, **keywords)
        except (ValueError, ArithmeticError) as error:
            raise (LimitError if "limit" in str(error) else InputError)(str(error)) from None
    states, probabilities = answer
    title = f"{model.name}: final law" if final else f"{model.name} at t = {times[0]:g}"
    law = Law(title, names, np.asarray(states), probabilities, getattr(answer, "lost_mass", 0.0))
    return law if of is None else law.marginal(*of)


def _number(value: sp.Expr, *, exact: bool = False) -> int | float | Fraction:
    if value.is_Integer:
        return int(value)
    return Fraction(value.p, value.q) if exact and value.is_Rational else float(value)
