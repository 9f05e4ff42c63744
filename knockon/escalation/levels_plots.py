"""The static network, a column per level."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from builders.models.graph import arcs
from knockon.plots.canvas import probability_colours, resize, titled
from knockon.plots.graph import PROBABILITY, draw_arcs, draw_discs
from knockon.plots.shapes import shapes_of
from knockon.results.table import shown

if TYPE_CHECKING:
    from knockon.escalation.levels import Levels

_MOST_WEAK_ARCS = 60


def by_level(result: "Levels", ax: Axes) -> None:
    """Units by level, with each level node's probability underneath."""
    plant, columns = result.plant, [result.fire, *(level.units for level in result.levels)]
    tallest = max(map(len, columns))
    resize(ax, min(16, max(7.5, 2 + 1.1 * len(columns))), min(11, max(4.8, 2 + 0.55 * tallest)))
    names = [name for column in columns for name in column]
    units = np.array([plant.index(name) for name in names])
    places = np.array(
        [
            (k, (len(column) - 1) / 2 - i)
            for k, column in enumerate(columns)
            for i in range(len(column))
        ]
    )
    chances = [result.probability[name] for name in names]
    colours = probability_colours(ax, chances, PROBABILITY).to_rgba(np.array(chances))
    room = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    diameter = min(34, 0.55 * room[0] / len(columns), 0.7 * room[1] / (tallest + 0.4))
    onward = places[:, None, 0] < places[:, 0]
    alone = arcs(plant)[np.ix_(units, units)] & onward
    together = (plant.flux[np.ix_(units, units)] > 0) & onward & ~alone
    draw_arcs(ax, places, alone, diameter, color="#555555")
    key = "An arrow is a flux above the threshold."
    if 0 < together.sum() <= _MOST_WEAK_ARCS:
        draw_arcs(ax, places, together, diameter, linestyle=":", color="#AAAAAA")
        key += " A dotted one is a flux that counts only in a sum."
    shapes = [shapes_of(plant)[unit] for unit in units]
    draw_discs(ax, places, shapes, names, colours, diameter, [False] * len(names))
    labels = ["origin", *(f"{level.id}\n{shown(level.probability)}" for level in result.levels)]
    every = -(-len(labels) // 18)
    ax.set_xticks(range(0, len(labels), every), labels[::every], fontsize=9)
    ax.set_xlabel(key, fontsize=8, color="#555555")
    ax.set(yticks=[], xlim=(-0.5, len(columns) - 0.5), ylim=(-tallest / 2 - 0.2, tallest / 2 + 0.2))
    ax.spines["left"].set_visible(False)
    titled(ax, f"Static network from {result.start()}", result)
