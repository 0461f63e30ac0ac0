"""A computed probability law: its marginals, its table and its picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from derive.errors import InputError
from derive.syntax.names import resolve
from derive.typeset import markdown_text, one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLE_ROWS = 1100
_EXCERPT_ROWS = 25


@dataclass(frozen=True, eq=False)
class Law:
    """Row i of `states` has probability `probabilities[i]`; `names` labels the columns.

    `lost_mass` is the probability that truncating an unbounded state space left out.
    """

    title: str
    names: tuple[str, ...]
    states: NDArray[np.int64]
    probabilities: NDArray[np.float64]
    lost_mass: float = 0.0

    def marginal(self, *names: str) -> "Law":
        """The joint law of these columns alone, in increasing order."""
        columns = columns_of(names, self.names)
        states = self.states[:, columns]
        order = np.lexsort(states.T[::-1])
        states = states[order]
        starts = np.flatnonzero(np.r_[True, (states[1:] != states[:-1]).any(axis=1)])
        return replace(
            self,
            names=tuple(self.names[column] for column in columns),
            states=states[starts],
            probabilities=np.add.reduceat(self.probabilities[order], starts),
        )

    def plot(self) -> "Figure":
        """Each column's marginal law, on a linear and on a logarithmic scale."""
        from derive.figures import InlineFigure

        shown = self.names[:8]
        figure = InlineFigure(figsize=(max(6, 3.2 * len(shown)), 5), layout="constrained")
        figure.suptitle(one_line(self.title), parse_math=False)
        panels = figure.subplots(2, len(shown), sharex="col", squeeze=False)
        for name, bulk, tail in zip(shown, *panels, strict=True):
            law = self.marginal(name)
            counts, positive = law.states[:, 0], law.probabilities > 0
            bulk.vlines(counts, 0, law.probabilities, linewidth=max(1, min(8, 120 / len(counts))))
            bulk.set_ylim(bottom=0)
            tail.semilogy(counts[positive], law.probabilities[positive], ".", markersize=4)
            tail.xaxis.get_major_locator().set_params(integer=True)
            tail.set_xlabel(one_line(name), parse_math=False)
        panels[0, 0].set_ylabel("probability")
        panels[1, 0].set_ylabel("probability, log scale")
        return figure

    def _table(self, most: int) -> tuple[list[list[str]], list[str]]:
        """The header and rows, and notes on what they leave out."""
        shown, notes = np.arange(len(self.probabilities)), []
        if len(shown) > most:
            notes.append(
                f"The {_EXCERPT_ROWS} likeliest of {len(shown):,} states; "
                "a marginal is shorter, and CSV or JSON lists them all."
            )
            shown = np.argsort(-self.probabilities, kind="stable")[:_EXCERPT_ROWS]
        if self.lost_mass:
            notes.append(f"Mass lost to truncation: {self.lost_mass:.3g}")
        rows = [[*map(str, self.states[i]), f"{self.probabilities[i]:.10g}"] for i in shown]
        return [[*map(one_line, self.names), "probability"], *rows], notes

    def __str__(self) -> str:
        rows, notes = self._table(_TABLE_ROWS)
        widths = [max(len(row[column]) for row in rows) for column in range(len(self.names))]
        lines = ["  ".join([*map(str.rjust, row, widths), row[-1]]) for row in rows]
        return "\n".join([*lines, *notes])

    def _repr_markdown_(self) -> str:
        (header, *rows), notes = self._table(2 * _EXCERPT_ROWS)
        table = [[*map(markdown_text, header)], ["--:"] * len(header), *rows]
        return "\n".join([*(f"| {' | '.join(row)} |" for row in table), "", *notes])


def columns_of(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    found = [name if name in names else resolve(name, names, "count") for name in wanted]
    if not found or len(set(found)) < len(found):
        raise InputError(f"name each count once, from {', '.join(names)}")
    return [names.index(name) for name in found]
