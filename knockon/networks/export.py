"""`export`: a plant's model as a file for GeNIe, igraph and others."""

import os
from bisect import bisect_left
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from pathlib import Path
from typing import Unpack

import numpy as np

from builders.declared import DYNAMIC, STATIC
from builders.plant import Plant
from dbn.checks import choice
from dbn.effort import weakest
from dbn.errors import InputError, TooLargeError
from dbn.memory import require
from dbn.messages import Hinted
from dbn.network.files.common import legal_ids, require_writable
from dbn.network.files.formats import format_of
from dbn.network.tables import MAX_PARENTS
from dbn.output import PathLike, atomic, reserve_output
from dbn.thresholds import above
from knockon.networks.network import Network
from knockon.networks.of_plant import described, dynamic_network, static_network
from knockon.options.plant import (
    Fire,
    Options,
    PlantLike,
    configure,
    origins,
    with_origins,
)
from knockon.results.estimates import with_interval
from knockon.results.model import PlantResult, Settings
from knockon.results.money import Money

_CONTENTS = {
    "dbn": "dynamic network",
    "unrolled": "unrolled dynamic network",
    "static": "static network",
    "diagram": "influence diagram",
    "graph": "escalation graph",
}
_NO_ORIGIN = Hinted(
    "No unit burns at step 0, so none ever does, and evidence of a fire is impossible.",
    "Give `fire`, or change a unit's table at step 0.",
)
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
    fire: Fire | None = None,
    as_: str | None = None,
    lengths: str | None = None,
    **options: Unpack[Options],
) -> Export:
    """Write a plant's network, influence diagram or escalation graph to a file.

    Args:
        plant: A plant, a file or a case.
        output: The file: ``.xdsl`` for GeNIe, ``.bif``, ``.xmlbif``, ``.net`` or ``.graphml``.
        fire: The units that burn at step 0. Without it, none does in a dynamic network, and a
            diagram has the worst single origin.
        as_: ``dbn``, ``unrolled``, ``static``, ``diagram`` or ``graph``. By default ``dbn`` for
            XDSL, ``graph`` for GraphML, and ``unrolled`` for the formats that have no time.
        lengths: The arc lengths of a graph, as for `screen`.
        options: `law`, `steps`, `min_flux`, the measures and the weather, as for `spread`.

    Example:
        ``knockon.export("khakzad2018-six", fire="T2", as_="static", output="six.xdsl")``
    """
    if not isinstance(output, str | os.PathLike):
        raise InputError("Name the file to write, as in `output='plant.xdsl'`.")
    form = "GraphML" if Path(output).suffix.lower() == ".graphml" else None
    usual = "graph" if form else "dbn" if Path(output).suffix.lower() == ".xdsl" else "unrolled"
    content = usual if as_ is None else choice(as_, "value of `as_`:", _CONTENTS)
    if (content == "graph") != bool(form):
        raise InputError("`as_='graph'`, and nothing else, goes in a file that ends with .graphml.")
    form = form or format_of(output)
    reserve_output(output)
    _refuse_idle(content, fire=fire, lengths=lengths, steps=options.get("steps"))
    plant = configure(plant, options)
    settings = Settings.of(plant, {"static": STATIC, "graph": None}.get(content, DYNAMIC))
    notes: tuple[str, ...] = ()
    if content == "graph":
        lengths = lengths or "hops"
        nodes, arcs, ids = len(plant), _write_graph(plant, lengths, output), {}
        settings = settings if lengths == "probability" else replace(settings, law=None)
    else:
        network = _saved(plant, content, fire, output)
        if plant.min_flux and (plant.flux != plant.replace(min_flux=0.0).flux).any():
            notes = (f"Leaving out weak fluxes {_effect(plant, content, fire)}.",)
        if fire is None and content != "diagram":
            notes += (_NO_ORIGIN,)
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
        notes=notes,
    )


def _refuse_idle(content: str, **given: object) -> None:
    idle = {"graph": ("fire", "steps"), "static": ("lengths", "steps")}.get(content, ("lengths",))
    for name in idle:
        if given[name] is not None:
            raise InputError(f"`{name}` plays no part in the {_CONTENTS[content]}. Drop it.")


