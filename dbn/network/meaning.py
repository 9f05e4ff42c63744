"""What an influence diagram means in GeNIe, spelled out in plain nodes and arcs.

The decisions are made in the order of the nodes and nothing is forgotten. The utility is the sum
of all the utility and sum nodes that feed no other.
"""

from collections import defaultdict
from dataclasses import replace
from typing import TypeVar

import numpy as np

from dbn.arrays import FloatArray
from dbn.errors import InputError, TooLargeError, listing, warn
from dbn.network.formula import Formula, utility_terms
from dbn.network.graph import Graph
from dbn.network.node import Node

G = TypeVar("G", bound=Graph)

_MOST_DECISIONS = 40
_LARGEST = 1e150
"""pyAgrum squares utilities."""


def flattened(network: G) -> G:
    """An unrolled diagram with each decision's full knowledge as its parents, and without sums."""
    if (decisions := sum(node.kind == "decision" for node in network)) > _MOST_DECISIONS:
        raise TooLargeError(
            f"{network.name} has {decisions:,} decisions, and the limit is {_MOST_DECISIONS}, "
            "since each depends on all that came before. Use fewer `steps`."
        )
    weights, terms = _weights(network), utility_terms(network)
    nodes = []
    known: dict[str, None] = {}
    for node in network:
        if node.kind == "decision":
            known |= dict.fromkeys(node.parents)
            nodes.append(replace(node, parents=tuple(known)))
            known[node.name] = None
        elif node.kind == "utility":
            nodes.append(_weighted(node, network.values(node), weights[node.name]))
        elif isinstance(node.table, Formula):
            for k, (parents, table) in enumerate(terms[node.name].items(), start=1):
                part = Node(network.unused(f"{node.name} term {k}"), "utility", parents=parents)
                nodes.append(_weighted(part, table, weights[node.name]))
        elif node.kind == "chance":
            nodes.append(node)
    return network.with_nodes(nodes)


def warn_of_memory(network: Graph) -> None:
    """Say so if a diagram from a program that lets decisions forget is solved as remembering."""
    known: dict[str, None] = {}
    for node in network:
        if node.kind == "decision":
            if remembered := [name for name in known if name not in node.parents]:
                warn(
                    f"The decision {node.name} is taken to know {listing(remembered, 4)}, though "
                    "no arc says so: decisions are made in order, and nothing is forgotten."
                )
                return
            known |= dict.fromkeys([*node.parents, node.name])


def _weighted(utility: Node, table: FloatArray, weight: float) -> Node:
    with np.errstate(all="ignore"):
        table = np.asarray(weight * table)
    if not (abs(table) <= _LARGEST).all():
        raise InputError(f"The utilities of {utility.name} are too large. Scale them down.")
    return replace(utility, table=table)


def _weights(network: Graph) -> dict[str, float]:
    """The weight of each utility in the total. What a formula takes in is counted as its terms."""
    weights: dict[str, float] = defaultdict(float)
    for node in reversed(network.nodes.values()):
        if node.is_value:
            weight = weights.setdefault(node.name, 1.0)
        if isinstance(node.table, Formula):
            for parent in node.parents:
                weights.setdefault(parent, 0.0)
        elif node.kind == "sum":
            for parent, share in zip(node.parents, network.values(node).tolist(), strict=True):
                weights[parent] += weight * share
    return weights
