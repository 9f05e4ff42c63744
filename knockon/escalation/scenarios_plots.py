"""Plots of sets of origins."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from knockon.plots.canvas import titled
from knockon.plots.ranking import loss_bars, score_scatter

if TYPE_CHECKING:
    from knockon.escalation.scenarios import Scenarios


def _names(result: "Scenarios") -> list[str]:
    sets = (scenario.fire for scenario in result.scenarios)
    return [" + ".join(fire[:5]) + f" + {len(fire) - 5} more" * (len(fire) > 5) for fire in sets]


def scenario_bars(result: "Scenarios", ax: Axes) -> None:
    """The worst sets of origins."""
    loss_bars(ax, result.scenarios, _names(result), result.money)
    titled(ax, "The worst sets of origins", result)


def score_against_loss(result: "Scenarios", ax: Axes) -> None:
    """Each set's expected loss against its screening score."""
    rows, title = result.scenarios, "Screening against inference, by set of origins"
    ax.set_xlabel("Screening score (closeness centralisation)")
    score_scatter(result, ax, rows, _names(result), [row.screening_score for row in rows], title)
