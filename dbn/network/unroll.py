"""Unrolling a dynamic network into one without time."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import TypeVar

import numpy as np

from dbn.errors import InputError, TooLargeError
from dbn.network.formula import Formula
from dbn.network.graph import Graph
from dbn.network.node import Node, at
from dbn.network.tables import Repeated, Source

G = TypeVar("G", bound=Graph)

MAX_UNROLLED = 300_000
"""Nodes: some thirty for each hour of a year. Their objects take a good part of a GiB."""


def unrolled(network: G, steps: int) -> G:
    """The constant nodes, the temporal ones step by step, and then the terminal ones."""
    if not network.is_dynamic:
        return network.with_nodes(replace(_plain(node), time="constant") for node in network)
    size = len(network) + steps * sum(node.time == "temporal" for node in network)
    if size > MAX_UNROLLED:
        raise TooLargeError(
            f"Unrolled over {steps:,} steps, {network.name} has {size:,} nodes, and the limit is "
            f"{MAX_UNROLLED:,}. Use fewer `steps`."
        )
    network = network.with_nodes(
        replace(node, look=replace(node.look, box=None, submodel=None)) for node in network
    )
    nodes = list(map(_plain, _nodes(network, steps)))
    flat = network.with_nodes(nodes)
    if len(flat) < size:
        clash = next(node.name for node in nodes if node.name in network and "@" in node.name)
        raise InputError(f"{clash} is also the name of a temporal node's step. Rename it.")
    flat.steps, flat.look = steps, replace(network.look, box=None, decor=())
    return flat


def _nodes(network: Graph, steps: int) -> Iterator[Node]:
    temporal = [node for node in network if node.time == "temporal"]
    yield from (node for node in network if node.time == "constant")
    for step in range(steps + 1):
        yield from (_at_step(network, node, step) for node in temporal)
    yield from (_at_end(network, node, steps) for node in network if node.time == "terminal")


def _plain(node: Node) -> Node:
    """The node without the parents that its table is known not to depend on."""
    if not isinstance(node.table, Repeated):
        return node
    parents = tuple(node.parents[axis] for axis in node.table.used)
    return replace(node, parents=parents, table=node.table.source)


def _seen_at(network: Graph, name: str, step: int) -> str:
    return at(name, step) if network.nodes[name].time == "temporal" else name


def _at_step(network: Graph, node: Node, step: int) -> Node:
    parents = tuple(_seen_at(network, parent, step) for parent in node.parents)
    table = node.table
    if step and node.transition is not None:
        parents += tuple(at(parent, step - 1) for parent in node.previous)
        table = node.transition
    look = replace(node.look, label=at(node.label, step)) if node.look.label else node.look
    return Node(at(node.name, step), node.kind, node.states, parents, table, look=look)


def _at_end(network: Graph, node: Node, steps: int) -> Node:
    """A terminal node sees the last step, except that a sum takes in every step."""
    if node.kind != "sum":
        parents = tuple(_seen_at(network, parent, steps) for parent in node.parents)
        return replace(node, parents=parents, time="constant")
    copies = [
        dict.fromkeys(_seen_at(network, parent, step) for step in range(steps + 1))
        for parent in node.parents
    ]
    counts = list(map(len, copies))
    table: Source
    if isinstance(node.table, Formula):
        table = node.table.with_sums(counts)
    else:
        table = np.repeat(network.values(node), counts)
    return replace(node, parents=tuple(chain(*copies)), table=table, time="constant")
