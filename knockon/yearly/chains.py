"""Accident chains and their yearly frequencies (Poluyan 2019)."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from builders.limits import can_burst
from builders.models.chains.links import Links, links_of
from builders.models.chains.propagation import BASES, Propagation, propagation
from builders.plant import Names, Plant
from builders.settings.chains import DamageClass
from dbn import memory
from dbn.arrays import FloatArray
from dbn.checks import number, whole
from dbn.errors import InputError, listing
from dbn.messages import Hinted
from influence.chains import tree
from influence.chains.domino import index_of, representative
from influence.ranking import descending
from knockon.options.explosion import with_unit_blasts
from knockon.options.plant import Options, PlantLike, configure
from knockon.results.model import Settings
from knockon.yearly.chains_result import AccidentChains, Chain, ChainUnit, Link

_TOO_MANY = "Raise `cutoff`, lower `depth`, or name fewer units in `source`."
_CAPPED = Hinted(
    "So many chains overlap that their sum would damage a unit more than once per accident. The "
    "indirect risk is capped at once, and may still be too high.",
    "`spread` has no such overlap.",
)
_BYTES_PER_LINK = 2_000


def chains(
    plant: PlantLike,
    *,
    source: Names | None = None,
    frequency: float | None = None,
    cutoff: float | None = None,
    depth: int | None = None,
    ignition: float | None = None,
    classes: Any = None,
    efficiency: float | None = None,
    curve: str | None = None,
    blast_law: str | None = None,
    **options: Unpack[Options],
) -> AccidentChains:
    """Every chain in which one accident sets off the next, with its yearly frequency.

    Loads are not added: a chain follows single loads above the threshold. An argument left out is
    taken from the plant.

    Args:
        plant: A plant, a file or the name of a case.
        source: The units at which chains start; by default all.
        frequency: Primary releases per year at each of them.
        cutoff: Chains rarer than this, per year, are not followed; 1e-6 by default.
        depth: The most steps in a chain; by default there is no limit.
        ignition: The chance that a primary release ignites, and one that no class covers; 0.2 by
            default.
        classes: The table of damage states and release classes, as a file or a DataFrame.
        efficiency, curve, blast_law: As in `blast`, for the units that explode.
        **options: The law, the measures and the weather, as in `spread`.

    >>> result = chains("poluyan2019")
    >>> len(result.chains), result.representative
    (23, (('T5',), ('T2', 'T4'), ('T1',)))
    """
    if options.get("steps") is not None:
        raise InputError("A chain has no time steps. To limit its length, use `depth`.")
    farm = with_unit_blasts(
        configure(plant, options), efficiency=efficiency, curve=curve, blast_law=blast_law
    )
    farm = _with_settings(farm, cutoff, ignition, classes)
    sources = tuple(range(len(farm))) if source is None else farm.indices(source)
    primary = _primary(farm, sources, frequency)
    graph = propagation(farm)
    count = int(graph.arcs.sum())
    memory.require(
        count * _BYTES_PER_LINK, f"The plant has {count:,} links", "Split it into areas."
    )
    links = links_of(farm, graph)
    branches = tree.ChainTree(primary, farm.chains.ignition, links.damage, links.ignition)
    longest = len(farm) if depth is None else whole(depth, "depth", 1)
    grown = tree.grow(branches, farm.chains.cutoff, longest, _TOO_MANY)

    values = farm.column("value")
    risk = tree.indirect_risk(branches, grown, values)
    direct, indirect = float(primary @ values), float(risk.damaged @ values)
    index = index_of(graph.factors)
    places = representative(graph.arcs, index, np.flatnonzero(primary))
    return AccidentChains(
        plant=farm,
        model=Settings.of(farm, None),
        method="exact",
        notes=tuple(_notes(farm, graph, links, depth, risk.capped)),
        chains=_chains(farm, grown, links),
        robustness=tree.robustness(direct, indirect),
        interval=(tree.robustness(direct, risk.most), tree.robustness(direct, risk.least)),
        direct_risk=direct,
        indirect_risk=indirect,
        cutoff=farm.chains.cutoff,
        ignition=farm.chains.ignition,
        representative=tuple(farm.names(place) for place in places),
        units=_units(farm, graph, index, primary, risk.damaged),
        links=_links(farm, graph, links),
    )


def _with_settings(
    plant: Plant, cutoff: float | None, ignition: float | None, classes: Any
) -> Plant:
    if classes is not None:
        from builders.files.records import read_records

        classes = read_records(classes, DamageClass)
    given: dict[str, Any] = {"cutoff": cutoff, "ignition": ignition, "classes": classes}
    given = {name: value for name, value in given.items() if value is not None}
    return plant.replace(chains=replace(plant.chains, **given))


def _primary(plant: Plant, sources: tuple[int, ...], frequency: float | None) -> FloatArray:
    """Primary releases per year at each unit. An emptied unit has nothing to release."""
    if not sources:
        raise InputError(f"Name at least one unit, as in `source={plant.ids[0]!r}`.")
    if frequency is not None:
        frequency = number(frequency, "frequency", 0, 1e6)
    primary = np.zeros(len(plant))
    for i in sources:
        own = plant.units[i].frequency if frequency is None else frequency
        primary[i] = 0 if plant.units[i].emptied else np.nan if own is None else own
    if lacking := plant.names(np.flatnonzero(np.isnan(primary))):
        raise InputError(
            f"A chain starts from a yearly frequency, and there is none for {listing(lacking)}. "
            "Give `frequency`, such as 1e-4, or fill in the column 'frequency' of the unit table."
        )
    return primary


def _chains(plant: Plant, grown: tree.Chains, links: Links) -> tuple[Chain, ...]:
    found = [
        Chain(
            units=plant.names(path),
            steps=len(path) - 1,
            frequency=frequency,
            ignition_frequency=frequency * float(links.ignition[path[-2], path[-1]]),
            flash_fire_frequency=frequency * float(links.flash_fire[path[-2], path[-1]]),
            risk=frequency * plant.units[path[-1]].value,
        )
        for level in grown.levels
        for path, frequency in zip(level.paths.tolist(), level.frequency.tolist(), strict=True)
    ]
    return tuple(found[i] for i in descending([chain.frequency for chain in found]))


def _units(
    plant: Plant, graph: Propagation, index: FloatArray, primary: FloatArray, damaged: FloatArray
) -> tuple[ChainUnit, ...]:
    targets, farthest = graph.arcs.sum(axis=1), graph.effective.max(axis=1)
    has_distance = [
        plant.has_positions and count > 0 and not can_burst(unit)
        for unit, count in zip(plant.units, targets, strict=True)
    ]
    return tuple(
        ChainUnit(
            id=plant.ids[i],
            domino_index=float(index[i]),
            targets=int(targets[i]),
            safe_distance=float(farthest[i]) if has_distance[i] else None,
            primary_frequency=float(primary[i]),
            damage_frequency=float(damaged[i]),
        )
        for i in descending(index)
    )


def _links(plant: Plant, graph: Propagation, links: Links) -> tuple[Link, ...]:
    factors, placed = graph.factors, plant.has_positions
    classes = (*plant.chains.classes, None)
    return tuple(
        Link(
            source=plant.ids[i],
            target=plant.ids[j],
            flux=float(plant.flux[i, j]),
            overpressure=float(graph.overpressure[i, j]) or None,
            distance=float(graph.distance[i, j]) if placed else None,
            effective_distance=float(graph.effective[i, j]) if placed else None,
            basis=BASES[graph.basis[i, j]],
            distance_factor=float(factors[i, j]),
            probability=float(links.damage[i, j]),
            damage_state=(row := classes[links.row[i, j]]) and row.damage_state,
            release_class=row and row.release_class,
            ignition=float(links.ignition[i, j]),
        )
        for i, j in np.argwhere(graph.arcs).tolist()
    )


def _notes(
    plant: Plant, graph: Propagation, links: Links, depth: int | None, capped: bool
) -> list[str]:
    unclassed = int((links.row[graph.arcs] < 0).sum())
    chance = f"with probability {plant.chains.ignition:g}"
    if not plant.chains.classes:
        ignites: str = Hinted(f"Every release ignites {chance}.", "See `ignition` and `classes`.")
    elif unclassed:
        ignites = f"A primary release ignites {chance}, as on the {unclassed:,} links of no class."
    else:
        ignites = f"A primary release ignites {chance}, and a later one as its class says."
    notes = [ignites, _below_the_network(plant, graph, links)]
    if depth is not None:
        notes.append(f"Chains are cut off after step {depth}.")
    if (graph.basis[graph.arcs] == BASES.index("inverse square")).any():
        notes.append(
            "A given matrix holds no effective distances, so those not stated are estimates from "
            "a flux that falls with the square of the distance."
        )
    if capped:
        notes.append(_CAPPED)
    return notes


def _below_the_network(plant: Plant, graph: Propagation, links: Links) -> str:
    """Why the same plant has a much larger yearly loss by `spread` or `assess`."""
    reasons = []
    if plant.chains.ignition < 1 or (links.ignition[graph.arcs] < 1).any():
        reasons.append(
            "a release passes the accident on only if it ignites, while in the network every "
            "origin and every damaged unit burns"
        )
    reasons += [
        "each link has one chance, not a new one at every step",
        "the loads of several fires are not added",
    ]
    if plant.chains.cutoff:
        reasons.append(f"chains rarer than {plant.chains.cutoff:g} a year are dropped")
    return (
        "These yearly figures can be far below those that the network of a spreading fire "
        f"implies, because here {'; '.join(reasons[:-1])}; and {reasons[-1]}."
    )
