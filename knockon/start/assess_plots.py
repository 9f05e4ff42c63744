"""Plots of every unit as an origin."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from knockon.plots.canvas import titled
from knockon.plots.graph import PROBABILITY, draw_graph
from knockon.plots.ranking import loss_bars, score_scatter

if TYPE_CHECKING:
    from knockon.start.assess import Assessment


def screening_against_loss(result: "Assessment", ax: Axes) -> None:
    """Each origin's expected loss against its out-closeness."""
    units = result.units
    names, scores = [unit.id for unit in units], [unit.out_closeness for unit in units]
    ax.set_xlabel("Out-closeness")
    score_scatter(result, ax, units, names, scores, "Screening against inference, by origin")


def origin_bars(result: "Assessment", ax: Axes) -> None:
    """The worst origins."""
    loss_bars(ax, result.units, [unit.id for unit in result.units], result.money)
    titled(ax, "The worst origins", result)


def worst_graph(result: "Assessment", ax: Axes) -> None:
    """The escalation graph, coloured by what follows from the worst origin."""
    worst = result.units[0].id
    draw_graph(ax, result.plant, result.probability, PROBABILITY, [worst])
    titled(ax, f"Fire from {worst}, the worst origin", result)
