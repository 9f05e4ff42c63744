"""A plant's dynamic network, in which every unit above its threshold has a draw at each step."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from builders.declared import DYNAMIC
from builders.laws import LINEAR, CheckedLaw, law_of
from builders.measures import Action
from builders.models.interface import Answer, Model, Origins, Outcome, Reach
from builders.models.process import (
    Functions,
    Nodes,
    functions_of,
    has_two_states,
    with_certain_barriers,
)
from builders.plant import Plant
from builders.states import SAFE_OR_FIRE
from dbn.arrays import BoolArray, FloatArray
from dbn.cascade import starts
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.infer import infer
from dbn.cascade.process import Cascade
from dbn.cascade.stage import Shocks, Stage
from dbn.custom_law import CustomLaw
from dbn.effort import Effort
from dbn.errors import InputError
from dbn.sampling import warn_if_missed
from dbn.sets import membership
from dbn.states import infer as general
from dbn.states.process import Process, arrivals_of


class DynamicModel(Model):
    """The dynamic network of Khakzad and Reniers 2018, followed for the plant's steps.

    A plant with more than two states, or with a barrier that may fail, needs the general engine.
    """

    name = DYNAMIC

    @cached_property
    def _bare_stage(self) -> Stage:
        """The transition of the units, as if they had no barriers."""
        return direct_stage(self.plant)

    @cached_property
    def _functions(self) -> Functions:
        return functions_of(self.plant)

    @cached_property
    def _nodes(self) -> Nodes | None:
        """None if the two-state engine will do."""
        if has_two_states(self.plant, DYNAMIC):
            return None
        return Nodes(self.plant, DYNAMIC, self._functions)

    @cached_property
    def _stage(self) -> Stage:
        """For the two-state engine."""
        return with_spent_blasts(with_certain_barriers(self._bare_stage, self.plant, DYNAMIC))

    def _process(self, sets: Sequence[Origins], weights: Sequence[float] = (1.0,)) -> Process:
        assert self._nodes is not None
        return self._nodes.process([self._bare_stage] * self.plant.steps, sets, weights)

    @property
    def monotone(self) -> bool:
        """Where fires end, a measure that delays one can make it burn together with another."""
        plant = self.plant
        return (
            law_of(plant.law).monotone
            and plant.states in (None, SAFE_OR_FIRE)
            and not any(unit.burn_steps for unit in plant.units)
            and not any(each.extinguish or each.running_failure for each in plant.barriers)
        )

    def under(self, actions: Iterable[Action]) -> Self:
        changed = super().under(actions)
        changed._bare_stage, changed.values = restaged(self._bare_stage, changed.plant), self.values
        changed._functions = self._functions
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
        question = Question(self.values if values is None else values)
        if self._nodes is None:
            cascade = Cascade.repeating(self._stage, self.plant.steps, sets, weights)
            forecast = infer(cascade, question, effort, share)
        else:
            forecast = general.infer(self._process(sets, weights), question, effort, share)
        return outcome_of(forecast, np.s_[:, : len(self.plant)], effort)

    def joint_losses(self, sets: Sequence[Origins], effort: Effort, share: float = 1.0) -> Answer:
        if self._nodes is None:
            steps = self.plant.steps
            losses = starts.backward_losses(self._stage, steps, self.values, sets, effort, share)
        else:
            process = self._process(sets, [1.0] * len(sets))
            losses = general.start_losses(process, self.values, effort, share)
        return Answer.exactly(losses)

    def joint_work(self, sets: Sequence[Origins]) -> float:
        if self._nodes is None:
            return starts.least_backward_work(self._stage, self.plant.steps, sets)
        return general.backward_work(self._process(sets, [1.0] * len(sets)))

    def final_sets(self, origins: Origins, effort: Effort) -> tuple[BoolArray, FloatArray]:
        if self._nodes is None:
            cascade = Cascade.repeating(self._stage, self.plant.steps, [origins])
            lost, probability = starts.final_sets(cascade, effort.memory)
        elif min(self._nodes.states.damage.values()) < 1:
            raise InputError(
                "A unit of this plant can be damaged in part, so an outcome is not just a set of "
                "lost units. Give each unit a value, or each damaged state a `damage` of 1."
            )
        else:
            lost, probability = general.final_sets(self._process([origins]), effort.memory)
        return lost[:, : len(self.plant)], probability

    def reach(self, sets: Sequence[Origins]) -> Reach:
        size, steps = len(self.plant), self.plant.steps
        if not steps:
            return Reach(*np.zeros((2, size), dtype=bool))
        if self._nodes is None:
            by_step = starts.within_reach(Cascade.repeating(self._stage, steps, sets))
            return Reach(by_step[-1, :size], by_step[-2, :size])
        arrivals = arrivals_of(self._process(sets, [1.0] * len(sets)))
        return Reach(
            *membership([np.concatenate(arrivals[:k]).tolist() for k in (steps + 1, steps)], size)
        )


def outcome_of(forecast: Forecast, cells: tuple[slice, slice], effort: Effort) -> Outcome:
    """A cascade's forecast as an outcome. `cells` picks the times and the nodes that are units."""
    warn_if_missed(forecast.probability, effort)
    return Outcome(
        Answer(*forecast.probability, forecast.method)[cells],
        Answer(*forecast.loss, forecast.method),
        forecast.runs or 0,
        forecast.run_losses,
        None if forecast.damage is None else forecast.damage[cells[1]],
    )


def restaged(stage: Stage, plant: Plant) -> Stage:
    """The `direct_stage` of a plant, from that of one which only has fewer measures."""
    shocks = stage.shocks
    if shocks is not None:
        live = np.array([not plant.units[source].emptied for source in shocks.sources])
        shocks = shocks._replace(chance=shocks.chance * live[:, None])
    return stage._replace(load=plant.flux, threshold=plant.thresholds, shocks=shocks)


def stage_of(plant: Plant) -> Stage:
    """The units, then a hidden node per exploding unit that marks its blast as spent.

    It has no barrier's effect in it.
    """
    return with_spent_blasts(direct_stage(plant))


def with_spent_blasts(stage: Stage) -> Stage:
    """The stage with a hidden node per exploding unit, so that each blast acts once."""
    if stage.shocks is None:
        return stage
    sources = stage.shocks.sources
    spent = stage.shocks._replace(spent=len(stage.load) + np.arange(len(sources)))
    return stage._replace(shocks=spent).with_or_gates(
        sources[:, None] == np.arange(len(stage.load))
    )


def direct_stage(plant: Plant) -> Stage:
    """The units alone. A blast is never spent, which suits a model that draws each unit once."""
    probit = custom_law = shocks = None
    law = law_of(plant.law)
    if law.probit is not None:
        probit = np.array([law.probit.coefficients(unit) for unit in plant.units]).T
    elif law.function is not None and plant.law not in (None, LINEAR):
        custom_law = CustomLaw(CheckedLaw(law.function, plant.units))
    if sources := _exploding(plant):
        from builders.blast.escalation import shock_matrix

        shocks = Shocks(np.array(sources), np.full(len(sources), -1), shock_matrix(plant)[sources])
    return Stage(plant.flux, plant.thresholds, probit, custom_law, shocks=shocks)


def node_names(plant: Plant) -> tuple[str, ...]:
    """The name of every node of `stage_of`."""
    return (*plant.ids, *(f"{plant.ids[i]} spent" for i in _exploding(plant)))


def _exploding(plant: Plant) -> list[int]:
    """Emptied units are included, so that a measure never changes the number of nodes."""
    return [i for i, unit in enumerate(plant.units) if unit.failure == "explosion"]
