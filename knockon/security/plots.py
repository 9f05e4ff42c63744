"""Plots of a randomised defence."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from knockon.plots.canvas import BLUE, GREY, INK, VERMILION, plain, resize, titled
from knockon.plots.labels import legend_below, money_axis

if TYPE_CHECKING:
    from knockon.security.guard import Guarding, Target

_MOST_BARS = 50


def _rows(result: "Guarding", ax: Axes) -> list["Target"]:
    rows = result.units[:_MOST_BARS]
    resize(ax, 7.5, max(3.2, 2 + 0.19 * len(rows)))
    ax.set_yticks(range(len(rows)), [plain(row.id) for row in rows], fontsize=8)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    if len(rows) < len(result.units):
        ax.set_ylabel(f"The {len(rows)} worst of {len(result.units):,} targets")
    return rows


def coverage_bars(result: "Guarding", ax: Axes) -> None:
    """The share of the time for which each unit is guarded."""
    shares = [row.coverage for row in _rows(result, ax)]
    bars = ax.barh(range(len(shares)), shares, color=BLUE, height=0.7)
    ax.bar_label(
        bars, [f"{100 * share:.0f} %" if share else "" for share in shares], padding=3, fontsize=8
    )
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0, symbol=" %"))
    ax.margins(x=0.1)
    ax.set_xlabel("Share of the time guarded")
    titled(ax, "Where the guards stand", result)


def loss_bars(result: "Guarding", ax: Axes) -> None:
    """The loss of an attempt on each unit, with the guards and without."""
    rows = _rows(result, ax)
    places = np.arange(len(rows))
    ax.barh(
        places, [row.unguarded_loss for row in rows], 0.7, color=GREY, alpha=0.5, label="No guards"
    )
    ax.barh(places, [row.expected_loss for row in rows], 0.7, color=BLUE, label="Guards by lot")
    if result.interval:
        ax.hlines(places, *np.transpose([row.interval for row in rows]), color=INK)
    ax.axvline(result.fixed_loss, color=VERMILION, linestyle="--", label="Worst, with fixed posts")
    legend_below(ax)
    money_axis(ax.xaxis, result.money)
    ax.set_xlabel("Expected loss of one attempt")
    titled(ax, "What an attempt on each unit costs", result)
