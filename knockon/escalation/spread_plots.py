"""Plots of one fire."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from builders.states import States
from dbn.errors import listing
from influence.ranking import descending
from knockon.plots.canvas import BLUE, INK, PALETTE, plain, resize, titled
from knockon.plots.graph import draw_graph
from knockon.plots.labels import name_points

if TYPE_CHECKING:
    from knockon.escalation.levels import Levels
    from knockon.escalation.spread_result import Spread

_NAMED, _BANDS = 7, 60


def graph(result: "Spread", ax: Axes) -> None:
    """The escalation graph, coloured by probability at the last step."""
    draw_graph(
        ax, result.plant, result.probability, f"Probability of {result.harm[0]}", result.fire
    )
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
    ax.set(xlabel="Step", ylabel=f"Probability of {result.harm[0]}")
    titled(ax, f"Fire from {result.start()}, step by step", result)
    if _NAMED < len(curves) <= _BANDS:
        resize(ax, 9.5, 7)
        ax.set_xlim(right=1.35 * steps[-1])
        ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= steps[-1]])
        grey = list(curves.values())[_NAMED:]
        ends = [(steps[-1], result.probability[alike[0]], listing(alike, 3)) for alike in grey]
        name_points(ax, ends, np.empty((0, 2)))


def states_over_time(result: "Spread", ax: Axes) -> None:
    """A band for each of the units most at risk, split at each step among its states."""
    states, ids = result.plant.unit_states, list(result.probability)
    units = [ids[k] for k in sorted(descending(list(result.probability.values()))[:_BANDS])]
    by_step = result.states_by_step or [
        {unit: {"safe": 1 - p, "fire": p} for unit, p in row.items()} for row in result.by_step
    ]
    resize(ax, 7.5, max(4.8, 2 + 0.2 * len(units)))
    colours, edges = _state_colours(states), np.arange(len(by_step) + 1) - 0.5
    for row, unit in enumerate(units):
        top = np.full(len(by_step), row + 0.45)
        for state in reversed(states.names):
            bottom, top = top, top - 0.9 * np.array([step[unit][state] for step in by_step])
            label = None if row else plain(state)
            ax.stairs(top, edges, baseline=bottom, fill=True, color=colours[state], label=label)
    ax.set_yticks(range(len(units)), [plain(unit) for unit in units])
    ax.set(xlim=edges[[0, -1]], ylim=(len(units) - 0.5, -0.5), xlabel="Step")
    most = f" (the {len(units)} units most at risk)" * (len(units) < len(ids))
    ax.set_ylabel(f"Probability of each state{most}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.grid(visible=False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, reverse=True)
    titled(ax, f"States after a fire from {result.start()}", result)


def _state_colours(states: States) -> dict[str, Any]:
    """Reds for states that burn, greys for other damage, blues for the rest."""
    kinds = {
        name: "OrRd" if name in states.emits else "Greys" if name in states.damage else "Blues"
        for name in states.names
    }
    colours: dict[str, Any] = {}
    for kind, lightest, darkest in (
        ("OrRd", 0.65, 0.95),
        ("Greys", 0.7, 0.45),
        ("Blues", 0.12, 0.6),
    ):
        alike = [name for name in states.names if kinds[name] == kind]
        shades = colormaps[kind](np.linspace(lightest, darkest, len(alike)))
        colours |= dict(zip(alike, map(tuple, shades), strict=True))
    return colours


def units_lost(result: "Spread", ax: Axes) -> None:
    """The distribution of the number of units lost at the last step."""
    chances = np.array(result.units_lost)
    counts = np.arange(np.flatnonzero(chances)[0], np.flatnonzero(chances)[-1] + 1)
    ax.bar(counts, chances[counts], color=BLUE, width=0.8 if len(counts) < 60 else 1)
    if result.units_lost_interval is not None and len(counts) < 60:
        ax.vlines(counts, *np.transpose(result.units_lost_interval)[:, counts], color=INK)
    if chances.max() > 0.95 and len(counts) > 1:
        ax.set_yscale("log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlim(counts[0] - 1, counts[-1] + 1)
    ax.set(xlabel=f"Units {result.harm[1]} at the last step", ylabel="Probability")
    titled(ax, f"Units lost to a fire from {result.start()}", result)
