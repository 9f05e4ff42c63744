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

_MOST_ORIGINS, _MOST_BARRIERS = 12, 8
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
    origins, barriers = result.origins[:_MOST_ORIGINS], result.barriers[:_MOST_BARRIERS]
    values = dict(zip(result.plant.ids, result.plant.column("value"), strict=True))
    names = [row.id for row in origins]
    whole = [row.yearly_loss for row in origins]
    direct = [row.frequency * values[row.id] for row in origins]
    if rest := result.origins[_MOST_ORIGINS:]:
        names.append(f"{len(rest):,} others")
        whole.append(sum(row.yearly_loss for row in rest))
        direct.append(sum(row.frequency * values[row.id] for row in rest))
    rows = np.arange(len(names))
    resize(ax, 7.5, 2.8 + 0.25 * (len(names) + len(barriers)))
    ax.barh(rows, whole, 0.7, color=VERMILION, label="units that it reaches")
    ax.barh(rows, direct, 0.7, color=BLUE, label="the origin itself")
    for row, loss in zip(rows, whole, strict=True):
        ax.text(loss, row, f"  {loss / (result.yearly_loss or 1):.0%}", va="center", fontsize=8)

    below, total = len(names) + 1 + np.arange(len(barriers)), result.yearly_loss
    if barriers:
        perfect, failed = np.transpose([(row.if_perfect, row.if_failed) for row in barriers])
        ax.barh(below, failed - total, 0.7, total, color=GREY, label="if the barrier always failed")
        ax.barh(below, perfect - total, 0.7, total, color=GREEN, label="if it never failed")
        ax.vlines(total, below[0] - 0.6, below[-1] + 0.6, INK, label="the whole, as it stands")
    labels = [*names, *(row.name for row in barriers)]
    ax.set_yticks([*rows, *below], [plain(label) for label in labels], size=9)
    money_axis(ax.xaxis, result.money)
    ax.set(xlabel="Yearly loss", ylim=(max([*rows, *below]) + 0.8, -0.7))
    ax.set_xlim(0, 1.08 * max([*whole, *(row.if_failed for row in barriers)]) or 1)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.6, ncols=3, fontsize=8)
    titled(ax, "What each origin" + " and barrier" * bool(barriers) + " accounts for", result)
