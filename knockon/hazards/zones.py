"""Safe distances and damage zones (Poluyan 2019; Kadri, Chatelet and Lallement 2013)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from builders.blast.escalation import multi_energy_reach
from builders.limits import can_burst
from builders.models.zones.hazards import POINT_SOURCE, Hazards, PointHeat
from builders.plant import Plant
from builders.settings.zones import uncertain
from dbn import memory
from dbn.arrays import FloatArray
from dbn.checks import whole
from dbn.errors import InputError, listing, warn
from influence.zones.reach import COMPASS, AccidentReach
from knockon.hazards import zone_rows
from knockon.hazards.zones_result import DamageZones
from knockon.options.explosion import with_unit_blasts
from knockon.options.plant import Options, PlantLike, configure

_RUNS = 1_000_000
_BYTES_PER_RUN = 72
_LEAST_IN_TAIL = 10
_OF_A_FIRE_MODEL = ("fire_model", "wind_speed", "wind_from", "humidity")

Inputs = Mapping[str, float | str] | Iterable[str]


def zones(
    plant: PlantLike,
    *,
    source: str | None = None,
    certain: float | None = None,
    safe: float | None = None,
    band: float | None = None,
    margin: float | None = None,
    depth: int = 2,
    inputs: Inputs | None = None,
    runs: int | None = None,
    seed: int | None = None,
    curve: str | None = None,
    scaled_distance: float | None = None,
    **options: Unpack[Options],
) -> DamageZones:
    """The safe distances and the three damage zones around one unit's accident.

    A target fails if its heat or its overpressure is above its threshold; the probability of that
    comes from the uncertainty of the inputs. A pressurised source gets no safe distance, since a
    BLEVE is left out. An argument left out is taken from the plant.

    Args:
        plant: A plant with positions, a file or the name of a case.
        source: The unit that fails. It burns, and also explodes if that is its `failure`.
        certain: Destruction is certain from this probability up; 0.99 by default.
        safe: The safety zone begins at this probability; 1e-4 by default.
        band: A load within this fraction below the threshold affects a unit; 0.1 by default.
        margin: m added to the safe distance.
        depth: The most steps in a sequence.
        inputs: Numbers or distributions, as in ``{"efficiency": "uniform(0.03, 0.1)"}``. They
            hold for every unit.
        runs, seed: Draws of each input, 1,000,000 by default, and the sampler's seed.
        curve, scaled_distance: As in `blast`.
        **options: The threshold, the measures and the weather, as in `spread`.

    >>> [round(zone.radius, -1) for zone in zones("kadri2013", source="TK1").zones]
    [280.0, 510.0, 510.0]
    """
    for name in ("law", "steps", "volume", "min_flux"):
        if options.get(name) is not None:
            raise InputError(f"Zones compare loads with thresholds, so `{name}` plays no part.")
    farm = with_unit_blasts(configure(plant, options), curve=curve)
    if source is None:
        raise InputError(f"Name the unit that fails, as in `source={farm.ids[0]!r}`.")
    at, given = farm.index(source), _named(inputs)
    farm = _with_settings(farm, given, certain=certain, safe=safe, band=band, margin=margin)
    runs, seed = _runs(farm, runs), whole(0 if seed is None else seed, "seed")
    hazards = Hazards(farm, runs, seed)
    reach = _reach(hazards, at, scaled_distance)
    used = {name: d for hazard in reach.vectors.values() for name, d in hazard.inputs.items()}
    _check_all_count(reach, uncertain(given).keys() - used.keys(), used, options)
    found = zone_rows.sequence_rows(hazards, at, whole(depth, "depth", 1))
    rows = zone_rows.unit_rows(reach)
    edges = reach.edge(farm.zones.certain), reach.edge(farm.zones.safe)
    effective = reach.effective()
    multi_energy = _multi_energy(reach)
    least = _safe_distances(reach, effective.values(), multi_energy)
    return DamageZones(
        plant=farm,
        model=zone_rows.model_of(reach),
        method="sampled" if hazards.sampled else "exact",
        notes=tuple(zone_rows.notes_of(reach)),
        source=farm.ids[at],
        zones=zone_rows.zone_rows(reach, edges, rows),
        safe_distance=None if least is None else float(least.max()),
        multi_energy_distance=multi_energy,
        thresholds=reach.thresholds,
        units=rows,
        sequences=found,
        directions=zone_rows.direction_rows(effective, least),
        profile=zone_rows.profile_rows(reach, edges[1]),
        inputs={name: str(distribution) for name, distribution in used.items()},
        runs=runs if hazards.sampled else None,
        seed=seed if hazards.sampled else None,
        outlines=(edges[0][: len(COMPASS)], edges[1][: len(COMPASS)]),
    )


def _named(inputs: Inputs | None) -> dict[str, Any]:
    if inputs is None or isinstance(inputs, Mapping):
        return dict(inputs or {})
    texts: Any = inputs if isinstance(inputs, list | tuple) else [inputs]
    if not all(isinstance(text, str) and "=" in text for text in texts):
        raise InputError(
            f'Write an input as NAME=VALUE, such as "efficiency=uniform(0.03,0.1)", not {inputs!r}.'
        )
    return dict(text.split("=", 1) for text in texts)


def _with_settings(plant: Plant, inputs: dict[str, Any], **settings: Any) -> Plant:
    """Inputs that are passed win over the file's, also over those of single units."""
    names = uncertain(inputs).keys()

    def others(stated: Mapping[str, float | str]) -> dict[str, float | str]:
        return {k: v for k, v in stated.items() if not uncertain({k: v}).keys() & names}

    given = {name: value for name, value in settings.items() if value is not None}
    given["inputs"] = others(plant.zones.inputs) | inputs
    given["units"] = {name: others(own) for name, own in plant.zones.units.items()}
    return plant.replace(zones=replace(plant.zones, **given))


