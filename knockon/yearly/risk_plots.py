"""Plots of yearly risk."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from knockon.plots.canvas import BLUE, GREEN, GREY, INK, VERMILION, plain, resize, titled
from knockon.plots.labels import money_axis
from knockon.plots.map import draw_map

if TYPE_CHECKING:
    from knockon.yearly.risk_result import Risk

_MOST_ORIGINS, _MOST_BARRIERS = 60, 10
_DECADES = 8
"""How far below its top a logarithmic scale of frequency reaches."""


def frequency_map(result: "Risk", ax: Axes) -> None:
    """The plan of the plant, coloured by how often each unit is lost."""
    frequencies = {unit.id: unit.frequency for unit in result.units}
    most = max(frequencies.values()) or 1.0
    least = min((each for each in frequencies.values() if each), default=most)
    norm = LogNorm(max(min(least, most / 10), most / 10**_DECADES), most)
    draw_map(ax, result.plant, frequencies, label="Times lost a year", wind=False, norm=norm)
    titled(ax, "How often each unit is lost", result)


def exceedance(result: "Risk", ax: Axes) -> None:
    """How often a year an accident costs at least each amount, with and without escalation."""
    values = {unit.id: unit.value for unit in result.plant.equipment}
    own = sorted(
        (values[u.id], u.own_frequency) for u in result.units if values[u.id] * u.own_frequency
    )
    direct = [(loss, sum(f for _, f in own[k:])) for k, (loss, _) in enumerate(own)]
    points = [(row.loss, row.frequency) for row in result.exceedance]
    if points:
        left, top = min(points[0][0], *(loss for loss, _ in direct[:1]), np.inf) / 2, points[0][1]
        for steps, colour, name in ((direct, GREY, "without"), (points, VERMILION, "with")):
            if steps:
                loss, frequency = np.transpose([(left, steps[0][1]), *steps, (steps[-1][0], 0)])
                ax.step(loss, frequency, where="pre", color=colour, label=f"{name} escalation")
        ax.set(xscale="log", yscale="log", xlim=(left, 1.5 * points[-1][0]))
        ax.set_ylim(max(min(points[-1][1], top / 10) / 2, top / 10**_DECADES), 2 * top)
        money_axis(ax.xaxis, result.money)
        ax.grid(color="#EEEEEE")
        ax.legend(loc="lower left", fontsize=9)
    ax.set(xlabel="Loss in one accident", ylabel="Times a year that it is reached")
    titled(ax, "How often a loss is reached", result)


def contributions(result: "Risk", ax: Axes) -> None:
    """What each origin accounts for, and the yearly loss with each barrier perfect or lost."""
    values = dict(zip(result.plant.ids, result.plant.column("value"), strict=True))
    names = [row.id for row in result.origins]
    losses = [(row.yearly_loss, row.frequency * values[row.id]) for row in result.origins]
    if len(names) > _MOST_ORIGINS + 1:
        names[_MOST_ORIGINS:] = [f"{len(names) - _MOST_ORIGINS:,} others"]
        losses[_MOST_ORIGINS:] = [np.sum(losses[_MOST_ORIGINS:], axis=0)]
    (whole, direct), rows = np.transpose(losses), range(len(names))
    barriers = min(len(result.barriers), _MOST_BARRIERS)
    resize(ax, 7.5, 2.4 + 0.24 * len(names) + (1.0 + 0.24 * barriers) * bool(barriers))
    titled(ax, "What each origin" + " and barrier" * bool(barriers) + " accounts for", result)
    if barriers:
        ax.set_axis_off()
        lines = len(names) + barriers + 4
        _barriers(result, ax.inset_axes((0, 0, 1, (barriers + 0.5) / lines)))
        ax = ax.inset_axes((0, (barriers + 3.5) / lines, 1, (len(names) + 0.5) / lines))
    bars = ax.barh(rows, whole, 0.7, color=VERMILION, label="the units that it reaches")
    ax.barh(rows, np.minimum(direct, whole), 0.7, color=BLUE, label="the origin itself")
    ax.bar_label(bars, [f"{x / (result.yearly_loss or 1):.0%}" for x in whole], padding=3, size=8)
    _rows(result, ax, names, "Yearly loss from the fires that start there", whole.max())


def _barriers(result: "Risk", ax: Axes) -> None:
    barriers, total = result.barriers[:_MOST_BARRIERS], result.yearly_loss
    perfect, failed = np.transpose([(row.if_perfect, row.if_failed) for row in barriers])
    rows = range(len(barriers))
    ax.barh(rows, perfect - total, 0.7, total, color=GREEN, label="if it never failed")
    ax.barh(rows, failed - total, 0.7, total, color=GREY, label="if it always failed")
    ax.axvline(total, color=INK, label="as it stands")
    _rows(
        result,
        ax,
        [row.name for row in barriers],
        "The whole yearly loss",
        1.3 * max(*failed, total),
    )


def _rows(result: "Risk", ax: Axes, names: list[str], label: str, most: float) -> None:
    ax.set_yticks(range(len(names)), [plain(name) for name in names], size=9)
    ax.set(xlabel=label, xlim=(0, 1.08 * most or 1), ylim=(len(names) - 0.25, -0.75))
    money_axis(ax.xaxis, result.money)
    ax.legend(loc="lower right", fontsize=8)
