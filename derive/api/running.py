"""Imports a model's emitted code and calls it."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.api.arguments import as_settings, require_model
from derive.emit.fingerprints import fingerprint
from derive.emit.loading import cached_source, load_source
from derive.errors import InputError, LimitError, located
from derive.generations.model import ReedFrostModel
from derive.markov.model import MarkovModel
from derive.markov.scaling import require_counts, scale_advice
from derive.models import Values

Progress = Callable[[float], None] | None

_SIMULATION = "`derive simulate` draws exact paths without listing the states"
_APPROXIMATION = (
    "At any size, `derive eval --time T --summary --approximation lna` approximates the moments, "
    "and `derive equations` gives moment closures"
)
# The emitted functions that take times.
_TIMED = ("state_probabilities", "marginal_probabilities", "duration_law", "simulate")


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
    require_model(model)
    return CompiledModel(cached_source(fingerprint(model), lambda: _emitted(model)))


def _emitted(model: MarkovModel | ReedFrostModel) -> str:
    from derive.api.emission import kernel_of
    from derive.emit.render import render

    kernel = kernel_of(model)
    with located(model.source):
        return render(kernel, "emit")


@dataclass(frozen=True)
class Run:
    """A model at some values of its parameters, with the limits on a job."""

    model: MarkovModel | ReedFrostModel
    values: Values
    options: Mapping[str, object]

    @staticmethod
    def of(
        model: MarkovModel | ReedFrostModel,
        parameters: Mapping[str, object] | None,
        **options: object,
    ) -> "Run":
        values = model.settings(as_settings(parameters))
        if isinstance(model, MarkovModel):
            require_counts(model, values)
        else:
            model.initial_counts(values)
        return Run(model, values, {key: x for key, x in options.items() if x is not None})

    def keywords(self, function: Callable[..., object]) -> dict[str, object]:
        """The values as an emitted function takes them."""
        taken, exact = (
            inspect.signature(function).parameters,
            isinstance(self.model, ReedFrostModel),
        )
        return {
            symbol.name + "_" * (symbol.name in taken): _number(value, exact=exact)
            for symbol, value in self.values.items()
        }

    def call(self, name: str, *arguments: object) -> Any:
        """The result of the emitted function of this name. Its errors become input errors."""
        model, function = self.model, getattr(compile_model(self.model), name)
        keywords = {**self.options, **self.keywords(function)}
        with located(model.source):
            try:
                return function(*arguments, **keywords)
            except (ValueError, ArithmeticError) as error:
                message = str(error)
            if isinstance(model, MarkovModel):
                message = model.with_places(message)
                if re.search("past the limit on (states|work)", message):
                    message = ". ".join([message, *self._ways_forward(model, name, message)])
            elif "lifts it" in message:
                message += (
                    ". Or choose smaller groups; `derive equations` gives the branching limit"
                )
            raise (LimitError if "limit" in message else InputError)(message)

    def _ways_forward(self, model: MarkovModel, name: str, cause: str) -> Iterator[str]:
        sizes = [x.name for x in model.parameters if sp.Tuple(*model.initial).has(x)]
        if advice := scale_advice(model, self.values):
            yield advice
        elif sizes:
            yield f"Or choose a smaller {' or '.join(sizes[:3])} with --set"
        grows = any(sum(x.change) > 0 for x in model.transitions)
        if name in _TIMED and (grows or "limit on work" in cause):
            yield "Or ask for an earlier time" + ", or for fewer paths" * (name == "simulate")
        is_linear = hasattr(compile_model(model), "marginal_probabilities")
        if name == "state_probabilities" and is_linear and len(model.compartments) > 1:
            yield "The law of one count, with --of, may need far less"
        if name != "simulate":
            yield _SIMULATION
        if not model.resets:
            yield _APPROXIMATION


def _number(value: sp.Expr, *, exact: bool = False) -> int | float | Fraction:
    if value.is_Integer:
        return int(value)
    return Fraction(value.p, value.q) if exact and value.is_Rational else float(value)
