"""What a yearly figure rests on: how often each fire starts, and how often each barrier fails."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from builders.barriers import Barrier
from builders.bunds import unrecorded
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.errors import InputError, listing
from dbn.messages import Hinted


class YearlyOrigins(NamedTuple):
    """Primary fires a year at each position of the plant, and what a result must say of them."""

    frequencies: FloatArray
    notes: tuple[str, ...]


def yearly_origins(plant: Plant) -> YearlyOrigins:
    """Each unit's and each bund's `fire_frequency`, or else a unit's releases that ignite.

    >>> from builders.unit import Unit
    >>> units = Unit("A", fire_frequency=3e-5), Unit("B", frequency=1e-4)
    >>> yearly_origins(Plant(units, [[0, 9], [9, 0]])).frequencies.tolist()
    [3e-05, 2e-05]
    """
    ignition, notes = plant.chains.ignition, []
    derived = [unit for unit in plant.equipment if unit.fire_frequency is None]
    if lacking := [unit.id for unit in derived if unit.frequency is None]:
        raise InputError(
            f"A yearly figure needs to know how often a fire starts at {listing(lacking)}. Add the "
            "column 'fire_frequency' to the unit table, in fires a year, with 0 where none can "
            "start. A column 'frequency', of releases a year, will also do."
        )
    if lacking := [bund.name for bund in plant.bunds if bund.fire_frequency is None]:
        raise InputError(
            f"A yearly figure needs to know how often a fire starts in {listing(lacking)}. Give "
            "each bund a fire_frequency, in fires a year, or 0."
        )
    if derived:
        whose = "No unit has a" if len(derived) == len(plant.equipment) else "Some units have no"
        notes.append(
            f"{whose} fire_frequency, so fires are taken as the frequency of releases times the "
            f"chance of ignition of {ignition:g}"
            + ("." if whose.startswith("No") else f": {listing(unit.id for unit in derived)}.")
        )
    if names := unrecorded(plant.units, plant.bunds):
        statement = f"No bund fire is counted for {listing(names)}, whose area is not given."
        notes.append(Hinted(statement, "Describe each under the plant's [[bunds]]."))
    fires = [
        (unit.frequency or 0.0) * ignition if unit.fire_frequency is None else unit.fire_frequency
        for unit in plant.units
    ]
    if not any(fires):
        raise InputError(
            "No fire ever starts: every frequency is 0. Give a fire_frequency above 0."
        )
    return YearlyOrigins(np.array(fires), tuple(notes))


def require_pfds(barriers: Iterable[Barrier]) -> None:
    """Refuse to take these barriers as perfect merely because their `pfd` is not stated."""
    if lacking := list(dict.fromkeys(repr(one.name) for one in barriers if one.pfd is None)):
        raise InputError(
            f"A yearly figure needs the chance that each barrier fails on demand, and there is "
            f"none for {listing(lacking)}. Add a pfd to each; pfd = 0 says that it never fails."
        )
