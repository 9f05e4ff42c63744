"""The fires of some units under one site's model and weather, and the flux that they send."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from builders.fire.flames import MODELS, Air, Flame
from builders.fire.fuels import Fuel
from builders.fire.site import Site, burns, fuel_of
from builders.fire.view import Sights
from builders.fire.wall import engulfed, most_on_wall
from builders.unit import Unit
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.errors import InputError


class Exposure(NamedTuple):
    """The flux on each receiver in kW/m2, and whether it is in the flame and so gets its power."""

    flux: FloatArray
    engulfed: BoolArray


@dataclass(frozen=True, eq=False)
class Fires:
    """One fire per unit. Lengths are in m, `tilt` in radians and `power` in kW/m2.

    `base` is the height at which a flame stands. A unit that does not burn has a `power` of 0.
    """

    site: Site
    air: Air
    radius: FloatArray
    base: FloatArray
    length: FloatArray
    tilt: FloatArray
    power: FloatArray

    @classmethod
    def of(cls, units: Sequence[Unit], site: Site) -> "Fires":
        """The fires of units that `builders.fire.layout.check_fires` accepts."""
        air = Air.of(site)
        burning = {i: unit for i, unit in enumerate(units) if burns(unit, site)}
        holders = {unit.substance: unit for unit in reversed(burning.values())}
        fuels = {substance: fuel_of(unit, site) for substance, unit in holders.items()}
        flames = np.zeros((len(units), 3))
        for i, unit in burning.items():
            flames[i] = _flame(unit, fuels[unit.substance], site, air)
        length, tilt, power = flames.T
        radius = np.array([pool_diameter(unit) / 2 for unit in units])
        base = np.array([flame_base(unit, site) for unit in units])
        return cls(site, air, radius, base, length, tilt, power)

    @property
    def downwind(self) -> tuple[float, float]:
        """The east and north parts of the direction in which the flames lean."""
        angle = math.radians(self.site.wind.degrees)
        return -math.sin(angle), -math.cos(angle)

    def exposure(
        self,
        source: IntArray,
        east: FloatArray,
        north: FloatArray,
        low: FloatArray,
        high: FloatArray,
    ) -> Exposure:
        """``q = E F tau`` at the hottest point of vertical lines; all arrays are of one length.

        Each line is `east` and `north` of the centre of fire number `source`, and runs from `low`
        to `high` above the ground.
        """
        radius, power = self.radius[source], self.power[source]
        if not power.all():
            lit = power > 0
            none = Exposure(np.zeros(len(source)), np.zeros(len(source), dtype=bool))
            if lit.any():
                lines = (values[lit] for values in (east, north, low, high))
                none.flux[lit], none.engulfed[lit] = self.exposure(source[lit], *lines)
            return none
        if self.site.fire_model == "point-source":
            distance = np.maximum(np.hypot(east, north), radius)
            clear, decay = self._transmissivity()
            share = (radius / distance) ** 2 * np.clip(clear - decay * np.log(distance), 0, 1)
            inside = distance <= radius
        else:
            to_east, to_north = self.downwind
            height, slope = self.length * np.cos(self.tilt), np.tan(self.tilt)
            x, y = east * to_east + north * to_north, north * to_east - east * to_north
            sights = Sights(radius, height[source], slope[source], x, y)
            low, high = low - self.base[source], high - self.base[source]
            share = most_on_wall(sights, low, high, *self._transmissivity())
            inside = engulfed(sights, low, high)
            if self.site.fire_model == "yellow-book" and self.site.transmissivity is None:
                path = self.air.vapour_pressure * (np.hypot(east, north) - radius)
                share *= np.minimum(2.02 * np.maximum(path, 1.0) ** -0.09, 1)
        return Exposure(power * np.where(inside, 1.0, share), inside)

    def _transmissivity(self) -> tuple[float, float]:
        """``(a, b)`` of ``tau = a - b ln(r)`` per tile: ``1.389 - 0.135 log10(Pw r)``, or fixed."""
        site, vapour = self.site, self.air.vapour_pressure
        if site.transmissivity is not None:
            return site.transmissivity, 0.0
        if site.fire_model in ("yellow-book", "shokri-beyler") or vapour == 0:
            return 1.0, 0.0
        return 1.389 - 0.135 * math.log10(vapour), 0.135 / math.log(10)


def pool_diameter(unit: Unit) -> float:
    """The width of the unit's fire, m."""
    return unit.pool_diameter or unit.diameter or 0.0


def flame_base(unit: Unit, site: Site) -> float:
    """The height of the flame's foot. A pool that is wider than its tank lies on the ground."""
    on_top = site.flame_base == "top" and pool_diameter(unit) <= (unit.diameter or 0.0)
    return (unit.height or 0.0) if on_top else 0.0


def _flame(unit: Unit, fuel: Fuel, site: Site, air: Air) -> Flame:
    model, diameter = MODELS[site.fire_model], pool_diameter(unit)
    if site.fire_model != "shokri-beyler":
        fraction = () if site.radiated_fraction is None else (site.radiated_fraction,)
        return model(fuel, diameter, air, *fraction)
    flame = model(fuel, diameter, air)
    if flame.length <= 0:
        raise InputError(
            f"{unit.id}: the shokri-beyler model gives no flame for {fuel.name} in a pool of "
            f"{diameter:g} m, which burns too slowly for its width. Choose another `fire_model`."
        )
    return flame
