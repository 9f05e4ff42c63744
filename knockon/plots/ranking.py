"""Plots of origins, and of sets of them, ranked by loss."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from dbn.errors import listing
from knockon.plots.canvas import BLUE, INK, VERMILION, plain, resize, titled
from knockon.plots.labels import money_axis, name_points

if TYPE_CHECKING:
    from knockon.results.model import PlantResult
    from knockon.results.money import Money

_MOST_BARS, _MOST_NAMED = 60, 60


def _colours(rows: Sequence[Any]) -> list[str]:
    return [VERMILION if row.rank == 1 else BLUE for row in rows]


def loss_bars(ax: Axes, every: Sequence[Any], names: Sequence[str], money: "Money") -> None:
    """Losses too close for bars to tell apart are dots, on an axis that need not start at 0."""
    rows, places = every[:_MOST_BARS], range(min(len(every), _MOST_BARS))
    losses = [row.expected_loss for row in rows]
    resize(ax, 7.5, max(3.0, 1.6 + (0.26 if len(rows) <= 25 else 0.19) * len(rows)))
    if (form := money.apart(losses)) != money:
        ax.scatter(losses, places, c=_colours(rows), zorder=3)
        ax.grid(axis="y", alpha=0.3)
        ax.locator_params(axis="x", nbins=5)
    else:
        ax.barh(places, losses, color=_colours(rows), height=0.7)
    for place, row in zip(places, rows, strict=True):
        end = row.interval[1] if row.interval else row.expected_loss
        ax.text(end, place, plain(f"  {form(row.expected_loss)}"), va="center", fontsize=8)
        if row.interval:
            ax.hlines(place, *row.interval, color=INK)
    ax.set_yticks(places, [plain(name) for name in names[:_MOST_BARS]])
    ax.margins(x=0.12)
    money_axis(ax.xaxis, money)
    cut = f"; the {len(rows)} largest of {len(every):,}" * (len(every) > len(rows))
    ax.set(xlabel=f"Expected loss{cut}", ylim=(len(rows) - 0.4, -0.6))


def score_scatter(
    result: "PlantResult",
    ax: Axes,
    rows: Sequence[Any],
    names: Sequence[str],
    scores: Sequence[float],
    title: str,
) -> None:
    """The worst rows and the best score are named. Points on one spot share a label."""
    points = np.column_stack([scores, [row.expected_loss for row in rows]])
    x, y = points[::-1].T
    size = 36 if len(rows) <= 100 else 10
    ax.scatter(x, y, size, _colours(rows)[::-1], rasterized=len(rows) > 5000)
    if rows[0].interval and len(rows) <= 2000:
        ax.vlines(scores, *np.transpose([row.interval for row in rows]), color=INK, linewidth=0.6)
    ax.margins(0.12)
    money_axis(ax.yaxis, result.money)
    if len(rows) > 25:
        resize(ax, 11, 8)
    ax.set_ylabel("Expected loss")
    titled(ax, title, result)
    near, named = 1e-3 * np.ptp(points, axis=0) + 1e-12 * points.max(axis=0), {}
    for k in [0, int(np.argmax(scores)), *range(min(len(rows), _MOST_NAMED))]:
        alike = np.flatnonzero((abs(points - points[k]) <= near).all(axis=1)).tolist()
        label = listing((names[i] for i in alike), 2 if " + " in names[k] else 4)
        named[alike[0]] = (points[k, 0], points[k, 1], label)
    name_points(ax, named.values(), points)
