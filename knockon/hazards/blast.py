"""The damage that a stated explosion does."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from builders.blast import escalation
from builders.blast.damage import EQUIPMENT, blast_thresholds, class_of, damage_probability
from builders.blast.overpressure import overpressure, reach
from builders.limits import can_burst
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.errors import InputError, listing
from influence.ranking import descending
from knockon.options.explosion import with_explosion
from knockon.options.plant import PlantLike, configure
from knockon.results.base import HIDDEN, Record
from knockon.results.model import PlantResult, Settings
from knockon.results.table import Table, shown

# Closer than this, in m/kg^(1/3), a TNT curve is far above what a vapour cloud can give.
_NEAR_FIELD = 3.0


@dataclass(frozen=True, kw_only=True)
class BlastSettings(Settings):
    """`law` is the blast law, and `thresholds` are in kPa."""

    curve: str

    def __str__(self) -> str:
        return f"overpressure curve {self.curve}; blast law {self.law}"


@dataclass(frozen=True, kw_only=True)
class BlastUnit(Record):
    """One unit: m from the explosion, the overpressure and threshold in kPa, and its fate."""

    id: str
    blast_class: str
    distance: float
    overpressure: float
    threshold: float
    probability: float


@dataclass(frozen=True, kw_only=True)
class BlastRadius(Record):
    """The m within which the overpressure is above one equipment class's threshold, in kPa."""

    blast_class: str
    threshold: float
    radius: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BlastDamage(PlantResult):
    """What one explosion does by itself, before anything spreads.

    Attributes:
        tnt: Its TNT equivalent, kg.
        source: The unit that explodes, if it is one.
        centre: Its x and y, if they are known.
        units: The other units, the likeliest to fail first.
        probability: Each of those units' chance of failing, and so of being an origin.
        any_failure: The chance that at least one of them fails.
        direct_loss: The expected value of those that fail.
        radii: How far each equipment class's threshold is exceeded.
        multi_energy_distance: The safe distance by multi-energy scaling, m, if it was asked for.
    """

    tnt: float
    source: str | None
    centre: tuple[float, float] | None
    units: tuple[BlastUnit, ...]
    probability: dict[str, float]
    any_failure: float
    direct_loss: float
    radii: tuple[BlastRadius, ...]
    multi_energy_distance: float | None
    sequel: str = field(metadata=HIDDEN)

    plots: ClassVar = {
        "distance": "hazards.blast_plots:by_distance",
        "map": "hazards.blast_plots:on_map",
    }

    def findings(self) -> list[str]:
        size, other = f"{shown(self.tnt)} kg of TNT equivalent", "other " if self.source else ""
        what = f"The explosion of {self.source}, {size}," if other else f"An explosion of {size}"
        lines = [
            f"{what} fails at least one {other}unit with probability {shown(self.any_failure)}; "
            f"the direct loss is {self.money(self.direct_loss)}."
        ]
        if self.multi_energy_distance is not None:
            bursts = self.source and can_burst(self.plant.units[self.plant.index(self.source)])
            name = "distance, which leaves out a BLEVE," if bursts else "safe distance"
            lines.append(f"The multi-energy {name} is {self.multi_energy_distance:,.1f} m.")
        return lines

    def tables(self) -> dict[str, Table]:
        return {
            "units": Table.of(
                "Each unit's chance of being an origin (distances in m, pressures in kPa)",
                self.units,
                list(BlastUnit.__dataclass_fields__),
                distance=",.1f",
                threshold="g",
            ),
            "radii": Table.of(
                "How far each threshold (kPa) is exceeded (m)",
                self.radii,
                list(BlastRadius.__dataclass_fields__),
                threshold="g",
                radius=",.1f",
            ),
        }

    def footnotes(self) -> list[str]:
        return [*super().footnotes(), self.sequel]


def blast(
    plant: PlantLike,
    *,
    cloud_mass: float | None = None,
    tnt: float | None = None,
    blast_at: str | tuple[float, float] | None = None,
    source: str | None = None,
    efficiency: float | None = None,
    curve: str | None = None,
    blast_law: str | None = None,
    scaled_distance: float | None = None,
) -> BlastDamage:
    """Each unit's overpressure under a stated explosion, and its chance of being an origin.

    ``spread(plant, blast=True)`` follows the fires that come of it. An argument left out is taken
    from the plant's ``[blast]`` section.

    Args:
        plant: A plant, a file or the name of a case.
        cloud_mass: The explosion as kg of fuel in a vapour cloud.
        tnt: Or as kg of TNT equivalent.
        blast_at: Its centre, m east and m north.
        source: In place of those three, a unit that explodes; its `tnt` or `content` is the size.
        efficiency: The fraction of a fuel's heat that goes into the blast; 0.1 by default.
        curve: ``chen2021``, the default, or ``kadri2013``.
        blast_law: ``probit``, the default, ``threshold`` or ``probit-above-threshold``.
        scaled_distance: The multi-energy method's dimensionless safe distance, to get it in m.

    >>> from knockon import Plant, Unit
    >>> farm = Plant((Unit("T1", x=0, y=14), Unit("T2", x=26, y=0)))
    >>> round(blast(farm, tnt=23, blast_at=(0, 0)).probability["T1"], 3)
    0.879
    """
    stated = {"cloud_mass": cloud_mass, "tnt": tnt, "blast_at": blast_at}
    given = stated | {"efficiency": efficiency, "curve": curve, "blast_law": blast_law}
    if source is not None and any(value is not None for value in stated.values()):
        raise InputError(
            "`source` takes the explosion's size and place from that unit. Leave it out, or "
            "leave out `cloud_mass`, `tnt` and `blast_at`."
        )
    farm = with_explosion(configure(plant, {}), given | {"efficiency": None})
    of_fuel: dict[str, Any] = {"efficiency": efficiency, "scaled_distance": scaled_distance}
    of_fuel = {name: value for name, value in of_fuel.items() if value is not None}
    farm = farm.replace(blast=replace(farm.blast, **of_fuel))
    at = None if source is None else farm.index(source)
    size, distances, centre = _explosion(farm, at)
    from_tnt = (farm.blast if at is None else farm.units[at]).tnt is not None
    if from_tnt and of_fuel:
        raise InputError(
            f"`{min(of_fuel)}` needs a mass of fuel, and this explosion is given "
            "as TNT. Leave it out, or state the explosion with `cloud_mass`."
        )
    rows = _rows(farm, size, distances, at)
    chances = np.array([row.probability for row in rows])
    with np.errstate(divide="ignore"):
        any_failure = abs(float(np.expm1(np.log1p(-chances).sum())))
    return BlastDamage(
        plant=farm,
        model=_model(farm),
        method="exact",
        notes=(*([] if from_tnt else _fuel_notes(farm, at, size, rows)), *_left_out(farm, at)),
        tnt=size,
        source=None if at is None else farm.ids[at],
        centre=centre,
        units=tuple(rows[i] for i in descending(chances)),
        probability={row.id: row.probability for row in rows},
        any_failure=any_failure,
        direct_loss=sum((r.probability * farm.units[farm.index(r.id)].value for r in rows), 0.0),
        radii=_radii(farm, size),
        multi_energy_distance=None if from_tnt else escalation.multi_energy_reach(farm, at),
        sequel=_sequel(farm, at, given),
    )


