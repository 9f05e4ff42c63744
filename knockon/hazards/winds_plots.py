"""Plots of the losses under a wind rose."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Circle, Rectangle, Wedge
from matplotlib.ticker import MaxNLocator

from dbn.errors import listing
from knockon.hazards.heat_plots import name_cells, number_cells
from knockon.plots.canvas import GREY, HEAT, INK, ink_on, plain, resize, titled
from knockon.plots.labels import money_axis

if TYPE_CHECKING:
    from knockon.hazards.winds import WindRow, Winds

_MOST_ROWS = 60
_MOST_NUMBERED = 17
_MOST_NAMED = 24
_HUB = 0.16


def loss_grid(result: "Winds", ax: Axes) -> None:
    """The loss of each origin under each wind and over the rose; critical ones are framed."""
    critical = set(result.critical)
    kept = {u.id for u in sorted(result.units, key=lambda u: u.id not in critical)[:_MOST_ROWS]}
    units = [unit for unit in result.units if unit.id in kept]
    losses = np.array(
        [[*(wind.expected_loss[u.id] for wind in result.winds), u.expected_loss] for u in units]
    )
    marked = np.array([[*(u.id in w.critical for w in result.winds), False] for u in units])
    columns = losses.shape[1]
    resize(ax, 8.5 if columns <= 10 else 11, 2.6 + 0.22 * len(units))
    image = ax.imshow(losses, cmap=HEAT, vmin=0, aspect="auto", interpolation="nearest")
    bar = ax.figure.colorbar(image, ax=ax, label="Expected loss", shrink=0.8)
    money_axis(bar.ax.yaxis, result.money)
    for row, column in np.argwhere(marked):
        ax.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, fc="none", ec=INK, lw=1.2))
    ax.axvline(columns - 1.5, color="white", lw=3)
    if columns <= _MOST_NUMBERED:
        number_cells(
            ax, image, [[plain(result.money(loss)) for loss in row] for row in losses], marked
        )
        names = ["\n".join([*w.name.rsplit(" ", 2)[:1], _below(w)]) for w in result.winds]
        name_cells(ax.xaxis, [*names, "whole\nrose"])
    else:
        name_cells(ax.xaxis, [*(wind.name for wind in result.winds), "whole rose"], rotation=90)
    name_cells(ax.yaxis, [unit.id for unit in units])
    ax.set_xlabel("Wind from (framed: critical under that wind)")
    left_out = len(result.units) - len(units)
    ax.set_ylabel(f"Origin ({left_out:,} more are not shown)" if left_out else "Origin")
    titled(ax, "Expected loss by origin and wind", result)


def _below(wind: "WindRow") -> str:
    return f"{f'{wind.wind_speed:g} m/s' if wind.wind_speed else ''}\n{wind.weight:.0%}"


def rose(result: "Winds", ax: Axes) -> None:
    """Each wind as a petal on the side that it comes from: as long as it is frequent.

    The colour is that of its worst origin's loss. Speeds are stacked, and the calm is the hub.
    """
    resize(ax, 7.0, 6.2)
    losses = [wind.worst_loss for wind in result.winds]
    scale = ScalarMappable(Normalize(0.8 * min(losses), max(losses) or 1), HEAT)
    bar = ax.figure.colorbar(scale, ax=ax, label="Expected loss of the worst origin", shrink=0.7)
    money_axis(bar.ax.yaxis, result.money)
    petals: dict[float, list[WindRow]] = defaultdict(list)
    for wind in sorted(result.winds, key=lambda wind: wind.wind_speed):
        if wind.wind_from is not None:
            petals[wind.wind_from].append(wind)
        else:
            colour = scale.to_rgba(np.array(wind.worst_loss))
            ax.add_patch(Circle((0, 0), _HUB * 0.92, fc=colour, ec=INK, lw=0.5))
            text = f"calm {wind.weight:.0%}\n{plain(listing(wind.worst_fire, 1))}"
            ax.text(0, 0, text, ha="center", va="center", size=7, color=ink_on(colour))
    longest = max((sum(wind.weight for wind in stack) for stack in petals.values()), default=1.0)
    directions = sorted(petals)
    half = 0.42 * np.diff(directions, append=np.array(directions[:1]) + 360).min(initial=45)
    for direction, stack in petals.items():
        outer, angle = _HUB, 90 - direction
        for wind in stack:
            length = (1 - _HUB) * wind.weight / longest
            outer += length
            colour = scale.to_rgba(np.array(wind.worst_loss))
            sides = (angle - half, angle + half)
            ax.add_patch(Wedge((0, 0), outer, *sides, width=length, fc=colour, ec=INK, lw=0.5))
        if len(petals) <= _MOST_NAMED:
            worst = max(stack, key=lambda wind: wind.worst_loss)
            place = 1.25 * math.cos(math.radians(angle)), 1.17 * math.sin(math.radians(angle))
            text = f"{worst.name}\n{plain(listing(worst.worst_fire, 1))}"
            ax.text(*place, text, ha="center", va="center", size=8)
    for share in MaxNLocator(4).tick_values(0, longest)[1:]:
        if (radius := _HUB + (1 - _HUB) * share / longest) <= 1.001:
            ax.add_patch(Circle((0, 0), radius, fc="none", ec=GREY, lw=0.4, zorder=0))
            place = 0.92 * radius, -0.38 * radius
            ax.text(*place, f"{100 * share:g} %", size=7, color=INK, ha="left", va="top")
    ax.set(xlim=(-1.45, 1.45), ylim=(-1.3, 1.3), aspect="equal")
    ax.set_axis_off()
    titled(ax, "Where the wind comes from, and the worst origin under it", result)
