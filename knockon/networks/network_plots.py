"""A general network: ovals for chance, boxes for decisions, hexagons for utilities."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from dbn.arrays import FloatArray
from dbn.errors import InputError, TooLargeError
from dbn.network.graph import Graph
from dbn.network.layout import layout
from dbn.network.node import Node
from knockon.plots.canvas import BLUE, GREY, HEAT, INK, captioned, ink_on, plain, resize
from knockon.results.table import shown

Posteriors = Mapping[str, Mapping[str, float]]

_MOST_NODES, _MOST_ARCS = 2_500, 30_000
_FILLS = {"chance": "#e5f1f8", "decision": "#d9f0e6", "utility": "#fbeccb", "sum": "#fbeccb"}
_ANGLES = np.linspace(0, 2 * np.pi, 49)
_OUTLINES = {
    "chance": np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]),
    "decision": np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]),
    "utility": np.array([(-1, 0), (-0.75, -1), (0.75, -1), (1, 0), (0.75, 1), (-0.75, 1)]),
}
_ALONG = np.linspace(0, 1, 120)[:, None]
_BENDS = (0, 0.12, -0.12, 0.25, -0.25, 0.4, -0.4)
_FONT_PIXELS, _MARGIN = 11.5, 12


def draw_titled(ax: Axes, network: Graph) -> None:
    """The network under its name."""
    draw_network(ax, network)
    legend = ["Dashed arcs come from the step before."] * any(node.previous for node in network)
    captioned(ax, network.name, [*legend, *network.notes])


def draw_network(ax: Axes, network: Graph, posterior: Posteriors | None = None) -> None:
    """Nodes and arcs; with `posterior`, each node shows the probability of its first state."""
    arcs = [(p, n.name, False) for n in network for p in n.parents]
    arcs += [(p, n.name, True) for n in network for p in n.previous]
    _check_size(network, len(arcs))
    boxes = layout(network)
    corners = np.array([boxes[name] for name in network.nodes], dtype=float)
    centres, radii = (corners[:, 2:] + corners[:, :2]) / 2, (corners[:, 2:] - corners[:, :2]) / 2
    curves = _curves(network, arcs, centres, radii)
    points = _frame(ax, np.vstack([corners.reshape(-1, 2), *curves[False], *curves[True]]))
    _draw_arcs(ax, curves, points)
    fills = [_fill(node, posterior) for node in network]
    outlines = [
        _OUTLINES.get(node.kind, _OUTLINES["utility"]) * radius + centre
        for node, centre, radius in zip(network, centres, radii, strict=True)
    ]
    edge: Any = {"edgecolors": INK, "linewidths": min(0.9, 1.5 * points)}
    ax.add_collection(PolyCollection(outlines, facecolors=fills, zorder=2, **edge))
    if _FONT_PIXELS * points >= 2.5:
        for node, centre, radius, fill in zip(network, centres, radii, fills, strict=True):
            text, pixels = _fitted(node, posterior, *radius)
            style: Any = {"fontsize": pixels * points, "color": ink_on(fill), "linespacing": 1}
            ax.text(centre[0], centre[1], plain(text), ha="center", va="center", zorder=3, **style)


def _check_size(network: Graph, arcs: int) -> None:
    if not len(network):
        raise InputError("The network has no nodes. Add one before drawing it.")
    if len(network) > _MOST_NODES or arcs > _MOST_ARCS:
        raise TooLargeError(
            f"{len(network):,} nodes and {arcs:,} arcs are too many to draw; the limits are "
            f"{_MOST_NODES:,} and {_MOST_ARCS:,}. {network.advice}"
        )


def _frame(ax: Axes, extent: FloatArray) -> float:
    """Fit the axes to the drawing, and return how many points one of its pixels takes."""
    (left, top), (right, bottom) = extent.min(axis=0) - _MARGIN, extent.max(axis=0) + _MARGIN
    width, height = right - left, bottom - top
    inches = min(1 / 85, 15 / width, 13 / height)
    resize(ax, max(width * inches + 0.2, 5.5), height * inches + 0.9)
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    ax.set_anchor("NW")
    room = np.array(ax.get_position(original=True).size) * ax.figure.bbox.size / ax.figure.dpi
    return 72 * min(inches, 1.2 * room[0] / width, 1.25 * room[1] / height)


def _fill(node: Node, posterior: Posteriors | None) -> Any:
    if posterior and node.name in posterior:
        return mpl.colormaps[HEAT](0.85 * posterior[node.name][node.states[0]])
    own = posterior is None and re.fullmatch("[0-9a-fA-F]{6}", node.look.colour or "")
    return f"#{node.look.colour}" if own else _FILLS[node.kind]


def _fitted(
    node: Node, posterior: Posteriors | None, across: float, up: float
) -> tuple[str, float]:
    """The node's text, wrapped to give the largest letters that fit, and their size in pixels."""
    extra = []
    if posterior and node.name in posterior:
        extra = [f"{node.states[0][:14]} {shown(posterior[node.name][node.states[0]])}"]
    label = textwrap.shorten(node.label.replace("_", "_ "), 70, placeholder="...") or "..."
    options = []
    for width in (70, 24, 18, 13, 9):
        lines = textwrap.wrap(
            label if len(label) > 3 else node.label[:70], width, break_long_words=False
        )
        lines = [line.replace("_ ", "_") for line in lines] + extra
        wide, high = 0.6 * max(map(len, lines), default=1), 1.05 * len(lines)
        fit = 1.95 / np.hypot(wide / across, high / up)
        options.append(("\n".join(lines), min(_FONT_PIXELS, fit)))
    return max(options, key=lambda option: option[1])


