"""The Pareto front, and the loss by number of measures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from knockon.plots.canvas import BLUE, GREEN, GREY, INK, VERMILION, titled
from knockon.plots.labels import legend_below, name_points

if TYPE_CHECKING:
    from knockon.protection.plan_result import PlanRow, Plans

_MOST_LABELS = 25


def front(result: "Plans", ax: Axes) -> None:
    """Cost against risk, with the utopia and nadir points and the chosen plan."""
    risk, rows, chosen = result.choice.risk, result.front, result.chosen
    utopia, nadir = result.choice.utopia, result.choice.nadir
    costs, risks = [row.cost for row in rows], [row[risk] for row in rows]
    best_so_far = [min(risks[: i + 1]) for i in range(len(risks))]
    ax.step(costs, best_so_far, where="post", color=BLUE, linewidth=1, alpha=0.5)
    ax.plot(costs, risks, "o", color=BLUE, label="Pareto front")
    if risk == "loss":
        _intervals(ax, [row.cost for row in result.plans], result.plans, GREY)
        _intervals(ax, costs, rows, BLUE)
    on_front = set(zip(costs, risks, strict=True))
    if beaten := [row for row in result.plans if (row.cost, row[risk]) not in on_front]:
        points = [row.cost for row in beaten], [row[risk] for row in beaten]
        ax.plot(*points, "o", color=GREY, markerfacecolor="none", label="off the front")
    ring = {"markersize": 13, "markerfacecolor": "none", "markeredgewidth": 1.8}
    ax.plot(chosen.cost, chosen[risk], "o", color=VERMILION, label="chosen", **ring)  # type: ignore[arg-type]
    ax.plot(utopia["cost"], utopia[risk], "*", color=GREEN, markersize=14, label="utopia")
    ax.plot(nadir["cost"], nadir[risk], "X", color=INK, markersize=8, label="nadir")
    if result.choice.rule == "reference-point":
        ax.plot([utopia["cost"], chosen.cost], [utopia[risk], chosen[risk]], ":", color=GREEN)
    ax.set_xlabel("Cost")
    ax.set_ylabel("Mean out-closeness" if risk == "closeness" else _loss_label(result))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.margins(0.1)
    legend_below(ax)
    titled(ax, f"Cost against {risk}", result)
    others = [row for row in rows if row is not chosen]
    _label(ax, [(row.cost, row[risk], row) for row in (chosen, *others)])


def losses(result: "Plans", ax: Axes) -> None:
    """The loss of each size of plan; under the closeness strategy, beside the best."""
    bests = [row.best or row for row in result.plans]
    counts = [row.count for row in bests]
    name = "best plan" if all(row.optimal for row in bests) else "best plan found"
    ax.plot(counts, [row.loss for row in bests], "o-", color=BLUE, label=name)
    _intervals(ax, counts, bests, BLUE)
    if result.strategy == "closeness":
        own = [row.loss for row in result.plans]
        ax.plot(counts, own, "s--", color=VERMILION, markerfacecolor="none", label="by closeness")
        _intervals(ax, counts, result.plans, VERMILION)
    ax.set_xlabel("Number of measures")
    ax.set_ylabel(_loss_label(result))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.margins(0.1)
    ax.legend(loc="lower left")
    titled(ax, "What each further measure buys", result)
    _label(ax, [(row.count, row.loss, row) for row in bests], BLUE)


def _loss_label(result: "Plans") -> str:
    return result.loss_name().capitalize().replace(" drawn", "\ndrawn")


def _intervals(ax: Axes, xs: Sequence[float], rows: Sequence["PlanRow"], colour: str) -> None:
    for x, row in zip(xs, rows, strict=True):
        if row.interval:
            ax.plot([x, x], row.interval, color=colour, linewidth=1.2)


def _label(ax: Axes, points: Sequence[tuple[float, float, "PlanRow"]], colour: str = INK) -> None:
    named = (
        (x, y, row.describe(4).replace(" and f", "\nf").replace(" and c", "\nc"))
        for x, y, row in points[:_MOST_LABELS]
    )
    name_points(ax, named, np.concatenate([line.get_xydata() for line in ax.lines]), colour)
