"""The Pareto front, the loss by number of measures, the chosen plan, and the crews' pre-plans."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from knockon.plots.canvas import BLUE, GREEN, GREY, INK, VERMILION, captioned, plain, resize, titled
from knockon.plots.graph import PROBABILITY, draw_graph
from knockon.plots.labels import legend_below, money_axis, name_points
from knockon.plots.map import draw_map

if TYPE_CHECKING:
    from knockon.protection.plan_result import Plans
    from knockon.protection.plan_rows import PlanRow
    from knockon.protection.respond import CrewPlans

_MOST_LABELS, _MOST_ROWS = 12, 60
_ANOTHER_KIND = re.compile(r" and (?=[a-z]+ )|(?<=;) ")


def front(result: "Plans", ax: Axes) -> None:
    """Cost against risk, with the utopia and nadir points and the chosen plan."""
    risk, rows, chosen = result.choice.risk, result.front, result.chosen
    utopia, nadir = result.choice.utopia, result.choice.nadir
    costs, risks = [row.cost for row in rows], [row[risk] for row in rows]
    best_so_far = [min(risks[: i + 1]) for i in range(len(risks))]
    ax.step(costs, best_so_far, where="post", color=BLUE, linewidth=1, alpha=0.5)
    ax.plot(
        costs, risks, "o", color=BLUE, markersize=6 if len(rows) < 25 else 3, label="Pareto front"
    )
    if risk == "loss":
        _intervals(ax, costs, rows, BLUE)
    on_front = set(zip(costs, risks, strict=True))
    beaten = [row for row in result.plans if (row.cost, row[risk]) not in on_front]
    if beaten and len(rows) <= _MOST_LABELS:
        points = [row.cost for row in beaten], [row[risk] for row in beaten]
        ax.plot(*points, "o", color=GREY, markerfacecolor="none", label="off the front")
        _intervals(ax, points[0], beaten if risk == "loss" else [], GREY)
    ring = {"markersize": 13, "markerfacecolor": "none", "markeredgewidth": 1.8}
    ax.plot(chosen.cost, chosen[risk], "o", color=VERMILION, label="chosen", **ring)  # type: ignore[arg-type]
    ax.plot(utopia["cost"], utopia[risk], "*", color=GREEN, markersize=14, label="utopia")
    ax.plot(nadir["cost"], nadir[risk], "X", color=INK, markersize=8, label="nadir")
    if result.choice.rule == "reference-point":
        ax.plot([utopia["cost"], chosen.cost], [utopia[risk], chosen[risk]], ":", color=GREEN)
    ax.set_xlabel("Cost")
    ax.set_ylabel("Mean out-closeness" if risk == "closeness" else _loss_label(result))
    money_axis(ax.xaxis, result.money)
    if risk == "loss":
        money_axis(ax.yaxis, result.money)
    ax.margins(0.1)
    legend_below(ax)
    titled(ax, f"Cost against {risk}", result)
    others = [row for row in rows if row is not chosen and len(rows) <= _MOST_LABELS]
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
    money_axis(ax.yaxis, result.money)
    ax.margins(0.1)
    legend_below(ax)
    titled(ax, "What each further measure buys", result)
    named = bests if len(bests) <= _MOST_LABELS / 2 else [min(bests, key=lambda row: row.loss)]
    _label(ax, [(row.count, row.loss, row) for row in named], BLUE)


def plan_map(result: "Plans", ax: Axes) -> None:
    """The plant with the chosen measures ringed, coloured by what each unit still risks."""
    chosen, label = result.chosen, result.unit_measure()
    plant, after = result.plant.taking(chosen.actions), {u.id: u.after for u in result.units}
    fire = chosen.worst_fire if chosen.expected_loss is None else ()
    if plant.has_positions:
        most, norm = max(unit.before for unit in result.units), None
        if chosen.yearly_loss is not None and most:
            least = min((each for each in after.values() if each), default=most)
            norm = LogNorm(min(max(least, most / 1e6), most / 10), most)
        bought = {f"buy {name}": units for name, units in (chosen.barriers or {}).items()}
        wind = False if result.rose else None
        draw_map(ax, plant, after, fire, f"{label}, with the plan", wind, norm, bought)
    else:
        draw_graph(ax, plant, after, PROBABILITY if chosen.yearly_loss is None else label, fire)
    captioned(ax, "The chosen plan", [result.findings()[0], result.provenance()])


def units(result: "Plans", ax: Axes) -> None:
    """Each unit's probability or frequency before and after the chosen plan."""
    rows = [unit for unit in result.units if unit.before or unit.after][:_MOST_ROWS]
    marks = {"before": [u.before for u in rows], "after": [u.after for u in rows]}
    _dots(ax, [unit.id for unit in rows], marks)
    ax.set_xlabel(result.unit_measure())
    titled(ax, "What the chosen plan does for each unit", result)


def preplans(result: "CrewPlans", ax: Axes) -> None:
    """The loss from each fire without crews, with their best use, and by out-closeness."""
    rows = result.rows()[:_MOST_ROWS]
    marks = {
        "no crews": [row.unaided_loss for row in rows],
        "best use": [row.expected_loss for row in rows],
        "by out-closeness": [row.closeness.expected_loss for row in rows],
    }
    _dots(ax, [", ".join(row.fire) for row in rows], marks)
    money_axis(ax.xaxis, result.money)
    ax.set(xlabel="Expected loss", ylabel="Fire")
    titled(ax, "What the crews save", result)


def _dots(ax: Axes, names: list[str], marks: dict[str, list[float]]) -> None:
    """A row for each name, with a line from its first mark to its second."""
    places = range(len(names))
    resize(ax, 7.5, 2.6 + 0.19 * max(len(names), 4))
    before, after, *_ = marks.values()
    ax.hlines(places, before, after, color=GREY, linewidth=1)
    styles = (("o", GREY), ("o", BLUE), ("|", VERMILION))
    for (label, values), (marker, colour) in zip(marks.items(), styles, strict=False):
        ax.plot(values, places, marker, color=colour, markeredgewidth=1.5, label=label)
    ax.set_yticks(places, [plain(name) for name in names], fontsize=8)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    ax.set_xlim(left=-0.02 * ax.get_xlim()[1])
    legend_below(ax)


def _loss_label(result: "Plans") -> str:
    return result.loss_name().capitalize().replace(" drawn", "\ndrawn")


def _intervals(ax: Axes, xs: Sequence[float], rows: Sequence["PlanRow"], colour: str) -> None:
    for x, row in zip(xs, rows, strict=False):
        if row.interval:
            ax.plot([x, x], row.interval, color=colour, linewidth=1.2)


def _label(ax: Axes, points: Sequence[tuple[float, float, "PlanRow"]], colour: str = INK) -> None:
    named = (
        (x, y, _ANOTHER_KIND.sub("\n", row.describe(4))) for x, y, row in points[:_MOST_LABELS]
    )
    name_points(ax, named, np.concatenate([line.get_xydata() for line in ax.lines]), colour)