def _draw_arcs(ax: Axes, curves: dict[bool, list[FloatArray]], points: float) -> None:
    few = len(curves[False]) + len(curves[True]) < 80
    width = min(0.9, 1.2 * points) * (1 if few else 0.6)
    for temporal, colour in ((False, "#555555" if few else GREY), (True, BLUE)):
        line: Any = {"linewidths": width, "linestyles": (0, (4, 2)) if temporal else "solid"}
        heads = list(map(_head, curves[temporal]))
        ax.add_collection(LineCollection(curves[temporal], colors=colour, zorder=1, **line))
        ax.add_collection(PolyCollection(heads, facecolors=colour, linewidths=0, zorder=1))


def _curves(
    network: Graph, arcs: list[tuple[str, str, bool]], centres: FloatArray, radii: FloatArray
) -> dict[bool, list[FloatArray]]:
    """The arcs within a step and those over time, which always bend so that pairs stay apart."""
    position = {name: k for k, name in enumerate(network.nodes)}
    is_oval = [node.kind != "decision" for node in network]
    tries = len(_BENDS) if len(arcs) * len(network) <= 100_000 else 1
    curves: dict[bool, list[FloatArray]] = {False: [], True: []}
    for tail, head, temporal in arcs:
        bends = (_BENDS[1::2] if temporal else _BENDS)[:tries]
        curve = _curve(position[tail], position[head], bends, centres, radii, is_oval)
        if len(curve) > 1:
            curves[temporal].append(curve)
    return curves


def _curve(
    tail: int,
    head: int,
    bends: tuple[float, ...],
    centres: FloatArray,
    radii: FloatArray,
    is_oval: list[bool],
) -> FloatArray:
    """The least bent curve between two outlines that crosses fewest other nodes; or a loop."""
    start, end = centres[tail], centres[head]
    if tail == head:
        turn = np.pi / 2 + 2 * np.pi * _ALONG
        options = [start - (0, radii[tail, 1] + 6) + 13 * np.hstack([np.cos(turn), np.sin(turn)])]
    else:
        normal = (end - start)[::-1] * (1, -1)
        straight = start + _ALONG * (end - start)
        options = [straight + 2 * bend * _ALONG * (1 - _ALONG) * normal for bend in bends]
    curve = options[0]
    if len(options) > 1:
        near = [
            (abs(option[::3, None] - centres) < radii + 3).all(axis=2).any(axis=0).sum()
            for option in options
        ]
        curve = options[int(np.argmin(near))]
    outside = np.ones(len(curve), dtype=bool)
    for k in (tail, head):
        outside &= (
            np.linalg.norm((curve - centres[k]) / radii[k], 2 if is_oval[k] else np.inf, axis=1) > 1
        )
    return curve[outside]


def _head(curve: FloatArray) -> FloatArray:
    step = curve[-1] - curve[-2]
    along = step / (np.hypot(*step) or 1)
    tip, side = curve[-1] + step / 2, along[::-1] * (1, -1)
    return np.array([tip, tip - 8 * along + 3 * side, tip - 8 * along - 3 * side])
