"""Performance over time, its distribution, the units at risk, and what measures gain."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from knockon.plots.canvas import BLUE, GREEN, GREY, INK, VERMILION, plain, resize, titled
from knockon.results.table import shown

if TYPE_CHECKING:
    from knockon.recovery.measures import MeasureGains
    from knockon.recovery.resilience_result import Resilience

_MOST_UNITS = 60


def performance(result: "Resilience", ax: Axes) -> None:
    """The performance curves of the best, the typical and the worst scenario."""
    last = max(scenario.recovery_days for scenario in result.scenarios) or result.horizon
    before, after = -0.03 * last, 1.03 * last
    styles = ((GREEN, 4.0), (BLUE, 2.4), (VERMILION, 1.4))
    for scenario, (colour, width) in zip(result.scenarios, styles, strict=True):
        days, shares = [before, *scenario.days, after], [1, *scenario.performance, 1]
        lost = f"{len(scenario.failed)} of {len(result.units):,} units lost"
        name = f"{scenario.name}: {shown(scenario.resilience)} ({lost})"
        ax.step(days, shares, where="post", color=colour, linewidth=width, label=name)
        if scenario.name == "typical":
            ax.fill_between(days, shares, 1, step="post", color=colour, alpha=0.1, linewidth=0)
    ax.set(xlim=(before, after), ylim=(-0.02, 1.04))
    ax.set(xlabel="Days since the disruption", ylabel="Throughput served")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="lower right", title="Resilience", alignment="left", fontsize=9)
    titled(ax, _headline(result), result)


def distribution(result: "Resilience", ax: Axes) -> None:
    """The chance of each band of resilience."""
    lows, chances = np.array([(band.low, band.probability) for band in result.distribution]).T
    ax.bar(lows, chances, 0.01, align="edge", color=BLUE, edgecolor="white", linewidth=0.4)
    ax.axvline(result.resilience, color=VERMILION, label=f"mean, {shown(result.resilience)}")
    if result.model["escalation"]:
        name = f"mean without escalation, {shown(result.without_escalation)}"
        ax.axvline(result.without_escalation, color=INK, linestyle="--", label=name)
    ax.set(xlim=(min(lows[0], 0.9) - 0.02, 1.005), ylim=(0, 1.05 * chances.max()))
    ax.set(xlabel="Resilience of a scenario", ylabel="Probability")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.6, ncols=2, fontsize=9)
    titled(ax, _headline(result), result)


def units(result: "Resilience", ax: Axes) -> None:
    """Each unit's chance of failing, with and without escalation."""
    rows = result.units[:_MOST_UNITS]
    resize(ax, 7.5, max(3.4, 2.4 + 0.2 * len(rows)))
    places, total = np.arange(len(rows)), np.array([row.failure_probability for row in rows])
    if result.model["escalation"]:
        ax.barh(places, total, 0.75, color=VERMILION, label="with escalation")
    direct = [row.direct_probability for row in rows]
    ax.barh(places, direct, 0.4, color=BLUE, label="by the disruption alone")
    if result.runs:
        low, high = np.array([row.interval for row in rows]).T
        ax.hlines(places, low, high, color=INK, label="95 % interval")
    ax.set_yticks(places, [plain(row.id) for row in rows])
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Probability of failure")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.6, ncols=3, fontsize=9)
    some = f": the first {len(rows)} of {len(result.units):,}" * (len(rows) < len(result.units))
    titled(ax, f"The units most likely to fail{some}", result)


def gains(result: "MeasureGains", ax: Axes) -> None:
    """The resilience that each measure gains."""
    rows = result.measures[:_MOST_UNITS]
    resize(ax, 7.5, max(3.2, 2.0 + 0.34 * len(rows)))
    places, gained = np.arange(len(rows)), np.array([row.gain for row in rows])
    ends = np.array([row.interval or (row.gain, row.gain) for row in rows])
    ax.barh(places, gained, 0.7, color=[BLUE if gain >= 0 else VERMILION for gain in gained])
    ax.hlines(places, *ends.T, color=INK)
    for place, (gain, end) in enumerate(zip(gained, ends[:, 1], strict=True)):
        ax.text(max(end, 0), place, f" {gain:+.4f}", va="center", fontsize=8)
    ax.axvline(0, color=GREY, linewidth=0.8)
    names = (textwrap.fill(row.measure, 36, max_lines=2) for row in rows)
    ax.set_yticks(places, [plain(name) for name in names], fontsize=9)
    ax.margins(x=0.14)
    ax.set(ylim=(len(rows) - 0.4, -0.6))
    ax.set_xlabel(f"Gain on {shown(result.resilience)}, over {result.horizon:,.6g} days")
    titled(ax, "Resilience gained by each measure", result)


def _headline(result: "Resilience") -> str:
    return f"Mean resilience {shown(result.resilience)} over {result.horizon:,.6g} days"
