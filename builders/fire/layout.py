"""Checking that a unit table describes a layout, and warning where a model is out of its range."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from builders.faults import Faults
from builders.fire.fires import Fires, pool_diameter
from builders.fire.site import STILL_AIR_MODELS, Site, burns
from builders.unit import Unit
from dbn.arrays import BoolArray, FloatArray
from dbn.errors import InputError, listing
from dbn.messages import Hinted

DIAMETERS = {
    "solid-flame": (1.0, 200.0),
    "yellow-book": (1.0, 200.0),
    "shokri-beyler": (1.0, 50.0),
    "point-source": (1.0, 200.0),
}
"""The pool diameters, in m, outside which each model warns."""

NOTABLE_FLUX = 1.0
"""kW/m2. A pair that exchanges less is not worth a warning."""

POINT_SOURCE_DIAMETERS = 2.5
_YELLOW_BOOK_PATH = (1e4, 1e5)
_SIZES = {"diameter": (0.01, 1000.0), "pool_diameter": (0.01, 1000.0), "height": (0.0, 500.0)}
_FARTHEST = 1e8
_TOUCHING = 1e-6


def check_fires(units: Sequence[Unit]) -> None:
    """Refuse units whose fires cannot be sized or placed. Some, but not all, may lack a size."""
    sized = [unit for unit in units if pool_diameter(unit)]
    needing = {"x": units, "y": units, "diameter": () if sized else units, "substance": sized}
    with Faults() as faults:
        for name, these in needing.items():
            if lacking := [unit.id for unit in these if getattr(unit, name) is None]:
                faults.add(_lacks(name, lacking))
        for unit in units:
            with faults.noted():
                _check_sizes(unit)


def _lacks(name: str, lacking: list[str]) -> InputError:
    return InputError(
        f"Computing the heat flux needs the {name} of every unit, and there is none for "
        f"{listing(lacking)}. Fill in the column {name!r} of the unit table, say with `columns` "
        "which it is, or give a flux matrix."
    )


def _check_sizes(unit: Unit) -> None:
    for name, (low, high) in _SIZES.items():
        if (size := getattr(unit, name)) is not None and not low <= size <= high:
            raise InputError(
                f"{unit.id} has a {name} of {size:g} m, which no tank has. Give it in metres."
            )
    if max(abs(unit.x or 0.0), abs(unit.y or 0.0)) > _FARTHEST:
        raise InputError(f"{unit.id} stands at ({unit.x}, {unit.y}). Give x and y in metres.")


def check_fuels(units: Sequence[Unit], site: Site) -> None:
    """Refuse each substance that is no known fuel, and name the units that hold it."""
    holders = defaultdict(list)
    for unit in units:
        if unit.substance is not None and burns(unit, site):
            holders[unit.substance].append(unit.id)
    with Faults() as faults:
        for substance, names in holders.items():
            try:
                site.fuel(substance)
            except InputError as error:
                faults.add(InputError(f"{listing(names, 6)}: {error}"))


def check_layout(units: Sequence[Unit], site: Site) -> None:
    """Refuse units that cannot be a plant: missing data, degrees for metres, or overlaps."""
    with Faults() as faults:
        with faults.noted():
            check_fires(units)
            _check_plan(units)
        sized = [unit for unit in units if unit.diameter]
        lacking = [unit.id for unit in sized if unit.height is None]
        if 0 < len(lacking) < len(sized) and _heights_count(site):
            fault = f"Some units have a height, but not {listing(lacking)}."
            faults.add(InputError(f"{fault} Fill in the column 'height'."))
        check_fuels(units, site)


def _check_plan(units: Sequence[Unit]) -> None:
    x, y, radius = plan_of(units)
    extent = max(np.ptp(x), np.ptp(y))
    if 0 < extent < min(1.0, radius.max()) and max(abs(x).max(), abs(y).max()) <= 360:
        raise InputError(
            f"All units lie within {extent:.2g} of each other, so x and y look like degrees of "
            "longitude and latitude, or like kilometres. Give metres east and north of any point: "
            "UTM coordinates will do."
        )
    # Two units without a size overlap if they share a place.
    _check_overlaps(units, x, y, np.maximum(radius, _TOUCHING))


def plan_of(units: Sequence[Unit]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The x, y and radius of each unit, m. One without a diameter is a point."""
    x, y, diameter = np.array([(u.x, u.y, u.diameter or 0.0) for u in units], dtype=float).T
    return x, y, diameter / 2


