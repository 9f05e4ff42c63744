"""The escalation graph, for your own analysis."""

from typing import TYPE_CHECKING, Unpack

from builders.models import graph
from knockon.options.plant import Options, PlantLike, configure

if TYPE_CHECKING:
    import networkx as nx


def escalation_graph(
    plant: PlantLike, *, lengths: str = "hops", **options: Unpack[Options]
) -> "nx.DiGraph":
    """A NetworkX graph with an arc wherever one unit's fire alone is above another's threshold.

    Nodes are the units' names. Each arc has its `flux` in kW/m2 and its `length`. The arcs show
    heat under the measures in force, with no barrier working.

    Args:
        plant: A plant, a file or the name of a built-in case.
        lengths: ``hops``, ``flux``, ``probability`` or ``khakzad2015``, as in `screen`.
        options: Settings that override the plant's own, such as `threshold` or `empty`.

    >>> sorted(escalation_graph("khakzad2018-six").successors("T2"))
    ['T1', 'T3', 'T5']
    """
    return graph.escalation_graph(configure(plant, options), lengths)
