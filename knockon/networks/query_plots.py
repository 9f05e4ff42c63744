"""The posteriors of a query."""

import itertools

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dbn.errors import InputError
from knockon.networks.network_plots import draw_network
from knockon.networks.query_result import Query
from knockon.plots.canvas import INK, PALETTE, captioned, plain, resize
from knockon.results.table import shown

_MOST_BARS, _MOST_LINES, _MOST_MARKS = 60, 24, 60
_FILLS = ("#f0a672", "#cfe3f0", "#8fd3bd", "#e3b5cf", "#f3d98b", "#d5d5d5")


def bars(result: Query, ax: Axes) -> None:
    """A bar per node, divided among its states."""
    posterior = result.labelled().posterior
    names = list(posterior)[:_MOST_BARS]
    resize(ax, 7.5, 1.6 + 0.27 * len(names))
    for row, name in enumerate(names):
        left = 0.0
        for (state, p), fill in zip(posterior[name].items(), itertools.cycle(_FILLS)):
            ax.barh(row, p, 0.8, left=left, color=fill, edgecolor="white", linewidth=0.5)
            text = next((t for t in (f"{state} {shown(p)}", state) if len(t) < 75 * p), "")
            ax.text(
                left + p / 2,
                row,
                plain(text),
                ha="center",
                va="center",
                fontsize=8,
                color=INK,
            )
            left += p
    ax.set_yticks(range(len(names)), [plain(name[:36]) for name in names], fontsize=9)
    ax.set(xlim=(0, 1), ylim=(len(names) - 0.5, -0.5), xlabel="probability")
    _titled(ax, result, "Posterior" + _cut(len(names), len(result.posterior)))


def on_network(result: Query, ax: Axes) -> None:
    """The network, each node coloured by the probability of its first state."""
    draw_network(ax, result.network, result.posterior)
    _titled(ax, result, "Posterior of each node's first state")


def over_time(result: Query, ax: Axes) -> None:
    """A line for each state of each temporal node; a node of two states needs only its first."""
    own = result.labelled()
    lines = [
        (stem, state, [step[state] for step in course])
        for stem, course in own.series().items()
        for state in list(course[0])[: 1 if len(course[0]) == 2 else None]
    ]
    if not lines:
        raise InputError("No node is reported at every step. Use `plot_kind='bars'`.")
    styles = itertools.product(("-", "--", ":"), PALETTE)
    for (stem, state, course), (style, colour) in zip(lines[:_MOST_LINES], styles, strict=False):
        label, steps = plain(f"{stem}={state}"[:40]), range(len(course))
        marks = {"marker": "o", "markersize": 3} if len(course) <= _MOST_MARKS else {"lw": 0.8}
        ax.plot(course, linestyle=style, color=colour, label=label, **marks)
        if own.interval:
            low, high = zip(*(own.interval[f"{stem}@{k}"][state] for k in steps), strict=True)
            ax.fill_between(steps, low, high, color=colour, alpha=0.2, linewidth=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="step", ylabel="probability", ylim=(-0.02, 1.02))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, labelspacing=0.3)
    _titled(ax, result, "Posterior over time" + _cut(min(len(lines), _MOST_LINES), len(lines)))


def _cut(drawn: int, of: int) -> str:
    return f", first {drawn} of {of:,}" if drawn < of else ""


def _titled(ax: Axes, result: Query, title: str) -> None:
    captioned(ax, title, [*result.labelled().conditions(6), result.provenance(), *result.notes])
