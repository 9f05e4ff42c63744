"""Closed outlines around a point of a plan."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.lines import Line2D
from matplotlib.text import Annotation

from builders.plant import Plant
from dbn.arrays import FloatArray
from knockon.plots.canvas import INK
from knockon.plots.map import draw_map

_SMALLEST = 0.012
"""The share of a map's width below which a unit is too small to show a colour."""


def ring(ax: Axes, centre: tuple[float, float], radii: FloatArray, **style: Any) -> Line2D:
    """Draw the outline with these radii at equal angles, clockwise from north."""
    angle, closed = np.linspace(0, 2 * np.pi, len(radii) + 1), np.append(radii, radii[0])
    x, y = centre[0] + closed * np.sin(angle), centre[1] + closed * np.cos(angle)
    return ax.plot(x, y, zorder=0.9, **style)[0]


def finish_map(
    ax: Axes, plant: Plant, probability: Mapping[str, float], lines: Sequence[Line2D], wind: bool
) -> None:
    """Draw the plan over the lines, which its frame then holds, and put one legend under both."""
    draw_map(ax, plant, probability, label="Probability of failure", wind=wind)
    if max(unit.diameter or np.inf for unit in plant.units) < _SMALLEST * ax.dataLim.width:
        # Beside so wide a ring the units are specks, so each gets a dot that shows its colour.
        colours = next(c for c in ax.collections if isinstance(c, PatchCollection)).get_facecolor()
        x, y = plant.column("x"), plant.column("y")
        ax.scatter(x, y, s=24, c=colours, edgecolors=INK, linewidths=0.5, zorder=5)
        for label in ax.texts:
            if isinstance(label, Annotation) and label.xycoords == "data":
                label.anncoords, label.xyann = "offset points", (0, -3.5)
    own = ax.get_legend()
    keys = [key for key in (own.legend_handles if own else []) if key is not None]
    below = -38 / (ax.bbox.height * 72 / ax.figure.dpi)
    ax.legend(handles=[*lines, *keys], loc="upper left", bbox_to_anchor=(0, below), fontsize=8)
