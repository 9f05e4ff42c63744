"""The escalation graph: units as discs, and an arrow wherever one fire alone can ignite."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from builders.models.graph import arcs
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from knockon.plots.canvas import BLUE, GREY, HEAT, INK, ink_on, probability_colours, resize
from knockon.plots.labels import name_marks
from knockon.plots.positions import positions
from knockon.plots.shapes import EQUIPMENT, TANK, VESSEL, shapes_of

_MOST_ARROWS, _MOST_LINES = 400, 30_000
MARKERS = {TANK: "o", VESSEL: "h", EQUIPMENT: "s"}
PROBABILITY = "Probability of fire"


def draw_graph(
    ax: Axes, plant: Plant, values: Mapping[str, float], label: str, fire: Sequence[str] = ()
) -> None:
    """Draw the graph with its units coloured by `values`, and the origins ringed."""
    if len(plant) > 40:
        resize(ax, 11, 8)
    if label == PROBABILITY:
        scale = probability_colours(ax, values.values(), label)
    else:
        scale = ScalarMappable(Normalize(0, max(values.values()) or 1), HEAT)
        ax.figure.colorbar(scale, ax=ax, label=label, shrink=0.8)
    places = positions(plant)
    span = np.ptp(places, axis=0)
    gap = _nearest_gap(places)
    ax.update_datalim([places.min(axis=0) - gap / 2, places.max(axis=0) + gap / 2])
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    room = np.array(ax.bbox.size) * 72 / ax.figure.dpi * (0.95, 0.85)
    diameter = min(40.0, 0.62 * gap * float((room / (span + gap)).min()))
    colours = scale.to_rgba(np.array([values[name] for name in plant.ids]))
    draw_arcs(ax, places, arcs(plant), diameter)
    draw_discs(
        ax,
        places,
        shapes_of(plant),
        plant.ids,
        colours,
        diameter,
        [name in fire for name in plant.ids],
    )


def _nearest_gap(places: FloatArray) -> float:
    """A distance that few pairs of neighbours fall short of."""
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    nearest = np.where(distance > 0, distance, np.inf).min(axis=1)
    return float(np.quantile(nearest, 0.1)) if np.isfinite(nearest).all() else 1.0


def draw_arcs(
    ax: Axes, places: FloatArray, linked: BoolArray, diameter: float, **style: Any
) -> None:
    """Arrows between discs of a diameter in points, or plain lines if there are very many."""
    tails, heads = np.nonzero(np.triu(linked) | np.tril(linked & ~linked.T))
    if len(tails) > _MOST_ARROWS:
        lines = np.stack([places[tails], places[heads]], axis=1)
        lines = lines[np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1).argsort()[:_MOST_LINES]]
        ax.add_collection(LineCollection(list(lines), colors=GREY, linewidths=0.4, zorder=1))
        return
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        arrow = FancyArrowPatch(
            tuple(places[tail]),
            tuple(places[head]),
            arrowstyle="<|-|>" if linked[head, tail] else "-|>",
            connectionstyle=f"arc3,rad={0.22 if _blocked(places, tail, head) else 0}",
            shrinkA=diameter / 2 + 1,
            shrinkB=diameter / 2 + 1,
            mutation_scale=min(11, 3 + diameter / 3),
            **{"color": GREY, "linewidth": 0.9, "zorder": 1, **style},
        )
        ax.add_patch(arrow)


def _blocked(places: FloatArray, tail: int, head: int) -> bool:
    """Whether a straight arrow would run through another unit."""
    way, others = places[head] - places[tail], places - places[tail]
    length = way @ way or 1.0
    along, across = others @ way / length, others @ (way[1], -way[0]) / length
    return bool(((along > 0.1) & (along < 0.9) & (abs(across) < 0.06)).any())


def draw_discs(
    ax: Axes,
    places: FloatArray,
    shapes: Sequence[str],
    names: Sequence[str],
    colours: Any,
    diameter: float,
    ringed: Sequence[bool],
) -> None:
    """Named marks of a diameter in points, each in its unit's shape."""
    x, y = places.T
    for shape, marker in MARKERS.items():
        if (these := np.equal(shapes, shape)).any():
            edge: Any = {"edgecolors": INK, "linewidths": min(0.8, diameter / 20), "zorder": 2}
            size = (diameter * (0.85 if shape == EQUIPMENT else 1)) ** 2
            ax.scatter(x[these], y[these], size, np.asarray(colours)[these], marker=marker, **edge)
    keys = shape_keys(shapes)
    if any(ringed):
        ring: Any = {"facecolors": "none", "edgecolors": BLUE, "linewidths": 2.2, "zorder": 3}
        ax.scatter(x[list(ringed)], y[list(ringed)], s=(diameter + 4) ** 2, **ring)
        keys.append(
            Line2D([], [], ls="", marker="o", ms=9, mfc="none", mec=BLUE, mew=2, label="origin")
        )
    if keys and ax.axison:
        ax.legend(handles=keys, loc="upper left", fontsize=8)
    elif keys:
        ax.legend(
            handles=keys, loc="upper left", bbox_to_anchor=(0, 0), fontsize=8, ncols=len(keys)
        )
    name_marks(ax, names, places, np.full(len(places), diameter / 2), list(map(ink_on, colours)))


def shape_keys(shapes: Sequence[str]) -> list[Artist]:
    """The legend's keys to the shapes, unless all units are tanks."""
    if set(shapes) == {TANK}:
        return []
    style: Any = {"ls": "", "ms": 8, "mfc": "none", "mec": INK, "mew": 0.8}
    return [Line2D([], [], marker=m, label=s, **style) for s, m in MARKERS.items() if s in shapes]
