"""The rows and the notes of a `DamageZones`."""

from dataclasses import replace

import numpy as np

from builders.blast.escalation import wall_distances
from builders.models.zones.hazards import FLUX_FACTOR, Hazards, PointHeat
from builders.models.zones.sample import ESTIMATE_AND_ENDS
from dbn.arrays import FloatArray
from dbn.messages import Hinted
from influence.ranking import descending
from influence.zones.limit_state import sequences, unit_failure
from influence.zones.reach import COMPASS, AccidentReach
from knockon.hazards.zones_result import (
    Direction,
    DominoSequence,
    ProfilePoint,
    Zone,
    ZoneUnit,
    zone_names,
)
from knockon.results.model import Settings

_DIRECTION_STEP = 45


def unit_rows(reach: AccidentReach) -> tuple[ZoneUnit, ...]:
    """The units other than the source, the likeliest to fail first."""
    plant, hazards, settings = reach.plant, reach.vectors.values(), reach.plant.zones
    distance = wall_distances(plant, [reach.source], "A damage zone")[0]
    alone = {name: unit_failure([hazard]).tolist() for name, hazard in reach.vectors.items()}
    failed, low, high = (unit_failure(hazards, shift).tolist() for shift in ESTIMATE_AND_ENDS)
    touched = unit_failure(hazards, fraction=1 - settings.band).tolist()
    names = zone_names(plant.units[reach.source])
    return tuple(
        ZoneUnit(
            id=plant.ids[i],
            distance=float(distance[i]),
            heat=alone["heat"][i],
            blast=alone["blast"][i] if "blast" in alone else None,
            probability=failed[i],
            interval=(low[i], high[i]),
            affected=max(touched[i] - failed[i], 0.0),
            running=1 - touched[i],
            zone=names[(failed[i] < settings.certain) + (failed[i] <= settings.safe)],
        )
        for i in np.lexsort((distance, np.negative(failed)))
        if i != reach.source and i < len(plant.equipment)
    )


def zone_rows(
    reach: AccidentReach, edges: tuple[FloatArray, FloatArray], rows: tuple[ZoneUnit, ...]
) -> tuple[Zone, ...]:
    """The three zones; the last two share an edge."""
    found = []
    for probability, edge in zip(
        (reach.plant.zones.certain, reach.plant.zones.safe), edges, strict=True
    ):
        several = len(reach.vectors) > 1
        alone = {
            name: float((reach.edge(probability, name) if several else edge).max())
            for name in reach.vectors
        }
        found.append(
            Zone(
                zone="",
                probability=probability,
                radius=float(edge.max()),
                interval=reach.interval(probability, reach.bearings[edge.argmax()]),
                heat_radius=alone["heat"],
                blast_radius=alone.get("blast"),
                units=(),
            )
        )
    names = zone_names(reach.plant.units[reach.source])
    return tuple(
        replace(zone, zone=name, units=tuple(row.id for row in rows if row.zone == name))
        for name, zone in zip(names, (*found, found[1]), strict=True)
    )


def direction_rows(
    effective: dict[str, FloatArray], safe: FloatArray | None
) -> tuple[Direction, ...]:
    """The eight points of the compass."""
    return tuple(
        Direction(
            towards=float(COMPASS[i]),
            heat=float(effective["heat"][i]),
            blast=float(effective["blast"][i]) if "blast" in effective else None,
            safe_distance=None if safe is None else float(safe[i]),
        )
        for i in np.flatnonzero(COMPASS % _DIRECTION_STEP == 0)
    )


def profile_rows(reach: AccidentReach, edge: FloatArray) -> tuple[ProfilePoint, ...]:
    """The failure probabilities out to a little beyond the farthest point of `edge`."""
    curves = reach.profile(reach.bearings[edge.argmax()], max(1.2 * edge.max(), 1.0))
    return tuple(
        ProfilePoint(
            distance=float(distance),
            heat=float(curves["heat"][i]),
            blast=float(curves["blast"][i]) if "blast" in curves else None,
            probability=float(curves["probability"][i]),
        )
        for i, distance in enumerate(curves["distance"])
    )


def sequence_rows(hazards: Hazards, source: int, depth: int) -> tuple[DominoSequence, ...]:
    """The sequences from the source, the likeliest first."""
    plant, primary = hazards.plant, hazards.plant.units[source].frequency
    found = [
        DominoSequence(
            units=plant.names(path),
            probability=float(chance),
            interval=(float(low), float(high)),
            frequency=None if primary is None else float(primary * chance),
        )
        for level, lows, highs in sequences(hazards, source, depth, plant.zones.safe)
        for path, chance, low, high in zip(*level, lows, highs, strict=True)
    ]
    return tuple(found[i] for i in descending([sequence.probability for sequence in found]))


def model_of(reach: AccidentReach) -> Settings:
    """The settings that the zones depend on."""
    model = replace(Settings.of(reach.plant, None), law=None, min_flux=0.0)
    if isinstance(reach.vectors["heat"], PointHeat):
        return replace(model, fire_model="point-source with uncertain inputs", weather=None)
    site = reach.plant.site
    return replace(model, fire_model=site.fire_model, weather=site.describe())


def notes_of(reach: AccidentReach) -> list[str]:
    """What the distances refer to, and what the model leaves out."""
    plant, limits = reach.plant, reach.thresholds
    point = isinstance(reach.vectors["heat"], PointHeat)
    loads = f"{limits['heat']:g} kW/m2" + ("" if point else f" at its {plant.site.receiver}")
    if "blast" in limits:
        loads += f" or {limits['blast']:g} kPa (curve {plant.blast.curve}; no fragments)"
    notes = [
        f"Distances run from the centre of {plant.ids[reach.source]} to an unprotected target that "
        f"fails above {loads}."
    ]
    if point:
        notes.append("A point source has no wind, and understates the heat close to the flame.")
        return notes
    if reach.vectors["heat"].inputs["flux_factor"] == FLUX_FACTOR:
        notes.append(
            Hinted(
                "No scatter is stated for the heat, so that of the radiated fraction in Kadri et "
                "al. 2013 is taken.",
                "State a flux_factor in `inputs`.",
            )
        )
    if plant.matrix is not None:
        notes.append("The units' rows use the given matrix; the distances use the fire model.")
    return notes
