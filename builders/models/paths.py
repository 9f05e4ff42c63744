"""A quick stand-in for any model, which proposes origins and inputs for a model to evaluate."""

import numpy as np

from builders.declared import DYNAMIC
from builders.models.dynamic import direct_stage
from builders.models.interface import name_of_model
from builders.models.process import Nodes, functions_of, has_two_states, with_certain_barriers
from builders.plant import Plant
from dbn import cost
from dbn.arrays import FloatArray
from dbn.cascade import moments
from dbn.states import moments as general
from dbn.states.process import reduced


class Paths:
    """The dynamic network with its units taken as independent; see `dbn.cascade.moments`.

    It allows for barriers and states as far as the plant's model does.
    """

    def __init__(self, plant: Plant) -> None:
        model, bare = name_of_model(plant), direct_stage(plant)
        self._stage, self._problem = with_certain_barriers(bare, plant, model), None
        if not has_two_states(plant, model):
            nodes = Nodes(plant, model, functions_of(plant) if model == DYNAMIC else None)
            self._problem = reduced(nodes.process([bare], [range(len(plant))]))

    def follow(self, burning: FloatArray, steps: int) -> FloatArray:
        """The share of each unit lost after the steps, for each row of chances of being origins."""
        if self._problem is None:
            return moments.follow(self._stage, burning, steps)
        return general.follow(self._problem, burning, steps)

    def exposure(self, most: float) -> FloatArray:
        """``[i, j]``: the flux from i in thresholds of j, up to `most`, plus a blast's chance."""
        stage = self._stage
        exposure = np.minimum(stage.load / np.maximum(stage.threshold, 1e-9), most)
        if stage.shocks is not None:
            exposure[stage.shocks.sources] += stage.shocks.chance
        return exposure


def step_work(plant: Plant) -> float:
    """The work of following one set of origins for one step."""
    if has_two_states(plant, name_of_model(plant)):
        return len(plant) * (cost.PATH_NODE + len(plant) * cost.PATH_ARC)
    causes = sum(unit is None and bool(barrier.pfd) for barrier, unit in plant.protection.draws)
    cases = 2 ** min(causes, general.MOST_CAUSES)
    return cases * len(plant) * (cost.PATH_STATES + len(plant) * cost.PATH_ARC)
