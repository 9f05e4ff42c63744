"""A plant's dynamic network, in which every unit above its threshold has a draw at each step."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Self

import numpy as np

from builders.declared import DYNAMIC
from builders.laws import LINEAR, OwnLaw, law_name, law_of
from builders.measures import Action
from builders.models.interface import Answer, Model, Origins, Outcome, Reach
from builders.plant import Plant
from builders.unit import Unit
from dbn.arrays import BoolArray, FloatArray
from dbn.cascade import starts
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.infer import infer
from dbn.cascade.process import Cascade
from dbn.cascade.stage import Shocks, Stage
from dbn.custom_law import CustomLaw
from dbn.effort import Effort
from dbn.errors import InputError


class DynamicModel(Model):
    """The dynamic network of Khakzad and Reniers 2018, followed for the plant's steps."""

    name = DYNAMIC

    @cached_property
    def stage(self) -> Stage:
        """The transition that each step repeats."""
        return stage_of(self.plant)

    @property
    def monotone(self) -> bool:
        return law_of(self.plant.law).monotone

    def under(self, actions: Iterable[Action]) -> Self:
        changed = super().under(actions)
        changed.stage, changed.values = restaged(self.stage, changed.plant), self.values
        return changed

    def outcome(
        self, origins: Origins, effort: Effort, share: float = 1.0, values: FloatArray | None = None
    ) -> Outcome:
        return self.drawn_outcome([origins], [1.0], effort, share, values)

    def drawn_outcome(
        self,
        sets: Sequence[Origins],
        weights: Sequence[float],
        effort: Effort,
        share: float = 1.0,
        values: FloatArray | None = None,
    ) -> Outcome:
        cascade = Cascade.repeating(self.stage, self.plant.steps, sets, weights)
        question = Question(self.values if values is None else values)
        return outcome_of(infer(cascade, question, effort, share), np.s_[:, : len(self.plant)])

    def joint_losses(self, sets: Sequence[Origins], effort: Effort, share: float = 1.0) -> Answer:
        steps = self.plant.steps
        return Answer.exactly(
            starts.backward_losses(self.stage, steps, self.values, sets, effort, share)
        )

    def joint_work(self, sets: Sequence[Origins]) -> float:
        return starts.least_backward_work(self.stage, self.plant.steps, sets)

    def final_sets(self, origins: Origins, effort: Effort) -> tuple[BoolArray, FloatArray]:
        cascade = Cascade.repeating(self.stage, self.plant.steps, [origins])
        burning, probability = starts.final_sets(cascade, effort.memory)
        return burning[:, : len(self.plant)], probability

    def reach(self, sets: Sequence[Origins]) -> Reach:
        if not self.plant.steps:
            return Reach(*np.zeros((2, len(self.plant)), dtype=bool))
        by_step = starts.within_reach(Cascade.repeating(self.stage, self.plant.steps, sets))
        return Reach(by_step[-1, : len(self.plant)], by_step[-2, : len(self.plant)])


def outcome_of(forecast: Forecast, cells: tuple[slice, slice]) -> Outcome:
    """A cascade's forecast as an outcome. `cells` picks the times and the nodes that are units."""
    return Outcome(
        Answer(*forecast.probability, forecast.method)[cells],
        Answer(*forecast.loss, forecast.method),
        forecast.runs or 0,
        forecast.run_losses,
    )


def restaged(stage: Stage, plant: Plant) -> Stage:
    """A stage of some plant, for a `plant` that differs from that one only by further measures."""
    size, load, threshold, shocks = len(plant), plant.flux, plant.thresholds, stage.shocks
    if stage.or_gates:
        load, threshold = stage.load.copy(), stage.threshold.copy()
        load[:size, :size], threshold[:size] = plant.flux, plant.thresholds
    if shocks is not None:
        live = np.array([not plant.units[source].emptied for source in shocks.sources])
        shocks = shocks._replace(chance=shocks.chance * live[:, None])
    return stage._replace(load=load, threshold=threshold, shocks=shocks)


def stage_of(plant: Plant) -> Stage:
    """The units, then a hidden node per exploding unit that marks its blast as spent."""
    stage = direct_stage(plant)
    if stage.shocks is None:
        return stage
    sources = stage.shocks.sources
    spent = stage.shocks._replace(spent=len(plant) + np.arange(len(sources)))
    return stage._replace(shocks=spent).with_or_gates(sources[:, None] == np.arange(len(plant)))


def direct_stage(plant: Plant) -> Stage:
    """The units alone. A blast is never spent, which suits a model that draws each unit once."""
    probit = custom_law = shocks = None
    law = law_of(plant.law)
    if law.probit is not None:
        probit = np.array([law.probit.coefficients(unit) for unit in plant.units]).T
    elif law.function is not None and plant.law not in (None, LINEAR):
        custom_law = CustomLaw(_CheckedLaw(law.function, plant.units))
    if sources := _exploding(plant):
        from builders.blast.escalation import shock_matrix

        shocks = Shocks(np.array(sources), np.full(len(sources), -1), shock_matrix(plant)[sources])
    return Stage(plant.flux, plant.thresholds, probit, custom_law, shocks=shocks)


def node_names(plant: Plant) -> tuple[str, ...]:
    """The name of every node of `stage_of`."""
    return (*plant.ids, *(f"{plant.ids[i]} spent" for i in _exploding(plant)))


def stages_of(plant: Plant, changes: Mapping[int, Plant]) -> list[Stage]:
    """The stage of each step. ``changes[k]`` is the plant from step k on, counting from 1."""
    stages = [stage_of(plant)]
    for step in range(1, plant.steps + 1):
        stages.append(stage_of(changes[step]) if step in changes else stages[-1])
    return stages[1:]


def _exploding(plant: Plant) -> list[int]:
    """Emptied units are included, so that a measure never changes the number of nodes."""
    return [i for i, unit in enumerate(plant.units) if unit.failure == "explosion"]


@dataclass(frozen=True)
class _CheckedLaw:
    law: OwnLaw
    units: Sequence[Unit]

    def __call__(self, node: int, flux: float) -> float:
        unit = self.units[node]
        try:
            chance: object = self.law(flux, unit)
        except Exception as error:
            raise InputError(
                f"The law {law_name(self.law)} failed for {unit.id} at {flux:g} kW/m2: {error!r}. "
                "It is called as law(flux, unit)."
            ) from error
        if isinstance(chance, np.ndarray | np.generic) and chance.size == 1:
            chance = chance.item()
        if not isinstance(chance, Real) or not 0 <= float(chance) <= 1:
            raise InputError(
                f"The law {law_name(self.law)} gave {chance!r} for {unit.id} at {flux:g} kW/m2. "
                "It must return a probability from 0 to 1."
            )
        return float(chance)
