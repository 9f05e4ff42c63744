"""A plan of the plant, drawn to scale."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, RegularPolygon
from matplotlib.text import OffsetFrom

from builders.fire.site import STILL_AIR_MODELS
from builders.measures import MEASURES
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.errors import InputError
from knockon.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PURPLE,
    SKY,
    VERMILION,
    ink_on,
    plain,
    probability_colours,
    resize,
)
from knockon.plots.graph import shape_keys
from knockon.plots.labels import MOST_NAMES, name_marks
from knockon.plots.shapes import CORNERS, EQUIPMENT, shapes_of

_LOW_LEVEL = 5.0
_MOST_LEVELS = 3
_GRID_POINTS, _FLUXES = 160**2, 1_500_000
_UNCOLOURED = "#EFEFEF"
_RINGS = (
    *((INK, "solid"), (GREY, "dashed"), (GREEN, "solid"), (BLUE, "solid")),
    *((PURPLE, "solid"), (SKY, "solid"), (GREEN, "dotted"), (BLUE, "dotted"), (PURPLE, "dotted")),
)


def draw_map(
    ax: Axes,
    plant: Plant,
    probability: Mapping[str, float] | None = None,
    fire: Sequence[str] = (),
    label: str = "Probability of fire",
    wind: bool | None = None,
    norm: Normalize | None = None,
    marked: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """Draw the units to scale, coloured by `probability`, with the flux contours of `fire`.

    Contours and the wind arrow are left out where the flux was given and not computed; `wind`
    overrides that for the arrow. Origins and measures get rings, as do the `marked` units of each
    further name.
    """
    if not plant.has_positions:
        raise InputError(
            f"A map needs the position of every unit, and {plant.name} lacks some. "
            "Give a unit table with the columns x and y."
        )
    x, y, radius = circles_of(plant)
    origins = plant.indices(fire)
    colours: Any = [_UNCOLOURED] * len(plant)
    if probability is not None:
        scale = probability_colours(ax, probability.values(), label, norm)
        colours = scale.to_rgba(np.array([probability.get(name, np.nan) for name in plant.ids]))
    shapes = shapes_of(plant)
    outlines = list(map(_outline, shapes, zip(x, y, strict=True), radius))
    thin = 0.8 if len(plant) <= MOST_NAMES else 0.2
    real = slice(len(plant.equipment))
    ax.add_collection(PatchCollection(outlines[real], fc=colours[real], ec=INK, lw=thin, zorder=3))
    keys = shape_keys(shapes[real]) + _pools(ax, plant)
    keys += _rings(ax, plant, fire, marked or {}, (x, y, radius))
    if plant.matrix is None:
        keys += _contours(ax, plant, origins)
    wind = plant.matrix is None if wind is None else wind
    _frame(ax, plant, wind)
    inks = list(map(ink_on, colours))
    centres = np.column_stack([x, y])[real]
    name_marks(ax, plant.ids[real], centres, radius[real], inks[real], to_scale=True)
    if wind:
        _wind_arrow(ax, plant)
    if keys:
        below = -38 / (ax.bbox.height * 72 / ax.figure.dpi)
        ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(0, below), ncols=3, fontsize=8)


def circles_of(plant: Plant) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Centres and radii. A unit without a diameter takes a share of the usual spacing."""
    x, y = plant.column("x"), plant.column("y")
    radius = np.array([(unit.diameter or np.nan) / 2 for unit in plant.units])
    if np.isnan(radius).any():
        apart = np.hypot(x[:, None] - x, y[:, None] - y)
        nearest = np.median(np.where(apart > 0, apart, np.inf).min(axis=1))
        radius[np.isnan(radius)] = 0.25 * nearest if np.isfinite(nearest) else 1.0
    return x, y, radius


def _pools(ax: Axes, plant: Plant) -> list[Artist]:
    """Draw the pool fire of each bund under its units, and return the key for the legend."""
    style: dict[str, Any] = {"fc": "#F4F4F4", "ec": GREY, "ls": "dashed", "zorder": 1}
    for pool in plant.units[len(plant.equipment) :]:
        x, y, radius = pool.x or 0.0, pool.y or 0.0, (pool.diameter or 0.0) / 2
        ax.add_patch(Circle((x, y), radius, **style))
        ax.text(x, y - 0.96 * radius, plain(pool.id), ha="center", va="bottom", size=8, color=GREY)
    return [Circle((0, 0), label="a bund's pool", **style)] if plant.bunds else []


def _rings(
    ax: Axes,
    plant: Plant,
    fire: Sequence[str],
    further: Mapping[str, Sequence[str]],
    circles: tuple[FloatArray, ...],
) -> list[Artist]:
    """Ring the origins and the protected units, and return the keys for the legend."""
    x, y, radius = circles
    protected = {
        measure.done: [unit.id for unit in plant.units if getattr(unit, measure.column)]
        for measure in MEASURES.values()
    }
    marks = [("origin", fire), *protected.items(), *further.items()]
    keys: list[Artist] = []
    outer = radius.copy()
    for (label, names), (colour, style) in zip(marks, cycle(_RINGS)):
        if marked := plant.indices(names):
            outer[list(marked)] += 0.15 * radius[list(marked)]
            rings = [Circle((x[i], y[i]), outer[i]) for i in marked]
            ax.add_collection(
                PatchCollection(rings, fc="none", ec=colour, lw=1.6, ls=style, zorder=4)
            )
            keys.append(Line2D([], [], ls="", marker="o", ms=9, mfc="none", mec=colour, mew=1.6))
            keys[-1].set_label(plain(label))
    return keys


