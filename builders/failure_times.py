"""How long a unit lasts under heat by the user's own account, and how long it then burns."""

import bisect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real

import numpy as np

from builders.bunds import Pool
from builders.fire.site import fuel_of
from builders.laws import volume_of
from builders.plant import Plant
from builders.unit import Unit
from dbn.errors import InputError

_FLUXES_TRIED = 12


def interpolated_minutes(points: Mapping[float, float], flux: float) -> float:
    """The time to failure from a table of minutes by flux in kW/m2, ascending in the flux.

    Between two points the time is a power of the flux, as it is in the published correlations.
    Beyond the table's ends, the nearest such power goes on.

    >>> [round(interpolated_minutes({10: 32, 40: 8}, flux), 6) for flux in (20, 80)]
    [16.0, 4.0]
    """
    fluxes = list(points)
    place = min(max(bisect.bisect(fluxes, flux), 1), len(fluxes) - 1)
    low, high = fluxes[place - 1], fluxes[place]
    power = math.log(points[high] / points[low]) / math.log(high / low)
    return points[low] * math.exp(min(power * math.log(flux / low), 600))


@dataclass(frozen=True)
class _CheckedMinutes:
    given: Callable[[float, Unit], float] | Mapping[float, float]
    units: Sequence[Unit]

    def __call__(self, position: int, flux: float) -> float:
        if not callable(self.given):
            return interpolated_minutes(self.given, flux)
        unit = self.units[position]
        try:
            minutes: object = self.given(flux, unit)
        except Exception as error:
            raise InputError(
                f"`time_to_failure` failed for {unit.id} at {flux:g} kW/m2: {error!r}. "
                "It is called with the flux and the unit."
            ) from error
        if isinstance(minutes, np.ndarray | np.generic) and minutes.size == 1:
            minutes = minutes.item()
        if not isinstance(minutes, Real) or not float(minutes) >= 0:
            raise InputError(
                f"`time_to_failure` gave {minutes!r} for {unit.id} at {flux:g} kW/m2. "
                "It must return minutes, at least 0."
            )
        return float(minutes)


def own_minutes(plant: Plant) -> Callable[[int, float], float] | None:
    """The user's time to failure, if there is one, by a unit's position and the flux on it.

    The clock relies on more heat never making a unit last longer, so a function is tried for that.
    """
    if (given := plant.resilience.time_to_failure) is None:
        return None
    minutes = _CheckedMinutes(given, plant.units)
    spans = zip(plant.thresholds.tolist(), plant.flux.sum(axis=0).tolist(), strict=True)
    for position, (least, most) in enumerate(spans if callable(given) else ()):
        fluxes = np.linspace(least, most, _FLUXES_TRIED)[1:].tolist() if most > least else []
        for (low, longer), (high, shorter) in pairwise((q, minutes(position, q)) for q in fluxes):
            if shorter > longer * (1 + 1e-9):
                raise InputError(
                    f"`time_to_failure` has {plant.ids[position]} last {longer:g} min at {low:g} "
                    f"kW/m2 but {shorter:g} min at {high:g}. It must not rise with the flux."
                )
    return minutes


def burn_minutes(plant: Plant, unit: Unit) -> float:
    """``content / (burning rate x pool area)``; without a content, the unit is taken to be full."""
    if not plant.emits(unit):
        return 0.0
    diameter, mass = unit.pool_diameter or unit.diameter, unit.content
    if mass is None and unit.density is not None and not isinstance(unit, Pool):
        mass = unit.density * volume_of(unit)
    if diameter is None or mass is None or unit.substance is None:
        needs = {"diameter": diameter, "substance": unit.substance, "content (or density)": mass}
        lacking = " and ".join(name for name, value in needs.items() if value is None)
        owner = f"the largest unit in {unit.id}" if isinstance(unit, Pool) else unit.id
        raise InputError(
            f"Burn-out needs the {lacking} of {owner}. Fill that in, or leave out burn-out."
        )
    rate = fuel_of(unit, plant.site).rate(diameter, plant.site.temperature)
    return mass / max(rate * math.pi * diameter * diameter / 4, 1e-300) / 60
