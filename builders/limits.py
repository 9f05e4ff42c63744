"""Where the physical models end for a given plant. Every result about the plant says so."""

import math

from builders.fire.fuels import burns_as_gasoline
from builders.laws import PROBITS, volume_of
from builders.plant import Plant
from builders.unit import Unit
from dbn.errors import InputError, listing, warn
from dbn.messages import Hinted

_NAMED = 6


def can_burst(unit: Unit) -> bool:
    """Whether a unit may fail as a BLEVE, which no model here follows. No distance is then safe."""
    return unit.kind == "pressurised" and not unit.emptied


def burst_notes(plant: Plant) -> list[str]:
    """That a BLEVE is left out, if the plant has a unit that can burst."""
    if not (names := [unit.id for unit in plant.units if can_burst(unit)]):
        return []
    return [
        f"A BLEVE of a pressurised unit ({listing(names, _NAMED)}) is left out. The burst, its "
        "fireball and its fragments reach much farther than a pool fire, so the harm that such a "
        "unit can do is understated."
    ]


def volume_cautions(plant: Plant, law: str | None) -> list[str]:
    """That a law's volume term alone more than halves the time to failure of some units.

    The term is ``exp(-2.67e-5 V)`` for an atmospheric tank, which is one half at 25,960 m3.

    >>> plant = Plant((Unit("A", volume=25_000), Unit("B", volume=46_822)))
    >>> volume_cautions(plant, "landucci")[0].split(" of ")[2]
    'B: at 46,822 m3 it leaves 29 %'
    """
    if law not in PROBITS:
        return []
    log_factors = {}
    for unit in plant.equipment:
        if (unit.volume or unit.cylinder) and not unit.fireproofed:
            time = PROBITS[law].time_to_failure[unit.kind]
            log_factor = time.log_at_unit_flux(volume_of(unit)) - time.log_at_unit_flux(0.0)
            if log_factor < math.log(0.5):
                log_factors[unit.id] = log_factor
    if not log_factors:
        return []
    names = sorted(log_factors, key=log_factors.__getitem__)
    largest = plant.units[plant.index(names[0])]
    return [
        f"The volume term of the {law} law alone more than halves the time to failure of "
        f"{listing(names, _NAMED)}: at {volume_of(largest):,.0f} m3 it leaves "
        f"{100 * math.exp(log_factors[largest.id]):.2g} % of a small tank's. Tanks this large may "
        "fail later, and less often, than the result says."
    ]


def warn_of_volumes(plant: Plant, law: str | None) -> list[str]:
    """Issue the `volume_cautions` as warnings, and return them."""
    cautions = volume_cautions(plant, law)
    for caution in cautions:
        warn(caution)
    return cautions


def stand_in_notes(plant: Plant, fire_model: str | None) -> list[str]:
    """Which substances burn with another fuel's data."""
    held = dict.fromkeys(unit.substance for unit in plant.units) if fire_model else ()
    if not (names := [name for name in held if name and burns_as_gasoline(name, plant.site.fuels)]):
        return []
    return [
        Hinted(
            f"There are no burning data for {listing(names, _NAMED)}, so gasoline's are used.",
            "Give your own under [[site.fuels]] in the plant file.",
        )
    ]


def upright_flame_notes(plant: Plant, fire_model: str | None) -> list[str]:
    """That the solid-flame model leaves some flames upright, although there is a wind."""
    speed = plant.site.wind.wind_speed
    if fire_model != "solid-flame" or not speed:
        return []
    from builders.fire.fires import Fires

    try:
        fires = Fires.of(plant.units, plant.site)
    except InputError:  # The result needed no flame, or it would have met this error itself.
        return []
    upright = plant.names(((fires.tilt == 0) & (fires.power > 0)).nonzero()[0])
    if not upright:
        return []
    return [
        f"In a wind of {speed:g} m/s the solid-flame model leaves the flame of "
        f"{listing(upright, _NAMED)} upright. Real flames tilt in light winds too: in an LNG test "
        "at Montoir one leaned by 42 degrees, and the flux downwind was twice the model's."
    ]
