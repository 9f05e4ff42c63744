"""Where each node goes in a drawing, in pixels, with y pointing down."""

import math
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean

from dbn.network.graph import Graph
from dbn.network.node import Box, Node

GAP = 30
_HEIGHT = 40
_LETTER = 7

_Arcs = dict[str, list[str]]


def layout(network: Graph) -> dict[str, Box]:
    """A box for every node, on one sheet. A drawing with submodels has several, so is redone."""
    return _arranged(network) if any(node.look.submodel for node in network) else placed(network)


def placed(network: Graph) -> dict[str, Box]:
    """A box for every node, within its submodel. A file's own drawing is kept where it can be."""
    if not keeps_drawing(network):
        return _arranged(network)
    boxes = {node.name: node.look.box for node in network if node.look.box}
    left, _, _, bottom = bounds([*boxes.values(), *filter(None, [network.look.box])])
    added = _in_layers([node for node in network if node.name not in boxes])
    return boxes | _moved(added, left, bottom + GAP)


def keeps_drawing(network: Graph) -> bool:
    """Whether there is a drawing, with no node added that would have to fit into its plate."""
    unplaced = [node for node in network if node.look.box is None]
    return len(unplaced) < len(network) and all(node.time == "constant" for node in unplaced)


def bounds(boxes: Iterable[Box]) -> Box:
    """The smallest box around some boxes."""
    lefts, tops, rights, bottoms = zip(*(list(boxes) or [(0, 0, 0, 0)]), strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


def _arranged(network: Graph) -> dict[str, Box]:
    """Constant nodes on top; under them the temporal ones, with the terminal ones on the right."""
    constant, temporal, terminal = (
        [node for node in network if node.time == time]
        for time in ("constant", "temporal", "terminal")
    )
    boxes = _moved(_in_layers(constant), GAP, GAP)
    top = bounds(boxes.values())[3] + 3 * GAP
    inside = _moved(_in_plate(temporal), 6 * GAP, top)
    after = _moved(_in_layers(terminal), bounds(inside.values())[2] + 2 * GAP, top)
    return boxes | inside | after


def _in_plate(nodes: list[Node]) -> dict[str, Box]:
    """Nodes joined only over time would share one column and hide their arcs, so form a ring."""
    names = {node.name for node in nodes}
    ring = [node for node in nodes if names.isdisjoint(node.parents)]
    if len(ring) < 3 or not any(set(node.previous) - {node.name} for node in ring):
        return _in_layers(nodes)
    width = _width(ring)
    radius = (math.hypot(width, _HEIGHT) + GAP) / (2 * math.sin(math.pi / len(ring)))
    boxes = {}
    for k, node in enumerate(ring):
        angle = 2 * math.pi * k / len(ring)
        x, y = round(-radius * math.cos(angle)), round(-radius * math.sin(angle))
        boxes[node.name] = (x, y, x + width, y + _HEIGHT)
    rest = _in_layers([node for node in nodes if node.name not in boxes])
    _, top, right, _ = bounds(boxes.values())
    return boxes | _moved(rest, right + 2 * GAP, top)


def _in_layers(nodes: list[Node]) -> dict[str, Box]:
    """Columns from causes to effects."""
    names = {node.name for node in nodes}
    parents = {node.name: [p for p in node.parents if p in names] for node in nodes}
    children: _Arcs = {name: [] for name in parents}
    for name, own in parents.items():
        for parent in own:
            children[parent].append(name)
    columns = _columns(nodes, parents, children)
    height = _heights(columns, parents, children)
    boxes, left = {}, 0
    for column in columns:
        width = _width(column)
        for node in column:
            top = round(height[node.name] * (_HEIGHT + GAP))
            boxes[node.name] = (left, top, left + width, top + _HEIGHT)
        left += width + 2 * GAP + min(6 * len(column), 4 * GAP)
    return boxes


def _heights(columns: list[list[Node]], parents: _Arcs, children: _Arcs) -> dict[str, float]:
    """Each node's row: its temporal node's own line, or else in order of its neighbours' rows."""
    stems = {n.name: n.name.rpartition("@")[0] for column in columns for n in column}
    lines = {stem: k for k, stem in enumerate(dict.fromkeys(filter(None, stems.values())))}
    height: dict[str, float] = {}
    loose = []
    for column in columns:
        if len({stems[node.name] for node in column} - {""}) == len(column):
            height |= {node.name: lines[stems[node.name]] - len(lines) / 2 for node in column}
        else:
            height |= _centred(column)
            loose.append(column)
    for near, order in ((parents, loose), (children, loose[::-1]), (parents, loose)):
        for column in order:
            column.sort(key=lambda n: fmean(height[m] for m in near[n.name] or [n.name]))
            height |= _centred(column)
    return height


def _centred(column: list[Node]) -> dict[str, float]:
    return {node.name: k - len(column) / 2 for k, node in enumerate(column)}


def _columns(nodes: list[Node], parents: _Arcs, children: _Arcs) -> list[list[Node]]:
    """Each node comes after its last parent; one without parents, just before its first child."""
    depth: dict[str, int] = {}
    for name, own in parents.items():
        depth[name] = 1 + max((depth[parent] for parent in own), default=-1)
    columns = defaultdict(list)
    for node in nodes:
        first_child = min((depth[child] for child in children[node.name]), default=1)
        columns[depth[node.name] or first_child - 1].append(node)
    return [columns[k] for k in sorted(columns)]


def _width(nodes: list[Node]) -> int:
    return min(max(70, 26 + _LETTER * max(len(node.label) for node in nodes)), 200)


def _moved(boxes: dict[str, Box], left: int, top: int) -> dict[str, Box]:
    x, y, _, _ = bounds(boxes.values())
    x, y = left - x, top - y
    return {name: (a + x, b + y, c + x, d + y) for name, (a, b, c, d) in boxes.items()}
