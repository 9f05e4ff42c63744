"""A source's heat and blast under uncertain inputs.

Every load is one uncertain strength times a known function of the place. One sorted sample of the
strength therefore gives the failure probability at every place and for every threshold.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from builders.blast.damage import blast_thresholds
from builders.blast.distributions import Distribution
from builders.blast.escalation import explodes, fuel_in_explosion, wall_distances
from builders.blast.overpressure import scaled_reach
from builders.fire.field import distance_to, flux_at
from builders.fire.site import fuel_of
from builders.models.zones.sample import Factor, Sample, product
from builders.plant import Plant
from builders.settings.zones import uncertain
from dbn.arrays import FloatArray
from dbn.errors import InputError

POINT_SOURCE = {"transmissivity": 1, "radiated_fraction": 1, "pool_diameter": 2, "burning_rate": 1}
"""The inputs of Kadri, Chatelet and Lallement 2013, Eq. 2, and the power of each."""

TNT_EQUIVALENT = {"efficiency": 1, "involved": 1, "tnt_energy": -1}
"""The same for their Eq. 3."""

# Their Table 4. Where the plant has a value of its own, only the relative scatter is taken over.
_TRANSMISSIVITY = Distribution("uniform", (0.2, 0.8))
_RADIATED_FRACTION = Distribution("normal", (0.26, 0.08))
FLUX_FACTOR = Distribution("normal", (1.0, 0.08 / 0.26))
_SCATTER = {"efficiency": 0.18 / 0.65, "involved": 0.04 / 0.8, "tnt_energy": 0.15 / 4.5}


@dataclass(frozen=True)
class Hazard(ABC):
    """One escalation vector of one source.

    Attributes:
        inputs: The distribution of each input.
        strength: Its draws.
        central: The strength with every input at its centre.
    """

    plant: Plant
    source: int
    inputs: dict[str, Distribution]
    strength: Sample
    central: float

    @abstractmethod
    def critical(self, distance: FloatArray, bearing: FloatArray, threshold: float) -> FloatArray:
        """The strength above which the load passes `threshold` at each place."""

    @abstractmethod
    def reach(self, strength: float, bearing: FloatArray, threshold: float) -> FloatArray:
        """Metres towards each bearing within which that strength passes `threshold`."""

    @abstractmethod
    def critical_for_units(self, fraction: float) -> FloatArray:
        """The strength above which each unit's load passes that fraction of its threshold."""

    def _distances(self) -> FloatArray:
        return wall_distances(self.plant, [self.source], "A damage zone")[0]

    def _heat_limits(self, fraction: float, flux: FloatArray) -> FloatArray:
        received = flux * (1 - self.plant.column("cooling"))
        exposed = (received > 0) & np.isfinite(self.plant.thresholds)
        limits = np.full(len(flux), np.inf)
        limits[exposed] = fraction * self.plant.thresholds[exposed] / received[exposed]
        return limits


class ModelledHeat(Hazard):
    """The strength is a factor on the flux of the plant's own fire model, or of its matrix."""

    def critical(self, distance: FloatArray, bearing: FloatArray, threshold: float) -> FloatArray:
        unit, angle = self.plant.units[self.source], np.radians(bearing)
        x, y = (unit.x or 0) + distance * np.sin(angle), (unit.y or 0) + distance * np.cos(angle)
        with np.errstate(divide="ignore"):
            return threshold / flux_at(unit, self.plant.site, x, y, self._height(), wall=True)

    def reach(self, strength: float, bearing: FloatArray, threshold: float) -> FloatArray:
        if strength == 0:
            return np.zeros(len(bearing))
        unit, level = self.plant.units[self.source], threshold / strength
        return distance_to(unit, self.plant.site, level, bearing, self._height(), wall=True)

    def critical_for_units(self, fraction: float) -> FloatArray:
        return self._heat_limits(fraction, self.plant.bare_flux[self.source])

    def _height(self) -> float:
        """The receiver is a wall as high as the tallest unit, unless the site says the ground."""
        on_walls = self.plant.site.receiver == "wall"
        return max(unit.height or 0.0 for unit in self.plant.units) if on_walls else 0.0


class PointHeat(Hazard):
    """The strength is ``tau Fs D^2 m Hc / 16`` in kW, and the flux is that over ``r^2``."""

    def critical(self, distance: FloatArray, bearing: FloatArray, threshold: float) -> FloatArray:
        return threshold * distance**2

    def reach(self, strength: float, bearing: FloatArray, threshold: float) -> FloatArray:
        return np.full(len(bearing), math.sqrt(strength / threshold))

    def critical_for_units(self, fraction: float) -> FloatArray:
        return self._heat_limits(fraction, 1 / np.maximum(self._distances(), 1e-9) ** 2)


