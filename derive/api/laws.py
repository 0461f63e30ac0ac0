"""A computed probability law: its marginals, its summary, its table and its picture."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from derive.api.answers import Floats, Row, Summary, Table, lost_mass_notes
from derive.api.questions import count_names
from derive.numerics.summaries import marginal_of, summary_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXCERPT_ROWS = 25


@dataclass(frozen=True, eq=False)
class Law(Table):
    """Row i of `states` has probability `probabilities[i]`; `names` labels the columns.

    `lost_mass` is the probability that truncating an unbounded state space left out. If `time` is
    an array, it is the first axis of both `probabilities` and `lost_mass`; inf is the long run.
    """

    title: str
    names: tuple[str, ...]
    states: NDArray[np.int64]
    probabilities: Floats
    lost_mass: Any = 0.0
    time: Any = math.inf
    # The columns that each other name adds up, as I does I_child and I_adult.
    _totals: Mapping[str, tuple[int, ...]] = field(default_factory=dict, repr=False)

    def marginal(self, *names: str) -> "Law":
        """The joint law of these columns or totals alone, in increasing order."""
        parts = self._parts()
        chosen = count_names(names, parts)
        states, chances = marginal_of(self.states, self.probabilities, [parts[x] for x in chosen])
        return replace(
            self,
            names=tuple(chosen),
            states=states,
            probabilities=chances,
            _totals=totals_among({name: parts[name] for name in chosen}, parts),
        )

    def summary(self, *names: str) -> Summary:
        """The moments and quantiles of these columns or totals; by default, of every column."""
        parts = self._parts()
        chosen = count_names(names or self.names, parts)
        laws = np.atleast_2d(self.probabilities)
        found = summary_of(self.states, laws, [parts[name] for name in chosen])
        times, lost = np.atleast_1d(self.time), float(np.max(self.lost_mass))
        return Summary(self.title, times, tuple(chosen), *found, lost)

    def plot(self) -> "Figure":
        """Each column's law, on a linear and on a logarithmic scale; for several times, a fan."""
        from derive.api.plots import law_plot

        return self.summary().plot() if np.size(self.time) > 1 else law_plot(self)

    def _parts(self) -> dict[str, tuple[int, ...]]:
        return {name: (i,) for i, name in enumerate(self.names)} | dict(self._totals)

    @property
    def columns(self) -> tuple[str, ...]:
        return (*["time"] * (np.size(self.time) > 1), *self.names, "probability")

    def rows(self) -> Iterator[Row]:
        for k, listed in enumerate(self._listed()):
            # In blocks, since Python objects for millions of rows would outweigh the law itself.
            for first in range(0, len(listed), 10_000):
                yield from self._rows_at(k, listed[first : first + 10_000])

    def _listed(self) -> Iterator[NDArray[np.int64]]:
        """The states to list at each time. One that truncation left out then is not listed."""
        for law in np.atleast_2d(self.probabilities):
            truncated = np.size(self.time) > 1 and np.any(self.lost_mass)
            yield np.flatnonzero(law) if truncated else np.arange(len(law))

    def _rows_at(self, k: int, places: NDArray[np.int64]) -> list[Row]:
        when = [float(self.time[k])] if np.size(self.time) > 1 else []
        chances = np.atleast_2d(self.probabilities)[k, places].tolist()
        pairs = zip(self.states[places].tolist(), chances, strict=True)
        return [[*when, *state, chance] for state, chance in pairs]

    def _excerpt(self, most: int) -> tuple[list[Row], list[str]]:
        if self.probabilities.size <= most:
            return list(self.rows()), []
        laws = np.atleast_2d(self.probabilities)
        shown = min(_EXCERPT_ROWS, max(1, most // len(laws)), len(self.states))
        rows = []
        for k, law in enumerate(laws):
            rows += self._rows_at(k, np.argsort(-law, kind="stable")[:shown])
        note = f"The {shown} likeliest of {len(self.states):,} states"
        shorter = "a marginal" if len(laws) == 1 else "a summary"
        note += " at each time" * (len(laws) > 1)
        return rows, [f"{note}; {shorter} is shorter, and CSV or JSON lists them all."]

    def _notes(self) -> list[str]:
        return lost_mass_notes(float(np.max(self.lost_mass)))


def totals_among(
    columns: Mapping[str, tuple[int, ...]], parts: Mapping[str, tuple[int, ...]]
) -> dict[str, tuple[int, ...]]:
    """The other names of `parts` that `columns` can still be added up to, and from which."""
    totals = {}
    for name, own in parts.items():
        inside = [j for j, column in enumerate(columns.values()) if set(column) <= set(own)]
        covered = sorted(i for j in inside for i in [*columns.values()][j])
        if name not in columns and covered == sorted(own):
            totals[name] = tuple(inside)
    return totals
