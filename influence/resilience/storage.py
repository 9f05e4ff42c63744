"""A plant's products, their throughput and its means of recovery."""

from collections.abc import Mapping

import numpy as np

from builders.laws import volume_of
from builders.plant import Plant
from builders.settings.resilience import LONGEST
from dbn.arrays import FloatArray, IntArray
from dbn.checks import number
from dbn.errors import InputError, listing, unknown
from influence.resilience.recovery import Recovery

UNNAMED = "unnamed"
"""The product of the units that have no `substance`."""

_DAYS_A_YEAR = 365
_LARGEST_VOLUME = 1e9


def products_of(plant: Plant) -> tuple[list[str], IntArray]:
    """The products' names, as first spelt, and each unit's product."""
    held = [str(unit.substance or UNNAMED) for unit in plant.equipment]
    held += held[:1] * len(plant.bunds)  # A pool has no volume, so any product will do.
    names: dict[str, str] = {}
    for name in held:
        names.setdefault(_key(name), name)
    places = {key: place for place, key in enumerate(names)}
    return list(names.values()), np.array([places[_key(name)] for name in held], dtype=np.int64)


def daily_flows(plant: Plant) -> FloatArray | None:
    """Each product's throughput in m3 a day, if it is stated."""
    settings = plant.resilience
    if settings.throughput is None:
        return None
    names, product = products_of(plant)
    flows = _per_product(settings.throughput, names, np.nan)
    if np.isnan(flows).any():
        lacking = listing(name for name, flow in zip(names, flows, strict=True) if np.isnan(flow))
        raise InputError(f"There is no throughput for {lacking}. Give every product's, or none.")
    if not flows.any():
        raise InputError("Every throughput is 0, so there is nothing to lose. Give at least one.")
    if settings.throughput_unit == "t/year":
        volume = _volumes(plant)
        mass = volume * plant.column("density", "A throughput in t/year")
        return (
            flows * 1000 / _DAYS_A_YEAR * np.bincount(product, volume) / np.bincount(product, mass)
        )
    return flows


def recovery_of(plant: Plant) -> Recovery:
    """What the recovery of any set of failed units depends on."""
    settings = plant.resilience
    names, product = products_of(plant)
    volume = _volumes(plant)
    days = plant.column("rebuild_days", "Resilience")
    number(float(days.max()), "rebuild_days", 0, LONGEST)
    number(float(volume.max()), "volume (m3)", 0, _LARGEST_VOLUME)
    total = np.bincount(product, volume).astype(float)
    flows = daily_flows(plant)
    weight = total if flows is None else flows
    if isinstance(settings.reserve, Mapping):
        reserve = _per_product(settings.reserve, names, 0.0)
    else:
        reserve = settings.reserve * (total / total.sum())
    return Recovery(
        volume=volume,
        days=days * settings.rebuild_factor,
        product=product,
        total=total,
        share=weight / weight.sum(),
        reserve=reserve,
        turnover=settings.turnover,
        suspension=settings.suspension,
        crews=settings.crews,
    )


def _volumes(plant: Plant) -> FloatArray:
    """Each unit's volume, or else its cylinder's."""
    if lacking := [unit.id for unit in plant.units if unit.volume is None and not unit.cylinder]:
        raise InputError(
            f"Resilience needs the volume of every unit, and there is none for {listing(lacking)}. "
            "Fill in the column 'volume' of the unit table, or the diameter and the height."
        )
    return np.array([volume_of(unit) for unit in plant.units], dtype=float)


def _per_product(given: Mapping[str, float], names: list[str], otherwise: float) -> FloatArray:
    keys = list(map(_key, names))
    values = np.full(len(names), otherwise)
    if len(set(map(_key, given))) < len(given):
        raise InputError(f"A product is named twice among {listing(given)}. Keep one of each.")
    for name, value in given.items():
        if _key(name) not in keys:
            raise unknown("product", name, names)
        values[keys.index(_key(name))] = value
    return values


def _key(name: str) -> str:
    return name.strip().casefold()