class Explosion(Hazard):
    """The strength is the TNT equivalent in kg."""

    def critical(self, distance: FloatArray, bearing: FloatArray, threshold: float) -> FloatArray:
        return (distance / self._scaled(threshold)) ** 3

    def reach(self, strength: float, bearing: FloatArray, threshold: float) -> FloatArray:
        return np.full(len(bearing), self._scaled(threshold) * np.cbrt(strength))

    def critical_for_units(self, fraction: float) -> FloatArray:
        return (
            self._distances() / self._scaled(fraction * blast_thresholds(self.plant.units))
        ) ** 3

    def _scaled(self, threshold: ArrayLike) -> FloatArray:
        levels, which = np.unique(threshold, return_inverse=True)
        return np.array([scaled_reach(p, self.plant.blast.curve) for p in levels.tolist()])[which]


class Hazards:
    """The hazards of each of a plant's units. Units with the same uncertain inputs share draws."""

    def __init__(self, plant: Plant, runs: int, seed: int) -> None:
        self.plant = plant
        self.sampled = False
        """Whether any hazard asked for so far has an uncertain input."""
        self._draws = lru_cache(4)(partial(product, runs=runs, seed=seed))
        self._common = uncertain(plant.zones.inputs)
        self._own = {plant.index(name): uncertain(own) for name, own in plant.zones.units.items()}

    def of(self, source: int) -> dict[str, Hazard]:
        """A unit's ``heat``, and its ``blast`` if it explodes; no heat if it emits none."""
        unit, given = self.plant.units[source], self._common | self._own.get(source, {})
        hazards = {"heat": self._heat(source, given)} if self.plant.emits(unit) else {}
        if explodes(unit):
            hazards["blast"] = self._blast(source, given)
        return hazards

    def _heat(self, source: int, given: dict[str, Distribution]) -> Hazard:
        unit, site = self.plant.units[source], self.plant.site
        if not given.keys() & POINT_SOURCE.keys():
            factor = {"flux_factor": FLUX_FACTOR} | given
            return self._built(ModelledHeat, source, 1.0, factor, {"flux_factor": 1})
        diameter = unit.pool_diameter or unit.diameter
        if unit.substance is None or not (diameter or "pool_diameter" in given):
            raise InputError(
                f"The fire of {unit.id} needs its substance, and its diameter or a pool_diameter."
            )
        fuel = fuel_of(unit, site)
        rate = fuel.rate(math.inf, site.temperature)
        usual = {
            "transmissivity": _fixed(site.transmissivity) or _TRANSMISSIVITY,
            "radiated_fraction": _fixed(site.radiated_fraction) or _RADIATED_FRACTION,
            "pool_diameter": Distribution("fixed", (diameter or 0.0,)),
            "burning_rate": Distribution("fixed", (rate,)),
        }
        powers = POINT_SOURCE | ({"flux_factor": 1} if "flux_factor" in given else {})
        constant = 1000 * fuel.heat_of_combustion / 16
        return self._built(PointHeat, source, constant, usual | given, powers)

    def _blast(self, source: int, given: dict[str, Distribution]) -> Hazard:
        blast = self.plant.blast
        if tnt := given.get("tnt") or _fixed(self.plant.units[source].tnt):
            return self._built(Explosion, source, 1.0, {"tnt": tnt}, {"tnt": 1})
        usual = {
            name: Distribution("normal", (getattr(blast, name), getattr(blast, name) * scatter))
            for name, scatter in _SCATTER.items()
        }
        mass, heat = fuel_in_explosion(self.plant, source)
        energy = mass / blast.involved * heat
        return self._built(Explosion, source, energy, usual | given, TNT_EQUIVALENT)

    def _built(
        self,
        kind: type[Hazard],
        source: int,
        constant: float,
        inputs: dict[str, Distribution],
        powers: dict[str, int],
    ) -> Hazard:
        """The hazard whose strength is `constant` times each input raised to its power."""
        factors: list[Factor] = [(name, inputs[name], power) for name, power in powers.items()]
        known = math.prod(given.centre**power for _, given, power in factors if given.fixed)
        central = math.prod(given.centre**power for _, given, power in factors)
        draws = self._draws(tuple(factor for factor in factors if not factor[1].fixed))
        self.sampled |= len(draws) > 1
        used = {name: inputs[name] for name in powers}
        return kind(self.plant, source, used, Sample(draws, constant * known), constant * central)


def _fixed(value: float | None) -> Distribution | None:
    return None if value is None else Distribution("fixed", (value,))
