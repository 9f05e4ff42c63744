"""What exact inference refuses at once: too much work, and what the libraries cannot size."""

import math
from collections.abc import Iterable

from dbn import cost
from dbn.errors import TooLargeError
from dbn.memory import DEFAULT_BUDGET
from dbn.network.engines.pruning import Evidence, PrunedNetwork, pruned
from dbn.network.graph import Graph

_MOST_NODES = 2_500
"""Past this the libraries take minutes merely to find out how large the work is."""

_MOST_NEIGHBOURS = 100


def allowed_work(memory: float) -> float:
    """About a minute's work. A larger memory budget buys more in proportion."""
    return cost.NETWORK_WORK * max(1.0, memory / DEFAULT_BUDGET)


def memory_for(work: float) -> float:
    """The budget in GiB that allows this much work."""
    return work / cost.NETWORK_WORK * DEFAULT_BUDGET


def require_work(work: float, cause: str, fix: str, memory: float) -> None:
    """Refuse more than the `allowed_work`."""
    if work > allowed_work(memory):
        raise TooLargeError(
            f"{cause} would take minutes or more. {fix} To wait instead, give "
            f"`memory={math.ceil(memory_for(work))}` or more, which also raises the limit on work."
        )


def pruned_for_library(
    network: Graph, evidence: Evidence, targets: Iterable[str], memory: float
) -> PrunedNetwork:
    """The `pruned` network, unless a library would be slow even to find it too large."""
    part = pruned(network, evidence, targets, memory)
    if len(part.network) > _MOST_NODES:
        raise TooLargeError(
            f"This question involves over {_MOST_NODES:,} uncertain nodes of {network.name}, which "
            "is too many for pgmpy, pyAgrum and pomegranate. Use fewer `steps` or `targets`."
        )
    part.network.require_tables(4, memory)
    _refuse_tangled(part.network)
    return part


def _refuse_tangled(network: Graph) -> None:
    """Nodes are taken out, the one with fewest neighbours first, and their neighbours joined."""
    near: dict[str, set[str]] = {name: {name} for name in network.nodes}
    for family in ({n.name, *n.parents} for n in network if n.kind != "decision"):
        for name in family:
            near[name] |= family
    while len(near) > _MOST_NEIGHBOURS:
        name = min(near, key=lambda name: len(near[name]))
        joined = near.pop(name) - {name}
        if len(joined) > _MOST_NEIGHBOURS:
            raise TooLargeError(
                f"Exact inference on {network.name} needs a table over more than "
                f"{_MOST_NEIGHBOURS} nodes, far past any memory. Use fewer `targets` or `steps`. "
                f"{network.advice}"
            )
        for other in joined:
            near[other] |= joined
            near[other].remove(name)