def _heights_count(site: Site) -> bool:
    on_the_ground = (site.flame_base, site.receiver) == ("ground", "centre")
    return not on_the_ground and site.fire_model != "point-source"


def _check_overlaps(
    units: Sequence[Unit], x: FloatArray, y: FloatArray, radius: FloatArray
) -> None:
    order = np.argsort(x, kind="stable")
    found: list[tuple[int, int]] = []
    for shift in range(1, len(units)):
        left, right = order[:-shift], order[shift:]
        across = x[right] - x[left]
        if across.min() >= 2 * radius.max():
            break
        overlap = np.hypot(across, y[right] - y[left]) < radius[left] + radius[right] - _TOUCHING
        if overlap.any():
            found += zip(
                np.minimum(left, right)[overlap], np.maximum(left, right)[overlap], strict=True
            )
        if len(found) > len(units):
            break
    if found:
        i, j = min(found)
        others = [units[k].id for k in sorted({k for pair in found for k in pair} - {i, j})]
        raise InputError(
            f"{units[i].id} and {units[j].id} overlap: their centres are "
            f"{np.hypot(x[i] - x[j], y[i] - y[j]):.4g} m apart, and their radii add up to "
            f"{radius[i] + radius[j]:.4g} m. Check that x, y and diameter are in metres."
            + (f" Other overlaps involve {listing(others, 6)}." if others else "")
        )


def model_cautions(units: Sequence[Unit], site: Site) -> Iterator[str]:
    """Where the fire model is used outside its range, whatever the distances."""
    model, wind = site.fire_model, site.wind
    low, high = DIAMETERS[model]
    if sizeless := [unit.id for unit in units if not pool_diameter(unit)]:
        yield (
            Hinted(
                f"There is no diameter for {listing(sizeless)}. Such a unit can be damaged but "
                "emits nothing.",
                "To give it a fire, fill in its diameter or its pool_diameter.",
            )
        )
    if inert := [unit.id for unit in units if pool_diameter(unit) and not burns(unit, site)]:
        yield (
            f"There is nothing that burns in {listing(inert)}. Such a unit can be damaged, which "
            "results count as they do a fire, but it emits nothing."
        )
    pools = {unit.id: pool_diameter(unit) for unit in units if burns(unit, site)}
    if outside := [name for name, diameter in pools.items() if not low <= diameter <= high]:
        yield (
            f"The {model} model is meant for pools of {low:g} to {high:g} m, and the pool of "
            f"{listing(outside, 6)} is outside that range."
        )
    if model in STILL_AIR_MODELS and wind.wind_speed > 0:
        yield (
            Hinted(
                f"The {model} model is for still air and ignores the wind.",
                "Use solid-flame or yellow-book for wind, or give `wind_speed=0`.",
            )
        )
    if model == "shokri-beyler" and site.radiated_fraction is not None:
        yield "The shokri-beyler model has no radiated fraction and ignores radiated_fraction."
    if 0 < site.humidity <= 1:
        yield (
            Hinted(
                f"The humidity is taken as {site.humidity:g} per cent.",
                f"If a fraction was meant, give {100 * site.humidity:g}.",
            )
        )
    if _heights_count(site) and all(unit.height is None for unit in units):
        yield (
            Hinted(
                "No unit has a height, so all flames and receivers are taken to be at one level.",
                "Add a height column, in m.",
            )
        )


def stretched(fires: Fires, source: np.ndarray, distance: FloatArray) -> BoolArray:
    """Whether each receiver, so far from a fire's centre, is outside the model's range."""
    site, radius = fires.site, fires.radius[source]
    if site.fire_model == "point-source":
        return distance < POINT_SOURCE_DIAMETERS * 2 * radius
    if site.fire_model == "yellow-book" and site.transmissivity is None:
        path = fires.air.vapour_pressure * (distance - radius)
        return (path < _YELLOW_BOOK_PATH[0]) | (path > _YELLOW_BOOK_PATH[1])
    return np.zeros(len(distance), dtype=bool)


def stretch_caution(site: Site, pairs: str) -> str:
    """The warning for the pairs that are `stretched`."""
    if site.fire_model == "point-source":
        return Hinted(
            f"The point-source model is for receivers more than {POINT_SOURCE_DIAMETERS:g} pool "
            f"diameters from the fire's centre. These are nearer: {pairs}.",
            "Prefer solid-flame.",
        )
    return (
        "The yellow-book transmissivity holds where vapour pressure times distance is 1e4 to 1e5 "
        f"Pa m. It is extrapolated for {pairs}."
    )
