"""Plots of accident chains."""

import itertools
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from knockon.plots.canvas import BLUE, GREY, INK, PALETTE, VERMILION, plain, resize, titled

if TYPE_CHECKING:
    from knockon.yearly.chains_result import AccidentChains

_MOST_ROWS = 50
_MOST_STEPS = 6
_MOST_LETTERS = 48


def frequencies(result: "AccidentChains", ax: Axes) -> None:
    """The most frequent chains, by their number of steps."""
    chains = result.chains[:_MOST_ROWS]
    _rows(ax, [" > ".join(chain.units) for chain in chains])
    for order, steps in enumerate(sorted({chain.steps for chain in chains})):
        rows = [row for row, chain in enumerate(chains) if chain.steps == steps]
        ax.plot(
            [chains[row].frequency for row in rows],
            rows,
            "os^Dv"[order % 5],
            color=PALETTE[order % len(PALETTE)],
            label=f"{steps} step{'s' * (steps > 1)}",
        )
    if chains:
        if result.cutoff > chains[-1].frequency / 100:
            ax.axvline(result.cutoff, color=GREY, linestyle="--", label="cut-off")
        ax.set_xscale("log")
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    ax.grid(axis="y", color="#EEEEEE")
    ax.set_xlabel("Frequency of damage to the last unit, per year")
    titled(ax, _some(len(chains), len(result.chains), "accident chains"), result)


def domino_index(result: "AccidentChains", ax: Axes) -> None:
    """The highest domino indices, split into what each unit sends and what it receives."""
    units = result.units[:_MOST_ROWS]
    sent = dict.fromkeys(result.plant.ids, 0.0)
    for link in result.links:
        sent[link.source] += link.distance_factor
    left = np.array([sent[unit.id] for unit in units])
    received = [unit.domino_index for unit in units] - left
    _rows(ax, [unit.id for unit in units])
    ax.barh(range(len(units)), left, color=VERMILION, label="as a source")
    bars = ax.barh(range(len(units)), received, left=left, color=BLUE, label="as a target")
    ax.bar_label(bars, [f"{unit.domino_index:,.1f}" for unit in units], padding=3, fontsize=8)
    ax.set(xlabel="Sum of distance factors", xlim=(0, 1.1 * units[0].domino_index or 1))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    titled(ax, _some(len(units), len(result.units), "domino indices"), result)


def event_tree(result: "AccidentChains", ax: Axes) -> None:
    """The tree of the unit whose chains carry the most risk, with each branch's frequency."""
    risk = dict.fromkeys((unit.id for unit in result.units), 0.0)
    for chain in result.chains:
        risk[chain.units[0]] += chain.risk
    root = max(result.units, key=lambda unit: risk[unit.id])
    own = [chain for chain in result.chains if chain.units[0] == root.id]
    # A chain is never more frequent than its own start, so the most frequent ones form a tree.
    kept = [chain for chain in own if chain.steps <= _MOST_STEPS][:_MOST_ROWS]
    nodes = {(root.id,): root.primary_frequency} | {c.units: c.frequency for c in kept}
    rows = _tree_rows(list(nodes))
    depth, height = max(map(len, nodes)), max(rows.values()) + 1
    resize(ax, max(7.5, 1.3 * depth), 2.2 + 0.42 * height)
    for path, row in rows.items():
        x = len(path) - 1
        if x:
            fork = [rows[path[:-1]]] * 2 + [row] * 2
            ax.plot([x - 1, x - 0.5, x - 0.5, x], fork, color=GREY, linewidth=1)
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": BLUE if x else VERMILION}
        label = f"{_short(path[-1], 14)}\n{nodes[path]:.2e}"
        ax.text(x, row, label, ha="center", va="center", fontsize=8, color=INK, bbox=box)
    ax.set(xlim=(-0.4, depth - 0.6), ylim=(height - 0.3, -0.7), yticks=[])
    ax.set_xticks(range(depth), ["release", *(f"step {step}" for step in range(1, depth))])
    ax.spines["left"].set_visible(False)
    part = f" ({len(kept)} of {len(own):,} chains)" * (len(kept) < len(own))
    titled(ax, f"Event tree of {root.id}, per year{part}", result)


def _tree_rows(paths: list[tuple[str, ...]]) -> dict[tuple[str, ...], float]:
    """Each leaf has a row of its own, and each fork is level with the middle of its branches."""
    rows: dict[tuple[str, ...], float] = {}
    free = itertools.count()

    def place(path: tuple[str, ...]) -> float:
        below = [place(other) for other in paths if other[:-1] == path]
        rows[path] = (below[0] + below[-1]) / 2 if below else next(free)
        return rows[path]

    place(paths[0])
    return rows


def _rows(ax: Axes, labels: list[str]) -> None:
    resize(ax, 7.5, 2.2 + 0.2 * len(labels))
    ax.set_yticks(range(len(labels)), [_short(label, _MOST_LETTERS) for label in labels], size=8)
    ax.set_ylim(len(labels) - 0.3, -0.7)


def _short(text: str, most: int) -> str:
    half = most // 2 - 1
    return plain(text if len(text) <= most else f"{text[:half]}...{text[-half:]}")


def _some(shown: int, count: int, what: str) -> str:
    return f"The first {shown} of {count:,} {what}" if shown < count else f"The {count} {what}"
