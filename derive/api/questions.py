"""The options that `evaluate`, `solve` and their kin share, checked: times, names and `until`."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derive.api.arguments import require_model
from derive.errors import InputError, LimitError, located
from derive.generations.model import ReedFrostModel
from derive.markov.model import MarkovModel
from derive.markov.variants import stopped_when
from derive.model_files.formulas import scope_of
from derive.syntax.names import resolve
from derive.syntax.tables import as_constant, as_text

MOST_TIMES = 100_000

# One time, a grid "START:STOP:STEP", or a list of either.
Times = float | str | Iterable[float | str]
AnyModel = TypeVar("AnyModel", bound=MarkovModel | ReedFrostModel)


def times_of(given: Times) -> NDArray[np.float64]:
    """An array of no dimensions for one time, and of one for a grid or a list."""
    with located("the time"):
        if isinstance(given, np.ndarray):
            given = given.tolist()
        is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
        times: list[float] = []
        for item in given if isinstance(given, Iterable) and is_list else [given]:
            is_grid = isinstance(item, str) and ":" in item
            times += _grid(str(item)) if is_grid else [_time(item)]
            is_list = is_list or is_grid
            if len(times) > MOST_TIMES:
                raise LimitError(f"past the limit of {MOST_TIMES:,} times")
        if not times:
            raise InputError("give at least one")
    return np.array(times if is_list else times[0])


def _time(given: object) -> float:
    is_plain = isinstance(given, float) and math.isfinite(given)
    time = given if isinstance(given, float) and is_plain else float(as_constant(given))
    if time < 0:
        raise InputError(f"must be at least 0, not {time:g}")
    return time


def _grid(text: str) -> list[float]:
    if text.count(":") != 2:
        raise InputError(f"a grid is START:STOP:STEP, such as 0:10:0.5, not {text!r}")
    start, stop, step = map(as_constant, text.split(":"))
    if not (step > 0 and 0 <= start <= stop):
        raise InputError(f"the grid {text!r} needs 0 <= START <= STOP and a positive STEP")
    if (stop - start) / step > MOST_TIMES:
        raise LimitError(f"past the limit of {MOST_TIMES:,} times")
    steps = range(int(sp.ceiling((stop - start) / step)))
    return [*(float(start + k * step) for k in steps), float(stop)]


def one_question(**asked: object) -> str | None:
    """The name of the option that was given, of some that exclude each other."""
    given = [name for name, value in asked.items() if value is not None and value is not False]
    if len(given) > 1:
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in given)
        raise InputError(f"{flags} are different questions; give either, but not both")
    return given[0] if given else None


def law_asked(
    model: MarkovModel | ReedFrostModel,
    time: object,
    final: bool,
    stationary: bool,
    quasi_stationary: bool,
    peak: str | None,
) -> str:
    """Which law is asked for: "time", "final", "stationary" or "quasi_stationary"."""
    long_run = {"stationary": bool(stationary), "quasi_stationary": bool(quasi_stationary)}
    if question := one_question(peak=peak, **long_run):
        markov_only(model, f"--{question.replace('_', '-')}")
    question = one_question(time=time, final=bool(final), **long_run)
    if question is None and peak is None:
        raise InputError(
            "give either --time T or --final, or ask for --duration, --peak NAME, --stationary "
            "or --quasi-stationary"
        )
    return question or "final"


def infected_applied(
    model: MarkovModel | ReedFrostModel, infected: str | Sequence[str] | None
) -> MarkovModel | ReedFrostModel:
    require_model(model)
    if infected is None:
        return model
    model = markov_only(model, "--infected", resets=True)
    places = model.positions()
    with located(model.source):
        chosen = {i for name in count_names(infected, places) for i in places[name]}
    return replace(model, infected=tuple(model.compartments[i] for i in sorted(chosen)))


def markov_only(
    model: MarkovModel | ReedFrostModel, option: str, *, resets: bool = False
) -> MarkovModel:
    if not isinstance(model, MarkovModel):
        raise InputError(
            f"{model.source or model.name}: {option} needs a Markov model; a Reed–Frost model "
            "has the law after so many generations (--time) and the final law (--final)"
        )
    if not resets:
        model.require_no_resets(option)
    return model


def until_applied(model: AnyModel, until: str | None) -> AnyModel | MarkovModel:
    """The model, stopped where the condition `until` first holds."""
    require_model(model)
    if until is None:
        return model
    chain = markov_only(model, "--until")
    with located(model.source), located("until"):
        return stopped_when(chain, scope_of(chain).condition(as_text(until)))


def placed(error: InputError, model: MarkovModel | ReedFrostModel) -> InputError:
    """The error, with the line of any transition that it names."""
    if isinstance(model, MarkovModel):
        error.args = (model.with_places(str(error)),)
    return error


def count_names(of: str | Sequence[str], known: Collection[str]) -> list[str]:
    """The counts that `of` names, in a list or as "S,I". I[child] is I_child."""
    if isinstance(of, str):
        of = [of] if of in known else _split(of)
    if not isinstance(of, Sequence) or not all(isinstance(name, str) for name in of):
        raise InputError(f"name each count once, from {', '.join(known)}")
    found = [x if x in known else resolve(_entry_name(x), known, "count") for x in of]
    if not found or len(set(found)) < len(found):
        raise InputError(f"name each count once, from {', '.join(known)}")
    return found


def _split(text: str) -> list[str]:
    return [name.strip() for name in re.split(r",(?![^][]*\])", text)]


def _entry_name(text: str) -> str:
    return re.sub(r"\s*[\[,]\s*", "_", text.strip()).rstrip("] ")