def _contours(ax: Axes, plant: Plant, origins: Sequence[int]) -> list[Artist]:
    """The summed flux of the origins on a wall of the usual height, at the units' thresholds."""
    from builders.fire.field import distance_to, flux_at
    from builders.fire.matrix import receivers

    burning = [plant.units[i] for i in origins if plant.emits(plant.units[i])]
    if not burning:
        return []
    height = float(np.median(receivers(plant.units, plant.site)[1]))
    thresholds, counts = np.unique([u.heat_threshold for u in plant.units], return_counts=True)
    usual = thresholds[np.argsort(-counts, kind="stable")][:_MOST_LEVELS]
    levels = sorted({_LOW_LEVEL, *usual[usual >= 1].tolist()})
    widest = max(burning, key=lambda unit: unit.pool_diameter or unit.diameter or 0.0)
    faint = levels[0] / (2 * len(burning))
    reach = distance_to(widest, plant.site, faint, np.arange(0, 360, 30), height, wall=True).max()
    reach = max(1.2 * reach, 2 * (widest.diameter or 0.0))
    places = np.array([(unit.x, unit.y) for unit in burning], dtype=float)
    side = max(30, math.isqrt(min(_GRID_POINTS, _FLUXES // len(burning))))
    x, y = np.meshgrid(*np.linspace(places.min(0) - reach, places.max(0) + reach, side).T)
    flux = np.zeros_like(x)
    for unit in burning:
        flux += flux_at(unit, plant.site, x, y, height, wall=True)
    levels = [level for level in levels if flux.min() < level < flux.max()]
    if not levels:
        return []
    limits = ax.dataLim.frozen()
    styles = ["dotted", "dashed", "solid", "dashdot"][len(levels) < 3 :][: len(levels)]
    lines = ax.contour(x, y, flux, levels, colors=VERMILION, linestyles=styles, linewidths=1.1)
    lines.set_zorder(2)
    # The view follows the lines, not the grid on which they were found.
    lines.sticky_edges.x.clear()
    lines.sticky_edges.y.clear()
    ax.dataLim.set(limits)
    ax.update_datalim(lines.get_paths()[0].vertices)
    where = f"on a {height:.3g} m wall" if height else "on the ground"
    return [
        Line2D([], [], color=VERMILION, ls=style, lw=1.1, label=f"{level:g} kW/m² {where}")
        for level, style in zip(levels, styles, strict=True)
    ]


def _frame(ax: Axes, plant: Plant, wind: bool) -> None:
    """Give both axes one scale, with room for the wind arrow."""
    box = ax.dataLim
    if wind:
        ax.update_datalim([(box.x1 + 0.16 * max(box.width, box.height), box.y1)])
    width = 7.5 if len(plant) <= 30 else 11.0
    shape = min(max(box.height / box.width, 0.4), 1.0)
    resize(ax, width, 1.9 + 0.75 * width * shape)
    ax.margins(0.04)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.locator_params(nbins=6)
    sized = any(unit.diameter for unit in plant.units)
    ax.set_xlabel("East, m" if sized else "East, m (positions to scale; sizes not given)")
    ax.set_ylabel("North, m")


def _outline(shape: str, centre: tuple[float, float], radius: float) -> Patch:
    if not (corners := CORNERS[shape]):
        return Circle(centre, radius)
    turn = math.pi / 4 if shape == EQUIPMENT else 0
    return RegularPolygon(centre, corners, radius=radius * 1.1, orientation=turn)


def _wind_arrow(ax: Axes, plant: Plant) -> None:
    wind = plant.site.wind
    still = wind.wind_speed == 0 or plant.site.fire_model in STILL_AIR_MODELS
    corner: dict[str, Any] = {"xy": (1, 1), "xycoords": "axes fraction", "zorder": 7}
    text = "still air" if still else f"wind {wind.wind_speed:g} m/s\nfrom {wind.degrees:g}°"
    ax.annotate(
        text,
        xytext=(-28, -8 if still else -40),
        textcoords="offset points",
        ha="center",
        va="top",
        fontsize=8,
        color=BLUE,
        **corner,
    )
    if not still:
        angle = math.radians(wind.degrees)
        upwind = 16 * np.array([math.sin(angle), math.cos(angle)])
        middle = np.array([-28.0, -20.0])
        ax.annotate(
            "",
            xy=tuple(middle - upwind),
            xytext=tuple(middle + upwind),
            xycoords=OffsetFrom(ax, (1, 1)),
            textcoords=OffsetFrom(ax, (1, 1)),
            arrowprops={"arrowstyle": "-|>", "color": BLUE, "lw": 2},
            annotation_clip=False,
            zorder=7,
        )
