"""Plots of screening, of its check against inference, and of comparisons."""

import re
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from dbn.errors import InputError, listing
from influence.ranking import ranks
from knockon.plots.canvas import (
    BLUE,
    GREY,
    HEAT,
    INK,
    PALETTE,
    VERMILION,
    captioned,
    ink_on,
    plain,
    resize,
    titled,
)
from knockon.plots.graph import draw_graph
from knockon.plots.labels import legend_below, money_axis

if TYPE_CHECKING:
    from knockon.screening.agreement import Agreements
    from knockon.screening.compare import Comparison
    from knockon.screening.screen import Screening
    from knockon.screening.study import Study

_MOST_ORIGINS = 60


def _label(metric: str) -> str:
    return plain(re.sub("^(in|out)_", r"\1-", metric).replace("_", " "))


def _graph(result: "Screening", ax: Axes, metric: str) -> None:
    if result.units[0][metric] is None:
        raise InputError(" ".join(result.notes))
    values = {unit.id: unit[metric] for unit in result.units}
    draw_graph(ax, result.screened, values, _label(metric))
    captioned(
        ax, f"Escalation graph by {_label(metric)}", [result.provenance(), *result.screened.notes]
    )


def closeness_graph(result: "Screening", ax: Axes) -> None:
    """The escalation graph, coloured by out-closeness."""
    _graph(result, ax, "out_closeness")


def betweenness_graph(result: "Screening", ax: Axes) -> None:
    """The escalation graph, coloured by betweenness."""
    _graph(result, ax, "betweenness")


def path_score_graph(result: "Screening", ax: Axes) -> None:
    """The escalation graph, coloured by path score."""
    _graph(result, ax, "path_score")


def rank_against_rank(result: "Agreements", ax: Axes) -> None:
    """Each score's rank of the worst origins, under their rank by expected loss."""
    rows = {"expected loss": [unit.expected_loss for unit in result.units]}
    rows |= {
        row.metric: [unit.scores[row.metric] for unit in result.units] for row in result.metrics
    }
    units = result.units[:_MOST_ORIGINS]
    table = np.array([ranks(values)[: len(units)] for values in rows.values()])
    resize(
        ax, max(7.5, 2 + (0.42 if len(units) <= 24 else 0.24) * len(units)), 1.9 + 0.42 * len(rows)
    )
    worst = max(2, min(len(result.units), 2 * _MOST_ORIGINS))
    image = ax.imshow(table, cmap=f"{HEAT}_r", vmin=1, vmax=worst, aspect="auto")
    colours = image.to_rgba(table)
    for (row, column), rank in np.ndenumerate(table):
        ink = ink_on(colours[row, column])
        ax.text(column, row, str(rank), ha="center", va="center", color=ink, fontsize=8)
    ax.axhline(0.5, color="white", linewidth=5)
    names = [plain(unit.id if len(unit.id) <= 24 else f"{unit.id[:23]}…") for unit in units]
    slanted: dict[str, Any] = {"rotation": 90} if max(map(len, names)) > 4 else {}
    ax.set_xticks(range(len(units)), names, **slanted)
    ax.set_yticks(range(len(rows)), list(map(_label, rows)))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    some = f"the {len(units)} worst of {len(result.units):,}"
    ax.set_xlabel(f"Origins, {some if len(units) < len(result.units) else 'worst first'}")
    titled(ax, "How each score ranks the origins", result)


def finds_worst(result: "Study", ax: Axes) -> None:
    """How often each score finds the worst origin."""
    rows = sorted(result.metrics, key=lambda row: row.finds_worst)
    places = np.arange(len(rows))
    resize(ax, 7.5, 2.3 + 0.4 * len(rows))
    ax.barh(places, [row.finds_worst for row in rows], 0.65, color=BLUE, alpha=0.55)
    low, high = zip(*(row.interval for row in rows), strict=True)
    ax.hlines(places, low, high, color=INK, label="95 % interval")
    ax.axvline(result.by_chance, color=GREY, linestyle="--", label="a pick at random")
    for place, row in enumerate(rows):
        ax.text(row.interval[1] + 0.01, place, f"{row.finds_worst:.0%}", va="center", fontsize=9)
    ax.set_yticks(places, [_label(row.metric) for row in rows])
    ax.set(xlim=(0, 1.08), xlabel="Share of layouts, ties broken at random")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    legend_below(ax)
    captioned(ax, "How often the first choice is the worst origin", [result.provenance()])


def loss_missed(result: "Study", ax: Axes) -> None:
    """In what share of the layouts each score misses more than a given loss."""
    for k, row in enumerate(result.metrics):
        missed = np.array([one.loss_missed for one in result.layouts if one.metric == row.metric])
        losses = np.unique([0, *missed])
        beyond = 1 - np.searchsorted(np.sort(missed), losses, side="right") / len(missed)
        style = "-" if k < len(PALETTE) else "--"
        ax.step(losses, beyond, style, where="post", label=_label(row.metric), clip_on=False)
    ax.set(xlabel="Loss missed by trusting the score", ylabel="Share of layouts that miss more")
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()
    captioned(ax, "What a wrong first choice costs", [result.provenance()])


def variant_losses(result: "Comparison", ax: Axes) -> None:
    """The knock-on loss of every origin, a row for each variant."""
    variants = result.variants
    resize(ax, 7.5, 2.0 + 0.75 * len(variants))
    worst = [variant.worst_knock_on for variant in variants]
    logarithmic = 0 < 100 * min(worst) < max(worst)
    for row, variant in enumerate(variants):
        losses = np.array([unit.expected_loss for unit in variant.units])
        knock_on = np.maximum(losses - variant.plant.column("value"), 0)
        # Origins are fanned out a little, so that equal ones stay visible.
        fan = row + np.linspace(-0.15, 0.15, len(losses))
        ax.scatter(knock_on, fan, 26, BLUE, alpha=0.55, linewidths=0, clip_on=logarithmic)
        first = ranks(variant.worst_loss + knock_on) == 1
        ax.scatter(knock_on[first], fan[first], 36, VERMILION, clip_on=logarithmic)
        names = plain(listing(variant.plant.names(np.flatnonzero(first)), most=3))
        ax.annotate(names, (knock_on.max(), row), (8, 0), textcoords="offset points", va="center")
    if logarithmic:
        ax.set_xscale("log")
        ax.margins(x=0.15)
    else:
        ax.set_xlim(0, 1.15 * max(worst) or 1)
        money_axis(ax.xaxis, variants[0].money)
    ax.set_yticks(range(len(variants)), [plain(textwrap.fill(v.name, 24)) for v in variants])
    ax.set(ylim=(len(variants) - 0.5, -0.5), xlabel="Expected loss beyond the origin itself")
    ax.grid(axis="x", alpha=0.3)
    lines = [f"{v.name}: {v.method}; {v.model}." for v in variants]
    captioned(ax, "Knock-on loss of each origin", [*lines, *result.notes])
