"""Data against the fitted law."""

import math
from collections import Counter
from collections.abc import Collection

import numpy as np
from matplotlib.figure import Figure

from derive.api.fits import Fit
from derive.api.fitting import fitted_law
from derive.api.plots import panel_figure
from derive.api.running import Progress
from derive.numerics.arrays import Floats
from derive.typeset import one_line

Columns = dict[str, list[float]]
_MOST_BARS = 40


def fit_plot(fit: Fit, progress: Progress) -> Figure:
    assert fit._run and fit._data
    model, columns, law = fit._run.model, fit._data.columns, fitted_law(fit, progress)
    if "time" in columns:
        return _path_plot(model.name, columns, law)
    return _outcome_plot(
        model.name, columns, [x.name for x in model.parameters], law["probability"]
    )


def _path_plot(title: str, columns: Columns, law: dict[str, Floats]) -> Figure:
    figure, panels = panel_figure(f"{title}: each row, given the earlier rows", list(law))
    order = np.argsort(columns["time"])
    times, width = np.take(columns["time"], order), max(1, min(9, 160 / len(order)))
    for panel, (name, rows) in zip(panels, law.items(), strict=False):
        mean, lower, upper = rows[order].T
        panel.vlines(times, lower, upper, alpha=0.3, linewidth=width, label="2.5% to 97.5%")
        panel.plot(times, mean, "_", color="C0", markersize=width + 2, label="fitted mean")
        seen = np.take(columns[name], order)
        panel.plot(times, seen, "o", color="black", markersize=min(4, width + 1), label="data")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _outcome_plot(
    title: str, columns: Columns, parameters: Collection[str], chances: Floats
) -> Figure:
    """A panel for each kind of row: its parameters, and the columns that it shows."""
    settings = [name for name in columns if name in parameters]
    counts = [name for name in columns if name not in ("count", *settings)]
    kinds: dict[tuple[str, str], Counter[tuple[int, ...]]] = {}
    expected = {}
    for row, chance in enumerate(chances):
        if seen := [name for name in counts if not math.isnan(columns[name][row])]:
            kind = ", ".join(f"{x} = {columns[x][row]:g}" for x in settings), ", ".join(seen)
            outcome = tuple(int(columns[name][row]) for name in seen)
            repeats = int(columns["count"][row]) if "count" in columns else 1
            kinds.setdefault(kind, Counter())[outcome] += repeats
            expected[kind, outcome] = chance
    figure, panels = panel_figure(title, ["outcomes"] * len(kinds))
    for panel, (kind, tally) in zip(panels, kinds.items(), strict=False):
        outcomes = sorted(outcome for outcome, _ in tally.most_common(_MOST_BARS))
        places, fitted = range(len(outcomes)), [expected[kind, x] * tally.total() for x in outcomes]
        panel.bar(places, [tally[x] for x in outcomes], color="lightgray", label="data")
        panel.plot(places, fitted, "o", markersize=4, label="fitted")
        labels = [",".join(map(str, outcome)) for outcome in outcomes]
        panel.set_xticks(places, labels, rotation=90 if len("".join(labels)) > 16 else 0)
        panel.set_title(one_line(kind[0]), parse_math=False, fontsize="medium")
        panel.set_xlabel(one_line(kind[1]), parse_math=False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
