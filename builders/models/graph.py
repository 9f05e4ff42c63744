"""The escalation graph: an arc i -> j wherever a fire at i alone can ignite j."""

from typing import TYPE_CHECKING

import numpy as np

from builders.models.dynamic import stage_of
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from dbn.cascade.stage import chances
from dbn.checks import choice
from dbn.errors import InputError
from dbn.thresholds import above

if TYPE_CHECKING:
    import networkx as nx

LENGTHS = ("hops", "flux", "probability", "khakzad2015")
"""The named arc lengths; see `arc_lengths`."""

_SHORTEST = 1e-8
"""An arc shorter than this, relative to the longest, is lost in the rounding of a path's length."""


def arcs(plant: Plant) -> BoolArray:
    """``[i, j]`` is true where the flux from i alone is above j's threshold."""
    return above(plant.flux, plant.thresholds)


def arc_lengths(plant: Plant, lengths: str = "hops") -> FloatArray:
    """The length of each arc, and 0 where there is none.

    - ``hops``: 1.
    - ``flux``: ``threshold / Q``.
    - ``probability``: ``-ln P`` under the plant's law, so the shortest path is the likeliest.
    - ``khakzad2015``: 0.5 up to 4/3 of the threshold and 0.25 above. Khakzad and Reniers's
      Table 4 implies 0.5 at 16 kW/m2 and 0.25 at 24.8; the boundary between them is ours.

    >>> arc_lengths(Plant(("A", "B"), [[0, 60], [10, 0]]), "flux").tolist()
    [[0.0, 0.25], [0.0, 0.0]]
    """
    lengths = choice(lengths, "arc lengths", LENGTHS)
    present = arcs(plant)
    if lengths == "hops" or not present.any():
        return present.astype(float)
    tails, heads = np.nonzero(present)
    flux, threshold = plant.flux[tails, heads], plant.thresholds[heads]
    if lengths == "khakzad2015":
        values = np.where(3 * flux > 4 * threshold, 0.25, 0.5)
    elif lengths == "flux":
        values = threshold / flux
    else:
        chance = chances(stage_of(plant), heads, flux)
        tails, heads, values = tails[chance > 0], heads[chance > 0], -np.log(chance[chance > 0])
    if len(values) and values.min() <= _SHORTEST * values.max():
        i, j = tails[values.argmin()], heads[values.argmin()]
        raise InputError(
            f"With lengths by {lengths}, the arc from {plant.ids[i]} to {plant.ids[j]} has next to "
            "no length, so shortest paths are not defined. Use `lengths='hops'`."
        )
    length = np.zeros(present.shape)
    length[tails, heads] = values
    return length


def escalation_graph(plant: Plant, lengths: str = "hops") -> "nx.DiGraph":
    """The graph for NetworkX: nodes are the units' names, and arcs carry `flux` and `length`.

    >>> escalation_graph(Plant(("A", "B"), [[0, 60], [10, 0]])).edges(data=True)
    OutEdgeDataView([('A', 'B', {'flux': 60.0, 'length': 1.0})])
    """
    import networkx as nx

    length = arc_lengths(plant, lengths)
    graph = nx.DiGraph(name=plant.name)
    graph.add_nodes_from(plant.ids)
    graph.add_edges_from(
        (plant.ids[i], plant.ids[j], {"flux": plant.flux.item(i, j), "length": length.item(i, j)})
        for i, j in np.argwhere(length).tolist()
    )
    return graph
