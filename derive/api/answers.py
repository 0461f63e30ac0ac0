"""The answers that are not laws: summaries, durations and sample paths. Each is a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from derive.errors import InputError
from derive.typeset import markdown_text, one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Floats = NDArray[np.float64]
Row = Sequence[int | float | str]

TABLE_ROWS = 1100
JUPYTER_ROWS = 50


class Table:
    """Prints as aligned text, and renders in Jupyter. `rows` go under the header `columns`."""

    @property
    def columns(self) -> tuple[str, ...]:
        raise NotImplementedError

    def rows(self) -> Iterator[Row]:
        raise NotImplementedError

    def plot(self) -> "Figure":
        raise InputError("three numbers make no plot; with --time, the law of the duration does")

    def _notes(self) -> list[str]:
        """What a reader must know beside the numbers, in any format."""
        return []

    def _excerpt(self, most: int) -> tuple[list[Row], list[str]]:
        """The rows to show, and notes on what they leave out."""
        rows = list(islice(self.rows(), most + 1))
        if len(rows) <= most:
            return rows, []
        return rows[:most], [f"The first {most:,} rows; CSV or JSON lists them all."]

    def _cells(self, most: int) -> tuple[list[list[str]], list[str]]:
        rows, notes = self._excerpt(most)
        cells = [
            [f"{x:.10g}" if isinstance(x, float) else one_line(str(x)) for x in row]
            for row in (self.columns, *rows)
        ]
        return cells, [*notes, *self._notes()]

    def __str__(self) -> str:
        rows, notes = self._cells(TABLE_ROWS)
        widths = [max(len(row[i]) for row in rows) for i in range(len(rows[0]))]
        if self.columns[-1] == "probability":
            widths[-1] = 0
        return "\n".join([*("  ".join(map(str.rjust, row, widths)) for row in rows), *notes])

    def _repr_markdown_(self) -> str:
        (header, *rows), notes = self._cells(JUPYTER_ROWS)
        table = [header, *rows]
        lines = [f"| {' | '.join(map(markdown_text, row))} |" for row in table]
        return "\n".join(
            [lines[0], f"| {' | '.join(['--:'] * len(header))} |", *lines[1:], "", *notes]
        )


@dataclass(frozen=True, eq=False)
class Summary(Table):
    """`mean[k, j]` belongs to `times[k]` and `names[j]`, as do the others; inf is the long run.

    `lower`, `median` and `upper` are the 2.5%, 50% and 97.5% points. `approximation` is None if
    all this comes from the exact law.
    """

    title: str
    times: Floats
    names: tuple[str, ...]
    mean: Floats
    sd: Floats
    lower: Floats | NDArray[np.int64]
    median: Floats | NDArray[np.int64]
    upper: Floats | NDArray[np.int64]
    lost_mass: float = 0.0
    approximation: str | None = None

    columns = ("time", "name", "mean", "sd", "lower", "median", "upper")

    def rows(self) -> Iterator[Row]:
        parts = (self.mean, self.sd, self.lower, self.median, self.upper)
        for k, time in enumerate(self.times.tolist()):
            for j, name in enumerate(self.names):
                yield [time, name, *(part[k, j].item() for part in parts)]

    def plot(self) -> "Figure":
        """A fan chart: the median and the mean of each count, inside its 95% band."""
        from derive.api.plots import fan_chart

        return fan_chart(self)

    def _notes(self) -> list[str]:
        if self.approximation:
            return ["Linear-noise approximation (lna): these numbers are not exact."]
        return lost_mass_notes(self.lost_mass)


@dataclass(frozen=True)
class Duration(Table):
    """The chance that the chain stops, and the moments of the time, given that it does."""

    probability: float
    mean: float
    sd: float

    columns = ("probability", "mean", "sd")

    def rows(self) -> Iterator[Row]:
        yield [self.probability, self.mean, self.sd]


@dataclass(frozen=True, eq=False)
class DurationLaw(Table):
    """The chance that the chain has not stopped by each time, and the density of stopping then."""

    title: str
    times: Floats
    survival: Floats
    density: Floats

    columns = ("time", "survival", "density")

    def rows(self) -> Iterator[Row]:
        return zip(self.times.tolist(), self.survival.tolist(), self.density.tolist(), strict=True)

    def plot(self) -> "Figure":
        """The density, and the survival function on a logarithmic scale."""
        from derive.api.plots import duration_plot

        return duration_plot(self)


@dataclass(frozen=True, eq=False)
class Paths(Table):
    """`counts[path, k, j]` is the count of `names[j]` at `times[k]`."""

    title: str
    times: Floats
    names: tuple[str, ...]
    counts: NDArray[np.int64]

    @property
    def columns(self) -> tuple[str, ...]:
        return ("path", "time", *self.names)

    def rows(self) -> Iterator[Row]:
        times = self.times.tolist()
        for number, path in enumerate(self.counts, start=1):
            for time, counts in zip(times, path.tolist(), strict=True):
                yield [number, time, *counts]

    def plot(self) -> "Figure":
        """Each count along the first paths."""
        from derive.api.plots import paths_plot

        return paths_plot(self)


def lost_mass_notes(lost_mass: float) -> list[str]:
    return [f"Mass lost to truncation: {lost_mass:.3g}"] if lost_mass else []


def side_by_side(summaries: list[Summary]) -> Summary:
    """One summary of all their counts."""
    fields = ("mean", "sd", "lower", "median", "upper")
    joined: dict[str, Any] = {x: np.hstack([getattr(own, x) for own in summaries]) for x in fields}
    names = tuple(name for own in summaries for name in own.names)
    return replace(
        summaries[0], names=names, lost_mass=max(x.lost_mass for x in summaries), **joined
    )
