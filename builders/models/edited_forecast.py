"""What burns in a plant's unrolled network, whatever has been done to it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from builders.models.barrier_nodes import unit_state_names
from builders.plant import Plant
from dbn.arrays import BoolArray
from dbn.cascade.forecast import Forecast, Question
from dbn.effort import Effort
from dbn.errors import InputError
from dbn.estimate import Estimate
from dbn.network.cascaded.answer import best_posterior, on_cascade
from dbn.network.cascaded.core import NoCascade
from dbn.network.model import Network
from dbn.network.node import Node, at
from dbn.network.rule import LoadRule
from dbn.network.tables import Deterministic


def forecast_of(
    flat: Network,
    plant: Plant,
    evidence: Mapping[str, int],
    question: Question,
    effort: Effort,
    share: float = 1.0,
    barriers: Sequence[str] = (),
) -> Forecast:
    """The forecast for the plant's units. One that was removed is never lost.

    A row has the chance that each unit is damaged, then that of each state for every unit, and
    then the chance that each of the nodes `barriers` is in its last state.
    """
    states = unit_state_names(plant)
    cells = {
        at(name, step): (step, j)
        for step in range(plant.steps + 1)
        for j, name in enumerate(plant.ids)
        if at(name, step) in flat
    }
    last = [name for name, (step, _) in cells.items() if step == plant.steps]
    _require_units(flat, list(cells), states, evidence)
    damage = np.array([plant.unit_states.damage.get(state, 0.0) for state in states])
    targets = [*cells, *barriers]
    found = loss = count = None
    if all(type(flat.nodes[name].table) is LoadRule for name in last):
        with suppress(NoCascade):
            found, loss, count = on_cascade(flat, evidence, targets, effort, share, question)
    if found is None:
        flat = flat.copy()
        counters = [_add_counter(flat, last, damage > 0)] if question.by_count else []
        found = best_posterior(flat, evidence, [*targets, *counters], effort, share)
        for name in counters:
            count = Estimate(*np.pad(found.marginals[name], ((0, 0), (0, len(plant) - len(last)))))
    by_state = np.zeros((3, plant.steps + 1, len(states), len(plant)))
    by_state[:, :, states.index(plant.unit_states.names[0])] = 1
    for name, (step, j) in cells.items():
        by_state[:, step, :, j] = found.marginals[name]
    if loss is None:
        lost = np.minimum(damage @ by_state[:, -1], 1)
        loss = Estimate(*lost[:, : len(question.values)] @ question.values)
    failed = np.zeros((3, plant.steps + 1, len(barriers) + -len(barriers) % len(plant)))
    for k, name in enumerate(barriers):
        failed[:, :, k] = np.array(found.marginals[name])[:, -1:]
    columns = [
        np.minimum((damage > 0) @ by_state, 1),
        *(by_state[:, :, states.index(state)] for state in plant.unit_states.names),
        failed,
    ]
    probability = Estimate(*np.concatenate(columns, axis=2))
    runs = found.runs, found.effective_runs
    return Forecast(found.method, probability, loss, count, found.log_evidence, *runs)


def _require_units(
    flat: Network, units: Sequence[str], states: Sequence[str], evidence: Mapping[str, int]
) -> None:
    if not units:
        raise InputError("No unit is left in the network as a temporal node.")
    needed = flat.ancestors([*units, *evidence])
    for node in flat:
        if node.kind == "decision" and node.name in needed:
            own = node.name.rpartition("@")[0] or node.name
            raise InputError(
                f"The fire depends on the decision {own}. Let query() make it, or make it on a "
                f"copy of the network with remove({own!r}, state={node.states[0]!r})."
            )
    for name in units:
        if flat.nodes[name].states != states:
            raise InputError(f"{name} must keep a unit's states: {', '.join(states)}.")


def _add_counter(flat: Network, units: Sequence[str], is_lost: BoolArray) -> str:
    """A node whose state is the number of units lost, at the end of a chain of running counts."""
    before: tuple[str, ...] = ()
    for k, unit in enumerate(units):
        counts = np.add.outer(np.arange(k + 1), is_lost.astype(np.int64))
        table = Deterministic(counts if before else counts[0], k + 2)
        name, states = flat.unused(f"lost up to {unit}"), tuple(map(str, range(k + 2)))
        flat.add(Node(name, "chance", states, (*before, unit), table))
        before = (name,)
    return before[0]
