"""pyAgrum: its model of a network, and exact posteriors by its lazy propagation."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyagrum as gum
from pyagrum.influence_diagram import InfluenceDiagram

from dbn import cost
from dbn.memory import require
from dbn.network.engines.limits import require_work
from dbn.network.engines.pruning import Marginals, PrunedNetwork
from dbn.network.graph import Graph
from dbn.network.meaning import flattened
from dbn.network.tables import count


def to_pyagrum(network: Graph) -> Any:
    """An unrolled network as a ``BayesNet``, or as an ``InfluenceDiagram`` without forgetting."""
    network.require_tables(copies=3)
    return built(flattened(network))


def built(network: Graph) -> Any:
    """pyAgrum's model of exactly these nodes and arcs; a node's id is its position."""
    is_diagram = network.is_diagram
    model = InfluenceDiagram() if is_diagram else gum.BayesNet(network.name)
    ids: dict[str, int] = {}
    for node in network:
        variable = gum.LabelizedVariable(node.name, "", list(node.states or ["utility"]))
        add = getattr(model, f"add{node.kind.title()}Node") if is_diagram else model.add
        ids[node.name] = add(variable)
    # Arcs come after all the nodes, since adding a node takes longer the more arcs there are.
    for node in network:
        own = ids[node.name]
        # A tensor's first variable changes fastest, which is the reverse of NumPy's order.
        for parent in reversed(node.parents):
            model.addArc(ids[parent], own)
        if node.kind != "decision":
            tensor = model.utility(own) if node.is_value else model.cpt(own)
            tensor.fillWith(network.values(node).ravel().tolist())
    return model


def checked_size(network: Graph, tree: Any, copies: int, memory: float) -> int:
    """The numbers in all the cliques of a junction tree. One that would not fit is refused."""
    sizes = [len(node.states) or 1 for node in network]
    cliques = [math.prod(sizes[k] for k in tree.clique(c)) for c in tree.nodes()] or [1]
    links = sum(math.prod(sizes[k] for k in tree.separator(*edge)) for edge in tree.edges())
    require(
        8.0 * copies * min(max(cliques) + links, 10**300),
        f"Exact inference on {network.name} needs a table of {count(max(cliques))} numbers",
        f"Use fewer `targets` or `steps`, or more `memory`. {network.advice}",
        memory,
    )
    return sum(cliques)


def marginals(
    pruned: PrunedNetwork, targets: Sequence[str], memory: float
) -> tuple[Marginals, float]:
    """Each target's posterior, and the probability of the evidence. If that is 0, no posteriors."""
    if not len(pruned.network):
        return {}, 1.0
    model = built(pruned.network)
    inference = gum.LazyPropagation(model)
    # Each thread would hold tables of its own.
    inference.setNumberOfThreads(1)
    for name, state in pruned.evidence.items():
        inference.addEvidence(name, state)
    require_work(
        cost.PYAGRUM_ENTRY * checked_size(pruned.network, inference.junctionTree(), 4, memory),
        f"Exact inference on {pruned.network.name} by pyAgrum",
        "Use fewer `targets` or `steps`.",
        memory,
    )
    try:
        inference.makeInference()
        total = inference.evidenceProbability() if pruned.evidence else 1.0
        return {name: np.array(inference.posterior(name).tolist()) for name in targets}, total
    except gum.IncompatibleEvidence:
        return {}, 0.0
