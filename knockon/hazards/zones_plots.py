"""Plots of the damage zones."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from knockon.hazards.rings import finish_map, ring
from knockon.plots.canvas import BLUE, GREEN, INK, ORANGE, VERMILION, captioned

if TYPE_CHECKING:
    from knockon.hazards.zones_result import DamageZones, Zone

_COLOURS = (VERMILION, ORANGE)
_SHADE = 0.14


def on_map(result: "DamageZones", ax: Axes) -> None:
    """The plan, with the two zones of destruction shaded."""
    plant = result.plant
    source = plant.units[plant.index(result.source)]
    lines = []
    for zone, radii, colour, dashes in zip(
        result.zones, result.outlines, _COLOURS, ("-", "--"), strict=False
    ):
        centre = (source.x or 0.0, source.y or 0.0)
        lines.append(ring(ax, centre, radii, color=colour, linestyle=dashes, label=_label(zone)))
        ax.fill(*lines[-1].get_data(), color=colour, alpha=_SHADE, linewidth=0, zorder=0.5)
    probability = {unit.id: unit.probability for unit in result.units}
    finish_map(ax, plant, probability | {source.id: 1.0}, lines, wind=bool(result.model.weather))
    _titled(ax, f"Damage zones around {result.source}", result)


def by_distance(result: "DamageZones", ax: Axes) -> None:
    """The failure probability against distance, where the zones reach farthest."""
    distance = [point.distance for point in result.profile]
    curves = [("heat", "heat", GREEN, "-.")]
    if "blast" in result.thresholds:
        curves += [("blast", "blast", BLUE, "-"), ("probability", "either", INK, ":")]
    for key, label, colour, dashes in curves:
        values = np.array([point[key] for point in result.profile])
        ax.plot(distance, values, color=colour, linestyle=dashes, label=label)
    inner = 0.0
    for zone, colour in zip(result.zones, _COLOURS, strict=False):
        ax.axvspan(inner, zone.radius, color=colour, alpha=_SHADE, linewidth=0, label=_label(zone))
        inner = zone.radius
    ax.set(
        xlim=(0, distance[-1]),
        ylim=(result.zones[1].probability / 10, 1.5),
        xlabel="Distance from the centre, m",
        ylabel="Failure probability",
    )
    ax.set_yscale("log")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, fontsize=8)
    _titled(ax, f"Failure around {result.source}, where it reaches farthest", result)


def _titled(ax: Axes, title: str, result: "DamageZones") -> None:
    lines = [result.provenance(), *result.plant.notes]
    if result.safe_distance is None:
        lines.append("A BLEVE is left out, and reaches much farther than these zones.")
    captioned(ax, title, lines)


def _label(zone: "Zone") -> str:
    return f"{zone.zone}: probability above {zone.probability:g}, up to {zone.radius:,.0f} m"
