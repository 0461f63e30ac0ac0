"""The pictures of the answers. A title or a name is always drawn as plain text."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from derive.api.answers import DurationLaw, Paths, Summary
from derive.api.laws import Law
from derive.figures import InlineFigure
from derive.typeset import one_line

_MOST_LAWS = 8
_MOST_PANELS = 24
_MOST_PATHS = 100


def law_plot(law: Law) -> Figure:
    shown = law.names[:_MOST_LAWS]
    figure = _figure(law.title, max(6, 3.2 * len(shown)), 5)
    panels = figure.subplots(2, len(shown), sharex="col", squeeze=False)
    for name, bulk, tail in zip(shown, *panels, strict=True):
        own = law.marginal(name)
        counts, chances = own.states[:, 0], own.probabilities.ravel()
        bulk.vlines(counts, 0, chances, linewidth=max(1, min(8, 120 / len(counts))))
        bulk.set_ylim(bottom=0)
        tail.semilogy(counts[chances > 0], chances[chances > 0], ".", markersize=4)
        tail.xaxis.get_major_locator().set_params(integer=True)
        tail.set_xlabel(one_line(name), parse_math=False)
    panels[0, 0].set_ylabel("probability")
    panels[1, 0].set_ylabel("probability, log scale")
    return figure


def fan_chart(summary: Summary) -> Figure:
    figure, panels = panel_figure(summary.title, summary.names)
    order = np.argsort(summary.times)
    times = summary.times[order]
    for j, panel in enumerate(panels):
        parts = (summary.lower, summary.median, summary.upper, summary.mean)
        lower, median, upper, mean = (part[order, j] for part in parts)
        if len(times) > 1:
            panel.fill_between(times, lower, upper, alpha=0.25, linewidth=0, label="2.5% to 97.5%")
            panel.plot(times, median, label="median")
            panel.plot(times, mean, "--", color="C1", label="mean")
        else:
            panel.vlines(0, lower, upper, alpha=0.25, linewidth=30, label="2.5% to 97.5%")
            panel.plot(0, median, "_", markersize=30, label="median")
            panel.plot(0, mean, "o", color="C1", label="mean")
            panel.set_xticks([0], [f"{times[0]:g}" if times[0] < math.inf else "the long run"])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def paths_plot(paths: Paths) -> Figure:
    counts, order = paths.counts[:_MOST_PATHS], np.argsort(paths.times)
    part = f" (the first {len(counts)} of {len(paths.counts):,})" * (
        len(paths.counts) > len(counts)
    )
    figure, panels = panel_figure(paths.title + part, paths.names)
    style = {"alpha": max(0.2, len(counts) ** -0.4), "marker": "." if len(order) == 1 else ""}
    for j, panel in enumerate(panels):
        panel.plot(paths.times[order], counts[:, order, j].T, color="C0", linewidth=1, **style)
    return figure


def duration_plot(law: DurationLaw) -> Figure:
    figure, order = _figure(law.title, 8, 3.4), np.argsort(law.times)
    density, survival = figure.subplots(1, 2)
    marker = "." if len(order) < 30 else ""
    density.plot(law.times[order], law.density[order], marker=marker)
    density.set(xlabel="time", ylabel="density of stopping")
    density.set_ylim(bottom=0)
    order = order[law.survival[order] > 0]
    survival.semilogy(law.times[order], law.survival[order], marker=marker)
    survival.set(xlabel="time", ylabel="chance of still going, log scale")
    return figure


def _figure(title: str, width: float, height: float) -> Figure:
    figure = InlineFigure(figsize=(width, height), layout="constrained")
    figure.suptitle(one_line(title), parse_math=False)
    return figure


def panel_figure(title: str, names: Sequence[str]) -> tuple[Figure, list[Any]]:
    """A panel over time for each name."""
    shown = names[:_MOST_PANELS]
    title += f" (the first {len(shown)} counts)" * (len(names) > len(shown))
    rows = math.ceil(len(shown) / 4)
    columns = math.ceil(len(shown) / rows)
    figure = _figure(title, max(6.5, 3.2 * columns), 1.2 + 2.5 * rows)
    panels = [figure.add_subplot(rows, columns, j + 1) for j in range(len(shown))]
    for name, panel in zip(shown, panels, strict=True):
        panel.set_xlabel("time")
        panel.set_ylabel(one_line(name), parse_math=False)
        panel.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    return figure, panels
