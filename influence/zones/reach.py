"""How far one source reaches: its zones, and its effective distances by direction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from builders.blast.damage import blast_thresholds
from builders.models.zones.sample import ESTIMATE_AND_ENDS
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.errors import InputError
from influence.zones.limit_state import Vectors, failure_at, outline

COMPASS = np.arange(0.0, 360.0, 5.0)
_PROFILE_POINTS = 200


@dataclass(frozen=True)
class AccidentReach:
    """The hazards of `source`, against the weakest of the plant's other units."""

    plant: Plant
    source: int
    vectors: Vectors

    @cached_property
    def thresholds(self) -> dict[str, float]:
        """The lowest threshold for each hazard, kW/m2 or kPa."""
        units = self.plant.equipment
        targets = units[: self.source] + units[self.source + 1 :] or units
        lowest = {
            "heat": min(unit.heat_threshold for unit in targets),
            "blast": float(blast_thresholds(targets).min()),
        }
        if lowest["heat"] == 0:
            raise InputError("A threshold of 0 is passed at any distance. Give one above 0.")
        return {name: lowest[name] for name in self.vectors}

    @cached_property
    def bearings(self) -> FloatArray:
        """`COMPASS`, and then the downwind direction, in which a flame reaches farthest."""
        return np.append(COMPASS, (self.plant.site.wind.degrees + 180) % 360)

    def effective(self) -> dict[str, FloatArray]:
        """For each hazard at its central strength, the m to its threshold towards `bearings`."""
        return {
            name: hazard.reach(hazard.central, self.bearings, self.thresholds[name])
            for name, hazard in self.vectors.items()
        }

    def edge(self, probability: float, only: str | None = None) -> FloatArray:
        """The m to that failure probability towards `bearings`, by all hazards or by one."""
        vectors = self.vectors if only is None else {only: self.vectors[only]}
        return outline(vectors, self.thresholds, probability, self.bearings)

    def interval(self, probability: float, bearing: float) -> tuple[float, float]:
        """The 95 % interval of `edge` towards one bearing."""
        low, high = (
            outline(self.vectors, self.thresholds, probability, np.array([bearing]), shift).item()
            for shift in ESTIMATE_AND_ENDS[1:]
        )
        return low, high

    def profile(self, bearing: float, farthest: float) -> dict[str, FloatArray]:
        """Distances towards a bearing, with the ``probability`` of failure and each hazard's."""
        distance = np.linspace(0, farthest, _PROFILE_POINTS + 1)[1:]
        cases = {name: {name: hazard} for name, hazard in self.vectors.items()}
        return {"distance": distance} | {
            name: failure_at(vectors, self.thresholds, distance, np.array([bearing]))
            for name, vectors in (cases | {"probability": self.vectors}).items()
        }
