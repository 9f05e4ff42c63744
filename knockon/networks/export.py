"""`export`: a plant's model as a file for GeNIe, igraph and others."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

from builders.declared import DYNAMIC, STATIC
from builders.plant import Names, Plant
from dbn.checks import choice
from dbn.errors import InputError
from dbn.memory import require
from dbn.network.files.common import legal_ids
from dbn.network.files.formats import format_of
from dbn.output import PathLike, atomic
from knockon.networks.network import Network
from knockon.networks.of_plant import described, dynamic_network, static_network
from knockon.options.plant import Options, PlantLike, configure, origin_chances, origins
from knockon.results.model import PlantResult, Settings

_CONTENTS = {
    "dbn": "dynamic network",
    "unrolled": "unrolled dynamic network",
    "static": "static network",
    "diagram": "influence diagram",
    "graph": "escalation graph",
}
_ARC_BYTES = 1800.0
"""What NetworkX holds for each arc while it writes GraphML."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Export(PlantResult):
    """What was written. `ids` gives the file's id for each node whose name is no legal id."""

    output: str
    content: str
    format: str
    nodes: int
    arcs: int
    ids: dict[str, str]

    def findings(self) -> list[str]:
        return [
            f"Wrote the {_CONTENTS[self.content]} to {self.output} as {self.format}: "
            f"{self.nodes:,} nodes and {self.arcs:,} arcs."
        ]


def export(
    plant: PlantLike,
    output: PathLike | None = None,
    *,
    fire: Names | None = None,
    as_: str | None = None,
    lengths: str | None = None,
    **options: Unpack[Options],
) -> Export:
    """Write a plant's network, influence diagram or escalation graph to a file.

    Args:
        plant: A plant, a file or a case.
        output: The file: ``.xdsl`` for GeNIe, ``.bif``, ``.xmlbif``, ``.net`` or ``.graphml``.
        fire: The units that burn at step 0. A diagram without it has the worst single origin.
        as_: ``dbn``, ``unrolled``, ``static``, ``diagram`` or ``graph``. By default ``dbn`` for
            XDSL, ``graph`` for GraphML, and ``unrolled`` for the formats that have no time.
        lengths: The arc lengths of a graph, as for `screen`.
        options: `law`, `steps`, `min_flux`, the measures and the weather, as for `spread`.

    Example:
        ``knockon.export("khakzad2018-six", fire="T2", as_="static", output="six.xdsl")``
    """
    if not isinstance(output, str | os.PathLike):
        raise InputError("Name the file to write, as in -o plant.xdsl.")
    form = "GraphML" if Path(output).suffix.lower() == ".graphml" else None
    usual = "graph" if form else "dbn" if Path(output).suffix.lower() == ".xdsl" else "unrolled"
    content = usual if as_ is None else choice(as_, "value of --as:", _CONTENTS)
    if (content == "graph") != bool(form):
        raise InputError("--as graph, and nothing else, goes in a file that ends with .graphml.")
    form = form or format_of(output)
    _refuse_idle(content, fire=fire, lengths=lengths, steps=options.get("steps"))
    plant = configure(plant, options)
    settings = Settings.of(plant, {"static": STATIC, "graph": None}.get(content, DYNAMIC))
    if content == "graph":
        lengths = lengths or "hops"
        nodes, arcs, ids = len(plant), _write_graph(plant, lengths, output), {}
        settings = settings if lengths == "probability" else replace(settings, law=None)
    else:
        network = _network(plant, content, fire)
        if content in ("unrolled", "diagram"):
            network.notes += (f"Unrolled to step {plant.steps}.",)
        network.save(output)
        nodes, arcs = len(network), sum(len(n.parents) + len(n.previous) for n in network)
        ids = {name: own for name, own in legal_ids(network.nodes, "N").items() if own != name}
    return Export(
        plant=plant,
        model=settings,
        method="exact",
        output=str(output),
        content=content,
        format=form,
        nodes=nodes,
        arcs=arcs,
        ids=ids,
    )


def _refuse_idle(content: str, **given: object) -> None:
    idle = {"graph": ("fire", "steps"), "static": ("lengths", "steps")}.get(content, ("lengths",))
    for name in idle:
        if given[name] is not None:
            raise InputError(f"--{name} plays no part in the {_CONTENTS[content]}. Drop it.")


def _network(plant: Plant, content: str, fire: Names | None) -> Network:
    if content == "static":
        return static_network(plant, fire=fire)
    if content == "diagram":
        from knockon.networks.diagram import InfluenceDiagram

        attacks = None if fire is None else [plant.names(origins(plant, fire))]
        return described(InfluenceDiagram(plant, attacks=attacks).to_network(), plant, DYNAMIC)
    origin_chances(plant, fire)
    network = dynamic_network(plant, fire=fire)
    return network.unroll() if content == "unrolled" else network


def _write_graph(plant: Plant, lengths: str, path: PathLike) -> int:
    """Write GraphML and return the number of arcs. igraph names a vertex by its `name`."""
    import networkx as nx

    from builders.models.graph import escalation_graph

    arcs = int((plant.flux > plant.thresholds).sum())
    cause = f"The escalation graph of {plant.name} has {arcs:,} arcs"
    require(_ARC_BYTES * arcs, cause, "Raise --min-flux above the threshold to keep the strongest.")
    graph = escalation_graph(plant, lengths)
    for unit in plant.units:
        place = {"x": unit.x, "y": unit.y} if plant.has_positions else {}
        graph.add_node(
            unit.id, name=unit.id, value=unit.value, threshold=unit.heat_threshold, **place
        )
    with atomic(path) as scratch:
        nx.write_graphml_xml(graph, scratch, named_key_ids=False)
    return graph.number_of_edges()