def _runs(plant: Plant, given: int | None) -> int:
    """Enough runs for some to fall beyond each edge, and few enough to fit."""
    tail = min(plant.zones.safe, 1 - plant.zones.certain)
    needed = math.ceil(_LEAST_IN_TAIL / max(tail, 1e-30) * (1 - 1e-9))
    runs = max(_RUNS, needed) if given is None else whole(given, "runs", 1, 10**15)
    memory.require(
        runs * _BYTES_PER_RUN,
        f"The zones would take {runs:,} runs",
        "Lower `runs`, or move `safe` and `certain` away from 0 and 1.",
    )
    if runs < needed:
        raise InputError(
            f"{runs:,} runs cannot place an edge that only {tail:g} of them pass. Use at least "
            f"{needed:,}, or move `safe` and `certain` away from 0 and 1."
        )
    return runs


def _reach(hazards: Hazards, source: int, scaled_distance: float | None) -> AccidentReach:
    plant, unit = hazards.plant, hazards.plant.units[source]
    for axis in "xy":
        plant.column(axis, "A damage zone")
    if unit.emptied:
        raise InputError(f"{unit.id} is emptied, so it has no zones. Name another `source`.")
    if not plant.emits(unit):
        raise InputError(
            f"{unit.id} has no size or no fuel, so it has no fire and no zones. Fill in its "
            "diameter and its substance, or name another `source`."
        )
    if scaled_distance is not None:
        if unit.failure != "explosion" or unit.content is None:
            raise InputError(
                f"`scaled_distance` needs a source that explodes and has a content; {unit.id} "
                "is not one. Leave it out."
            )
        plant = plant.replace(blast=replace(plant.blast, scaled_distance=scaled_distance))
    reach = AccidentReach(plant, source, hazards.of(source))
    if None in (unit.substance, unit.diameter) and not isinstance(reach.vectors["heat"], PointHeat):
        raise InputError(
            f"The zones need the substance and the diameter of {unit.id}, even if the plant has a "
            "flux matrix. Fill in those columns of the unit table."
        )
    return reach


def _check_all_count(
    reach: AccidentReach, idle: set[str], used: Iterable[str], options: Mapping[str, Any]
) -> None:
    """Refuse inputs that the source does not have, and warn of weather that its fire ignores."""
    name = reach.plant.ids[reach.source]
    if idle:
        raise InputError(
            f"The accident of {name} does not depend on {listing(sorted(idle))}. "
            f"Its inputs are {listing(used)}."
        )
    ignored = [f"`{option}`" for option in _OF_A_FIRE_MODEL if options.get(option) is not None]
    if ignored and isinstance(reach.vectors["heat"], PointHeat):
        warn(
            f"The zones of {name} ignore {listing(ignored)}: stating any of "
            f"{listing(POINT_SOURCE)} makes its fire a point source."
        )


def _safe_distances(
    reach: AccidentReach, effective: Iterable[FloatArray], multi_energy: float | None
) -> FloatArray | None:
    """Metres towards each bearing; None for a source that can burst."""
    plant = reach.plant
    if not can_burst(plant.units[reach.source]):
        return np.max([*effective], axis=0, initial=multi_energy or 0) + plant.zones.margin
    if plant.zones.margin:
        warn(f"{plant.ids[reach.source]} has no safe distance, so `margin` is not used.")
    return None


def _multi_energy(reach: AccidentReach) -> float | None:
    has_fuel = "blast" in reach.vectors and reach.plant.units[reach.source].content is not None
    return multi_energy_reach(reach.plant, reach.source) if has_fuel else None
