"""A continuous-time Markov population model. Its symbols carry no SymPy assumptions."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import sympy as sp

from derive.errors import InputError, located
from derive.models import Model, Values, count_of

if TYPE_CHECKING:
    from derive.markov.indexed import IndexedForm

TIME = sp.Symbol("t")

# The place of a transition that was inferred from differential equations.
FROM_RATE_RULES = "a flow of the rate rules"

State = tuple[int, ...]


@dataclass(frozen=True)
class Transition:
    """`change` is the net change of each count; `rate` is the total rate while `guard` holds.

    Each occurrence adds one to `counter`. Indices, stages and `if` make several transitions of one
    that was written: `place` says which that was, as in "line 12: transition 2".
    """

    event: str
    change: tuple[int, ...]
    rate: sp.Expr
    guard: sp.Basic = sp.true
    counter: sp.Symbol | None = None
    place: str = field(default="", compare=False)


@dataclass(frozen=True)
class Observation:
    """A column of data. The `arguments` of its `law` are in parameters, counts, counters and t."""

    name: str
    law: str
    arguments: Mapping[str, sp.Expr]


@dataclass(frozen=True)
class Reset:
    """An event that sets the compartments to `counts`, whenever `condition` turns true.

    One with a `time` happens only then, or just after, and only if the condition holds.
    """

    name: str
    condition: sp.Basic
    counts: tuple[sp.Expr, ...]
    time: sp.Expr | None = None
    is_after: bool = False


@dataclass(frozen=True, kw_only=True)
class MarkovModel(Model):
    """Indices and stages are written out, so each entry and each stage is one of `compartments`.

    `totals` are the names that stand for a sum of compartments or of counters: I for all age
    groups, and I_child for all its stages. `staged` names the total that holds each stage.
    If a question is about some counts or totals alone, `shown` names them. `scale` is the parameter
    that turns a file's fractions or millions into counts, if there is one.
    """

    compartments: tuple[sp.Symbol, ...]
    initial: tuple[sp.Expr, ...]
    transitions: tuple[Transition, ...]
    infected: tuple[sp.Symbol, ...] = ()
    totals: Mapping[str, tuple[sp.Symbol, ...]] = field(default_factory=dict)
    staged: Mapping[sp.Symbol, str] = field(default_factory=dict)
    shown: tuple[str, ...] = ()
    observations: tuple[Observation, ...] = ()
    resets: tuple[Reset, ...] = ()
    scale: sp.Symbol | None = None
    indexed: "IndexedForm | None" = None
    # The tables as they were read, if indices or stages keep the model from being written back.
    written: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    initial_places: Mapping[sp.Symbol, str] = field(default_factory=dict, compare=False)

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return (*self.parameters, *self.compartments)

    @property
    def counters(self) -> tuple[sp.Symbol, ...]:
        return tuple(dict.fromkeys(x.counter for x in self.transitions if x.counter is not None))

    @property
    def columns(self) -> tuple[str, ...]:
        """The counts that output shows: the compartments, with the stages of each as one."""
        return self.shown or self._written_counts()

    def _written_counts(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.staged.get(x, x.name) for x in self.compartments))

    def positions(self) -> dict[str, tuple[int, ...]]:
        """For each count and total that a formula can name, the compartments that it holds."""
        places = {count: i for i, count in enumerate(self.compartments)}
        named = {count.name: (count,) for count in self.compartments} | dict(self.totals)
        parts = {name: named[name] for name in self._written_counts()}
        parts |= {name: own for name, own in self.totals.items() if own[0] in places}
        return {name: tuple(places[count] for count in own) for name, own in parts.items()}

    def initial_state(self, values: Values) -> State:
        """The starting counts, with defaults for the parameters that `values` leaves out."""
        state = []
        for name, count in zip(self.compartments, self.initial, strict=True):
            with located(self.source), located(self.initial_places.get(name, "")):
                what = f"the initial count of {self.staged.get(name, name)}"
                state.append(count_of(count, {**self.parameters, **values}, what))
        return tuple(state)

    def require_no_resets(self, question: str) -> None:
        if self.resets:
            raise InputError(
                f"{self.source or self.name}: {question} does not support an event that resets the "
                f"counts, as {self.resets[0].name} does; ask for a law at a time or at the end, "
                "or for paths"
            )

    def with_places(self, message: str) -> str:
        """An error's text, with "transition 7 (" as the file numbers it, and with its line."""

        def written(match: re.Match[str]) -> str:
            number = int(match[1])
            place = self.transitions[number - 1].place if number <= len(self.transitions) else ""
            return f"{place} (" if place else match[0]

        return re.sub(r"\btransition (\d+) \(", written, message, count=1)
