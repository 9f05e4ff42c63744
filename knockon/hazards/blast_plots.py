"""Plots of one explosion."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter

from builders.blast.overpressure import overpressure
from dbn.errors import InputError
from knockon.hazards.rings import finish_map, ring
from knockon.plots.canvas import GREY, INK, PALETTE, probability_colours, resize, titled
from knockon.plots.labels import name_points
from knockon.results.table import shown

if TYPE_CHECKING:
    from knockon.hazards.blast import BlastDamage, BlastRadius

_MOST_NAMES, _FEW = 60, 30
_DASHES = ("--", "-.", ":", (0, (6, 2, 1, 2, 1, 2)))


def by_distance(result: "BlastDamage", ax: Axes) -> None:
    """The overpressure curve, with each unit on it and the thresholds across it."""
    radii = _present(result)
    if result.tnt == 0:
        raise InputError("An explosion of 0 kg has no overpressure to plot.")
    marks = [m for m in (*(u.distance for u in result.units), *(r.radius for r in radii)) if m > 0]
    near, far = min(marks, default=1.0) / 1.5, max(marks, default=1.0) * 1.5
    distance = np.geomspace(near, far, 200)
    curve = result.plant.blast.curve
    ax.loglog(distance, overpressure(distance, result.tnt, curve), color=GREY)
    for radius, colour, dashes in zip(radii, PALETTE, _DASHES, strict=False):
        ax.axhline(radius.threshold, color=colour, linestyle=dashes, label=_label(radius))
    chances = [unit.probability for unit in result.units]
    scale = probability_colours(ax, chances, "Probability of being an origin")
    # A unit at the very centre has no place on a logarithmic axis, so it sits on the left edge.
    x = np.maximum([unit.distance for unit in result.units], near)
    y = overpressure(x, result.tnt, curve)
    ax.scatter(x, y, c=scale.to_rgba(np.array(chances)), edgecolors=INK, linewidths=0.6, zorder=3)
    if len(x) > _FEW:
        resize(ax, 11, 8)
    if len(x) <= _MOST_NAMES:
        names = (unit.id for unit in result.units)
        name_points(ax, zip(x, y, names, strict=True), np.empty((0, 2)))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    ax.set(xlabel="Distance, m", ylabel="Overpressure, kPa")
    if radii:
        ax.legend(loc="lower left", fontsize=8, frameon=True, edgecolor="none")
    titled(ax, _title(result), result)


def on_map(result: "BlastDamage", ax: Axes) -> None:
    """The plan, with the circle within which each threshold is exceeded."""
    if result.centre is None:
        raise InputError("A map needs the centre of the explosion. Give it with `blast_at`.")
    source = {} if result.source is None else {result.source: 1.0}
    drawn = [
        ring(
            ax,
            result.centre,
            np.full(180, r.radius),
            color=colour,
            linestyle=dashes,
            label=_label(r),
        )
        for r, colour, dashes in zip(_present(result), PALETTE, _DASHES, strict=False)
    ]
    if result.source is None:
        drawn += ax.plot(
            *result.centre, "*", color=INK, markersize=11, zorder=5, label="the explosion"
        )
    finish_map(ax, result.plant, result.probability | source, drawn, wind=False)
    titled(ax, _title(result), result)


def _present(result: "BlastDamage") -> list["BlastRadius"]:
    classes = {unit.blast_class for unit in result.units}
    return [radius for radius in result.radii if radius.blast_class in classes]


def _label(radius: "BlastRadius") -> str:
    return f"{radius.blast_class} threshold, {radius.threshold:g} kPa, at {radius.radius:,.0f} m"


def _title(result: "BlastDamage") -> str:
    what = f"Explosion of {result.source}" if result.source else "The stated explosion"
    return f"{what}: {shown(result.tnt)} kg of TNT equivalent"