def _saved(plant: Plant, content: str, fire: Fire | None, output: PathLike) -> Network:
    """The network, once it is in the file. A refusal names the least `min_flux` that fits."""
    network, form = _network(plant, content, fire), format_of(output)
    if content in ("unrolled", "diagram"):
        network.notes += (f"Unrolled to step {plant.steps}.",)
    try:
        network.save(output)
    except TooLargeError as refusal:
        if _fits(network, form) or (least := _least_min_flux(plant, content, fire, form)) is None:
            raise
        cause = str(refusal).removesuffix(network.advice).strip()
        effect = _effect(plant.replace(min_flux=least), content, fire)
        raise TooLargeError(
            f"{cause} Weak fluxes must be left out: `min_flux={least:g}` is the least that fits. "
            f"That {effect}."
        ) from None
    return network


def _fits(network: Network, form: str) -> bool:
    try:
        require_writable(network, form)
    except TooLargeError:
        return False
    return True


def _least_min_flux(plant: Plant, content: str, fire: Fire | None, form: str) -> float | None:
    """To three digits; None if no value helps."""
    strongest = np.sort(plant.flux, axis=0)[-MAX_PARENTS - 1 :]
    digits = Context(prec=3)
    just_above = (
        digits.next_plus(Decimal(repr(flux))) for flux in strongest.ravel().tolist() if flux
    )
    values = sorted(set(map(float, just_above)))

    def fits(value: float) -> bool:
        # A diagram's size hardly depends on its origins, and finding the worst one is slow.
        return _fits(_network(plant.replace(min_flux=value), content, fire or plant.ids[:1]), form)

    first = bisect_left(values, True, key=fits)
    return values[first] if first < len(values) else None


def _effect(plant: Plant, content: str, fire: Fire | None) -> str:
    """What the plant's `min_flux` does to the expected loss, as the end of a sentence."""
    from influence.losses import origin_losses

    plant = plant.replace(model=STATIC if content == "static" else DYNAMIC)
    sets: list[tuple[int, ...]] = [(unit,) for unit in range(len(plant))]
    if fire is not None:
        plant, stated = with_origins(plant, fire)
        sets = [stated]
    losses = [origin_losses(each, sets) for each in (plant.replace(min_flux=0.0), plant)]
    whole, cut = (loss.map(np.max) for loss in losses)
    form = Money(plant.currency).apart([float(whole.value), float(cut.value)])
    before, after = (
        with_interval(float(loss.value), (float(loss.low), float(loss.high)), form)
        for loss in (whole, cut)
    )
    what = "the expected loss" if fire is not None else "the worst origin's expected loss"
    method = weakest(loss.method for loss in losses)
    if before == after:
        return f"leaves {what} at {before} ({method})"
    return f"changes {what} from {before}, with all fluxes, to {after} ({method})"


def _network(plant: Plant, content: str, fire: Fire | None) -> Network:
    if content == "static":
        return static_network(plant, fire=fire)
    if content == "diagram":
        from knockon.networks.diagram import InfluenceDiagram

        attacks = None if fire is None else [plant.names(origins(plant, fire))]
        return described(InfluenceDiagram(plant, attacks=attacks).to_network(), plant, DYNAMIC)
    network = dynamic_network(plant, fire=fire)
    return network.unroll() if content == "unrolled" else network


def _write_graph(plant: Plant, lengths: str, path: PathLike) -> int:
    """Write GraphML and return the number of arcs. igraph names a vertex by its `name`."""
    import networkx as nx

    from builders.models.graph import escalation_graph

    arcs = int(above(plant.flux, plant.thresholds).sum())
    cause = f"The escalation graph of {plant.name} has {arcs:,} arcs"
    require(_ARC_BYTES * arcs, cause, "Raise `min_flux` above the threshold to keep the strongest.")
    graph = escalation_graph(plant, lengths)
    for unit in plant.units:
        place = {"x": unit.x, "y": unit.y} if plant.has_positions else {}
        graph.add_node(
            unit.id, name=unit.id, value=unit.value, threshold=unit.heat_threshold, **place
        )
    with atomic(path) as scratch:
        nx.write_graphml_xml(graph, scratch, named_key_ids=False)
    return graph.number_of_edges()
