"""Figures that show in Jupyter without pyplot, and a text that stands in for an image."""

import io

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle


class InlineFigure(Figure):
    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def summary(figure: Figure) -> str:
    """Images vary by machine, so a saved figure is compared by the total of what it plots."""
    drawn: list[object] = []
    for axes in figure.axes:
        drawn += [line.get_xydata() for line in axes.lines]
        drawn += [image.get_array() for image in axes.images]
        drawn += [bar.get_height() for bar in axes.patches if isinstance(bar, Rectangle)]
        for marks in axes.collections:
            drawn += [marks.get_offsets(), *(path.vertices for path in marks.get_paths())]
    values = np.concatenate([[0.0], *(np.asarray(part, dtype=float).ravel() for part in drawn)])
    total = np.abs(np.arcsinh(values[np.isfinite(values)])).sum()
    return f"<Figure with {len(figure.axes)} axes, whose data have the checksum {total:.8g}>"


def summarize_all() -> None:
    Figure.__repr__ = summary  # type: ignore[method-assign, assignment]
