"""One fire with its evidence, on the engine that suits the plant."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from builders.declared import DYNAMIC
from builders.models.dynamic import direct_stage, restaged, with_spent_blasts
from builders.models.events import AnyReading, NodeReading, two_state
from builders.models.interface import Origins
from builders.models.process import (
    Followed,
    Nodes,
    functions_of,
    has_two_states,
    with_certain_barriers,
)
from builders.plant import Plant
from builders.states import SAFE_OR_FIRE
from dbn.arrays import FloatArray
from dbn.cascade.evidence import ObservedCascade
from dbn.cascade.process import Cascade
from dbn.cascade.stage import Stage


def followed(
    plant: Plant,
    sets: Sequence[Origins],
    weights: Sequence[float],
    readings: Sequence[AnyReading] = (),
    changes: Mapping[int, Plant] | None = None,
    spontaneous: FloatArray | None = None,
) -> Followed:
    """The fire from one of some sets of origins, given what is observed.

    Args:
        changes: ``changes[k]`` is the plant from step k on, counting from 1.
        spontaneous: The chance that each unit is an origin besides.
    """
    usual = [reading for reading in readings if not isinstance(reading, NodeReading)]
    if plant.edits is not None and (plant.edits.change_the_fire or len(usual) < len(readings)):
        from builders.models.edited_fire import observed_network

        network = observed_network(plant, sets, weights, readings, changes, spontaneous)
        return Followed(network, network)
    bare = direct_stage(plant)
    stages = {step: restaged(bare, changed) for step, changed in (changes or {}).items()}

    def by_step(finished: Callable[[Stage], Stage]) -> list[Stage]:
        timed = [finished(bare)]
        for step in range(1, plant.steps + 1):
            timed.append(finished(stages[step]) if step in stages else timed[-1])
        return timed

    if (
        has_two_states(plant, DYNAMIC)
        and plant.unit_states == SAFE_OR_FIRE
        and not (readings and plant.barriers)
    ):
        timed = by_step(
            lambda stage: with_spent_blasts(with_certain_barriers(stage, plant, DYNAMIC))
        )
        size = len(timed[0].threshold)
        if spontaneous is not None:
            spontaneous = np.pad(spontaneous, (0, size - len(plant)))
        cascade = Cascade.from_sets(timed[1:], size, sets, weights)
        return Followed(ObservedCascade(cascade, two_state(usual), spontaneous), None)
    from dbn.states.evidence import ObservedProcess

    nodes = Nodes(plant, DYNAMIC, functions_of(plant), usual, by_state=True)
    process = nodes.process(by_step(lambda stage: stage)[1:], sets, weights, spontaneous)
    return Followed(ObservedProcess(process), nodes)
