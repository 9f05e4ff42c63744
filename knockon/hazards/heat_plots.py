"""Plots of a flux matrix."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.image import AxesImage

from dbn.arrays import BoolArray
from knockon.plots.canvas import HEAT, VERMILION, ink_on, plain, resize, titled
from knockon.plots.map import circles_of, draw_map

if TYPE_CHECKING:
    from knockon.hazards.heat import Heat

_MOST_NUMBERED = 24
_MOST_LINEAR = 100
_MOST_TICKS = 60
_LONGEST_NAME = 24


def flux_grid(result: "Heat", ax: Axes) -> None:
    """The matrix as coloured cells, with the numbers of a small plant."""
    flux, n = result.flux, len(result.ids)
    resize(ax, *((6.5, 5.8) if n <= 10 else (8.5, 7.8) if n <= 40 else (10.5, 9.6)))
    shown = np.ma.masked_array(flux, np.eye(n, dtype=bool))
    top = flux.max() or 1.0
    # In a large plant the few hot pairs are specks, and only a log scale shows the pattern.
    norm = Normalize(0, top) if n <= _MOST_LINEAR else LogNorm(top / 1e4, top, clip=True)
    image = ax.imshow(shown, cmap=HEAT, norm=norm, interpolation_stage="data")
    ax.figure.colorbar(image, ax=ax, label="Heat flux, kW/m²", shrink=0.8)
    name_cells(ax.xaxis, result.ids, rotation=0 if n * max(map(len, result.ids)) < 70 else 90)
    name_cells(ax.yaxis, result.ids)
    ax.set_ylabel("Fire at")
    ax.set_xlabel("Received by")
    if n <= _MOST_NUMBERED:
        texts = [[f"{q:.0f}" if q >= 0.5 else "" for q in row] for row in flux]
        number_cells(ax, image, texts, flux > result.plant.thresholds)
        ax.set_xlabel("Received by (bold: above its threshold)")
    titled(ax, "Heat flux", result)


def reach_map(result: "Heat", ax: Axes) -> None:
    """The plan, with an arrow wherever one fire alone is above the target's threshold."""
    draw_map(ax, result.plant)
    x, y, radius = circles_of(result.plant)
    source, target = np.nonzero(result.flux > result.plant.thresholds)
    centre = x + 1j * y
    between = centre[target] - centre[source]
    way = between / np.maximum(abs(between), 1e-9)
    # Keeping to the right sets the two arrows of a pair apart.
    aside = -0.2j * way * np.minimum(radius[source], radius[target])
    start = centre[source] + way * radius[source] + aside
    arrow = centre[target] - way * radius[target] + aside - start
    if len(source):
        ax.quiver(
            *(start.real, start.imag, arrow.real, arrow.imag),
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.003 if len(x) <= 60 else 0.0015,
            headwidth=4.5,
            color=VERMILION,
            zorder=5,
        )
    titled(ax, "Where one fire alone can ignite another unit", result)


def name_cells(axis: Axis, names: Sequence[str], **style: Any) -> None:
    """Name the rows or columns of an image: all of them, or as many as can be read."""
    ticks = range(0, len(names), -(-len(names) // _MOST_TICKS))
    cut = (
        n if len(n) <= _LONGEST_NAME else f"{n[: _LONGEST_NAME - 1]}…" for n in names[:: ticks.step]
    )
    axis.set_ticks(ticks, [plain(name) for name in cut], fontsize=8, **style)


def number_cells(
    ax: Axes, image: AxesImage, texts: Sequence[Sequence[str]], bold: BoolArray
) -> None:
    """Write a text in each cell of an image."""
    colours = image.to_rgba(np.asarray(image.get_array()))
    for (row, column), strong in np.ndenumerate(bold):
        if text := texts[row][column]:
            ink, weight = ink_on(colours[row, column]), "bold" if strong else "normal"
            ax.text(column, row, text, ha="center", va="center", size=8, color=ink, weight=weight)
