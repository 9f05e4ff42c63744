"""The units of a plant's unchanged network, by the engine that `spread` uses.

With barriers and fires that go out, that engine can be exact where the general ones must sample.
"""

from collections.abc import Mapping

import numpy as np

from builders.models.barrier_nodes import unit_state_names
from builders.models.edited import Edits
from builders.models.events import Reading
from builders.models.following import followed
from dbn.cascade.forecast import Question
from dbn.effort import EXACT, Effort
from dbn.errors import TooLargeError
from dbn.estimate import Estimate
from dbn.network.engines.posterior import Posterior
from dbn.network.node import at

_ROUGH = 0.25
"""Only an exact answer is of use, so no work should go into the precision of another."""


def exact_units(
    edits: Edits, steps: int, evidence: Mapping[str, int], memory: float
) -> Posterior | None:
    """Each unit at each step; None if the evidence is on other nodes, or this is not exact."""
    plant = edits.built.plant.replace(steps=steps)
    cells = {at(name, k): (k, j) for k in range(steps + 1) for j, name in enumerate(plant.ids)}
    if edits.change_the_fire or not cells.keys() >= evidence.keys():
        return None
    names = plant.unit_states.names
    order = [names.index(state) for state in unit_state_names(plant)]
    readings = [
        Reading(*cells[name], tuple(np.eye(len(names))[order[state]]), name)
        for name, state in evidence.items()
    ]
    chances = edits.own_fire() or {}
    start = np.array([chances.get(j, 0.0) for j in range(len(plant))])
    certain, uncertain = tuple(np.flatnonzero(start == 1).tolist()), start * (start < 1)
    try:
        observed, nodes = followed(
            plant, [certain], [1.0], readings, spontaneous=uncertain if uncertain.any() else None
        )
        if nodes is None:
            return None  # The two-state engine has had its turn.
        question = Question(np.zeros(len(plant)), smooth=True)
        forecast = observed.answer(question, Effort(precision=_ROUGH, memory=memory))
    except TooLargeError:
        return None
    if forecast.method != EXACT:
        return None
    columns, rows = (1 + np.array(order)) * nodes.size, forecast.probability.value
    marginals = {name: Estimate.exactly(rows[k, columns + j]) for name, (k, j) in cells.items()}
    return Posterior(marginals, forecast.log_evidence)
