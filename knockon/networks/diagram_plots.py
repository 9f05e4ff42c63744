"""An influence diagram in outline, and the utilities of its plans."""

import textwrap
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.patches import Ellipse, FancyArrowPatch, Patch, Polygon, Rectangle

from builders.declared import DYNAMIC
from builders.models.interface import name_of_model
from dbn.errors import listing
from knockon.plots.canvas import BLUE, GREEN, INK, ORANGE, SKY, plain, resize, titled
from knockon.plots.labels import legend_below

if TYPE_CHECKING:
    from influence.diagram import Diagram
    from knockon.networks.diagram import Decision

_PITCH, _WIDTH, _HEIGHT = 2.0, 1.5, 0.8
_MOST_STEPS, _MOST_BARS = 4, 25


def outline(diagram: "Diagram", ax: Axes) -> None:
    """The decision as a box, chance nodes as ovals and utilities as diamonds."""
    plant, chosen = diagram.plant, diagram.weights is None
    stepwise = name_of_model(plant) == DYNAMIC
    last = plant.steps if stepwise else 1
    shown = list(range(last + 1)) if last <= _MOST_STEPS else [0, 1, 2, last]
    right = _PITCH * (len(shown) + 1)
    plan = _node(
        ax, "decision", right / 2, 1.7, f"Plan\n{len(diagram.alternatives):,} to choose from"
    )
    how = "the worst" if chosen else "drawn"
    attack = _node(ax, "chance", 0, 0, f"Attack\n{how}, of {len(diagram.attacks):,}")
    before = attack
    for place, step in enumerate(shown):
        when = f"Step {step}" if stepwise else ("At the start", "In the end")[step]
        node = _node(ax, "chance", _PITCH * (place + 1), 0, f"{when}\n{len(plant):,} units")
        _arrow(ax, before, node, dotted=step > place)
        if step:
            _arrow(ax, plan, node)
        before = node
    damage = "Damage\nby unit" if diagram.utility is None else "Damage\nown function"
    _arrow(ax, before, _node(ax, "utility", right + 0.1, 0, damage))
    _arrow(ax, plan, _node(ax, "utility", right + 0.1, 1.7, "Cost"))
    if chosen:
        _arrow(ax, plan, attack)
    names = listing((plan.name for plan in diagram.alternatives), 6)
    caption = textwrap.fill(f"Plans: {names}.", int(11 * (right + 2)))
    ax.text(-0.8, -0.85, plain(caption), va="top", fontsize=8, color="#555555")
    ax.set(xlim=(-0.9, right + 1.1), ylim=(-1.3, 2.4), aspect="equal")
    ax.axis("off")
    resize(ax, 0.72 * (right + 2) + 0.3, 3.2)
    titled(ax, f"Influence diagram of {plant.name}")


_Node = tuple[Patch, tuple[float, float]]


def _node(ax: Axes, kind: str, x: float, y: float, label: str) -> _Node:
    shape: Patch
    if kind == "decision":
        shape = Rectangle((x - 0.6 * _WIDTH, y - _HEIGHT / 2), 1.2 * _WIDTH, _HEIGHT)
    elif kind == "chance":
        shape = Ellipse((x, y), _WIDTH, 1.1 * _HEIGHT)
    else:
        across, up = 0.6 * _WIDTH, 0.8 * _HEIGHT
        shape = Polygon([(x - across, y), (x, y + up), (x + across, y), (x, y - up)])
    colour = {"decision": GREEN, "chance": SKY, "utility": ORANGE}[kind]
    shape.set(facecolor=(colour, 0.3), edgecolor=INK)
    ax.add_patch(shape)
    ax.text(x, y, label, ha="center", va="center", fontsize=8)
    return shape, (x, y)


def _arrow(ax: Axes, tail: _Node, head: _Node, dotted: bool = False) -> None:
    style = {"arrowstyle": "-|>", "mutation_scale": 11, "linestyle": ":" if dotted else "-"}
    ends = {"patchA": tail[0], "patchB": head[0], "shrinkA": 0, "shrinkB": 0}
    ax.add_patch(FancyArrowPatch(tail[1], head[1], color=INK, **style, **ends))  # type: ignore[arg-type]


def utilities(result: "Decision", ax: Axes) -> None:
    """Damage and cost of each plan, the best first."""
    rows = sorted(result.alternatives, key=lambda row: row.rank)[:_MOST_BARS]
    places, damage = range(len(rows)), [-row.expected_loss for row in rows]
    resize(ax, 7.5, 2.4 + 0.3 * max(len(rows), 3))
    ax.barh(places, damage, height=0.7, color=BLUE, label="damage")
    costs, starts = [-row.cost for row in rows], [min(0, part) for part in damage]
    ax.barh(places, costs, left=starts, height=0.7, color=ORANGE, label="cost")
    ax.plot([row.expected_utility for row in rows], places, "D", color=INK, ms=4, label="in all")
    for place, row in enumerate(rows):
        if row.interval:
            ax.plot(row.interval, [place, place], color=INK, linewidth=1)
    ax.set_yticks(places, [plain(textwrap.fill(row.plan, 36, max_lines=2)) for row in rows])
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.use_sticky_edges = False
    ax.margins(x=0.04)
    total = len(result.alternatives)
    ax.set_xlabel("Expected utility" + f"; the best {len(rows)} of {total}" * (total > len(rows)))
    legend_below(ax)
    titled(ax, "Expected utility of each plan", result)
