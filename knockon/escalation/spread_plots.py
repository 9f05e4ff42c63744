"""Plots of one fire."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dbn.errors import listing
from influence.ranking import descending
from knockon.plots.canvas import BLUE, INK, PALETTE, plain, titled
from knockon.plots.graph import PROBABILITY, draw_graph

if TYPE_CHECKING:
    from knockon.escalation.levels import Levels
    from knockon.escalation.spread_result import Spread

_NAMED = 7


def graph(result: "Spread", ax: Axes) -> None:
    """The escalation graph, coloured by probability at the last step."""
    draw_graph(ax, result.plant, result.probability, PROBABILITY, result.fire)
    titled(ax, f"Fire from {result.start()}", result)


def on_map(result: "Spread | Levels", ax: Axes) -> None:
    """The plant to scale, coloured by probability."""
    from knockon.plots.map import draw_map

    draw_map(ax, result.plant, result.probability, result.fire)
    titled(ax, f"Fire from {result.start()}", result)


def _log_if_tiny(ax: Axes, probabilities: list[float]) -> None:
    positive = [p for p in probabilities if 0 < p < 1]
    if positive and np.median(positive) < 1e-3 and max(positive) < 0.05:
        ax.set_yscale("log", nonpositive="mask")


def over_time(result: "Spread", ax: Axes) -> None:
    """Each unit's probability by step. Units with the same curve share a line."""
    names = [name for name, p in result.probability.items() if p > 0 and name not in result.fire]
    curves: dict[tuple[str, ...], list[str]] = {}
    for k in descending([result.probability[name] for name in names]):
        curves.setdefault(tuple(f"{row[names[k]]:.9e}" for row in result.by_step), []).append(
            names[k]
        )
    steps = np.arange(len(result.by_step))
    for k, alike in enumerate(curves.values()):
        curve = [row[alike[0]] for row in result.by_step]
        if k >= _NAMED:
            label = "other units" if k == _NAMED else None
            ax.plot(steps, curve, color="#CCCCCC", linewidth=0.7, zorder=1, label=label)
            continue
        marker = "osD^vP*"[k] if len(steps) <= 30 else None
        ax.plot(steps, curve, color=PALETTE[k], marker=marker, ms=4, label=plain(listing(alike, 3)))
        if result.by_step_interval is not None:
            low, high = np.transpose([row[alike[0]] for row in result.by_step_interval])
            ax.fill_between(steps, low, high, color=PALETTE[k], alpha=0.2, linewidth=0)
    if curves:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    else:
        ax.text(0.5, 0.5, "The fire does not spread.", ha="center", transform=ax.transAxes)
        ax.set_xlim(0, max(1, steps[-1]))
    _log_if_tiny(ax, [result.probability[name] for name in names])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Step", ylabel=PROBABILITY)
    titled(ax, f"Fire from {result.start()}, step by step", result)


def units_lost(result: "Spread", ax: Axes) -> None:
    """The distribution of the number of units on fire at the last step."""
    chances = np.array(result.units_lost)
    counts = np.arange(np.flatnonzero(chances)[0], np.flatnonzero(chances)[-1] + 1)
    ax.bar(counts, chances[counts], color=BLUE, width=0.8 if len(counts) < 60 else 1)
    if result.units_lost_interval is not None and len(counts) < 60:
        ax.vlines(counts, *np.transpose(result.units_lost_interval)[:, counts], color=INK)
    if chances.max() > 0.95 and len(counts) > 1:
        ax.set_yscale("log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlim(counts[0] - 1, counts[-1] + 1)
    ax.set(xlabel="Units on fire at the last step", ylabel="Probability")
    titled(ax, f"Units lost to a fire from {result.start()}", result)
