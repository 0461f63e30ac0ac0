"""A picture of a model: a box for each compartment or group, and an arrow for each flow."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import sympy as sp
from matplotlib.mathtext import MathTextParser

from derive.figures import InlineFigure
from derive.generations.model import ReedFrostModel, set_sizes
from derive.markov.master import guarded_rate
from derive.markov.model import MarkovModel
from derive.typeset import as_latex, as_text, one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From box to box, by number. None is the outside.
Arrow = tuple[int | None, int | None]
Point = tuple[float, float]

_LONGEST_LABEL = 45
_MOST_LABELLED_ARROWS = 16
_SPACING = 2.4  # inches from box to box
_WIDEST = 30.0
_INK = "#1f4e79"


def diagram(model: MarkovModel | ReedFrostModel) -> "Figure":
    if isinstance(model, MarkovModel):
        boxes = [_label(count, count.name) for count in model.compartments]
        flows, caption = list(_transitions(model)), "Each arrow has the total rate of a transition."
    else:
        boxes = [(one_line(group.name)[:24], False) for group in model.groups]
        flows = list(_contacts(model))
        caption = "Each arrow has the chance that one infective infects one given susceptible."
    labels: dict[Arrow, list[tuple[str, bool]]] = {}
    for arrow, formula, short in flows:
        brief = len(flows) > _MOST_LABELLED_ARROWS
        labels.setdefault(arrow, []).append((short, False) if brief else _label(formula, short))
    figure = InlineFigure()
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
    axes.set_axis_off()
    for place, (text, is_math) in enumerate(boxes):
        box = {"boxstyle": "round,pad=0.55", "facecolor": "#e3eef8", "edgecolor": _INK}
        axes.text(
            place * _SPACING,
            0,
            text,
            ha="center",
            va="center",
            size=14,
            bbox=box,
            parse_math=is_math,
        )
    heights = [_draw(axes, arrow, own) for arrow, own in labels.items()]
    low, high = min(-0.4, *heights) - 0.45, max(0.4, *heights) + 0.1
    half = max(3.2, (len(boxes) - 1) * _SPACING / 2 + 1.6)
    middle = (len(boxes) - 1) * _SPACING / 2
    axes.text(middle, low + 0.15, caption, ha="center", size=9, color="dimgray")
    axes.set(xlim=(middle - half, middle + half), ylim=(low, high))
    scale = min(1.0, _WIDEST / (2 * half))
    figure.set_size_inches(2 * half * scale, (high - low) * scale)
    return figure


def _transitions(model: MarkovModel) -> Iterator[tuple[Arrow, sp.Expr, str]]:
    for number, transition in enumerate(model.transitions, start=1):
        losses: list[int | None] = [i for i, step in enumerate(transition.change) if step < 0]
        gains: list[int | None] = [i for i, step in enumerate(transition.change) if step > 0]
        for source in losses or [None]:
            for target in gains or [None]:
                yield (source, target), guarded_rate(model, transition), f"({number})"


def _contacts(model: ReedFrostModel) -> Iterator[tuple[Arrow, sp.Expr, str]]:
    sizes = set_sizes(len(model.groups))
    for source, group in enumerate(model.groups):
        for target, own in enumerate(sizes):
            chance = 1 - group.escape.xreplace({k: sp.Integer(k == own) for k in sizes})
            if chance != 0:
                yield (source, target), sp.together(chance), ""


def _label(formula: sp.Expr, short: str) -> tuple[str, bool]:
    """The text, and whether it is mathematics. Matplotlib knows only a part of LaTeX."""
    plain = as_text(formula)
    if len(plain) > _LONGEST_LABEL:
        return short[:_LONGEST_LABEL], False
    typeset = "$" + as_latex(formula).replace(r"\frac", r"\dfrac") + "$"
    try:
        MathTextParser("path").parse(typeset)
    except ValueError:
        return plain, False
    return (typeset, True) if typeset.isascii() else (plain, False)


def _draw(axes: "Axes", arrow: Arrow, labels: list[tuple[str, bool]]) -> float:
    """Returns the height that the arrow and its labels reach, negative below the boxes."""
    start, end, bend = _course(arrow)
    style = {"arrowstyle": "-|>", "color": _INK, "connectionstyle": f"arc3,rad={bend}"}
    axes.annotate("", end, start, arrowprops=style, annotation_clip=False)
    x = (start[0] + end[0]) / 2
    y = (start[1] + end[1]) / 2 - bend * (end[0] - start[0]) / 2
    if None in arrow:
        y = max(start[1], end[1], key=abs)
    side = math.copysign(1, y + 1e-9)
    y += 0.06 * side
    for text, is_math in labels:
        align = "bottom" if side > 0 else "top"
        axes.text(x, y, text, ha="center", va=align, size=11, parse_math=is_math)
        y += side * (0.5 if "frac" in text else 0.25)
    return y


def _course(arrow: Arrow) -> tuple[Point, Point, float]:
    """Flows to the right run straight or above the boxes, and flows to the left below them."""
    source, target = (None if place is None else place * _SPACING for place in arrow)
    if source is None or target is None:
        x = target if source is None else source
        assert x is not None
        return ((x, 0.85), (x, 0.22), 0) if source is None else ((x, -0.22), (x, -0.85), 0)
    if source == target:
        return (source - 0.2, 0.22), (source + 0.2, 0.22), -2.0
    if math.isclose(target - source, _SPACING):
        return (source + 0.55, 0), (target - 0.55, 0), 0
    side = math.copysign(1, target - source)
    ends = (source + 0.25 * side, 0.24 * side), (target - 0.25 * side, 0.24 * side)
    return *ends, -0.36
