"""A fire in a plant's edited network, with what was observed of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from builders.models.barrier_nodes import name_of_draw, unit_state_names
from builders.models.edited import EditedModel
from builders.models.edited_forecast import forecast_of
from builders.models.events import AnyReading, BarrierReading, Reading
from builders.models.interface import Origins
from builders.models.process import Shown
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.methods.likeliest import History
from dbn.effort import Effort
from dbn.errors import InputError
from dbn.evidence import Observed
from dbn.network.cascaded.answer import best_posterior
from dbn.network.model import Network
from dbn.network.node import Node, at


class Sighting(NamedTuple):
    """The likelihood of each state of a node of the unrolled network."""

    time: int
    node: str
    likelihood: FloatArray
    text: str


@dataclass(frozen=True)
class ObservedNetwork(Observed):
    """An unrolled network whose origins are set. It also says what its forecasts hold."""

    plant: Plant
    flat: Network
    observations: Sequence[Sighting]

    @property
    def steps(self) -> int:
        return self.plant.steps

    @property
    def size(self) -> int:
        """The columns of each feature."""
        return len(self.plant)

    def answer(self, question: Question, effort: Effort, share: float = 1.0) -> Forecast:
        flat, evidence = self.flat.copy(), {}
        for seen in self.observations:
            table = np.column_stack([seen.likelihood, 1 - seen.likelihood])
            name = flat.unused(f"{seen.node} seen")
            flat.nodes[name] = Node(name, "chance", ("so", "not so"), (seen.node,), table)
            evidence[name] = 0
        barriers = list(self._draws)
        return forecast_of(flat, self.plant, evidence, question, effort, share, barriers)

    def _until(self, time: int, observations: Sequence[Sighting]) -> Self:
        return replace(self, observations=observations)

    def likeliest(self, effort: Effort) -> History:
        raise InputError(
            "An edited network has no `sequence`. query() with `explain=True` gives the most "
            "probable states of all its nodes."
        )

    @cached_property
    def _draws(self) -> dict[str, int]:
        """Under evidence, the node of each barrier's first demand, and the draw's position."""
        draws = self.plant.protection.draws if self.observations else ()
        names = {_node(self.flat, name_of_draw(self.plant, d), 0): k for k, d in enumerate(draws)}
        return {name: k for name, k in names.items() if name in self.flat}

    def barriers(self) -> list[Shown]:
        """The barriers whose posterior a forecast holds."""
        if not self._draws:
            return []
        priors = best_posterior(self.flat, {}, list(self._draws), Effort()).values()
        first = self.size * (1 + len(self.plant.unit_states.names))
        return [
            Shown(*self.plant.protection.draws[k], float(priors[name][-1]), column)
            for column, (name, k) in enumerate(self._draws.items(), first)
        ]


def observed_network(
    plant: Plant,
    sets: Sequence[Origins],
    weights: Sequence[float],
    readings: Sequence[AnyReading],
    changes: Mapping[int, Plant] | None,
    spontaneous: FloatArray | None,
) -> ObservedNetwork:
    """The arguments are those of `builders.models.following.followed`."""
    model = EditedModel(plant)
    flat = model.started(model.unrolled(changes or {}), sets, weights, spontaneous)
    for name in plant.names(sets[0]) if len(sets) == 1 else ():
        if at(name, 0) not in flat:
            raise InputError(f"{name} was removed from the network, so it cannot be an origin.")
    return ObservedNetwork(plant, flat, [_sighting(plant, flat, each) for each in readings])


def _sighting(plant: Plant, flat: Network, reading: AnyReading) -> Sighting:
    if isinstance(reading, Reading):
        name = at(plant.ids[reading.unit], reading.time)
        by_state = dict(zip(plant.unit_states.names, reading.likelihood, strict=True))
        likelihood = [by_state[state] for state in unit_state_names(plant)]
    elif isinstance(reading, BarrierReading):
        on_unit = "" if reading.unit is None else f" on {plant.ids[reading.unit]}"
        name = _node(flat, reading.name + on_unit, reading.time)
        name = name if name in flat else _node(flat, reading.name, reading.time)
        likelihood = [reading.works, not reading.works]
    else:
        name = _node(flat, reading.name, reading.time)
        likelihood = [state == reading.state for state in flat[name].states]
    if name not in flat or len(flat[name].states) != len(likelihood):
        raise InputError(f"{reading.text} is about a node that was removed or replaced. Drop it.")
    return Sighting(reading.time, name, np.array(likelihood, dtype=float), reading.text)


def _node(flat: Network, name: str, step: int) -> str:
    return name if name in flat else at(name, step)