def _explosion(
    plant: Plant, source: int | None
) -> tuple[float, FloatArray, tuple[float, float] | None]:
    """The TNT equivalent, the distance to each unit, and the centre."""
    size = escalation.tnt_of(plant, source)
    if source is None:
        distances = escalation.stated_distances(plant)
    else:
        if plant.units[source].emptied:
            raise InputError(f"{plant.ids[source]} is emptied, so it has nothing to explode.")
        distances = escalation.wall_distances(plant, [source], "The blast of a unit")[0]
    place = plant.blast if source is None else plant.units[source]
    return size, distances, None if place.x is None or place.y is None else (place.x, place.y)


def _rows(plant: Plant, tnt: float, distances: FloatArray, source: int | None) -> list[BlastUnit]:
    pressures = overpressure(distances, tnt, plant.blast.curve)
    chances = damage_probability(pressures, plant.units, plant.blast.law)
    return [
        BlastUnit(
            id=unit.id,
            blast_class=class_of(unit),
            distance=float(distances[i]),
            overpressure=float(pressures[i]),
            threshold=EQUIPMENT[class_of(unit)].threshold,
            probability=float(chances[i]),
        )
        for i, unit in enumerate(plant.equipment)
        if i != source
    ]


def _radii(plant: Plant, tnt: float) -> tuple[BlastRadius, ...]:
    return tuple(
        BlastRadius(
            blast_class=name,
            threshold=equipment.threshold,
            radius=float(reach(equipment.threshold, tnt, plant.blast.curve)),
        )
        for name, equipment in EQUIPMENT.items()
    )


def _model(plant: Plant) -> BlastSettings:
    return BlastSettings(
        law=plant.blast.law,
        steps=None,
        thresholds=dict(zip(plant.ids, blast_thresholds(plant.units).tolist(), strict=True)),
        min_flux=0.0,
        curve=plant.blast.curve,
    )


def _fuel_notes(plant: Plant, source: int | None, tnt: float, rows: list[BlastUnit]) -> list[str]:
    mass, heat = escalation.fuel_in_explosion(plant, source)
    notes = [
        f"The TNT equivalent is that of {shown(mass)} kg of fuel at {heat:g} MJ/kg, with an "
        f"efficiency of {plant.blast.efficiency:g} and {plant.blast.tnt_energy:g} MJ/kg for TNT."
    ]
    if source is not None and plant.blast.involved == 1:
        notes.append(
            f"The whole content of {plant.ids[source]} is taken to explode, which overstates the "
            "blast of a stored liquid many times. Set `involved` under [blast]."
        )
    if near := [row.id for row in rows if row.distance < _NEAR_FIELD * np.cbrt(tnt)]:
        notes.append(
            f"TNT equivalence overstates a fuel's overpressure close by, as at {listing(near)}."
        )
    return notes


def _left_out(plant: Plant, source: int | None) -> list[str]:
    others = [name for name in escalation.exploding(plant) if plant.index(name) != source]
    note = f"The blasts that the failure of {listing(others)} would send out are not included here."
    return [note] if others else []


def _sequel(plant: Plant, source: int | None, given: dict[str, Any]) -> str:
    """How to follow the fires that come of this explosion."""
    if given["blast_at"] is not None:
        given = given | {"blast_at": f"{plant.blast.x:.12g},{plant.blast.y:.12g}"}
    start = "`blast=True`" if source is None else f"`fire={plant.ids[source]!r}`"
    settings = [f"`{name}={_text(value)}`" for name, value in given.items() if value is not None]
    advice = f"run `spread` with {' '.join([start, *settings])}"
    if source is not None and plant.units[source].failure != "explosion":
        advice = f'set the failure of {plant.ids[source]} to "explosion" and {advice}'
    return f"To follow the fires, {advice}."


def _text(value: Any) -> str:
    return repr(value) if isinstance(value, str) else f"{value:.12g}"
