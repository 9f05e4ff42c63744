"""What explosions do to a plant: a stated one, and those of its own units.

A blast is taken at the nearest point of a unit's wall, or at its centre if it has no diameter.
"""

import numpy as np

from builders.blast.damage import damage_probability
from builders.blast.overpressure import multi_energy_distance, overpressure, tnt_equivalent
from builders.fire.site import fuel_of
from builders.plant import Plant
from builders.unit import Unit
from dbn.arrays import FloatArray
from dbn.errors import InputError, listing


def fuel_in_explosion(plant: Plant, source: int | None) -> tuple[float, float]:
    """The kg and the MJ/kg of the fuel in a unit's explosion, or else in the stated one."""
    if source is None:
        if plant.blast.cloud_mass is None:
            raise InputError(
                f"{plant.name} states no explosion. Give its size with `cloud_mass` or `tnt`, in "
                "kg, and its centre with `blast_at`; or add a [blast] section to the file."
            )
        return plant.blast.cloud_mass, plant.blast.heat_of_combustion
    unit = plant.units[source]
    if unit.content is None:
        raise InputError(
            f"The explosion of {unit.id} has no size. Give the unit a content or a tnt, in kg."
        )
    fuel = plant.blast if unit.substance is None else fuel_of(unit, plant.site)
    return plant.blast.involved * unit.content, fuel.heat_of_combustion


def tnt_of(plant: Plant, source: int | None) -> float:
    """The TNT equivalent in kg of a unit's explosion, or else of the stated one."""
    given = (plant.blast if source is None else plant.units[source]).tnt
    if given is not None:
        return given
    mass, heat = fuel_in_explosion(plant, source)
    return tnt_equivalent(mass, plant.blast.efficiency, heat, plant.blast.tnt_energy)


def stated_tnt(plant: Plant) -> float:
    """The TNT equivalent of the plant's stated explosion, kg."""
    return tnt_of(plant, None)


def multi_energy_reach(plant: Plant, source: int | None) -> float | None:
    """The multi-energy safe distance in m, if the plant states its dimensionless form."""
    if (scaled := plant.blast.scaled_distance) is None:
        return None
    return multi_energy_distance(*fuel_in_explosion(plant, source), scaled)


def stated_distances(plant: Plant) -> FloatArray:
    """Metres from the stated explosion to each unit: its `blast_distance`, or else to its wall."""
    x, y = plant.blast.x, plant.blast.y

    def distance(unit: Unit) -> float | None:
        if unit.blast_distance is not None:
            return unit.blast_distance
        if x is None or y is None or unit.x is None or unit.y is None:
            return None
        return max(float(np.hypot(unit.x - x, unit.y - y)) - (unit.diameter or 0) / 2, 0.0)

    distances = [distance(unit) for unit in plant.units]
    if None in distances:
        lacking = listing(name for name, d in zip(plant.ids, distances, strict=True) if d is None)
        fix = "Give its centre with `blast_at`" if x is None else "Give them an x and a y"
        raise InputError(
            f"The distance from the explosion to {lacking} is not known. {fix}, "
            "or fill in the column 'blast_distance' of the unit table."
        )
    return np.array(distances, dtype=float)


def stated_overpressures(plant: Plant) -> FloatArray:
    """The overpressure of the stated explosion on each unit, kPa."""
    tnt = stated_tnt(plant)
    return overpressure(stated_distances(plant), tnt, plant.blast.curve)


def origin_probabilities(plant: Plant) -> FloatArray:
    """The chance that the stated explosion fails each unit, independently of the others."""
    return damage_probability(stated_overpressures(plant), plant.units, plant.blast.law)


def explodes(unit: Unit) -> bool:
    """Whether the unit's failure sends out a blast."""
    return unit.failure == "explosion" and not unit.emptied


def exploding(plant: Plant) -> list[str]:
    """The names of the units whose failure sends out a blast."""
    return [unit.id for unit in plant.units if explodes(unit)]


def radii(plant: Plant) -> FloatArray:
    """Half of each unit's diameter, m; 0 where it has none."""
    return np.array([(unit.diameter or 0) / 2 for unit in plant.units])


def wall_distances(plant: Plant, sources: list[int], needed_for: str) -> FloatArray:
    """Metres from the centre of each source (rows) to the wall of each unit (columns)."""
    x, y = plant.column("x", needed_for), plant.column("y", needed_for)
    return np.maximum(np.hypot(x - x[sources, None], y - y[sources, None]) - radii(plant), 0)


def overpressure_matrix(plant: Plant) -> FloatArray:
    """``[i, j]`` is the overpressure on j, kPa, when i fails; 0 unless i `explodes`."""
    matrix = np.zeros((len(plant), len(plant)))
    if sources := [i for i, unit in enumerate(plant.units) if explodes(unit)]:
        tnt = np.array([tnt_of(plant, i) for i in sources])
        distances = wall_distances(plant, sources, "The blast of a unit that explodes")
        matrix[sources] = overpressure(distances, tnt[:, None], plant.blast.curve)
        np.fill_diagonal(matrix, 0)
    return matrix


def shock_matrix(plant: Plant) -> FloatArray:
    """``[i, j]`` is the chance that the explosion of i fails j; 0 unless i `explodes`.

    Fireproofing and cooling are no protection against a blast.
    """
    matrix = overpressure_matrix(plant)
    sources = matrix.any(axis=1)
    matrix[sources] = damage_probability(matrix[sources], plant.units, plant.blast.law)
    return matrix
