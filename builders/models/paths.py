"""A quick stand-in for any model, which proposes origins and plans for a model to evaluate."""

from collections.abc import Iterable

import numpy as np

from builders.measures import Action
from builders.models.dynamic import direct_stage, restaged
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.cascade.moments import follow
from dbn.cascade.stage import Stage


class Paths:
    """The dynamic network with its units taken as independent; see `dbn.cascade.moments`."""

    def __init__(self, plant: Plant, stage: Stage | None = None) -> None:
        self.plant = plant
        self._stage = direct_stage(plant) if stage is None else stage

    def under(self, actions: Iterable[Action]) -> "Paths":
        """The same with some measures in force."""
        plant = self.plant.taking(actions)
        return Paths(plant, restaged(self._stage, plant))

    def follow(self, burning: FloatArray, steps: int) -> FloatArray:
        """Each unit's chance of burning after the steps, for each row of chances before them."""
        return follow(self._stage, burning, steps)

    def exposure(self, most: float) -> FloatArray:
        """``[i, j]``: the flux from i in thresholds of j, up to `most`, plus a blast's chance."""
        stage = self._stage
        exposure = np.minimum(stage.load / np.maximum(stage.threshold, 1e-9), most)
        if stage.shocks is not None:
            exposure[stage.shocks.sources] += stage.shocks.chance
        return exposure
